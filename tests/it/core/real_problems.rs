//! Public problem files, against their published optima.

use barrierlab::Meter;
use barrierlab::lab::{self, Outcome, Settings, Status};

use super::{file, solved, to_gap};
use crate::support::{Expected, expected, fixture, relative_error, shared_data};

/// Flat in double precision, and infeasible by 1e-9: "could not decide" is a right answer for these.
const BORDERLINE: [&str; 2] = ["kkd18_4.ine", "cplex2.mps"];

pub fn assert_right(case: &Expected, outcome: &Outcome, how: &str) {
    if BORDERLINE.contains(&case.file.as_str()) && outcome.status == Status::NumericalError {
        return;
    }
    assert_eq!(outcome.status.to_string(), case.status, "{} with {how}: {}", case.file, outcome.message);
    if let Some(truth) = case.objective {
        assert!(
            relative_error(outcome.objective.unwrap(), truth) <= 1e-6,
            "{} with {how}: {:?}",
            case.file,
            outcome.objective
        );
    }
}

fn by_default(case: &Expected) -> Outcome {
    lab::solve(&file(&case.path), None, None, &Settings::default(), &Meter::new())
}

pub fn cases(folder: &str, names: &[&str]) -> Vec<Expected> {
    let Some(all) = shared_data(folder).map(|folder| expected(&folder)) else { return Vec::new() };
    let is_named = |case: &Expected, name: &str| case.file.starts_with(&format!("{name}."));
    for name in names {
        assert!(all.iter().any(|case| is_named(case, name)), "{folder}/expected.csv has no {name}");
    }
    assert!(!all.is_empty(), "{folder}/expected.csv is empty");
    all.into_iter().filter(|case| names.is_empty() || names.iter().any(|name| is_named(case, name))).collect()
}

fn own_cases() -> Vec<Expected> {
    expected(&fixture("cases")).into_iter().filter(|case| !case.file.ends_with(".min")).collect()
}

#[test]
fn netlib_is_solved_in_few_iterations() {
    let mut logs = Vec::new();
    for case in cases("netlib", &[]) {
        let outcome = by_default(&case);
        assert_right(&case, &outcome, "the default route");
        logs.push((outcome.counts.iterations as f64 + 10.0).ln());
    }
    if !logs.is_empty() {
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp() - 10.0;
        assert!(mean <= 20.0, "shifted geometric mean {mean}");
    }
}

#[test]
fn the_other_folders_give_their_expected_answers() {
    for case in ["netlib-infeasible", "lp", "ine"].into_iter().flat_map(|folder| cases(folder, &[])).chain(own_cases())
    {
        let outcome = by_default(&case);
        assert_right(&case, &outcome, "the default route");
        assert_eq!(outcome.answer.farkas.is_some(), outcome.status == Status::Infeasible, "{}", case.file);
    }
}

#[test]
fn every_row_weight_barrier_solves_small_real_problems() {
    let small = [
        cases("netlib", &["afiro", "kb2", "blend", "share2b", "israel", "bore3d"]),
        cases("ine", &[]),
        cases("lp", &[]),
        own_cases(),
    ];
    for case in small.iter().flatten() {
        let instance = file(&case.path);
        for barrier in ["log", "hybrid", "lee-sidford", "lewis"] {
            let outcome = super::run(&instance, barrier, "long", &to_gap(1e-8));
            assert_right(case, &outcome, barrier);
            // A reference that had to hold the run back would hide a false certificate.
            assert_ne!(outcome.stopped_by, Some(lab::StoppedBy::Reference), "{} with {barrier}", case.file);
        }
    }
}

/// Between them these have hidden equalities, dependent ones, free columns, dense columns and unbounded optimal faces.
#[test]
fn the_log_barrier_solves_large_problems_in_sparse_form() {
    for case in cases("netlib", &["bnl1", "degen2", "fit1p", "perold", "sctap2", "seba", "ship12s", "stocfor2"]) {
        assert_right(&case, &solved(&file(&case.path), "log", "long", 1e-8), "log");
    }
    for case in cases("netlib", &["fit2p"]) {
        let outcome = super::run(&file(&case.path), "entropic", "long", &to_gap(1e-8));
        assert!(
            outcome.status == Status::Unsupported && outcome.message.contains("the limit is"),
            "{}",
            outcome.message
        );
    }
}

#[test]
fn preparation_says_what_it_did() {
    let outcome = solved(&file(&fixture("cases/empty_interior.ine")), "hybrid", "long", 1e-8);
    assert_eq!((outcome.n, outcome.m), (Some(2), Some(3.0)));
    assert!(
        outcome.preparation.contains("2 inequalities that are tight everywhere")
            && outcome.preparation.contains("1 dependent equality")
    );
    assert!(outcome.counts.phase1_steps > 0);
    let open = solved(&file(&fixture("cases/unbounded_optimal_face.mps")), "hybrid", "long", 1e-8).preparation;
    assert!(open.contains("bounded the region") && open.contains("1 direction that no constraint limits"), "{open}");
}

#[test]
fn redundant_rows_stay_unless_asked() {
    let pentagon = || file(&fixture("reference/pentagon.ine"));
    let kept = solved(&pentagon(), "log", "adaptive", 1e-8);
    assert_eq!((kept.m, kept.preparation.as_str()), (Some(9.0), ""));
    let dropped = solved(&pentagon().without_redundant_rows(), "log", "adaptive", 1e-8);
    assert!(
        dropped.m == Some(5.0) && dropped.preparation.contains("4 redundant inequalities"),
        "{}",
        dropped.preparation
    );
}
