//! A barrier multiplied by a positive number t: ν becomes t·ν and sc becomes sc/√t.

use super::model::{Barrier, LocalModel, Reading, SamplingError};
use crate::control::Failure;
use crate::linalg::Vector;

pub(crate) fn scaled(inner: Box<dyn Barrier>, t: f64) -> Box<dyn Barrier> {
    if t == 1.0 { inner } else { Box::new(Scaled { inner, t }) }
}

struct Scaled {
    inner: Box<dyn Barrier>,
    t: f64,
}

impl Barrier for Scaled {
    fn dimension(&self) -> usize {
        self.inner.dimension()
    }

    fn nu_bound(&self) -> f64 {
        self.t * self.inner.nu_bound()
    }

    fn sc_bound(&self) -> Option<f64> {
        self.inner.sc_bound().map(|sc| sc / self.t.sqrt())
    }

    fn at(&self, x: &Vector) -> Result<Box<dyn LocalModel>, Failure> {
        self.inner.at(x).map(|inner| Model::wrap(inner, self.t))
    }

    fn reading(&self, x: &Vector) -> Result<Reading, Failure> {
        self.inner.reading(x).map(|reading| Reading { value: self.t * reading.value, ..reading })
    }
}

struct Model {
    inner: Box<dyn LocalModel>,
    t: f64,
    gradient: Vector,
}

impl Model {
    fn wrap(inner: Box<dyn LocalModel>, t: f64) -> Box<dyn LocalModel> {
        Box::new(Self { gradient: inner.gradient() * t, inner, t })
    }
}

impl LocalModel for Model {
    fn value(&self) -> f64 {
        self.t * self.inner.value()
    }

    fn gradient(&self) -> &Vector {
        &self.gradient
    }

    fn hessian_times(&self, v: &Vector) -> Result<Vector, Failure> {
        Ok(self.inner.hessian_times(v)? * self.t)
    }

    fn solve(&self, r: &Vector) -> Result<Vector, Failure> {
        Ok(self.inner.solve(r)? / self.t)
    }

    fn third(&self, h: &Vector) -> Option<Result<Vector, Failure>> {
        Some(self.inner.third(h)?.map(|third| third * self.t))
    }

    fn advance(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.inner.advance(step)?.map(|inner| Self::wrap(inner, self.t)))
    }

    fn advance_under(&self, step: &Vector, ceiling: f64) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.inner.advance_under(step, ceiling / self.t)?.map(|inner| Self::wrap(inner, self.t)))
    }

    fn reweighted(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.inner.reweighted(step)?.map(|inner| Self::wrap(inner, self.t)))
    }

    fn resampled(&self) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.inner.resampled()?.map(|inner| Self::wrap(inner, self.t)))
    }

    fn certified_gap(&self, cost: &Vector, eta: f64) -> Option<Result<f64, Failure>> {
        self.inner.certified_gap(cost, eta / self.t)
    }

    fn normal_part(&self, r: &Vector) -> Option<Result<Vector, Failure>> {
        self.inner.normal_part(r)
    }

    fn restoration(&self) -> Option<Result<Vector, Failure>> {
        self.inner.restoration()
    }

    fn maintained(&self, factor: f64) -> Option<Box<dyn LocalModel>> {
        Some(Self::wrap(self.inner.maintained(factor)?, self.t))
    }

    fn weights(&self) -> Option<Vector> {
        self.inner.weights()
    }

    fn sampling_error(&self) -> Option<Result<SamplingError, Failure>> {
        let t = self.t;
        let scale = |e: SamplingError| SamplingError {
            gradient: e.gradient * t,
            hessian: e.hessian * t,
            nu_local: e.nu_local * t,
        };
        Some(self.inner.sampling_error()?.map(scale))
    }
}
