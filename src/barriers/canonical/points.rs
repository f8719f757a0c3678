//! The points at which the canonical barrier's equation is imposed and checked. Each is given by its slacks.

use super::ansatz::Ansatz;
use crate::linalg::Vector;

/// The number of candidates, in all the simplices together and at most in one.
const CANDIDATES: usize = 24_000;
const MOST_IN_A_SIMPLEX: usize = 1500;

/// The shares of the way from a face inwards are evenly spread numbers to this power.
const CROWDING: f64 = 3.0;

/// The multiples of these, modulo 1, fill a square or a cube evenly and share no coordinate, as the points of a grid would.
const IRRATIONALS: [f64; 3] = [0.618_033_988_749_895, 0.414_213_562_373_095, 0.732_050_807_568_877];

/// The equation is imposed at this many of the candidates, and checked at this many others.
const IMPOSED: usize = 2600;
const CHECKED: usize = 5000;

/// Points are spread evenly in this power of the ansatz's coordinates. They then crowd where a coordinate vanishes, as
/// Chebyshev's do.
const ROOT: f64 = 0.4;

/// Distances that differ by less than this share are equal but for rounding, which must not decide between them.
const TIE: f64 = 1e-6;

/// The points to impose the equation at, and those to check it at. Both are the same in any coordinates.
pub(super) fn choose(ansatz: &Ansatz) -> [Vec<Vector>; 2] {
    let candidates = candidates(ansatz);
    let vertices = ansatz.corners.len();
    let place = |slacks: &Vector| -> Vec<f64> {
        // The coordinate of a short edge matters near 1 as well.
        let own = ansatz.coordinates(slacks).to_vec();
        own.iter().copied().chain(own[vertices..].iter().map(|z| 1.0 - z)).map(|value| value.powf(ROOT)).collect()
    };
    let places: Vec<Vec<f64>> = candidates.iter().map(place).collect();
    let axes: Vec<Vec<f64>> = (0..places[0].len()).map(|k| places.iter().map(|place| place[k]).collect()).collect();
    // Each point in turn is the candidate that is furthest from all before it.
    let (mut nearest, mut distances) = (vec![f64::MAX; places.len()], vec![0.0; places.len()]);
    let mut imposed = Vec::new();
    while imposed.len() < IMPOSED {
        let furthest = nearest.iter().fold(0.0, |most, &own| if own > most { own } else { most });
        let Some(next) = nearest.iter().position(|&own| own > (1.0 - TIE) * furthest + f64::EPSILON) else { break };
        imposed.push(candidates[next].clone());
        distances.fill(0.0);
        for (axis, own) in axes.iter().zip(&places[next]) {
            distances.iter_mut().zip(axis).for_each(|(sum, other)| *sum += (other - own) * (other - own));
        }
        nearest.iter_mut().zip(&distances).for_each(|(own, &new)| *own = if new < *own { new } else { *own });
    }
    // Those that are furthest from all imposed points are the likeliest to be missed by the fit.
    let mut others: Vec<(Vector, f32)> = candidates.into_iter().zip(nearest.iter().map(|&own| own as f32)).collect();
    others.sort_by(|a, b| b.1.total_cmp(&a.1));
    others.truncate(CHECKED);
    [imposed, others.into_iter().map(|(slacks, _)| slacks).collect()]
}

/// Points in each simplex of the barycentric subdivision, which crowd towards the faces of the polytope.
fn candidates(ansatz: &Ansatz) -> Vec<Vector> {
    let simplices = flag_simplices(ansatz);
    let point = |k: usize| {
        let corners = &simplices[k % simplices.len()];
        let number = (k / simplices.len() + 1) as f64;
        corners[1..].iter().zip(IRRATIONALS).fold(corners[0].clone(), |from, (corner, step)| {
            let share = (number * step).fract().powf(CROWDING);
            from * (1.0 - share) + corner * share
        })
    };
    (0..CANDIDATES.min(MOST_IN_A_SIMPLEX * simplices.len())).map(point).collect()
}

/// Each simplex is a vertex, the middle of an edge through that, and so on to the middle of the polytope.
fn flag_simplices(ansatz: &Ansatz) -> Vec<Vec<Vector>> {
    let middle_of = |face: &[usize]| {
        let on_face = ansatz.corners.iter().filter(|corner| face.iter().all(|i| corner.facets.contains(i)));
        on_face.clone().fold(Vector::zeros(ansatz.facets.stored_rows()), |sum, corner| sum + &corner.slacks)
            / on_face.count() as f64
    };
    let mut flags: Vec<(Vec<usize>, Vec<Vector>)> =
        ansatz.corners.iter().map(|corner| (corner.facets.clone(), vec![corner.slacks.clone()])).collect();
    for _ in 0..ansatz.facets.dimension() {
        let mut longer = Vec::new();
        for (face, middles) in &flags {
            for left_out in face {
                let wider: Vec<usize> = face.iter().copied().filter(|i| i != left_out).collect();
                let middles = middles.iter().cloned().chain([middle_of(&wider)]).collect();
                longer.push((wider, middles));
            }
        }
        flags = longer;
    }
    flags.into_iter().map(|(_, middles)| middles).collect()
}
