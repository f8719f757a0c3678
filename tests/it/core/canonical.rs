//! The canonical barrier where it has to be fitted.

use std::f64::consts::{FRAC_PI_4, PI};
use std::sync::Arc;

use barrierlab::barriers::Barrier;
use barrierlab::lab::Status;
use barrierlab::ndarray::{Array1, Array2, Axis, array, concatenate};
use barrierlab::problem::Polytope;

use super::{build, family, polytope_of, run, to_gap};

/// Of vertices in counter-clockwise order.
fn polygon(vertices: &[[f64; 2]]) -> Arc<Polytope> {
    let edge = |k: usize| (vertices[k], vertices[(k + 1) % vertices.len()]);
    let normal = |(k, j): (usize, usize)| [edge(k).1[1] - edge(k).0[1], edge(k).0[0] - edge(k).1[0]][j];
    let rows = Array2::from_shape_fn((vertices.len(), 2), normal);
    let rhs = (0..vertices.len()).map(|k| rows[[k, 0]] * vertices[k][0] + rows[[k, 1]] * vertices[k][1]).collect();
    Arc::new(Polytope::new(rows, rhs).unwrap())
}

/// U − ½·log det ∇²U, with the Hessian from differences of U's values.
fn residual_by_differences(barrier: &dyn Barrier, x: &Array1<f64>) -> f64 {
    const STEP: f64 = 2e-4;
    let value = |dx: f64, dy: f64| barrier.at(&(x + array![dx, dy] * STEP)).unwrap().value();
    let second = |dx: f64, dy: f64| (value(dx, dy) + value(-dx, -dy) - 2.0 * value(0.0, 0.0)) / STEP.powi(2);
    let mixed = (second(1.0, 1.0) - second(1.0, -1.0)) / 4.0;
    value(0.0, 0.0) - (second(1.0, 0.0) * second(0.0, 1.0) - mixed * mixed).ln() / 2.0
}

#[test]
fn it_has_the_prototypes_values_and_satisfies_its_equation() {
    let octagon: Vec<[f64; 2]> = (0..8).map(|k| f64::from(k) * FRAC_PI_4).map(|a| [a.cos(), a.sin()]).collect();
    // The first is the unit square but for one vertex, so that the closed form does not apply.
    for (vertices, value) in [
        (vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.000001], [0.0, 1.0]], 2.0 * PI.ln()),
        (vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], 2.903771),
        (octagon, 1.31979),
        (vec![[0.0, 0.0], [1.0, 0.0], [1.0, 0.8], [0.8, 1.0], [0.0, 1.0]], 2.38590),
    ] {
        let barrier = build("canonical", &polygon(&vertices));
        let middle = Array2::from(vertices.clone()).mean_axis(Axis(0)).unwrap();
        assert!((barrier.at(&middle).unwrap().value() - value).abs() < 1e-4, "{vertices:?}");
        let claimed = barrier.residual().unwrap();
        assert!(claimed < 3e-4, "{claimed:e}");
        for vertex in &vertices {
            let x = &middle * 0.4 + Array1::from(vertex.to_vec()) * 0.6;
            assert!(residual_by_differences(&*barrier, &x).abs() < 1.5 * claimed + 2e-5, "{x}");
        }
    }
}

#[test]
fn redundant_rows_change_nothing_and_an_affine_map_adds_its_log_determinant() {
    let plain = polygon(&[[0.0, 0.0], [2.0, 0.0], [1.5, 1.0], [0.2, 1.3]]);
    let (rows, rhs, x) = (plain.matrix(), plain.rhs(), array![0.4, 0.9]);
    let value =
        |polytope: Polytope, x: &Array1<f64>| build("canonical:degree=6", &polytope.into()).at(x).unwrap().value();
    let own = value(Polytope::clone(&plain), &x);

    let more = Polytope::new(concatenate![Axis(0), array![[1.0, 1.0]], rows], concatenate![Axis(0), [7.0], *rhs]);
    let more = more.unwrap().with_multiplicities(array![1e6, 1.0, 30.0, 1.0, 1.0]).unwrap();
    assert!((value(more, &x) - own).abs() < 1e-10);

    // With x = map·y, the polygon in y is thin, tilted and a 3000th as large.
    let (map, y) = (array![[1000.0, 2.0], [0.0, 3.0]], array![(0.4 - 0.6) / 1000.0, 0.3]);
    assert!((value(Polytope::new(rows.dot(&map), rhs.clone()).unwrap(), &y) - own - 3000f64.ln()).abs() < 1e-8);
}

#[test]
fn a_run_reports_the_residual_and_warns_of_a_large_one() {
    let simplex = family("simplex:n=3");
    let outcome = run(&simplex, "canonical:degree=3", "tangent", &to_gap(1e-8));
    assert_eq!(outcome.status, Status::Optimal, "{}", outcome.message);
    assert!(outcome.residual > Some(1e-3) && outcome.preparation.contains("misses its equation"), "{outcome:?}");
    assert_eq!(build("canonical", &polytope_of(&family("hypercube:n=3"))).residual(), None);
}

#[test]
fn what_it_cannot_fit_is_refused_with_the_limit() {
    for (problem, fault) in [("simplex:n=4", "4 dimensions"), ("cross-polytope:n=3", "a vertex on more than 3 facets")]
    {
        let outcome = run(&family(problem), "canonical", "long", &to_gap(1e-6));
        assert_eq!(outcome.status, Status::Unsupported);
        assert!(outcome.message.contains(fault) && outcome.message.contains("up to 24 sides"), "{}", outcome.message);
    }
}

/// Each shape of the check takes five fits.
#[test]
fn it_conforms() {
    for (barrier, seeds) in [("canonical", 0..1), ("canonical:degree=2", 1..6)] {
        for seed in seeds {
            assert_eq!(
                barrierlab::measure::check_conformance(&super::choose(barrier), seed).unwrap(),
                [],
                "seed {seed}"
            );
        }
    }
}
