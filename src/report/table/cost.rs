//! The companion of a paper's table of steps: what those steps cost, in factorisations, linear solves and time.

use super::comparison::{Comparison, Line};
use super::{Beneath, Cell, Summary, Table, paper};
use crate::barriers::Registry;
use crate::experiment::results::Row;
use crate::number::Extended;
use crate::report::caveats::Caveats;
use crate::report::number::{self, ColumnFormat};
use crate::report::step_kind::StepKind;
use crate::report::topic::Topic;
use crate::report::{data, labels};

const QUANTITIES: [&str; 3] = ["factorizations", "linear_solves", "seconds"];

/// The barriers of `kind` that do most of their work outside factorisations: all but `log` and the row-weight ones.
pub(in crate::report) fn not_by_factorizations(kind: &StepKind) -> Vec<String> {
    let is_other = |row: &&&Row| {
        let name = row.text("barrier_name");
        name != "log" && !Registry::has_row_weights(name) || row.is_iterated()
    };
    data::distinct(&kind.rows.iter().filter(is_other).copied().collect::<Vec<_>>(), "barrier_name")
}

pub(in crate::report) fn build(kind: &StepKind) -> Table {
    let Comparison { key_columns, barriers, lines } = &paper::comparison(kind);
    let caveats = Caveats::of(&kind.rows, &QUANTITIES);
    let others = not_by_factorizations(kind);
    let is_ranked = caveats.allows_ranking() && !kind.is_scheduled() && others.is_empty();
    let format_of = |figures: fn(&Line) -> &[Summary]| {
        let counts = lines.iter().flat_map(figures).filter_map(|count| count.value);
        ColumnFormat::of(counts.map(|count| Extended::from(count.nearest().round())), 3).grouped()
    };
    let (count_format, solves_format) = (format_of(|line| &line.factorizations), format_of(|line| &line.linear_solves));

    let row = |line: &Line| {
        let mut cells: Vec<Cell> =
            key_columns.iter().zip(&line.key).map(|(column, text)| Cell::key(column, text)).collect();
        for (barrier, is_least) in paper::least(&line.factorizations).into_iter().enumerate() {
            let solves =
                line.linear_solves[barrier].value.map(|count| (QUANTITIES[1].into(), count, solves_format.show(count)));
            let time = line.seconds[barrier].value.map(|seconds| (QUANTITIES[2].into(), seconds, duration(seconds)));
            let mut mean = line.factorizations[barrier].clone();
            mean.deviation = None;
            let beneath = Beneath::of(solves.into_iter().chain(time));
            cells.push(Cell { best: is_ranked && is_least, beneath, ..mean.cell(count_format) });
        }
        cells
    };
    let rows: Vec<Vec<Cell>> = lines.iter().map(row).collect();
    Table {
        name: format!("cost {}", kind.file_name()),
        title: format!("The cost of {}", kind.steps().replace('`', "")),
        description: description(kind, &others, &rows),
        caveats: caveats.sentences(),
        headings: key_columns.iter().map(|column| data::heading(column).to_owned()).chain(barriers.clone()).collect(),
        rows,
        topic: Topic::of(&kind.rows, &QUANTITIES),
        is_paper_style: true,
    }
}

fn duration(seconds: Extended) -> String {
    let (amount, unit) =
        if seconds.nearest() < 1.0 { (1e3 * seconds.nearest(), "ms") } else { (seconds.nearest(), "s") };
    format!("{}\u{a0}{unit}", number::significant(amount, 2))
}

fn description(kind: &StepKind, others: &[String], rows: &[Vec<Cell>]) -> String {
    let cells = || rows.iter().flatten();
    let has_solves = cells().any(|cell| cell.figure_beneath(QUANTITIES[1]).is_some());
    let mut text = format!(
        "The number of factorisations{}, with those of the start-up. With each count {}.",
        paper::target(kind),
        if has_solves { "stand the linear solves and the time" } else { "stands the time" }
    );
    if !others.is_empty() {
        text += &format!(" Factorisations are not the main work of {}, so compare the times.", labels::listed(others));
    }
    if cells().any(|cell| cell.best) {
        text += " Where a row's counts differ by more than 25%, the least is bold, as is any within 5% of it.";
    }
    text
}
