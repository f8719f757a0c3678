//! The hybrid barrier: volumetric plus n/m times log. With `rounds`, that step is [repeated](super::iterated).

use super::builtin::{Build, Builtin, Growth, HESSIAN, Order, SCALE};
use super::weighted::{DAMPING, LEVERAGE, PROJECTIONS, Recipe, Shape, WEIGHTS};
use crate::spec::{Entry, Kind, Options, Param, SpecError, Value};

pub(super) const MIX: Param =
    Param::with_default("mix", Kind::Closed { min: 0.0, max: 1e15 }, "1", "the log barrier's share is this times n/m");

pub(super) const ROUNDS: Param = Param::with_default(
    "rounds",
    Kind::count(1, 6),
    "1",
    "how often F is replaced by ½ log det ∇²F plus its share of F; more than one round need not give a convex function",
);

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "hybrid",
    summary: "Vaidya's volumetric barrier plus n/m times the log barrier; effective ν is O(√(mn))",
    params: &[SCALE, HESSIAN, WEIGHTS, DAMPING, LEVERAGE, PROJECTIONS, MIX, ROUNDS],
    make: Builtin {
        build: Build::RowWeights(Recipe {
            shape: |size, options| Shape { log_det: 0.5, log: options.real(MIX.name) * size.rho(), rule: None },
            weights_move: false,
        }),
        order: Order::Formula(|n, m| (m / n).sqrt()),
        growth: Growth::powers(0.5, 0.5),
    },
};

/// Refuses the options that have a meaning only for one round.
pub(super) fn check_iterated(options: &Options) -> Result<(), SpecError> {
    let is_for_one_round = |(key, value): &(&str, &Value)| match value {
        Value::Word("exact" | "auto" | "raw" | "measured") => false,
        Value::Word(_) => true,
        _ => [DAMPING.name, PROJECTIONS.name].contains(key),
    };
    options.given().find(is_for_one_round).map_or(Ok(()), |(key, value)| {
        let cause = "after more than one round the barrier has no row weights and no known order of growth";
        Err(SpecError::about(key, format!("`hybrid`: {key}={value} is for rounds=1; {cause}")))
    })
}
