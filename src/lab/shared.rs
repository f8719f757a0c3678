//! Values that the runs on one instance share.

use std::sync::Arc;

use crate::certify::WideVerdict;
use crate::linalg::Vector;
use crate::presolve::WideForm;
use crate::problem::{RegionId, WideLp};

/// The optimal value to minimise lies between these two, which come from outside the run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    pub lower: f64,
    pub upper: f64,
}

impl Bracket {
    pub fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }
}

/// What is known of a conic problem's optimum from outside a run.
#[derive(Clone)]
pub(super) struct ConicOptimum {
    pub value: Bracket,
    pub duals: Option<Vector>,
}

/// What a row says of the region that its run met.
#[derive(Clone, Debug)]
pub(super) struct RegionSummary {
    pub id: RegionId,
    pub n: usize,
    pub m: f64,
    /// What presolve did, in words.
    pub notes: String,
    pub phase1_steps: u64,
}

impl RegionSummary {
    /// Of a method that needs no presolve.
    pub fn as_given(id: RegionId, n: usize, m: f64) -> Self {
        Self { id, n, m, notes: String::new(), phase1_steps: 0 }
    }
}

/// In wide arithmetic: the checked answer for one accuracy, and the region if that is an optimum.
pub(super) struct WidePreparation {
    pub lp: Arc<WideLp>,
    pub verdict: WideVerdict,
    /// The bits that the checks are made with.
    pub bits: usize,
    pub region: Option<(Arc<WideForm>, RegionSummary)>,
}
