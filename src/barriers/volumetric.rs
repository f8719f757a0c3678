//! Vaidya's volumetric barrier, ½·log det BᵀKB.

use super::builtin::{Build, Builtin, Growth, Order, ROW_WEIGHT_PARAMS};
use super::weighted::{Recipe, Shape};
use crate::spec::Entry;

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "volumetric",
    summary: "Vaidya's volumetric barrier, half the log determinant of the log barrier's Hessian",
    params: ROW_WEIGHT_PARAMS,
    make: Builtin {
        build: Build::RowWeights(Recipe {
            shape: |_, _| Shape { log_det: 0.5, log: 0.0, rule: None },
            weights_move: false,
        }),
        order: Order::Formula(|_, m| m.sqrt()),
        growth: Growth::powers(1.0, 0.5),
    },
};
