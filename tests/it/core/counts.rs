//! Iteration counts and what the methods promise.

use barrierlab::Meter;
use barrierlab::lab::{self, Instance, Outcome, Status};
use barrierlab::ndarray::array;
use barrierlab::problem::{Polytope, Problem};

use super::conformance::{LOG, own_barrier};
use super::{ROW_WEIGHT_BARRIERS, choose, family, run, solved, to_gap};

/// Counts of `adaptive` from an independent NumPy prototype, in the order of `ROW_WEIGHT_BARRIERS`.
#[test]
fn adaptive_counts_match_the_prototype() {
    for (spec, epsilon, counts) in [
        ("hypercube:n=4", 1e-8, [140, 144, 174, 222, 144]),
        ("hypercube:n=16", 1e-8, [288, 297, 357, 452, 298]),
        ("hypercube:n=64", 1e-8, [585, 603, 723, 912, 604]),
        ("redundant-cube:n=4,copies=100", 1e-8, [1481, 148, 206, 245, 146]),
        ("redundant-cube:n=4,copies=10000", 1e-8, [14764, 149, 207, 246, 147]),
        ("redundant-klee-minty:n=3", 1e-6, [3088, 93, 122, 150, 95]),
        ("redundant-klee-minty:n=5", 1e-6, [18512, 120, 155, 192, 123]),
    ] {
        let instance = family(spec);
        for (barrier, expected) in ROW_WEIGHT_BARRIERS.into_iter().zip(counts) {
            let count = solved(&instance, barrier, "adaptive", epsilon).counts.iterations;
            assert!(
                (count as f64 / f64::from(expected) - 1.0).abs() <= 0.15,
                "{spec}, {barrier}: {count} against {expected}"
            );
        }
    }
}

fn per_log_eta(outcome: &Outcome) -> f64 {
    let path = outcome.path.unwrap();
    outcome.counts.iterations as f64 / (path.eta_end / path.eta_start).ln()
}

fn exponent(barrier: &str, spec: impl Fn(u32) -> String, (small, large): (u32, u32)) -> f64 {
    let rate = |size| per_log_eta(&solved(&family(&spec(size)), barrier, "adaptive", 1e-8));
    (rate(large) / rate(small)).ln() / (f64::from(large) / f64::from(small)).ln()
}

#[test]
fn at_raw_scale_adaptive_grows_as_the_root_of_the_local_nu() {
    for barrier in ROW_WEIGHT_BARRIERS.into_iter().chain(["entropic-exact", "universal", "canonical"]) {
        let in_n = exponent(barrier, |n| format!("hypercube:n={n}"), (4, 32));
        assert!((in_n - 0.5).abs() <= 0.05, "{barrier}: {in_n}");
        let in_copies = exponent(barrier, |k| format!("redundant-cube:n=4,copies={k}"), (100, 10_000));
        assert!((in_copies - if barrier == "log" { 0.5 } else { 0.0 }).abs() < 0.05, "{barrier}: {in_copies}");
    }
}

#[test]
fn adaptive_takes_the_paths_length_over_the_radius() {
    for barrier in ROW_WEIGHT_BARRIERS {
        let outcome = solved(&family("cone:n=6,m=60"), barrier, "adaptive:radius=0.05", 1e-8);
        let ratio = outcome.counts.iterations as f64 * 0.05 / outcome.path.unwrap().path_length;
        assert!((ratio - 1.0).abs() < 0.04, "{barrier}: {ratio}");
    }
}

#[test]
fn short_keeps_its_invariant_and_its_schedule() {
    for spec in [
        "hypercube:n=1",
        "hypercube:n=9",
        "redundant-cube:n=3,copies=50",
        "cone:n=4,m=30",
        "random-polytope:n=6,m=40",
        "klee-minty:n=6",
        "flow:nodes=8",
    ] {
        for (step, radius) in [(8.0, 9.0), (20.0, 6.0), (48.0, 16.0)] {
            let outcome = solved(&family(spec), "log", &format!("short:step=1/{step},radius=1/{radius}"), 1e-8);
            let (counts, path) = (outcome.counts, outcome.path.unwrap());
            assert_eq!((counts.violations, counts.newton_steps), (0, counts.iterations), "{spec}");
            assert!(outcome.trace.iter().all(|point| point.decrement.unwrap() <= 1.0 / radius), "{spec}");
            let scheduled = (path.eta_end / path.eta_start).ln() / (1.0 / (step * outcome.m.unwrap().sqrt())).ln_1p();
            assert_eq!(scheduled.round() as u64, counts.iterations, "{spec}");
        }
    }
}

#[test]
fn short_counts_violations_of_a_step_that_is_too_long() {
    let cube = family("hypercube:n=9");
    assert!(solved(&cube, "log", "short:step=3", 1e-8).counts.violations > 0);
    let recentred = solved(&cube, "log", "short:step=3,recentre=true", 1e-8).counts;
    assert!(recentred.violations == 0 && recentred.newton_steps > recentred.iterations);
}

#[test]
fn the_log_path_turns_at_every_vertex_of_the_redundant_klee_minty_cube() {
    for n in [3, 4] {
        let turns = |barrier| {
            solved(&family(&format!("redundant-klee-minty:n={n}")), barrier, "adaptive", 1e-6).path.unwrap().turns
        };
        assert!(
            turns("log") >= (2 << n) / 3 && turns("universal") <= 1,
            "n = {n}: {} and {}",
            turns("log"),
            turns("universal")
        );
    }
    assert_eq!(solved(&family("hypercube:n=5"), "log", "adaptive", 1e-8).path.unwrap().turns, 0);
}

#[test]
fn acceleration_helps_gradient_centring_and_newton_beats_both() {
    let instance = family("random-polytope:n=3,m=20");
    let steps = ["line-search", "accelerated", "gradient"]
        .map(|by| solved(&instance, "log", &format!("long:centring={by}"), 1e-2).counts.newton_steps);
    assert!(steps[0] < steps[1] && steps[1] < steps[2], "{steps:?}");
}

#[test]
fn a_billion_copies_are_counted_and_not_stored() {
    for barrier in ["hybrid", "lewis", "lee-sidford"] {
        let outcome = solved(&family("redundant-cube:n=8,copies=1000000000"), barrier, "adaptive", 1e-8);
        assert!(outcome.counts.newton_steps < 400 && outcome.m == Some(8_000_000_008.0), "{barrier}");
    }
}

#[test]
fn multiplicities_give_the_counts_of_written_out_rows() {
    let [counted, written] =
        ["", ",written=true"].map(|option| family(&format!("redundant-cube:n=3,copies=200{option}")));
    for (barrier, method) in
        ROW_WEIGHT_BARRIERS.map(|barrier| (barrier, "adaptive")).into_iter().chain([("log", "primal-dual")])
    {
        let [a, b] = [&counted, &written].map(|instance| solved(instance, barrier, method, 1e-8));
        assert!(a.m == b.m && a.counts.iterations.abs_diff(b.counts.iterations) <= 1, "{barrier}, {method}");
    }
}

/// Past some hundred variables the log barrier takes its sparse form, which must follow the same path.
#[test]
fn the_sparse_log_barrier_counts_as_the_dense_one() {
    let cube = family("redundant-cube:n=160,copies=3");
    let method = lab::MethodChoice::parse("adaptive:radius=0.5").unwrap();
    let counts = [choose("log"), own_barrier(LOG, true)]
        .map(|barrier| lab::solve(&cube, Some(&barrier), Some(&method), &to_gap(1e-2), &Meter::new()));
    assert!(counts.iter().all(|outcome| outcome.status == Status::Optimal));
    // The two have different bounds on the gap, and so stop at different iterations.
    assert!(counts.iter().all(|outcome| outcome.trace.len() > 100));
    for (sparse, dense) in counts[0].trace.iter().zip(&counts[1].trace) {
        assert!(
            (sparse.eta / dense.eta - 1.0).abs() < 1e-6
                && (sparse.nu_local.unwrap() - dense.nu_local.unwrap()).abs() < 1e-4
        );
    }
}

#[test]
fn limits_and_misfits_are_statuses_with_reasons() {
    let cube = family("hypercube:n=4");
    let mut few = to_gap(1e-8);
    few.max_steps = 10;
    let stopped = run(&cube, "log", "adaptive", &few);
    assert_eq!(
        (stopped.status, stopped.counts.startup_steps + stopped.counts.newton_steps),
        (Status::IterationLimit, 10)
    );
    few.epsilon = 10.0;
    assert_eq!(run(&cube, "log", "long:mu=1.000000000000001,span=10", &few).status, Status::IterationLimit);
    assert_eq!(
        run(&family("hypercube:n=4").without_redundant_rows(), "log", "primal-dual", &few).status,
        Status::Unsupported
    );
    let late =
        lab::solve(&cube, Some(&choose("lewis")), None, &few, &Meter::new().with_timeout(std::time::Duration::ZERO));
    assert_eq!(late.status, Status::Timeout);
    for (barrier, method, reason) in
        [("john", "long", "not smooth"), ("lewis", "primal-dual", "only with the log barrier")]
    {
        let refused = run(&cube, barrier, method, &few);
        assert!(refused.status == Status::Unsupported && refused.message.contains(reason), "{}", refused.message);
    }
    assert_eq!(run(&family("random-polytope:n=4,m=20"), "log", "long", &to_gap(1e-30)).status, Status::NumericalError);
}

#[test]
fn a_constant_objective_and_a_single_point_are_solved_at_once() {
    let interval = |upper: f64| Polytope::new(array![[-1.0], [1.0]], array![-2.0, upper]).unwrap();
    for (cost, upper, value) in [(0.0, 3.0, 0.0), (5.0, 2.0, 10.0)] {
        let instance = Instance::new(Problem::minimize(array![cost], interval(upper)).unwrap());
        let outcome = solved(&instance, "lewis", "adaptive", 1e-8);
        assert!((outcome.objective.unwrap() - value).abs() < 1e-9 && outcome.counts.iterations == 0);
    }
}

#[test]
fn inverse_maintenance_follows_the_same_path_with_fewer_factorisations() {
    let instance = family("random-polytope:n=8,m=600");
    for method in ["short", "adaptive"] {
        let [plain, kept] = [method.to_owned(), format!("{method}:maintain=1.5")]
            .map(|method| solved(&instance, "log", &method, 1e-8).counts);
        assert!(plain.iterations.abs_diff(kept.iterations) <= 1 && kept.violations == 0, "{plain:?} {kept:?}");
        assert!(
            10 * kept.factorizations < plain.factorizations && kept.factor_updates > 0 && plain.factor_updates == 0,
            "{kept:?}"
        );
    }
    assert_eq!(run(&instance, "lewis", "adaptive:maintain=1.5", &to_gap(1e-8)).status, Status::Unsupported);
}

#[test]
fn dense_barriers_refuse_a_huge_sparse_problem_that_others_solve() {
    let cube = family("hypercube:n=50000");
    for (barrier, method) in [("lewis:leverage=dense", "long"), ("entropic", "long"), ("log", "short:maintain=2")] {
        assert_eq!(run(&cube, barrier, method, &to_gap(1e-6)).status, Status::Unsupported, "{barrier}");
    }
    let audit = lab::audit(&cube, &choose("canonical"), &Default::default(), &Meter::new());
    assert!(matches!(audit, Err(barrierlab::Failure::Unsupported(_))));
    solved(&cube, "log", "long", 1e-6);
    solved(&cube, "hybrid:hessian=surrogate", "long", 1e-6);
}
