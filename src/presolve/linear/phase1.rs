//! Phase I: a point in the relative interior, and the inequalities that are tight everywhere.
//!
//! The homogeneous primal-dual method with no cost converges to a maximally complementary pair. So
//! on each inequality either the slack or the multiplier stays away from zero, and where it is the
//! multiplier, that proves the inequality tight on the whole feasible set.

use crate::control::{Failure, Meter};
use crate::linalg::{Vector, max_norm};
use crate::methods::{Embedding, PrimalDual};
use crate::problem::{BoundedLp, Interval, LinearProgram, Side};
use crate::reference::{SECONDS_TO_DECIDE, ScaledLp, iterate};

/// Each round makes equalities of some inequalities, and one that misses any is followed by another.
const MOST_ROUNDS: usize = 8;
const MOST_ITERATIONS: u64 = 80;

/// An interior point meets each equality to this share of the size of its terms.
const ON_EQUALITY: f64 = 1e-12;

/// Its slacks exceed this share of the size of their terms, this many times the equalities' largest residual, and
/// this share of the slack that the solver holds, which shows that the residual no longer props them up.
const LEAST_SLACK: f64 = 1e-11;
const OVER_RESIDUAL: f64 = 100.0;
const OF_TRACKED: f64 = 0.9;

/// Slacks and multipliers are compared across a fall of μ by at least this.
const SPAN: f64 = 1e3;

/// A side is tight if s/z fell by this factor across that span. The case is clear if every ratio kept within this
/// factor of μ's own rate, one way or the other, and the residual is under [`CLEAR_RESIDUAL`].
const TREND: f64 = 10.0;
const CLEAR_RESIDUAL: f64 = 1e-10;

/// The same in double-doubles. A side with less room than the residual looks tight, so this lies under [`LEAST_SLACK`].
const PRECISE_CLEAR_RESIDUAL: f64 = 1e-14;

/// The residual is at its rounding level once this many iterations in a row leave it above this share of its least.
const IDLE_ITERATIONS: u32 = 4;
const FALLING: f64 = 0.9;

/// In a slice, a side counts as tight if its slack is under this share of the size of its terms.
const THIN: f64 = 1e-7;

pub(super) struct Interior {
    /// With the tight inequalities made equalities.
    pub scaled: ScaledLp,
    pub point: Vector,
    pub tight: usize,
    /// Whether some of those were only nearly tight, so that this is a slice of the set through an optimum.
    pub is_slice: bool,
    pub steps: u64,
}

enum Found {
    Point(Vector),
    Tight(Vec<Side>),
}

/// How hard phase I tries.
#[derive(Clone, Copy)]
enum Effort<'a> {
    Doubles,
    DoubleDoubles,
    /// Each inequality whose slack stays under [`THIN`] is held at the value that it has at this point.
    Slice(&'a Vector),
}

/// The problem must be feasible. Where an `optimum` is given, a set that is too thin for doubles is sliced through it.
/// What is found with one effort stands if it `is_sound`.
pub(super) fn find(
    given: &LinearProgram,
    optimum: Option<&Vector>,
    is_sound: impl Fn(&Interior) -> Result<bool, Failure>,
    meter: &Meter,
) -> Result<Interior, Failure> {
    let mut steps = 0;
    for effort in [Effort::Doubles, Effort::DoubleDoubles].into_iter().chain(optimum.map(Effort::Slice)) {
        if let Some(interior) = Failure::unless_unresolved(rounds(given, effort, &mut steps, meter))?
            && is_sound(&interior)?
        {
            return Ok(interior);
        }
    }
    Err(no_interior())
}

fn rounds(given: &LinearProgram, effort: Effort, steps: &mut u64, meter: &Meter) -> Result<Interior, Failure> {
    let mut bounds = given.bounds.clone();
    let through = match effort {
        Effort::Slice(x) => Some(x.iter().copied().chain(given.matrix().times(x)).collect::<Vector>()),
        _ => None,
    };
    // The point is feasible only within a tolerance, and the slice has to hold it exactly.
    for (ends, &value) in bounds.iter_mut().zip(through.iter().flatten()) {
        let widened = Interval { lower: ends.lower.min(value), upper: ends.upper.max(value) };
        *ends = if ends.is_fixed() { Interval::exactly(value) } else { widened };
    }
    let mut tight = 0;
    for _ in 0..MOST_ROUNDS {
        let scaled = ScaledLp::new(given, &bounds).map_err(|_| no_interior())?;
        match one_round(&scaled.lp, effort, steps, meter)? {
            Found::Point(point) => {
                return Ok(Interior { scaled, point, tight, is_slice: through.is_some(), steps: *steps });
            }
            Found::Tight(sides) => {
                tight += sides.len();
                for side in sides {
                    let index = scaled.origins[side.index].0;
                    let own = if side.sign > 0.0 { bounds[index].upper } else { bounds[index].lower };
                    bounds[index] = Interval::exactly(through.as_ref().map_or(own, |values| values[index]));
                }
            }
        }
    }
    Err(no_interior())
}

fn no_interior() -> Failure {
    Failure::Numerical("phase I could not tell which inequalities are tight everywhere in double precision".into())
}

/// The size of the terms of each entry of (x, Ax).
fn sizes(lp: &BoundedLp, x: &Vector) -> Vector {
    x.abs().into_iter().chain(lp.matrix.magnitude_times(x)).collect()
}

/// Whether `x` meets the equalities to rounding, and every inequality by far more than that.
fn is_interior(lp: &BoundedLp, x: &Vector, tracked_slacks: &Vector) -> bool {
    let stacked = lp.stack(x);
    let sizes = sizes(lp, x);
    let shortfalls = lp.shortfalls(&stacked);
    let noise = max_norm(&shortfalls);
    let holds = |&(row, _): &(usize, f64)| shortfalls[row].abs() <= ON_EQUALITY * (1.0 + sizes[lp.columns() + row]);
    let clear = |((side, &slack), &tracked): ((&Side, &f64), &f64)| {
        slack > (OF_TRACKED * tracked).max(OVER_RESIDUAL * noise).max(LEAST_SLACK * (1.0 + sizes[side.index]))
    };
    lp.equalities.iter().all(holds) && lp.sides.iter().zip(&lp.slacks(&stacked)).zip(tracked_slacks).all(clear)
}

/// Adds its steps to `steps`.
fn one_round(lp: &BoundedLp, effort: Effort, steps: &mut u64, meter: &Meter) -> Result<Found, Failure> {
    let no_cost = Vector::zeros(lp.columns());
    let mut solver = PrimalDual::new(lp, &no_cost, Vector::ones(lp.sides.len()), Embedding::Homogeneous, None, meter)?;
    let mut clear_residual = CLEAR_RESIDUAL;
    if let Effort::DoubleDoubles = effort {
        clear_residual = PRECISE_CLEAR_RESIDUAL;
        solver = solver.in_double_doubles(SECONDS_TO_DECIDE)?.ok_or_else(no_interior)?;
    }
    let mut trends =
        Trends { clear_residual, history: Vec::new(), least_residual: f64::INFINITY, idle: 0, tight: Vec::new() };
    let point = iterate(&mut solver, 0..u64::MAX, |solver, step| {
        *steps += 1;
        if is_interior(lp, solver.x(), solver.pairs().0) {
            return Some(Some(solver.x().clone()));
        }
        (trends.observe(lp, solver) || step == MOST_ITERATIONS).then_some(None)
    })?;
    let tight = match effort {
        Effort::Slice(_) => {
            let sizes = sizes(lp, solver.x());
            let sides = lp.sides.iter().zip(solver.pairs().0);
            sides.filter(|(side, slack)| **slack < THIN * (1.0 + sizes[side.index])).map(|(side, _)| *side).collect()
        }
        _ => trends.tight,
    };
    match point.flatten() {
        Some(point) => Ok(Found::Point(point)),
        None if tight.is_empty() => Err(no_interior()),
        None => Ok(Found::Tight(tight)),
    }
}

/// The ratio s/z falls like μ on a tight side, and rises like 1/μ on any other.
struct Trends {
    clear_residual: f64,
    /// μ and the ratios, at recent iterates.
    history: Vec<(f64, Vector)>,
    least_residual: f64,
    idle: u32,
    tight: Vec<Side>,
}

impl Trends {
    /// Takes in an iterate, and says whether further ones can tell no more.
    fn observe(&mut self, lp: &BoundedLp, solver: &PrimalDual) -> bool {
        let progress = solver.progress();
        let (slacks, multipliers) = solver.pairs();
        let ratios = slacks / multipliers;
        let is_a_span_ago = |(mu, _): &(f64, Vector)| *mu >= SPAN * progress.mu;
        self.history.drain(..self.history.iter().rposition(is_a_span_ago).unwrap_or(0));
        let is_sound = progress.primal_residual < 2.0 * self.least_residual;
        if let Some((_, before)) = self.history.first().filter(|earlier| is_sound && is_a_span_ago(earlier)) {
            let trends = &ratios / before;
            let falling = lp.sides.iter().zip(&trends).filter(|(_, trend)| **trend < TREND.recip());
            self.tight = falling.map(|(side, _)| *side).collect();
            let is_clear = trends.iter().all(|trend| !(TREND / SPAN..SPAN / TREND).contains(trend));
            if is_clear && !self.tight.is_empty() && progress.primal_residual <= self.clear_residual {
                return true;
            }
        }
        self.history.push((progress.mu, ratios));
        self.idle = if progress.primal_residual < FALLING * self.least_residual { 0 } else { self.idle + 1 };
        self.least_residual = self.least_residual.min(progress.primal_residual);
        self.idle == IDLE_ITERATIONS
    }
}
