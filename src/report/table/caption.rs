//! What a table's cells hold, in a sentence or two.

use super::Cell;
use crate::experiment::outputs::{Best, Statistic, TableSpec};
use crate::experiment::results::Row;
use crate::experiment::results::columns::{self, Source};
use crate::report::{data, labels, statistic};

/// The barrier and the method that all `rows` share, as far as they bear on these columns: ` under long with the log barrier`.
pub(in crate::report) fn conditions(rows: &[&Row], shown: &[impl AsRef<str>]) -> String {
    let is_of_run =
        shown.iter().any(|name| columns::find(name.as_ref()).is_some_and(|known| known.source == Source::Run));
    worded(data::common(rows, "barrier"), if is_of_run { data::common(rows, "method") } else { "" })
}

/// A barrier and a method, of which either may be empty, as the end of a sentence.
pub(in crate::report) fn worded(barrier: &str, method: &str) -> String {
    let under = if method.is_empty() { String::new() } else { format!(" under {method}") };
    match barrier {
        "" => under,
        _ if barrier.contains(':') => format!("{under} with {barrier}"),
        _ => format!("{under} with the {barrier} barrier"),
    }
}

pub(super) fn of(spec: &TableSpec, rows: &[&Row], body: &[Vec<Cell>], is_aggregated: bool) -> String {
    let values: Vec<&str> = spec.values.iter().map(|value| columns::label(value)).collect();
    let mut caption = labels::capitalized(&labels::listed(&values)) + &conditions(rows, &spec.values);
    if let Some(label) = &spec.relative_to {
        caption += &format!(", as a multiple of {label}");
    }
    if is_aggregated || spec.statistic != Statistic::Mean {
        caption += &format!("; the {} of a cell's runs", statistic::describe(spec.statistic));
    }
    caption += ".";
    if !spec.beside.is_empty() {
        let beside: Vec<&str> = spec.beside.iter().map(|value| columns::label(value)).collect();
        caption += &format!(" Beside each figure: {}.", labels::listed(&beside));
    }
    let cells = || body.iter().flatten();
    if cells().any(|cell| cell.best) {
        caption +=
            if spec.best == Best::Min { " The least of a row is bold." } else { " The greatest of a row is bold." };
    }
    if cells().any(|cell| cell.failed.is_some_and(|failed| failed > 0)) {
        caption += " Failed runs are counted in their cell, and left out of its statistic.";
    }
    caption
}

/// What a geometric mean does about `count` problems on which a run has the value 0.
pub(in crate::report) fn zeros_left_out(count: usize) -> String {
    format!(
        " A single 0 would make a geometric mean 0, so the means leave out {} on which a run has that value. Set `shift` to \
         include all.",
        crate::report::number::count(count, "problem")
    )
}
