//! Lee and Sidford's algorithm: weights that get one round after each step, from exact or sketched scores.

use std::process::Output;

use barrierlab::barriers::Registry;
use barrierlab::lab::{Outcome, Status};

use super::{Record, build, distance, family, file, optimal, run, solved, to_error, to_gap};
use crate::support::{barrierlab, expected, relative_error, shared_data};

const CHASED: [&str; 5] = ["volumetric", "hybrid", "lee-sidford", "lewis", "entropic-ep"];

fn under(method: &str, spec: &str, barrier: &str) -> Outcome {
    optimal(&family(spec), barrier, method, &to_error(1e-6))
}

/// The reference gradients come from an independent implementation of the exact barriers.
#[test]
fn settled_weights_give_the_exact_barriers_gradient() {
    let mut count = 0;
    for record in Record::all() {
        let (name, options) = record.barrier.split_once(':').unwrap_or((&record.barrier, ""));
        if !CHASED.contains(&name) {
            continue;
        }
        let spec = format!("{name}:{}", ["weights=chased", options].join(",").trim_end_matches(','));
        let mut model = build(&spec, &record.polytope()).at(&record.point()).unwrap();
        let first = distance(model.gradient(), &record.gradient);
        for _ in 0..400 {
            model = model.after_round(f64::INFINITY).unwrap().unwrap();
        }
        // Barriers with no log term keep a floor under the weights of far rows.
        let margin = if ["hybrid", "lee-sidford"].contains(&name) { 1e-7 } else { 1e-2 };
        let last = distance(model.gradient(), &record.gradient);
        assert!(last < margin, "{spec} on {}: from {first} to {last}", record.file);
        count += usize::from(first > 10.0 * margin);
    }
    assert!(count >= 20, "{count}");
}

#[test]
fn every_barrier_route_and_method_reaches_the_optimum_with_a_true_gap() {
    for spec in ["random-polytope:n=4,m=24", "redundant-cube:n=3,copies=1e9", "flow:nodes=7,arcs=30,form=dual"] {
        let instance = family(spec);
        let optimum = solved(&instance, "log", "primal-dual", 1e-11).objective.unwrap();
        for name in CHASED {
            for leverage in ["dense", "gram", "sparse", "sketch"] {
                for method in ["short", "adaptive", "long", "tangent"] {
                    let barrier = format!("{name}:weights=chased,leverage={leverage}");
                    let outcome = solved(&instance, &barrier, method, 1e-6);
                    for point in outcome.trace.iter().filter(|point| point.own_gap_bound.is_some()) {
                        let error = (point.objective - optimum).abs();
                        let slack = 1e-9 * optimum.abs().max(1.0);
                        assert!(error <= point.own_gap_bound.unwrap() + slack, "{barrier}, {method} on {spec}");
                    }
                    assert!(outcome.trace.last().unwrap().weight_lag.is_some(), "{barrier}, {method}");
                }
            }
        }
    }
}

#[test]
fn the_other_methods_and_starts_take_chased_weights_too() {
    let instance = family("redundant-klee-minty:n=3");
    for method in ["predictor-corrector", "potential-reduction", "long:start=auxiliary", "adaptive:start=damped"] {
        for barrier in ["hybrid:weights=chased", "lewis:weights=chased,leverage=sketch"] {
            solved(&instance, barrier, method, 1e-6);
        }
    }
}

#[test]
fn on_the_bent_cube_it_takes_under_a_quarter_of_the_log_barriers_factorisations() {
    let work = |barrier| under("tangent", "redundant-klee-minty:n=7", barrier).counts.factorizations;
    let log = work("log");
    assert!(4 * work("lee-sidford:weights=chased") <= log);
    assert!(4 * work("lee-sidford:weights=chased,leverage=sketch") <= log);
    // The control: the saving comes from the weights' motion.
    assert!(10 * work("lee-sidford:weights=constant") >= 9 * log);
}

/// From an independent NumPy prototype.
#[test]
fn short_steps_match_the_prototype_and_cost_the_same_at_any_m() {
    for (spec, expected) in
        [("redundant-cube:n=4,copies=1e9", 183.0), ("cone:n=5,m=1024", 209.0), ("hypercube:n=32", 460.0)]
    {
        for (options, solves) in
            [("", 2..=4), (",leverage=sketch", 10..=12), (",leverage=sketch,projections=20", 22..=24)]
        {
            let counts = under("adaptive", spec, &format!("lee-sidford:weights=chased{options}")).counts;
            let steps = counts.newton_steps + counts.startup_steps;
            assert!(!options.is_empty() || (counts.newton_steps as f64 / expected - 1.0).abs() < 0.05, "{counts:?}");
            assert!(counts.factorizations.abs_diff(2 * steps) <= 4, "{spec}{options}: {counts:?}");
            assert!(solves.contains(&counts.linear_solves.div_ceil(steps)), "{spec}{options}: {counts:?}");
        }
    }
}

#[test]
fn a_sketch_follows_the_seed() {
    let instance = family("random-polytope:n=6,m=60");
    let objective = |seed| {
        let mut settings = to_gap(1e-4);
        settings.seed = seed;
        optimal(&instance, "lewis:weights=chased,leverage=sketch", "tangent", &settings).objective
    };
    assert_eq!(objective(1), objective(1));
    assert_ne!(objective(1), objective(2));
}

#[test]
fn weights_that_oscillate_end_the_run_with_their_own_status() {
    let instance = family("random-polytope:n=8,m=64");
    let optimum = solved(&instance, "log", "primal-dual", 1e-11).objective.unwrap();
    let outcome =
        run(&instance, "lewis:weights=chased,damping=1,leverage=sketch,projections=1", "adaptive", &to_gap(1e-6));
    assert_eq!(outcome.status, Status::WeightsUnsettled, "{}", outcome.message);
    assert!(outcome.message.contains("lower `damping`"), "{}", outcome.message);
    let errors = outcome.objective.zip(outcome.gap_bound);
    assert!(errors.is_none_or(|(objective, gap)| (optimum..=optimum + gap).contains(&objective)), "{errors:?}");
}

#[test]
fn real_problems_are_solved() {
    let Some(netlib) = shared_data("netlib") else { return };
    let names = ["afiro.mps", "israel.mps", "scfxm2.mps", "ship08s.mps"];
    let cases: Vec<_> = expected(&netlib).into_iter().filter(|case| names.contains(&case.file.as_str())).collect();
    assert_eq!(cases.len(), names.len());
    for case in cases {
        let instance = file(&case.path);
        for barrier in CHASED.map(|name| format!("{name}:weights=chased")) {
            let outcome = solved(&instance, &barrier, "tangent", 1e-6);
            assert!(relative_error(outcome.objective.unwrap(), case.objective.unwrap()) < 1e-6, "{}", case.file);
        }
    }
}

#[test]
fn the_dual_of_a_large_random_network_is_solved_with_no_factor() {
    let dual = family("flow:nodes=4000,arcs=40000,form=dual");
    let optimum = solved(&dual, "log", "primal-dual", 1e-6).objective.unwrap();
    for barrier in ["log", "lee-sidford:weights=chased,leverage=sketch,projections=4"] {
        let outcome = solved(&dual, barrier, "tangent", 1e-3);
        assert!(outcome.counts.cg_iterations > outcome.counts.linear_solves, "{:?}", outcome.counts);
        assert!(relative_error(outcome.objective.unwrap(), optimum) < 1e-3, "{barrier}");
    }
}

#[test]
fn what_needs_a_function_of_x_refuses_with_the_reason() {
    for command in ["audit hypercube:n=2", "eval hypercube:n=2 --at=0.5,0.5", "worst --n 2 --m 10"] {
        let mut program = barrierlab();
        let Output { status, stderr, .. } =
            program.args(command.split(' ')).args(["--barrier", "hybrid:weights=chased"]).output().unwrap();
        let said = String::from_utf8(stderr).unwrap();
        assert!(!status.success() && said.contains("no function of x"), "{command}: {said}");
    }
    let refused = run(&family("hypercube:n=2"), "hybrid:weights=chased", "contraction", &to_gap(1e-6));
    assert!(refused.status == Status::Unsupported && refused.message.contains("`tangent`"), "{}", refused.message);
}

#[test]
fn an_option_with_no_effect_is_refused_with_its_cure() {
    for (spec, cure) in [
        ("hybrid:leverage=sketch", "set weights=chased"),
        ("lewis:damping=0.5", "set weights=chased"),
        ("lee-sidford:weights=chased,projections=4", "leverage=sketch"),
    ] {
        let error = Registry::builtin().choose(spec).err().unwrap().to_string();
        assert!(error.contains(cure), "{spec}: {error}");
    }
}
