//! Barriers, behind one trait.
//!
//! A [`Barrier`] gives a [`LocalModel`] at a point. Methods and measurements see nothing else.
//!
//! ```
//! use barrierlab::barriers::Registry;
//! use barrierlab::ndarray::array;
//! use barrierlab::problem::Polytope;
//! use barrierlab::Meter;
//!
//! let interval = Polytope::new(array![[-1.0], [1.0]], array![0.0, 1.0])?;
//! let log = Registry::builtin().choose("log")?.build(&interval.into(), 0, &Meter::new())?;
//! let model = log.at(&array![0.5])?;
//! assert!((model.hessian()?[[0, 0]] - 8.0).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod basis;
mod builtin;
mod canonical;
mod certificate;
mod conic;
mod cost;
mod custom;
mod dense_log;
mod dense_model;
mod entropic;
mod equalities;
mod expanded;
pub(crate) mod geometry;
mod hybrid;
mod iterated;
mod john;
mod lee_sidford;
mod lewis;
mod log;
mod log_sum;
mod maintained;
mod model;
mod registry;
mod scaled;
mod separable;
mod sparse_log;
mod universal;
mod volumetric;
mod weighted;
mod weighted_log;

pub use builtin::Growth;
pub(crate) use canonical::residual_warning;
pub(crate) use conic::{ConicLog, ConicModel};
pub use custom::{CustomBarrier, Request};
pub(crate) use dense_log::log_barrier;
pub use dense_model::DenseModel;
pub use model::{Barrier, ChasedWeights, LocalModel, Reading, SamplingError};
pub(crate) use model::{check_convex, dual_norm, moved, third_derivative};
pub(crate) use registry::Scale;
pub use registry::{BarrierChoice, Registry};
pub(crate) use scaled::{scaled, scaled_for_a_run};
pub(crate) use weighted::Workload;
