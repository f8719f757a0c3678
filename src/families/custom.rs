//! A family that a program adds.

use std::sync::Arc;

use super::{FAMILIES, Recipe, SEED};
use crate::barriers::Registry;
use crate::control::{Failure, Meter};
use crate::problem::Problem;
use crate::spec::{Custom, Options, SpecError};

pub(super) type Constructor = dyn Fn(&Request) -> Result<Problem, Failure> + Send + Sync;

/// What a problem of your own family is made from.
#[non_exhaustive]
pub struct Request<'a> {
    /// The seed of this draw. The same seed and options must give the same problem.
    pub seed: u64,
    /// The time limit. Call [`Meter::check`] in any loop that can run long.
    pub meter: &'a Meter,
    pub(super) options: &'a Options,
}

impl Request<'_> {
    /// The value of an option that the family declared, as set or by default; `None` for any other.
    pub fn option(&self, name: &str) -> Option<f64> {
        self.options.optional_real(name)
    }
}

/// A family for [`Registry::add_family`].
pub type CustomFamily = Custom<Constructor>;

impl CustomFamily {
    /// The name is made of lower-case letters, digits and hyphens. `build` is also called once for each choice of options
    /// while a config is read, to learn the problem's size.
    pub fn new(
        name: impl Into<String>,
        build: impl Fn(&Request) -> Result<Problem, Failure> + Send + Sync + 'static,
    ) -> Self {
        Self::named(name.into(), Arc::new(build))
    }

    /// Declares that the problem depends on [`Request::seed`]. The family then has the option `seed`, and `repeats` draws
    /// it several times.
    pub fn random(self) -> Self {
        self.with_param(SEED)
    }
}

impl Registry {
    /// Adds a family. It replaces one that was added under the same name.
    pub fn add_family(&mut self, family: CustomFamily) -> Result<(), SpecError> {
        let taken = FAMILIES.iter().map(|entry| entry.name).chain(["file", "worst"]);
        family.into_entry("family", taken, Recipe::User).map(|entry| self.keep(entry))
    }
}
