//! The table for a paper: one kind of step, problems down, barriers across, and effective ν beneath each count.

use super::{Beneath, Cell, Summary, Table};
use crate::experiment::protocol::Protocol;
use crate::number::Extended;
use crate::report::caveats::Caveats;
use crate::report::number::{self, ColumnFormat};
use crate::report::step_kind::StepKind;
use crate::report::table::comparison::{Comparison, Line, spread};
use crate::report::topic::Topic;
use crate::report::{data, labels};

/// Counts within this factor of each other tie. A sampled barrier's count moves by about as much from seed to seed.
pub(in crate::report) const TIE: f64 = 1.05;

/// Figures that are all within this factor of each other are about equal, and none of them is called the best.
pub(in crate::report) const ABOUT_EQUAL: f64 = 1.25;

/// The figures of a kind of step. Under the theory's protocol every barrier has its measured scale, which goes unsaid.
pub(in crate::report) fn comparison(kind: &StepKind) -> Comparison {
    Comparison::new(&kind.rows, kind.protocol == Some(Protocol::Theory))
}

pub(in crate::report) fn build(kind: &StepKind) -> Table {
    let Comparison { key_columns, barriers, lines } = &comparison(kind);
    let caveats = Caveats::of(&kind.rows, &["newton_steps", "effective_nu"]);
    let is_ranked = caveats.allows_ranking() && !kind.is_scheduled();
    let whole = |value: Extended| Extended::from(value.nearest().round());
    let counts = lines.iter().flat_map(|line| &line.steps).filter_map(|steps| steps.value);
    let count_format = ColumnFormat::of(counts.map(whole), 3).grouped();
    let estimates = lines.iter().flat_map(|line| &line.effective_nu).filter_map(|nu| nu.value);
    let nu_format = ColumnFormat::of(estimates, 3).grouped();

    let row = |line: &Line| {
        let mut cells: Vec<Cell> =
            key_columns.iter().zip(&line.key).map(|(column, text)| Cell::key(column, text)).collect();
        for ((steps, nu), is_least) in line.steps.iter().zip(&line.effective_nu).zip(least(&line.steps)) {
            let mut mean = steps.clone();
            mean.deviation = None;
            cells.push(Cell {
                best: is_ranked && is_least,
                beneath: beneath(nu, nu_format),
                ..mean.cell(count_format)
            });
        }
        cells
    };
    let rows: Vec<Vec<Cell>> = lines.iter().map(row).collect();
    Table {
        name: format!("steps {}", kind.file_name()),
        title: labels::capitalized(&kind.steps().replace('`', "")),
        description: description(kind, lines, &rows),
        caveats: caveats.sentences(),
        headings: key_columns.iter().map(|column| data::heading(column).to_owned()).chain(barriers.clone()).collect(),
        rows,
        topic: Topic::of(&kind.rows, &["newton_steps", "effective_nu"]),
        is_paper_style: true,
    }
}

/// For each count, whether it is the least or ties with the least. Where all are about equal, none stands out.
pub(in crate::report) fn least(steps: &[Summary]) -> Vec<bool> {
    let fewest = steps.iter().filter_map(Summary::complete).fold(f64::INFINITY, f64::min);
    let differ = spread(steps).is_some_and(|spread| spread > ABOUT_EQUAL);
    steps.iter().map(|steps| differ && steps.complete().is_some_and(|count| count <= fewest * TIE)).collect()
}

/// An effective ν as the lower bound or the interval that it is.
pub(in crate::report) fn estimate(nu: &Summary, format: ColumnFormat) -> Option<String> {
    let low = format.show(nu.value?);
    Some(nu.interval_end.map_or(format!("≥\u{a0}{low}"), |high| format!("{low}–{}", format.show(high))))
}

fn beneath(nu: &Summary, format: ColumnFormat) -> Option<Beneath> {
    Beneath::of([("effective_nu".into(), nu.value?, estimate(nu, format)?)])
}

/// Where the runs stopped, as the end of a sentence.
pub(super) fn target(kind: &StepKind) -> String {
    let epsilon = number::key(data::common(&kind.rows, "epsilon"));
    match data::common(&kind.rows, "stop") {
        _ if epsilon.is_empty() => String::new(),
        "error" => format!(" to a true relative error of {epsilon}"),
        _ => format!(" to a relative error of at most {epsilon}"),
    }
}

fn description(kind: &StepKind, lines: &[Line], rows: &[Vec<Cell>]) -> String {
    let cells = || rows.iter().flatten();
    let mut text = format!("The number of Newton steps{}. ", target(kind));
    text += &kind.definition().map_or(format!("The method is `{}`.", kind.method), String::from);
    if cells().any(|cell| cell.beneath.is_some()) {
        text += " With each count stands the barrier's effective ν, as a lower bound";
        let has_intervals = lines.iter().flat_map(|line| &line.effective_nu).any(|nu| nu.interval_end.is_some());
        text += if has_intervals { ", or as a 99% interval where the barrier is sampled." } else { "." };
    }
    if lines.iter().flat_map(|line| &line.steps).any(|steps| steps.usable > 1) {
        text += " A problem that was drawn several times has its means.";
    }
    if cells().any(|cell| cell.best) {
        text += " Where a row's counts differ by more than 25%, the least is bold, as is any within 5% of it.";
    }
    text
}
