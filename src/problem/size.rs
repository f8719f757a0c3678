//! How large a problem is, and which kind of Newton system it leads to.

use super::{Cone, FeasibleSet, Problem};
use crate::linalg::RowMatrix;

/// A problem's size as given. A finite bound on a variable counts as a row with one nonzero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Size {
    pub variables: usize,
    pub stored_rows: usize,
    /// With multiplicities.
    pub counted_rows: f64,
    /// Before generation, an upper bound.
    pub nonzeros: usize,
    pub form: Form,
}

/// Which kind of Newton system the problem leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Linear,
    Network,
    /// The stored rows are the cones' coordinates, and the counted rows their ν. `order` is that of the largest matrix.
    Conic {
        order: usize,
    },
}

impl Size {
    /// The size of a problem whose rows each count once.
    pub fn plain(variables: usize, rows: usize, nonzeros: usize) -> Self {
        Self { variables, stored_rows: rows, counted_rows: rows as f64, nonzeros, form: Form::Linear }
    }

    /// Whether wide arithmetic is so cheap on it that a run goes on there without being asked to.
    pub fn is_small(&self) -> bool {
        self.variables * self.stored_rows <= 10_000
    }

    /// Roughly the doubles in the problem, its scaled copy, and some dozens of vectors.
    pub fn doubles(&self) -> f64 {
        let vectors = match self.form {
            Form::Network => self.variables,
            Form::Linear | Form::Conic { .. } => self.stored_rows + self.variables,
        };
        4.0 * self.nonzeros as f64 + 40.0 * vectors as f64
    }

    pub fn network(nodes: usize, arcs: usize) -> Self {
        Self { form: Form::Network, ..Self::plain(arcs, nodes + 2 * arcs, 4 * arcs) }
    }

    pub fn conic(variables: usize, coordinates: usize, nu: usize, nonzeros: usize, order: usize) -> Self {
        Self { counted_rows: nu as f64, form: Form::Conic { order }, ..Self::plain(variables, coordinates, nonzeros) }
    }
}

impl Problem {
    pub(crate) fn size(&self) -> Size {
        let nonzeros = |matrix: &RowMatrix| match matrix {
            RowMatrix::Dense(a) => a.iter().filter(|&&value| value != 0.0).count(),
            RowMatrix::Sparse(a) => a.nonzeros(),
        };
        match &self.set {
            FeasibleSet::Inequalities { polytope, .. } => Size {
                counted_rows: polytope.counted_rows(),
                ..Size::plain(self.variables(), polytope.stored_rows(), nonzeros(polytope.rows()))
            },
            FeasibleSet::General(lp) => {
                let bounds = lp.columns.iter().flat_map(|c| [c.lower, c.upper]).filter(|end| end.is_finite()).count();
                Size::plain(self.variables(), lp.rows.len() + bounds, nonzeros(&lp.matrix) + bounds)
            }
            FeasibleSet::Network(network) => Size::network(network.nodes(), network.arcs.len()),
            FeasibleSet::BeyondDoubles(size) => *size,
            FeasibleSet::Conic(conic) => {
                let matrices = conic.cones.iter().filter(|cone| matches!(cone, Cone::Semidefinite(_)));
                let order = matrices.map(|cone| cone.degree()).max().unwrap_or(0);
                Size::conic(self.variables(), conic.offset.len(), conic.nu() as usize, conic.map.nonzeros(), order)
            }
        }
    }
}
