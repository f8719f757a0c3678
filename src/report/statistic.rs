//! One number for several runs.

use polars::prelude::{ChunkAgg, ChunkVar, Float64Chunked, PlSmallStr};

use super::number;
use crate::experiment::outputs::Statistic;
use crate::number::Extended;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Aggregate {
    pub value: Extended,
    /// The sample standard deviation, for a mean of several values.
    pub deviation: Option<Extended>,
    /// The ends of an error bar: one deviation each way for a mean, the extremes for the other averages.
    pub spread: Option<(Extended, Extended)>,
}

/// `None` for no values, and for a geometric mean of values that the shift leaves negative.
pub(super) fn aggregate(statistic: Statistic, values: &[impl Into<Extended> + Copy]) -> Option<Aggregate> {
    let values: Vec<Extended> = values.iter().map(|&value| value.into()).collect();
    let mut sorted = values.clone();
    sorted.sort_by(Extended::total_cmp);
    let (min, max) = (*sorted.first()?, *sorted.last()?);
    let column = |values: Vec<f64>| Float64Chunked::from_vec(PlSmallStr::EMPTY, values);
    // Sums are taken in the unit of their largest term.
    let twos = min.magnitude().max(max.magnitude()).unwrap_or(0);
    let all = column(values.iter().map(|value| value.shifted(-twos).nearest()).collect());
    let restored = |value: Option<f64>| Some(Extended::new(value?, twos));
    let plain = |value| Aggregate { value, deviation: None, spread: None };
    let ranged = |value| Aggregate { spread: Some((min, max)), ..plain(value) };
    let aggregate = match statistic {
        Statistic::Sum => plain(restored(all.sum())?),
        Statistic::Min => plain(min),
        Statistic::Max => plain(max),
        _ if min == max => Aggregate {
            deviation: (statistic == Statistic::Mean && values.len() > 1).then(Extended::default),
            ..plain(min)
        },
        Statistic::Mean => {
            let (value, deviation) = restored(all.mean()).zip(restored(all.std(1)))?;
            Aggregate { value, deviation: Some(deviation), spread: Some((value - deviation, value + deviation)) }
        }
        Statistic::Median => ranged((sorted[(sorted.len() - 1) / 2] + sorted[sorted.len() / 2]).shifted(-1)),
        Statistic::Geomean { shift } => {
            let logs = column(values.iter().map(|&value| (value + shift.into()).ln()).collect());
            ranged(Extended::exp(logs.mean()?) - shift.into())
        }
    };
    aggregate.value.is_finite().then_some(aggregate)
}

pub(super) fn describe(statistic: Statistic) -> String {
    match statistic {
        Statistic::Mean => "mean ± standard deviation".into(),
        Statistic::Median => "median".into(),
        Statistic::Geomean { shift: 0.0 } => "geometric mean".into(),
        Statistic::Geomean { shift } => format!("geometric mean shifted by {}", number::exact(shift)),
        Statistic::Min => "minimum".into(),
        Statistic::Max => "maximum".into(),
        Statistic::Sum => "sum".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_have_their_textbook_values() {
        let of = |statistic| aggregate(statistic, &[0.0, 30.0, 150.0]).unwrap();
        assert_eq!(of(Statistic::Mean).value.nearest(), 60.0);
        assert!((of(Statistic::Mean).deviation.unwrap().nearest() - 6300f64.sqrt()).abs() < 1e-12);
        assert_eq!(of(Statistic::Median).value.nearest(), 30.0);
        // (10 · 40 · 160)^⅓ − 10
        assert!((of(Statistic::Geomean { shift: 10.0 }).value.nearest() - 30.0).abs() < 1e-12);
        assert_eq!(
            [Statistic::Min, Statistic::Max, Statistic::Sum].map(|s| of(s).value.nearest()),
            [0.0, 150.0, 180.0]
        );
        assert_eq!(aggregate(Statistic::Mean, &[0.0; 0]), None);
        assert_eq!(aggregate(Statistic::Geomean { shift: 0.0 }, &[-1.0, 2.0]), None);
    }
}
