//! The normal matrix P + Aᵀ·D·A of an LP whose rows limit differences of two variables, as the dual of a flow's do.
//!
//! Scaling may have hidden that form. If row i is r_i·(y_tail − y_head) in the variables y_j = x_j/u_j, the matrix in y is
//! the Laplacian with the weights D_i·r_i², and with an edge of weight P_j·u_j² from each node to the ground.

use super::laplacian::{Graph, Iteration};
use crate::control::Meter;
use crate::linalg::{RowMatrix, SparseMatrix, Vector};

/// A Cholesky factor that is estimated at fewer flops than this takes under a second, and keeps more digits.
const LEAST_FLOPS: f64 = 8e9;

/// The two entries of a row may differ by this share, which is rounding error in their scaling.
const SAME: f64 = 1e-14;

pub(super) struct Potentials {
    graph: Graph,
    /// u, whose least entry is 1.
    units: Vector,
    /// r².
    row_squares: Vector,
}

impl Potentials {
    /// `None` unless A has this form, and a factor would cost too much.
    pub fn too_large_to_factor(a: &RowMatrix) -> Option<Self> {
        let RowMatrix::Sparse(a) = a else { return None };
        let is_a_difference = |i: usize| match *a.row_values(i) {
            [_] => true,
            [first, second] => first * second < 0.0,
            _ => false,
        };
        if (a.ncols() as f64).powi(3) < LEAST_FLOPS || !(0..a.nrows()).all(is_a_difference) {
            return None;
        }
        let incidence = a.transposed();
        let graph = Graph::of(&incidence);
        if graph.factorization_flops(&incidence) < LEAST_FLOPS {
            return None;
        }
        let units = units(a, &incidence)?;
        let square = |i: usize| a.row(i).next().map_or(0.0, |(j, entry)| (entry * units[j]).powi(2));
        Some(Self { graph: graph.of_potentials(), row_squares: (0..a.nrows()).map(square).collect(), units })
    }

    /// The weights of the edges, for these diagonals P and D.
    pub fn weights(&self, p: &Vector, d: &Vector) -> Vector {
        (d * &self.row_squares).into_iter().chain(p * &self.units * &self.units).collect()
    }

    /// As [`Iteration::solve`], in the variables x.
    pub fn solve(
        &self,
        iteration: &Iteration,
        weights: &Vector,
        rhs: &Vector,
        tolerance: f64,
        meter: &Meter,
    ) -> Vector {
        iteration.solve(&self.graph, weights, rhs * &self.units, tolerance, meter) * &self.units
    }
}

/// The units in which the two entries of every row have one size, if there are any. `incidence` is Aᵀ.
fn units(a: &SparseMatrix, incidence: &SparseMatrix) -> Option<Vector> {
    let mut units = Vector::zeros(a.ncols());
    for root in 0..a.ncols() {
        if units[root] > 0.0 {
            continue;
        }
        units[root] = 1.0;
        let mut waiting = std::collections::VecDeque::from([root]);
        while let Some(node) = waiting.pop_front() {
            for (row, own) in incidence.row(node) {
                for (other, entry) in a.row(row) {
                    let unit = units[node] * (own / entry).abs();
                    if units[other] == 0.0 {
                        units[other] = unit;
                        waiting.push_back(other);
                    }
                    if !unit.is_normal() || (units[other] - unit).abs() > SAME * unit {
                        return None;
                    }
                }
            }
        }
    }
    let least = units.fold(f64::INFINITY, |least, &unit| least.min(unit));
    Some(units / least)
}
