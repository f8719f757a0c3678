//! A run on the dual of a linear program, with its answer for the problem as given.

use super::linear::conclude;
use super::{RunSpec, without_reference};
use crate::certify::Verdict;
use crate::control::Failure;
use crate::lab::{AnswerFrom, Instance, Outcome, Status};

/// The counts and the objective are those of the run on `dual`. The point and the dual values are the reference's.
pub(in crate::lab) fn on_dual(
    dual: &Instance,
    spec: RunSpec,
    run: impl FnOnce(RunSpec) -> Outcome,
) -> Result<Outcome, Failure> {
    if spec.settings.vertex {
        return Err(Failure::Unsupported(
            "a run on the dual has no point of the problem's own to round to a vertex".into(),
        ));
    }
    let lp = spec.instance.linear_program(spec.meter)?;
    let verdict = spec.instance.reference(spec.meter).map_err(without_reference)?;
    let conclusion = conclude(&lp, &verdict, AnswerFrom::Reference);
    let Verdict::Optimal(pair) = &*verdict else { return Ok(Outcome::without_method(conclusion, 0)) };
    let mut outcome = run(RunSpec { instance: dual, ..spec });
    outcome.preparation = ["took the dual", &outcome.preparation].join("; ").trim_end_matches("; ").into();
    outcome.answer = Default::default();
    let fault = match (outcome.status, outcome.objective) {
        (Status::Optimal, Some(objective)) => {
            let value = lp.sign * objective;
            let gap = (pair.value - value).max(value - pair.floor).max(outcome.gap_bound.unwrap_or(0.0));
            if gap <= spec.rule_above(pair.floor).tolerance(value) {
                return Ok(Outcome { gap_bound: Some(gap), answer: conclusion.answer, ..outcome });
            }
            format!("the dual's value is confirmed only to {gap:.1e} on the problem as given")
        }
        (status, _) if status.is_decided() => format!("the dual came out {status}, though the problem has an optimum"),
        _ => return Ok(outcome),
    };
    Ok(Outcome { status: Status::NumericalError, message: fault, answer_from: None, ..outcome })
}
