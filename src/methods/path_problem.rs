//! The problem that a path is followed for.

use super::stopping::StoppingRule;
use crate::linalg::Vector;
use crate::number::Extended;

/// What is minimised along a path, and when to stop.
#[derive(Clone, Debug)]
pub(crate) struct PathProblem {
    pub cost: Vector,
    /// cost·x + offset is minimised.
    pub offset: f64,
    /// The objective in the problem's own sense is sign·(base + 2^unit·that value). η and gaps are in the same unit.
    pub sign: f64,
    pub base: Extended,
    pub unit: i32,
    pub rule: StoppingRule,
    pub max_steps: u64,
}

impl PathProblem {
    /// A path that is only a means to something else, and ends where its caller says.
    pub fn auxiliary(cost: Vector, max_steps: u64) -> Self {
        Self { cost, offset: 0.0, sign: 1.0, base: 0.0.into(), unit: 0, rule: StoppingRule::NEVER, max_steps }
    }
}
