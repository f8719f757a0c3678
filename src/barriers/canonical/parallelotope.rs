//! The closed form of the canonical barrier, on a box and on its affine images.

use std::f64::consts::PI;

use super::ansatz::Ansatz;
use crate::barriers::expanded::LocalCoordinates;
use crate::linalg::{Taylor, TaylorAlgebra, max_norm};

/// Two facets are parallel if one's slack varies by no more than this share over the other.
const PARALLEL: f64 = 1e-11;

/// log(π / sin πx), which is the barrier of [0, 1], and three derivatives.
pub(super) fn profile(x: f64) -> [f64; 4] {
    let (sin, cos) = (PI * x).sin_cos();
    let ratio = PI / sin;
    [ratio.ln(), -ratio * cos, ratio * ratio, -2.0 * ratio.powi(3) * cos]
}

pub(super) struct Parallelotope {
    /// Pairs of opposite facets, each with its slack on the other.
    pairs: Vec<[(usize, f64); 2]>,
    /// Minus the logarithm of the volume.
    constant: f64,
}

impl Parallelotope {
    /// `None` unless every facet has a parallel one, and there are just enough of those to close the polytope.
    pub fn of(ansatz: &Ansatz) -> Option<Self> {
        let (facets, first) = (ansatz.facets.stored_rows(), ansatz.corners.first()?);
        let width = |i: usize| max_norm(ansatz.corners.iter().map(|corner| &corner.slacks[i]));
        let is_opposite = |i: usize, other: usize| {
            let mut on_other = ansatz.corners.iter().filter(|corner| corner.facets.contains(&other));
            on_other.all(|corner| corner.slacks[i] >= (1.0 - PARALLEL) * width(i))
        };
        let pair = |&i: &usize| Some([i, (0..facets).find(|&other| is_opposite(i, other))?].map(|k| (k, width(k))));
        let pairs: Vec<_> = first.facets.iter().map(pair).collect::<Option<_>>()?;
        let constant = first.log_det - pairs.iter().map(|pair| pair[0].1.ln()).sum::<f64>();
        (facets == 2 * pairs.len()).then_some(Self { pairs, constant })
    }

    /// To the third degree.
    pub fn expand(&self, at: &LocalCoordinates, algebra: &TaylorAlgebra) -> Taylor {
        let mut sum = algebra.constant(self.constant);
        for pair in &self.pairs {
            let [one, other] = pair.map(|(i, width)| (i, at.slacks[i] / width));
            let (nearer, share) = if one.1 <= other.1 { one } else { other };
            let own = algebra.of_linear_form(&(&at.rows.row(nearer) * -share), &profile(share));
            sum.iter_mut().zip(own).for_each(|(sum, term)| *sum += term);
        }
        sum
    }
}
