//! A predictor-corrector for practical use. Every test in it is on relative changes of slacks, so no scale changes a step.
//!
//! The predictor is linear in 1/η, as a straight path is. With d the Newton step and t the tangent, it goes to
//! x + d + f·η·t, and sets η to η/(1 − f). Here f is a share of the largest value, up to 1, that stays inside.

use super::follower::MOST_HALVINGS;
use super::{LineSearch, Method, Position, Properties, Proposal, Start, StepRule};
use crate::control::Failure;
use crate::spec::{Entry, Kind, Options, Param};

pub(super) const ENTRY: Entry<Method> = Entry {
    name: "tangent",
    summary: "follow the path's tangent most of the way to the boundary, then correct. No scale changes its count",
    params: &[
        Param::with_default(
            "delta",
            Kind::Open { min: 0.001, max: 1.0 },
            "1/2",
            "correct until the Newton step changes no slack by more than this share",
        ),
        Param::with_default(
            "share",
            Kind::Open { min: 0.001, max: 1.0 },
            "0.9",
            "the share of the way to the boundary that the predictor goes",
        ),
    ],
    make: Method::following(Tangent::boxed, |_| 40.0),
};

/// Steps at one η that may be spent on making the barrier's own bound on the gap hold.
const CERTIFYING_STEPS: usize = 8;

/// A predictor with a smaller f than this has come to a halt.
const LEAST_ADVANCE: f64 = 1e-9;

struct Tangent {
    delta: f64,
    share: f64,
    certifying_steps: usize,
}

impl Tangent {
    fn boxed(options: &Options) -> Box<dyn StepRule> {
        Box::new(Self { delta: options.real("delta"), share: options.real("share"), certifying_steps: 0 })
    }
}

impl StepRule for Tangent {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        if self.certifying_steps > 0 && at.is_too_far_to_certify() {
            self.certifying_steps -= 1;
            return Ok(Proposal::default().newton_step(LineSearch::Slope));
        }
        self.certifying_steps = CERTIFYING_STEPS;
        let eta = at.eta();
        // Corrections end with a long Newton step only where rounding has spoilt it.
        let mut newton = at.newton_step(eta)? * f64::from(at.has_short_newton_step(self.delta)?);
        // At the centre there is no η yet. This stand-in scales with the barrier as η does.
        let unit = if eta > 0.0 { eta } else { at.nu_bound().sqrt() / at.cost_norm()? };
        let tangent = at.tangent()? * unit;
        let (share, limit) = if eta > 0.0 { (self.share, 1.0) } else { (self.delta, f64::MAX) };
        let mut f = share * at.room(&newton, &tangent, limit)?;
        for _ in 0..MOST_HALVINGS {
            if f.is_nan() || f < LEAST_ADVANCE {
                break;
            }
            if let Some(trial) = at.try_step(&tangent * f + &newton)? {
                let next = if eta > 0.0 { eta / (1.0 - f) } else { f * unit };
                return Ok(Proposal::at_eta(next).step_to(trial, false).then_correct(self.delta));
            }
            f /= 2.0;
            newton /= 2.0;
        }
        Err(at.stuck("the predictor cannot advance in double precision"))
    }

    fn start(&self) -> Start {
        Start::near_centre(self.delta)
    }

    fn properties(&self) -> Properties {
        Properties { is_scale_free: true, ..Properties::default() }
    }
}
