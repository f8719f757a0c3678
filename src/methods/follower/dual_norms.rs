//! The Newton step and the decrement at one point, for every η at once.

use crate::barriers::LocalModel;
use crate::control::Failure;
use crate::linalg::Vector;

/// The least squared decrement over all η may come out negative by this share of its size at the η of the moment,
/// which allows for iterative solves, plus this share of ν, which allows for cancellation in ηc + g.
const SOLVE_ERROR: f64 = 1e-6;
const CANCELLATION: f64 = 1e-12;

/// The two Hessian solves at one point, from which the Newton step for any η follows.
///
/// They are taken at the η of the moment, so that nothing cancels for the η near it.
pub(super) struct DualNorms {
    eta: f64,
    /// H⁻¹(ηc + g) and H⁻¹c.
    residual: Vector,
    pub tangent: Vector,
    products: InnerProducts,
    /// False where the solves have lost so many digits that the Newton step leads uphill.
    pub step_descends: bool,
}

/// Of r = ηc + g and c, under H⁻¹.
#[derive(Clone, Copy)]
struct InnerProducts {
    rr: f64,
    rc: f64,
    cc: f64,
}

impl InnerProducts {
    /// Whether they give every η a squared decrement that is not negative, up to rounding.
    fn are_consistent(self, nu: f64) -> bool {
        let Self { rr, rc, cc } = self;
        let allowed = SOLVE_ERROR * rr.abs() + CANCELLATION * nu;
        cc >= 0.0 && rr >= -allowed && rc * rc <= (rr + allowed) * cc
    }
}

impl DualNorms {
    /// `nu` is the barrier's bound on ν.
    pub fn new(model: &dyn LocalModel, cost: &Vector, eta: f64, nu: f64) -> Result<Self, Failure> {
        let r = cost * eta + model.gradient();
        let residual = model.solve(&r)?;
        let tangent = model.solve(cost)?;
        let mut products = InnerProducts { rr: r.dot(&residual), rc: r.dot(&tangent), cc: cost.dot(&tangent) };
        if !(products.rr + products.rc + products.cc).is_finite() {
            return Err(Failure::Numerical("the Newton step is not finite".into()));
        }
        let step_descends = products.rr >= 0.0;
        if !products.are_consistent(nu) {
            // The solves have lost digits. The steps' lengths under H itself are true to the steps as computed.
            let image = model.hessian_times(&residual)?;
            let cc = tangent.dot(&model.hessian_times(&tangent)?);
            products = InnerProducts { rr: image.dot(&residual), rc: image.dot(&tangent), cc };
        }
        if !products.are_consistent(nu) {
            return Err(Failure::Numerical(
                "the squared Newton decrement is negative: the Hessian is not positive definite in double precision"
                    .into(),
            ));
        }
        Ok(Self { eta, residual, tangent, products, step_descends })
    }

    /// λ(η) = ‖ηc + g‖*. At η = 0 its square is the local ν.
    pub fn decrement(&self, eta: f64) -> f64 {
        let InnerProducts { rr, rc, cc } = self.products;
        let change = eta - self.eta;
        let squared = rr + change * (2.0 * rc + change * cc);
        // `new` has refused all that is negative by more than rounding.
        squared.max(0.0).sqrt()
    }

    /// ‖c‖*.
    pub fn of_cost(&self) -> f64 {
        self.products.cc.sqrt()
    }

    pub fn newton_step(&self, eta: f64) -> Vector {
        &self.tangent * (self.eta - eta) - &self.residual
    }

    /// The larger (`side` = 1) or smaller (−1) η at which the decrement is `radius`.
    ///
    /// λ(η)² is quadratic in η, so these are its roots. `None` if no η is that close.
    pub fn eta_at(&self, radius: f64, side: f64) -> Option<f64> {
        let InnerProducts { rr, rc, cc } = self.products;
        let root = (rc * rc + cc * (radius * radius - rr)).sqrt();
        Some(self.eta + (side * root - rc) / cc).filter(|eta| eta.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    /// A gradient of (1, 2) under the Hessian diag(1, −1).
    struct Indefinite(Vector);

    impl LocalModel for Indefinite {
        fn value(&self) -> f64 {
            0.0
        }

        fn gradient(&self) -> &Vector {
            &self.0
        }

        fn hessian_times(&self, v: &Vector) -> Result<Vector, Failure> {
            Ok(v * array![1.0, -1.0])
        }

        fn solve(&self, r: &Vector) -> Result<Vector, Failure> {
            self.hessian_times(r)
        }
    }

    #[test]
    fn a_negative_squared_decrement_is_an_error() {
        let model = Indefinite(array![1.0, 2.0]);
        assert!(matches!(DualNorms::new(&model, &array![1.0, 0.0], 0.0, 2.0), Err(Failure::Numerical(_))));
        assert!(matches!(model.nu_local(), Err(Failure::Numerical(_))));
    }
}
