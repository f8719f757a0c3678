//! The logarithmic barrier on a sparse LP with its equalities kept, so that no null space is formed.
//!
//! With Θ the sums of k/s² over each column's and each row's sides, a Newton step solves
//!
//! ```text
//! ┌ Θ_x   Aᵀ    ┐ ┌ Δ ┐   ┌ r ┐
//! └ A   −Θ_r⁻¹ ┘ └ w ┘ = └ 0 ┘      with Θ_r⁻¹ = 0 on the equalities.
//! ```
//!
//! Near a degenerate optimum that can be past what doubles hold. The rest of the run is then in double-doubles.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use ndarray::s;

use super::certificate::duality_gap;
use super::equalities;
use super::model::{Barrier, LocalModel, cached};
use super::weighted_log::{LogForm, WeightedLog};
use crate::control::{Failure, Meter};
use crate::linalg::{Saddle, SaddleFactor, StackedFactor, StackedSystem, Variances, Vector};
use crate::problem::{BoundedLp, Polytope};

/// A free column has no curvature of its own. It is factored as if it had bounds this many times its size away.
const FREE_REACH: f64 = 100.0;

/// Doubles have failed once a step is off by this share of its own length, in the local norm.
const LOST: f64 = 0.03;

struct Definition {
    lp: Arc<BoundedLp>,
    counts: Rc<Vector>,
    dimension: usize,
    system: Rc<Saddle>,
    /// Set once doubles have failed, to the system that takes over; `None` in it if that would be too large.
    precise: OnceCell<Option<Rc<StackedSystem>>>,
    meter: Meter,
}

/// Points must satisfy the equalities; steps from [`LocalModel::solve`] keep them.
pub(super) struct SparseLog(Rc<Definition>);

impl SparseLog {
    /// `dimension` is that of the feasible set.
    pub fn new(lp: &Arc<BoundedLp>, dimension: usize, meter: &Meter) -> Result<Self, Failure> {
        let system = lp.saddle(lp.is_tall())?;
        Ok(Self(Rc::new(Definition {
            lp: Arc::clone(lp),
            counts: Rc::new(lp.side_counts()),
            dimension,
            system,
            precise: OnceCell::new(),
            meter: meter.clone(),
        })))
    }
}

impl Barrier for SparseLog {
    fn dimension(&self) -> usize {
        self.0.dimension
    }

    fn nu_bound(&self) -> f64 {
        self.0.counts.sum()
    }

    fn at(&self, x: &Vector) -> Result<Box<dyn LocalModel>, Failure> {
        Ok(self.weighted_at(x)?)
    }
}

impl LogForm for SparseLog {
    fn weighted_at(&self, x: &Vector) -> Result<Box<dyn WeightedLog>, Failure> {
        let slacks = Polytope::interior_slacks(self.0.lp.slacks(&self.0.lp.stack(x)))?;
        Ok(Model::boxed(&self.0, Rc::clone(&self.0.counts), x.clone(), slacks))
    }
}

struct Model {
    definition: Rc<Definition>,
    /// The multiplicities, or the weights in their place.
    counts: Rc<Vector>,
    x: Vector,
    slacks: Vector,
    value: OnceCell<f64>,
    gradient: Vector,
    /// The factor, and what it adds to the diagonal of the free columns.
    factor: OnceCell<(SaddleFactor, Vector)>,
    precise_factor: OnceCell<Option<StackedFactor>>,
}

impl Model {
    fn boxed(definition: &Rc<Definition>, counts: Rc<Vector>, x: Vector, slacks: Vector) -> Box<dyn WeightedLog> {
        let lp = &definition.lp;
        let gradient = lp.unstack(&lp.net(&(&*counts / &slacks)));
        Box::new(Self {
            definition: Rc::clone(definition),
            counts,
            x,
            slacks,
            value: OnceCell::new(),
            gradient,
            factor: OnceCell::new(),
            precise_factor: OnceCell::new(),
        })
    }

    /// B·v.
    fn relative(&self, v: &Vector) -> Vector {
        self.definition.lp.on_sides(&self.definition.lp.stack(v)) / &self.slacks
    }

    /// Bᵀ·y.
    fn combine(&self, y: &Vector) -> Vector {
        let lp = &self.definition.lp;
        lp.unstack(&lp.net(&(y / &self.slacks)))
    }

    /// Θ.
    fn curvatures(&self) -> Vector {
        self.definition.lp.total(&(&*self.counts / &self.slacks.pow2()))
    }

    /// (Δ, w), with `shortfalls` in place of the zero on the right.
    fn solve_system(&self, r: &Vector, shortfalls: Option<Vector>) -> Result<(Vector, Vector), Failure> {
        let Definition { lp, system, precise, meter, .. } = &*self.definition;
        let Some(Some(precise)) = precise.get() else {
            let solution = self.solve_in_doubles(r, shortfalls.clone(), 0.0)?;
            // A network's rounding finishes what its path leaves, and a graph that is too large to factor stays so.
            let stays_in_doubles = lp.is_network || system.is_iterative();
            if shortfalls.is_some() || stays_in_doubles || precise.get().is_some() || !self.is_lost(r, &solution) {
                return Ok(solution);
            }
            cached(precise, || match lp.stacked_system() {
                Err(Failure::Unsupported(_)) => Ok(None),
                other => other.map(|system| Some(Rc::new(system))),
            })?;
            return self.solve_system(r, None);
        };
        let factor = cached(&self.precise_factor, || {
            let theta = self.curvatures();
            Failure::unless_unresolved(Variances::new(precise, &theta, meter).and_then(|at| at.factor(&theta, meter)))
        })?;
        // Many free columns can be past double-doubles too, and refinement in doubles may still do.
        let Some(factor) = factor else { return self.solve_in_doubles(r, shortfalls, 0.0) };
        let (v, multipliers) = factor.solve(&lp.on_columns(Some(r)), shortfalls.as_ref());
        Ok((v.slice_move(s![..lp.columns()]), multipliers))
    }

    /// A true step has r·Δ = ΔᵀHΔ. Errors in it show in the difference, as do errors in the equalities, through w.
    fn is_lost(&self, r: &Vector, (step, _): &(Vector, Vector)) -> bool {
        /// A squared decrement under this is rounding error in r itself, and steers nothing.
        const NEGLIGIBLE: f64 = 1e-12;
        let energy = self.counts.dot(&self.relative(step).pow2());
        let agrees = (r.dot(step) - energy).abs() <= LOST * energy + NEGLIGIBLE;
        !agrees
    }

    fn solve_in_doubles(
        &self,
        r: &Vector,
        shortfalls: Option<Vector>,
        tolerance: f64,
    ) -> Result<(Vector, Vector), Failure> {
        let Definition { lp, system, meter, .. } = &*self.definition;
        let (factor, added) = cached(&self.factor, || {
            let theta = self.curvatures();
            let needs_curvature = |j: usize| theta[j] == 0.0 && !system.keeps_columns();
            let added = Vector::from_shape_fn(lp.columns(), |j| {
                f64::from(needs_curvature(j)) / (FREE_REACH * self.x[j].abs().max(1.0)).powi(2)
            });
            let q = theta.slice(s![lp.columns()..]).mapv(|theta| if theta == 0.0 { 0.0 } else { theta.recip() });
            Ok((system.factor(&added + &theta.slice(s![..lp.columns()]), q, meter)?, added))
        })?;
        let below = shortfalls.unwrap_or_else(|| Vector::zeros(lp.matrix.nrows()));
        let mut solution = factor.solve(r, &below, tolerance);
        if added.iter().any(|&added| added > 0.0) {
            // Moving the added term to the right-hand side takes its effect out again.
            for _ in 0..2 {
                solution = factor.solve(&(r + added * &solution.0), &below, tolerance);
            }
        }
        Ok(solution)
    }
}

impl LocalModel for Model {
    fn value(&self) -> f64 {
        *self.value.get_or_init(|| super::log_sum::log_sum(&self.counts, &self.slacks))
    }

    fn gradient(&self) -> &Vector {
        &self.gradient
    }

    fn hessian_times(&self, v: &Vector) -> Result<Vector, Failure> {
        Ok(self.combine(&(self.relative(v) * &*self.counts)))
    }

    fn solve(&self, r: &Vector) -> Result<Vector, Failure> {
        Ok(self.solve_system(r, None)?.0)
    }

    fn advance(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.moved(step).map(|model| model as _))
    }

    fn slack_rates(&self, v: &Vector) -> Option<Vector> {
        Some(self.relative(v))
    }

    fn certified_gap(&self, cost: &Vector, eta: f64) -> Option<Result<f64, Failure>> {
        let step = self.solve(&(cost * eta + &self.gradient));
        Some(step.map(|step| duality_gap(&self.counts, &self.relative(&step), eta)))
    }

    /// The shortest such step in the local norm.
    fn restoration(&self) -> Option<Result<Vector, Failure>> {
        let solve = |shortfalls| Ok(self.solve_system(&Vector::zeros(self.x.len()), Some(shortfalls))?.0);
        equalities::restoration(&self.definition.lp, &self.x, &self.slacks, solve)
    }

    fn normal_part(&self, r: &Vector) -> Option<Result<Vector, Failure>> {
        equalities::normal_part(&self.definition.lp, || Ok(self.solve_system(r, None)?.1))
    }
}

impl WeightedLog for Model {
    fn inverse_slacks(&self) -> Vector {
        self.slacks.recip()
    }

    fn with_weights(&self, weights: Rc<Vector>) -> Box<dyn WeightedLog> {
        Self::boxed(&self.definition, weights, self.x.clone(), self.slacks.clone())
    }

    fn moved(&self, step: &Vector) -> Result<Box<dyn WeightedLog>, Failure> {
        let lp = &self.definition.lp;
        let slacks = Polytope::interior_slacks(&self.slacks - lp.on_sides(&lp.stack(step)))?;
        Ok(Self::boxed(&self.definition, Rc::clone(&self.counts), &self.x + step, slacks))
    }

    fn projected(&self, y: &Vector) -> Result<Vector, Failure> {
        let r = self.combine(y);
        let (step, _) = match self.definition.system.is_iterative() {
            true => self.solve_in_doubles(&r, None, f64::INFINITY)?,
            false => self.solve_system(&r, None)?,
        };
        Ok(self.relative(&step))
    }
}
