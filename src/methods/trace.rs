//! What is recorded along a path.

use serde::{Deserialize, Serialize};

use crate::number::Extended;

/// The state after one iteration.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TracePoint {
    /// Updates of η so far.
    pub iteration: u64,
    /// Steps along the path so far.
    pub newton_steps: u64,
    /// The path parameter; 1/μ for `primal-dual`.
    pub eta: f64,
    /// The objective, in the problem's own sense and with its constant.
    pub objective: f64,
    /// An upper bound on the distance to the optimum, if one is known yet.
    pub gap_bound: Option<f64>,
    /// The bound that the barrier itself gave, before it was compared with a known or reference optimum.
    #[serde(default)]
    pub own_gap_bound: Option<f64>,
    /// The Newton decrement at η.
    pub decrement: Option<f64>,
    /// ∇Fᵀ(∇²F)⁻¹∇F at the point.
    pub nu_local: Option<f64>,
    /// On `long-and-winding`, the natural logarithms of the last two variables.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log_coordinates: Option<[f64; 2]>,
    /// With chased weights, the share of their sum by which they missed their targets in the last round.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weight_lag: Option<f64>,
    #[serde(skip)]
    pub(super) beyond_doubles: Option<TraceFigures>,
}

/// The figures of a [`TracePoint`] that may lie past the range of a double.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceFigures {
    /// As [`TracePoint::eta`].
    pub eta: Extended,
    /// As [`TracePoint::objective`].
    pub objective: Extended,
    /// As [`TracePoint::gap_bound`].
    pub gap_bound: Option<Extended>,
    /// As [`TracePoint::own_gap_bound`].
    pub own_gap_bound: Option<Extended>,
}

impl TracePoint {
    pub(super) fn new(iteration: u64, newton_steps: u64, figures: TraceFigures) -> Self {
        let point = Self {
            iteration,
            newton_steps,
            eta: figures.eta.nearest(),
            objective: figures.objective.nearest(),
            gap_bound: figures.gap_bound.map(Extended::nearest),
            own_gap_bound: figures.own_gap_bound.map(Extended::nearest),
            decrement: None,
            nu_local: None,
            log_coordinates: None,
            weight_lag: None,
            beyond_doubles: None,
        };
        Self { beyond_doubles: (point.figures() != figures).then_some(figures), ..point }
    }

    /// Of a method that takes one step an iteration and follows no barrier's path.
    pub(crate) fn of_primal_dual(iteration: u64, mu: f64, objective: f64, gap_bound: Option<f64>) -> Self {
        let (eta, gap_bound) = (mu.recip().into(), gap_bound.map(Extended::from));
        Self::new(
            iteration,
            iteration,
            TraceFigures { eta, objective: objective.into(), gap_bound, own_gap_bound: None },
        )
    }

    /// η, the objective and the gaps at any size. The fields hold the nearest doubles, which may be 0 or infinite.
    pub fn figures(&self) -> TraceFigures {
        self.beyond_doubles.unwrap_or(TraceFigures {
            eta: self.eta.into(),
            objective: self.objective.into(),
            gap_bound: self.gap_bound.map(Extended::from),
            own_gap_bound: self.own_gap_bound.map(Extended::from),
        })
    }
}

/// Items from evenly spaced iterations, at most about `LIMIT` of them, with the first and the last.
#[derive(Clone, Debug)]
pub(crate) struct Trace<T> {
    kept: Vec<T>,
    latest: Option<T>,
    seen: u64,
    stride: u64,
}

impl<T> Default for Trace<T> {
    fn default() -> Self {
        Self { kept: Vec::new(), latest: None, seen: 0, stride: 1 }
    }
}

impl<T> Trace<T> {
    const LIMIT: usize = 4000;

    pub fn push(&mut self, item: T) {
        if self.kept.len() == Self::LIMIT {
            self.kept = std::mem::take(&mut self.kept).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        self.latest = Some(item);
        if self.seen.is_multiple_of(self.stride) {
            self.kept.extend(self.latest.take());
        }
        self.seen += 1;
    }

    pub fn into_vec(mut self) -> Vec<T> {
        self.kept.extend(self.latest);
        self.kept
    }
}

#[cfg(test)]
mod tests {
    use super::Trace;

    #[test]
    fn a_long_trace_is_thinned_evenly_and_keeps_its_ends() {
        let mut trace = Trace::default();
        (0..=10_001).for_each(|i| trace.push(i));
        let expected: Vec<i32> = (0..=10_000).step_by(4).chain([10_001]).collect();
        assert_eq!(trace.into_vec(), expected);
    }
}
