//! The entropic barrier, approximated by expectation propagation.
//!
//! ```text
//! F(x) = min over C of  −½ log det(2πe·C) + Σ k_i·ψ(ζ_i),      ζ_i = s_i/√(a_iᵀCa_i).
//! ```
//!
//! At the minimum C⁻¹ = BᵀKWB with w = g·ζ², and a row's leverage score is g(ζ). So it is a row-weight barrier, whose
//! rule is Z(ℓ) = ℓ + log ζ². The functions g and ψ are those of [`super::truncated_normal`].

use std::f64::consts::{E, TAU};

use super::truncated_normal::{log_zeta_squared, psi_over_g};
use crate::barriers::builtin::{Build, Builtin, Growth, Order, ROW_WEIGHT_PARAMS};
use crate::barriers::weighted::{Dimensions, Iteration, Recipe, Row, Rule, Shape};
use crate::spec::{Entry, Options};

pub(in crate::barriers) const ENTRY: Entry<Builtin> = Entry {
    name: "entropic-ep",
    summary: "the entropic barrier, approximated by expectation propagation; ν ≤ n, self-concordant only once scaled",
    params: ROW_WEIGHT_PARAMS,
    make: Builtin {
        build: Build::RowWeights(Recipe { shape, weights_move: true }),
        order: Order::POLYLOG,
        growth: Growth { in_log_m: f64::NAN, ..Growth::powers(1.0, 0.0) },
    },
};

fn shape(size: Dimensions, _: &Options) -> Shape {
    Shape { log_det: 0.5, log: 0.0, rule: Some(Box::new(Propagation { rho: size.rho(), m: size.m })) }
}

/// Weights fall like e^(−ζ²/2). None is taken under this over m, so that all such rows together change no digit.
const LEAST_WEIGHT: f64 = 1e-20;

/// Rows with a leverage under this over m·(1 + ln m) count as light.
const LIGHT: f64 = 0.1;

struct Propagation {
    rho: f64,
    m: f64,
}

fn target(log_score: f64) -> f64 {
    log_score + log_zeta_squared(log_score, 0)
}

impl Rule for Propagation {
    fn start(&self) -> f64 {
        target(self.rho.ln())
    }

    fn update(&self, row: Row) -> f64 {
        target(row.log_score())
    }

    fn is_maximum(&self) -> bool {
        false
    }

    fn iteration(&self) -> Iteration {
        let light_z = target((LIGHT / (self.m * (1.0 + self.m.ln()))).ln());
        Iteration::Newton { light_z, least_z: (LEAST_WEIGHT / self.m).ln() }
    }

    /// ψ is taken at the ζ of the row's length, to first order, which makes the value stationary in the weights.
    /// The scores sum to n, so each carries its share of the constant n·log 2πe.
    fn penalty(&self, row: Row) -> f64 {
        let log_score = row.log_score();
        log_score.exp() * ((TAU * E).ln() - 2.0 * psi_over_g(log_score) + row.z - target(log_score))
    }

    fn weight(&self, z: f64) -> f64 {
        z.exp()
    }

    fn elasticity(&self, row: Row) -> f64 {
        1.0 + log_zeta_squared(row.log_score(), 1)
    }

    fn elasticity_slope(&self, row: Row) -> f64 {
        log_zeta_squared(row.log_score(), 2)
    }
}
