//! A barrier's value and derivatives at a point of the user's choosing.

use std::sync::Arc;

use ndarray::Array1;
use serde::Serialize;

use super::Instance;
use super::inspect::scale_of;
use crate::barriers::{Barrier, BarrierChoice, ConicLog, Reading, Workload, check_convex, scaled, third_derivative};
use crate::control::{Failure, Meter};
use crate::linalg::{Vector, rows_of};
use crate::presolve::conic::free_variables;
use crate::presolve::{Chart, DenseForm, SparseForm};
use crate::problem::FeasibleSet;

/// Where to evaluate, in the problem's own coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Query {
    /// The point.
    pub at: Array1<f64>,
    /// The h for D³F\[h,h,h\].
    pub direction: Option<Array1<f64>>,
    /// For the sampled barrier.
    pub seed: u64,
    /// Use the region that runs and audits use, even where the one as given would do. They differ
    /// where preparation bounds the region or finds hidden equalities.
    pub prepared: bool,
}

impl Query {
    /// At `at`, with no direction.
    pub fn new(at: Array1<f64>) -> Self {
        Self { at, direction: None, seed: 1, prepared: false }
    }
}

/// The result of [`evaluate`]. A barrier that is not smooth has only a value and weights.
///
/// Under equality constraints the derivatives are meant for feasible directions.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// F(x). The sampled barrier's is F(x) + log vol K, with Monte Carlo error.
    pub value: f64,
    /// ∇F(x).
    pub gradient: Option<Vec<f64>>,
    /// ∇²F(x), by rows.
    pub hessian: Option<Vec<Vec<f64>>>,
    /// ∇Fᵀ(∇²F)⁻¹∇F.
    pub nu_local: Option<f64>,
    /// The weight of one copy of each inequality, where the barrier has weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<Vec<f64>>,
    /// D³F\[h,h,h\].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub third: Option<f64>,
    /// |D³F\[h,h,h\]| / (2‖h‖³).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sc_local: Option<f64>,
    /// For the sampled barrier: the standard error of each entry of the gradient.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient_error: Option<Vec<f64>>,
    /// The same for the Hessian.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hessian_error: Option<Vec<Vec<f64>>>,
    /// The same for the local ν.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nu_local_error: Option<f64>,
    /// Where the barrier is not convex: an h with hᵀ∇²F·h < 0. There is then no local ν.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub concave_direction: Option<Vec<f64>>,
    /// For a fitted barrier, as [`Barrier::residual`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    /// The number that the barrier was multiplied by.
    pub scale: f64,
    /// What preparation did to the problem, in words; empty if nothing.
    pub preparation: String,
}

/// The Hessian is written out in full, so the number of variables is limited to this.
const MOST_VARIABLES: usize = 5000;

pub(super) fn check_vector(what: &str, v: &Vector, n: usize) -> Result<(), Failure> {
    if v.len() != n {
        Err(Failure::Invalid(format!("the {what} has {} coordinates but the problem has {n} variables", v.len())))
    } else if v.iter().all(|entry| entry.is_finite()) {
        Ok(())
    } else {
        Err(Failure::Invalid(format!("the {what} must be finite")))
    }
}

enum Region {
    Dense(Arc<DenseForm>),
    Sparse(Arc<SparseForm>),
}

/// The region as given if it has no equalities, else the prepared one. That keeps its equalities where the barrier asks
/// for the sparse route, or where they are too many to eliminate.
fn region(instance: &Instance, barrier: &BarrierChoice, query: &Query, meter: &Meter) -> Result<Region, Failure> {
    if let Some(polytope) = instance.linear_program(meter)?.polytope()?.filter(|_| !query.prepared) {
        polytope.slacks(&query.at)?;
        return Ok(Region::Dense(Arc::new(DenseForm::of_polytope(&polytope, query.at.clone()))));
    }
    let asks_for_sparse = barrier.workload().is_some_and(Workload::is_forced_sparse);
    if asks_for_sparse && let Some(form) = instance.sparse_form(barrier, meter)? {
        return Ok(Region::Sparse(form));
    }
    match instance.dense_form(meter) {
        Err(refusal @ Failure::Unsupported(_)) => {
            instance.sparse_form(barrier, meter)?.map(Region::Sparse).ok_or(refusal)
        }
        other => other.map(Region::Dense),
    }
}

impl Region {
    /// Its dimension and its number of inequalities.
    fn size(&self) -> (usize, f64) {
        match self {
            Self::Dense(form) => (form.polytope.dimension(), form.polytope.counted_rows()),
            Self::Sparse(form) => (form.dimension, form.lp.side_counts().sum()),
        }
    }

    fn admits(&self, v: &Vector, is_point: bool) -> bool {
        match self {
            Self::Dense(_) => true,
            Self::Sparse(form) => form.admits(v, is_point),
        }
    }
}

/// Evaluates the barrier. A point that is not strictly inside gives [`Failure::Outside`].
pub fn evaluate(
    instance: &Instance,
    barrier: &BarrierChoice,
    query: &Query,
    meter: &Meter,
) -> Result<Evaluation, Failure> {
    barrier.check_is_a_function("evaluating at a point")?;
    let instance = instance.working();
    let n = instance.problem().variables();
    check_vector("point", &query.at, n)?;
    query.direction.iter().try_for_each(|h| check_vector("direction", h, n))?;
    if n > MOST_VARIABLES {
        return Err(Failure::Unsupported(format!(
            "the Hessian of {n} variables is too large to write out (the limit is {MOST_VARIABLES})"
        )));
    }
    if let FeasibleSet::Conic(set) = &instance.problem().set {
        barrier.check_conic()?;
        let scale = scale_of(instance, barrier, n, set.nu(), meter)?.factor;
        let barrier = scaled(Box::new(ConicLog::new(set, &free_variables(set)?, meter)?), scale);
        let result = Evaluation { scale, ..Evaluation::default() };
        return derivatives(&*barrier, &query.at, query.direction.clone(), &Chart::Identity, n, false, result);
    }
    let region = region(instance, barrier, query, meter)?;
    let (dimension, m) = region.size();
    if dimension == 0 {
        return Err(Failure::Unsupported(
            "the feasible set is a single point, so there is no barrier to evaluate".into(),
        ));
    }
    let (chart, notes) = match &region {
        Region::Dense(form) => (&form.chart, &form.notes),
        Region::Sparse(form) => (&form.chart, &form.notes),
    };
    let x = chart.local_point(&query.at).filter(|x| region.admits(x, true));
    let x = x.ok_or_else(|| Failure::Outside("it does not satisfy the equalities".into()))?;
    let local = |h| chart.local_direction(h, 0.0).filter(|h| region.admits(h, false));
    let leaves = || Failure::Invalid("the direction does not keep the equalities".into());
    let direction = query.direction.as_ref().map(|h| local(h).ok_or_else(leaves)).transpose()?;
    let scale = scale_of(instance, barrier, dimension, m, meter)?.factor;
    let tests_convexity = !barrier.is_builtin();
    let barrier = match &region {
        Region::Dense(form) => barrier.build_raw(&form.polytope, query.seed, meter)?,
        Region::Sparse(form) => barrier.build_sparse(&form.lp, dimension, query.seed, meter)?,
    };
    let barrier = scaled(barrier, scale);
    let result = Evaluation { scale, preparation: notes.clone(), ..Evaluation::default() };
    derivatives(&*barrier, &x, direction, chart, n, tests_convexity, result)
}

/// Fills in `result` at `x`, in the `n` coordinates that `chart` leads to.
fn derivatives(
    barrier: &dyn Barrier,
    x: &Vector,
    direction: Option<Vector>,
    chart: &Chart,
    n: usize,
    tests_convexity: bool,
    mut result: Evaluation,
) -> Result<Evaluation, Failure> {
    let model = match barrier.at(x) {
        Err(Failure::Unsupported(_)) if direction.is_none() => {
            let Reading { value, weights } = barrier.reading(x)?;
            return Ok(Evaluation { value, weights: weights.map(|w| w.to_vec()), ..result });
        }
        other => other.map_err(|failure| failure.mapped(|x| chart.point(x)))?,
    };
    result.residual = barrier.residual();
    let half: Vec<Vector> = model.hessian()?.rows().into_iter().map(|row| chart.covector(&row.to_owned())).collect();
    result.hessian = Some((0..n).map(|i| chart.covector(&half.iter().map(|row| row[i]).collect()).to_vec()).collect());
    result.value = model.value();
    result.gradient = Some(chart.covector(model.gradient()).to_vec());
    let convex = if tests_convexity { check_convex(&*model, x) } else { Ok(()) };
    match convex.and_then(|()| model.nu_local()).map_err(|failure| failure.mapped(|x| chart.point(x))) {
        Err(Failure::NotConvex(concavity)) => result.concave_direction = Some(concavity.direction),
        other => result.nu_local = Some(other?),
    }
    result.weights = model.weights().map(|w| w.to_vec());
    if let Some(h) = direction {
        let third = third_derivative(barrier, &*model, x, &h)?.dot(&h);
        let cubed_length = h.dot(&model.hessian_times(&h)?).powf(1.5);
        (result.third, result.sc_local) =
            (Some(third), (cubed_length > 0.0).then(|| third.abs() / (2.0 * cubed_length)));
    }
    if let Some(errors) = model.sampling_error().transpose()? {
        result.nu_local_error = Some(errors.nu_local);
        // Errors of single entries do not carry over to other coordinates.
        if matches!(chart, Chart::Identity) {
            (result.gradient_error, result.hessian_error) =
                (Some(errors.gradient.to_vec()), Some(rows_of(&errors.hessian)));
        }
    }
    Ok(result)
}
