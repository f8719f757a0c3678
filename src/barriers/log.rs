//! The logarithmic barrier −Σ k_i·log s_i. Its dense, sparse and conic forms each have a file of their own.

use super::builtin::{Build, Builtin, Growth, Order, SCALE};
use super::dense_log::{cost, log_barrier};
use crate::spec::Entry;

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "log",
    summary: "the logarithmic barrier, minus the sum of the logarithms of the slacks; ν ≤ m. It also works on cones",
    params: &[SCALE],
    make: Builtin {
        build: Build::Polytope(|context| Ok(log_barrier(context.polytope, context.meter)), cost),
        order: Order::One,
        growth: Growth::powers(0.0, 1.0),
    },
};
