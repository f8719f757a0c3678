//! What the runs on one instance share in wide arithmetic, and the region of one such run.

use std::cell::{Cell, Ref, RefCell};
use std::sync::Arc;

use super::shared::{RegionSummary, WidePreparation};
use super::{Instance, WideOutcome};
use crate::certify::{Verdict, WideVerdict};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::methods::{PathProblem, StoppingRule};
use crate::number::{Extended, Wide};
use crate::presolve::{WideForm, Zoom, interior_by_simplex, loses_no_dimension};
use crate::problem::{RegionId, WideLp};
use crate::reference::{WideReference, solve_wide};

impl WidePreparation {
    /// That of `instance` for a relative gap of 2^−`gap_bits`, made on first use.
    pub fn of(instance: &Instance, gap_bits: usize, meter: &Meter) -> Result<Arc<Self>, Failure> {
        instance.wide_cache(gap_bits).get(meter, |meter| Self::new(instance, gap_bits, meter))
    }

    fn new(instance: &Instance, gap_bits: usize, meter: &Meter) -> Result<Self, Failure> {
        let lp = instance.wide_lp(meter)?;
        let in_doubles = match instance.problem().wide {
            Some(_) => None,
            None => Some(instance.linear_program(meter)?).zip(Failure::unless_unresolved(instance.reference(meter))?),
        };
        let start = in_doubles.as_ref().and_then(|(given, verdict)| match &**verdict {
            Verdict::Optimal(optimum) => Some((&**given, optimum)),
            _ => None,
        });
        let reference = solve_wide(&lp, start, gap_bits, meter)?;
        let region = match &reference.verdict {
            WideVerdict::Optimal(optimum) => {
                let usual = usual_region(instance, &lp, (&optimum.x, &reference), start.is_some(), meter)?;
                Some(usual.map_or_else(|| region_by_simplex(instance, &lp, &reference, meter), Ok)?)
            }
            _ => None,
        };
        Ok(Self { lp, verdict: reference.verdict, bits: reference.bits, region })
    }
}

fn summarized(form: WideForm, id: RegionId, notes: String, phase1_steps: u64) -> (Arc<WideForm>, RegionSummary) {
    let summary = RegionSummary { id, n: form.dimension(), m: form.counts.sum(), notes, phase1_steps };
    (Arc::new(form), summary)
}

/// The region that runs in doubles meet, if it has an interior, its full dimension and the optimum when its numbers are exact.
fn usual_region(
    instance: &Instance,
    lp: &WideLp,
    (optimum, reference): (&[Wide], &WideReference),
    is_optimal_in_doubles: bool,
    meter: &Meter,
) -> Result<Option<(Arc<WideForm>, RegionSummary)>, Failure> {
    let problem = instance.problem();
    if let Some(own) = instance.own_wide_problem(lp) {
        let id = match problem.polytope() {
            Some(polytope) => instance.region_id(polytope.counted_rows(), meter)?,
            None => RegionId::of_description(problem.name()),
        };
        return Ok(Some(summarized(WideForm::as_given(&own), id, String::new(), 0)));
    }
    if !is_optimal_in_doubles && problem.wide.is_none() {
        return Ok(None);
    }
    let Some(presolved) = Failure::unless_unresolved(instance.presolved(meter))?.flatten() else { return Ok(None) };
    let widened = presolved.widened(lp);
    let bits = reference.bits;
    if widened.lp.violation(optimum, bits).is_some() || !loses_no_dimension(lp, &widened.lp, reference, meter)? {
        return Ok(None);
    }
    let Some(form) = WideForm::reduced(&widened, 2 * bits, meter)? else { return Ok(None) };
    let id = instance.region_id(form.counts.sum(), meter)?;
    Ok(Some(summarized(form, id, presolved.notes(), presolved.phase1_steps)))
}

fn region_by_simplex(
    instance: &Instance,
    lp: &WideLp,
    reference: &WideReference,
    meter: &Meter,
) -> Result<(Arc<WideForm>, RegionSummary), Failure> {
    if instance.drops_redundant() {
        return Err(Failure::Unsupported(
            "redundant rows are found in doubles, which do not resolve this region".into(),
        ));
    }
    let (region, notes) = interior_by_simplex(lp, reference, meter)?;
    let form = WideForm::reduced(&region, 2 * reference.bits, meter)?;
    let form = form.ok_or_else(|| Failure::Numerical("phase I's point is not inside the region".into()))?;
    let id = RegionId::of_description(&format!("{} {notes}", instance.linear_program(meter)?.region_id()));
    Ok(summarized(form, id, notes, 0))
}

/// The present local problem, and what the run must reach.
pub(super) struct WideRegion {
    zoom: RefCell<Zoom>,
    zooms: Cell<u64>,
    /// The reference's lower bound on the value to minimise.
    floor: Wide,
    epsilon: Extended,
}

impl WideRegion {
    pub fn new(zoom: Zoom, floor: Wide, epsilon: Extended) -> Self {
        Self { zoom: RefCell::new(zoom), zooms: Cell::new(0), floor, epsilon }
    }

    pub fn local(&self) -> Ref<'_, Zoom> {
        self.zoom.borrow()
    }

    /// Goes on to the next local problem if `y` is out of this one's reach, and says whether it did.
    pub fn zoom(&self, y: &Vector, meter: &Meter) -> Result<bool, Failure> {
        let Some(next) = self.local().next(y, meter)? else { return Ok(false) };
        self.zoom.replace(next);
        self.zooms.set(self.zooms.get() + 1);
        Ok(true)
    }

    /// `given` in the local problem's coordinates and unit, with the value measured from the floor.
    pub fn localized(&self, given: PathProblem) -> PathProblem {
        let Zoom { cost, unit, value, .. } = &*self.local();
        let in_unit = |amount: Extended| amount.shifted(-unit).nearest();
        let base = self.floor.extended();
        let rule = StoppingRule {
            least_tolerance: in_unit(self.epsilon),
            tolerance_at_zero: in_unit(self.epsilon * base),
            lower_bound: Some(0.0),
            ..given.rule
        };
        let offset = in_unit((value - &self.floor).extended());
        PathProblem { cost: cost.clone(), offset, base, unit: *unit, rule, ..given }
    }

    /// At `y`, where the method bounds the gap by `gap` in the local unit.
    pub fn outcome(&self, y: &Vector, gap: Option<f64>, sign: f64) -> WideOutcome {
        let zoom = self.local();
        let value = zoom.value_at(y);
        let objective = &value * &sign.into();
        WideOutcome {
            bits: zoom.bits,
            zooms: self.zooms.get(),
            objective: objective.extended(),
            objective_text: objective.text(zoom.bits),
            objective_error: (&value - &self.floor).extended().abs() / self.floor.extended().abs().max(1.0.into()),
            gap_bound: gap.map(|gap| Extended::new(gap, zoom.unit)),
            x_text: zoom.point_text(y),
        }
    }
}
