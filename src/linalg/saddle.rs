//! The saddle-point system of a linear program with bounds:
//!
//! ```text
//! ┌ P   Aᵀ ┐ ┌ x ┐   ┌ f ┐      P, Q diagonal and not negative;
//! └ A  −Q  ┘ └ w ┘ = └ g ┘      Q_i = 0 on an equality, P_j = 0 on a free column.
//! ```
//!
//! One side is eliminated, which leaves normal equations on the other: Q + A·P⁻¹·Aᵀ on the rows, or
//! P + Aᵀ·Q⁻¹·A on the columns of a tall system. Their factor preconditions a Krylov method,
//! whose residual is that of the system above, so the digits that forming them loses come back.
//!
//! For a network, A·P⁻¹·Aᵀ is a Laplacian, and so is Aᵀ·Q⁻¹·A for its dual. They are factored only where that fills
//! little.

mod forest;
mod laplacian;
mod normal;
mod potentials;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use self::laplacian::{Graph, Iteration};
pub(crate) use self::normal::dependent_rows;
pub(super) use self::normal::normal_pattern;
use self::normal::{Normal, NormalFactor};
use self::potentials::Potentials;
use super::{RowMatrix, Vector, max_norm, norm};
use crate::control::{Failure, Meter, Work};

/// A Laplacian is ordered for factoring unless a first estimate is over this many flops for each edge.
const DIRECT_FLOPS: f64 = 2e4;

/// It is then factored if that costs at most this many solves.
const DIRECT_SOLVES: f64 = 15.0;

/// What depends only on A.
pub(crate) struct Saddle {
    a: Arc<RowMatrix>,
    keeps_columns: bool,
    is_laplacian: bool,
    solver: Solver,
}

enum Solver {
    Direct(Normal),
    Iterative(Graph),
    Potentials(Potentials),
}

enum Factor {
    Direct(NormalFactor),
    Iterative(Iteration),
    /// With the weights of the edges.
    Potentials(Iteration, Vector),
}

impl Saddle {
    pub fn new(a: Arc<RowMatrix>, keeps_columns: bool) -> Result<Rc<Self>, Failure> {
        if keeps_columns && let Some(potentials) = Potentials::too_large_to_factor(&a) {
            return Ok(Rc::new(Self { a, keeps_columns, is_laplacian: true, solver: Solver::Potentials(potentials) }));
        }
        let solver = Solver::Direct(Normal::new(&a, keeps_columns)?);
        Ok(Rc::new(Self { a, keeps_columns, is_laplacian: false, solver }))
    }

    /// A is the sparse incidence matrix of a graph, less one row in each component, and Q will be 0.
    pub fn of_network(a: Arc<RowMatrix>) -> Result<Rc<Self>, Failure> {
        let RowMatrix::Sparse(incidence) = &*a else { unreachable!("an incidence matrix is stored sparse") };
        let graph = Graph::of(incidence);
        let is_promising = graph.factorization_flops(incidence) <= DIRECT_FLOPS * a.ncols() as f64;
        let solver = match is_promising.then(|| Normal::new(&a, false)) {
            Some(Ok(normal)) if normal.solves_per_factorization() <= DIRECT_SOLVES => Solver::Direct(normal),
            // A factor that is past the limit on its size is only one more that costs too much.
            None | Some(Ok(_) | Err(Failure::Unsupported(_))) => Solver::Iterative(graph),
            Some(Err(failure)) => return Err(failure),
        };
        Ok(Rc::new(Self { a, keeps_columns: false, is_laplacian: true, solver }))
    }

    /// Whether the time of a solve grows with the accuracy asked of it.
    pub fn is_iterative(&self) -> bool {
        !matches!(self.solver, Solver::Direct(_))
    }

    /// Whether P may hold zeros and Q may not, rather than the reverse.
    pub fn keeps_columns(&self) -> bool {
        self.keeps_columns
    }

    /// About how many solves cost as much as one factorisation.
    pub fn solves_per_factorization(&self) -> f64 {
        match &self.solver {
            Solver::Direct(normal) => normal.solves_per_factorization(),
            Solver::Iterative(_) | Solver::Potentials(_) => 1.0,
        }
    }

    /// The diagonal of the eliminated side must be positive.
    pub fn factor(self: &Rc<Self>, p: Vector, q: Vector, meter: &Meter) -> Result<SaddleFactor, Failure> {
        meter.check()?;
        meter.record(Work::Factorization);
        let (kept, eliminated) = if self.keeps_columns { (p, q) } else { (q, p) };
        let inverse = eliminated.mapv(f64::recip);
        let factor = match &self.solver {
            Solver::Direct(normal) => Factor::Direct(normal.factor(&self.a, &kept, &inverse)?),
            Solver::Iterative(_) => Factor::Iterative(Iteration::default()),
            Solver::Potentials(graph) => Factor::Potentials(Iteration::default(), graph.weights(&kept, &inverse)),
        };
        Ok(SaddleFactor {
            system: Rc::clone(self),
            kept,
            inverse,
            factor,
            is_trusted: Cell::new(false),
            meter: meter.clone(),
        })
    }

    /// From the eliminated side to the kept one.
    fn gather(&self, v: &Vector) -> Vector {
        if self.keeps_columns { self.a.transpose_times(v) } else { self.a.times(v) }
    }

    /// From the kept side to the eliminated one.
    fn scatter(&self, v: &Vector) -> Vector {
        if self.keeps_columns { self.a.times(v) } else { self.a.transpose_times(v) }
    }
}

/// The system factored for one P and Q.
pub(crate) struct SaddleFactor {
    system: Rc<Saddle>,
    kept: Vector,
    inverse: Vector,
    factor: Factor,
    /// Set once a solve has met its tolerance with room to spare, after which checking the others is not worth its cost.
    is_trusted: Cell<bool>,
    meter: Meter,
}

impl SaddleFactor {
    /// (x, w), refined until the kept side's residual is under `tolerance` or stops falling.
    pub fn solve(&self, f: &Vector, g: &Vector, tolerance: f64) -> (Vector, Vector) {
        if self.system.is_laplacian {
            self.meter.record(Work::LaplacianSolve);
        }
        // Both cases are  K·u + C·v = b,  E·v − Cᵀ·u = h  with K and E the kept and eliminated diagonals.
        if self.system.keeps_columns {
            self.refine(f, &-g, tolerance)
        } else {
            let (minus_w, x) = self.refine(g, f, tolerance);
            (x, -minus_w)
        }
    }

    /// One solve with the factor, then generalised conjugate residuals. Each direction that the factor
    /// lost takes a round or two. Conjugate gradients would chase those first, at the expense of the rest.
    fn refine(&self, b: &Vector, h: &Vector, tolerance: f64) -> (Vector, Vector) {
        const MOST_ROUNDS: usize = 50;
        /// Rounds that may pass without the residual halving.
        const PATIENCE: usize = 10;
        let system = &self.system;
        let correction = |residual: &Vector| {
            let u = match (&system.solver, &self.factor) {
                (Solver::Direct(normal), Factor::Direct(factor)) => normal.solve(factor, residual),
                (Solver::Iterative(graph), Factor::Iterative(iteration)) => {
                    iteration.solve(graph, &self.inverse, residual.clone(), tolerance, &self.meter)
                }
                (Solver::Potentials(graph), Factor::Potentials(iteration, weights)) => {
                    graph.solve(iteration, weights, residual, tolerance, &self.meter)
                }
                _ => unreachable!("a factor is made by its own system"),
            };
            (system.scatter(&u) * &self.inverse, u)
        };
        let start = h * &self.inverse;
        let (mut v, mut u) = correction(&(b - system.gather(&start)));
        v += &start;
        if tolerance.is_infinite() || system.is_iterative() || self.is_trusted.get() {
            return (u, v);
        }
        let mut residual = b - &self.kept * &u - system.gather(&v);
        let (mut mark, mut mark_round) = (f64::INFINITY, 0);
        let mut earlier: Vec<[Vector; 3]> = Vec::new();
        for round in 0..MOST_ROUNDS {
            let size = max_norm(&residual);
            self.is_trusted.set(round == 0 && size < 0.01 * tolerance);
            if size < 0.5 * mark {
                mark = size;
                mark_round = round;
            }
            let rounding = f64::EPSILON * max_norm(&v).max(max_norm(&(&self.kept * &u)));
            if size <= tolerance.max(rounding) || round >= mark_round + PATIENCE {
                break;
            }
            let (mut dv, mut du) = correction(&residual);
            let mut image = &self.kept * &du + system.gather(&dv);
            for [earlier_u, earlier_v, earlier_image] in &earlier {
                let overlap = image.dot(earlier_image);
                du.scaled_add(-overlap, earlier_u);
                dv.scaled_add(-overlap, earlier_v);
                image.scaled_add(-overlap, earlier_image);
            }
            // An image this small beside the step itself is the rounding error of a direction in the null space.
            let length = norm(&image);
            if !(length > 100.0 * f64::EPSILON * max_norm(&dv) && length.is_normal()) {
                break;
            }
            let [du, dv, image] = [du, dv, image].map(|part| part / length);
            let step = residual.dot(&image);
            u.scaled_add(step, &du);
            v.scaled_add(step, &dv);
            residual.scaled_add(-step, &image);
            earlier.push([du, dv, image]);
        }
        (u, v)
    }
}
