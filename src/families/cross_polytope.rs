//! The unit ball of the 1-norm: 2ⁿ facets, half of which meet at each vertex.

use super::inequalities::bounded;
use super::{Random, Recipe, Size};
use crate::control::{Failure, Meter};
use crate::linalg::{Vector, zeros};
use crate::problem::{Objective, Polytope, Problem};
use crate::spec::{Entry, Kind, Options, Param, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "cross-polytope",
    summary: "the unit ball of the 1-norm as 2^n rows; minimise the sum of j x_j / n",
    params: &[Param::required("n", Kind::count(1, 22), "number of variables")],
    make: Recipe::Builtin { plan, is_random: |_| false, build },
};

fn plan(options: &Options) -> Result<Size, SpecError> {
    let n = options.count("n");
    Ok(Size::plain(n, 1 << n, n << n))
}

fn build(options: &Options, _: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    let mut signs = zeros(1 << n, n);
    for (j, mut column) in signs.columns_mut().into_iter().enumerate() {
        meter.check()?;
        column.indexed_iter_mut().for_each(|(row, sign)| *sign = if row >> j & 1 == 0 { 1.0 } else { -1.0 });
    }
    // Distinct costs single out the vertex −e_n; equal ones would make a whole facet optimal.
    let objective = Objective::minimize((1..=n).map(|j| j as f64 / n as f64).collect());
    bounded(objective, Polytope::new(signs, Vector::ones(1 << n))?, Vector::zeros(n), Some(-1.0))
}
