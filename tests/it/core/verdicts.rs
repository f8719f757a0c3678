//! No status is wrong, however large the numbers: faults that were once made, and problems built to have a known answer.

use std::fmt::Write;

use barrierlab::Meter;
use barrierlab::lab::{self, AnswerFrom, Instance, Outcome, Status};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{file, run, to_gap};
use crate::support::{fixture, relative_error};

fn by_default(instance: &Instance) -> Outcome {
    lab::solve(instance, None, None, &to_gap(1e-8), &Meter::new())
}

pub fn parsed(text: &str) -> Instance {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.lp"), text).unwrap();
    file(&folder.path().join("p.lp"))
}

#[test]
fn the_fault_cases_give_their_answers_and_warnings() {
    let mut reader = csv::Reader::from_path(fixture("faults/expected.csv")).unwrap();
    for row in reader.deserialize() {
        let (name, status, objective, warns, _): (String, String, Option<f64>, String, String) = row.unwrap();
        let instance = file(&fixture("faults").join(&name));
        let warnings: Vec<_> =
            instance.problem().warnings().iter().filter(|text| !text.contains("integrality")).collect();
        assert_eq!(!warnings.is_empty(), warns == "yes", "{name}: {warnings:?}");
        let barriers = ["log", "hybrid", "lee-sidford"].into_iter().filter(|_| !name.ends_with(".dat-s"));
        let barriers = barriers.map(|barrier| run(&instance, barrier, "long", &to_gap(1e-8)));
        let epsilon = if name == "twin_variables.dat-s" { 1e-12 } else { 1e-8 };
        let default = lab::solve(&instance, None, None, &to_gap(epsilon), &Meter::new());
        for (route, outcome) in [default].into_iter().chain(barriers).enumerate() {
            assert_eq!(outcome.status.to_string(), status, "{name}, route {route}: {}", outcome.message);
            assert!(objective.is_none_or(|truth| relative_error(outcome.objective.unwrap(), truth) < 1e-7), "{name}");
        }
    }
}

/// An LP in whole numbers, with its status and optimum by construction.
fn planted(rng: &mut ChaCha8Rng) -> (String, Status, f64) {
    let n = rng.random_range(2..=4);
    let big = 10f64.powi(rng.random_range(6..=15));
    let [has_bounds, has_cost, has_shift, has_chain] = [0; 4].map(|_| rng.random_bool(0.35));
    let status = [Status::Optimal, Status::Optimal, Status::Infeasible, Status::Unbounded][rng.random_range(0..4)];
    let mut small =
        |length: usize, most: i32| (0..length).map(|_| f64::from(rng.random_range(-most..=most))).collect::<Vec<_>>();
    let mut x = small(n, 4);
    x[0] += if has_shift { big / 100.0 } else { 0.0 };
    let terms = |row: &[f64]| row.iter().enumerate().map(|(j, a)| format!(" {a:+} x{j}")).collect::<String>();
    let at_x = |row: &[f64]| row.iter().zip(&x).map(|(a, x)| a * x).sum::<f64>();

    // x is optimal, as the cost is a combination of rows that are tight there.
    let (mut rows, mut cost) = (String::new(), vec![0.0; n]);
    for (i, multiplier) in small(n + 1, 2).into_iter().enumerate() {
        let row = small(n, 3);
        writeln!(rows, "{} >= {}", terms(&row), at_x(&row)).unwrap();
        cost.iter_mut().zip(&row).for_each(|(c, a)| *c += multiplier.abs() * a);
        if status == Status::Infeasible && i == 0 {
            writeln!(rows, "{} <= {}", terms(&row), at_x(&row) - 1.0).unwrap();
        }
    }
    let (mut objective, mut optimum) = (terms(&cost), at_x(&cost));
    if has_cost {
        write!(objective, " + {big} penalty").unwrap();
        writeln!(rows, "penalty - x1 >= {}", -x[1]).unwrap();
    }
    if has_chain {
        let length = big.log2() as i32;
        (0..length).for_each(|k| writeln!(rows, "y{} - 2 y{k} >= 0", k + 1).unwrap());
        write!(objective, " + y{length}").unwrap();
        rows += "y0 >= 1\n";
        optimum += 2f64.powi(length);
    }
    if status == Status::Unbounded {
        write!(objective, " - {:e} ray", big.recip()).unwrap();
        rows += "ray - x0 >= 0\n";
    }
    let bound = |j| if has_bounds { format!("{} <= x{j} <= {big}\n", -big) } else { format!("x{j} free\n") };
    (format!("min\n{objective}\nst\n{rows}bounds\n{}end\n", (0..n).map(bound).collect::<String>()), status, optimum)
}

#[test]
fn big_numbers_give_no_wrong_status_on_any_route() {
    let mut rng = ChaCha8Rng::seed_from_u64(15);
    let (mut undecided, mut rescued) = ([0; 3], 0);
    for _ in 0..400 {
        let (text, status, optimum) = planted(&mut rng);
        let instance = parsed(&text);
        let others = [("log", "primal-dual"), ("log", "long"), ("hybrid", "long")];
        let outcomes = others.map(|(barrier, method)| run(&instance, barrier, method, &to_gap(1e-8)));
        undecided
            .iter_mut()
            .zip(&outcomes)
            .for_each(|(count, outcome)| *count += u32::from(!outcome.status.is_decided()));
        rescued += u32::from(outcomes[0].method_failure.is_some());
        let default = by_default(&instance);
        assert_eq!(default.status, status, "{}\n{text}", default.message);
        for outcome in outcomes.into_iter().filter(|outcome| outcome.status.is_decided()).chain([default]) {
            assert_eq!(outcome.status, status, "{text}");
            assert!(
                status != Status::Optimal || relative_error(outcome.objective.unwrap(), optimum) < 2e-8,
                "{outcome:?}\n{text}"
            );
        }
    }
    assert!(undecided.iter().all(|&count| count < 4), "{undecided:?}");
    println!("`primal-dual` failed on {} problems", undecided[0] + rescued);
    assert!(undecided[0] + rescued <= 10, "exact arithmetic had to stand in for `primal-dual` {rescued} times");
}

#[test]
fn data_that_agree_only_to_rounding_still_solve() {
    for total in [0.3, 0.1 + 0.2] {
        let outcome = by_default(&parsed(&format!("min\nx\nst\nx = 0.1\ny = 0.2\nx + y = {total}\n3e6 z >= 9e6\nend")));
        assert!(
            outcome.status == Status::Optimal && relative_error(outcome.objective.unwrap(), 0.1) < 1e-8,
            "{outcome:?}"
        );
    }
}

#[test]
fn short_decimals_excuse_no_error() {
    let outcome = by_default(&parsed(
        "min\nx - y\nst\n8.5 x - 1.7 y <= 6799999999995.6\n7 x - 1.4 y <= 5599999999997.2\n\
         -0.6 x - 0.6 y = -1199999999997.6\n0.3 x + 0.8 y <= 1099999999998.3\nend",
    ));
    assert!((outcome.objective.unwrap() + 2.0).abs() <= outcome.gap_bound.unwrap(), "{outcome:?}");
}

#[test]
fn a_measured_method_gets_no_credit_for_the_exact_answer() {
    let instance = file(&fixture("faults/tiny_cost_on_a_pair.lp"));
    assert_eq!(by_default(&instance).answer_from, Some(AnswerFrom::Reference));
    let named = run(&instance, "log", "primal-dual", &to_gap(1e-8));
    assert!(named.status == Status::Unbounded && named.method_failure.unwrap().contains("refutes"));
}

/// Too large for exact arithmetic.
#[test]
fn a_long_chain_or_a_wide_box_makes_no_false_verdict_on_a_large_problem() {
    let padding: String = (0..150).map(|k| format!("p{k} + p{} >= 1\n", k + 1)).collect();
    let chain: String = (0..34).map(|k| format!("y{} - 2 y{k} >= 0\n", k + 1)).collect();
    let long = by_default(&parsed(&format!("min\ny34\nst\n{chain}{padding}y0 >= 1\nend")));
    assert!(matches!(long.status, Status::Optimal | Status::NumericalError), "{long:?}");
    let wide = "x + y >= 2\nx + y <= 1\nbounds\n-1e10 <= x <= 1e10\n-1e10 <= y <= 1e10";
    assert_eq!(by_default(&parsed(&format!("min\nx + 2 y\nst\n{padding}{wide}\nend"))).status, Status::Infeasible);
}

#[test]
fn nearly_parallel_rows_and_narrow_contradictions_are_decided() {
    for (text, status) in [
        ("max\nx\nst\nx - y <= 1\ny - 0.99999999999 x <= 0\nend", Status::Optimal),
        ("min\nx\nst\nx - y >= 1\ny - 0.999999999999 x >= 0\nend", Status::Optimal),
        ("min\nx\nst\nx - y >= 1e-10\ny - x >= 0\nx + y >= 2\nend", Status::Infeasible),
    ] {
        assert_eq!(by_default(&parsed(text)).status, status, "{text}");
    }
}

#[test]
fn a_constant_that_glpk_left_in_a_comment_is_warned_of() {
    let instance = parsed("Minimize\n goal: + 2 x\n\\* constant term = 100 *\\\nSubject To\n least: + x >= 3\nEnd");
    assert!(
        instance.problem().warnings().concat().starts_with("line 3: a comment gives the objective the constant 100")
    );
}

#[test]
fn a_hyphen_is_read_by_the_habits_of_the_whole_file() {
    for (name, extra, variables, warning) in [
        ("x-a", "y<=1e+0", 2, "one name"),
        ("multi-pack", "", 2, "one name"),
        ("x-a", "x : y <= 1", 2, "one name"),
        ("x-a", "y - x-a>=-9", 2, "one name"),
        ("x-z", "z-x >= -3", 3, "a difference"),
        ("x-y", "x <= 1", 2, ""),
        ("x", "Bounds: x >= -1", 2, "a row's label"),
    ] {
        let instance = parsed(&format!("max\n3 {name} + y\nst\n2 {name} + y <= 4\n{extra}\nend"));
        let warnings = instance.problem().warnings().concat();
        assert_eq!(instance.problem().variables(), variables, "{name}, {extra}");
        assert!(
            warnings.is_empty() == warning.is_empty()
                && (warning.is_empty() || warnings.contains(&format!("read as {warning}"))),
            "{warnings}"
        );
    }
}
