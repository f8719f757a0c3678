//! The statistic behind one cell, and which cells of a row are the best.

use super::Cell;
use crate::experiment::outputs::{Best, Statistic};
use crate::experiment::results::Row;
use crate::experiment::results::columns::{self, Source};
use crate::number::Extended;
use crate::report::data::{self, Sample};
use crate::report::number::{self, ColumnFormat};
use crate::report::statistic::aggregate;

/// One column of some runs, reduced to one figure.
#[derive(Clone, Debug)]
pub(in crate::report) struct Summary {
    pub value: Option<Extended>,
    pub deviation: Option<Extended>,
    /// Where the value is the best of several searches: the standard deviation of their figures. Only the CSV shows it.
    deviation_of_searches: Option<Extended>,
    /// For the effective ν of a sampled barrier: the upper end of the interval that starts at `value`.
    pub interval_end: Option<Extended>,
    /// For a value that a search found, and that is therefore a lower bound: what the true one is proven not to exceed.
    ceiling: Option<Extended>,
    /// The number of runs that gave a figure.
    pub usable: usize,
    pub failed: usize,
    /// The status that all failed runs share, or else `failed`.
    reason: String,
}

impl Summary {
    pub fn of(rows: &[&Row], column: &str, statistic: Statistic) -> Self {
        let sample = Sample::of(rows, &[column]);
        let found = aggregate(statistic, &sample.values(column));
        let over_all_runs = |figure: &dyn Fn(&Row) -> Option<Extended>| {
            let figures: Option<Vec<Extended>> = sample.usable.iter().map(|row| figure(row)).collect();
            Some(aggregate(statistic, &figures?)?.value)
        };
        let is_searched =
            columns::find(column).is_some_and(|known| known.source == Source::Audit) && column != "sc_bound";
        let deviation_of_searches = || {
            let seeds = data::group(rows, &["seed"]);
            let of_each = seeds.iter().flat_map(|seed| Sample::of(&seed.rows, &[column]).values(column));
            aggregate(statistic, &of_each.collect::<Vec<_>>())?.deviation
        };
        let status = data::common(&sample.failed, "status");
        Self {
            value: found.map(|found| found.value),
            deviation: found.and_then(|found| found.deviation),
            deviation_of_searches: (is_searched && sample.outdone > 0).then(deviation_of_searches).flatten(),
            interval_end: over_all_runs(&|row| row.extended("effective_nu_high").filter(|_| column == "effective_nu")),
            ceiling: is_searched
                .then(|| over_all_runs(&|row| proven_bound(row, column)).unwrap_or(f64::INFINITY.into())),
            usable: sample.usable.len() + sample.outdone,
            failed: sample.failed.len(),
            reason: if status.is_empty() || sample.failed[0].is_decided() { "failed" } else { status }.to_owned(),
        }
    }

    /// The value, unless a run failed: the rest were then the easier ones, and their figure cannot be compared.
    pub fn complete(&self) -> Option<f64> {
        self.value.filter(|_| self.failed == 0).map(Extended::nearest)
    }

    /// As a multiple of `unit`. Without a unit, or with one of zero, there is no value.
    pub fn relative_to(&self, unit: Option<Extended>) -> Self {
        let unit = unit.filter(|unit| *unit != 0.0.into());
        let divided = |figure: Option<Extended>| Some(figure? / unit?);
        Self {
            value: divided(self.value),
            deviation: divided(self.deviation).map(Extended::abs),
            deviation_of_searches: divided(self.deviation_of_searches).map(Extended::abs),
            interval_end: divided(self.interval_end),
            ceiling: divided(self.ceiling),
            ..self.clone()
        }
    }

    pub(super) fn cell(&self, format: ColumnFormat) -> Cell {
        let figure = match (self.value, self.deviation) {
            (Some(value), Some(deviation)) => format.show_with_deviation(value, deviation),
            (Some(value), None) => format.show(value),
            (None, _) => "–".into(),
        };
        let text = match (self.failed, self.usable) {
            (0, _) => figure,
            (1, 0) => self.reason.clone(),
            (failed, 0) => format!("{} ({failed})", self.reason),
            (failed, usable) => format!("{figure} ({failed} of {} failed)", failed + usable),
        };
        let deviation = self.deviation.or(self.deviation_of_searches);
        Cell { text, value: self.value, deviation, failed: Some(self.failed), ..Cell::default() }
    }
}

/// The theory's upper bound on a column that a search fills. A sampled interval may reach a little past it.
fn proven_bound(row: &Row, column: &str) -> Option<Extended> {
    let (nu, sc) = (row.extended("nu_bound"), row.extended("sc_bound"));
    match column {
        "nu" => nu,
        "sc" => sc,
        "sc_squared" => Some(sc? * sc?),
        _ => {
            let bound = sc? * sc? * nu?;
            Some(row.extended("effective_nu_high").filter(|&high| high > bound).unwrap_or(bound))
        }
    }
}

/// For each of `rivals`, whether it is the best or ties with the best at `digits` significant digits.
///
/// A figure with failed runs is never the best. A lower bound is the best only if it is so wherever the true values lie.
pub(super) fn winners(rivals: &[Summary], best: Best, digits: usize) -> Vec<bool> {
    let entered: Vec<&Summary> = rivals.iter().filter(|rival| rival.value.is_some() || rival.failed > 0).collect();
    let values = || rivals.iter().filter(|rival| rival.failed == 0).filter_map(|rival| rival.value);
    let leading = match best {
        _ if entered.len() < 2 => None,
        Best::Min => values().min_by(Extended::total_cmp),
        Best::Max => values().max_by(Extended::total_cmp),
        Best::None => None,
    };
    let is_surely_under = |lower: &Summary, upper: &Summary| {
        let ends = lower.ceiling.zip(upper.value);
        ends.is_some_and(|(ceiling, value)| ceiling < value && !number::look_equal(ceiling, value, digits))
    };
    let wins = |rival: &Summary| {
        let is_leading =
            rival.value.zip(leading).is_some_and(|(value, leading)| number::look_equal(value, leading, digits));
        let mut others = entered.iter().filter(|other| !std::ptr::eq(**other, rival) && other.value.is_some());
        let is_clear = others.all(|other| match best {
            Best::Max => is_surely_under(other, rival),
            _ => is_surely_under(rival, other),
        });
        is_leading && rival.failed == 0 && (rival.ceiling.is_none() || is_clear)
    };
    rivals.iter().map(wins).collect()
}
