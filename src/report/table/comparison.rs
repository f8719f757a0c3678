//! Problems against barriers: the figures that the paper-style tables show and that the answers put in words.

use super::Summary;
use crate::experiment::outputs::Statistic;
use crate::experiment::results::Row;
use crate::report::data::{self, TARGET};
use crate::report::labels::readable;

pub(in crate::report) struct Comparison {
    /// The columns whose values name a line.
    pub key_columns: Vec<&'static str>,
    pub barriers: Vec<String>,
    pub lines: Vec<Line>,
}

/// One problem, with a figure for each barrier. A figure is a mean where the problem was drawn several times.
pub(in crate::report) struct Line {
    pub key: Vec<String>,
    pub family: String,
    /// The problem in words.
    pub name: String,
    pub dimension: Option<f64>,
    pub steps: Vec<Summary>,
    pub effective_nu: Vec<Summary>,
    pub factorizations: Vec<Summary>,
    pub linear_solves: Vec<Summary>,
    pub seconds: Vec<Summary>,
}

impl Comparison {
    /// With `ignores_scale`, all multiples of a barrier count as that barrier.
    pub fn new(rows: &[&Row], ignores_scale: bool) -> Self {
        let ignored = if ignores_scale { "scale" } else { "" };
        let barrier_of = |row: &Row| data::without_option(row, "barrier", ignored);
        let barriers: Vec<String> =
            data::group_along(rows, &["barrier"], ignored).into_iter().flat_map(|group| group.key).collect();
        let is_labelled = rows.iter().any(|row| row.text("group") != row.text("family"));
        let mut key_columns = if is_labelled { vec!["group", "problem"] } else { vec!["problem"] };
        key_columns.extend(TARGET.into_iter().filter(|column| data::varies(rows, column)));
        let line = |data::Group { key, rows }: data::Group| {
            let of_each_barrier = |column: &str| {
                let runs = |barrier: &String| {
                    rows.iter().copied().filter(|row| barrier_of(row) == *barrier).collect::<Vec<_>>()
                };
                barriers.iter().map(|barrier| Summary::of(&runs(barrier), column, Statistic::Mean)).collect()
            };
            Line {
                name: readable(&data::describe(&key_columns, &key)),
                key,
                family: rows[0].text("group").to_owned(),
                dimension: rows.iter().find_map(|row| row.number("n")),
                steps: of_each_barrier("newton_steps"),
                effective_nu: of_each_barrier("effective_nu"),
                factorizations: of_each_barrier("factorizations"),
                linear_solves: of_each_barrier("linear_solves"),
                seconds: of_each_barrier("seconds"),
            }
        };
        let lines = data::group(rows, &key_columns).into_iter().map(line).collect();
        Self { key_columns, barriers, lines }
    }

    /// The families for all of whose lines `holds` is true.
    pub fn families_where(&self, holds: impl Fn(&Line) -> bool) -> Vec<&str> {
        let mut families: Vec<&str> = Vec::new();
        for Line { family, .. } in &self.lines {
            if !families.contains(&family.as_str()) {
                families.push(family);
            }
        }
        families.retain(|family| self.lines.iter().filter(|line| line.family == *family).all(&holds));
        families
    }

    /// The line on which the barriers' `figures` differ by the largest factor, and that factor.
    pub fn widest(&self, figures: fn(&Line) -> &[Summary]) -> Option<(&Line, f64)> {
        let spreads = self.lines.iter().filter_map(|line| Some((line, spread(figures(line))?)));
        spreads.max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// The greatest of some figures over the least. It needs two positive ones with no failed run behind them.
pub(in crate::report) fn spread(figures: &[Summary]) -> Option<f64> {
    let values: Vec<f64> = figures.iter().filter_map(Summary::complete).filter(|&value| value > 0.0).collect();
    let (least, most) = values.iter().fold((f64::INFINITY, 0.0f64), |(least, most), &v| (least.min(v), most.max(v)));
    (values.len() > 1).then_some(most / least)
}
