//! The number of straight pieces of a barrier's central path. It measures the path's shape, and involves no method.

use std::cell::{Cell, RefCell};

use super::pipeline::Extras;
use super::solve::solve_with;
use super::{Instance, Iteration, Outcome, Precision, Settings, Status, Stop};
use crate::barriers::BarrierChoice;
use crate::control::{Failure, Meter};
use crate::measure::Chords;
use crate::methods::MethodChoice;
use crate::number::Extended;
use crate::problem::FeasibleSet;

/// What [`pieces`] measures.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PiecesSettings {
    /// A chord fits if each slack on it is within this factor of that on the path. The default is 2.
    pub factor: f64,
    /// The path ends where its true error is this times max(1, |optimum|). The default is 1e-6.
    pub epsilon: Extended,
    /// The share by which a slack may change from one traced point to the next. The default is 0.05, and less for a
    /// factor under 2.
    pub spacing: Option<f64>,
    /// The arithmetic of the point. By default the trace uses doubles where they suffice, and else more digits.
    pub precision: Precision,
}

impl Default for PiecesSettings {
    fn default() -> Self {
        Self { factor: 2.0, epsilon: 1e-6.into(), spacing: None, precision: Precision::Auto }
    }
}

impl PiecesSettings {
    /// Nearer 1, a trace would need more points and digits than a count is worth.
    pub(crate) const LEAST_FACTOR: f64 = 1.001;

    /// The default settings with another factor, if that factor is allowed.
    pub(crate) fn with_factor(factor: f64) -> Result<Self, Failure> {
        let settings = Self { factor, ..Self::default() };
        settings.check().map(|()| settings)
    }

    pub(crate) fn check(&self) -> Result<(), Failure> {
        if !(Self::LEAST_FACTOR..f64::INFINITY).contains(&self.factor) {
            let (least, factor) = (Self::LEAST_FACTOR, self.factor);
            return Err(Failure::Invalid(format!("the factor must be a number of at least {least}, not {factor}")));
        }
        if let Some(spacing) = self.spacing.filter(|spacing| !(1e-4..=0.3).contains(spacing)) {
            return Err(Failure::Invalid(format!("the spacing must be from 0.0001 to 0.3, not {spacing}")));
        }
        Ok(())
    }

    /// On a smooth stretch a chord's length goes as √(log factor). So does this, to keep as many points on each chord.
    pub(super) fn spacing(&self) -> f64 {
        self.spacing.unwrap_or(0.05 * self.factor.log2().sqrt().min(1.0))
    }
}

/// A central path as a chain of straight chords.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pieces {
    /// The number of chords. It is 1 for a straight path, and 0 where the cost is constant and the path is one point.
    pub pieces: u64,
    /// The ends of the chords, from the barrier's centre on, in the problem's own variables. There is one more than there
    /// are chords. For an instance that goes through its dual, they are in the dual's variables.
    pub corners: Vec<Vec<Extended>>,
    /// The number of points that were traced.
    pub points: u64,
    /// The spacing of those points, as in [`PiecesSettings::spacing`].
    pub spacing: f64,
    /// The bits that the point was held in: 53 for doubles.
    pub bits: usize,
    /// What preparation did to the problem, in words; empty if nothing.
    pub preparation: String,
}

/// Traces the central path from the barrier's centre, and covers it by chords that are each as long as they fit.
///
/// A chord fits if, at equal objective, each slack on it is within a factor of that on the path. No scale of the barrier
/// and no change of coordinates alters the count. Where the trace cannot be made accurate, the error says why.
///
/// ```
/// use barrierlab::{Meter, barriers::Registry, families, lab};
///
/// let cube = families::load("redundant-klee-minty:n=3")?.into();
/// let count = |name| Ok::<_, barrierlab::Failure>(lab::pieces(&cube, &Registry::builtin().choose(name)?, &Default::default(), &Meter::new())?.pieces);
/// assert!(count("log")? >= 8 && count("hybrid")? <= 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn pieces(
    instance: &Instance,
    barrier: &BarrierChoice,
    settings: &PiecesSettings,
    meter: &Meter,
) -> Result<Pieces, Failure> {
    // The corners so far, and then the latest point.
    let mut corners = Vec::new();
    let mut points = 0;
    let (counts, outcome) = trace(&[settings.factor], instance, barrier, settings, meter, |at, follows_corner| {
        if at.iteration == 0 {
            corners.clear();
        }
        if !follows_corner {
            corners.pop();
        }
        corners.push((at.point)());
        points = at.iteration + 1;
    })?;
    Ok(Pieces {
        pieces: counts[0],
        corners,
        points,
        spacing: settings.spacing(),
        bits: outcome.bits(),
        preparation: outcome.preparation,
    })
}

/// The count alone, made once for all the runs on `instance` that ask for it.
pub(crate) fn count_pieces(
    instance: &Instance,
    barrier: &BarrierChoice,
    settings: &PiecesSettings,
    meter: &Meter,
) -> Result<u64, Failure> {
    check_barrier(barrier)?;
    let cache = instance.pieces_cache(format!("{} {settings:?}", barrier.underlying().identity()));
    let count = cache.get(meter, |meter| Ok(counts_at(&[settings.factor], instance, barrier, settings, meter)?[0]))?;
    Ok(*count)
}

/// The number of pieces for each of several `factors`, from the one trace that `settings` asks for.
pub(super) fn counts_at(
    factors: &[f64],
    instance: &Instance,
    barrier: &BarrierChoice,
    settings: &PiecesSettings,
    meter: &Meter,
) -> Result<Vec<u64>, Failure> {
    trace(factors, instance, barrier, settings, meter, |_, _| {}).map(|(counts, _)| counts)
}

/// Refuses a barrier that has no one smooth path.
pub(super) fn check_barrier(barrier: &BarrierChoice) -> Result<(), Failure> {
    barrier.check_is_a_function("a count of pieces")?;
    if barrier.is_sampled() {
        let reason = "the path of a sampled barrier jumps with each new sample; use `entropic-exact` or `entropic-ep`";
        return Err(Failure::Unsupported(reason.into()));
    }
    Ok(())
}

/// Counts the pieces for each of `factors`. `visit` sees each traced point, and whether the point before it is a corner
/// for any factor. The iteration is 0 at the first point, and again if the trace starts anew in more digits.
fn trace(
    factors: &[f64],
    instance: &Instance,
    barrier: &BarrierChoice,
    settings: &PiecesSettings,
    meter: &Meter,
    visit: impl FnMut(&Iteration, bool),
) -> Result<(Vec<u64>, Outcome), Failure> {
    settings.check()?;
    check_barrier(barrier)?;
    if matches!(instance.problem().set, FeasibleSet::Conic(_)) {
        return Err(Failure::Unsupported("pieces compare slacks, and a set that is given by cones has none".into()));
    }
    let run = Settings {
        stop: Stop::Error,
        precision: settings.precision,
        ..Settings::default().with_tolerance(settings.epsilon)
    };
    let (visit, is_complete) = (RefCell::new(visit), Cell::new(false));
    let covers: RefCell<Vec<Chords>> = RefCell::default();
    let observer = |at: &Iteration| {
        let point = (at.path_point)()?;
        let mut follows_corner = false;
        if at.iteration == 0 {
            covers.replace(factors.iter().map(|&factor| Chords::starting_at(&point, factor)).collect());
        } else if point.log_fall > 0.0 && point.log_fall.is_finite() {
            covers.borrow_mut().iter_mut().for_each(|chords| follows_corner |= chords.go_to(&point));
        } else {
            return Err(Failure::Numerical(format!("the objective no longer falls at η = {:.3e}", at.eta)));
        }
        visit.borrow_mut()(at, follows_corner);
        is_complete.set(at.meets_rule);
        Ok(())
    };
    let extras = Extras { start: None, observer: Some(&observer) };
    let method = MethodChoice::tracing(settings.spacing());
    let outcome = solve_with(instance, Some(&barrier.underlying()), Some(&method), &run, meter, extras);
    let inaccurate = |cause: &str| Failure::Numerical(format!("the path cannot be traced accurately: {cause}"));
    match outcome.status {
        // On a network, rounding can finish a run whose path has broken off.
        Status::Optimal if !is_complete.get() => Err(inaccurate("it breaks off before it reaches the error ε")),
        Status::Optimal => Ok((covers.take().iter().map(Chords::count).collect(), outcome)),
        Status::NumericalError => Err(inaccurate(&outcome.message)),
        Status::Infeasible | Status::Unbounded => {
            Err(Failure::Invalid(format!("the problem is {}, so it has no central path", outcome.status)))
        }
        _ => Err(outcome.failure.unwrap_or(Failure::Invalid(outcome.message))),
    }
}
