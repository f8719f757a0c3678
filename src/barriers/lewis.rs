//! The Lewis-weight barrier, max over w of ½·[log det BᵀKW^αB − α·Σ k_i·w_i] with α = 1 − 2/q.

use super::builtin::{Build, Builtin, Growth, HESSIAN, Order, SCALE};
use super::weighted::{DAMPING, Dimensions, LEVERAGE, PROJECTIONS, Recipe, Row, Rule, Shape, WEIGHTS};
use crate::spec::{Entry, Kind, Options, Param};

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "lewis",
    summary: "Lee and Sidford's later barrier, which weights the rows by their ℓq Lewis weights",
    params: &[
        Param::optional(
            "q",
            Kind::Open { min: 2.0, max: 1000.0 },
            "the Lewis weights' exponent; max(4, ln m) if unset",
        ),
        SCALE,
        HESSIAN,
        WEIGHTS,
        DAMPING,
        LEVERAGE,
        PROJECTIONS,
    ],
    make: Builtin {
        build: Build::RowWeights(Recipe { shape, weights_move: true }),
        order: Order::POLYLOG,
        growth: Growth { in_log_m: f64::NAN, ..Growth::powers(1.0, 0.0) },
    },
};

fn shape(size: Dimensions, options: &Options) -> Shape {
    let q = options.optional_real("q").unwrap_or_else(|| size.m.ln().max(4.0));
    Shape { log_det: 0.5, log: 0.0, rule: Some(Box::new(Lewis { alpha: 1.0 - 2.0 / q, rho: size.rho() })) }
}

/// z = α·log w, and the weights solve σ = k·w.
struct Lewis {
    alpha: f64,
    rho: f64,
}

impl Rule for Lewis {
    fn start(&self) -> f64 {
        self.alpha * self.rho.ln()
    }

    fn update(&self, row: Row) -> f64 {
        self.alpha * row.log_score()
    }

    fn penalty(&self, row: Row) -> f64 {
        self.alpha * self.weight(row.z)
    }

    fn weight(&self, z: f64) -> f64 {
        (z / self.alpha).exp()
    }

    fn elasticity(&self, _: Row) -> f64 {
        self.alpha
    }

    fn elasticity_slope(&self, _: Row) -> f64 {
        0.0
    }
}
