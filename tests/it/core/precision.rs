//! Runs in more digits than doubles have.

#[allow(dead_code, reason = "its `main` is for running it alone")]
#[path = "../../../experiments/own_barrier.rs"]
mod example;

use std::fmt::Write;
use std::time::{Duration, Instant};

use barrierlab::Meter;
use barrierlab::lab::{self, MethodChoice, Precision, Settings, Status};
use num_bigint::BigInt;
use num_traits::Signed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::real_problems::{assert_right, cases};
use super::verdicts::parsed;
use super::{choose, family, file, optimal, run, solved, to_gap};
use crate::support::{expected, fixture};

const BARRIERS: [&str; 6] = ["log", "volumetric", "hybrid", "lee-sidford", "lewis", "entropic-ep"];
const METHODS: [&str; 8] = [
    "long",
    "predictor-corrector",
    "contraction",
    "potential-reduction",
    "adaptive",
    "short:step=1,recentre=true",
    "long:start=auxiliary,mu=1e6",
    "long:centring=damped",
];

fn at(precision: Precision, epsilon: f64) -> Settings {
    let mut settings = to_gap(epsilon);
    settings.precision = precision;
    settings
}

/// Whether the decimal is within 10^−digits·max(1, |top/bottom|) of top/bottom.
fn agrees(decimal: &str, (top, bottom): (i64, i64), digits: u32) -> bool {
    let (mantissa, exponent) = decimal.split_once('e').unwrap_or((decimal, "0"));
    let places =
        mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32) - exponent.parse::<i32>().unwrap();
    let ten = |power: i32| BigInt::from(10).pow(power.max(0) as u32);
    let whole = mantissa.replace('.', "").parse::<BigInt>().unwrap() * ten(-places);
    (whole * bottom - top * ten(places)).abs() * ten(digits as i32) <= top.abs().max(bottom.abs()) * ten(places)
}

/// Three coefficients, and the limit.
type Row = [i64; 4];

/// The least cost over the vertices of rows·x ≤ limit, by Cramer's rule.
fn least_vertex(rows: &[Row], cost: [i64; 3]) -> (i64, i64) {
    let det = |m: [&Row; 3], [a, b, c]: [usize; 3]| {
        let minor = |p: usize, q: usize| m[1][p] * m[2][q] - m[1][q] * m[2][p];
        m[0][a] * minor(b, c) - m[0][b] * minor(a, c) + m[0][c] * minor(a, b)
    };
    let triples = rows.iter().flat_map(|a| rows.iter().flat_map(move |b| rows.iter().map(move |c| [a, b, c])));
    let vertices =
        triples.map(|m| ([[3, 1, 2], [0, 3, 2], [0, 1, 3]].map(|columns| det(m, columns)), det(m, [0, 1, 2])));
    let dot = |row: &[i64], x: &[i64; 3]| x.iter().zip(row).map(|(x, a)| x * a).sum::<i64>();
    let feasible = vertices.filter(|(x, bottom)| *bottom > 0 && rows.iter().all(|row| dot(row, x) <= row[3] * bottom));
    feasible.map(|(x, bottom)| (dot(&cost, &x), bottom)).min_by(|a, b| (a.0 * b.1).cmp(&(b.0 * a.1))).unwrap()
}

/// An LP over x ≥ 0 that has an optimum. Many of its rows are tight at one point, and some are equalities, said or hidden.
fn small_lp(rng: &mut ChaCha8Rng) -> (String, (i64, i64)) {
    let point = [0; 3].map(|_| rng.random_range(0..4i64));
    let is_bounded = rng.random_bool(0.5);
    let cost = [0; 3].map(|_| rng.random_range(if is_bounded { -5 } else { 0 }..=5));
    let terms = |row: &[i64]| (0..3).map(|j| format!(" {:+} x{j}", row[j])).collect::<String>();
    let mut rows: Vec<Row> = vec![[-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 0]];
    let mut text = format!("min\n{}\nst\n", terms(&cost));
    for index in 0..rng.random_range(2..7) {
        let caps = is_bounded && index == 0;
        let [a, b, c] = [0; 3].map(|_| rng.random_range(if caps { 1 } else { -7 }..=7));
        let kind = rng.random_range(0..12);
        let limit = a * point[0] + b * point[1] + c * point[2] + if kind < 6 { 0 } else { kind - 5 };
        let (row, opposite) = ([a, b, c, limit], [-a, -b, -c, -limit]);
        writeln!(text, "{} {} {limit}", terms(&row), if kind < 2 { "=" } else { "<=" }).unwrap();
        if kind == 2 {
            writeln!(text, "{} <= {}", terms(&opposite), -limit).unwrap();
        }
        rows.extend([row].into_iter().chain((kind <= 2).then_some(opposite)));
    }
    (text + "end\n", least_vertex(&rows, cost))
}

#[test]
fn small_integer_programs_reach_their_rational_optima() {
    let mut rng = ChaCha8Rng::seed_from_u64(14);
    let own = example::registry().unwrap().choose("distinct").unwrap();
    let mut fractions = 0;
    for case in 0..96 {
        let (text, optimum) = small_lp(&mut rng);
        fractions += usize::from(optimum.0 * 1024 % optimum.1 != 0);
        let (instance, method) = (parsed(&text), MethodChoice::parse(METHODS[case / 6 % 8]).unwrap());
        let settings = at(if case % 5 == 0 { Precision::Bits(300) } else { Precision::Auto }, 1e-60);
        for barrier in [&choose(BARRIERS[case % 6]), &own] {
            let outcome = lab::solve(&instance, Some(barrier), Some(&method), &settings, &Meter::new());
            assert_eq!(outcome.status, Status::Optimal, "{barrier}, {method}: {}\n{text}", outcome.message);
            let found = outcome.wide.unwrap().objective_text;
            assert!(agrees(&found, optimum, 60), "{barrier}, {method}: {found} against {optimum:?}\n{text}");
        }
    }
    assert!(fractions > 20, "only {fractions} optima are beyond a double");
}

#[test]
fn the_winding_path_reverses_exponentially_often() {
    // The bends are those of an independent implementation.
    for (r, bends) in [(2, 2.5), (3, 5.7), (5, 26.0)] {
        let instance = family(&format!("long-and-winding:r={r},t=1e256"));
        for barrier in ["log", "volumetric"] {
            let outcome = optimal(&instance, barrier, "predictor-corrector", &at(Precision::Auto, 1e-8));
            let path = outcome.path.unwrap();
            assert_eq!((path.reversals, path.total_turns), (Some((1 << (r - 1)) - 1), None), "{barrier}, r = {r}");
            assert!((path.bends.unwrap() / bends - 1.0).abs() < 0.15, "{barrier}, r = {r}: {path:?}");
            assert!((-513.0..-511.0).contains(&path.eta_range[0].log10()));
            assert_eq!(outcome.trace[0].figures().eta, path.eta_range[0]);
        }
    }
    let instance = family("long-and-winding:r=5,t=1e256");
    for barrier in &BARRIERS[2..] {
        let outcome = optimal(&instance, barrier, "predictor-corrector", &at(Precision::Auto, 1e-8));
        assert_eq!(outcome.path.unwrap().reversals, Some(15), "{barrier}");
    }
}

#[test]
fn barriers_of_the_set_alone_zoom_too() {
    for (barrier, problem) in [
        ("universal", "long-and-winding:r=2,t=1e40"),
        ("entropic-exact", "long-and-winding:r=2,t=1e40"),
        ("canonical", "hypercube:n=3"),
        ("entropic", "simplex:n=2"),
    ] {
        optimal(&family(problem), barrier, "long", &at(Precision::Auto, 1e-20));
    }
}

#[test]
fn wide_runs_take_the_steps_that_doubles_take() {
    let files = ["empty_interior.ine", "unbounded_optimal_face.mps"].map(|name| file(&fixture("cases").join(name)));
    let families = ["random-polytope:n=6,m=40", "boyd-standard:m=5", "redundant-cube:n=3,copies=1e6"].map(family);
    for instance in files.iter().chain(&families) {
        for (barrier, method) in BARRIERS.into_iter().zip(METHODS).chain([("log", "adaptive:maintain=1.2")]) {
            let [double, wide] = [Precision::Double, Precision::Bits(128)]
                .map(|precision| optimal(instance, barrier, method, &at(precision, 1e-8)));
            let what = format!("{} with {barrier}, {method}", instance.problem().name());
            assert_eq!((&double.region, double.n, double.m), (&wide.region, wide.n, wide.m), "{what}");
            let [steps, wide_steps] = [&double, &wide].map(|outcome| outcome.counts.newton_steps as f64);
            assert!((wide_steps / steps - 1.0).abs() <= 0.02, "{what}: {steps} and {wide_steps}");
            assert!(wide.wide.unwrap().zooms > 0);
        }
    }
}

#[test]
fn files_keep_their_answers_in_wide_arithmetic() {
    let own = expected(&fixture("cases")).into_iter().filter(|case| !case.file.ends_with(".min"));
    for case in own.chain(cases("netlib", &["afiro", "kb2", "sc50a"])) {
        assert_right(&case, &run(&file(&case.path), "log", "long", &at(Precision::Auto, 1e-30)), "auto");
    }
}

#[test]
fn doubles_go_as_far_as_they_can_and_auto_goes_on() {
    for barrier in BARRIERS {
        solved(&family("long-and-winding:r=4,t=1e9"), barrier, "adaptive", 1e-8);
    }
    let shifted = parsed("min\nx - y\nst\nx - y >= 0\nx + y >= 2e15\nx + y <= 2.000000000001e15\nx - y <= 9\nend");
    for precision in [Precision::Auto, Precision::Double] {
        let outcome = optimal(&shifted, "log", "long", &at(precision, 1e-8));
        assert!(outcome.wide.is_some() && outcome.objective.unwrap().abs() <= 1e-8);
    }
    let double = run(&family("random-polytope:n=3,m=9"), "log", "long", &to_gap(1e-20));
    assert!(double.status == Status::NumericalError && double.message.contains("`precision`"), "{double:?}");
    assert!(optimal(&family("hypercube:n=2"), "log", "long", &at(Precision::Auto, 1e-8)).wide.is_none());
}

/// Phase I in doubles takes the short side for a flat one, and the third variable has no limit above.
#[test]
fn a_region_that_doubles_do_not_resolve_gets_its_own_phase_one() {
    let instance = parsed("min\n-1 x - 1e30 y + z\nst\nx + y <= 1\ny - z <= 1e-30\nx + y >= 1\ny + w <= 2e-30\nend");
    let outcome = optimal(&instance, "hybrid", "long", &at(Precision::Auto, 1e-40));
    assert_eq!(outcome.n, Some(3));
    assert!((outcome.objective.unwrap() + 3.0).abs() < 1e-14, "{outcome:?}");
}

#[test]
fn turns_are_left_out_where_they_cannot_be_seen() {
    let path = |length: f64| {
        let text = format!("min\nx + 0.001 y\nst\nx <= {length}\ny <= 1\nend");
        solved(&parsed(&text), "log", "adaptive", 1e-10).path.unwrap()
    };
    let (short, long) = (path(1.0), path(1e7));
    assert_eq!((short.total_turns, long.total_turns), (Some(1), None));
    // Each of the two corners takes one slack's rate from 0 to −1, and the path starts a little way into the first.
    assert!([short, long].iter().all(|path| (1.6..2.2).contains(&path.bends.unwrap())), "{short:?} {long:?}");
}

#[test]
fn limits_are_named_and_hold() {
    let refusal = |problem: &str, method: &str, settings: &Settings| {
        let outcome = run(&family(problem), "log", method, settings);
        assert!(!outcome.status.is_decided(), "{problem}");
        outcome.message
    };
    let bits = |count| at(Precision::Bits(count), 1e-60);
    assert!(refusal("long-and-winding:r=3,t=1e256", "long", &to_gap(1e-8)).contains("`precision`"));
    assert!(refusal("random-polytope:n=3,m=9", "long", &bits(100)).contains("100 bits no longer"));
    assert!(refusal("hypercube:n=2", "long", &bits(1 << 20)).contains("131072"));
    assert!(refusal("hypercube:n=20000", "long", &at(Precision::Auto, 1e-60)).contains("past the limit"));
    assert!(refusal("ball:n=2", "long", &bits(300)).contains("cones"));
    assert!(refusal("hypercube:n=2", "primal-dual", &bits(300)).contains("follows a barrier's path"));
    assert!(barrierlab::families::load("long-and-winding:r=50,t=1e1000").unwrap_err().to_string().contains("131072"));

    let (instance, started) = (family("random-polytope:n=150,m=1500"), Instant::now());
    let outcome =
        lab::solve(&instance, None, None, &bits(20_000), &Meter::new().with_timeout(Duration::from_millis(500)));
    assert!(outcome.status == Status::Timeout && started.elapsed() < Duration::from_secs(20), "{outcome:?}");
}

#[test]
fn wide_runs_meet_the_region_that_the_id_names() {
    let unbounded_with_the_limit = "min\ny\nst\ny >= 1\ny <= 2\nx + y <= 1e9\nbounds\nx free\ny free\nend";
    for text in [unbounded_with_the_limit, "min\nx + 2 y\nst\nx + y >= 1\nx + y <= 1e9\nbounds\nx <= 3\ny <= 3\nend"] {
        let [doubles, wide] = [Precision::Double, Precision::Bits(128)]
            .map(|precision| optimal(&parsed(text), "log", "long", &at(precision, 1e-8)));
        assert_eq!((doubles.n, doubles.m, doubles.region), (wide.n, wide.m, wide.region));
        assert!(wide.preparation.contains("dropped limits"), "{}", wide.preparation);
    }
    let thin = parsed("min\nx - y\nst\n3 x - 3 y >= 1\nbounds\n1e15 <= y <= 1.000000000000004e15\nend");
    assert_eq!(optimal(&thin, "log", "long", &at(Precision::Auto, 1e-30)).n, Some(2));
}

#[test]
fn the_rounding_of_decimals_overturns_no_optimum() {
    let text = "min\n0.08 a - 0.2 b + 0.32 c - 0.04 d\nst\n0.2 a - 0.5 b + 0.8 c - 0.1 d >= 400000000002.5\n\
        -0.5 a + 0.6 b - 0.8 c + 0.7 d = -5.4\n-1.6 b + 1.2 c - 1.8 d <= -2199999999990.2\nbounds\nb free\nd free\nend";
    let outcome = run(&parsed(text), "log", "long", &at(Precision::Auto, 1e-8));
    assert!(outcome.status == Status::Optimal || outcome.message.contains("it has an optimum"), "{outcome:?}");
}

#[test]
fn a_solve_that_names_no_precision_takes_the_digits_that_it_needs() {
    use barrierlab::lab::Solver;
    let instance = family("random-polytope:n=30,m=400");
    let solver = || Solver::new().barrier("log").unwrap().epsilon(1e-25);
    let named = solver().precision(Precision::Double).solve(&instance);
    assert!(named.status == Status::NumericalError && named.message.contains("set `precision` to auto"), "{named:?}");
    let open = solver().solve(&instance);
    assert!(open.status == Status::Optimal && open.wide.is_some() && open.counts.restarts > 0, "{}", open.message);
}
