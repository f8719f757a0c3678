//! The canonical barrier, which solves U = ½·log det ∇²U. A closed form is known for boxes.

use std::f64::consts::PI;

use super::builtin::{Build, Builtin, Growth, Order, SCALE};
use super::cost;
use super::geometry::AxisBox;
use super::model::Barrier;
use super::separable::Separable;
use crate::barriers::Request;
use crate::control::Failure;
use crate::spec::Entry;

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "canonical",
    summary: "the solution of U = ½ log det ∇²U; ν ≤ n. Boxes only",
    params: &[SCALE],
    make: Builtin {
        build: Build::Polytope(build, cost::of_dense_rows),
        order: Order::One,
        growth: Growth::powers(1.0, 0.0),
    },
};

fn build(context: &Request) -> Result<Box<dyn Barrier>, Failure> {
    let refusal = "the canonical barrier has a known form only on boxes with sides along the axes; use `universal` or `entropic-exact`";
    let sides = AxisBox::of(context.polytope).ok_or_else(|| Failure::Unsupported(refusal.into()))?;
    Ok(Separable::boxed(context.polytope, sides, profile, 0.0))
}

/// log(π / sin πx).
fn profile(x: f64) -> [f64; 4] {
    let (sin, cos) = (PI * x).sin_cos();
    let ratio = PI / sin;
    [ratio.ln(), -ratio * cos, ratio * ratio, -2.0 * ratio.powi(3) * cos]
}
