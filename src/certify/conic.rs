//! Certificates for a conic problem, checked on the problem as given.
//!
//! Each tolerance is relative to the terms of the sum that it applies to, so that small data are held to
//! it as large ones are. Each margin is relative to the whole certificate, so that noise cannot meet it.

use crate::linalg::{Vector, max_norm};
use crate::problem::Conic;

/// Rounding may leave a point this far outside its cone.
const ROUNDING: f64 = 1e-13;
/// What the equations F_i·z = c_i of an optimum may lack.
const DUAL_FEASIBILITY: f64 = 1e-8;
/// What a certificate that there is no optimum may lack, and the margin by which it must hold.
const CERTIFICATE: f64 = 1e-11;
const MARGIN: f64 = 1e-9;

/// No tolerance is looser than the ε that a run claims, but none is tighter than this, which rounding alone can use up.
const TIGHTEST: f64 = 1e-14;

/// A guess at a ray is tried with its entries under each of these shares of the largest set to 0.
const TRUNCATIONS: [f64; 4] = [0.0, 1e-9, 1e-6, 1e-3];

/// For each diagonal coordinate, the sum of the absolute values in its row. Adding these to the
/// diagonal brings any point into the cones.
pub(crate) fn row_sums(conic: &Conic, stacked: &Vector) -> Vector {
    let mut sums = Vector::zeros(stacked.len());
    for ((a, b), value) in conic.corners().zip(stacked) {
        sums[a] += value.abs();
        sums[b] += if a == b { 0.0 } else { value.abs() };
    }
    sums
}

/// Whether `stacked` lies in the cones once each coordinate may change by `tolerance` times its `size`.
fn is_near_cones(conic: &Conic, stacked: &Vector, size: &Vector, tolerance: f64) -> bool {
    /// Makes a row of zeros positive, and its square is still a normal double.
    const TINY: f64 = 1e-150;
    let mut padded = row_sums(conic, size) * tolerance + stacked;
    conic.corners().filter(|(a, b)| a == b).for_each(|(a, _)| padded[a] += TINY);
    conic.has_inside(&padded)
}

/// If `dual` lies in the dual cones, the largest size that its diagonal allows each coordinate.
fn envelope(conic: &Conic, dual: &Vector) -> Option<Vector> {
    let point = conic.undoubled(dual);
    is_near_cones(conic, &point, &point, ROUNDING).then(|| {
        conic.corners().map(|(a, b)| if a == b { dual[a] } else { 2.0 * (dual[a] * dual[b]).sqrt() }).collect()
    })
}

/// The size of the terms of F_i·z, for a z within `envelope`.
fn terms(conic: &Conic, i: usize, envelope: &Vector) -> f64 {
    conic.map.row(i).map(|(place, value)| value.abs() * envelope[place]).sum()
}

/// The bound on cost·x minus its minimum that `dual` proves, if both points are feasible.
///
/// It is s·z, plus what the residuals of the dual equations can add at points of twice the size of `x`.
pub(crate) fn duality_gap(conic: &Conic, cost: &Vector, x: &Vector, dual: &Vector, epsilon: f64) -> Option<f64> {
    let tolerance = epsilon.clamp(TIGHTEST, DUAL_FEASIBILITY);
    let (slack, envelope) = (conic.slack(x), envelope(conic, dual)?);
    let (residuals, largest) = (cost - conic.map.times(dual), max_norm(dual));
    // A variable with no cost may run off along the optimal face, and all its terms then vanish together.
    let size = |i: usize| match cost[i] {
        0.0 => conic.map.row(i).map(|entry| entry.1.abs()).sum::<f64>() * largest,
        cost => cost.abs() + terms(conic, i, &envelope),
    };
    let is_feasible = (0..cost.len()).all(|i| residuals[i].abs() <= tolerance * size(i));
    (is_feasible && conic.has_inside(&slack)).then(|| slack.dot(dual).abs() + 2.0 * residuals.abs().dot(&x.abs()))
}

/// The largest entry of the offset, in its cone's units.
fn offset_size(conic: &Conic) -> f64 {
    let units = conic.units();
    conic.corners().zip(&conic.offset).fold(0.0, |most, ((a, _), value)| (value / units[a]).abs().max(most))
}

/// Whether `dual` proves the set empty: it lies in the dual cones, every F_i·z is 0, and offset·z < 0.
pub(crate) fn is_farkas(conic: &Conic, dual: &Vector) -> bool {
    envelope(conic, dual).is_some_and(|envelope| {
        let residuals = conic.map.times(dual);
        let reach = (conic.offset.abs().dot(&envelope)).max(conic.units().dot(dual) * offset_size(conic));
        conic.offset.dot(dual) < -MARGIN * reach
            && (0..residuals.len()).all(|i| residuals[i].abs() <= CERTIFICATE * terms(conic, i, &envelope))
    })
}

/// A direction near `guess` along which the cost falls and Σ d_i·F_i lies in the cones.
///
/// A guess is a long step, whose small entries are likely to be the bounded part of that step.
pub(crate) fn ray_near(conic: &Conic, cost: &Vector, guess: &Vector, epsilon: f64) -> Option<Vector> {
    // A ray that falls too gently for the usual margin must keep to the cones that much better.
    let finer = (epsilon.max(TIGHTEST * MARGIN / CERTIFICATE) / MARGIN).min(1.0);
    let lengths: Vector = (0..cost.len()).map(|i| conic.map.row(i).map(|entry| entry.1.abs()).sum()).collect();
    let steepest =
        cost.iter().zip(&lengths).filter(|pair| *pair.1 > 0.0).fold(0.0, |most, (c, l)| (c / l).abs().max(most));
    let is_ray = |ray: &Vector, share: f64| {
        let mut size = Vector::zeros(conic.offset.len());
        for (i, step) in ray.iter().enumerate() {
            conic.map.row(i).for_each(|(place, value)| size[place] += (value * step).abs());
        }
        cost.dot(ray) < -share * MARGIN * cost.abs().dot(&ray.abs()).max(steepest * max_norm(&(ray * &lengths)))
            && is_near_cones(conic, &conic.change(ray), &size, share * CERTIFICATE)
    };
    let unit = guess / max_norm(guess);
    let truncated = |least: f64| unit.mapv(|d| if d.abs() > least { d } else { 0.0 });
    TRUNCATIONS.into_iter().map(truncated).find(|ray| is_ray(ray, 1.0) || finer < 1.0 && is_ray(ray, finer))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::problem::Cone;

    /// [[x, 1], [1, corner]] ⪰ 0.
    fn hyperbola(corner: f64) -> Conic {
        Conic::single(1, Cone::Semidefinite(2), array![0.0, 1.0, corner], vec![(0, 0, 1.0)])
    }

    #[test]
    fn only_a_feasible_pair_proves_a_gap() {
        let (conic, cost, dual) = (hyperbola(1.0), array![1.0], array![1.0, -2.0, 1.0]);
        assert_eq!(duality_gap(&conic, &cost, &array![1.5], &dual, 1e-8), Some(0.5));
        assert_eq!(duality_gap(&conic, &cost, &array![0.5], &dual, 1e-8), None);
        assert_eq!(duality_gap(&conic, &cost, &array![1.5], &array![1.0, -2.5, 1.0], 1e-8), None);
        assert_eq!(duality_gap(&conic, &cost, &array![1.5], &array![1.1, -2.0, 1.0], 1e-8), None);
    }

    #[test]
    fn a_set_that_is_only_far_away_is_not_proved_empty() {
        assert!(is_farkas(&hyperbola(-1.0), &array![0.0, 0.0, 1.0]));
        assert!(!is_farkas(&hyperbola(1e-20), &array![1e-30, -2e-15, 1.0]));
    }

    #[test]
    fn noise_beside_a_cancelling_pair_proves_nothing() {
        // x + y − z ≥ 0, along which y = z moves at no cost.
        let sum = Conic::single(3, Cone::Orthant(1), array![0.0], vec![(0, 0, 1.0), (1, 0, 1.0), (2, 0, -1.0)]);
        assert_eq!(ray_near(&sum, &array![1.0, 0.0, 0.0], &array![-1e-15, 1.0, 1.0], 1e-8), None);
        // x = y as two rows, and x ≥ 1.
        let entries = vec![(0, 0, 1.0), (1, 0, -1.0), (0, 1, -1.0), (1, 1, 1.0), (0, 2, 1.0)];
        let diagonal = Conic::single(2, Cone::Orthant(3), array![0.0, 0.0, -1.0], entries);
        assert!(!is_farkas(&diagonal, &array![1.0, 1.0, 1e-14]));
    }

    #[test]
    fn a_distant_bound_is_no_ray() {
        let far = Conic::single(1, Cone::Orthant(2), array![0.0, 1.0], vec![(0, 0, 1.0), (0, 1, -1e-15)]);
        assert_eq!(ray_near(&far, &array![-1.0], &array![1e6], 1e-8), None);
        assert_eq!(ray_near(&hyperbola(1.0), &array![-1.0], &array![1e6], 1e-8), Some(array![1.0]));
        assert_eq!(ray_near(&hyperbola(1.0), &array![1.0], &array![1e6], 1e-8), None);
    }
}
