//! A method and a family defined outside the library, and run beside the built-in ones.
//!
//! `cargo run --example own_method -- --config experiments/own_method.toml`

use std::process::ExitCode;

use barrierlab::barriers::Registry;
use barrierlab::families::{CustomFamily, Request};
use barrierlab::methods::{CustomMethod, LineSearch, Position, Proposal, StepRule};
use barrierlab::ndarray::{Array1, Array2};
use barrierlab::problem::{Polytope, Problem};
use barrierlab::{Failure, SpecError};

/// Raises η until the Newton decrement is `reach`, and then centres again. It lies between `adaptive` and `long`.
struct Reach(f64);

impl StepRule for Reach {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        let eta = at.furthest_eta(self.0)?.ok_or_else(|| at.stuck("no η is within `reach`"))?;
        Ok(Proposal::at_eta(eta).then_centre(0.25, LineSearch::STANDARD))
    }
}

/// The regular polygon with this many sides around the unit circle. Its central path runs to one of the vertices.
fn polygon(request: &Request) -> Result<Problem, Failure> {
    let sides = request.option("sides").filter(|sides| (3.0..=1e6).contains(sides) && sides.fract() == 0.0);
    let sides = sides.ok_or(Failure::Invalid("`sides` must be a whole number from 3 to a million".into()))?;
    let normal = |side: f64| (std::f64::consts::TAU * side / sides).sin_cos();
    let rows = Array2::from_shape_fn((sides as usize, 2), |(side, axis)| <[f64; 2]>::from(normal(side as f64))[axis]);
    let (x, y) = normal(0.5);
    Problem::minimize(vec![-x, -y].into(), Polytope::new(rows, Array1::ones(sides as usize))?)
}

/// All that is built in, and these two.
pub fn registry() -> Result<Registry, SpecError> {
    let mut registry = Registry::builtin();
    let method = CustomMethod::new("reach", |request| Ok(Box::new(Reach(request.option("reach").unwrap_or(2.0)))));
    registry.add_method(method.option("reach", 2.0).summary("raise η to a decrement of `reach`, then centre"))?;
    registry.add_family(CustomFamily::new("polygon", polygon).option("sides", 8.0).summary("a regular polygon"))?;
    Ok(registry)
}

fn main() -> Result<ExitCode, SpecError> {
    Ok(barrierlab::cli::main_with(registry()?))
}
