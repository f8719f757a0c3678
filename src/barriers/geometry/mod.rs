//! The faces of small polytopes, for the barriers that are defined by volumes.

mod axis_box;
mod triangulate;
mod vertices;

use fixedbitset::FixedBitSet;
use ndarray::Axis;

pub(crate) use axis_box::AxisBox;

use self::triangulate::{maximal, pulling_triangulation};
use crate::control::{Failure, Meter};
use crate::linalg::{Matrix, log_abs_det};
use crate::problem::Polytope;

const MOST_VARIABLES: usize = 32;
const MOST_ROWS: usize = 2000;
const MOST_CELLS: usize = 20_000;

/// Exact arithmetic slows with the dimension, so fewer vertices are allowed there.
fn most_vertices(n: usize) -> usize {
    if n <= 8 { 2000 } else { 200 }
}

fn too_large(what: String) -> Failure {
    Failure::Unsupported(format!(
        "this barrier triangulates the polytope, which has {what}; use the sampled `entropic`, or `lewis`, at this size"
    ))
}

/// A simplex of a triangulation.
pub(crate) struct Cell {
    pub members: Vec<usize>,
    /// log of n! times its volume.
    pub log_det: f64,
}

/// A polytope's vertices and facets, and which lie on which.
pub(crate) struct Skeleton {
    /// One in each row.
    pub vertices: Matrix,
    /// The polytope without its redundant rows.
    pub facets: Polytope,
    /// For each facet, its place among the stored rows of the whole polytope.
    pub facet_rows: Vec<usize>,
    /// For each facet, its vertices.
    incidence: Vec<FixedBitSet>,
}

impl Skeleton {
    pub fn of(polytope: &Polytope, meter: &Meter) -> Result<Self, Failure> {
        let (m, n) = (polytope.stored_rows(), polytope.dimension());
        if n > MOST_VARIABLES {
            return Err(too_large(format!("{n} dimensions (the limit is {MOST_VARIABLES})")));
        }
        if m > MOST_ROWS {
            return Err(too_large(format!("{m} stored rows (the limit is {MOST_ROWS})")));
        }
        let (vertices, tight_rows) = vertices::enumerate(polytope, most_vertices(n), meter)?;
        let on_row = transpose(&tight_rows, m);
        let kept = maximal(&on_row);
        let facets = Polytope::from_rows(
            polytope.rows().select_rows(kept.iter().copied()),
            polytope.rhs().select(Axis(0), &kept),
        )?;
        Ok(Self { vertices, facets, incidence: kept.iter().map(|&i| on_row[i].clone()).collect(), facet_rows: kept })
    }

    /// For each vertex, the facets that it lies on.
    pub fn facets_at_vertices(&self) -> Vec<Vec<usize>> {
        transpose(&self.incidence, self.vertices.nrows()).iter().map(|facets| facets.ones().collect()).collect()
    }

    /// Simplices of vertices that tile the polytope.
    pub fn cells(&self, meter: &Meter) -> Result<Vec<Cell>, Failure> {
        let whole = (0..self.vertices.nrows()).collect();
        let simplices = pulling_triangulation(&[whole], self.vertices.ncols(), &self.incidence, meter)?;
        Ok(measured(simplices, |members| self.vertices.select(Axis(0), &members[1..]) - self.vertices.row(members[0])))
    }

    /// Sets of n facets whose normals' cones tile space: a triangulation of the polar's boundary.
    pub fn polar_cells(&self, meter: &Meter) -> Result<Vec<Cell>, Failure> {
        let at_vertex = transpose(&self.incidence, self.vertices.nrows());
        let simplices = pulling_triangulation(&at_vertex, self.vertices.ncols() - 1, &at_vertex, meter)?;
        let normals = self.facets.matrix();
        Ok(measured(simplices, |members| normals.select(Axis(0), members)))
    }

    /// The pairs of vertices that an edge joins: those that no third vertex shares all their common facets with.
    pub fn edges(&self) -> Vec<(usize, usize)> {
        let at_vertex = transpose(&self.incidence, self.vertices.nrows());
        let pairs = (0..at_vertex.len()).flat_map(|i| (0..i).map(move |j| (j, i)));
        let is_edge = |&(i, j): &(usize, usize)| {
            let common = &at_vertex[i] & &at_vertex[j];
            at_vertex.iter().filter(|facets| common.is_subset(facets)).take(3).count() == 2
        };
        pairs.filter(is_edge).collect()
    }
}

/// Drops the simplices that are flat in double precision.
fn measured(simplices: Vec<Vec<usize>>, edges: impl Fn(&[usize]) -> Matrix) -> Vec<Cell> {
    let cell = |members: Vec<usize>| Cell { log_det: log_abs_det(&edges(&members)), members };
    simplices.into_iter().map(cell).filter(|cell| cell.log_det.is_finite()).collect()
}

fn transpose(sets: &[FixedBitSet], elements: usize) -> Vec<FixedBitSet> {
    let mut out = vec![FixedBitSet::with_capacity(sets.len()); elements];
    for (index, set) in sets.iter().enumerate() {
        set.ones().for_each(|element| out[element].insert(index));
    }
    out
}
