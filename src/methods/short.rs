//! The short-step method of the textbooks.

use super::centring::LineSearch;
use super::start::{MAINTAIN, START};
use super::{Algorithm, Follower, Method, StepRule};
use crate::control::Failure;
use crate::spec::{Entry, Kind, Options, Param};

pub(super) const ENTRY: Entry<Method> = Entry {
    name: "short",
    summary: "the textbook method: multiply η by 1 + `step`/√ν, then take one Newton step. That schedule fixes its count",
    params: &[
        Param::with_default("step", Kind::above(0.0), "1/8", "the relative increase of η, times √ν"),
        Param::with_default(
            "radius",
            Kind::Open { min: 0.005, max: 1.0 },
            "1/9",
            "the decrement that must hold after each step",
        ),
        Param::with_default(
            "recentre",
            Kind::Flag,
            "false",
            "centre fully after each update, so that extra steps are no violation",
        ),
        START,
        MAINTAIN,
    ],
    make: Method {
        algorithm: Algorithm::PathFollowing(follow),
        step_rule: StepRule::Schedule,
        typical_steps: |nu| 160.0 * nu.sqrt(),
    },
};

fn follow(follower: &mut Follower, options: &Options) -> Result<(), Failure> {
    let (radius, recentre) = (options.real("radius"), options.flag("recentre"));
    let growth = 1.0 + options.real("step") / follower.nu_bound().sqrt();
    let mut is_done = follower.start(options, radius, radius)?;
    while !is_done {
        follower.update_eta(follower.eta * growth)?;
        let damped_before = follower.steps.damped;
        follower.newton(if recentre { LineSearch::STANDARD } else { LineSearch::Full })?;
        let broken = follower.steps.damped > damped_before || follower.decrement()? > radius;
        follower.steps.violations += u64::from(broken && !recentre);
        follower.centre(radius, LineSearch::STANDARD)?;
        is_done = follower.end_iteration()?;
    }
    Ok(())
}
