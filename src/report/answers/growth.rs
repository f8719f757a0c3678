//! Does the number of steps grow as √ν?

use super::{Answer, Exhibit, Gallery, MOST_KINDS};
use crate::experiment::advice::FAIR_PROTOCOLS;
use crate::experiment::protocol::Protocol;
use crate::experiment::results::Row;
use crate::report::data::{self, Sample};
use crate::report::fits::STEP_RATE;
use crate::report::power_law::PowerLaw;
use crate::report::step_kind::StepKind;
use crate::report::{figures, labels, number};

const QUESTION: &str = "Does the number of steps grow as √ν?";

/// The answer is yes if the exponent's whole interval lies in this range.
const AS_THE_ROOT: std::ops::RangeInclusive<f64> = 0.4..=0.6;

/// A count whose exponent is surely under this hardly grows.
const FLAT: f64 = 0.1;

/// A fit needs three values of ν that are each this factor above the one before.
const APART: f64 = 1.3;

/// The power law of one kind of step.
struct Growth<'a> {
    rows: Vec<&'a Row>,
    law: PowerLaw,
    interval: (f64, f64),
    /// Whether the other barriers had to be left out.
    is_of_log_alone: bool,
}

pub(super) fn answer(kinds: &[StepKind], gallery: &mut Gallery) -> Answer {
    let is_audited = kinds.iter().flat_map(|kind| &kind.rows).any(|row| row.extended("effective_nu").is_some());
    let nu = if is_audited { "effective_nu" } else { "nu_bound" };
    let mut found: Vec<(&StepKind, Result<Growth, String>)> = kinds.iter().map(|kind| (kind, fit(kind, nu))).collect();
    found.sort_by_key(|(_, growth)| growth.is_err());
    found.truncate(MOST_KINDS);
    let fitted: Vec<(&StepKind, &Growth)> =
        found.iter().filter_map(|(kind, growth)| Some((*kind, growth.as_ref().ok()?))).collect();

    let mut paragraphs: Vec<String> = fitted.iter().map(|(kind, growth)| growth.sentences(kind, nu)).collect();
    paragraphs.extend(found.iter().filter_map(|(_, growth)| growth.as_ref().err().cloned()));
    paragraphs.dedup();
    if fitted.is_empty() {
        return Answer::new(QUESTION, "These runs cannot tell.", paragraphs);
    }
    if kinds.iter().all(|kind| kind.protocol != Some(Protocol::Theory)) {
        paragraphs.push("To see the short steps that the theory is about, add `\"theory\"` to `protocols`.".into());
    }
    let remark = fitted[0].1.by_family(fitted[0].0, nu);
    let parts: Vec<String> =
        fitted.iter().map(|(kind, growth)| format!("{} for {}", growth.verdict(), kind.steps())).collect();
    let verdict = parts.join(", ") + ".";
    let verdict = verdict[..1].to_uppercase() + &verdict[1..];

    let series = fitted.iter().map(|(kind, growth)| (kind.steps().replace('`', ""), growth.rows.clone())).collect();
    let exhibit = figures::steps_against_nu(series, nu).ok().map(|mut figure| {
        let (low, high) = AS_THE_ROOT.into_inner();
        figure.caption +=
            &format!(" The answer is yes where the slope's whole 95% interval lies between {low} and {high}.");
        gallery.figures.push(figure);
        Exhibit::Figure(gallery.figures.len() - 1)
    });
    Answer { remark, ..Answer::new(QUESTION, verdict, paragraphs) }.beside(exhibit)
}

/// Fits the steps per unit of log η to a power of the column `nu`. The error says why that is not possible, and the cure.
fn fit<'a>(kind: &StepKind<'a>, nu: &str) -> Result<Growth<'a>, String> {
    let method = &kind.method;
    if kind.is_scheduled() {
        return Err(format!(
            "The method `{method}` raises η by a fixed share of 1/√ν at every step. Its count therefore grows as √ν by \
             construction, whatever the barrier does, and is no evidence. To measure the growth, write {FAIR_PROTOCOLS} in \
             place of `methods`."
        ));
    }
    let followed = Sample::of(&kind.rows, &[STEP_RATE]).usable;
    if followed.is_empty() {
        return Err(match kind.rows.iter().any(|row| row.is_decided()) {
            true => format!(
                "No run of `{method}` followed a barrier's central path. {FAIR_PROTOCOLS} runs methods that do."
            ),
            false => format!("Every run of `{method}` failed."),
        });
    }
    // The log barrier is just self-concordant as it stands, and its bound m is the ν of the textbooks.
    let is_standard = |row: &Row| {
        row.text("barrier_scale") == "measured" || row.text("barrier_name") == "log" && row.number("scale") == Some(1.0)
    };
    let is_scale_free = data::common(&followed, "scale_free") == "true";
    let is_comparable = |row: &&Row| is_standard(row) || is_scale_free && nu == "effective_nu";
    let comparable: Vec<&Row> = followed.iter().copied().filter(is_comparable).collect();
    let sample = Sample::of(&comparable, &[nu, STEP_RATE]);
    if sample.usable.is_empty() {
        return Err(match is_scale_free {
            true => format!("No ν was measured beside the {}. Add `audit = true`.", kind.steps()),
            false => format!(
                "The count of `{method}` changes when a barrier is multiplied by a constant, so it cannot be set against \
                 ν. Write {FAIR_PROTOCOLS} in place of `methods`."
            ),
        });
    }
    let law = power_law(&sample.usable, nu);
    let Some((interval, law)) = law.and_then(|law| Some((law.interval(0)?, law))) else {
        return Err(
            "A fit needs at least three clearly different values of ν. Give a family a list of sizes, such as \
                    `n = [2, 4, 8, 16]`."
                .into(),
        );
    };
    let is_of_log_alone = comparable.len() < followed.len() && data::common(&comparable, "barrier_name") == "log";
    Ok(Growth { rows: sample.usable, law, interval, is_of_log_alone })
}

/// `None` unless ν takes three clearly different values.
fn power_law(rows: &[&Row], nu: &str) -> Option<PowerLaw> {
    let pairs = Sample::of(rows, &[nu, STEP_RATE]).pairs(nu, STEP_RATE);
    let mut logs: Vec<f64> = pairs.iter().map(|(nu, _)| nu.ln()).collect();
    logs.sort_by(f64::total_cmp);
    logs.dedup_by(|next, kept| *next - *kept < APART.ln());
    PowerLaw::fit(pairs).filter(|_| logs.len() >= 3)
}

impl Growth<'_> {
    fn verdict(&self) -> &'static str {
        match self.interval {
            (low, high) if AS_THE_ROOT.contains(&low) && AS_THE_ROOT.contains(&high) => "yes",
            (low, high) if high < 0.5 || low > 0.5 => "no",
            _ => "unclear",
        }
    }

    fn sentences(&self, kind: &StepKind, nu: &str) -> String {
        let (low, high) = self.interval;
        let subject = match kind.definition() {
            Some(definition) => format!("{definition} The number of {}", kind.steps()),
            None => format!("The number of {}", kind.steps()),
        };
        let mut text = format!(
            "{subject}{} {} as {} to the power {} ({}, 95% interval {} to {})",
            if self.is_of_log_alone { " with the log barrier" } else { "" },
            if high < FLAT { "hardly grows: it goes" } else { "grows" },
            if nu == "nu_bound" { "the proven bound on ν" } else { "ν" },
            number::exponent(self.law.exponent),
            number::count(self.rows.len(), "run"),
            number::exponent(low),
            number::exponent(high),
        );
        text += if kind.protocol == Some(Protocol::Theory) { "; the theory's bound has 0.5." } else { "." };
        labels::readable(&text)
    }

    /// The control for a pooled slope, which could come from one family alone. It needs two families with a slope.
    fn by_family(&self, kind: &StepKind, nu: &str) -> Option<String> {
        let slope = |family: data::Group| Some((power_law(&family.rows, nu)?.exponent, family.key.concat()));
        let mut slopes: Vec<(f64, String)> =
            data::group(&self.rows, &["group"]).into_iter().filter_map(slope).collect();
        slopes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let [least, .., most] = &slopes[..] else { return None };
        let [least, most] = [least, most].map(|(slope, family)| format!("{} on {family}", number::exponent(*slope)));
        let is_slack = kind.protocol == Some(Protocol::Theory) && slopes[0].0 < *AS_THE_ROOT.start();
        let reason = if is_slack { ": ν is a worst case, which not every path meets" } else { "" };
        Some(format!(
            "Fitted to each family alone, the power for {} runs from {least} to {most}{reason}.",
            kind.steps()
        ))
    }
}
