//! M = BᵀFB at one point, for row factors F, by whichever route: all that a row-weight barrier needs of linear algebra.

use std::rc::Rc;
use std::sync::Arc;

use ndarray::s;

use crate::control::{Failure, Meter, Work};
use crate::linalg::{
    Accuracy, Cholesky, Frame, Matrix, SplitFrame, StackedFactor, StackedSystem, Variances, Vector, Whitened, product,
    solve_upper, times,
};
use crate::problem::{BoundedLp, Polytope};

/// The three ways to leverage scores.
pub(super) enum Route {
    /// The rows are written out in a whitening basis.
    Dense,
    /// Sparse rows, and a dense Gram matrix.
    Gram,
    /// A sparse factor with selected inversion. It alone keeps equalities.
    Sparse(Arc<BoundedLp>, Rc<StackedSystem>),
}

pub(super) enum Gram {
    Whitened(Box<dyn Whitened>),
    Sparse(SparseGram),
}

pub(super) struct SparseGram {
    lp: Arc<BoundedLp>,
    system: Rc<StackedSystem>,
    inverse_slacks: Vector,
    /// Those of the last factors; before any, those of the point before.
    variances: Option<Rc<Variances>>,
}

/// G = Bᵀ·diag(weights)·B, factored.
pub(super) enum Normal {
    /// In the basis.
    Whitened(Cholesky),
    Sparse(StackedFactor),
}

/// The right-hand side covector + Bᵀ·on_rows.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub covector: Option<&'a Vector>,
    pub on_rows: Option<&'a Vector>,
}

impl<'a> Source<'a> {
    pub fn covector(r: &'a Vector) -> Self {
        Self { covector: Some(r), on_rows: None }
    }

    pub fn on_rows(u: &'a Vector) -> Self {
        Self { covector: None, on_rows: Some(u) }
    }
}

impl SparseGram {
    fn variances(&self) -> &Variances {
        self.variances.as_ref().expect("a Gram matrix is factored before it is read")
    }

    /// The curvature of each entry of (x, Ax) under these row weights.
    fn curvatures(&self, weights: &Vector) -> Vector {
        self.lp.total(&(weights * &self.inverse_slacks * &self.inverse_slacks))
    }

    /// From a variance of each entry of (x, Ax) to one of each row of B.
    fn on_rows(&self, variance: impl Fn(usize) -> f64) -> Vector {
        self.lp
            .sides
            .iter()
            .zip(&self.inverse_slacks)
            .map(|(side, inverse)| variance(side.index) * inverse * inverse)
            .collect()
    }

    fn stacked(&self, source: Source) -> Vector {
        let mut f = self.lp.on_columns(source.covector);
        source.on_rows.into_iter().for_each(|u| f += &self.lp.net(&(u * &self.inverse_slacks)));
        f
    }

    fn forms(&self, at: &Variances, weights: &Vector, meter: &Meter) -> Result<Vector, Failure> {
        let rates = at.rates(&self.curvatures(weights), meter)?;
        Ok(self.on_rows(|t| -rates[t]))
    }

    /// By a central difference of first derivatives, which is good to about ten digits.
    fn second_forms(&self, factors: &Vector, y: &Vector, meter: &Meter) -> Result<Vector, Failure> {
        /// The largest change of a log factor.
        const STEP: f64 = 1e-5;
        let step = STEP / crate::linalg::max_norm(y).max(f64::MIN_POSITIVE.sqrt());
        let forms_at = |t: f64| {
            let moved = (y * t).exp() * factors;
            let there = self.variances().nearby(&self.curvatures(&moved), meter)?;
            self.forms(&there, &(moved * y), meter)
        };
        Ok((forms_at(-step)? - forms_at(step)?) / (2.0 * step))
    }
}

impl Gram {
    /// Not yet factored. It starts from what is known at the point `near`.
    pub fn new(route: &Route, polytope: &Polytope, inverse_slacks: &Vector, near: Option<&Self>) -> Self {
        let (basis, variances) = match near {
            Some(Self::Whitened(frame)) => (Some(frame.basis()), None),
            Some(Self::Sparse(gram)) => (None, gram.variances.clone()),
            None => (None, None),
        };
        match route {
            Route::Dense => Self::Whitened(Box::new(Frame::new(polytope.rows(), inverse_slacks, basis))),
            Route::Gram => Self::Whitened(Box::new(SplitFrame::new(polytope.shared_rows(), inverse_slacks, basis))),
            Route::Sparse(lp, system) => Self::Sparse(SparseGram {
                lp: Arc::clone(lp),
                system: Rc::clone(system),
                inverse_slacks: inverse_slacks.clone(),
                variances,
            }),
        }
    }

    /// Factors M. Returns b_iᵀM⁻¹b_i for each row. Only the sparse route gains by a lesser `accuracy`.
    pub fn factor(&mut self, factors: &Vector, accuracy: Accuracy, meter: &Meter) -> Result<Vector, Failure> {
        match self {
            Self::Whitened(frame) => frame.whiten(factors, meter).map(|()| frame.lengths().clone()),
            Self::Sparse(gram) => {
                let found = Variances::after(
                    gram.variances.as_deref(),
                    &gram.system,
                    &gram.curvatures(factors),
                    accuracy,
                    meter,
                )?;
                let lengths = gram.on_rows(|t| found.values[t]);
                gram.variances = Some(Rc::new(found));
                Ok(lengths)
            }
        }
    }

    /// About the errors of those lengths, unless each is accurate relative to itself.
    pub fn uncertainty(&self) -> Option<Vector> {
        match self {
            Self::Whitened(frame) => frame.uncertainty(),
            Self::Sparse(gram) => Some(gram.on_rows(|t| gram.variances().uncertainties[t])),
        }
    }

    /// About the error in the derivative of a leverage score, relative to the largest rate of a log factor.
    pub fn derivative_error(&self) -> f64 {
        /// Of rows that are not written out.
        const IN_A_BASIS: f64 = 1e-12;
        match self {
            Self::Whitened(frame) if frame.dense_rows().is_some() => 0.0,
            Self::Whitened(_) => IN_A_BASIS,
            Self::Sparse(gram) => gram.variances().derivative_error(),
        }
    }

    /// Under equalities, up to a constant.
    pub fn log_det(&self) -> f64 {
        match self {
            Self::Whitened(frame) => frame.log_det(),
            Self::Sparse(gram) => gram.variances().log_det,
        }
    }

    /// The rows in the whitening basis with that basis, where they are written out.
    pub fn dense(&self) -> Option<(&Matrix, &Matrix)> {
        match self {
            Self::Whitened(frame) => frame.dense_rows().map(|rows| (rows, frame.basis())),
            Self::Sparse(_) => None,
        }
    }

    /// b_iᵀ·M⁻¹·(Bᵀ·diag(weights)·B)·M⁻¹·b_i: how fast each length falls as the factors rise by `weights`.
    pub fn forms(&self, weights: &Vector, meter: &Meter) -> Result<Vector, Failure> {
        match self {
            Self::Whitened(frame) => Ok(frame.forms(&frame.gram(weights))),
            Self::Sparse(gram) => gram.forms(gram.variances(), weights, meter),
        }
    }

    /// The lengths' first derivatives with the sign changed, and their second, as the log factors move along t·y.
    ///
    /// In the basis, M(t) = I + t·M₁ + t²·M₂/2 + …, so the inverse's second derivative is 2·M₁² − M₂.
    pub fn line_forms(&self, factors: &Vector, y: &Vector, meter: &Meter) -> Result<(Vector, Vector), Failure> {
        let weighted = y * factors;
        match self {
            Self::Whitened(frame) => {
                let first = frame.gram(&weighted);
                let second = product(first.view(), first.view()) * 2.0 - frame.gram(&(weighted * y));
                Ok((frame.forms(&first), frame.forms(&second)))
            }
            Self::Sparse(gram) => Ok((self.forms(&weighted, meter)?, gram.second_forms(factors, y, meter)?)),
        }
    }

    /// B·v.
    pub fn rates(&self, v: &Vector) -> Vector {
        match self {
            Self::Whitened(frame) => frame.times(&solve_upper(frame.basis(), false, v.clone())),
            Self::Sparse(SparseGram { lp, inverse_slacks, .. }) => lp.on_sides(&lp.stack(v)) * inverse_slacks,
        }
    }

    /// Bᵀ·y.
    pub fn combine(&self, y: &Vector) -> Vector {
        match self {
            Self::Whitened(frame) => solve_upper(frame.basis(), true, frame.transpose_times(y)),
            Self::Sparse(gram) => gram.lp.unstack(&gram.stacked(Source::on_rows(y))),
        }
    }

    pub fn normal(&self, weights: &Vector, meter: &Meter) -> Result<Normal, Failure> {
        match self {
            Self::Whitened(frame) => {
                meter.record(Work::Factorization);
                Cholesky::new(frame.gram(weights)).map(Normal::Whitened)
            }
            Self::Sparse(gram) => gram.variances().factor(&gram.curvatures(weights), meter).map(Normal::Sparse),
        }
    }

    /// G⁻¹·source. It keeps any equalities.
    pub fn step(&self, normal: &Normal, source: Source) -> Vector {
        match (self, normal) {
            (Self::Whitened(frame), Normal::Whitened(factor)) => {
                times(frame.basis().view(), &factor.solve(in_basis(&**frame, source)))
            }
            (Self::Sparse(gram), Normal::Sparse(factor)) => {
                factor.solve(&gram.stacked(source), None).0.slice_move(s![..gram.lp.columns()])
            }
            _ => unreachable!("a factor is made by its own route"),
        }
    }

    /// B·G⁻¹·source, with more digits than the rates of that step.
    pub fn step_rates(&self, normal: &Normal, source: Source) -> Vector {
        match (self, normal) {
            (Self::Whitened(frame), Normal::Whitened(factor)) => frame.times(&factor.solve(in_basis(&**frame, source))),
            (Self::Sparse(gram), Normal::Sparse(factor)) => {
                gram.lp.on_sides(&factor.solve(&gram.stacked(source), None).0) * &gram.inverse_slacks
            }
            _ => unreachable!("a factor is made by its own route"),
        }
    }
}

fn in_basis(frame: &dyn Whitened, source: Source) -> Vector {
    let mut sum = Vector::zeros(frame.basis().ncols());
    source.covector.iter().for_each(|r| sum += &times(frame.basis().t(), r));
    source.on_rows.iter().for_each(|u| sum += &frame.transpose_times(u));
    sum
}
