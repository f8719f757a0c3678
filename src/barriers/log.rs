//! The logarithmic barrier −Σ k_i·log s_i. Its dense, sparse and conic forms each have a file of their own.

use super::builtin::{Build, Builtin, Growth, Order, SCALE};
use super::conic::ConicLog;
use super::cost::StepCost;
use super::dense_log::log_barrier;
use crate::linalg::is_sparse;
use crate::problem::{Form, Size};
use crate::spec::Entry;

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "log",
    summary: "the logarithmic barrier, minus the sum of the logarithms of the slacks; ν ≤ m. It also works on cones",
    params: &[SCALE],
    make: Builtin {
        build: Build::Polytope(|context| Ok(log_barrier(context.polytope, context.meter)), cost),
        order: Order::One,
        growth: Growth::powers(0.0, 1.0),
    },
};

/// In whichever form the problem calls for.
pub(super) fn cost(size: &Size) -> StepCost {
    let (n, rows, nonzeros) = (size.variables as f64, size.stored_rows as f64, size.nonzeros as f64);
    match size.form {
        Form::Conic { order } => ConicLog::cost(size, order),
        // Some dozens of vectors on the arcs, and some hundreds of conjugate-gradient iterations.
        Form::Network => StepCost { doubles: 44.0 * n, flops: 2000.0 * n },
        // A Cholesky factor seldom has a hundred times the entries of the rows.
        Form::Linear if is_sparse(size.nonzeros, size.stored_rows, size.variables) => {
            StepCost { doubles: (n * n).min(100.0 * nonzeros), flops: 200.0 * nonzeros }
        }
        Form::Linear => StepCost { doubles: 4.0 * n * n, flops: rows * n * n },
    }
}
