//! The predictor-corrector that no scale changes.

use barrierlab::lab::{Instance, Precision};

use super::{family, file, optimal, solved, to_error, to_gap};
use crate::support::{expected, fixture, relative_error, shared_data};

fn steps(instance: &Instance, barrier: &str) -> f64 {
    optimal(instance, barrier, "tangent", &to_error(1e-6)).counts.newton_steps as f64
}

/// From an independent NumPy prototype, at a true error of 1e-6.
#[test]
fn counts_match_the_prototype() {
    for (spec, counts) in [
        ("hypercube:n=4", &[11.0, 11.0, 11.0][..]),
        ("hypercube:n=32", &[11.0, 11.0, 11.0]),
        ("redundant-klee-minty:n=3", &[36.0, 24.0, 24.0]),
        ("redundant-klee-minty:n=5", &[156.0, 33.0, 21.0]),
        ("redundant-klee-minty:n=7", &[848.0, 40.0, 22.0]),
        ("random-polytope:n=8,m=64", &[23.0, 20.0, 22.0]),
        ("random-polytope:n=32,m=256", &[28.0]),
    ] {
        for (barrier, expected) in ["log", "hybrid", "lee-sidford"].into_iter().zip(counts) {
            let count = steps(&family(spec), barrier);
            assert!((count / expected - 1.0).abs() <= 0.25, "{spec}, {barrier}: {count}");
        }
    }
    let Some(netlib) = shared_data("netlib") else { return };
    for (name, expected) in [("afiro", 26.0), ("blend", 31.0), ("adlittle", 37.0), ("israel", 41.0)] {
        let count = steps(&file(&netlib.join(format!("{name}.mps"))), "log");
        assert!((count / expected - 1.0).abs() <= 0.25, "{name}: {count}");
    }
}

#[test]
fn powers_of_four_change_no_step() {
    let all = [
        "log:",
        "hybrid:",
        "lee-sidford:",
        "lee-sidford:weights=chased,",
        "lewis:weights=chased,leverage=sketch,",
        "entropic-exact:",
        "universal:",
        "entropic:",
    ];
    for (spec, barriers) in [
        ("random-polytope:n=3,m=12", &all[..]),
        ("redundant-klee-minty:n=3", &all[..7]),
        ("flow:nodes=6,arcs=14", &all[..5]),
        ("random-sdp:order=4", &all[..1]),
    ] {
        let instance = family(spec);
        for (barrier, settings) in barriers.iter().flat_map(|name| [(name, to_gap(1e-6)), (name, to_error(1e-6))]) {
            let path = |power: i32| {
                let outcome =
                    optimal(&instance, &format!("{barrier}scale={:e}", 4f64.powi(power)), "tangent", &settings);
                let objectives: Vec<f64> = outcome.trace.iter().map(|point| point.objective).collect();
                (outcome.counts, objectives)
            };
            assert_eq!(path(-10), path(0), "{barrier} on {spec}");
            assert_eq!(path(7), path(0), "{barrier} on {spec}");
        }
    }
}

#[test]
fn it_solves_every_small_case_and_a_cone() {
    for case in expected(&fixture("cases")).into_iter().filter(|case| case.status == "optimal") {
        for barrier in ["log", "hybrid", "lewis:weights=chased"] {
            let outcome = solved(&file(&case.path), barrier, "tangent", 1e-7);
            assert!(relative_error(outcome.objective.unwrap(), case.objective.unwrap()) < 1e-6, "{}", case.file);
        }
    }
    let cone = family("random-sdp:order=8");
    let (tangent, long) = (solved(&cone, "log", "tangent", 1e-7), solved(&cone, "log", "long", 1e-7));
    assert!(relative_error(tangent.objective.unwrap(), long.objective.unwrap()) < 2e-7);
    assert!(tangent.counts.newton_steps < long.counts.newton_steps);
}

#[test]
fn it_follows_a_winding_path_in_wide_arithmetic() {
    let mut settings = to_gap(1e-8);
    settings.precision = Precision::Auto;
    let instance = family("long-and-winding:r=4,t=1e64");
    for barrier in ["log", "hybrid", "lee-sidford:weights=chased"] {
        let outcome = optimal(&instance, barrier, "tangent", &settings);
        assert!(outcome.wide.as_ref().is_some_and(|wide| wide.zooms > 0), "{barrier}");
    }
}
