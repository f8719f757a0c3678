//! The hybrid barrier: volumetric plus n/m times log.

use super::builtin::{Build, Builtin, Growth, Order, ROW_WEIGHT_PARAMS};
use super::weighted::{Recipe, Shape};
use crate::spec::Entry;

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "hybrid",
    summary: "Vaidya's volumetric barrier plus n/m times the log barrier; effective ν is O(√(mn))",
    params: ROW_WEIGHT_PARAMS,
    make: Builtin {
        build: Build::RowWeights(Recipe {
            shape: |size, _| Shape { log_det: 0.5, log: size.rho(), rule: None },
            weights_move: false,
        }),
        order: Order::Formula(|n, m| (m / n).sqrt()),
        growth: Growth::powers(0.5, 0.5),
    },
};
