//! What a caller sees of a run while it goes on.

use std::ops::ControlFlow;

use ndarray::Array1;

use crate::linalg::Vector;
use crate::number::Extended;

pub(super) type Observer<'a> = dyn Fn(&Iteration) -> ControlFlow<()> + 'a;

/// The state of a path follower at the end of an iteration.
pub struct Iteration<'a> {
    /// Updates of η so far. It is 0 again if the run starts anew, as in more digits.
    pub iteration: u64,
    /// The path parameter.
    pub eta: Extended,
    /// An upper bound on the distance to the optimum, if one is known yet.
    pub gap_bound: Option<Extended>,
    pub(super) point: &'a dyn Fn() -> Vector,
    /// The point with more digits, where the run has them.
    pub(super) digits: &'a dyn Fn() -> Option<Vec<String>>,
}

impl Iteration<'_> {
    /// The point in the problem's own variables, as the nearest doubles.
    pub fn x(&self) -> Array1<f64> {
        (self.point)()
    }

    /// The point as decimals of any exponent, with all the digits that the run holds.
    pub fn x_text(&self) -> Vec<String> {
        (self.digits)().unwrap_or_else(|| self.x().iter().map(|&entry| Extended::from(entry).to_string()).collect())
    }
}
