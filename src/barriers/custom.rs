//! A barrier that a program adds, with all that a built-in one is given.

use std::sync::Arc;

use super::model::Barrier;
use crate::control::{Failure, Meter};
use crate::problem::Polytope;
use crate::spec::{Custom, Options};

pub(super) type Constructor = dyn Fn(&Request) -> Result<Box<dyn Barrier>, Failure> + Send + Sync;

/// What a barrier is made from.
#[non_exhaustive]
pub struct Request<'a> {
    /// It is bounded, and has an interior.
    pub polytope: &'a Arc<Polytope>,
    /// The run's seed; 0 in an audit or a search.
    pub seed: u64,
    /// The run's time limit. Keep a clone, and call [`Meter::check`] in any loop that can run long.
    pub meter: &'a Meter,
    pub(super) options: &'a Options,
}

impl Request<'_> {
    /// The value of an option that the barrier declared, as set or by default; `None` for any other.
    pub fn option(&self, name: &str) -> Option<f64> {
        self.options.optional_real(name)
    }
}

/// A barrier for [`super::Registry::add`].
pub type CustomBarrier = Custom<Constructor>;

impl CustomBarrier {
    /// The name is made of lower-case letters, digits and hyphens. Every barrier has the option `scale`.
    pub fn new(
        name: impl Into<String>,
        build: impl Fn(&Request) -> Result<Box<dyn Barrier>, Failure> + Send + Sync + 'static,
    ) -> Self {
        Self::named(name.into(), Arc::new(build))
    }
}
