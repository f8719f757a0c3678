//! The longest step that one Newton step can correct. Its count is the path's length over `radius`,
//! in a unit that the barrier's scale sets.

use super::follower::{MAINTAIN, START};
use super::{LineSearch, Method, Position, Proposal, Start, StepRule};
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
    make: Method::following(Adaptive::boxed, |nu| 80.0 * nu.sqrt()),
};

/// Past this share of the radius the decrement is too large: η could hardly move, and a barrier
/// whose Newton steps do not contract would stand still.
const TOO_LARGE: f64 = 0.95;

struct Adaptive {
    radius: f64,
    start: Start,
}

impl Adaptive {
    fn boxed(options: &Options) -> Box<dyn StepRule> {
        let radius = options.real("radius");
        Box::new(Self {
            radius,
            start: Start::on_path(radius, radius).with_rounds_under(radius / 2.0).with_options(options),
        })
    }
}

impl StepRule for Adaptive {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        if !at.is_centred(TOO_LARGE * self.radius)? {
            return Ok(Proposal::default().then_centre(TOO_LARGE * self.radius, LineSearch::Damped).unfinished());
        }
        let furthest = at.furthest_eta(self.radius)?.filter(|&eta| eta > at.eta());
        let eta = furthest.ok_or_else(|| at.stuck("η cannot grow in double precision"))?;
        Ok(Proposal::at_eta(eta).newton_step(LineSearch::Full))
    }

    fn start(&self) -> Start {
        self.start
    }
}
