//! What is each barrier's ν?

use super::{Answer, Exhibit, Gallery, some_of};
use crate::experiment::results::Row;
use crate::report::labels::readable;
use crate::report::number::{self, ColumnFormat};
use crate::report::table::comparison::{Comparison, Line};
use crate::report::table::{Summary, paper};

const QUESTION: &str = "What is each barrier's ν?";

pub(super) fn answer(rows: &[&Row], gallery: &Gallery) -> Answer {
    let comparison = Comparison::new(rows, true);
    let estimates = || comparison.lines.iter().flat_map(|line| &line.effective_nu);
    let values = || estimates().filter_map(|nu| nu.value);
    let (Some(least), Some(most)) = (values().min_by(|a, b| a.total_cmp(b)), values().max_by(|a, b| a.total_cmp(b)))
    else {
        let cure =
            match estimates().any(|nu| nu.failed > 0 && rows.iter().any(|row| !row.text("audit_status").is_empty())) {
                true => "Every search for it failed; the table of failures has the reasons.",
                false => "Add `audit = true` to search for it on every problem.",
            };
        return Answer::new(QUESTION, "These runs did not measure it.", vec![cure.into()]);
    };

    let mut method =
        "Effective ν is the complexity parameter once the barrier is scaled to be just self-concordant. We \
                      search for it, so each value is a lower bound, and not exact."
            .to_owned();
    if estimates().any(|nu| nu.interval_end.is_some()) {
        method += " A sampled barrier's value has a random error, shown by a 99% interval.";
    }
    let widest = comparison.widest(|line| &line.effective_nu).filter(|(_, factor)| *factor > paper::ABOUT_EQUAL);
    let mut findings = Vec::new();
    if let Some((line, _)) = widest {
        findings.push(format!("The barriers differ most on {}: {}.", line.name, values_on(line, &comparison.barriers)));
    }
    let at_dimension = comparison.families_where(is_at_dimension);
    let is_n_everywhere = comparison.lines.iter().all(is_at_dimension);
    if !at_dimension.is_empty() && !is_n_everywhere {
        findings.push(format!("On {} every value is about n, the number of variables.", some_of(&at_dimension)));
    }
    let verdict = match (number::in_prose(least), number::in_prose(most)) {
        _ if is_n_everywhere => "About n, the number of variables, on every problem here.".into(),
        (least, most) if least == most => format!("At least {least} here."),
        (least, most) => format!("It depends on the barrier and the problem: from {least} to {most}."),
    };
    let paragraphs = [method, findings.join(" ")].into_iter().filter(|text| !text.is_empty()).collect();
    Answer::new(QUESTION, verdict, paragraphs).beside(exhibit(gallery, widest.map(|(line, _)| line)))
}

fn values_on(line: &Line, barriers: &[String]) -> String {
    let format = ColumnFormat::of(line.effective_nu.iter().filter_map(|nu| nu.value), 3).grouped();
    let part =
        |(barrier, nu): (&String, &Summary)| Some(format!("{} {}", readable(barrier), paper::estimate(nu, format)?));
    some_of(&barriers.iter().zip(&line.effective_nu).filter_map(part).collect::<Vec<_>>())
}

/// Whether every barrier's value, or its interval, comes within a tie of the dimension.
fn is_at_dimension(line: &Line) -> bool {
    let Some(n) = line.dimension else { return false };
    let is_near = |nu: &Summary| {
        let ends = nu.value.map(|low| (low.nearest(), nu.interval_end.unwrap_or(low).nearest()));
        ends.is_some_and(|(low, high)| low <= n * paper::TIE && high >= n / paper::TIE)
    };
    line.effective_nu.iter().all(is_near)
}

/// The figure of effective ν on the family of `widest`, or on any family, or else the table.
fn exhibit(gallery: &Gallery, widest: Option<&Line>) -> Option<Exhibit> {
    let figure = gallery.figures.iter().position(|figure| {
        let is_on_family = widest.is_none_or(|line| figure.topic.families == [line.family.as_str()]);
        figure.name.starts_with("effective-nu ") && is_on_family
    });
    let table = || gallery.tables.iter().rposition(|table| table.name == "effective-nu");
    figure.map(Exhibit::Figure).or_else(|| table().map(Exhibit::Table))
}
