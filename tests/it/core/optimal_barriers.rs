//! The barriers that are defined by the set alone, and John's.

use std::sync::Arc;

use barrierlab::lab::Status;
use barrierlab::ndarray::{Array1, Array2, Axis, array, concatenate};
use barrierlab::problem::Polytope;

use super::{Record, build, distance, family, file, polytope_of, run, solved, to_gap};
use crate::support::{expected, relative_error, shared_data};

const BY_VOLUME: [&str; 2] = ["entropic-exact", "universal"];

/// The extra rows are a copy, one that touches a face, and one far away.
#[test]
fn redundant_rows_change_nothing() {
    for record in Record::all().iter().filter(|record| BY_VOLUME.contains(&record.barrier.as_str())) {
        let polytope = record.polytope();
        let (a, b) = (polytope.matrix(), polytope.rhs());
        let mixing =
            Array2::from_shape_fn((3, b.len()), |(row, i)| f64::from([i == 0, i == 0 || i == 3, i % 2 == 1][row]));
        let more = Polytope::new(
            concatenate![Axis(0), mixing.dot(&a), a],
            concatenate![Axis(0), mixing.dot(b) + array![0.0, 0.0, 5.0], *b],
        )
        .unwrap();
        let more = Arc::new(
            more.with_multiplicities(Array1::from_shape_fn(b.len() + 3, |i| 1.0 + 1e6 * (i % 2) as f64)).unwrap(),
        );
        let [plain, padded] = [polytope.clone(), more].map(|p| build(&record.barrier, &p).at(&record.point()).unwrap());
        assert!(
            distance(&[padded.value()], &[plain.value()])
                + distance(&padded.hessian().unwrap(), &plain.hessian().unwrap())
                < 1e-10
        );
    }
}

/// A sheared cube is triangulated, while the cube itself has a closed form.
#[test]
fn triangulation_agrees_with_the_closed_form_up_to_the_boundary() {
    let cube = polytope_of(&family("hypercube:n=4"));
    let shear = Array2::from_shape_fn((4, 4), |(i, j)| f64::from(j == i || j == i + 1));
    let sheared = Arc::new(Polytope::new(cube.matrix().dot(&shear), cube.rhs().clone()).unwrap());
    let tiny = 2f64.powi(-30);
    for y in [array![0.25, 0.0, 0.5, 0.125], array![0.0, tiny, 0.0, tiny], array![0.5, 0.0, tiny, 0.0] + tiny] {
        for name in BY_VOLUME {
            let (closed, meshed) =
                (build(name, &cube).at(&shear.dot(&y)).unwrap(), build(name, &sheared).at(&y).unwrap());
            assert!((closed.value() - meshed.value()).abs() < 1e-6, "{name} at {y}");
            assert!((closed.nu_local().unwrap() - meshed.nu_local().unwrap()).abs() < 1e-6, "{name} at {y}");
            assert!(distance(meshed.gradient(), &shear.t().dot(closed.gradient())) < 1e-6, "{name} at {y}");
        }
    }
}

#[test]
fn they_solve_degenerate_and_random_polytopes() {
    for barrier in BY_VOLUME {
        for spec in
            ["random-polytope:n=4,m=30", "cross-polytope:n=5", "cone:n=4,m=20", "simplex:n=24", "hypercube:n=500"]
        {
            solved(&family(spec), barrier, "long", 1e-8);
        }
    }
    let Some(folder) = shared_data("ine") else { return };
    for case in expected(&folder).iter().filter(|case| ["cross6.ine", "reg24-5.ine"].contains(&case.file.as_str())) {
        for barrier in BY_VOLUME {
            let objective = solved(&file(&case.path), barrier, "adaptive", 1e-8).objective.unwrap();
            assert!(relative_error(objective, case.objective.unwrap()) < 1e-7, "{barrier} on {}", case.file);
        }
    }
}

#[test]
fn past_their_size_they_say_what_to_use() {
    for (barrier, spec) in
        [("universal", "random-polytope:n=16,m=128"), ("entropic-exact", "simplex:n=40"), ("canonical", "simplex:n=4")]
    {
        let outcome = run(&family(spec), barrier, "long", &to_gap(1e-6));
        assert!(
            outcome.status == Status::Unsupported && outcome.message.contains("use "),
            "{barrier}: {}",
            outcome.message
        );
    }
}

#[test]
fn the_canonical_barrier_satisfies_its_equation() {
    let records = Record::all();
    let barrier = build("canonical", &records.iter().find(|record| record.file == "box.ine").unwrap().polytope());
    for x in [array![0.5, 1.0, 2.25], array![0.1, 2.5, 2.4], array![1e-9, 3.0 - 1e-7, 2.001]] {
        let model = barrier.at(&x).unwrap();
        let hessian = model.hessian().unwrap();
        assert_eq!(hessian, Array2::from_diag(&hessian.diag()));
        assert!((model.value() - hessian.diag().ln().sum() / 2.0).abs() < 1e-10, "at {x}");
    }
}

#[test]
fn johns_weights_are_optimal() {
    // On a box all weight goes to the nearer side of each axis.
    let reading = build("john", &polytope_of(&family("hypercube:n=2"))).reading(&array![0.25, 0.9]).unwrap();
    assert!((reading.value + 2.0 * (0.25f64 * 0.1).ln()).abs() < 1e-9);

    // Kiefer and Wolfowitz: the weights sum to n, and no row is longer than 1 under (BᵀWB)⁻¹.
    let (polytope, x) = (polytope_of(&family("random-polytope:n=2,m=200")), array![0.2, -0.1]);
    let reading = build("john", &polytope).reading(&x).unwrap();
    let (weights, rows) =
        (reading.weights.unwrap(), polytope.matrix() / polytope.slacks(&x).unwrap().insert_axis(Axis(1)));
    let g = (&rows.t() * &weights).dot(&rows);
    let det = g[[0, 0]] * g[[1, 1]] - g[[0, 1]].powi(2);
    let length = |b: &[f64]| (g[[1, 1]] * b[0] * b[0] - 2.0 * g[[0, 1]] * b[0] * b[1] + g[[0, 0]] * b[1] * b[1]) / det;
    assert!(
        (weights.sum() - 2.0).abs() < 1e-10
            && weights.iter().all(|&w| w >= 0.0)
            && (reading.value - det.ln()).abs() < 1e-10
    );
    assert!(rows.rows().into_iter().all(|b| length(&b.to_vec()) < 1.0 + 1e-9));
}
