//! Which barrier needs the fewest steps?

use super::{Answer, Exhibit, MOST_KINDS, some_of};
use crate::report::caveats::Caveats;
use crate::report::labels::readable;
use crate::report::number;
use crate::report::step_kind::StepKind;
use crate::report::table::comparison::{Comparison, Line, spread};
use crate::report::table::paper::{self, ABOUT_EQUAL};

const QUESTION: &str = "Which barrier needs the fewest steps?";

/// The paper-style tables of `kinds` start at `first_table` in the gallery.
pub(super) fn answer(kinds: &[StepKind], first_table: usize) -> Answer {
    let compared: Vec<Result<Comparison, String>> = kinds.iter().map(ranked).collect();
    let fair = || kinds.iter().zip(&compared).filter_map(|(kind, found)| Some((kind, found.as_ref().ok()?)));
    let shown = compared.iter().position(Result::is_ok);
    let exhibit = Some(Exhibit::Table(first_table + shown.unwrap_or(0)));
    if shown.is_none() {
        let mut reasons: Vec<String> = compared.into_iter().filter_map(Result::err).collect();
        reasons.dedup();
        reasons.truncate(MOST_KINDS);
        return Answer::new(QUESTION, "These runs cannot tell.", reasons).beside(exhibit);
    }
    let paragraphs = fair().take(MOST_KINDS).map(|(kind, comparison)| sentences(kind, comparison)).collect();
    let comparisons: Vec<&Comparison> = fair().map(|(_, comparison)| comparison).collect();
    Answer::new(QUESTION, verdict(&comparisons), paragraphs).beside(exhibit)
}

/// The counts of a kind of step, or why they rank no barriers.
fn ranked(kind: &StepKind) -> Result<Comparison, String> {
    let comparison = paper::comparison(kind);
    let method = &kind.method;
    if comparison.barriers.len() < 2 {
        Err("Only one barrier was run. Name several, as in `barriers = [\"log\", \"hybrid\", \"lee-sidford\"]`.".into())
    } else if kind.is_scheduled() {
        Err(format!(
            "The method `{method}` sets its steps by the proven bound on each barrier's ν, and not by the values that were \
             measured, so the table ranks nothing. Use \
             `protocols` in place of `methods`."
        ))
    } else if !Caveats::of(&kind.rows, &["newton_steps"]).allows_ranking() {
        Err(format!(
            "The comparison under `{method}` is not fair, so its table ranks nothing. Use `protocols` in place of `methods`."
        ))
    } else if comparison.widest(|line| &line.steps).is_none() {
        Err(format!("Under `{method}`, no problem was solved by two barriers."))
    } else {
        Ok(comparison)
    }
}

fn differ(line: &Line) -> bool {
    spread(&line.steps).is_some_and(|spread| spread > ABOUT_EQUAL)
}

/// Names the barriers that are the best, or tie with the best, on every problem where the counts really differ.
fn verdict(comparisons: &[&Comparison]) -> String {
    let mut winners: Option<Vec<&String>> = None;
    for Comparison { barriers, lines, .. } in comparisons {
        for line in lines.iter().filter(|line| differ(line)) {
            let best = barriers.iter().zip(paper::least(&line.steps)).filter(|(_, is_least)| *is_least);
            let best = best.map(|(barrier, _)| barrier);
            winners =
                Some(best.filter(|barrier| winners.as_ref().is_none_or(|known| known.contains(barrier))).collect());
        }
    }
    match winners.as_deref() {
        None => "None: they need about equally many.".into(),
        Some([]) => "It depends on the problem.".into(),
        Some(names) => readable(&format!("Wherever the counts really differ, {}.", some_of(names))),
    }
}

fn sentences(kind: &StepKind, comparison: &Comparison) -> String {
    let Some((widest, factor)) = comparison.widest(|line| &line.steps) else { return String::new() };
    let percent = |factor: f64| (100.0 * (factor - 1.0)).ceil().max(1.0);
    if factor <= ABOUT_EQUAL {
        return format!(
            "With {}, the barriers are within {}% of each other on every problem.",
            kind.steps(),
            percent(factor)
        );
    }
    let counts = comparison.barriers.iter().zip(&widest.steps);
    let counts =
        counts.filter_map(|(barrier, steps)| Some((readable(barrier), number::in_prose(steps.complete()?.round()))));
    let counts: Vec<String> = counts
        .enumerate()
        .map(
            |(index, (barrier, count))| {
                if index == 0 { format!("{barrier} takes {count} steps") } else { format!("{barrier} {count}") }
            },
        )
        .collect();
    let mut text = format!("With {}, the barriers differ most on {}: {}.", kind.steps(), widest.name, some_of(&counts));
    let equal = comparison.families_where(|line| spread(&line.steps).is_some() && !differ(line));
    let on_equal = comparison.lines.iter().filter(|line| equal.contains(&line.family.as_str()));
    if let Some(factor) = on_equal.filter_map(|line| spread(&line.steps)).reduce(f64::max) {
        text += &format!(" On {} they are within {}%.", some_of(&equal), percent(factor));
    }
    text
}
