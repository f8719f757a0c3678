//! A laboratory for interior-point barriers.
//!
//! ```
//! use barrierlab::{lab::Solver, ndarray::array, problem::Problem};
//!
//! let lp = Problem::linear(array![-1.0, -2.0]).inequalities(array![[1.0, 1.0]], array![4.0]).nonnegative().build()?;
//! let outcome = Solver::new().barrier("hybrid")?.solve(&lp.into());
//! outcome.trace.iter().for_each(|point| println!("{} {}", point.eta, point.objective));
//! # assert!((outcome.objective.unwrap() + 8.0).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | see |
//! | --- | --- |
//! | get a problem | [`families::load`], [`formats::read`], [`problem`] |
//! | solve it, evaluate a barrier on it, or search for the barrier's ν | [`lab`] |
//! | define a barrier of your own, and check it | [`barriers`], [`measure::check_conformance`] |
//! | define a method or a family of your own | [`methods`], [`families::CustomFamily`] |
//! | run a config and report on it | [`experiment`], [`report`], or all of the command line by [`cli::main_with`] |
//!
//! ```
//! use barrierlab::barriers::Registry;
//! use barrierlab::lab::{self, Instance};
//! use barrierlab::measure::AuditSettings;
//! use barrierlab::{Meter, families};
//!
//! // An interval with one end counted 10,000 times.
//! let instance = Instance::new(families::load("redundant-cube:n=1,copies=10000")?);
//! let hybrid = Registry::builtin().choose("hybrid")?;
//! let audit = lab::audit(&instance, &hybrid, &AuditSettings::default(), &Meter::new())?;
//! assert!(audit.nu < 2.0 && audit.effective_nu > 79.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod control;
mod linalg;
mod number;
mod spec;

pub mod barriers;
pub mod cli;
pub mod experiment;
pub mod families;
pub mod formats;
pub mod lab;
pub mod measure;
pub mod methods;
pub mod problem;
pub mod report;

mod certify;
mod presolve;
mod reference;
mod rounding;

pub use control::{Concavity, Failure, Meter};
pub use linalg::with_threads;
/// The array crate of the public API, so that callers need not match its version.
pub use ndarray;
pub use number::Extended;
pub use spec::{Custom, SpecError};
