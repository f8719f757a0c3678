//! Steps measured against the slacks, which no scale of the barrier changes.
//!
//! On a polytope the slacks answer at once. On any other set, points are tried.

use super::{Follower, MOST_HALVINGS, Trial};
use crate::control::Failure;
use crate::linalg::{Vector, max_norm};

/// Bisections between a point inside and one twice as far that is outside.
const BISECTIONS: usize = 6;

/// A line search ends where the slope has fallen to this share of its size. It is small because the predictor
/// that follows multiplies whatever error is left by about 20.
const FLAT: f64 = 0.05;

/// It goes at most this share of the way to the boundary, and tries at most this many points once one descends.
const FURTHEST: f64 = 0.99;
const MOST_TRIALS: usize = 12;

/// The largest τ with used + τ·rates ≤ 1 in every entry.
fn room_among(used: impl Iterator<Item = f64>, rates: &Vector) -> f64 {
    used.zip(rates).fold(0.0, |fastest: f64, (used, rate)| fastest.max(rate / (1.0 - used))).recip()
}

impl Follower<'_> {
    /// The share of each slack that `step` uses up, where the region is a polytope.
    pub(super) fn slack_rates(&self, step: &Vector) -> Option<Vector> {
        self.model.slack_rates(step).or_else(|| self.region.slack_rates(&self.x, step))
    }

    /// Whether x ± `step`/`share` are both inside, found by trying them.
    pub(super) fn fits_both_ways(&self, step: &Vector, share: f64) -> Result<bool, Failure> {
        let magnified = step / share;
        Ok(self.try_step(-&magnified)?.is_some() && self.try_step(magnified)?.is_some())
    }

    /// Whether the Newton step changes no slack by more than `share` of it.
    pub(super) fn has_short_newton_step(&mut self, share: f64) -> Result<bool, Failure> {
        let step = self.newton_step()?;
        match self.slack_rates(&step) {
            Some(rates) => Ok(max_norm(&rates) <= share),
            None => self.fits_both_ways(&step, share),
        }
    }

    /// The largest τ ≤ `limit` with x + `from` + τ·`along` inside. x + `from` must be inside.
    pub(super) fn room(&self, from: &Vector, along: &Vector, limit: f64) -> Result<f64, Failure> {
        if let Some((used, rates)) = self.slack_rates(from).zip(self.slack_rates(along)) {
            return Ok(room_among(used.into_iter(), &rates).min(limit));
        }
        let (mut inside, mut outside, mut tau, mut bisections) = (0.0, f64::INFINITY, limit.min(1.0), 0);
        for _ in 0..MOST_HALVINGS {
            *(if self.try_step(along * tau + from)?.is_some() { &mut inside } else { &mut outside }) = tau;
            if inside == limit || bisections == BISECTIONS {
                break;
            }
            bisections += usize::from(inside > 0.0 && outside.is_finite());
            tau = if outside.is_finite() { (inside + outside) / 2.0 } else { (2.0 * tau).min(limit) };
        }
        Ok(inside)
    }

    /// The point along the Newton `direction` where the slope of η·c·x + F has flattened, and its multiple of the
    /// direction. `descent` is the size of the slope here. `None` if no point descends.
    pub(super) fn search_by_slope(&self, direction: &Vector, descent: f64) -> Result<Option<(Trial, f64)>, Failure> {
        let rates = self.slack_rates(direction);
        let pole = rates.map_or(f64::INFINITY, |rates| room_among(std::iter::repeat(0.0), &rates));
        let (mut low, mut high, mut best) = (0.0, pole, None);
        let mut t = (0.9 * pole).min(1.0);
        for trials in 0..MOST_HALVINGS {
            let mut root = None;
            match self.try_step(direction * t)? {
                None => high = t,
                Some(trial) => {
                    let slope = (&self.cost * self.eta + trial.model.gradient()).dot(direction);
                    if slope.abs() <= FLAT * descent || slope < 0.0 && t >= FURTHEST * pole {
                        return Ok(Some((trial, t)));
                    }
                    // One logarithm would make the slope −descent + curvature·t/(1 − t/pole).
                    let curvature = (slope + descent) * (1.0 - t / pole) / t;
                    root = Some(descent / (curvature + descent / pole)).filter(|&root| root > 0.0);
                    if slope < 0.0 {
                        (low, best) = (t, Some((trial, t)));
                    } else {
                        high = t;
                    }
                }
            }
            if trials >= MOST_TRIALS && best.is_some() {
                break;
            }
            // The guess keeps clear of both ends, so that the bracket shrinks.
            let end = if high.is_finite() { high } else { 10.0 * low };
            let margin = 0.1 * (end - low);
            t = root.unwrap_or((low + end) / 2.0).max(low + margin).min(end - margin).min(FURTHEST * pole);
        }
        Ok(best)
    }
}
