//! Sets with curved boundaries, and a convex quadratic by its epigraph. Each has a known optimum.

use super::DIMENSION;
use crate::control::{Failure, Meter};
use crate::families::{Random, Recipe, SEED, Size};
use crate::linalg::{Matrix, Vector};
use crate::problem::{ConvexSet, Problem};
use crate::spec::{Entry, Kind, Options, Param, SpecError};

const COUNT: Param = Param::with_default("count", Kind::count(1, 100_000), "1", "number of sets that are intersected");

pub(in crate::families) const BALL: Entry<Recipe> = Entry {
    name: "ball",
    summary: "the unit ball; minimise Σx/√n. ν = 1 in every dimension",
    params: &[DIMENSION],
    make: Recipe::Builtin { plan: plan_ball, is_random: |_| false, build: ball },
};

pub(in crate::families) const ELLIPSOIDS: Entry<Recipe> = Entry {
    name: "ellipsoids",
    summary: "random ellipsoids whose boundaries all meet at the optimum; ν = count",
    params: &[DIMENSION, COUNT, SEED],
    make: Recipe::Builtin { plan: plan_ellipsoids, is_random: |_| true, build: ellipsoids },
};

pub(in crate::families) const SECOND_ORDER_CONES: Entry<Recipe> = Entry {
    name: "second-order-cones",
    summary: "random constraints ‖Ax + b‖ ≤ c·x + d that are all tight at the optimum; ν = 2·count",
    params: &[DIMENSION, COUNT, Param::with_default("rows", Kind::count(1, 100_000), "3", "rows of each A"), SEED],
    make: Recipe::Builtin { plan: plan_cones, is_random: |_| true, build: cones },
};

pub(in crate::families) const QUADRATIC: Entry<Recipe> = Entry {
    name: "quadratic",
    summary: "a random convex quadratic over the unit ball or the cube [−1,1]^n, by its epigraph; ν = 2 or 2n + 1",
    params: &[DIMENSION, Param::with_default("over", Kind::Word(&["ball", "cube"]), "ball", "the feasible set"), SEED],
    make: Recipe::Builtin { plan: plan_quadratic, is_random: |_| true, build: quadratic },
};

// Sums are taken in order, so that a draw does not depend on the processor's vector width.
fn dot<'a>(a: impl IntoIterator<Item = &'a f64>, b: &Vector) -> f64 {
    a.into_iter().zip(b).map(|(a, b)| a * b).sum()
}

fn times(a: ndarray::ArrayView2<f64>, x: &Vector) -> Vector {
    a.rows().into_iter().map(|row| dot(row, x)).collect()
}

fn unit(v: Vector) -> Vector {
    let length = dot(&v, &v).sqrt();
    v / length
}

fn with_optimum(optimum: f64, problem: Problem) -> Problem {
    Problem { optimum: Some(optimum), ..problem }
}

/// The intersection of sets that all pass through `corner`, each with its outward normal there.
/// The cost opposes the mean of the normals, which makes the corner optimal.
fn meeting_at(corner: &Vector, parts: Vec<(ConvexSet, Vector)>) -> Result<Problem, Failure> {
    let (sets, normals): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let cost = -normals.into_iter().map(unit).fold(corner * 0.0, |sum, normal| sum + normal) / sets.len() as f64;
    Ok(with_optimum(dot(&cost, corner), Problem::minimize_over(cost, ConvexSet::intersection(&sets)?)?))
}

fn plan_ball(options: &Options) -> Result<Size, SpecError> {
    let n = options.count("n");
    Ok(Size::conic(n, n + 2, 1, n, 0))
}

fn ball(options: &Options, _: &mut Random, _: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    Ok(with_optimum(-1.0, Problem::minimize_over(unit(Vector::ones(n)), ConvexSet::ball(&Vector::zeros(n), 1.0)?)?))
}

fn plan_ellipsoids(options: &Options) -> Result<Size, SpecError> {
    let (n, count) = (options.count("n"), options.count("count"));
    Ok(Size::conic(n, count * (2 * n + 2), count, count * 2 * n * n, 0))
}

fn ellipsoids(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    let corner = unit(random.gaussian_vector(n));
    let draw = |_| {
        // Twice as many rows as columns keep the axes within a factor of about 6.
        let a = random.gaussian_matrix(2 * n, n, meter)?;
        let length = |v: &Vector| dot(&times(a.view(), v), &times(a.view(), v)).sqrt();
        // Within a quarter of the corner's distance, so that the origin is inside.
        let centre = random.gaussian_vector(n);
        let centre = &centre * (0.25 * length(&corner) / length(&centre));
        let reach = &corner - &centre;
        let normal = times(a.t(), &times(a.view(), &reach));
        Ok((ConvexSet::ellipsoid(&centre, &(&a / length(&reach)))?, normal))
    };
    meeting_at(&corner, (0..options.count("count")).map(draw).collect::<Result<_, Failure>>()?)
}

fn plan_cones(options: &Options) -> Result<Size, SpecError> {
    let (n, count, rows) = (options.count("n"), options.count("count"), options.count("rows"));
    Ok(Size::conic(n, count * (rows + 2), 2 * count, count * (rows + 2) * n, 0))
}

fn cones(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (n, rows) = (options.count("n"), options.count("rows"));
    let corner = unit(random.gaussian_vector(n));
    let draw = |_| {
        let (a, b, c) =
            (random.gaussian_matrix(rows, n, meter)?, random.gaussian_vector(rows), random.gaussian_vector(n));
        // The origin has slack 1, and c is corrected along the corner until the corner has none.
        let (u, d) = (times(a.view(), &corner) + &b, dot(&b, &b).sqrt() + 1.0);
        let c = &corner * (dot(&u, &u).sqrt() - d - dot(&c, &corner)) + c;
        Ok((ConvexSet::second_order_cone(&a, &b, &c, d)?, times(a.t(), &unit(u)) - c))
    };
    meeting_at(&corner, (0..options.count("count")).map(draw).collect::<Result<_, Failure>>()?)
}

fn plan_quadratic(options: &Options) -> Result<Size, SpecError> {
    let n = options.count("n");
    let (rows, nu, nonzeros) = if options.word("over") == "ball" { (n + 2, 1, n) } else { (2 * n, 2 * n, 2 * n) };
    Ok(Size::conic(n + 1, rows + n + 2, nu + 1, nonzeros + n * n + n + 1, 0))
}

/// ‖A(x − corner)‖² − normal·x, for a point of the boundary and an outward normal there.
fn quadratic(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let n = options.count("n");
    let draw = random.gaussian_vector(n);
    let (set, corner, normal) = if options.word("over") == "ball" {
        (ConvexSet::ball(&Vector::zeros(n), 1.0)?, unit(draw.clone()), unit(draw))
    } else {
        let sides = Matrix::from_shape_fn((2 * n, n), |(i, j)| f64::from(i == j) - f64::from(i == n + j));
        let corner = draw.mapv(|x| (2.0 * x).clamp(-1.0, 1.0));
        (ConvexSet::halfspaces(&sides, &Vector::ones(2 * n))?, corner.clone(), draw * 2.0 - corner)
    };
    let a = random.gaussian_matrix(n, n, meter)? / (n as f64).sqrt();
    let problem = Problem::minimize_quadratic(&a, &times(a.view(), &corner), &-&normal, &set)?;
    Ok(with_optimum(-dot(&normal, &corner), problem))
}
