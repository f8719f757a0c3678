//! A cone whose facets all meet at the optimum: many active rows, and none of them a copy.

use ndarray::s;

use super::inequalities::{bounded, minimize_coordinate};
use super::random_polytope::{check_chance, draw};
use super::{Random, Recipe, SEED, Size, dimension, inequality_count};
use crate::control::{Failure, Meter};
use crate::linalg::{Vector, zeros};
use crate::problem::{Polytope, Problem};
use crate::spec::{Entry, Options, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "cone",
    summary: "m - 1 random facets that meet at the optimum, and a lid",
    // In the plane a cone has only two distinct facets.
    params: &[dimension(3), inequality_count(4), SEED],
    make: Recipe::Builtin { plan, is_random: |_| true, build },
};

fn plan(options: &Options) -> Result<Size, SpecError> {
    let (n, m) = (options.count("n"), options.count("m"));
    check_chance(options, n - 1, m - 1)?;
    Ok(Size::plain(n, m, n * (m - 1) + 1))
}

/// u·(x_1, …, x_{n−1}) ≤ x_n ≤ 1, which is bounded exactly when its section at x_n = 1 is.
fn build(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (n, m) = (options.count("n"), options.count("m"));
    let (height, lid) = (n - 1, m - 1);
    let (mut a, mut b) = (zeros(m, n), Vector::zeros(m));
    a.slice_mut(s![..lid, ..height]).assign(&draw(n - 1, m - 1, random, meter)?.matrix());
    a.column_mut(height).fill(-1.0);
    (a[[lid, height]], b[lid]) = (1.0, 1.0);
    let mut interior = Vector::zeros(n);
    interior[height] = 0.5;
    bounded(minimize_coordinate(n, height), Polytope::new(a, b)?, interior, Some(0.0))
}
