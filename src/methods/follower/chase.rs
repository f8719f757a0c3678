//! The follower's part in chasing weights: one round after each step, and an end to a run whose weights do not settle.

use super::Follower;
use crate::control::Failure;

/// The weights count as settled at this lag.
const SETTLED: f64 = 0.01;

/// A round makes progress if it brings the decrement or the lag under this share of its least value at the present η.
const PROGRESS: f64 = 0.9;

/// Rounds in a row that may make none: this many, and this many more over the damping.
const PATIENCE: (f64, f64) = (100.0, 25.0);

#[derive(Default)]
pub(super) struct Chase {
    /// The most that a round may change the Newton decrement by.
    pub limit: Option<f64>,
    at_eta: Option<RoundsAtEta>,
}

struct RoundsAtEta {
    eta: f64,
    least_decrement: f64,
    least_lag: f64,
    idle_rounds: f64,
}

impl Follower<'_> {
    pub(super) fn has_chased_weights(&self) -> bool {
        self.model.chased_weights().is_some()
    }

    /// True for weights that are not chased, or never move.
    pub(super) fn has_settled_weights(&self) -> bool {
        let moving = self.model.chased_weights().filter(|weights| weights.damping() > 0.0);
        moving.is_none_or(|weights| weights.lag().is_some_and(|lag| lag <= SETTLED))
    }

    /// Gives chased weights their round.
    pub(super) fn chase_weights(&mut self) -> Result<(), Failure> {
        let Some(model) = self.model.after_round(self.chase.limit.unwrap_or(f64::INFINITY)) else { return Ok(()) };
        self.model = model?;
        self.norms = None;
        self.renewals += 1;
        self.check_progress()
    }

    fn check_progress(&mut self) -> Result<(), Failure> {
        let (eta, decrement) = (self.eta, self.decrement()?);
        let state = self.model.chased_weights().and_then(|weights| Some((weights.lag()?, weights.damping())));
        let Some((lag, damping)) = state else { return Ok(()) };
        self.chase.at_eta.take_if(|rounds| rounds.eta != eta);
        let first = RoundsAtEta { eta, least_decrement: decrement, least_lag: lag, idle_rounds: 0.0 };
        let rounds = self.chase.at_eta.get_or_insert(first);
        rounds.idle_rounds += 1.0;
        for (value, least) in [(decrement, &mut rounds.least_decrement), (lag, &mut rounds.least_lag)] {
            if value < PROGRESS * *least {
                *least = value;
                rounds.idle_rounds = 0.0;
            }
        }
        let idle_rounds = rounds.idle_rounds;
        if idle_rounds < PATIENCE.0 + PATIENCE.1 / damping {
            return Ok(());
        }
        let eta = self.true_eta();
        Err(match self.has_settled_weights() {
            true => Failure::Numerical(format!("centring stalled at decrement {decrement:.2e} and η = {eta:.3e}")),
            false => Failure::WeightsUnsettled(format!(
                "after {idle_rounds} rounds with no progress at η = {eta:.3e}, they still miss their targets by {:.0}% of \
                 their sum; lower `damping`, or with a sketch raise `projections`",
                100.0 * lag
            )),
        })
    }
}
