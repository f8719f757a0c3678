//! The polytope in coordinates that make it round, so that thinness, tilt and distance from the origin change no audit.
//!
//! A barrier is evaluated through a basis that carries the polytope's own shape times the nearness of the boundary.
//! Where the first is extreme, their product is past what doubles hold.

use std::sync::Arc;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::polytope::PolytopeDomain;
use crate::barriers::geometry::AxisBox;
use crate::barriers::{Barrier, BarrierChoice};
use crate::control::{Failure, Meter};
use crate::linalg::{Matrix, Vector, max_norm, norm, solve_upper, times};
use crate::measure::gaussian;
use crate::presolve::DenseForm;
use crate::problem::Polytope;

/// A polytope whose slacks cancel by at most this factor for each dimension is round as it is. It then keeps its
/// coordinates, and with them any vertex on more than n facets, which rounding the rows would split.
const ROUND_ENOUGH: f64 = 20.0;

/// A witness keeps this many rounding errors of the problem's own coordinates away from the boundary.
const WITNESS_MARGIN: f64 = 30.0;

/// A barrier is affine invariant if its local ν agrees to this in two well-conditioned systems of coordinates.
const INVARIANT_WITHIN: f64 = 1e-6;

/// x = origin + axes·z.
pub(in crate::measure) struct AffineMap {
    origin: Vector,
    axes: Matrix,
}

impl AffineMap {
    pub fn point(&self, z: &Vector) -> Vector {
        self.direction(z) + &self.origin
    }

    pub fn direction(&self, h: &Vector) -> Vector {
        times(self.axes.view(), h)
    }

    /// The polytope in z, with each slack the number that it was.
    fn pull_back(&self, polytope: &Polytope) -> Result<Arc<Polytope>, Failure> {
        let rows = polytope.rows().to_sparse().times_dense(&self.axes);
        let pulled = Polytope::from_rows(rows.into(), polytope.slacks(&self.origin)?)?;
        Ok(Arc::new(pulled.with_multiplicities(polytope.multiplicities().clone())?))
    }
}

/// The domain to search, and the map from its coordinates unless they are the polytope's own.
pub(in crate::measure) fn rounded(
    form: &DenseForm,
    barrier: &BarrierChoice,
    meter: &Meter,
) -> Result<(PolytopeDomain, Option<AffineMap>), Failure> {
    let own = PolytopeDomain::new(&form.polytope, &form.interior, meter)?;
    let n = own.anchor.len();
    let cancellation = cancellation(&own);
    if cancellation <= ROUND_ENOUGH * n as f64 {
        return Ok((own, None));
    }
    // A box stays one, as some barriers are known on boxes only.
    let axes = match AxisBox::of(&own.polytope) {
        Some(sides) => Matrix::from_diag(&(sides.upper - sides.lower)),
        None => own.basis.clone(),
    };
    let map = AffineMap { origin: own.anchor.clone(), axes };
    let domain = PolytopeDomain::new(&map.pull_back(&own.polytope)?, &Vector::zeros(n), meter)?;
    if !barrier.is_builtin() && !is_affine_invariant(barrier, &domain, meter)? {
        return Ok((own, None));
    }
    Ok((domain.no_deeper_than(WITNESS_MARGIN * f64::EPSILON * cancellation), Some(map)))
}

/// The largest ratio of the terms of a slack to its change across the polytope. No scaling of rows or variables alters it.
fn cancellation(domain: &PolytopeDomain) -> f64 {
    let extents: Vector = domain.basis.rows().into_iter().map(|row| norm(&row.to_owned())).collect();
    let terms = domain.polytope.rows().magnitude_times(&(domain.anchor.abs() + extents));
    let ratios: Vector =
        terms.iter().zip(&domain.widths).filter(|(_, width)| **width > 0.0).map(|(t, w)| t / w).collect();
    max_norm(&ratios)
}

/// Whether a stretch and a shift of the round `domain`, and a shear where the barrier allows one, leave it as it is.
fn is_affine_invariant(choice: &BarrierChoice, domain: &PolytopeDomain, meter: &Meter) -> Result<bool, Failure> {
    let n = domain.anchor.len();
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    // Within the Dikin ellipsoid, and so inside.
    let mut near_anchor = || {
        let z = gaussian(n, &mut rng);
        times(domain.basis.view(), &z) * (0.5 / norm(&z))
    };
    let origin = near_anchor() + &domain.anchor;
    let step = near_anchor() * 0.5;
    let is_box = AxisBox::of(&domain.polytope).is_some();
    let entry = |(i, j): (usize, usize)| if i == j { 2.0 + (i % 3) as f64 } else { f64::from(!is_box && j == i + 1) };
    let map = AffineMap { origin, axes: Matrix::from_shape_fn((n, n), entry) };
    let z = solve_upper(&map.axes, false, step);
    let nu_local = |barrier: Box<dyn Barrier>, x: &Vector| barrier.at(x)?.nu_local();
    let here = choice.build_raw(&domain.polytope, 0, meter).and_then(|barrier| nu_local(barrier, &map.point(&z)));
    let there = choice.build_raw(&map.pull_back(&domain.polytope)?, 0, meter).and_then(|barrier| nu_local(barrier, &z));
    meter.check()?;
    // A barrier that fails in other coordinates depends on them too.
    Ok(matches!((here, there), (Ok(here), Ok(there)) if (here - there).abs() <= INVARIANT_WITHIN * here))
}
