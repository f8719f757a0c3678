//! Is the comparison of barriers fair?

use super::{Answer, some_of};
use crate::experiment::outputs::Statistic;
use crate::experiment::results::Row;
use crate::report::caveats::Caveats;
use crate::report::data::{self, INSTANCE, TARGET};
use crate::report::labels::readable;
use crate::report::step_kind::StepKind;
use crate::report::{number, statistic};

const QUESTION: &str = "Is the comparison fair?";

/// `None` where no barriers are compared.
pub(super) fn answer(kinds: &[StepKind]) -> Option<Answer> {
    let contests: Vec<&StepKind> = kinds.iter().filter(|kind| data::varies(&kind.rows, "barrier")).collect();
    let caveats_of = |kind: &StepKind| Caveats::of(&kind.rows, &["newton_steps"]);
    let caveats = contests.iter().map(|kind| caveats_of(kind)).reduce(Caveats::or)?;
    let unfair: Vec<String> =
        contests.iter().filter(|kind| !caveats_of(kind).faults().is_empty()).map(|kind| kind.steps()).collect();
    if !unfair.is_empty() {
        let verdict =
            if unfair.len() == contests.len() { "No.".into() } else { format!("Not for {}.", some_of(&unfair)) };
        return Some(Answer { is_warning: true, ..Answer::new(QUESTION, verdict, caveats.faults()) });
    }
    let mut text =
        "All barriers met the same problems and stopped at the same true error. The step rules either ignore a \
                    barrier's scale, or first set it by a search."
            .to_owned();
    text.extend(cost_of_a_step(contests[0]));
    let rows = contests.iter().flat_map(|kind| &kind.rows);
    let unsettled: Vec<&&Row> = rows.filter(|row| row.text("scale_settled") == "false").collect();
    let remark = unsettled.first().map(|first| {
        let (barrier, problem) = (first.text("barrier_name"), first.text("problem"));
        let runs = number::count(unsettled.len(), "run");
        readable(&format!("In {runs}, such as {barrier} on {problem}, the search for the scale had not settled. Those counts may be too low."))
    });
    Some(Answer { remark, ..Answer::new(QUESTION, "Yes, as a count of steps.", vec![text]) })
}

/// The median time of a step of each barrier, as a multiple of the first barrier's on the same instance.
fn cost_of_a_step(kind: &StepKind) -> Option<String> {
    let name = |row: &Row| data::without_option(row, "barrier", if kind.protocol.is_some() { "scale" } else { "" });
    let timed: Vec<&Row> =
        kind.rows.iter().copied().filter(|row| row.is_decided() && row.number("step_seconds") > Some(0.0)).collect();
    let base = name(timed.first()?);
    let mut ratios: Vec<(String, Vec<f64>)> = Vec::new();
    for instance in data::group(&timed, &[&INSTANCE[..], &TARGET].concat()) {
        let Some(unit) = instance.rows.iter().find(|row| name(row) == base).and_then(|row| row.number("step_seconds"))
        else {
            continue;
        };
        for row in instance.rows.iter().filter(|row| name(row) != base) {
            let place = ratios.iter().position(|(known, _)| *known == name(row)).unwrap_or(ratios.len());
            if place == ratios.len() {
                ratios.push((name(row), Vec::new()));
            }
            ratios[place].1.extend(row.number("step_seconds").map(|seconds| seconds / unit));
        }
    }
    let part = |(barrier, ratios): &(String, Vec<f64>)| {
        let median = statistic::aggregate(Statistic::Median, ratios)?.value;
        Some(format!("{} for {barrier}", number::significant(median, 2)))
    };
    let parts: Vec<String> = ratios.iter().filter_map(part).collect();
    parts.first()?;
    Some(readable(&format!(
        " But steps differ in cost: if a step of {base} takes time 1, the median here was {}.",
        some_of(&parts)
    )))
}
