//! The value of the log barrier, which several others contain.

use crate::linalg::Vector;

/// −Σ k_i·log s_i.
pub(super) fn log_sum(counts: &Vector, slacks: &Vector) -> f64 {
    -counts.iter().zip(slacks).map(|(k, s)| k * s.ln()).sum::<f64>()
}
