//! The stages of a run on a linear program in wide arithmetic.

use std::sync::Arc;

use super::record::Conclusion;
use super::{Course, MethodRun, Presolve, ProblemKind, RunSpec};
use crate::certify::{WideOptimum, WideVerdict};
use crate::control::Failure;
use crate::lab::region::Region;
use crate::lab::shared::WidePreparation;
use crate::lab::wide::WideRegion;
use crate::lab::{Answer, AnswerFrom};
use crate::methods::Iterate;
use crate::number::{Extended, MOST_BITS, Precision, Wide};
use crate::presolve::Zoom;
use crate::problem::{FeasibleSet, nearest};
use crate::reference::reference_bits;

/// The point has at least this many bits more than the gap calls for.
const SPARE_BITS: usize = 64;

/// The simplex method's tableau, and the basis, may each take this many bytes.
const MOST_BYTES: f64 = 4e9;

/// What a wide number takes beside its bits.
const OVERHEAD_BYTES: f64 = 48.0;

pub(super) struct WideProblem<'a> {
    pub spec: RunSpec<'a>,
}

/// A point in the problem's own variables, and the method's bound on its gap.
pub(super) struct Point {
    x: Vec<Wide>,
    gap: Extended,
    source: AnswerFrom,
}

impl RunSpec<'_> {
    /// The bits of the relative gap that the run is after, or of the point that it was asked to hold.
    fn gap_bits(&self) -> usize {
        let of_epsilon = self.settings.tolerance().magnitude().map_or(0, |twos| 1 - twos).max(0) as usize;
        match self.settings.precision {
            Precision::Bits(bits) => of_epsilon.max(bits.saturating_sub(SPARE_BITS)),
            _ => of_epsilon,
        }
    }

    /// Refuses, with no solving, what wide arithmetic does not apply to.
    pub(in crate::lab) fn check_wide(&self) -> Result<(), Failure> {
        let refused =
            |what: &str| Err(Failure::Unsupported(format!("`precision = {}` {what}", self.settings.precision)));
        match self.instance.problem().set {
            FeasibleSet::Network(_) => return refused("is not for networks, whose flows are exact in any case"),
            FeasibleSet::Conic(_) => return refused("is for linear programs, and this set is given by cones"),
            _ if !self.method.follows_a_path() => return refused("needs a method that follows a barrier's path"),
            _ if self.method.properties().is_euclidean => {
                return refused("changes the coordinates, on which gradient steps depend");
            }
            _ if self.instance.dual().is_some() => return refused("is not for the dual, which is formed in doubles"),
            _ if self.extras.start.is_some() => return refused("takes no start point"),
            _ if self.settings.vertex => return refused("does not round to a vertex"),
            _ if self.gap_bits() + SPARE_BITS > MOST_BITS => {
                return refused(&format!("holds at most {MOST_BITS} bits, too few for this ε"));
            }
            _ => {}
        }
        let size = self.instance.problem().size();
        let entries = (size.stored_rows.max(size.variables) * size.variables) as f64;
        let fits = |bits: usize| entries * (OVERHEAD_BYTES + bits as f64 / 4.0) <= MOST_BYTES;
        if !fits(self.gap_bits()) || !fits(reference_bits(&*self.instance.wide_lp(self.meter)?, self.gap_bits())) {
            return refused(&format!(
                "needs a dense table of {entries} wide numbers here, which is past the limit of {:.0} GB",
                MOST_BYTES / 1e9
            ));
        }
        Ok(())
    }
}

impl WideProblem<'_> {
    fn prepared(&self) -> Result<Arc<WidePreparation>, Failure> {
        WidePreparation::of(self.spec.instance, self.spec.gap_bits(), self.spec.meter)
    }
}

impl ProblemKind for WideProblem<'_> {
    type Estimate = Point;
    type Candidate = Point;

    fn screen(&self) -> Result<Option<Conclusion>, Failure> {
        self.spec.check_wide()?;
        let lp = self.spec.instance.wide_lp(self.spec.meter)?;
        let Some(index) = lp.bounds.iter().position(|ends| matches!(ends, [Some(lower), Some(upper)] if lower > upper))
        else {
            return Ok(None);
        };
        let what = self.spec.instance.linear_program(self.spec.meter)?.describe(index);
        Ok(Some(Conclusion::infeasible(format!("the bounds of {what} are crossed"), None, AnswerFrom::Reference)))
    }

    fn region(&self) -> Result<Presolve, Failure> {
        let prepared = self.prepared()?;
        let conclusion = match (&prepared.verdict, &prepared.region) {
            (WideVerdict::Optimal(WideOptimum { floor, .. }), Some((form, summary))) => {
                let bits = match self.spec.settings.precision {
                    Precision::Bits(bits) => bits,
                    _ => (self.spec.gap_bits() + SPARE_BITS).next_multiple_of(64),
                };
                let is_automatic = self.spec.settings.precision == Precision::Auto;
                let zoom = Zoom::new(
                    Arc::clone(form),
                    bits,
                    is_automatic,
                    self.spec.barrier.reach_in_bits(),
                    self.spec.meter,
                )?;
                let region = WideRegion::new(zoom, floor.clone(), self.spec.settings.tolerance());
                return Ok(Presolve::Course(Course::new(
                    Region::of_wide(region, summary.clone()),
                    self.spec.rule_above(0.0),
                )));
            }
            (WideVerdict::Infeasible(farkas), _) => {
                let reason =
                    "with its doubles taken as exact, a combination of the rows cannot be met within the bounds";
                Conclusion::infeasible(reason.into(), Some(nearest(farkas)), AnswerFrom::Reference)
            }
            (WideVerdict::Unbounded { x, ray }, _) => {
                let found = Conclusion::unbounded(nearest(x), nearest(ray), AnswerFrom::Reference);
                Conclusion { message: format!("with its doubles taken as exact, {}", found.message), ..found }
            }
            (WideVerdict::Optimal(_), None) => unreachable!("a problem with an optimum is given a region"),
        };
        Ok(Presolve::no_optimum(conclusion, 0))
    }

    fn estimate(&self, region: &Region, iterate: &Iterate) -> Result<Option<Point>, Failure> {
        let source = if iterate.x.is_empty() { AnswerFrom::Reference } else { AnswerFrom::Path };
        let gap = Extended::new(iterate.gap, iterate.unit);
        Ok(region.wide().map(|wide| Point { x: wide.local().point(iterate.x), gap, source }))
    }

    fn primal_dual(&self) -> Result<MethodRun<Point>, Failure> {
        unreachable!("a method that follows no path is refused before it starts")
    }

    fn round(&self, estimate: Point) -> Result<Point, Failure> {
        Ok(estimate)
    }

    /// `optimal` needs a point that is feasible as given, within ε of the reference's dual point.
    fn check(&self, Point { x, gap, source }: Point) -> Result<Conclusion, Failure> {
        /// The method's own test of the gap is rounded to doubles.
        const ROUNDING: f64 = 1.0 + 1e-9;
        let prepared = self.prepared()?;
        let WidePreparation { lp, verdict: WideVerdict::Optimal(optimum), bits, .. } = &*prepared else {
            unreachable!("a path is followed only to an optimum")
        };
        let failed = |fault: String| Failure::Numerical(format!("the final point failed its check: {fault}"));
        if let Some(index) = lp.violation(&x, *bits) {
            let (kind, place) = index.checked_sub(x.len()).map_or(("column", index), |row| ("row", row));
            return Err(failed(format!("{kind} {} is outside its bounds", place + 1)));
        }
        let value = lp.value(&x);
        let gap = gap.max((&value - &optimum.floor).extended().abs());
        let size = value.extended().abs().max(optimum.floor.extended().abs()).max(1.0.into());
        if gap > self.spec.settings.tolerance() * size * ROUNDING.into() {
            return Err(failed(format!("its gap is confirmed only to {gap:.1e}")));
        }
        let sign = self.spec.instance.problem().objective.sense.sign();
        let (reduced_costs, duals) = optimum.multipliers.split_at(x.len());
        let in_own_sense = |values: &[Wide]| Some(nearest(values) * sign + 0.0);
        let answer = Answer {
            x: Some(nearest(&x)),
            duals: in_own_sense(duals),
            reduced_costs: in_own_sense(reduced_costs),
            ..Answer::default()
        };
        Ok(Conclusion::optimal(sign * value.extended().nearest(), gap.nearest(), answer, source))
    }
}
