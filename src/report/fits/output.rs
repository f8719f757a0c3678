//! Fits as `fits.csv` and as tables.

use super::{Fit, TOLERANCE, Verdict};
use crate::experiment::outputs::FitSpec;
use crate::experiment::results::{columns, csv_line, format_number};
use crate::report::caveats::Caveats;
use crate::report::table::{Cell, Table, caption};
use crate::report::topic::Topic;
use crate::report::{data, number};

pub(in crate::report) fn csv(fits: &[Fit]) -> Vec<u8> {
    const HEADER: &str = "family,group,fixed,barrier,method,y,x,exponent,ci_low,ci_high,theory,verdict,scheduled,\
                          x_min,x_max,sizes,points,failed,local_slopes,note,against_theory\n";
    let mut bytes = HEADER.as_bytes().to_vec();
    for fit in fits {
        let law = fit.law.as_ref();
        // Digits past these are the rounding of logarithms.
        let rounded =
            |value: Option<f64>| value.map_or(String::new(), |value| format_number((value * 1e6).round() / 1e6 + 0.0));
        let size =
            |value: Option<crate::Extended>| value.map(number::to_twelve_digits).map(format_number).unwrap_or_default();
        let names = [&fit.family, &fit.group, &fit.fixed, &fit.barrier, &fit.method, &fit.y, &fit.x].map(String::clone);
        bytes.extend(csv_line(names.into_iter().chain([
            rounded(law.map(|law| law.exponent)),
            rounded(fit.interval.map(|(low, _)| low)),
            rounded(fit.interval.map(|(_, high)| high)),
            rounded(fit.theory),
            fit.verdict.coarse_words().into(),
            fit.scheduled.to_string(),
            size(law.map(|law| law.range().0)),
            size(law.map(|law| law.range().1)),
            law.map_or(String::new(), |law| law.sizes().to_string()),
            law.map_or(String::new(), |law| law.points().to_string()),
            fit.failed.to_string(),
            // One slope for each pair of runs in a scatter would say nothing.
            local_slopes(fit, 20).join(" "),
            fit.note.clone(),
            fit.verdict.words().into(),
        ])));
    }
    bytes
}

/// The table `exponents`, of the fits that have no table of their own.
pub(in crate::report) fn table(fits: &[Fit]) -> Table {
    let row = |fit: &Fit| {
        vec![
            Cell::text(fit.place()),
            Cell::choice(&fit.barrier),
            Cell::choice(&fit.method),
            Cell::text(format!("{} against {}", columns::label(&fit.y), data::heading(&fit.x))),
            exponent(fit.law.as_ref().map(|law| law.exponent)),
            interval(fit),
            exponent(fit.theory),
            verdict(fit),
            Cell::text(&fit.note),
        ]
    };
    let shown = || fits.iter().filter(|fit| fit.shown && fit.table.is_none());
    let headings = ["family", "barrier", "method", "fit", "exponent", "95% interval", "theory", "verdict", "note"];
    Table {
        name: "exponents".into(),
        title: "Fitted exponents".into(),
        description:
            "Each exponent is a least-squares slope on logarithms, with a bootstrap interval where the runs are \
                      random. The theory's exponent is the same fit to the barrier's proven upper bound."
                .to_owned()
                + &rule_of_verdicts(shown()),
        caveats: caveats_of(shown()).sentences(),
        headings: headings.map(String::from).into(),
        rows: shown().map(row).collect(),
        topic: topic_of(shown()),
        is_paper_style: false,
    }
}

/// A heading and the cells under it.
type Column = (&'static str, Vec<Cell>);

/// The table of a `[[fit]]` with a name. What all its rows share goes to the caption.
pub(in crate::report) fn named_table(fits: &[Fit], spec: &FitSpec) -> Option<Table> {
    let name = spec.name.clone()?;
    let fits: Vec<&Fit> = fits.iter().filter(|fit| fit.table == spec.name).collect();
    fits.first()?;
    let is_shared = |(_, cells): &Column| cells.iter().all(|cell| cell.text == cells[0].text);
    let (shared, mut columns): (Vec<Column>, Vec<Column>) = key_columns(&fits).into_iter().partition(is_shared);
    let is_blank = |cell: &Cell| ["", "–"].contains(&cell.text.as_str());
    let is_shown = |(heading, cells): &Column| *heading == "exponent" || !cells.iter().all(is_blank);
    columns.extend(result_columns(&fits).into_iter().filter(is_shown));
    Some(Table {
        title: spec.title.clone().unwrap_or(name.clone()),
        name,
        description: description(spec, &fits, &shared),
        caveats: caveats_of(fits.iter().copied()).sentences(),
        headings: columns.iter().map(|(heading, _)| heading.to_string()).collect(),
        rows: (0..fits.len()).map(|row| columns.iter().map(|(_, cells)| cells[row].clone()).collect()).collect(),
        topic: topic_of(fits.iter().copied()),
        is_paper_style: false,
    })
}

fn column(heading: &'static str, fits: &[&Fit], cell: fn(&Fit) -> Cell) -> Column {
    (heading, fits.iter().map(|fit| cell(fit)).collect())
}

fn key_columns(fits: &[&Fit]) -> [Column; 4] {
    [
        column("family", fits, |fit| Cell::text(&fit.group)),
        column("where", fits, |fit| Cell::text(&fit.series)),
        column("barrier", fits, |fit| Cell::choice(&fit.barrier)),
        column("method", fits, |fit| Cell::choice(&fit.method)),
    ]
}

fn result_columns(fits: &[&Fit]) -> [Column; 6] {
    [
        column("exponent", fits, |fit| exponent(fit.law.as_ref().map(|law| law.exponent))),
        column("95% interval", fits, interval),
        column("theory", fits, |fit| exponent(fit.theory)),
        column("verdict", fits, verdict),
        column("local slopes", fits, |fit| Cell::text(local_slopes(fit, 10).join(", "))),
        column("failed runs", fits, |fit| {
            Cell::text(if fit.failed > 0 { fit.failed.to_string() } else { String::new() })
        }),
    ]
}

fn description(spec: &FitSpec, fits: &[&Fit], shared: &[Column]) -> String {
    let common = |wanted: &str| {
        shared.iter().find(|(heading, _)| *heading == wanted).map_or("", |(_, cells)| cells[0].text.as_str())
    };
    let mut text = format!(
        "The exponent of a power law for {} against {}{}{}.",
        columns::label(&spec.y),
        data::heading(columns::label(&spec.x)),
        caption::worded(common("barrier"), common("method")),
        if common("where").is_empty() { String::new() } else { format!(", at {}", common("where")) },
    );
    if spec.theory.is_none() && fits.iter().any(|fit| fit.theory.is_some()) {
        text += " The theory is an upper bound: the barrier's order of growth, fitted at the same instances.";
    }
    text + &rule_of_verdicts(fits.iter().copied())
}

/// The rule behind each verdict that occurs among `fits`, as sentences that each come after a space.
fn rule_of_verdicts<'a>(fits: impl Iterator<Item = &'a Fit> + Clone) -> String {
    let has = |verdict| fits.clone().any(|fit| fit.verdict == verdict);
    if fits.clone().all(|fit| fit.theory.is_none()) {
        return String::new();
    }
    let has_own_tolerance = fits.clone().any(|fit| fit.y == "effective_nu");
    let mut text = format!(
        " An exponent attains the theory's if its interval covers that, or if it has no interval and is within \
         {TOLERANCE} of it{}.",
        if has_own_tolerance {
            format!(" ({} against a bound on effective ν)", 2.0 * TOLERANCE)
        } else {
            String::new()
        }
    );
    if has(Verdict::Near) {
        text += " It lies near the theory's if its interval misses that by no more than the same margin.";
    }
    if has(Verdict::Over) {
        text +=
            " Growing faster than a bound at these sizes does not break the bound, which may be far from tight there.";
    }
    text
}

fn caveats_of<'a>(fits: impl Iterator<Item = &'a Fit>) -> Caveats {
    fits.fold(Caveats::default(), |all, fit| all.or(fit.caveats))
}

fn topic_of<'a>(fits: impl Iterator<Item = &'a Fit> + Clone) -> Topic {
    let named = |text: fn(&Fit) -> &String| fits.clone().map(text).filter(|text| !text.is_empty()).cloned().collect();
    Topic {
        families: named(|fit| &fit.group),
        methods: named(|fit| &fit.method),
        quantities: vec!["fitted exponents".into()],
    }
}

/// The slope between each two neighbouring sizes, or none if there are more than `most`.
fn local_slopes(fit: &Fit, most: usize) -> Vec<String> {
    let slopes: Vec<String> = fit.law.iter().flat_map(|law| law.local_slopes()).map(number::exponent).collect();
    if slopes.len() <= most { slopes } else { Vec::new() }
}

fn exponent(value: Option<f64>) -> Cell {
    Cell { value: value.map(Into::into), ..Cell::text(value.map_or("–".into(), number::exponent)) }
}

fn interval(fit: &Fit) -> Cell {
    let words = |(low, high)| format!("{} to {}", number::exponent(low), number::exponent(high));
    Cell::text(fit.interval.map_or("–".into(), words))
}

fn verdict(fit: &Fit) -> Cell {
    Cell::text(format!("{}{}", fit.verdict.phrase(), if fit.scheduled { " (by schedule)" } else { "" }))
}
