//! Vaidya's construction repeated, and barriers that are not convex.

use std::sync::Arc;

use barrierlab::barriers::{Barrier, BarrierChoice, DenseModel, LocalModel, Registry};
use barrierlab::lab::{self, Instance, Query, Solver, Status};
use barrierlab::ndarray::{Array1, Array2, array};
use barrierlab::problem::Polytope;
use barrierlab::{Concavity, Failure, Meter, measure};

use super::{build, choose, family, file, polytope_of, run, to_gap};
use crate::support::relative_error;

fn triangle() -> Instance {
    file(&std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("experiments/triangle.ine"))
}

fn interval(copies: f64) -> Instance {
    family(&format!("redundant-cube:n=1,copies={copies}"))
}

fn audit(instance: &Instance, barrier: &BarrierChoice) -> Result<measure::Audit, Failure> {
    lab::audit(instance, barrier, &Default::default(), &Meter::new())
}

#[track_caller]
fn concavity<T: std::fmt::Debug>(result: Result<T, Failure>) -> Concavity {
    match result {
        Err(Failure::NotConvex(found)) => *found,
        other => panic!("{other:?}"),
    }
}

/// The second difference of the barrier's values along the direction, which uses none of its derivatives.
fn second_difference(barrier: &dyn Barrier, found: &Concavity) -> f64 {
    let (x, step) = (Array1::from(found.at.clone()), Array1::from(found.direction.clone()) * 1e-4);
    let value = |x: Array1<f64>| barrier.at(&x).unwrap().value();
    value(&x + &step) + value(&x - &step) - 2.0 * value(x)
}

#[test]
fn the_effective_nu_on_the_interval_is_that_of_the_prototype() {
    let copies = [1.0, 1e2, 1e4, 1e6, 1e8];
    for (rounds, values) in
        [(1, &[1.0, 6.007, 79.75, 833.3, 8418.0][..]), (2, &[1.0, 8.150, 35.75, 184.6, 891.3]), (3, &[3.533])]
    {
        for (&copies, &value) in copies.iter().zip(values) {
            let found = audit(&interval(copies), &choose(&format!("hybrid:rounds={rounds}"))).unwrap();
            assert!((found.effective_nu / value - 1.0).abs() < 1e-3, "{rounds} rounds, {copies}: {found:?}");
            assert!(found.violations.is_empty() && found.nu_bound.is_finite() == (rounds == 1), "{found:?}");
        }
    }
}

#[test]
fn two_rounds_are_half_the_log_determinant_of_one_plus_its_share() {
    let polytope = polytope_of(&family("redundant-cube:n=4,copies=50,jitter=0.1"));
    let (x, share) = (array![0.3, 0.9, 0.5, 0.6], 3.0 * 4.0 / polytope.counted_rows());
    let once = build("hybrid:mix=3", &polytope).at(&x).unwrap();
    let mut hessian = once.hessian().unwrap();
    let mut log_det = 0.0;
    for k in 0..4 {
        let pivot = hessian.row(k).to_owned();
        log_det += pivot[k].ln();
        hessian.rows_mut().into_iter().zip(&pivot).for_each(|(mut row, own)| row.scaled_add(-own / pivot[k], &pivot));
    }
    let twice = build("hybrid:mix=3,rounds=2", &polytope).at(&x).unwrap().value();
    assert!((twice - log_det / 2.0 - share * once.value()).abs() < 1e-9, "{twice}");
}

#[test]
fn two_rounds_are_not_convex_on_the_triangle() {
    let twice = choose("hybrid:rounds=2");
    let found = lab::evaluate(&triangle(), &twice, &Query::new(array![0.0, 0.0]), &Meter::new()).unwrap();
    let errors = found.hessian.unwrap().concat().into_iter().zip([13.255187, -0.0906693, -0.0906693, -0.0906693]);
    assert!(errors.map(|(found, truth)| (found - truth).abs()).all(|error| error < 1e-6));
    assert!(found.nu_local.is_none() && found.concave_direction.is_some());

    let found = concavity(audit(&triangle(), &twice));
    assert!(second_difference(&*build("hybrid:rounds=2", &polytope_of(&triangle())), &found) < 0.0, "{found}");
    assert!(audit(&triangle(), &choose("hybrid:rounds=2,mix=8")).is_ok());

    let found = concavity(measure::worst(&twice, 2, 102.0, &Default::default(), &Meter::new()));
    assert!(found.counts.iter().sum::<f64>() == 102.0 && found.counts.iter().all(|count| count.fract() == 0.0));
    let rows = Array2::from_shape_vec((found.rows.len(), 2), found.rows.concat()).unwrap();
    let witness = Polytope::new(rows, Array1::ones(found.rows.len())).unwrap();
    let witness = Arc::new(witness.with_multiplicities(found.counts.clone().into()).unwrap());
    assert!(second_difference(&*build("hybrid:rounds=2", &witness), &found) < 0.0, "{found}");
}

#[test]
fn three_rounds_are_not_convex_on_the_interval_and_a_fourth_has_nothing_to_build_on() {
    let found = concavity(audit(&interval(100.0), &choose("hybrid:rounds=3")));
    let polytope = polytope_of(&interval(100.0));
    assert!(second_difference(&*build("hybrid:rounds=3", &polytope), &found) < 0.0, "{found}");
    let fourth = concavity(build("hybrid:rounds=4", &polytope).at(&found.at.into()).map(|model| model.value()));
    assert!(fourth.subject.contains("after 3 rounds"), "{fourth}");
    let measured = run(&interval(100.0), "hybrid:rounds=3,scale=measured", "adaptive", &to_gap(1e-6));
    assert_eq!(measured.status, Status::NotConvex, "{}", measured.message);
}

#[test]
fn every_method_solves_with_two_rounds_where_they_are_convex() {
    let instance = family("redundant-cube:n=3,copies=1000");
    let optimum = instance.problem().optimum().unwrap();
    for method in ["adaptive", "contraction", "tangent", "long", "predictor-corrector", "potential-reduction"] {
        let outcome = run(&instance, "hybrid:rounds=2", method, &to_gap(1e-8));
        assert_eq!((outcome.status, outcome.nu_bound), (Status::Optimal, None), "{method}: {}", outcome.message);
        assert!(relative_error(outcome.objective.unwrap(), optimum) < 1e-7, "{method}");
    }
}

#[test]
fn options_and_sizes_that_several_rounds_cannot_have_are_refused() {
    for option in ["weights=chased", "hessian=surrogate", "leverage=sparse", "scale=order", "damping=0.5"] {
        let fault = Registry::builtin().choose(&format!("hybrid:rounds=2,{option}")).unwrap_err();
        assert!(fault.to_string().contains("is for rounds=1"), "{fault}");
    }
    let outcome = run(&family("hypercube:n=40"), "hybrid:rounds=2", "long", &to_gap(1e-6));
    assert!(outcome.status == Status::Unsupported && outcome.message.contains("this problem has 40"), "{outcome:?}");
}

/// On [0, 1]: the log barrier less a bump that makes it concave about x = 0.3.
struct Dented(Arc<Polytope>);

impl Barrier for Dented {
    fn dimension(&self) -> usize {
        1
    }

    fn nu_bound(&self) -> f64 {
        self.0.counted_rows()
    }

    fn at(&self, x: &Array1<f64>) -> Result<Box<dyn LocalModel>, Failure> {
        let slacks = self.0.slacks(x)?;
        let (rates, u) = (&self.0.matrix().column(0) / &slacks, (x[0] - 0.3) / 0.1);
        let bump = (-u * u / 2.0).exp();
        let (gradient, hessian) = (rates.sum() - 10.0 * u * bump, rates.dot(&rates) + 100.0 * (u * u - 1.0) * bump);
        Ok(Box::new(DenseModel::new(bump - slacks.ln().sum(), array![gradient], array![[hessian]])?))
    }
}

#[test]
fn a_users_barrier_that_is_not_convex_is_reported_too() {
    let mut registry = Registry::builtin();
    registry.register("dented", "", |polytope| Ok(Box::new(Dented(polytope)))).unwrap();
    let (dented, instance) = (registry.choose("dented").unwrap(), interval(1.0));
    assert!((concavity(audit(&instance, &dented)).at[0] - 0.3).abs() < 0.1);
    let outcome = Solver::new().barrier_choice(dented).start(array![0.3]).solve(&instance);
    assert_eq!(outcome.status, Status::NotConvex, "{}", outcome.message);
}
