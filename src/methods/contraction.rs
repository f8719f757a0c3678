//! The longest step for which Newton's method contracts. No test in it changes when the barrier is multiplied by a constant.
//!
//! At x, let r(y) = ηc + ∇F(y), with every dual norm taken at x, and let Δ be the Newton step. What that step
//! leaves of the residual is Θ = ‖r(x + Δ)‖/‖r(x)‖. It is a ratio, so the scale drops out.

use super::centring::{LineSearch, MOST_HALVINGS};
use super::follower::Trial;
use super::{Algorithm, Follower, Method, StepRule, Stop};
use crate::barriers::dual_norm;
use crate::control::Failure;
use crate::spec::{Entry, Kind, Options, Param};

pub(super) const ENTRY: Entry<Method> = Entry {
    name: "contraction",
    summary: "raise η as far as one Newton step still cuts the residual to `theta` of its size. No scale changes its count",
    params: &[Param::with_default(
        "theta",
        Kind::Open { min: 0.001, max: 1.0 },
        "1/4",
        "the share of the residual that a step may leave",
    )],
    make: Method {
        algorithm: Algorithm::PathFollowing(follow),
        step_rule: StepRule::ScaleFree,
        typical_steps: |_| 400.0,
    },
};

/// Geometric bisections between an increase of η that passes and its double, which does not.
const BISECTIONS: usize = 4;

/// An increase of η that changes the residual by less than this share of it is no longer worth trying.
const SMALLEST_INCREASE: f64 = 1e-3;

/// A point is the centre once its Newton step goes at most this share of the way to the boundary.
const CENTRED: f64 = 1e-3;

/// Centring has stalled once it lowers the barrier by less than this share of its ν: the rounding error of its value.
const LEAST_FALL: f64 = 1e-14;

/// Steps in a row that may leave η as it is.
const PATIENCE: usize = 200;

/// Steps at one η that may be spent on making the barrier's own bound on the gap hold.
const CERTIFYING_STEPS: usize = 8;

fn follow(follower: &mut Follower, options: &Options) -> Result<(), Failure> {
    let theta = options.real("theta");
    let nu = follower.nu_bound();
    follower.centre_until(LineSearch::STANDARD, LEAST_FALL * nu, is_centre)?;
    if follower.ends_at_centre(nu.recip())? {
        return Ok(());
    }
    // The last relative increase of η, which is the guess at the next.
    let mut growth = 1.0;
    loop {
        let (trial, eta) = next_eta(follower, theta, growth)?;
        let before = follower.eta;
        if before > 0.0 {
            follower.update_eta(eta)?;
            growth = (eta - before) / before;
        } else {
            follower.eta = eta;
        }
        follower.accept(follower.resampled(trial)?, false)?;
        if follower.end_iteration()? || certify(follower, theta)? {
            return Ok(());
        }
    }
}

/// Whether the Newton step is tiny beside the region, both forwards and backwards.
fn is_centre(follower: &mut Follower) -> Result<bool, Failure> {
    let magnified = follower.newton_step()? / CENTRED;
    Ok(follower.try_step(-&magnified)?.is_some() && follower.try_step(magnified)?.is_some())
}

/// The next η and its full Newton step, after as many steps at the present η as it takes for an increase to pass.
fn next_eta(follower: &mut Follower, theta: f64, growth: f64) -> Result<(Trial, f64), Failure> {
    for _ in 0..PATIENCE {
        // The very first guess scales with the barrier as η does.
        let guess = if follower.eta > 0.0 {
            growth * follower.eta
        } else {
            follower.nu_bound().sqrt() / follower.norms()?.of_cost()
        };
        if let Some((trial, increase)) = largest_increase(follower, theta, guess)? {
            return Ok((trial, follower.eta + increase));
        }
        correct(follower, theta)?;
    }
    Err(Failure::Numerical(format!("Newton's method no longer contracts at η = {:.3e}", follower.true_eta())))
}

/// The largest increase of η found whose full Newton step contracts: by doubling or halving `guess`, then by bisection.
fn largest_increase(follower: &mut Follower, theta: f64, guess: f64) -> Result<Option<(Trial, f64)>, Failure> {
    let smallest = SMALLEST_INCREASE * follower.decrement()? / follower.norms()?.of_cost();
    let mut passed: Option<(Trial, f64)> = None;
    let mut failed: Option<f64> = None;
    let mut increase = guess;
    let mut bisections = 0;
    for _ in 0..MOST_HALVINGS {
        match contracting_step(follower, follower.eta + increase, 1.0, theta)? {
            Some(trial) => passed = Some((trial, increase)),
            None => failed = Some(increase),
        }
        increase = match (&passed, failed) {
            (Some(_), Some(_)) if bisections == BISECTIONS => break,
            (Some((_, low)), Some(high)) => {
                bisections += 1;
                low * (high / low).sqrt()
            }
            (Some(_), None) => 2.0 * increase,
            (None, _) if increase <= smallest => break,
            (None, _) => increase / 2.0,
        };
    }
    Ok(passed.filter(|(_, increase)| follower.eta + increase > follower.eta))
}

/// The share `t` of the Newton step for `eta`, if it stays inside and ‖r(x + tΔ) − (1 − t)·r(x)‖ ≤ theta·t·‖r(x)‖.
fn contracting_step(follower: &mut Follower, eta: f64, t: f64, theta: f64) -> Result<Option<Trial>, Failure> {
    let norms = follower.norms()?;
    let decrement = norms.decrement(eta);
    let step = norms.newton_step(eta) * t;
    let Some(trial) = follower.try_smooth_step(step)? else { return Ok(None) };
    let gradient = follower.model.gradient();
    let residual = &follower.cost * eta + gradient;
    let left = trial.model.gradient() - gradient + residual * t;
    let is_contracting = dual_norm(&*follower.model, &left)? <= theta * t * decrement;
    Ok(is_contracting.then_some(trial))
}

/// One step at the present η: the longest of 1, 1/2, 1/4, … that contracts.
///
/// Rounding can hide the contraction of every one. A line search then takes over.
fn correct(follower: &mut Follower, theta: f64) -> Result<(), Failure> {
    /// A step shorter than 2⁻³⁰ changes the gradient by little more than the error of its weights.
    const HALVINGS: i32 = 30;
    for halvings in 0..HALVINGS {
        if let Some(trial) = contracting_step(follower, follower.eta, 0.5f64.powi(halvings), theta)? {
            return follower.accept(follower.resampled(trial)?, halvings > 0);
        }
    }
    follower.newton(LineSearch::STANDARD)
}

/// The iterates may lie too far from the path for the barrier's own bound on the gap to hold. Once η is large enough
/// for that bound to end the run, this steps nearer. Says whether the path ends.
fn certify(follower: &mut Follower, theta: f64) -> Result<bool, Failure> {
    for _ in 0..CERTIFYING_STEPS {
        let on_path = follower.nu_bound() / follower.eta;
        let is_due = on_path <= follower.tolerance() / 2.0 && follower.own_gap > 2.0 * on_path;
        if !is_due || follower.problem.rule.stop != Stop::Certificate {
            break;
        }
        correct(follower, theta)?;
        if follower.end_iteration()? {
            return Ok(true);
        }
    }
    Ok(false)
}
