//! Fits the ansatz to the equation U = ½·log det ∇²U, by Gauss-Newton at points that crowd towards the boundary.
//!
//! The residual's derivative along a function φ is φ − ½·tr((∇²U)⁻¹·∇²φ).

use std::collections::{BTreeSet, HashMap};

use ndarray::s;

use super::ansatz::{Ansatz, EDGE_DEGREE, Monomial};
use super::points;
use crate::barriers::expanded::LocalCoordinates;
use crate::control::{Failure, Meter};
use crate::linalg::{
    Cholesky, Matrix, TaylorAlgebra, Vector, max_norm, norm, product, solve_upper, spanning_subset, zeros,
};

/// Unless a degree is named, it is raised until the residual is under this.
pub(super) const RESIDUAL_AIM: f64 = 1e-4;

/// The polynomial may have this many terms, those of short edges aside.
const MOST_TERMS: usize = 400;

/// A degree is passed over unless it has this many times the terms of the last fit.
const GROWTH: f64 = 1.7;

/// A monomial this close to the span of the others is left out. Its coefficient would be large, and U noisy.
const DEPENDENT: f64 = 1e-6;

/// Gauss-Newton ends once the residual is within this factor of what its linear model promised.
const CONVERGED: f64 = 1.05;
const MOST_STEPS: usize = 10;
const MOST_HALVINGS: usize = 10;

pub(super) struct Fit {
    pub degree: usize,
    pub monomials: Vec<Monomial>,
    pub coefficients: Vector,
    /// The largest |U − ½·log det ∇²U| at the points of the fit, and at more points between them.
    pub residual: f64,
}

struct Fitter<'a> {
    ansatz: &'a Ansatz,
    /// Up to the second degree.
    algebra: TaylorAlgebra,
    meter: &'a Meter,
}

/// The best fit of a degree up to `degree`, or else the first that reaches [`RESIDUAL_AIM`].
pub(super) fn fit(ansatz: &Ansatz, degree: Option<usize>, meter: &Meter) -> Result<Fit, Failure> {
    let fitter = Fitter { ansatz, algebra: TaylorAlgebra::new(ansatz.facets.dimension(), 2), meter };
    // The slacks say where a point is. Its x would only appear in a message.
    let located = |slacks| LocalCoordinates::new(&ansatz.facets, Vector::zeros(0), slacks, None, meter);
    let [points, others] =
        points::choose(ansatz).map(|all| all.into_iter().map(located).collect::<Result<Vec<_>, _>>());
    let (points, others) = (points?, others?);
    let shares: Vec<Vector> = points.iter().map(|at| ansatz.coordinates(&at.slacks)).collect();
    let next_basis = |basis: &[Monomial]| spanning(times_each_vertex(basis, ansatz.corners.len()), &shares);

    let mut best =
        Fit { degree: 0, monomials: vec![Monomial::new()], coefficients: Vector::zeros(1), residual: f64::INFINITY };
    let (mut upcoming, mut fitted_terms) = (next_basis(&best.monomials), 1);
    for next in 1.. {
        meter.check()?;
        let is_last = |terms: usize| degree == Some(next) || terms > MOST_TERMS;
        // One more degree adds at least the mean growth of the terms so far.
        let mut monomials = std::mem::take(&mut upcoming);
        if !is_last(monomials.len() + monomials.len() / next) {
            upcoming = next_basis(&monomials);
        }
        let is_last = upcoming.len() <= monomials.len() || is_last(upcoming.len());
        if !is_last && (monomials.len() as f64) < GROWTH * fitted_terms as f64 {
            continue;
        }
        fitted_terms = monomials.len();
        if next >= EDGE_DEGREE {
            monomials = spanning(monomials.into_iter().chain(ansatz.edge_monomials()).collect(), &shares);
        }
        // The Wachspress coordinates sum to 1, so the best polynomial so far is one of this degree too.
        let target = values(&best.monomials, &shares).dot(&best.coefficients);
        let (coefficients, _) = least_squares(&values(&monomials, &shares), &target)?;
        let mut fit = Fit { degree: next, monomials, coefficients, residual: f64::INFINITY };
        let own = fitter.improve(&mut fit, &points)?;
        let found = own.zip(fitter.residuals(&fit, &others, None)?);
        fit.residual = found.map_or(f64::INFINITY, |(own, others)| max_norm(own.iter().chain(&others)));
        best = if fit.residual < best.residual { fit } else { best };
        if is_last || degree.is_none() && best.residual < RESIDUAL_AIM {
            break;
        }
    }
    match best.residual.is_finite() {
        true => Ok(best),
        false => Err(Failure::Numerical("no fit of the canonical barrier is convex at all of its points".into())),
    }
}

/// Each monomial at each point with these coordinates.
fn values(monomials: &[Monomial], shares: &[Vector]) -> Matrix {
    let mut values = zeros(shares.len(), monomials.len());
    let mut powers: HashMap<(usize, usize), Vector> = HashMap::new();
    for (mut column, monomial) in values.columns_mut().into_iter().zip(monomials) {
        column.fill(1.0);
        for &(vertex, power) in monomial {
            let of_points = || shares.iter().map(|w| w[vertex].powi(power as i32)).collect();
            column *= &*powers.entry((vertex, power)).or_insert_with(of_points);
        }
    }
    values
}

/// The products of a monomial of `basis` and a Wachspress coordinate.
fn times_each_vertex(basis: &[Monomial], vertices: usize) -> BTreeSet<Monomial> {
    let times = |monomial: &Monomial, vertex: usize| {
        let mut higher = monomial.clone();
        match higher.binary_search_by_key(&vertex, |factor| factor.0) {
            Ok(place) => higher[place].1 += 1,
            Err(place) => higher.insert(place, (vertex, 1)),
        }
        higher
    };
    basis.iter().flat_map(|monomial| (0..vertices).map(move |vertex| times(monomial, vertex))).collect()
}

/// Some of `all` that span the rest, in order. They are few, as the coordinates are functions of two or three variables.
fn spanning(all: BTreeSet<Monomial>, shares: &[Vector]) -> Vec<Monomial> {
    let all: Vec<Monomial> = all.into_iter().collect();
    let values = values(&all, shares);
    let mut chosen = spanning_subset(&product(values.t(), values.view()), DEPENDENT);
    chosen.sort_unstable();
    chosen.into_iter().map(|place| all[place].clone()).collect()
}

/// The x that brings `matrix`·x nearest to `target`, and the distance that is left.
fn least_squares(matrix: &Matrix, target: &Vector) -> Result<(Vector, f64), Failure> {
    let (m, n) = matrix.dim();
    // One more row keeps the last pivot from vanishing where the target is met exactly.
    let mut joined = zeros(m + 1, n + 1);
    joined.slice_mut(s![..m, ..n]).assign(matrix);
    joined.slice_mut(s![..m, n]).assign(target);
    joined[[m, n]] = 1.0;
    let upper = Cholesky::of_rows(joined.view_mut())?.lower().t().to_owned();
    let x = solve_upper(&upper.slice(s![..n, ..n]).to_owned(), false, upper.slice(s![..n, n]).to_owned());
    let left = norm(&(matrix.dot(&x) - target));
    Ok((x, left))
}

impl Fitter<'_> {
    /// At each point, and into `jacobian` their derivatives by the coefficients. `None` if U is not convex at one.
    fn residuals(
        &self,
        fit: &Fit,
        points: &[LocalCoordinates],
        mut jacobian: Option<&mut Matrix>,
    ) -> Result<Option<Vector>, Failure> {
        self.meter.check()?;
        let (algebra, mut residuals) = (&self.algebra, Vector::zeros(points.len()));
        let mut terms = Vec::new();
        for (row, at) in points.iter().enumerate() {
            let parts = self.ansatz.parts(at, algebra, fit.degree);
            terms.clear();
            parts.for_each(algebra, &fit.monomials, |_, own| terms.extend_from_slice(own));
            let mut barrier = parts.logarithm;
            let terms = terms.chunks_exact(barrier.len());
            for (own, coefficient) in terms.clone().zip(&fit.coefficients) {
                barrier.iter_mut().zip(own).for_each(|(sum, term)| *sum += coefficient * term);
            }
            let Ok(factor) = Cholesky::new(algebra.hessian(&barrier)) else { return Ok(None) };
            residuals[row] = barrier[0] - factor.log_det() / 2.0 - at.half_log_det();
            if let Some(jacobian) = &mut jacobian {
                let whitening = factor.whitening();
                let weights = algebra.trace_weights(&whitening.dot(&whitening.t()));
                for (entry, own) in jacobian.row_mut(row).into_iter().zip(terms) {
                    *entry = own[0] - own.iter().zip(&weights).map(|(term, weight)| term * weight).sum::<f64>() / 2.0;
                }
            }
        }
        Ok(Some(residuals))
    }

    /// Gauss-Newton steps on the coefficients. Returns the residuals after them, as [`Self::residuals`] does.
    fn improve(&self, fit: &mut Fit, points: &[LocalCoordinates]) -> Result<Option<Vector>, Failure> {
        let mut jacobian = zeros(points.len(), fit.monomials.len());
        let Some(mut residuals) = self.residuals(fit, points, Some(&mut jacobian))? else { return Ok(None) };
        for _ in 0..MOST_STEPS {
            let (mut step, promised) = least_squares(&jacobian, &residuals)?;
            let before = fit.coefficients.clone();
            let mut lower = None;
            for _ in 0..MOST_HALVINGS {
                fit.coefficients = &before - &step;
                lower = self.residuals(fit, points, Some(&mut jacobian))?.filter(|new| norm(new) < norm(&residuals));
                if lower.is_some() {
                    break;
                }
                step /= 2.0;
            }
            let Some(lower) = lower else {
                fit.coefficients = before;
                break;
            };
            residuals = lower;
            if norm(&residuals) <= CONVERGED * promised {
                break;
            }
        }
        Ok(Some(residuals))
    }
}
