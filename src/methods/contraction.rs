//! The longest step for which Newton's method contracts. No test in it changes when the barrier is multiplied by a constant.
//!
//! At x, let r(y) = ηc + ∇F(y), with every dual norm taken at x, and let Δ be the Newton step. What that step
//! leaves of the residual is Θ = ‖r(x + Δ)‖/‖r(x)‖. It is a ratio, so the scale drops out.

use super::follower::MOST_HALVINGS;
use super::{LineSearch, Method, Position, Properties, Proposal, Start, StepRule, Trial};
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
    make: Method::following(Contraction::boxed, |_| 400.0),
};

/// Geometric bisections between an increase of η that passes and its double, which does not.
const BISECTIONS: usize = 4;

/// An increase of η that changes the residual by less than this share of it is no longer worth trying.
const SMALLEST_INCREASE: f64 = 1e-3;

/// Steps in a row that may leave η as it is.
const PATIENCE: usize = 200;

/// Steps at one η that may be spent on making the barrier's own bound on the gap hold.
const CERTIFYING_STEPS: usize = 8;

struct Contraction {
    theta: f64,
    /// The last relative increase of η, which is the guess at the next.
    growth: f64,
    /// The steps since η last grew that were taken to let it grow, and those that may still be taken to certify the gap.
    idle_steps: usize,
    certifying_steps: usize,
}

impl Contraction {
    fn boxed(options: &Options) -> Box<dyn StepRule> {
        Box::new(Self { theta: options.real("theta"), growth: 1.0, idle_steps: 0, certifying_steps: 0 })
    }
}

impl StepRule for Contraction {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        if self.certifying_steps > 0 && at.is_too_far_to_certify() {
            self.certifying_steps -= 1;
            return correction(at, self.theta);
        }
        self.certifying_steps = 0;
        if self.idle_steps == PATIENCE {
            return Err(at.stuck("Newton's method no longer contracts"));
        }
        // The very first guess scales with the barrier as η does.
        let before = at.eta();
        let guess = if before > 0.0 { self.growth * before } else { at.nu_bound().sqrt() / at.cost_norm()? };
        let Some((trial, increase)) = largest_increase(at, self.theta, guess)? else {
            self.idle_steps += 1;
            return Ok(correction(at, self.theta)?.unfinished());
        };
        let eta = before + increase;
        let growth = if before > 0.0 { (eta - before) / before } else { self.growth };
        *self = Self { growth, idle_steps: 0, certifying_steps: CERTIFYING_STEPS, ..*self };
        Ok(Proposal::at_eta(eta).step_to(trial, false))
    }

    fn start(&self) -> Start {
        Start::AT_CENTRE
    }

    fn properties(&self) -> Properties {
        Properties { is_scale_free: true, needs_exact_hessian: true, ..Properties::default() }
    }
}

/// The largest increase of η found whose full Newton step contracts: by doubling or halving `guess`, then by bisection.
fn largest_increase(at: &mut Position, theta: f64, guess: f64) -> Result<Option<(Trial, f64)>, Failure> {
    let smallest = SMALLEST_INCREASE * at.decrement(at.eta())? / at.cost_norm()?;
    let mut passed: Option<(Trial, f64)> = None;
    let mut failed: Option<f64> = None;
    let mut increase = guess;
    let mut bisections = 0;
    for _ in 0..MOST_HALVINGS {
        match contracting_step(at, at.eta() + increase, 1.0, theta)? {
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
    Ok(passed.filter(|(_, increase)| at.eta() + increase > at.eta()))
}

/// The share `t` of the Newton step for `eta`, if it stays inside and ‖r(x + tΔ) − (1 − t)·r(x)‖ ≤ theta·t·‖r(x)‖.
fn contracting_step(at: &mut Position, eta: f64, t: f64, theta: f64) -> Result<Option<Trial>, Failure> {
    let decrement = at.decrement(eta)?;
    let step = at.newton_step(eta)? * t;
    let Some(trial) = at.try_smooth_step(step)? else { return Ok(None) };
    let gradient = at.model().gradient();
    let residual = at.cost() * eta + gradient;
    let left = trial.model().gradient() - gradient + residual * t;
    let is_contracting = dual_norm(at.model(), &left)? <= theta * t * decrement;
    Ok(is_contracting.then_some(trial))
}

/// One step at the present η: the longest of 1, 1/2, 1/4, … that contracts.
///
/// Rounding can hide the contraction of every one. A line search then takes over.
fn correction(at: &mut Position, theta: f64) -> Result<Proposal, Failure> {
    /// A step shorter than 2⁻³⁰ changes the gradient by little more than the error of its weights.
    const HALVINGS: i32 = 30;
    for halvings in 0..HALVINGS {
        if let Some(trial) = contracting_step(at, at.eta(), 0.5f64.powi(halvings), theta)? {
            return Ok(Proposal::default().step_to(trial, halvings > 0));
        }
    }
    Ok(Proposal::default().newton_step(LineSearch::STANDARD))
}
