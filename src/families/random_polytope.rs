//! Random halfspaces that touch the unit ball.

use std::f64::consts::LN_2;
use std::sync::Arc;

use super::inequalities::bounded;
use super::{Random, Recipe, SEED, Size, conflict, dimension, inequality_count};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::presolve::is_bounded;
use crate::problem::{Objective, Polytope, Problem};
use crate::spec::{Entry, Options, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "random-polytope",
    summary: "m random inequalities that touch the unit sphere, with a random cost",
    params: &[dimension(1), inequality_count(2), SEED],
    make: Recipe::Builtin { plan, is_random: |_| true, build },
};

/// Sizes at which fewer draws than this are bounded are refused.
const LEAST_CHANCE: f64 = 0.01;
/// At the least chance, this many draws all fail with probability e⁻⁵⁰.
const MAX_DRAWS: usize = 5000;
/// Below this chance of being unbounded a draw goes unchecked: the check costs about as much as a solve.
const NEGLIGIBLE: f64 = 1e-30;

fn plan(options: &Options) -> Result<Size, SpecError> {
    let (n, m) = (options.count("n"), options.count("m"));
    check_chance(options, n, m)?;
    Ok(Size::plain(n, m, n * m))
}

fn build(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    let polytope = draw(n, options.count("m"), random, meter)?;
    bounded(Objective::minimize(random.gaussian_vector(n)), polytope, Vector::zeros(n), None)
}

/// The chance that `rows` independent, centrally symmetric normals in `dimension` dimensions lie in one
/// halfspace, which leaves the polyhedron unbounded.
///
/// By Wendel's theorem it is that of fewer than `dimension` heads in `rows` − 1 fair tosses.
fn chance_of_unbounded(dimension: usize, rows: usize) -> f64 {
    if rows <= dimension {
        return 1.0;
    }
    let tosses = (rows - 1) as f64;
    // Logarithms, since the first terms underflow from about a thousand rows on.
    let mut log_term = -tosses * LN_2;
    let term = |heads: usize| {
        let term = log_term.exp();
        log_term += ((tosses - heads as f64) / (heads + 1) as f64).ln();
        term
    };
    (0..dimension).map(term).sum()
}

/// Refuses sizes at which drawing again is hopeless.
pub(super) fn check_chance(options: &Options, dimension: usize, rows: usize) -> Result<(), SpecError> {
    if 1.0 - chance_of_unbounded(dimension, rows) >= LEAST_CHANCE {
        return Ok(());
    }
    let cause = format!(
        "with so few rows under {}% of draws are bounded; about half are at m = {}",
        100.0 * LEAST_CHANCE,
        2 * options.count("n")
    );
    Err(conflict(options, "m", cause))
}

/// Whether a polyhedron with random symmetric normals and the origin inside is bounded.
pub(super) fn is_bounded_draw(polytope: &Arc<Polytope>, meter: &Meter) -> Result<bool, Failure> {
    let (n, m) = (polytope.dimension(), polytope.stored_rows());
    Ok(m > n && (chance_of_unbounded(n, m) < NEGLIGIBLE || is_bounded(polytope, &Vector::zeros(n), meter)?))
}

/// A bounded set u·x ≤ 1, for `m` unit vectors u in `n` dimensions.
pub(super) fn draw(n: usize, m: usize, random: &mut Random, meter: &Meter) -> Result<Arc<Polytope>, Failure> {
    for _ in 0..MAX_DRAWS {
        let mut normals = random.gaussian_matrix(m, n, meter)?;
        for mut row in normals.rows_mut() {
            // Summed in order, so that the draw does not depend on the processor's vector width.
            row /= row.iter().map(|a| a * a).sum::<f64>().sqrt();
        }
        let polytope = Arc::new(Polytope::new(normals, Vector::ones(m))?);
        if is_bounded_draw(&polytope, meter)? {
            return Ok(polytope);
        }
    }
    Err(Failure::Numerical(format!("none of {MAX_DRAWS} draws of {m} rows in {n} dimensions was bounded")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chance_of_an_unbounded_draw_matches_known_cases() {
        // Three points on a circle surround its centre one time in four, and four on a sphere one in eight.
        for (n, m, chance) in [(2, 3, 0.75), (3, 4, 0.875), (1, 5, 0.0625), (3000, 6000, 0.5), (4, 4, 1.0)] {
            assert!((chance_of_unbounded(n, m) - chance).abs() < 1e-9, "n = {n}, m = {m}");
        }
    }

    #[test]
    fn draws_are_found_bounded_as_often_as_they_should_be() {
        let (mut random, meter) = (Random::new(1), Meter::new());
        let mut draw_is_bounded = || {
            let polytope = Polytope::new(random.gaussian_matrix(12, 6, &meter).unwrap(), Vector::ones(12)).unwrap();
            is_bounded_draw(&Arc::new(polytope), &meter).unwrap()
        };
        // Half of 400, give or take four standard deviations.
        let count = (0..400).filter(|_| draw_is_bounded()).count();
        assert!((160..=240).contains(&count), "{count}");
    }
}
