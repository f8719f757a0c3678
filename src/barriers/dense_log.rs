//! The logarithmic barrier −Σ k_i·log s_i, with a dense Newton system.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::basis::raise;
use super::certificate::duality_gap;
use super::conic::ConicLog;
use super::cost::StepCost;
use super::log_sum::log_sum;
use super::maintained::Maintained;
use super::model::{Barrier, LocalModel, cached};
use super::weighted_log::{LogForm, WeightedLog};
use crate::control::{Failure, Meter};
use crate::linalg::{Matrix, Vector, basis_for, is_sparse};
use crate::problem::{Form, Polytope, Size};

/// A squared decrement up to this is under 1 whatever its rounding error.
const SAFELY_UNDER_ONE: f64 = 0.9;

/// Of a step, in this or whichever other form the problem calls for.
pub(super) fn cost(size: &Size) -> StepCost {
    let (n, rows, nonzeros) = (size.variables as f64, size.stored_rows as f64, size.nonzeros as f64);
    match size.form {
        Form::Conic { order } => ConicLog::cost(size, order),
        // Some dozens of vectors on the arcs, and some hundreds of conjugate-gradient iterations.
        Form::Network => StepCost { doubles: 44.0 * n, flops: 2000.0 * n },
        // A Cholesky factor seldom has a hundred times the entries of the rows.
        Form::Linear if is_sparse(size.nonzeros, size.stored_rows, size.variables) => {
            StepCost { doubles: (n * n).min(100.0 * nonzeros), flops: 200.0 * nonzeros }
        }
        Form::Linear => StepCost { doubles: 4.0 * n * n, flops: rows * n * n },
    }
}

pub(crate) fn log_barrier(polytope: &Arc<Polytope>, meter: &Meter) -> Box<dyn Barrier> {
    Box::new(Log::new(polytope, meter))
}

#[derive(Clone)]
pub(super) struct Log {
    polytope: Arc<Polytope>,
    /// In place of the rows' multiplicities.
    weights: Option<Rc<Vector>>,
    meter: Meter,
    maintained: Option<Rc<RefCell<Maintained>>>,
}

impl Log {
    pub fn new(polytope: &Arc<Polytope>, meter: &Meter) -> Self {
        Self { polytope: Arc::clone(polytope), weights: None, meter: meter.clone(), maintained: None }
    }

    fn counts(&self) -> &Vector {
        self.weights.as_deref().unwrap_or(self.polytope.multiplicities())
    }

    /// The model at the slacks `before` − A·`step`. One pass over A gives both the slacks and the gradient.
    fn model(&self, before: &Vector, step: &Vector) -> Result<Box<dyn WeightedLog>, Failure> {
        let counts = self.counts();
        let (change, gradient) =
            self.polytope.rows().there_and_back(step, |i, change| counts[i] / (before[i] - change));
        let slacks = Polytope::interior_slacks(before - change)?;
        Ok(Model::boxed(self.clone(), slacks, gradient))
    }
}

impl LogForm for Log {
    fn weighted_at(&self, x: &Vector) -> Result<Box<dyn WeightedLog>, Failure> {
        self.polytope.check_dense(0)?;
        self.polytope.check_length(x)?;
        self.model(self.polytope.rhs(), x)
    }
}

impl Barrier for Log {
    fn dimension(&self) -> usize {
        self.polytope.dimension()
    }

    fn nu_bound(&self) -> f64 {
        self.polytope.counted_rows()
    }

    fn at(&self, x: &Vector) -> Result<Box<dyn LocalModel>, Failure> {
        Ok(self.weighted_at(x)?)
    }
}

struct Model {
    barrier: Log,
    slacks: Vector,
    inverse: Vector,
    value: OnceCell<f64>,
    gradient: Vector,
    basis: OnceCell<Matrix>,
    /// A right-hand side and its solution: the gap bound and the Newton step ask for the same one.
    last_solve: RefCell<Option<[Vector; 2]>>,
}

impl Model {
    fn boxed(barrier: Log, slacks: Vector, gradient: Vector) -> Box<dyn WeightedLog> {
        let inverse = slacks.recip();
        Box::new(Self {
            barrier,
            slacks,
            inverse,
            value: OnceCell::new(),
            gradient,
            basis: OnceCell::new(),
            last_solve: RefCell::new(None),
        })
    }

    /// B·v.
    fn relative(&self, v: &Vector) -> Vector {
        self.barrier.polytope.rows().times(v) * &self.inverse
    }

    /// Bᵀ·K·f(B·v), with f applied to each entry.
    fn through_rows(&self, v: &Vector, f: impl Fn(f64) -> f64 + Sync) -> Vector {
        let (counts, inverse) = (self.barrier.counts(), &self.inverse);
        self.barrier.polytope.rows().there_and_back(v, |i, change| counts[i] * inverse[i] * f(change * inverse[i])).1
    }
}

impl LocalModel for Model {
    fn value(&self) -> f64 {
        *self.value.get_or_init(|| log_sum(self.barrier.counts(), &self.slacks))
    }

    fn gradient(&self) -> &Vector {
        &self.gradient
    }

    fn hessian_times(&self, v: &Vector) -> Result<Vector, Failure> {
        Ok(self.through_rows(v, |r| r))
    }

    fn solve(&self, r: &Vector) -> Result<Vector, Failure> {
        let Log { polytope, meter, maintained, .. } = &self.barrier;
        if let Some(maintained) = maintained {
            if let Some([_, solution]) = self.last_solve.borrow().as_ref().filter(|[known, _]| known == r) {
                return Ok(solution.clone());
            }
            let solution =
                maintained.borrow_mut().solve(polytope, &self.slacks, |v| self.through_rows(v, |r| r), r, meter)?;
            self.last_solve.replace(Some([r.clone(), solution.clone()]));
            return Ok(solution);
        }
        let basis = cached(&self.basis, || basis_for(polytope.rows(), &self.inverse, self.barrier.counts(), meter))?;
        raise(basis, r, Ok)
    }

    fn third(&self, h: &Vector) -> Option<Result<Vector, Failure>> {
        Some(Ok(self.through_rows(h, |r| 2.0 * r * r)))
    }

    fn advance(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.moved(step).map(|model| model as _))
    }

    fn slack_rates(&self, v: &Vector) -> Option<Vector> {
        Some(self.relative(v))
    }

    fn maintained(&self, factor: f64) -> Option<Box<dyn LocalModel>> {
        let barrier = Log { maintained: Some(Rc::new(RefCell::new(Maintained::new(factor)))), ..self.barrier.clone() };
        Some(Model::boxed(barrier, self.slacks.clone(), self.gradient.clone()))
    }

    fn certified_gap(&self, cost: &Vector, eta: f64) -> Option<Result<f64, Failure>> {
        let (counts, residual) = (self.barrier.counts(), cost * eta + &self.gradient);
        Some(self.solve(&residual).map(|step| {
            // With no weight under 1, no slack changes by more than the decrement, so the rows need not be read.
            if self.barrier.weights.is_none() && (0.0..SAFELY_UNDER_ONE).contains(&residual.dot(&step)) {
                (counts.sum() - self.gradient.dot(&step)).max(0.0) / eta
            } else {
                duality_gap(counts, &self.relative(&step), eta)
            }
        }))
    }
}

impl WeightedLog for Model {
    fn inverse_slacks(&self) -> Vector {
        self.inverse.clone()
    }

    fn with_weights(&self, weights: Rc<Vector>) -> Box<dyn WeightedLog> {
        let gradient = self.barrier.polytope.rows().transpose_times(&(&*weights * &self.inverse));
        Self::boxed(Log { weights: Some(weights), ..self.barrier.clone() }, self.slacks.clone(), gradient)
    }

    fn moved(&self, step: &Vector) -> Result<Box<dyn WeightedLog>, Failure> {
        self.barrier.model(&self.slacks, step)
    }

    fn projected(&self, y: &Vector) -> Result<Vector, Failure> {
        Ok(self.relative(&self.solve(&self.barrier.polytope.rows().transpose_times(&(y * &self.inverse)))?))
    }
}
