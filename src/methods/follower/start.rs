//! From any interior point to the start of the central path.

use super::centring::{LEAST_FALL, LineSearch};
use super::{Follower, Iterate};
use crate::barriers::Barrier;
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::methods::{PathProblem, Unknown};
use crate::spec::{Kind, Options, Param};

pub(in crate::methods) const START: Param = Param::with_default(
    "start",
    Kind::Word(&["line-search", "damped", "auxiliary"]),
    "line-search",
    "how to reach the barrier's centre: Newton with a line search, damped Newton, or the auxiliary path",
);

pub(in crate::methods) const MAINTAIN: Param = Param::optional(
    "maintain",
    Kind::Open { min: 1.0, max: 10.0 },
    "keep a factorisation, as a preconditioner, while each slack is within this factor of its own (log barrier)",
);

/// A point counts as the centre at this decrement, or once its Newton step goes this share of the way to the boundary.
const CENTRED: f64 = 1e-3;

/// Where a method's first step begins. The follower first goes to the barrier's minimiser, which is called its centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Start {
    /// `None` stays at the centre.
    first_point: Option<FirstPoint>,
    approach: Approach,
    /// The factor of inverse maintenance, if that is asked for.
    maintenance: Option<f64>,
    /// The most that a round of chased weights may change the decrement by, once the path has begun.
    round_limit: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct FirstPoint {
    reach: f64,
    radius: f64,
    /// Takes the place of the η that `reach` gives.
    eta: Option<f64>,
}

/// How the centre is reached.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Approach {
    Newton(LineSearch),
    AuxiliaryPath,
    /// Only until the Newton step changes no slack by more than this share.
    Roughly(f64),
}

impl Start {
    /// At the centre, with η = 0. No scaling of the barrier changes this start. The method's first proposal must set η,
    /// and counts as part of the start.
    pub const AT_CENTRE: Self = Self {
        first_point: None,
        approach: Approach::Newton(LineSearch::STANDARD),
        maintenance: None,
        round_limit: None,
    };

    /// As [`Self::AT_CENTRE`], but only so near that the Newton step changes no slack by more than `share` of it.
    pub const fn near_centre(share: f64) -> Self {
        Self { approach: Approach::Roughly(share), ..Self::AT_CENTRE }
    }

    /// On the central path, to within a Newton decrement of `radius`, at the η whose decrement at the centre is `reach`.
    pub const fn on_path(reach: f64, radius: f64) -> Self {
        Self { first_point: Some(FirstPoint { reach, radius, eta: None }), ..Self::AT_CENTRE }
    }

    /// From there on, a round of chased weights is shortened so that it changes the Newton decrement by at most `limit`.
    #[must_use]
    pub const fn with_rounds_under(self, limit: f64) -> Self {
        Self { round_limit: Some(limit), ..self }
    }

    /// As the options `start`, `eta0` and `maintain` of a built-in method change it.
    pub(in crate::methods) fn with_options(self, options: &Options) -> Self {
        let approach = match options.word(START.name) {
            "auxiliary" => Approach::AuxiliaryPath,
            "damped" => Approach::Newton(LineSearch::Damped),
            _ => self.approach,
        };
        let first_point = self.first_point.map(|first| FirstPoint { eta: options.optional_real("eta0"), ..first });
        Self { first_point, approach, maintenance: options.optional_real(MAINTAIN.name), ..self }
    }

    pub(in crate::methods) fn maintains_an_inverse(&self) -> bool {
        self.maintenance.is_some()
    }
}

/// The minimiser of the barrier.
pub(crate) fn centre(barrier: &dyn Barrier, from: Vector, max_steps: u64, meter: &Meter) -> Result<Vector, Failure> {
    let problem = PathProblem::auxiliary(Vector::zeros(from.len()), max_steps);
    let mut never = |_: &Iterate| Ok(false);
    let mut follower = Follower::new(barrier, &Unknown, from, problem, meter, &mut never)?;
    follower.centre(CENTRED, LineSearch::STANDARD)?;
    Ok(follower.finish().x)
}

impl Follower<'_> {
    /// Goes to `start`, and says whether the path ends there already.
    pub(super) fn begin(&mut self, start: Start) -> Result<bool, Failure> {
        let nu = self.nu_bound();
        match (start.approach, start.first_point) {
            (Approach::Roughly(share), _) => self.correct(share)?,
            (_, None) => self.centre_until(LineSearch::STANDARD, LEAST_FALL * nu, Self::has_tiny_newton_step)?,
            (Approach::AuxiliaryPath, _) => self.follow_auxiliary_path()?,
            // Each digit of the centre would cost chased weights a dozen rounds.
            (Approach::Newton(search), Some(first)) if self.has_chased_weights() => {
                let is_centred = |at: &mut Self| Ok(at.has_settled_weights() && at.is_centred(first.reach / 4.0)?);
                self.centre_until(search, 0.0, is_centred)?;
            }
            (Approach::Newton(search), _) => self.centre(CENTRED, search)?,
        }
        self.chase.limit = start.round_limit;
        let Some(FirstPoint { reach, radius, eta }) = start.first_point else { return self.ends_at_centre(nu.recip()) };
        if self.ends_at_centre(1.0)? {
            return Ok(true);
        }
        let nearest = self.norms()?.eta_at(reach, 1.0).filter(|&eta| eta > 0.0);
        let lost = || Failure::Numerical("the cost has no direction at the centre in double precision".into());
        self.eta = eta.map(|eta| libm::ldexp(eta, self.problem.unit)).or(nearest).ok_or_else(lost)?;
        self.newton(LineSearch::STANDARD)?;
        self.centre(radius, LineSearch::STANDARD)?;
        self.maintenance = start.maintenance;
        self.keep_factorization()?;
        self.end_iteration()
    }

    /// Whether the Newton step is tiny beside the region, both forwards and backwards.
    fn has_tiny_newton_step(&mut self) -> Result<bool, Failure> {
        let step = self.newton_step()?;
        self.fits_both_ways(&step, CENTRED)
    }

    /// Whether the cost is so nearly constant that the centre is an answer, judged for the barrier times `factor`.
    ///
    /// A self-concordant barrier's domain lies within ν + 2√ν of its centre, in the local norm.
    fn ends_at_centre(&mut self, factor: f64) -> Result<bool, Failure> {
        let nu = factor * self.nu_bound();
        let variation = self.norms()?.of_cost() / factor.sqrt() * (nu + 2.0 * nu.sqrt());
        if variation > self.negligible() {
            return Ok(false);
        }
        self.own_gap = 2.0 * variation;
        self.ask_callback()?;
        Ok(true)
    }

    /// The starting point x₀ is on the path of the cost −∇F(x₀) at η = 1. That path too begins at
    /// the centre, so follow it backwards, with steps chosen as `adaptive` chooses them.
    fn follow_auxiliary_path(&mut self) -> Result<(), Failure> {
        const RADIUS: f64 = 0.25;
        self.is_on_auxiliary_path = true;
        self.set_cost(-self.model.gradient(), 1.0);
        while self.eta > 0.0 {
            self.centre(RADIUS / 2.0, LineSearch::Damped)?;
            self.eta = self.norms()?.eta_at(RADIUS, -1.0).map_or(0.0, |eta| eta.max(0.0));
            self.newton(LineSearch::Full)?;
        }
        self.is_on_auxiliary_path = false;
        self.set_cost(self.problem.cost.clone(), 0.0);
        self.centre(CENTRED, LineSearch::Damped)
    }
}
