//! The trait that every path-following method implements.

use super::follower::{Position, Proposal, Start};
use crate::control::Failure;

/// A path-following method: a rule that looks at the present point and proposes what to do next.
///
/// Each run makes its own. The follower finds the start, carries out the proposals, counts them, writes the trace and
/// decides when to stop.
pub trait StepRule {
    /// The next change of η and of x.
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure>;

    /// Where the first proposal is made. By default that is on the path, to within a Newton decrement of 1/9.
    fn start(&self) -> Start {
        Start::on_path(1.0 / 9.0, 1.0 / 9.0)
    }

    /// What reports and the choice of linear algebra must know of the rule.
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// Whether to go on although the run could stop here.
    fn goes_on(&self, _at: &Position) -> bool {
        false
    }
}

/// What a [`StepRule`] declares about itself. Everything is false by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Properties {
    /// A schedule fixes the updates of η in advance, so their number is no evidence of scaling.
    pub is_scheduled: bool,
    /// It takes the same steps when the barrier is multiplied by a constant, so its counts can rank barriers.
    pub is_scale_free: bool,
    /// It measures Newton's method itself, which an approximate Hessian would keep from converging quickly.
    pub needs_exact_hessian: bool,
    /// Its steps depend on the coordinates, as gradient steps do. Equalities are then eliminated, and there is no zooming.
    pub is_euclidean: bool,
    /// Each iteration is a whole centring by Newton's method, so the textbook's count `newton_solves` applies.
    pub centres_by_newton: bool,
}
