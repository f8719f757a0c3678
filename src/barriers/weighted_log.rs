//! The log barrier with any positive weights on its rows, in dense or in sparse form.

use std::rc::Rc;

use super::model::LocalModel;
use crate::control::Failure;
use crate::linalg::Vector;

/// −Σ ω_i·log s_i at one point. B is the matrix of the rows, each divided by its slack.
pub(super) trait WeightedLog: LocalModel {
    /// 1/s.
    fn inverse_slacks(&self) -> Vector;

    /// The same point under other weights.
    fn with_weights(&self, weights: Rc<Vector>) -> Box<dyn WeightedLog>;

    /// The same weights at x + `step`.
    fn moved(&self, step: &Vector) -> Result<Box<dyn WeightedLog>, Failure>;

    /// B·(BᵀΩB)⁻¹·Bᵀ·y, to two digits or more.
    fn projected(&self, y: &Vector) -> Result<Vector, Failure>;
}

/// A log barrier that can give its model as a [`WeightedLog`].
pub(super) trait LogForm {
    /// The model at `x`, with the rows' multiplicities for weights.
    fn weighted_at(&self, x: &Vector) -> Result<Box<dyn WeightedLog>, Failure>;
}
