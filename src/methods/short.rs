//! The short-step method of the textbooks.

use super::follower::{MAINTAIN, START};
use super::{LineSearch, Method, Position, Properties, Proposal, Start, StepRule};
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
    make: Method::following(Short::boxed, |nu| 160.0 * nu.sqrt()),
};

struct Short {
    step: f64,
    radius: f64,
    recentres: bool,
    start: Start,
}

impl Short {
    fn boxed(options: &Options) -> Box<dyn StepRule> {
        let radius = options.real("radius");
        let start = Start::on_path(radius, radius).with_rounds_under(radius / 2.0).with_options(options);
        Box::new(Self { step: options.real("step"), radius, recentres: options.flag("recentre"), start })
    }
}

impl StepRule for Short {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        let growth = 1.0 + self.step / at.nu_bound().sqrt();
        let proposal = Proposal::at_eta(at.eta() * growth).then_centre(self.radius, LineSearch::STANDARD);
        Ok(match self.recentres {
            true => proposal.newton_step(LineSearch::STANDARD),
            false => proposal.newton_step(LineSearch::Full).promising(self.radius),
        })
    }

    fn start(&self) -> Start {
        self.start
    }

    fn properties(&self) -> Properties {
        Properties { is_scheduled: true, ..Properties::default() }
    }
}
