//! The audit of the sampled entropic barrier.
//!
//! A search would only climb the sampling noise, and none is needed, because theory says where the suprema are. Near a
//! vertex the polytope is a cone, on which the local ν is n. Near a facet the slack has an exponential law, whose
//! skewness of 2 makes the self-concordance ratio 1. The audit goes to one point of each kind and measures there.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::polytope::PolytopeDomain;
use super::probe::Witness;
use super::{Audit, AuditSettings};
use crate::barriers::{Barrier, LocalModel, third_derivative};
use crate::control::{Failure, Meter};
use crate::linalg::{Vector, map_tasks};

/// The samples at a witness are divided into this many batches, and the scatter of the batches gives the interval.
const BATCHES: usize = 16;

/// Student's t for a 99% interval from that many batches.
const STUDENT_T: f64 = 2.947;

/// Samples in a batch at effort 1. The ratio is a third moment, and so needs more of them than ν does.
const SAMPLES_FOR_NU: f64 = 2.0;
const SAMPLES_FOR_SC: f64 = 12.0;

/// A point at which to measure, and the seed of its sampler.
struct Site {
    x: Vector,
    /// The normal of the nearest facet, where the self-concordance ratio is wanted.
    normal: Option<Vector>,
    seed: u64,
}

/// What was measured at a [`Site`]. The witness's value is the lower end of the interval.
struct Measured {
    witness: Witness,
    interval: [f64; 2],
}

/// `build` makes the barrier from a seed.
pub(super) fn audit(
    build: &(dyn Fn(u64) -> Result<Box<dyn Barrier>, Failure> + Sync),
    domain: &PolytopeDomain,
    settings: &AuditSettings,
    meter: &Meter,
) -> Result<Audit, Failure> {
    let mut rng = ChaCha8Rng::seed_from_u64(settings.seed);
    let near_vertex = domain.near_face(domain.anchor.len(), &mut rng)?;
    let near_facet = domain.near_face(1, &mut rng)?;
    let sites = [
        Site { x: near_vertex.x, normal: None, seed: rng.next_u64() },
        Site { x: near_facet.x, normal: near_facet.normal, seed: rng.next_u64() },
    ];
    let measured = map_tasks(&sites, || Ok(()), |(), site| measure(&*build(site.seed)?, site, settings.effort, meter))?;
    let (nu, sc) = (measured[0].interval, measured[1].interval);
    let witnesses = [0, 1].map(|which| measured[which].witness.clone());
    Ok(Audit {
        nu_interval: Some(nu),
        sc_interval: Some(sc),
        effective_nu_interval: Some([0, 1].map(|end| sc[end] * sc[end] * nu[end])),
        timed_out: meter.is_winding_down(),
        points: sites.len() as u64,
        // An estimate past a proven bound is sampling error, and refutes nothing.
        violations: Vec::new(),
        ..Audit::unsettled(&*build(0)?, &witnesses)
    })
}

fn measure(barrier: &dyn Barrier, site: &Site, effort: f64, meter: &Meter) -> Result<Measured, Failure> {
    let at_unit_effort = if site.normal.is_some() { SAMPLES_FOR_SC } else { SAMPLES_FOR_NU };
    let samples = (at_unit_effort * effort).ceil() as usize;
    let mut model = barrier.at(&site.x)?;
    let mut direction = Vector::zeros(site.x.len());
    let mut batches = Vector::zeros(BATCHES);
    for batch in &mut batches {
        let mut sums = Sums::default();
        // A time limit that is running out shortens the batches, which widens the interval.
        while sums.count == 0 || sums.count < samples && !meter.is_winding_down() {
            model = model.resampled().unwrap_or_else(|| barrier.at(&site.x))?;
            sums.count += 1;
            sums.nu += model.nu_local()?;
            if let Some(normal) = &site.normal {
                direction = sums.add_moments(barrier, &*model, &site.x, normal)?;
            }
        }
        *batch = if site.normal.is_some() { sums.ratio() } else { sums.nu / sums.count as f64 };
    }
    let interval = interval(&batches);
    Ok(Measured { witness: Witness { x: site.x.clone(), h: direction, value: interval[0] }, interval })
}

/// Sums over the samples of one batch.
#[derive(Default)]
struct Sums {
    count: usize,
    nu: f64,
    /// The second and third central moments of the facet's slack.
    second: f64,
    third: f64,
}

impl Sums {
    /// With h = (∇²F)⁻¹·normal, the slack's moments are ‖h‖² and D³F\[h,h,h\]. Returns h at local length 1.
    fn add_moments(
        &mut self,
        barrier: &dyn Barrier,
        model: &dyn LocalModel,
        x: &Vector,
        normal: &Vector,
    ) -> Result<Vector, Failure> {
        let h = model.solve(normal)?;
        let variance = h.dot(normal);
        self.second += variance;
        self.third += third_derivative(barrier, model, x, &h)?.dot(&h);
        Ok(h / variance.sqrt())
    }

    /// Half the skewness. The moments are pooled first, because the skewness of each small sample is too low on average.
    fn ratio(&self) -> f64 {
        let count = self.count as f64;
        self.third / count / (2.0 * (self.second / count).powf(1.5))
    }
}

/// A 99% interval for the size of the mean of independent `values`.
fn interval(values: &Vector) -> [f64; 2] {
    let mean = (values.sum() / BATCHES as f64).abs();
    let half_width = STUDENT_T * values.std(1.0) / (BATCHES as f64).sqrt();
    [(mean - half_width).max(0.0), mean + half_width]
}
