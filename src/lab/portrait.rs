//! What there is to draw of a barrier on an instance.

use super::inspect::scale_of;
use super::{Instance, PiecesSettings, pieces};
use crate::barriers::BarrierChoice;
use crate::control::{Failure, Meter, Phase};
use crate::measure::{Detail, Portrait, Subject, portray};
use crate::number::Extended;

/// The polytope, the central path and more, for drawing a problem in two or three dimensions.
pub fn portrait(instance: &Instance, barrier: &BarrierChoice, seed: u64, meter: &Meter) -> Result<Portrait, Failure> {
    portrait_with(Detail::HeatMaps, PiecesSettings::default().factor, instance, barrier, seed, meter)
}

/// What the command `plot` draws of a problem in two dimensions: a portrait with no heat maps, whose pieces have `factor`.
pub fn planar_portrait(
    instance: &Instance,
    barrier: &BarrierChoice,
    factor: f64,
    seed: u64,
    meter: &Meter,
) -> Result<Portrait, Failure> {
    PiecesSettings::with_factor(factor)?;
    match instance.dimension(meter)? {
        2 => portrait_with(Detail::Paths, factor, instance, barrier, seed, meter),
        dimension => Err(Failure::Invalid(format!(
            "`plot` draws problems in 2 dimensions, and this one's feasible set has {dimension}. Try \
             redundant-klee-minty:n=2; in 3 dimensions, `portraits = true` in a config draws the paths"
        ))),
    }
}

/// A portrait with as much as `detail` asks for. `factor` is that of its pieces.
pub(crate) fn portrait_with(
    detail: Detail,
    factor: f64,
    instance: &Instance,
    barrier: &BarrierChoice,
    seed: u64,
    meter: &Meter,
) -> Result<Portrait, Failure> {
    barrier.check_is_a_function("a picture of the central path")?;
    let instance = instance.working();
    let form = instance.dense_form(meter)?;
    let scale = scale_of(instance, barrier, form.polytope.dimension(), form.polytope.counted_rows(), meter)?;
    let (cost, offset) = form.chart.objective(&instance.problem().objective);
    let subject = Subject { form: &form, barrier, scale: scale.factor, seed, cost, offset };
    let portrait = meter.progress().during(Phase::Drawing, || portray(&subject, detail, &meter.aside()))?;
    if portrait.dimension != 2 {
        return Ok(portrait);
    }
    let corners = match pieces(instance, barrier, &PiecesSettings::with_factor(factor)?, meter) {
        Ok(found) => found.corners,
        Err(failure @ (Failure::Timeout | Failure::Interrupted)) => return Err(failure),
        // The picture stands without them, and its caption says that they are missing.
        Err(_) => Vec::new(),
    };
    let local =
        |x: &Vec<Extended>| Some(form.chart.local_point(&x.iter().map(|entry| entry.nearest()).collect())?.to_vec());
    let corners = corners.iter().map(local).collect::<Option<_>>().unwrap_or_default();
    Ok(Portrait { corners, pieces_factor: Some(factor), ..portrait })
}
