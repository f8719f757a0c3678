//! The three ways to leverage scores, and the choice among them by estimated time.

use std::rc::Rc;
use std::sync::Arc;

pub(super) use super::gram::Route;
use super::hessian;
use super::options::{Chase, LEVERAGE};
use crate::barriers::cost::StepCost;
use crate::barriers::dense_log;
use crate::control::Failure;
use crate::linalg::{RowMatrix, StackedSystem, is_sparse};
use crate::problem::{BoundedLp, Form, Size};
use crate::spec::Options;

/// The dense route keeps the most digits, so a step that it takes in this many nanoseconds is left to it.
const QUICK_STEP: f64 = 5e5;

/// Flops of a dense product in a nanosecond.
const DENSE_RATE: f64 = 30.0;

/// Nanoseconds for a product of two entries of a sparse row with an entry of a dense matrix.
const SPARSE_PRODUCT: f64 = 4.0;

/// A derivative of a sparse inversion costs this many inversions.
const DERIVATIVE: f64 = 2.7;

/// The largest order of a dense Gram matrix, and the most numbers in dense rows: 2 GB.
const MOST_VARIABLES: f64 = 5000.0;
const MOST_ENTRIES: f64 = 2.5e8;

/// Equalities are eliminated only up to this dimension.
const MOST_REDUCED_VARIABLES: f64 = 2000.0;

#[derive(Clone, Copy)]
enum Named {
    Dense,
    Gram,
    Sparse,
}

/// What a step asks of the leverage scores.
#[derive(Clone, Copy)]
pub(crate) struct Workload {
    forced: Option<Named>,
    weights_move: bool,
    /// Whether steps take the true Hessian.
    is_exact: bool,
    chase: Option<Chase>,
}

/// The inequalities that a route is chosen for.
pub(super) struct Extent {
    pub rows: f64,
    pub dimension: f64,
    /// The sum of the squares of the rows' numbers of entries; `None` where they are stored dense.
    pub pairs: Option<f64>,
    pub has_equalities: bool,
}

impl Extent {
    pub fn of(matrix: &RowMatrix, rows: usize, dimension: usize, has_equalities: bool) -> Self {
        let pairs = match matrix {
            RowMatrix::Sparse(a) => Some((0..a.nrows()).map(|i| a.row(i).len().pow(2) as f64).sum()),
            RowMatrix::Dense(_) => None,
        };
        Self { rows: rows as f64, dimension: dimension as f64, pairs, has_equalities }
    }

    fn of_lp(lp: &BoundedLp) -> Self {
        let dimension = lp.columns().saturating_sub(lp.equalities.len());
        Self::of(&lp.matrix, lp.sides.len(), dimension, !lp.equalities.is_empty())
    }
}

impl Workload {
    pub(in crate::barriers) fn new(options: &Options, weights_move: bool) -> Self {
        let forced = match options.word(LEVERAGE.name) {
            "dense" => Some(Named::Dense),
            "gram" => Some(Named::Gram),
            "sparse" => Some(Named::Sparse),
            _ => None,
        };
        let chase = Chase::of(options);
        let is_solved = chase.is_none();
        Self {
            forced,
            weights_move: weights_move && is_solved,
            is_exact: is_solved && options.word("hessian") == "exact",
            chase,
        }
    }

    pub fn is_chased(self) -> bool {
        self.chase.is_some()
    }

    pub fn is_sketched(self) -> bool {
        self.chase.is_some_and(|chase| chase.projections.is_some())
    }

    pub fn is_forced_sparse(self) -> bool {
        matches!(self.forced, Some(Named::Sparse))
    }

    pub fn is_forced(self) -> bool {
        self.forced.is_some()
    }

    /// Factorisations in a step: for the weights, and for the Newton system.
    fn rounds(self) -> f64 {
        if self.weights_move { 15.0 } else { 2.0 }
    }

    /// Derivatives of the scores in a step.
    fn products(self) -> f64 {
        if self.is_exact { hessian::products_for_a_step(self.weights_move) } else { 0.0 }
    }

    fn dense_step(self, extent: &Extent) -> f64 {
        let Extent { rows: m, dimension: n, .. } = *extent;
        if m * n > MOST_ENTRIES || n > if extent.has_equalities { MOST_REDUCED_VARIABLES } else { MOST_VARIABLES } {
            return f64::INFINITY;
        }
        let exact = if self.is_exact { hessian::flops(m, n, self.weights_move) } else { 0.0 };
        (self.rounds() * (2.0 * m + n) * n * n + exact) / DENSE_RATE
    }

    fn gram_step(self, extent: &Extent) -> f64 {
        match extent.pairs {
            Some(pairs) if !extent.has_equalities && extent.dimension <= MOST_VARIABLES => {
                let pass = 3.0 * extent.dimension.powi(3) / DENSE_RATE + SPARSE_PRODUCT * pairs;
                (self.rounds() + self.products()) * pass
            }
            _ => f64::INFINITY,
        }
    }

    fn sparse_step(self, system: &StackedSystem) -> f64 {
        (self.rounds() + DERIVATIVE * self.products()) * system.nanoseconds()
    }

    /// `lp` is asked for only where the sparse route might be the fastest.
    pub(super) fn choose(self, extent: &Extent, lp: impl FnOnce() -> Arc<BoundedLp>) -> Result<Route, Failure> {
        let (dense, gram) = (self.dense_step(extent), self.gram_step(extent));
        let fastest = if gram < dense { Route::Gram } else { Route::Dense };
        match self.forced {
            Some(Named::Sparse) => {}
            Some(Named::Dense) => return Ok(Route::Dense),
            Some(Named::Gram) => return Ok(Route::Gram),
            None if dense <= QUICK_STEP || extent.pairs.is_none() && !extent.has_equalities => {
                return Ok(Route::Dense);
            }
            None => {}
        }
        let lp = lp();
        let others = if self.forced.is_some() { f64::INFINITY } else { dense.min(gram) };
        match lp.stacked_system() {
            Ok(system) if self.sparse_step(&system) < others => Ok(Route::Sparse(lp, Rc::new(system))),
            Err(failure) if others.is_infinite() => Err(failure),
            // A factor that is past the limit on its size is only one more that costs too much.
            Ok(_) | Err(_) => Ok(fastest),
        }
    }

    /// Whether it is faster on the LP as it is than on a dense polytope made from it.
    pub fn is_faster_sparse(self, lp: &BoundedLp) -> Result<bool, Failure> {
        Ok(match self.choose(&Extent::of_lp(lp), || Arc::new(lp.clone()))? {
            Route::Dense => false,
            Route::Gram => lp.equalities.is_empty(),
            Route::Sparse(..) => true,
        })
    }

    /// From the size alone, so with a guess at a sparse factor's.
    pub(in crate::barriers) fn cost(self, size: &Size) -> StepCost {
        /// A Cholesky factor seldom has this many times the entries of the rows. Each takes up to four doubles.
        const FILL: f64 = 30.0;
        let (m, n, nonzeros) = (size.stored_rows as f64, size.variables as f64, size.nonzeros as f64);
        if let Some(Chase { projections: Some(projections), .. }) = self.chase {
            let of_log = dense_log::cost(size);
            let solves = projections as f64 * 20.0 * nonzeros;
            return StepCost { doubles: 2.0 * of_log.doubles + 20.0 * m, flops: 2.0 * of_log.flops + solves };
        }
        let vectors = if self.weights_move { 45.0 } else { 20.0 } * m;
        let extent = Extent { rows: m, dimension: n, pairs: None, has_equalities: false };
        let dense = StepCost {
            doubles: 3.0 * m * n + hessian::doubles(m, n, self.weights_move) + vectors,
            flops: DENSE_RATE * self.dense_step(&extent),
        };
        let has_sparse_rows = size.form == Form::Network || is_sparse(size.nonzeros, size.stored_rows, size.variables);
        let passes = self.rounds() + self.products();
        let sparse = StepCost {
            doubles: (14.0 * n * n).min(4.0 * FILL * nonzeros) + vectors,
            flops: passes * ((3.0 * n.powi(3)).min(3e4 * nonzeros) + 100.0 * nonzeros),
        };
        match self.forced {
            Some(Named::Gram | Named::Sparse) => sparse,
            None if has_sparse_rows && sparse.flops < dense.flops => sparse,
            // Dense rows that are past the limit are refused, at no cost.
            _ if dense.flops.is_infinite() => StepCost { doubles: 0.0, flops: 0.0 },
            _ => dense,
        }
    }
}
