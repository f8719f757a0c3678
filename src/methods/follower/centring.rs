//! Steps that bring a point closer to the path at a fixed η: they descend η·c·x + F(x).

use super::{Follower, Trial};
use crate::control::Failure;
use crate::linalg::{Vector, max_norm};

/// Halvings of a step before a search gives up.
pub(in crate::methods) const MOST_HALVINGS: usize = 100;

/// A rise by this share of the predicted fall is no rounding error.
const CLEAR_RISE: f64 = 0.01;

/// Centring has stalled once it lowers the barrier by less than this share of its ν: the rounding error of its value.
pub(super) const LEAST_FALL: f64 = 1e-14;

/// First-order steps allowed for one centring.
const MOST_GRADIENT_STEPS: u64 = 100_000;

/// How the length of a Newton step is chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LineSearch {
    /// The whole step, halved only if it leaves the domain.
    Full,
    /// 1/(1 + λ). That descends on any self-concordant function; on others it is halved while it overshoots.
    Damped,
    /// Halved from 1 until the decrease is this share of the predicted one.
    Backtracking(f64),
    /// As far as it takes for the slope to fall to a twentieth, which may be past the whole step. No scale changes it.
    Slope,
}

impl LineSearch {
    /// Backtracking until the decrease is a tenth of the predicted one.
    pub const STANDARD: Self = Self::Backtracking(0.1);
}

impl Follower<'_> {
    /// The change of η·c·x + F from here to the trial point, and the slope there along the step.
    fn change_and_slope(&self, trial: &Trial) -> (f64, f64) {
        let linear = self.eta * self.cost.dot(&trial.step);
        let slope = (&self.cost * self.eta + trial.model.gradient()).dot(&trial.step);
        (linear + trial.model.value() - self.model.value(), slope)
    }

    /// One Newton step for the current η.
    pub(super) fn newton(&mut self, search: LineSearch) -> Result<(), Failure> {
        let (direction, lambda) = (self.newton_step()?, self.decrement()?);
        let no_descent = |at: &Self| {
            Failure::Numerical(format!("no step along the Newton direction descends at η = {:.3e}", at.true_eta()))
        };
        let mut t = match search {
            LineSearch::Slope => {
                let (trial, t) = self.search_by_slope(&direction, lambda * lambda)?.ok_or_else(|| no_descent(self))?;
                return self.accept(trial, t < 1.0);
            }
            LineSearch::Damped => (1.0 + lambda).recip().min(self.longest_safe(&direction)),
            LineSearch::Full => self.longest_safe(&direction),
            LineSearch::Backtracking(_) => 1.0,
        };
        for _ in 0..MOST_HALVINGS {
            let predicted = t * lambda * lambda;
            let trial = match search {
                // A convex function that has risen no longer falls, so both tests below would fail.
                LineSearch::Backtracking(_) => self.try_step_under(&direction * t, CLEAR_RISE * predicted)?,
                _ => self.try_step(&direction * t)?,
            };
            if let Some(trial) = trial {
                let good = match search {
                    LineSearch::Full | LineSearch::Slope => true,
                    LineSearch::Damped => self.change_and_slope(&trial).1 <= 0.5 * predicted,
                    // A convex function that still falls at the trial point has fallen all the way
                    // there. That test holds up where rounding hides the change in value.
                    LineSearch::Backtracking(share) => {
                        let (change, slope) = self.change_and_slope(&trial);
                        change <= -share * predicted || slope <= 0.0
                    }
                };
                if good {
                    return self.accept(trial, t < 1.0);
                }
            }
            t /= 2.0;
        }
        Err(no_descent(self))
    }

    /// The share of `step` that may be taken unseen. A chased weight may be so small that a small decrement says nothing
    /// of its row, so there a step changes no slack by more than half.
    fn longest_safe(&self, step: &Vector) -> f64 {
        let rates = self.has_chased_weights().then(|| self.slack_rates(step)).flatten();
        rates.map_or(1.0, |rates| (0.5 / max_norm(&rates)).min(1.0))
    }

    /// Newton steps until the next would change no slack by more than `share` of it, or doubles give none that descends.
    pub(super) fn correct(&mut self, share: f64) -> Result<(), Failure> {
        let is_near = |at: &mut Self| {
            // Slacks shrink fast here, and a drift that has outgrown them can no longer be undone.
            at.restore_equalities()?;
            Ok(!at.norms()?.step_descends || at.has_short_newton_step(share)?)
        };
        self.centre_until(LineSearch::Slope, LEAST_FALL * self.nu_bound(), is_near)
    }

    /// Whether the decrement is at most `radius`, or double precision gives no step that descends.
    ///
    /// A later η often gives one again. The trace keeps the true decrement, and no bound on the gap assumes a small one.
    pub(super) fn is_centred(&mut self, radius: f64) -> Result<bool, Failure> {
        Ok(self.decrement()? <= radius || !self.norms()?.step_descends)
    }

    /// Newton steps until [`Self::is_centred`].
    pub(super) fn centre(&mut self, radius: f64, search: LineSearch) -> Result<(), Failure> {
        // A damped step at a decrement λ ≤ 1 lowers a self-concordant function by more than λ²/4.
        let least_fall = 0.1 * radius.min(1.0).powi(2);
        self.centre_until(search, least_fall, |follower| follower.is_centred(radius))
    }

    /// Newton steps until `is_centred`. It has stalled if a whole window of them gains less than `least_fall`.
    pub(super) fn centre_until(
        &mut self,
        search: LineSearch,
        least_fall: f64,
        is_centred: impl Fn(&mut Self) -> Result<bool, Failure>,
    ) -> Result<(), Failure> {
        const WINDOW: usize = 40;
        loop {
            let (start, cost_change, value) = (self.x.clone(), self.cost_change, self.model.value());
            let renewals = self.renewals;
            for _ in 0..WINDOW {
                if is_centred(self)? {
                    return Ok(());
                }
                self.newton(search)?;
            }
            let fall = value - self.model.value() - self.eta * (self.cost_change - cost_change);
            // Far from the origin, steps can be too small to change x, and their fall is then not real.
            let real_fall = value - self.model.value() - self.eta * self.cost.dot(&(&self.x - &start));
            if fall.min(real_fall) < least_fall && self.renewals == renewals && !is_centred(self)? {
                let lambda = self.decrement()?;
                return Err(Failure::Numerical(format!(
                    "centring stalled at decrement {lambda:.2e} and η = {:.3e}",
                    self.true_eta()
                )));
            }
        }
    }

    /// Gradient descent in the Euclidean norm until the decrement is at most `radius`, with the step
    /// 1/L for a Lipschitz constant L found by doubling. `accelerated` adds Nesterov's momentum,
    /// dropped whenever it points uphill or leads out of the domain.
    pub(super) fn centre_by_gradients(&mut self, radius: f64, accelerated: bool) -> Result<(), Failure> {
        let gradient = &self.cost * self.eta + self.model.gradient();
        let mut lipschitz = gradient.dot(&self.model.hessian_times(&gradient)?) / gradient.dot(&gradient);
        let (mut last_step, mut streak) = (Vector::zeros(gradient.len()), 0.0);
        for _ in 0..MOST_GRADIENT_STEPS {
            if self.decrement()? <= radius {
                return Ok(());
            }
            let ahead =
                if accelerated && streak > 0.0 { self.try_step(&last_step * (streak / (streak + 3.0)))? } else { None };
            let (trial, gradient) = self.gradient_step(ahead.as_ref(), &mut lipschitz)?;
            let coasting = ahead.is_some() || streak == 0.0;
            streak = if coasting && gradient.dot(&trial.step) < 0.0 { streak + 1.0 } else { 0.0 };
            last_step = trial.step.clone();
            self.accept(trial, false)?;
        }
        Err(Failure::IterationLimit(MOST_GRADIENT_STEPS))
    }

    /// A gradient step from `ahead`, or from here, and the gradient that it followed.
    fn gradient_step(&self, ahead: Option<&Trial>, lipschitz: &mut f64) -> Result<(Trial, Vector), Failure> {
        let gradient = &self.cost * self.eta + ahead.map_or(&self.model, |ahead| &ahead.model).gradient();
        *lipschitz /= 1.5;
        for _ in 0..MOST_HALVINGS {
            let descent = &gradient / -*lipschitz;
            let trial = self.try_step(ahead.map_or_else(|| descent.clone(), |ahead| &ahead.step + &descent))?;
            // The curvature along the step is at most L if the slope has not changed sign.
            if let Some(trial) =
                trial.filter(|trial| (&self.cost * self.eta + trial.model.gradient()).dot(&descent) <= 0.0)
            {
                return Ok((trial, gradient));
            }
            *lipschitz *= 2.0;
        }
        Err(Failure::Numerical(format!("no gradient step descends at η = {:.3e}", self.eta)))
    }
}
