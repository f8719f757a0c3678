//! The longest step that one Newton step can correct. Its count is the path's length over `radius`,
//! in a unit that the barrier's scale sets.

use super::centring::LineSearch;
use super::start::{MAINTAIN, START};
use super::{Algorithm, Follower, Method, StepRule};
use crate::control::Failure;
use crate::spec::{Entry, Kind, Options, Param};

pub(super) const ENTRY: Entry<Method> = Entry {
    name: "adaptive",
    summary: "raise η until the Newton decrement is `radius`, then take one Newton step. Its count depends on the scale",
    params: &[
        Param::with_default("radius", Kind::Open { min: 0.005, max: 1.0 }, "1/4", "the decrement before each step"),
        START,
        MAINTAIN,
    ],
    make: Method {
        algorithm: Algorithm::PathFollowing(follow),
        step_rule: StepRule::Decrement,
        typical_steps: |nu| 80.0 * nu.sqrt(),
    },
};

/// Past this share of the radius the decrement is too large: η could hardly move, and a barrier
/// whose Newton steps do not contract would stand still.
const TOO_LARGE: f64 = 0.95;

fn follow(follower: &mut Follower, options: &Options) -> Result<(), Failure> {
    let radius = options.real("radius");
    let mut is_done = follower.start(options, radius, radius)?;
    while !is_done {
        follower.centre(TOO_LARGE * radius, LineSearch::Damped)?;
        let furthest = follower.norms()?.eta_at(radius, 1.0).filter(|&eta| eta > follower.eta);
        let stuck =
            || Failure::Numerical(format!("η cannot grow past {:.3e} in double precision", follower.true_eta()));
        follower.update_eta(furthest.ok_or_else(stuck)?)?;
        follower.newton(LineSearch::Full)?;
        is_done = follower.end_iteration()?;
    }
    Ok(())
}
