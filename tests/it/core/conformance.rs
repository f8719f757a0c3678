//! What every deterministic barrier must satisfy.

use std::sync::Arc;

use barrierlab::Failure;
use barrierlab::barriers::{Barrier, DenseModel, LocalModel, Registry};
use barrierlab::measure::{Property, check_conformance};
use barrierlab::ndarray::{Array1, Axis};
use barrierlab::problem::Polytope;

use super::{Record, build, choose, distance, family, polytope_of};

const DETERMINISTIC: [&str; 14] = [
    "log",
    "volumetric",
    "hybrid",
    "lee-sidford",
    "lewis",
    "lewis:q=2.5",
    "lewis:q=16",
    "hybrid:scale=order",
    "log:scale=7",
    "entropic-ep",
    "entropic-exact",
    "universal",
    "hybrid:mix=5",
    "hybrid:rounds=2,mix=20",
];

#[test]
fn every_deterministic_barrier_conforms() {
    for barrier in DETERMINISTIC {
        for seed in 0..12 {
            assert_eq!(check_conformance(&choose(barrier), seed).unwrap(), [], "{barrier}, seed {seed}");
        }
    }
    let records = Record::all();
    assert_eq!(records.len(), 63);
    for record in records {
        let model = build(&record.barrier, &record.polytope()).at(&record.point()).unwrap();
        let errors = [
            distance(&[model.value()], &[record.value]),
            distance(model.gradient(), &record.gradient),
            distance(&model.hessian().unwrap(), &record.hessian()),
            distance(&[model.nu_local().unwrap()], &[record.nu_local]),
        ];
        assert!(
            errors.iter().all(|&e| e < 1e-8),
            "{} on {} at {:?}: {errors:?}",
            record.barrier,
            record.file,
            record.at
        );
    }
}

/// Its error is in the exact barrier's local norm. A vertex of a simplex is a simplicial cone.
#[test]
fn expectation_propagation_is_near_the_entropic_barrier_and_exact_on_a_cone() {
    let error = |spec: &str, x: Array1<f64>| {
        let polytope = polytope_of(&family(spec));
        let [exact, approximate] = ["entropic-exact", "entropic-ep"].map(|name| build(name, &polytope).at(&x).unwrap());
        let difference = approximate.gradient() - exact.gradient();
        difference.dot(&exact.solve(&difference).unwrap()).sqrt()
    };
    assert!(error("simplex:n=3", Array1::from_elem(3, 1e-3)) < 1e-9);
    assert!((0.05..0.13).contains(&error("hypercube:n=1", Array1::from_elem(1, 0.3))));
    assert!(error("redundant-cube:n=1,copies=1e6", Array1::from_elem(1, 0.5)) > 0.5);
}

/// The sizes pick the Hessian through P∘P, through pairs of columns, and with no matrix.
#[test]
fn large_hessians_agree_with_differences_of_the_gradient() {
    for (n, m) in [(30, 70), (12, 3000), (70, 1500)] {
        let polytope = polytope_of(&family(&format!("random-polytope:n={n},m={m}")));
        let (x, h) =
            (Array1::from_shape_fn(n, |j| 0.08 * (j as f64).sin()), Array1::from_shape_fn(n, |j| (j as f64).cos()));
        for name in ["hybrid", "lewis", "lee-sidford", "entropic-ep"] {
            let barrier = build(name, &polytope);
            let gradient = |t: f64| barrier.at(&(&x + &h * t)).unwrap().gradient().clone();
            let difference = (gradient(1e-5) - gradient(-1e-5)) / 2e-5;
            let model = barrier.at(&x).unwrap();
            assert!(distance(&model.hessian_times(&h).unwrap(), &difference) < 1e-6, "{name}, {m}×{n}");
            assert!(distance(&model.solve(&difference).unwrap(), &h) < 1e-6, "{name}, {m}×{n}");
        }
    }
}

#[test]
fn the_surrogate_hessian_is_below_the_exact_one() {
    let record = &Record::all()[0];
    for name in ["volumetric", "hybrid", "lee-sidford", "lewis"] {
        let nu = |spec: &str| build(spec, &record.polytope()).at(&record.point()).unwrap().nu_local().unwrap();
        let (exact, surrogate) = (nu(name), nu(&format!("{name}:hessian=surrogate")));
        assert!(surrogate > 1.01 * exact && surrogate <= build(name, &record.polytope()).nu_bound(), "{name}");
    }
}

#[test]
fn scale_order_is_the_theorys_growth() {
    let polytope = polytope_of(&family("redundant-cube:n=4,copies=99"));
    let polylog = 400f64.ln().powi(2);
    for (name, factor) in
        [("log", 1.0), ("volumetric", 20.0), ("hybrid", 10.0), ("lewis", polylog), ("lee-sidford", polylog)]
    {
        let ratio = build(&format!("{name}:scale=order"), &polytope).nu_bound() / build(name, &polytope).nu_bound();
        assert!((ratio - factor).abs() < 1e-12, "{name}");
    }
}

/// Σ k·f(s), with a choice of f and of faults.
#[derive(Clone)]
pub struct OfSlacks {
    pub polytope: Arc<Polytope>,
    /// f, f′ and f″.
    pub f: fn(f64) -> [f64; 3],
    pub counts_copies: bool,
}

pub const LOG: fn(f64) -> [f64; 3] = |s| [-s.ln(), -1.0 / s, 1.0 / (s * s)];

impl Barrier for OfSlacks {
    fn dimension(&self) -> usize {
        self.polytope.dimension()
    }

    fn nu_bound(&self) -> f64 {
        self.polytope.counted_rows()
    }

    fn at(&self, x: &Array1<f64>) -> Result<Box<dyn LocalModel>, Failure> {
        let (slacks, a) = (self.polytope.slacks(x)?, self.polytope.matrix());
        let counts = self.polytope.multiplicities().mapv(|k| if self.counts_copies { k } else { 1.0 });
        let [value, slope, curvature] = [0, 1, 2].map(|order| slacks.mapv(|s| (self.f)(s)[order]) * &counts);
        Ok(Box::new(DenseModel::new(value.sum(), -slope.dot(&a), a.t().dot(&(&a * &curvature.insert_axis(Axis(1)))))?))
    }
}

pub fn own_barrier(f: fn(f64) -> [f64; 3], counts_copies: bool) -> barrierlab::barriers::BarrierChoice {
    let mut registry = Registry::builtin();
    registry.register("own", "", move |polytope| Ok(Box::new(OfSlacks { polytope, f, counts_copies }))).unwrap();
    registry.choose("own").unwrap()
}

#[test]
fn the_check_names_the_property_that_a_faulty_barrier_lacks() {
    let lacks = |f, counts_copies| {
        let mut properties: Vec<_> = check_conformance(&own_barrier(f, counts_copies), 1)
            .unwrap()
            .iter()
            .map(|fault| format!("{:?}", fault.property))
            .collect();
        properties.sort();
        properties.dedup();
        properties
    };
    let named = |property: Property| format!("{property:?}");
    assert!(lacks(LOG, true).is_empty());
    assert_eq!(lacks(LOG, false), [named(Property::Multiplicities)]);
    assert_eq!(lacks(|s| [-s.ln(), -1.0 / s, 1.01 / (s * s)], true), [named(Property::Derivatives)]);
    assert_eq!(
        lacks(|s| [1.0 / s, -1.0 / (s * s), 2.0 / s.powi(3)], true),
        [named(Property::NuBound), named(Property::RowScaling)]
    );
}

/// A built-in barrier whose certificate is multiplied by a factor.
struct Miscertified(Box<dyn Barrier>, f64);
struct MiscertifiedModel(Box<dyn LocalModel>, f64);

impl Barrier for Miscertified {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn nu_bound(&self) -> f64 {
        self.0.nu_bound()
    }

    fn at(&self, x: &Array1<f64>) -> Result<Box<dyn LocalModel>, Failure> {
        Ok(Box::new(MiscertifiedModel(self.0.at(x)?, self.1)))
    }
}

impl LocalModel for MiscertifiedModel {
    fn value(&self) -> f64 {
        self.0.value()
    }

    fn gradient(&self) -> &Array1<f64> {
        self.0.gradient()
    }

    fn hessian_times(&self, v: &Array1<f64>) -> Result<Array1<f64>, Failure> {
        self.0.hessian_times(v)
    }

    fn solve(&self, r: &Array1<f64>) -> Result<Array1<f64>, Failure> {
        self.0.solve(r)
    }

    fn certified_gap(&self, cost: &Array1<f64>, eta: f64) -> Option<Result<f64, Failure>> {
        Some(self.0.certified_gap(cost, eta)?.map(|gap| gap * self.1))
    }
}

#[test]
fn the_check_catches_a_certificate_that_is_a_tenth_too_small() {
    for name in ["log", "volumetric", "hybrid", "lee-sidford", "lewis", "entropic-ep", "universal"] {
        let faults = |factor: f64| {
            let mut registry = Registry::builtin();
            registry.register("own", "", move |p| Ok(Box::new(Miscertified(build(name, &p), factor)))).unwrap();
            let found = (0..3).flat_map(|seed| check_conformance(&registry.choose("own").unwrap(), seed).unwrap());
            found.map(|fault| fault.property).collect::<Vec<_>>()
        };
        assert_eq!(faults(1.0), [], "{name}");
        assert!(faults(0.9).contains(&Property::Certificate), "{name}");
    }
}

#[test]
fn a_barrier_of_ones_own_has_no_order_of_growth() {
    let mut registry = Registry::builtin();
    registry.register("own", "", |_| Err(Failure::Timeout)).unwrap();
    assert!(registry.choose("own:scale=order").unwrap_err().to_string().contains("only built-in barriers"));
}

#[test]
fn a_registry_refuses_a_taken_or_unusable_name() {
    for name in ["log", "My Barrier", "a:b", ""] {
        let outcome = Registry::builtin().register(name, "", |_| Err(Failure::Timeout));
        assert!(outcome.is_err(), "{name}");
    }
}
