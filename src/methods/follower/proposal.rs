//! What a method asks the follower to do next.

use super::{Follower, LineSearch, Trial};
use crate::control::Failure;
use crate::linalg::Vector;

/// A new η, then a step, then a centring, each of which may be left out. The follower carries them out in that order and
/// counts them. It then records the point and tests for the stop, unless the proposal is [`Self::unfinished`].
#[derive(Default)]
#[must_use]
pub struct Proposal {
    eta: Option<f64>,
    step: Option<Step>,
    /// The decrement that the method's theory promises after the step.
    promised_radius: Option<f64>,
    centring: Option<(f64, Centring)>,
    is_unfinished: bool,
}

enum Step {
    By(Vector),
    To { trial: Trial, is_damped: bool },
    Newton(LineSearch),
}

enum Centring {
    Newton(LineSearch),
    /// Its radius is a share of each slack.
    BySlacks,
    Gradient {
        is_accelerated: bool,
    },
}

impl Proposal {
    /// Changes η, which counts as one iteration. [`Proposal::default`] keeps η as it is.
    pub fn at_eta(eta: f64) -> Self {
        Self { eta: Some(eta), ..Self::default() }
    }

    /// Moves from x to x + `step`. The run fails if that point is not strictly inside the region.
    pub fn step_by(self, step: Vector) -> Self {
        Self { step: Some(Step::By(step)), ..self }
    }

    /// Moves to a point that was tried at this position. `is_damped` counts the step among the shortened ones.
    pub fn step_to(self, trial: Trial, is_damped: bool) -> Self {
        Self { step: Some(Step::To { trial, is_damped }), ..self }
    }

    /// Takes one Newton step on η·cost·x + F(x).
    pub fn newton_step(self, search: LineSearch) -> Self {
        Self { step: Some(Step::Newton(search)), ..self }
    }

    /// Takes Newton steps until the Newton decrement is at most `radius`.
    pub fn then_centre(self, radius: f64, search: LineSearch) -> Self {
        Self { centring: Some((radius, Centring::Newton(search))), ..self }
    }

    /// Takes Newton steps, with [`LineSearch::Slope`], until the next would change no slack by more than `share` of it.
    pub fn then_correct(self, share: f64) -> Self {
        Self { centring: Some((share, Centring::BySlacks)), ..self }
    }

    /// Takes gradient steps, plain or with Nesterov's momentum, until the Newton decrement is at most `radius`.
    pub fn then_descend(self, radius: f64, is_accelerated: bool) -> Self {
        Self { centring: Some((radius, Centring::Gradient { is_accelerated })), ..self }
    }

    /// Counts a violation if the step has to be shortened, or ends with a Newton decrement above `radius`.
    pub fn promising(self, radius: f64) -> Self {
        Self { promised_radius: Some(radius), ..self }
    }

    /// Makes it only a part of an iteration: the follower asks for the next proposal without recording the point.
    pub fn unfinished(self) -> Self {
        Self { is_unfinished: true, ..self }
    }
}

impl Follower<'_> {
    /// Carries out a proposal of the method `name`. If it finishes an iteration, says whether the path ends there.
    pub(super) fn carry_out(&mut self, proposal: Proposal, name: &str) -> Result<Option<bool>, Failure> {
        let before = self.steps;
        let fault = |what: &str| {
            Failure::Invalid(format!("the method `{name}` proposed {what} after iteration {}", before.iterations))
        };
        match proposal.eta {
            Some(f64::INFINITY) => return Err(Failure::Numerical("η has passed the range of a double".into())),
            Some(eta) if eta.is_nan() || eta <= 0.0 => {
                return Err(fault(&format!("η = {eta}, which is not positive,")));
            }
            // The first η, at the centre, belongs to the start.
            Some(eta) if self.eta == 0.0 => self.eta = eta,
            Some(eta) => self.update_eta(eta)?,
            None => {}
        }
        match proposal.step {
            Some(Step::By(step)) => {
                let trial = self.try_step(step)?.ok_or_else(|| fault("a step that leaves the region"))?;
                self.accept(trial, false)?;
            }
            Some(Step::To { trial, is_damped }) => self.accept(self.resampled(trial)?, is_damped)?,
            Some(Step::Newton(search)) => self.newton(search)?,
            None => {}
        }
        if let Some(radius) = proposal.promised_radius {
            self.steps.violations += u64::from(self.steps.damped > before.damped || self.decrement()? > radius);
        }
        match proposal.centring {
            Some((radius, Centring::Newton(search))) => self.centre(radius, search)?,
            Some((share, Centring::BySlacks)) => self.correct(share)?,
            Some((radius, Centring::Gradient { is_accelerated })) => {
                self.centre_by_gradients(radius, is_accelerated)?
            }
            None => {}
        }
        if proposal.eta.is_none() && self.steps == before {
            return Err(fault("neither a new η nor a step"));
        }
        (!proposal.is_unfinished).then(|| self.end_iteration()).transpose()
    }
}
