//! From a problem as given to a region that a barrier can work on: bounded, and with a known interior point.
//!
//! ```text
//! linear program ─┐                   ┌─▶ DenseForm:  a full-dimensional polytope
//!                 ├─▶ PresolvedLp ────┤
//! network ────────┘                   └─▶ SparseForm: the same region, with its equalities kept
//! wide numbers ─────▶ WideForm ──────────▶ Zoom: a local polytope in doubles
//! conic set ────────▶ PresolvedConic
//! ```

mod bounded;
mod chart;
pub(crate) mod conic;
mod forms;
mod linear;
mod network;
mod wide;

pub(crate) use bounded::is_bounded;
pub(crate) use chart::Chart;
pub(crate) use forms::{DenseForm, SparseForm};
pub(crate) use linear::{PresolveOptions, PresolvedLp};
pub(crate) use network::ResidualNetwork;
pub(crate) use wide::{WideForm, Zoom, interior_by_simplex, loses_no_dimension};
