//! The search for ν and the self-concordance constant, against ground truth.

use barrierlab::Meter;
use barrierlab::barriers::BarrierChoice;
use barrierlab::lab::{self, Instance, Query};
use barrierlab::measure::{Audit, AuditSettings};
use barrierlab::ndarray::{Array1, Array2, array};
use barrierlab::problem::{Polytope, Problem};
use rand::{RngExt, SeedableRng};

use super::conformance::{LOG, own_barrier};
use super::{ROW_WEIGHT_BARRIERS, choose, family, polytope_of};
use crate::support::fixture;

fn audit(instance: &Instance, barrier: &BarrierChoice) -> Audit {
    lab::audit(instance, barrier, &AuditSettings::default(), &Meter::new()).unwrap()
}

fn audit_with(instance: &Instance, barrier: &BarrierChoice, effort: f64, seed: u64) -> Audit {
    let mut settings = AuditSettings::default();
    (settings.effort, settings.seed) = (effort, seed);
    lab::audit(instance, barrier, &settings, &Meter::new()).unwrap()
}

/// (barrier, q, copies, ν, sc, effective ν) on [0, 1], from 50-digit arithmetic.
fn interval_truth() -> Vec<(String, Option<f64>, u64, f64, f64, f64)> {
    csv::Reader::from_path(fixture("reference/interval.csv")).unwrap().deserialize().map(Result::unwrap).collect()
}

fn assert_near(what: &str, found: f64, truth: f64, share: f64) {
    assert!(found >= truth * (1.0 - share) && found <= truth * (1.0 + 2e-5), "{what}: found {found}, truth {truth}");
}

#[test]
fn it_finds_the_suprema_on_an_interval() {
    for (barrier, _, copies, nu, sc, effective) in interval_truth() {
        let found = audit(&family(&format!("redundant-cube:n=1,copies={copies}")), &choose(&barrier));
        for (value, truth) in [(found.nu, nu), (found.sc, sc), (found.effective_nu, effective)] {
            assert_near(&format!("{barrier}, {copies} copies"), value, truth, 0.02);
        }
        assert_eq!(found.violations, [""; 0]);
    }
}

#[test]
fn it_finds_them_on_a_cube_in_any_coordinates() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(7);
    for (name, q, copies, nu, sc, _) in interval_truth() {
        let barrier = choose(&q.map_or(name.clone(), |q| format!("lewis:q={q}")));
        let cube = family(&format!("redundant-cube:n=4,copies={copies}"));
        let polytope = polytope_of(&cube);
        let map = Array2::from_shape_fn((4, 4), |_| rng.random_range(-2.0..2.0));
        let shift = Array1::from_shape_fn(4, |_| rng.random_range(-5.0..5.0));
        let moved = Polytope::new(polytope.matrix().dot(&map), polytope.rhs() - polytope.matrix().dot(&shift)).unwrap();
        let moved =
            Problem::minimize(Array1::ones(4), moved.with_multiplicities(polytope.multiplicities().clone()).unwrap())
                .unwrap();
        for instance in [cube, Instance::new(moved)] {
            let found = audit(&instance, &barrier);
            assert_near(&format!("ν of {barrier}, {copies} copies"), found.nu, 4.0 * nu, 0.05);
            assert_near(&format!("sc of {barrier}, {copies} copies"), found.sc, sc, 0.05);
        }
    }
}

#[test]
fn no_family_passes_a_proven_bound_and_eval_reproduces_each_witness() {
    let families = [
        "hypercube:n=3",
        "redundant-cube:n=2,copies=20,jitter=0.1",
        "random-polytope:n=3,m=10",
        "cone:n=3,m=9",
        "flow:nodes=4,arcs=6",
        "flow:nodes=4,arcs=8,form=dual",
        "simplex:n=3",
        "cross-polytope:n=3",
        "klee-minty:n=3",
        "redundant-klee-minty:n=3",
        "long-and-winding:r=2,t=100",
        "boyd-inequality:n=2,m=5",
        "boyd-standard:m=3",
    ];
    for spec in families {
        let instance = family(spec);
        for name in ROW_WEIGHT_BARRIERS.into_iter().chain(["entropic-exact", "universal"]) {
            let (barrier, what) = (choose(name), format!("{name} on {spec}"));
            let found = audit_with(&instance, &barrier, 0.1, 1);
            assert_eq!(found.violations, [""; 0], "{what}");
            assert!(
                found.nu <= found.nu_bound * (1.0 + 1e-6)
                    && found.sc <= found.sc_bound.unwrap_or(f64::MAX) * (1.0 + 1e-6),
                "{what}"
            );
            assert_eq!(found.sc_bound.is_some(), ["log", "entropic-exact", "universal"].contains(&name));

            let evaluate = |at: &[f64]| {
                let mut query = Query::new(at.to_vec().into());
                (query.direction, query.prepared) =
                    (Some(found.sc_direction.clone().into()), !found.preparation.is_empty());
                lab::evaluate(&instance, &barrier, &query, &Meter::new()).unwrap()
            };
            assert!((evaluate(&found.nu_at).nu_local.unwrap() / found.nu - 1.0).abs() < 1e-6, "{what}");
            assert!((evaluate(&found.sc_at).sc_local.unwrap() / found.sc - 1.0).abs() < 1e-6, "{what}");
        }
    }
}

/// The best that longer searches find. Without the ascent along the gradient, a search stops several per cent short.
#[test]
fn it_leaves_the_plateau_on_irregular_polytopes() {
    for (barrier, spec, known) in [
        ("volumetric", "random-polytope:n=6,m=60,seed=3", 11.09),
        ("hybrid", "random-polytope:n=8,m=256,seed=2", 14.73),
        ("hybrid", "redundant-cube:n=4,copies=50,jitter=0.05", 18.85),
        // One random climb in a thousand reaches this peak, and dozens agree on one of 5.5.
        ("entropic-ep", "mdp:states=4,actions=40,seed=232567132742807", 4.0 * 1.696),
        // These peaks lie near vertices on more than n facets, the first under 10⁻⁸ from the boundary.
        ("entropic-ep", "chebyshev:n=4,m=160", 28.79),
        ("lee-sidford", "flow:nodes=6,arcs=30,form=dual,seed=243463130232399", 5.709),
    ] {
        let found = audit(&family(spec), &choose(barrier));
        assert!(found.effective_nu >= 0.98 * known, "{barrier} on {spec}: {}", found.effective_nu);
    }
}

#[test]
fn it_knows_when_it_has_not_settled() {
    assert!(audit(&family("redundant-cube:n=2,copies=1000"), &choose("hybrid")).settled);
    assert!(!audit_with(&family("random-polytope:n=6,m=60,seed=3"), &choose("volumetric"), 0.02, 1).settled);
    // This polytope has so many local maxima that a few climbs agree by chance. A point with 16.42 is known.
    for seed in 2..=4 {
        let found = audit_with(&family("random-polytope:n=8,m=256,seed=2"), &choose("hybrid"), 1.0, seed);
        assert!(!found.settled || found.effective_nu >= 0.95 * 16.42, "{found:?}");
    }
}

/// The polytope in coordinates z with x = map·(z − shift).
fn transformed(polytope: &Polytope, map: &Array2<f64>, shift: &Array1<f64>) -> Instance {
    let rows = polytope.matrix().dot(map);
    let moved = Polytope::new(rows.clone(), polytope.rhs() + rows.dot(shift)).unwrap();
    let moved = moved.with_multiplicities(polytope.multiplicities().clone()).unwrap();
    Instance::new(Problem::minimize(map.row(0).to_owned(), moved).unwrap())
}

#[test]
fn thinness_tilt_and_distance_change_nothing() {
    let reflection =
        |v: Array1<f64>| Array2::eye(3) - Array2::from_shape_fn((3, 3), |(i, j)| 2.0 * v[i] * v[j]) / v.dot(&v);
    let stretch = Array2::from_diag(&array![1.0, 1e4, 1e8]);
    let thin = reflection(array![1.0, 2.0, 3.0]).dot(&stretch).dot(&reflection(array![3.0, -1.0, 1.5]));
    for spec in ["random-polytope:n=3,m=14,seed=1", "redundant-cube:n=3,copies=100"] {
        let instance = family(spec);
        let polytope = polytope_of(&instance);
        for name in ["log", "hybrid", "lewis"] {
            let plain = audit(&instance, &choose(name));
            for (map, shift) in [(&thin, Array1::zeros(3)), (&Array2::eye(3), array![1e6, -2e6, 3e6])] {
                let found = audit(&transformed(&polytope, map, &shift), &choose(name));
                let what = format!("{name} on {spec}, shifted by {shift}: {found:?} against {plain:?}");
                assert!((found.effective_nu / plain.effective_nu - 1.0).abs() < 0.01, "{what}");
                assert_eq!(found.violations, [""; 0], "{what}");
            }
        }
    }
}

#[test]
fn on_a_hypercube_no_barrier_beats_n() {
    for n in [1, 2, 5, 12] {
        for name in ROW_WEIGHT_BARRIERS.into_iter().chain(["entropic-exact", "universal", "canonical"]) {
            let found = audit(&family(&format!("hypercube:n={n}")), &choose(name));
            assert!(found.effective_nu >= 0.98 * f64::from(n), "{name}, n = {n}: {}", found.effective_nu);
        }
    }
}

#[test]
fn a_measured_scale_makes_the_constant_one_and_leaves_the_effective_nu() {
    let instance = family("redundant-cube:n=2,copies=10000");
    let (raw, measured) = (audit(&instance, &choose("hybrid")), audit(&instance, &choose("hybrid:scale=measured")));
    assert!((measured.sc - 1.0).abs() < 1e-12 && (measured.nu / raw.effective_nu - 1.0).abs() < 1e-12);
    assert_eq!(measured.effective_nu, raw.effective_nu);
    assert_eq!(raw, audit(&family("redundant-cube:n=2,copies=10000"), &choose("hybrid")));
}

/// On every polytope the truth is ν = n and sc = 1.
#[test]
fn the_sampled_barrier_gets_an_interval_that_holds_the_truth() {
    for (spec, n) in
        [("hypercube:n=2", 2.0), ("hypercube:n=4", 4.0), ("redundant-klee-minty:n=3", 3.0), ("cross-polytope:n=3", 3.0)]
    {
        let found = audit(&family(spec), &choose("entropic"));
        let intervals = [(found.nu_interval, n), (found.sc_interval, 1.0), (found.effective_nu_interval, n)];
        for ([low, high], truth) in intervals.map(|(interval, truth)| (interval.unwrap(), truth)) {
            assert!(0.8 * truth <= low && low <= truth && truth <= high, "{spec}: {low} to {high}");
        }
        assert!(found.effective_nu == found.effective_nu_interval.unwrap()[0] && !found.settled, "{spec}");
    }
}

/// A function that is nearly quadratic has a small third derivative, so every climb agrees on an effective ν that no barrier can have.
#[test]
fn an_effective_nu_under_the_dimension_is_never_settled() {
    let quadratic = audit(
        &family("hypercube:n=2"),
        &own_barrier(|s| [s * s + s.powi(3) / 100.0, 2.0 * s + 0.03 * s * s, 2.0 + 0.06 * s], true),
    );
    assert!(quadratic.effective_nu < 1.0 && !quadratic.settled, "{quadratic:?}");
    assert!(audit(&family("hypercube:n=2"), &own_barrier(LOG, true)).settled);
}

#[test]
fn it_catches_a_function_that_is_not_self_concordant_and_a_wrong_hessian() {
    let violations = |f| audit(&family("simplex:n=2"), &own_barrier(f, true)).violations.join("; ");
    assert_eq!(violations(LOG), "");
    assert!(violations(|s| [s * s.ln(), s.ln() + 1.0, 1.0 / s]).contains("not as self-concordant"));
    assert!(violations(|s| [-s.ln(), -1.0 / s, 1.05 / (s * s)]).contains("the Hessian differs"));
}

#[test]
fn a_portrait_of_the_square_has_the_known_shapes() {
    let portrait = lab::portrait(&family("hypercube:n=2"), &choose("log"), 1, &Meter::new()).unwrap();
    assert_eq!((portrait.vertices.len(), portrait.edges.len()), (4, 4));
    assert!(portrait.path.iter().all(|x| (x[0] - x[1]).abs() < 1e-9) && portrait.path.last().unwrap()[0] < 1e-6);
    assert!((portrait.ellipses[0].axes[0][0] - 8f64.sqrt().recip()).abs() < 1e-6);
    let grid = portrait.grid.unwrap();
    let of_side = |x: f64| (1.0 - 2.0 * x).powi(2) / (x * x + (1.0 - x).powi(2));
    assert!((grid.nu[3 * grid.x.len() + 10].unwrap() - of_side(grid.x[10]) - of_side(grid.y[3])).abs() < 1e-9);
    assert!(grid.sc.iter().all(|sc| sc.unwrap() <= 1.0) && grid.sc[0].unwrap() > 0.999);
}

#[test]
fn a_product_that_fails_near_the_boundary_ends_no_audit() {
    use std::sync::atomic::{AtomicU32, Ordering};

    use barrierlab::Failure;
    use barrierlab::barriers::{Barrier, CustomBarrier, LocalModel, Registry};

    static PRODUCTS: AtomicU32 = AtomicU32::new(0);
    /// The log barrier of [0, 1].
    struct Interval;
    struct At(f64, Array1<f64>);
    impl Barrier for Interval {
        fn dimension(&self) -> usize {
            1
        }
        fn nu_bound(&self) -> f64 {
            2.0
        }
        fn at(&self, x: &Array1<f64>) -> Result<Box<dyn LocalModel>, Failure> {
            let is_inside = 0.0 < x[0] && x[0] < 1.0;
            let model = At(x[0], array![1.0 / (1.0 - x[0]) - 1.0 / x[0]]);
            if is_inside { Ok(Box::new(model)) } else { Err(Failure::Outside(String::new())) }
        }
    }
    impl LocalModel for At {
        fn value(&self) -> f64 {
            -(self.0 * (1.0 - self.0)).ln()
        }
        fn gradient(&self) -> &Array1<f64> {
            &self.1
        }
        fn hessian_times(&self, v: &Array1<f64>) -> Result<Array1<f64>, Failure> {
            if self.0 < 0.01 && PRODUCTS.fetch_add(1, Ordering::Relaxed).is_multiple_of(37) {
                return Err(Failure::Numerical("no convergence".into()));
            }
            Ok(v * (self.0.powi(-2) + (1.0 - self.0).powi(-2)))
        }
        fn solve(&self, r: &Array1<f64>) -> Result<Array1<f64>, Failure> {
            Ok(r / (self.0.powi(-2) + (1.0 - self.0).powi(-2)))
        }
    }
    let mut registry = Registry::builtin();
    registry.add(CustomBarrier::new("fragile", |_| Ok(Box::new(Interval)))).unwrap();
    let found = audit(&family("hypercube:n=1"), &registry.choose("fragile").unwrap());
    assert!((found.effective_nu - 1.0).abs() < 0.01 && PRODUCTS.load(Ordering::Relaxed) > 37, "{found:?}");
}

#[test]
fn rounding_in_a_dense_hessian_does_not_mislead_the_search() {
    for spec in ["random-polytope:n=3,m=12", "redundant-cube:n=2,copies=1e8"] {
        let (own, built_in) = (audit(&family(spec), &own_barrier(LOG, true)), audit(&family(spec), &choose("log")));
        assert_near(spec, own.effective_nu, built_in.effective_nu, 1e-3);
        assert!(own.settled && own.warnings().is_empty(), "{spec}: {own:?}");
    }
}

#[test]
fn it_says_when_nu_seems_unbounded() {
    let steep = |s: f64| [s.powf(-0.5) - s.ln(), -0.5 * s.powf(-1.5) - 1.0 / s, 0.75 * s.powf(-2.5) + s.powi(-2)];
    let found = audit(&family("simplex:n=2"), &own_barrier(steep, true));
    assert!(!found.settled && found.warnings().iter().any(|text| text.contains("ν seems unbounded")), "{found:?}");
}
