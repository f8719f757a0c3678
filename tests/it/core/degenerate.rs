//! Degenerate LPs with planted answers: no interior, dependent equalities, thin regions and coefficients that are dust.
//!
//! All are too large for the exact simplex method, and run in plain doubles, so that nothing else can come to the rescue.

use std::fmt::Write;

use barrierlab::Meter;
use barrierlab::lab::{self, AnswerFrom, Outcome, Status};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::verdicts::parsed;
use super::{file, run, to_gap};
use crate::support::{relative_error, shared_data};

type Terms = Vec<(usize, f64)>;

/// Equalities through `point`, and bounds from 0 to `upper`.
struct Planted {
    point: Vec<f64>,
    upper: Vec<f64>,
    rows: Vec<Terms>,
}

fn written(terms: impl IntoIterator<Item = (usize, f64)>) -> String {
    terms.into_iter().map(|(j, a)| format!(" {a:+e} x{j}")).collect()
}

impl Planted {
    fn at_point(&self, terms: &[(usize, f64)]) -> f64 {
        terms.iter().map(|&(j, a)| a * self.point[j]).sum()
    }

    /// A combination of the rows, plus a price on each variable that is at 0. That makes `point` optimal.
    fn cost(&self, rng: &mut ChaCha8Rng) -> Terms {
        let price = |&x: &f64| if x == 0.0 { f64::from(rng.random_range(0..5)) } else { 0.0 };
        let mut cost: Vec<f64> = self.point.iter().map(price).collect();
        for row in &self.rows {
            let multiplier = f64::from(rng.random_range(-2..=2));
            row.iter().for_each(|&(j, a)| cost[j] += multiplier * a);
        }
        cost.into_iter().enumerate().collect()
    }

    fn text(&self, cost: &Terms, further_rows: &str) -> String {
        let mut text = format!("min\n{}\nst\n{further_rows}", written(cost.clone()));
        self.rows.iter().for_each(|row| writeln!(text, "{} = {}", written(row.clone()), self.at_point(row)).unwrap());
        text += "bounds\n";
        self.upper.iter().enumerate().for_each(|(j, upper)| writeln!(text, "0 <= x{j} <= {upper}").unwrap());
        text + "end\n"
    }

    fn binary(point: Vec<f64>, sets: impl IntoIterator<Item = Vec<usize>>) -> Self {
        let rows = sets.into_iter().map(|set| set.into_iter().map(|j| (j, 1.0)).collect()).collect();
        Self { upper: vec![1.0; point.len()], point, rows }
    }
}

fn latin_square(rng: &mut ChaCha8Rng) -> Planted {
    let order: usize = rng.random_range(5..=6);
    let mut shifts: Vec<usize> = (0..order).collect();
    shifts.shuffle(rng);
    let index = |[line, place, symbol]: [usize; 3]| (line * order + place) * order + symbol;
    let (mut point, mut sets) = (vec![0.0; order.pow(3)], Vec::new());
    for (a, b) in (0..order * order).map(|cell| (cell / order, cell % order)) {
        let own = index([a, b, (shifts[a] + b) % order]);
        point[own] = 1.0;
        sets.extend(rng.random_bool(0.45).then(|| vec![own]));
        sets.extend((0..3).map(|axis| (0..order).map(|k| index([[k, a, b], [a, k, b], [a, b, k]][axis])).collect()));
    }
    Planted::binary(point, sets)
}

fn set_partitioning(rng: &mut ChaCha8Rng) -> Planted {
    let (elements, parts, columns) = (90, 30, 140);
    let sets = (0..elements).map(|element| {
        [element % parts].into_iter().chain((parts..columns).filter(|_| rng.random_bool(0.04))).collect::<Vec<_>>()
    });
    Planted::binary((0..columns).map(|j| f64::from(j < parts)).collect(), sets.collect::<Vec<_>>())
}

/// No arc leads back to an earlier group of nodes, so those to later ones are forced to carry nothing.
fn transport(rng: &mut ChaCha8Rng) -> Planted {
    let (nodes, group) = (30, rng.random_range(1..5));
    let pairs = (0..nodes * nodes).map(|pair| [pair / nodes, pair % nodes]);
    let arcs: Vec<[usize; 2]> =
        pairs.filter(|&[a, b]| a == b || a / group <= b / group && rng.random_bool(0.4)).collect();
    let flow = |&[a, b]: &[usize; 2]| f64::from(a / group == b / group) * f64::from(rng.random_range(0..9));
    let point: Vec<f64> = arcs.iter().map(flow).collect();
    let at_node = |k: usize| (0..arcs.len()).filter(|&j| arcs[j][k % 2] == k / 2).map(|j| (j, 1.0)).collect();
    let upper = point.iter().map(|flow| flow + f64::from(rng.random_range(0..2))).collect();
    Planted { point, upper, rows: (0..2 * nodes).map(at_node).collect() }
}

/// Reactions among 60 species, of which most are idle.
fn flux_network(rng: &mut ChaCha8Rng) -> Planted {
    let (species, reactions) = (60, 180);
    let mut rows = vec![Terms::new(); species];
    for j in 0..reactions {
        let others = [1..species / 2, species / 2..species].map(|offsets| (j + rng.random_range(offsets)) % species);
        rows[j % species].push((j, 1.0));
        others.into_iter().for_each(|k| rows[k].push((j, -f64::from(rng.random_range(1..8)) / 4.0)));
    }
    let point = (0..reactions).map(|_| f64::from(rng.random_bool(0.3)) * f64::from(rng.random_range(1..200))).collect();
    Planted { point, upper: vec![1000.0; reactions], rows }
}

fn by_default_and_with_hybrid(text: &str) -> [Outcome; 2] {
    let instance = parsed(text);
    [lab::solve(&instance, None, None, &to_gap(1e-8), &Meter::new()), run(&instance, "hybrid", "long", &to_gap(1e-8))]
}

#[track_caller]
fn assert_optimum(text: &str, optimum: f64, case: &str) {
    for outcome in by_default_and_with_hybrid(text) {
        assert_eq!((outcome.status, outcome.wide.is_some()), (Status::Optimal, false), "{case}: {}", outcome.message);
        assert!(relative_error(outcome.objective.unwrap(), optimum) < 1e-7, "{case}: {:?}", outcome.objective);
    }
}

#[test]
fn problems_with_no_interior_get_their_planted_optimum() {
    for (kind, generator) in [latin_square, set_partitioning, transport].into_iter().enumerate() {
        for seed in 0..8 {
            let rng = &mut ChaCha8Rng::seed_from_u64(seed);
            let planted = generator(rng);
            let cost = if seed % 2 == 0 { planted.cost(rng) } else { vec![(0, 0.0)] };
            assert_optimum(&planted.text(&cost, ""), planted.at_point(&cost), &format!("kind {kind}, seed {seed}"));
        }
    }
}

/// One cost is held at its optimum, or nearly so, while another is minimised.
#[test]
fn a_flux_network_at_its_maximum_gets_its_planted_optimum() {
    for (seed, room) in (0..12).zip([0.0, 1e-12, 1e-10, 1e-9].into_iter().cycle()) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let planted = flux_network(rng);
        let (held, cost) = (planted.cost(rng), planted.cost(rng));
        let best = planted.at_point(&held);
        let row = format!("{} <= {}\n", written(held), best + room * best.abs());
        assert_optimum(&planted.text(&cost, &row), planted.at_point(&cost), &format!("seed {seed}"));
    }
}

#[test]
fn a_coefficient_that_is_dust_changes_nothing() {
    for (seed, dust) in (0..).zip([1e-15, 1e-20, 1e-30, 1e-100, 1e-300]) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut planted = flux_network(rng);
        let (mut cost, fresh) = (planted.cost(rng), planted.point.len());
        let optimum = planted.at_point(&cost);
        // In a column that has other entries, and in one that has none.
        let stranger = (0..fresh).find(|&j| planted.rows[0].iter().all(|entry| entry.0 != j)).unwrap();
        planted.rows[0].push((stranger, dust));
        planted.rows[1].push((fresh, dust));
        planted.point.push(1.0);
        planted.upper.push(1.0);
        cost.push((fresh, -1.0));
        assert_optimum(&planted.text(&cost, ""), optimum - 1.0, &format!("{dust:e}"));
    }
}

#[test]
fn supplies_that_miss_their_balance_by_a_cent_are_infeasible() {
    for (seed, supply) in (0..).zip([1.0, 1e3, 1e5, 1e6, 1e7, 1e9, 1e11]) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let arcs: Vec<[usize; 2]> =
            (0..240).map(|k| [k % 60, (k + 1 + k / 60 * rng.random_range(1..18)) % 60]).collect();
        let mut text = format!("min\n{}\nst\n", written((0..240).map(|j| (j, f64::from(rng.random_range(1..9))))));
        for node in 0..60 {
            let sign = |arc: &[usize; 2]| f64::from(arc[0] == node) - f64::from(arc[1] == node);
            let terms = arcs.iter().map(sign).enumerate().filter(|term| term.1 != 0.0);
            let balance = [(0, supply + 0.01), (30, -supply)].iter().find(|own| own.0 == node).map_or(0.0, |own| own.1);
            writeln!(text, "{} = {balance}", written(terms)).unwrap();
        }
        for outcome in by_default_and_with_hybrid(&(text + "end\n")) {
            assert_eq!(outcome.status, Status::Infeasible, "{supply:e}: {}", outcome.message);
        }
    }
}

#[test]
fn no_tolerance_is_looser_than_the_epsilon_that_is_claimed() {
    // u and v have one column and nearly one cost, so u − v can grow for ever.
    let planted = transport(&mut ChaCha8Rng::seed_from_u64(1));
    let text = planted.text(&vec![(0, 1.0)], "u + v >= 1\n").replace("min\n", "min\nu + 1.0000000001 v");
    let instance = parsed(&text.replace("end\n", "u free\nv free\nend\n"));
    for (barrier, method) in [("log", "primal-dual"), ("log", "long")] {
        assert_ne!(run(&instance, barrier, method, &to_gap(1e-12)).status, Status::Optimal, "{method}");
    }
}

#[test]
fn dsbmip_is_solved_by_default_and_by_a_barrier() {
    let Some(folder) = shared_data("miplib") else { return };
    let instance = file(&folder.join("dsbmip.mps.gz"));
    for (barrier, method) in [("log", "primal-dual"), ("hybrid:weights=chased", "tangent")] {
        let outcome = run(&instance, barrier, method, &to_gap(1e-8));
        assert_eq!(outcome.answer_from, Some(AnswerFrom::Path), "{method}: {}", outcome.message);
        assert!(relative_error(outcome.objective.unwrap(), -305.198175009) < 2e-8, "{method}");
    }
}
