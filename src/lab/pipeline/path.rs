//! The middle stages of a run: the barrier on the region, and its path.

use std::time::Instant;

use super::record::MethodRecord;
use super::setting::Setting;
use super::{MethodRun, ProblemKind, RunSpec};
use crate::barriers::scaled;
use crate::control::{Failure, Phase};
use crate::lab::Iteration;
use crate::lab::inspect::scale_of;
use crate::lab::region::Region;
use crate::methods::{Iterate, PathEnd, PathRecord, PathSummary, StoppingRule};
use crate::number::Extended;

/// Why a path ends at an iterate.
enum End<E> {
    Estimate(E),
    OnCap,
}

/// Where the path presses on the region's cap, it starts again under a wider one, and the steps so far count as start-up.
/// Where the dense or the sparse form loses accuracy, it starts again in the other, and only the time so far counts.
pub(super) fn follow_path<K: ProblemKind>(
    kind: &K,
    mut region: Region,
    rule: StoppingRule,
    spec: RunSpec,
) -> MethodRun<K::Estimate> {
    let mut earlier = MethodRecord::default();
    let mut is_first_form = true;
    loop {
        let steps_left = spec.settings.max_steps.saturating_sub(earlier.total_steps());
        let MethodRun { record, estimate: end } = attempt(kind, &region, rule, steps_left, spec)
            .unwrap_or_else(|failure| MethodRun { record: MethodRecord::on(region.summary()), estimate: Err(failure) });
        let record = record.after(&earlier);
        let estimate = match end {
            Ok(End::Estimate(estimate)) => Ok(estimate),
            Ok(End::OnCap) => match region.widened(spec.meter) {
                Ok(wider) => {
                    region = wider;
                    earlier = record;
                    continue;
                }
                Err(failure) => Err(failure),
            },
            Err(failure @ Failure::Numerical(_)) if is_first_form => match region.in_other_form(spec) {
                Ok(Some(other)) => {
                    (region, is_first_form) = (other, false);
                    earlier = MethodRecord { seconds: record.seconds, ..MethodRecord::default() };
                    continue;
                }
                Ok(None) => Err(failure),
                Err(failure) => Err(failure),
            },
            Err(Failure::IterationLimit(_)) => Err(Failure::IterationLimit(spec.settings.max_steps)),
            Err(failure) => Err(failure),
        };
        return MethodRun { record, estimate };
    }
}

fn attempt<K: ProblemKind>(
    kind: &K,
    region: &Region,
    rule: StoppingRule,
    max_steps: u64,
    spec: RunSpec,
) -> Result<MethodRun<End<K::Estimate>>, Failure> {
    let objective = &spec.instance.problem().objective;
    let summary = region.summary();
    let sign = objective.sense.sign();
    let mut setting = Setting { spec, region, scale: 1.0, rule, max_steps };
    let problem = setting.problem();
    if region.has_no_path(&problem.cost) {
        let x = &region.interior();
        let iterate = Iterate { iteration: 0, unit: 0, x, cost: &problem.cost, eta: 0.0, gap: 0.0, meets_rule: true };
        let estimate = kind.estimate(region, &iterate)?.map(End::Estimate).ok_or_else(unproved_level_cost);
        let wide = region.wide().map(|wide| wide.outcome(x, Some(0.0), sign));
        return Ok(MethodRun { record: MethodRecord { wide, ..MethodRecord::on(summary) }, estimate });
    }

    let mut barrier = setting.barrier()?;
    let scale = scale_of(spec.instance, spec.barrier, summary.n, summary.m, spec.meter)?;
    barrier = scaled(barrier, scale.factor);
    setting.scale = scale.factor;

    let start = spec.extras.start.map_or_else(|| Ok(region.interior()), |x| region.start_at(x, &*barrier))?;
    let inspect = |iterate: &Iterate| {
        observe(spec, region, iterate)?;
        if region.is_pressed(iterate.x) {
            return Ok(Some(kind.ray(region, iterate.x).map_or(End::OnCap, End::Estimate)));
        }
        if !iterate.meets_rule {
            return Ok(None);
        }
        let unscaled = Iterate { eta: iterate.eta / scale.factor, ..*iterate };
        Ok(kind.estimate(region, &unscaled)?.map(End::Estimate))
    };
    let started = Instant::now();
    let follow = || spec.method.follow_in(&*barrier, &setting, start, problem, spec.meter, inspect);
    let PathEnd { found, record: path } = spec.meter.progress().during(Phase::Stepping, follow)?;
    let seconds = started.elapsed().as_secs_f64();

    let is_stopped_by_rule = found.is_ok();
    let (estimate, note) = match found {
        Ok(found) => (found.ok_or_else(unproved_level_cost), None),
        Err(failure) => salvage(kind, region, &path, failure),
    };
    let x = region.point(&path.x);
    let wide = region.wide().map(|wide| wide.outcome(&path.x, path.gap_bound, sign));
    let gap_bound = wide.as_ref().map_or(path.gap_bound, |wide| wide.gap_bound.map(Extended::nearest));
    // The surrogate's tangent is not the path's.
    let has_true_tangent = !spec.barrier.has_surrogate_hessian();
    let record = MethodRecord {
        scale: Some(scale),
        nu_bound: Some(barrier.nu_bound()),
        steps: path.steps,
        summary: path.summary.map(|path| PathSummary { bends: path.bends.filter(|_| has_true_tangent), ..path }),
        trace: path.trace,
        objective: Some(wide.as_ref().map_or_else(|| objective.at(&x), |wide| wide.objective.nearest())),
        wide,
        x: Some(x),
        gap_bound: gap_bound.filter(|_| !region.may_cut_off_the_optimum()),
        stopped_by: is_stopped_by_rule.then_some(path.stopped_by),
        note,
        seconds,
        ..MethodRecord::on(summary)
    };
    Ok(MethodRun { record, estimate })
}

fn observe(spec: RunSpec, region: &Region, iterate: &Iterate) -> Result<(), Failure> {
    let Some(observer) = spec.extras.observer else { return Ok(()) };
    let iteration = Iteration {
        iteration: iterate.iteration,
        eta: Extended::new(iterate.eta, -iterate.unit),
        gap_bound: iterate.gap.is_finite().then(|| Extended::new(iterate.gap, iterate.unit)),
        point: &|| region.point(iterate.x),
        digits: &|| region.wide().map(|wide| wide.local().point_text(iterate.x)),
    };
    observer(&iteration).continue_value().ok_or(Failure::Interrupted)
}

/// What a path that failed has still achieved, with a note if rounding can take over from it.
fn salvage<K: ProblemKind>(
    kind: &K,
    region: &Region,
    path: &PathRecord,
    failure: Failure,
) -> (Result<End<K::Estimate>, Failure>, Option<String>) {
    let last = path.last_iterate();
    match failure {
        Failure::Numerical(reason) if last.gap < kind.gap_left_to_rounding() => {
            let note = format!("rounded early, as {reason}");
            let estimate = kind.estimate(region, &last).and_then(|found| found.ok_or(Failure::Numerical(reason)));
            (estimate.map(End::Estimate), Some(note))
        }
        Failure::Numerical(reason) if region.may_cut_off_the_optimum() && last.gap.is_finite() => {
            let reason = format!(
                "no dual point confirmed the gap, which the path put at {:.1e} (a larger epsilon may do): {reason}",
                last.gap
            );
            (Err(Failure::Numerical(reason)), None)
        }
        other => (Err(other), None),
    }
}

fn unproved_level_cost() -> Failure {
    Failure::Numerical("the cost is level in double precision, but no dual point proves it".into())
}
