//! Every kind of restart, and that the counts cover all attempts.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use barrierlab::barriers::Registry;
use barrierlab::lab::{self, Instance, Outcome, Precision, Settings, Status};
use barrierlab::methods::{CustomMethod, LineSearch, Position, Proposal, StepRule};
use barrierlab::ndarray::array;
use barrierlab::problem::Problem;
use barrierlab::{Failure, Meter};

use super::{choose, family, file, run, to_gap};
use crate::support::fixture;

/// Doubles η and centres. It counts its proposals over all attempts, and fails in place of the one numbered `fails_at`.
struct Counting {
    proposals: Arc<AtomicU64>,
    fails_at: u64,
}

impl StepRule for Counting {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        if self.proposals.fetch_add(1, Relaxed) == self.fails_at {
            return Err(at.stuck("the test stops it"));
        }
        Ok(Proposal::at_eta(2.0 * at.eta()).then_centre(0.25, LineSearch::STANDARD))
    }
}

const NEVER: u64 = u64::MAX;

/// The outcome, and the number of proposals that the method was asked for.
fn counted(instance: &Instance, settings: &Settings, fails_at: u64) -> (Outcome, u64) {
    let proposals = Arc::new(AtomicU64::new(0));
    let (mut registry, shared) = (Registry::builtin(), proposals.clone());
    let method = CustomMethod::new("counting", move |_| Ok(Box::new(Counting { proposals: shared.clone(), fails_at })));
    registry.add_method(method).unwrap();
    let method = registry.choose_method("counting").unwrap();
    let outcome = lab::solve(instance, Some(&choose("log")), Some(&method), settings, &Meter::new());
    (outcome, proposals.load(Relaxed))
}

fn with_equality() -> Instance {
    let lp = Problem::linear(array![1.0, 2.0, 3.0]).equalities(array![[1.0, 1.0, 1.0]], array![1.0]).nonnegative();
    lp.build().unwrap().into()
}

fn without_equality() -> Instance {
    let lp = Problem::linear(array![-1.0, -2.0]).inequalities(array![[1.0, 1.0]], array![4.0]).nonnegative();
    lp.build().unwrap().into()
}

#[test]
fn another_form_and_wide_arithmetic_add_their_work_to_the_first_attempts() {
    let mut auto = to_gap(1e-6);
    auto.precision = Precision::Auto;
    for (instance, settings, note) in [
        (with_equality(), to_gap(1e-6), "again in sparse form"),
        (without_equality(), to_gap(1e-6), "again in wide arithmetic"),
        (family("simplex:n=3"), auto, "again in wide arithmetic"),
    ] {
        let (straight, _) = counted(&instance, &settings, NEVER);
        let (again, proposals) = counted(&instance, &settings, 10);
        assert!(again.status == Status::Optimal && again.preparation.contains(note), "{again:?}");
        assert_eq!((straight.counts.restarts, again.counts.restarts), (0, 1));
        // The second attempt alone is in the trace, and the first made ten iterations before it failed.
        let second = again.trace.last().unwrap();
        assert_eq!([again.counts.iterations; 2], [proposals - 1, second.iteration + 10], "{note}");
        assert!(again.counts.newton_steps >= second.newton_steps + 10, "{note}");
        assert!(again.counts.factorizations >= straight.counts.factorizations + 10, "{note}");
        assert_eq!(again.counts.startup_steps, 2 * straight.counts.startup_steps, "{note}");
    }
}

#[test]
fn a_wider_cap_and_a_nearer_origin_add_their_work_too() {
    for (name, note) in [("far_optimum.dat-s", "bounded"), ("faults/far_disc.dat-s", "moved the origin")] {
        let (outcome, proposals) = counted(&file(&fixture(name)), &to_gap(1e-8), NEVER);
        assert!(outcome.status == Status::Optimal && outcome.preparation.contains(note), "{outcome:?}");
        assert!(outcome.counts.restarts > 0 && outcome.counts.iterations == proposals, "{name}: {:?}", outcome.counts);
        let last = outcome.trace.last().unwrap();
        assert!(
            outcome.counts.iterations > last.iteration && outcome.counts.newton_steps > last.newton_steps,
            "{name}"
        );
    }
}

#[test]
fn the_limit_on_steps_holds_for_all_attempts_together() {
    let mut settings = to_gap(1e-6);
    let (straight, _) = counted(&with_equality(), &settings, NEVER);
    settings.max_steps = straight.counts.startup_steps + straight.counts.newton_steps + 1;
    let (again, _) = counted(&with_equality(), &settings, 10);
    assert_eq!(again.status, Status::IterationLimit);
    assert_eq!(again.counts.startup_steps + again.counts.newton_steps, settings.max_steps);
}

#[test]
fn epsilon_is_one_value_however_it_is_split() {
    let mut split = to_gap(1.0);
    split.epsilon_exponent = -8;
    for (spec, method) in
        [("random-polytope:n=3,m=12", "primal-dual"), ("flow:nodes=9", "primal-dual"), ("ball:n=3", "long")]
    {
        let [whole, split] = [&to_gap(1e-8), &split].map(|settings| run(&family(spec), "log", method, settings));
        assert!(split.status == Status::Optimal && split.counts == whole.counts, "{spec}: {split:?}");
        assert!(split.gap_bound.unwrap() <= 1e-8 * split.objective.unwrap().abs().max(1.0), "{spec}");
    }
}
