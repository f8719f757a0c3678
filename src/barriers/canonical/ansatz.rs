//! The functions among which the canonical barrier of a simple polytope is sought.
//!
//! Each vertex v has the term |det A_v| / Π s_i, over the n facets that meet there. The logarithm of their sum is the
//! universal barrier but for a constant, and their shares w_v of that sum are the Wachspress coordinates of the point. The
//! ansatz is that logarithm plus a polynomial in w.
//!
//! The logarithm alone is exact near every vertex, and the w_v change fastest where the solution does. They miss one thing:
//! how the solution changes with the distance from a short edge. So a short edge i gets a coordinate of its own,
//! ε/(ε + s_i), where ε is how far beyond it its two neighbours meet.
//!
//! An affine map leaves all these coordinates as they are, and adds log |det| to the logarithm.

use ndarray::{ArrayView1, Axis};

use crate::barriers::expanded::LocalCoordinates;
use crate::barriers::geometry::Skeleton;
use crate::linalg::{Taylor, TaylorAlgebra, Vector, log_abs_det, softmax};
use crate::problem::Polytope;

/// An edge is short if its ε is under this share of the polygon's width across it. Only so many get a coordinate.
const SHORT: f64 = 0.15;
const MOST_SHORT_EDGES: usize = 8;

/// A short edge's coordinate occurs up to this power, times the monomials of this degree in the edge's two vertices.
pub(super) const EDGE_DEGREE: usize = 4;

/// A product of coordinates: each one that occurs, in order, with its power. Those of the vertices come first.
pub(super) type Monomial = Vec<(usize, usize)>;

pub(super) struct Corner {
    pub facets: Vec<usize>,
    /// Of all facets, there.
    pub slacks: Vector,
    /// log |det| of its facets' rows.
    pub log_det: f64,
}

pub(super) struct Ansatz {
    pub facets: Polytope,
    /// In the order of their facets, which no change of coordinates alters.
    pub corners: Vec<Corner>,
    /// Each with its ε.
    short_edges: Vec<(usize, f64)>,
}

/// The ansatz's parts as Taylor polynomials about one point.
pub(super) struct Parts {
    pub logarithm: Taylor,
    /// For each coordinate: itself, its square, and so on.
    powers: Vec<Vec<Taylor>>,
}

impl Ansatz {
    /// The polytope must be simple.
    pub fn new(skeleton: &Skeleton) -> Self {
        let (facets, normals) = (skeleton.facets.clone(), skeleton.facets.matrix());
        let corner = |(own, vertex): (Vec<usize>, ArrayView1<f64>)| {
            let mut slacks = facets.rhs() - normals.dot(&vertex);
            own.iter().for_each(|&i| slacks[i] = 0.0);
            Corner { log_det: log_abs_det(&normals.select(Axis(0), &own)), facets: own, slacks }
        };
        let mut corners: Vec<Corner> =
            skeleton.facets_at_vertices().into_iter().zip(skeleton.vertices.rows()).map(corner).collect();
        corners.sort_by(|a, b| a.facets.cmp(&b.facets));
        let edges = (0..facets.stored_rows()).filter(|_| facets.dimension() == 2);
        let mut short: Vec<(usize, f64, f64)> = edges.filter_map(|edge| depth_of(edge, &corners)).collect();
        short.sort_by(|a, b| (a.2 as f32).total_cmp(&(b.2 as f32)));
        let short = short.into_iter().filter(|edge| edge.2 < SHORT).take(MOST_SHORT_EDGES);
        Self { short_edges: short.map(|(edge, depth, _)| (edge, depth)).collect(), facets, corners }
    }

    /// The logarithm and the Wachspress coordinates at a point with these slacks.
    fn shares(&self, slacks: &Vector) -> (f64, Vector) {
        let log_term = |corner: &Corner| corner.log_det - corner.facets.iter().map(|&i| slacks[i].ln()).sum::<f64>();
        softmax(self.corners.iter().map(log_term).collect())
    }

    pub fn coordinates(&self, slacks: &Vector) -> Vector {
        let of_edges = self.short_edges.iter().map(|&(edge, depth)| depth / (depth + slacks[edge]));
        self.shares(slacks).1.into_iter().chain(of_edges).collect()
    }

    /// The monomials in which the coordinates of short edges occur.
    pub fn edge_monomials(&self) -> Vec<Monomial> {
        let mut monomials = Vec::new();
        for (own, &(edge, _)) in (self.corners.len()..).zip(&self.short_edges) {
            let ends: Vec<usize> =
                (0..self.corners.len()).filter(|&v| self.corners[v].facets.contains(&edge)).collect();
            for (first, power) in (0..=EDGE_DEGREE).flat_map(|first| (1..=EDGE_DEGREE).map(move |power| (first, power)))
            {
                let factors = [(ends[0], first), (ends[1], EDGE_DEGREE - first), (own, power)];
                monomials.push(factors.into_iter().filter(|factor| factor.1 > 0).collect());
            }
        }
        monomials
    }

    /// With the powers up to `degree`.
    pub fn parts(&self, at: &LocalCoordinates, algebra: &TaylorAlgebra, degree: usize) -> Parts {
        let (value, shares) = self.shares(&at.slacks);
        let term = |(Corner { facets, .. }, share): (&Corner, f64)| {
            let mut log = algebra.constant(share.ln());
            facets.iter().for_each(|&i| algebra.add_log_of_slack(&mut log, &at.rows.row(i).to_vec(), 1.0));
            if share > 0.0 { algebra.exp(&log) } else { algebra.constant(0.0) }
        };
        let terms: Vec<Taylor> = self.corners.iter().zip(shares).map(term).collect();
        let sum: Taylor = (0..terms[0].len()).map(|k| terms.iter().map(|term| term[k]).sum()).collect();
        let (mut logarithm, inverse) = (algebra.ln(&sum), algebra.recip(&sum));
        logarithm[0] += value;
        let of_edge = |&(edge, depth): &(usize, f64)| {
            let sum = depth + at.slacks[edge];
            let mut log = algebra.constant((depth / sum).ln());
            algebra.add_log_of_slack(&mut log, &(&at.rows.row(edge) * (at.slacks[edge] / sum)).to_vec(), 1.0);
            algebra.exp(&log)
        };
        let coordinates =
            terms.iter().map(|term| algebra.product(term, &inverse)).chain(self.short_edges.iter().map(of_edge));
        let powers_of = |own: Taylor| {
            std::iter::successors(Some(own.clone()), |power| Some(algebra.product(power, &own))).take(degree).collect()
        };
        Parts { logarithm, powers: coordinates.map(powers_of).collect() }
    }
}

/// A polygon's `edge`, its ε, and that as a share of the polygon's width. `None` if its neighbours do not meet beyond it.
fn depth_of(edge: usize, corners: &[Corner]) -> Option<(usize, f64, f64)> {
    let mut ends = corners.iter().filter(|corner| corner.facets.contains(&edge));
    let (start, end) = (ends.next()?, ends.next()?);
    let neighbour = |corner: &Corner| corner.facets.iter().copied().find(|&i| i != edge);
    let (before, after) = (neighbour(start)?, neighbour(end)?);
    let previous = corners.iter().find(|corner| corner.facets.contains(&before) && !corner.facets.contains(&edge))?;
    // Along the edge `before`, the slack of `after` changes at this rate with that of `edge`.
    let rate = (previous.slacks[after] - start.slacks[after]) / previous.slacks[edge];
    let width = corners.iter().fold(0.0f64, |most, corner| most.max(corner.slacks[edge]));
    let depth = start.slacks[after] / rate;
    (depth > 0.0).then_some((edge, depth, depth / width))
}

impl Parts {
    /// Shows `visit` each of the monomials as a Taylor polynomial, with its place. In sorted order they share most of their
    /// factors, and those are multiplied once.
    pub fn for_each(&self, algebra: &TaylorAlgebra, monomials: &[Monomial], mut visit: impl FnMut(usize, &[f64])) {
        let mut partial = vec![algebra.constant(1.0); self.powers.len() + 1];
        let mut previous: &[(usize, usize)] = &[];
        for (place, monomial) in monomials.iter().enumerate() {
            let shared = monomial.iter().zip(previous).take_while(|(own, other)| own == other).count();
            for (k, &(vertex, power)) in monomial.iter().enumerate().skip(shared) {
                let (done, rest) = partial.split_at_mut(k + 1);
                let factor = &self.powers[vertex][power - 1];
                if k == 0 {
                    rest[0].copy_from_slice(factor);
                } else {
                    rest[0].fill(0.0);
                    algebra.add_product(&mut rest[0], 1.0, &done[k], factor);
                }
            }
            visit(place, &partial[monomial.len()]);
            previous = monomial;
        }
    }

    /// The logarithm plus the polynomial.
    pub fn sum(&self, algebra: &TaylorAlgebra, monomials: &[Monomial], coefficients: &Vector) -> Taylor {
        let mut sum = self.logarithm.clone();
        self.for_each(algebra, monomials, |place, terms| {
            sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += coefficients[place] * term);
        });
        sum
    }
}
