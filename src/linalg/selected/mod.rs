//! Leverage scores from a sparse factor, by selected inversion, in as many digits as they need.
//!
//! Near a degenerate optimum the entries of the inverse cancel. Each inversion estimates its own error, and where doubles
//! fall short it is made again in double-doubles. To bound what those must hold, an entry whose score would be under
//! the least of its [`Accuracy`] is given the curvature that brings it there, which moves no other score by more. That also gives a
//! free column a curvature to divide by.

mod arithmetic;
mod kernels;
mod panels;
mod saddle;
mod system;

use std::rc::Rc;

use ndarray::Zip;

use self::arithmetic::{DoubleDouble, Dual, Number};
pub(crate) use self::saddle::PreciseSaddleFactor;
pub(crate) use self::system::StackedSystem;
use self::system::{Inverted, Stored};
use super::{Vector, max_norm};
use crate::control::{Failure, Meter, Work};

/// How well the scores are to be known.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Accuracy {
    /// The largest error allowed in a leverage score.
    tolerance: f64,
    /// The least score, and what it may be raised to where the errors come near it.
    least_score: f64,
    least_score_at_most: f64,
}

impl Accuracy {
    /// For a barrier's gradient.
    pub const FULL: Self = Self { tolerance: 1e-10, least_score: 1e-14, least_score_at_most: 1e-11 };

    /// For the target of chased weights. Doubles reach it far more often.
    pub const ROUGH: Self = Self { tolerance: 1e-2, least_score: 1e-6, least_score_at_most: 1e-5 };
}

/// The least score is this many times the error of a score.
const RESOLVED: f64 = 100.0;

/// Where double-doubles fall short, the added curvatures are raised by this factor.
const RAISE: f64 = 1e4;

/// With no variances to go by, no curvature is under this share of the largest.
const WIDEST_RANGE: f64 = 1e-20;

/// Inversions for one θ, while the added curvatures are being found.
const MOST_PASSES: usize = 10;

/// A solve in doubles may lose this factor, which leaves a Newton step nine digits.
const DOUBLE_SOLVE_LOSS: f64 = 1e7;

/// Derivatives feed conjugate gradients, which see the square root of their error. Past this one they take double-doubles.
const DOUBLE_DERIVATIVE_ERROR: f64 = 1e-12;

/// The variances V_t of [`system`] for one θ.
pub(crate) struct Variances {
    system: Rc<StackedSystem>,
    /// With the added curvatures.
    theta: Vector,
    accuracy: Accuracy,
    needs_double_double: bool,
    /// None is under its own uncertainty.
    pub values: Vector,
    /// About their errors.
    pub uncertainties: Vector,
    pub log_det: f64,
    /// About the largest error in a leverage score θ_t·V_t.
    error: f64,
}

impl Variances {
    /// To full accuracy, with nothing to start from.
    pub fn new(system: &Rc<StackedSystem>, theta: &Vector, meter: &Meter) -> Result<Self, Failure> {
        Self::after(None, system, theta, Accuracy::FULL, meter)
    }

    /// `near` is for a θ like this one. It tells which curvatures to add, and whether doubles are still worth a try.
    pub fn after(
        near: Option<&Self>,
        system: &Rc<StackedSystem>,
        theta: &Vector,
        accuracy: Accuracy,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        let blind = |share: f64| {
            let least = share * max_norm(theta);
            Vector::from_shape_fn(theta.len(), |t| if system.divides_by(t) { least } else { 0.0 })
        };
        let mut least = near.map_or_else(|| blind(WIDEST_RANGE), Self::least_curvatures);
        let has_free_column = (0..theta.len()).any(|t| theta[t] == 0.0 && system.divides_by(t));
        let mut needs_double_double = match near {
            // Going back to doubles is worth it only where they are well within the tolerance.
            Some(near) if accuracy == Accuracy::ROUGH => {
                near.needs_double_double
                    && RESOLVED * near.error / DoubleDouble::EPSILON * f64::EPSILON > accuracy.tolerance
            }
            _ => has_free_column || near.is_some_and(|near| near.needs_double_double),
        };
        for _ in 0..MOST_PASSES {
            let found = Self::inverted(system, at_least(theta, &least), accuracy, needs_double_double, meter)?;
            let largest_added = max_norm(&((&found.theta - theta) * &found.values));
            let may_lose_small_scores = needs_double_double || accuracy == Accuracy::ROUGH;
            let is_accurate =
                found.error <= accuracy.tolerance && (may_lose_small_scores || found.resolves_the_least_score());
            if is_accurate {
                if largest_added <= accuracy.tolerance {
                    return Ok(found);
                }
                least = found.least_curvatures();
            } else if needs_double_double {
                least = at_least(&(least * RAISE), &blind(WIDEST_RANGE));
            }
            needs_double_double |= !is_accurate;
        }
        Err(Failure::Numerical(
            "the leverage scores do not sum to the dimension, even in double-double precision".into(),
        ))
    }

    fn inverted(
        system: &Rc<StackedSystem>,
        theta: Vector,
        accuracy: Accuracy,
        needs_double_double: bool,
        meter: &Meter,
    ) -> Result<Self, Failure> {
        fn invert<T: Number>(system: &StackedSystem, theta: &Vector, meter: &Meter) -> Result<Inverted<f64>, Failure> {
            let Inverted { variances, terms, log_det, error } = system.invert(numbers::<T>(theta), true, meter)?;
            Ok(Inverted { variances: variances.into_iter().map(T::rounded).collect(), terms, log_det, error })
        }
        let invert = if needs_double_double { invert::<DoubleDouble> } else { invert::<f64> };
        let Inverted { variances, terms, log_det, error } = invert(system, &theta, meter)?;
        let uncertainty =
            |(terms, theta): (f64, &f64)| Some(error * terms.min(theta.recip())).filter(|u| u.is_finite());
        let uncertainties = terms.into_iter().zip(&theta).map(|entry| uncertainty(entry).unwrap_or(0.0)).collect();
        let values = at_least(&variances.into(), &uncertainties);
        Ok(Self {
            system: Rc::clone(system),
            theta,
            accuracy,
            needs_double_double,
            values,
            uncertainties,
            log_det,
            error,
        })
    }

    /// Whether no variance that comes from a difference is lost in the error, or could not be raised clear of it.
    fn resolves_the_least_score(&self) -> bool {
        let is_lost = |t: usize| self.system.divides_by(t) && self.theta[t] * self.values[t] < RESOLVED * self.error;
        RESOLVED * self.error <= self.accuracy.least_score_at_most || !(0..self.theta.len()).any(is_lost)
    }

    /// An entry that the equalities fix has no variance. It gets no more than the largest curvature there is.
    fn least_curvatures(&self) -> Vector {
        let score = (RESOLVED * self.error).clamp(self.accuracy.least_score, self.accuracy.least_score_at_most);
        let largest = max_norm(&self.theta);
        let least = |t: usize| if self.system.divides_by(t) { (score / self.values[t]).min(largest) } else { 0.0 };
        Vector::from_shape_fn(self.values.len(), least)
    }

    /// For a θ so near this one that the difference is a derivative: in double-doubles, with the same added curvatures.
    pub fn nearby(&self, theta: &Vector, meter: &Meter) -> Result<Self, Failure> {
        Self::inverted(&self.system, at_least(theta, &self.least_curvatures()), self.accuracy, true, meter)
    }

    /// About the error in the derivative of a score, relative to the largest rate of log θ.
    pub fn derivative_error(&self) -> f64 {
        if self.needs_double_double { self.error.max(f64::EPSILON) } else { self.error.min(DOUBLE_DERIVATIVE_ERROR) }
    }

    /// The derivative of the variances as θ moves at `rate`.
    pub fn rates(&self, rate: &Vector, meter: &Meter) -> Result<Vector, Failure> {
        fn rates<T: Number>(at: &Variances, rate: &Vector, meter: &Meter) -> Result<Vector, Failure> {
            let theta =
                at.theta.iter().zip(rate).map(|(&value, &rate)| Dual { value: T::of(value), rate: T::of(rate) });
            let inverted = at.system.invert(theta.collect(), false, meter)?;
            Ok(inverted.variances.iter().map(|variance| variance.rate.rounded()).collect())
        }
        if self.needs_double_double || self.error > DOUBLE_DERIVATIVE_ERROR {
            rates::<DoubleDouble>(self, rate, meter)
        } else {
            rates::<f64>(self, rate, meter)
        }
    }

    /// The factor for other curvatures, whose form is not far from this one.
    pub fn factor(&self, theta: &Vector, meter: &Meter) -> Result<StackedFactor, Failure> {
        meter.record(Work::Factorization);
        let system = Rc::clone(&self.system);
        let theta = at_least(theta, &self.least_curvatures());
        let is_mild = |t: usize| !system.divides_by(t) || theta[t] * self.values[t] * DOUBLE_SOLVE_LOSS >= 1.0;
        if !self.needs_double_double && (0..theta.len()).all(is_mild) {
            let factor = system.factor(numbers(&theta), meter)?;
            if system.cancellation(&factor) <= DOUBLE_SOLVE_LOSS {
                return Ok(StackedFactor { system, stored: Digits::Double(factor) });
            }
        }
        Ok(StackedFactor { stored: Digits::DoubleDouble(system.factor(numbers(&theta), meter)?), system })
    }
}

fn at_least(theta: &Vector, least: &Vector) -> Vector {
    Zip::from(theta).and(least).map_collect(|theta, least| theta.max(*least))
}

fn numbers<T: Number>(values: &Vector) -> Vec<T> {
    values.iter().map(|&value| T::of(value)).collect()
}

pub(crate) struct StackedFactor {
    system: Rc<StackedSystem>,
    stored: Digits,
}

enum Digits {
    Double(Stored<f64>),
    DoubleDouble(Stored<DoubleDouble>),
}

impl StackedFactor {
    /// The v = (x, Ax) that minimises ½·Σ θ_t·v_t² − f·v with the equalities at `shortfalls`, or at zero; and, where there
    /// are equalities, a multiplier for each row.
    pub fn solve(&self, f: &Vector, shortfalls: Option<&Vector>) -> (Vector, Vector) {
        match &self.stored {
            Digits::Double(factor) => self.system.solve(factor, f, shortfalls),
            Digits::DoubleDouble(factor) => self.system.solve(factor, f, shortfalls),
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Axis, concatenate};

    use super::*;
    use crate::linalg::{Cholesky, Matrix, RowMatrix, Subspaces};

    /// A band with a full row, a full column and a dense corner, so that there are borders and wide panels.
    fn matrix(m: usize, n: usize) -> Matrix {
        Matrix::from_shape_fn((m, n), |(i, j)| {
            let is_set = (i * n / m).abs_diff(j) < 2 || i == 7 || j == 3 || (i < 29 && j < 29) || (i * j) % 97 == 5;
            f64::from(is_set) * ((3 * i * i + 5 * j + i * j) as f64).sin()
        })
    }

    /// The covariance of (x, Ax), from a basis of the null space.
    fn covariance(a: &Matrix, held: &[usize], theta: &Vector) -> (Matrix, f64) {
        let basis = Subspaces::of(&a.select(Axis(0), held), 1e-10, &Meter::new()).unwrap().null_space;
        let stacked = concatenate![Axis(0), basis, a.dot(&basis)];
        let factor = Cholesky::new(stacked.t().dot(&(&stacked * &theta.view().insert_axis(Axis(1))))).unwrap();
        let whitened = stacked.dot(&factor.whitening());
        (whitened.dot(&whitened.t()), factor.log_det())
    }

    #[test]
    fn both_forms_agree_with_a_dense_inverse() {
        let meter = Meter::new();
        for (m, n, held, keeps_columns) in [(300, 150, vec![], true), (120, 200, (0..120).step_by(2).collect(), false)]
        {
            let a = matrix(m, n);
            let system = Rc::new(StackedSystem::new(&RowMatrix::from(a.clone()), &held, keeps_columns).unwrap());
            let is_empty = |t: usize| [3, 50].contains(&t) || t >= n && held.contains(&(t - n));
            let draw = |salt: f64| Vector::from_shape_fn(m + n, |t| f64::from(!is_empty(t)) * (t as f64 * salt).cos());
            let (theta, rate) = (draw(1.0).pow2() + draw(2.0).pow2(), draw(3.0));
            let (truth, log_det) = covariance(&a, &held, &theta);
            let is_near = |found: &Vector, truth: Vector| max_norm(&(found - &truth)) < 1e-9 * max_norm(&truth);

            let variances = Variances::new(&system, &theta, &meter).unwrap();
            // A free column has no score, so its variance need only lie within its stated uncertainty.
            assert!((variances.values[3] - truth[[3, 3]]).abs() <= variances.uncertainties[3] + 1e-9);
            assert!(is_near(&(&variances.values * &theta), &truth.diag() * &theta));
            assert!(is_near(&(variances.rates(&rate, &meter).unwrap() * &theta), -truth.pow2().dot(&rate) * &theta));
            assert!(is_near(&variances.factor(&theta, &meter).unwrap().solve(&rate, None).0, truth.dot(&rate)));
            let other = &theta + &draw(5.0).pow2();
            let change = Variances::after(Some(&variances), &system, &other, Accuracy::FULL, &meter).unwrap().log_det
                - variances.log_det;
            assert!((change - (covariance(&a, &held, &other).1 - log_det)).abs() < 1e-8);
        }
    }
}
