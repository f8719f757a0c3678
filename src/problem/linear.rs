//! A linear program exactly as the user gave it, whichever form that was.

use std::sync::{Arc, OnceLock};

use super::units::Units;
use super::{GeneralLp, Interval, Objective, Polytope, RegionId, Side, sides_of};
use crate::control::Failure;
use crate::linalg::{RowMatrix, SparseMatrix, Vector};

#[derive(Clone, Debug)]
enum Source {
    Polytope(Arc<Polytope>),
    General(Arc<GeneralLp>),
}

/// Minimise cost·x + constant with (x, Ax) within `bounds`.
#[derive(Clone, Debug)]
pub(crate) struct LinearProgram {
    source: Source,
    /// The columns' intervals, then the rows'.
    pub bounds: Vec<Interval>,
    pub cost: Vector,
    pub constant: f64,
    /// Turns the value minimised into the objective in the problem's own sense.
    pub sign: f64,
    pub units: Units,
    region_id: OnceLock<RegionId>,
}

impl LinearProgram {
    pub fn of_polytope(polytope: &Arc<Polytope>, objective: &Objective) -> Self {
        let rows = polytope.rhs().iter().map(|&b| Interval::at_most(b));
        let bounds = std::iter::repeat_n(Interval::FREE, polytope.dimension()).chain(rows).collect();
        Self::new(Source::Polytope(Arc::clone(polytope)), polytope.rows(), bounds, objective)
    }

    pub fn of_general(lp: &Arc<GeneralLp>, objective: &Objective) -> Self {
        Self::new(Source::General(Arc::clone(lp)), &lp.matrix, [lp.columns.as_slice(), &lp.rows].concat(), objective)
    }

    /// An auxiliary problem. `columns` holds the columns' intervals, then the rows'.
    pub fn unnamed(matrix: RowMatrix, mut columns: Vec<Interval>, objective: &Objective) -> Self {
        let rows = columns.split_off(matrix.ncols());
        Self::of_general(
            &Arc::new(GeneralLp { matrix, rows, columns, row_names: Vec::new(), column_names: Vec::new() }),
            objective,
        )
    }

    fn new(source: Source, matrix: &RowMatrix, bounds: Vec<Interval>, objective: &Objective) -> Self {
        let sign = objective.sense.sign();
        let cost = &objective.cost * sign;
        Self {
            units: Units::of(matrix, &bounds, &cost),
            source,
            bounds,
            cost,
            constant: sign * objective.constant,
            sign,
            region_id: OnceLock::new(),
        }
    }

    /// The problem without the limits that people write for "none", such as 1e9; `None` if it has no such.
    ///
    /// Those are the ones that the origin meets, from the first wide gap in the sizes of all limits on. A plain system
    /// Ax ≤ b has no such convention.
    pub fn without_far_limits(&self) -> Option<Self> {
        let far = self.first_huge(self.bounds.iter().flat_map(|ends| [ends.lower, ends.upper]), 1e8)?;
        let relaxed = |ends: &Interval| Interval {
            lower: if ends.lower <= -far && !ends.is_fixed() { f64::NEG_INFINITY } else { ends.lower },
            upper: if ends.upper >= far && !ends.is_fixed() { f64::INFINITY } else { ends.upper },
        };
        let bounds: Vec<Interval> = self.bounds.iter().map(relaxed).collect();
        self.with_bounds(bounds)
    }

    /// The problem with each column whose cost is a penalty, such as 1e9, fixed at the bound that the penalty drives it to.
    /// `None` if it has no such column.
    pub fn without_penalties(&self) -> Option<Self> {
        let penalty = self.first_huge(self.cost.iter().copied(), 1e6)?;
        let mut bounds = self.bounds.clone();
        for (ends, &cost) in bounds.iter_mut().zip(&self.cost).filter(|(_, cost)| cost.abs() >= penalty) {
            let cheapest = if cost > 0.0 { ends.lower } else { ends.upper };
            *ends = if cheapest.is_finite() { Interval::exactly(cheapest) } else { *ends };
        }
        self.with_bounds(bounds)
    }

    /// The least size of `values` that is at least `least`, and lies above a wide gap in their sizes.
    fn first_huge(&self, values: impl Iterator<Item = f64>, least: f64) -> Option<f64> {
        const GAP: f64 = 1e5;
        let Source::General(_) = &self.source else { return None };
        let mut sizes: Vec<f64> =
            values.map(f64::abs).filter(|size| size.is_finite() && *size > 1.0).chain([1.0]).collect();
        sizes.sort_by(f64::total_cmp);
        Some(sizes.windows(2).find(|pair| pair[1] >= least.max(GAP * pair[0]))?[1])
    }

    /// With the units that go with these bounds. `None` if they are the present ones.
    fn with_bounds(&self, bounds: Vec<Interval>) -> Option<Self> {
        let is_newly_fixed = |j: usize| bounds[j].is_fixed() && !self.bounds[j].is_fixed();
        let open_cost = Vector::from_shape_fn(self.columns(), |j| if is_newly_fixed(j) { 0.0 } else { self.cost[j] });
        (bounds != self.bounds).then(|| Self {
            units: Units::of(self.matrix(), &bounds, &open_cost),
            bounds,
            region_id: OnceLock::new(),
            ..self.clone()
        })
    }

    pub fn matrix(&self) -> &RowMatrix {
        match &self.source {
            Source::Polytope(polytope) => polytope.rows(),
            Source::General(lp) => &lp.matrix,
        }
    }

    pub fn columns(&self) -> usize {
        self.cost.len()
    }

    /// How many times row `i` counts.
    pub fn row_count(&self, i: usize) -> f64 {
        match &self.source {
            Source::Polytope(polytope) => polytope.multiplicities()[i],
            Source::General(_) => 1.0,
        }
    }

    /// The number of inequalities, with their multiplicities.
    pub fn inequalities(&self) -> f64 {
        let count = |side: &Side| side.index.checked_sub(self.columns()).map_or(1.0, |row| self.row_count(row));
        sides_of(&self.bounds).iter().fold(0.0, |sum, side| sum + count(side))
    }

    pub fn region_id(&self) -> RegionId {
        *self.region_id.get_or_init(|| {
            let counts = (0..self.matrix().nrows()).map(|row| self.row_count(row)).collect();
            RegionId::of_rows(self.matrix(), &self.bounds, &counts)
        })
    }

    /// "column X" or "row 3", for an index into (x, Ax).
    pub fn describe(&self, index: usize) -> String {
        match (index.checked_sub(self.columns()), &self.source) {
            (None, Source::General(lp)) if index < lp.column_names.len() => {
                format!("column {}", lp.column_names[index])
            }
            (Some(i), Source::General(lp)) if i < lp.row_names.len() => format!("row {}", lp.row_names[i]),
            (None, _) => format!("column {}", index + 1),
            (Some(i), _) => format!("row {}", i + 1),
        }
    }

    pub fn value(&self, x: &Vector) -> f64 {
        self.cost.dot(x) + self.constant
    }

    /// The feasible set as Ax ≤ b in the problem's own variables, unless there are equalities.
    pub fn polytope(&self) -> Result<Option<Arc<Polytope>>, Failure> {
        match &self.source {
            Source::Polytope(polytope) => Ok(Some(Arc::clone(polytope))),
            Source::General(_) if self.bounds.iter().any(|ends| ends.is_fixed()) => Ok(None),
            Source::General(lp) => {
                let sides = sides_of(&self.bounds);
                let rhs = sides.iter().map(|side| side.bound).collect();
                Ok(Some(Arc::new(Polytope::from_rows(side_rows(&lp.matrix, &sides).into(), rhs)?)))
            }
        }
    }
}

/// The matrix G of the inequalities G·x ≤ h that `sides` stand for.
pub(crate) fn side_rows(matrix: &RowMatrix, sides: &[Side]) -> SparseMatrix {
    let mut rows = SparseMatrix::with_columns(matrix.ncols());
    for side in sides {
        let entries = side.index.checked_sub(matrix.ncols()).map_or_else(|| vec![(side.index, 1.0)], |i| matrix.row(i));
        rows.push_row(entries.into_iter().map(|(j, a)| (j, side.sign * a)));
    }
    rows
}
