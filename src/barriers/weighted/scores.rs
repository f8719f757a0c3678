//! The leverage scores that chased weights follow. They need only a few digits.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::gram::{Gram, Route};
use crate::barriers::weighted_log::WeightedLog;
use crate::control::{Failure, Meter, Work};
use crate::linalg::{Accuracy, Vector, basis_for, squared_lengths};
use crate::problem::Polytope;

pub(super) enum Scores {
    /// From a factorisation, which starts from the `last`.
    Exact { route: Route, polytope: Arc<Polytope>, last: RefCell<Option<Gram>>, meter: Meter },
    /// From one solve for each projection.
    Sketch { projections: usize, seed: u64, meter: Meter },
}

impl Scores {
    /// The scores at `point` of the rows under the weights `inner`.
    pub fn at(&self, point: &dyn WeightedLog, inner: &Rc<Vector>) -> Result<Vector, Failure> {
        let lengths = match self {
            Self::Exact { route: Route::Dense, polytope, meter, .. } => {
                let inverse = point.inverse_slacks();
                let basis = basis_for(polytope.rows(), &inverse, inner, meter)?;
                squared_lengths(polytope.rows(), &basis) * &inverse * &inverse
            }
            Self::Exact { route, polytope, last, meter } => {
                let mut gram = Gram::new(route, polytope, &point.inverse_slacks(), last.take().as_ref());
                let lengths = gram.factor(inner, Accuracy::ROUGH, meter)?;
                last.replace(Some(gram));
                lengths
            }
            Self::Sketch { projections, seed, meter } => {
                sketched_lengths(&*point.with_weights(Rc::clone(inner)), inner, *projections, *seed, meter)?
            }
        };
        Ok(lengths * &**inner)
    }
}

/// Estimates b_iᵀM⁻¹b_i, for M = BᵀWB, by the mean of (b_iᵀM⁻¹BᵀW^½·g)² over vectors g of random signs.
///
/// Every round draws the same signs. With fresh ones the target of the weights would never stand still.
fn sketched_lengths(
    weighted: &dyn WeightedLog,
    weights: &Vector,
    projections: usize,
    seed: u64,
    meter: &Meter,
) -> Result<Vector, Failure> {
    let (mut random, roots) = (ChaCha8Rng::seed_from_u64(seed), weights.sqrt());
    let mut sums = Vector::zeros(weights.len());
    for _ in 0..projections {
        meter.check()?;
        meter.record(Work::LinearSolve);
        let mut signed = roots.to_vec();
        for block in signed.chunks_mut(64) {
            let bits = random.next_u64();
            for (place, entry) in block.iter_mut().enumerate() {
                *entry = f64::from_bits(entry.to_bits() | (bits >> place) << 63);
            }
        }
        sums.zip_mut_with(&weighted.projected(&signed.into())?, |sum, entry| *sum += entry * entry);
    }
    Ok(sums / projections as f64)
}
