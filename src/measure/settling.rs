//! When the best that a search has found may be taken for the supremum.

/// Figures within this share of each other agree.
pub(super) const AGREEMENT: f64 = 0.02;

/// A figure has settled only if this many independent climbs agree on it.
pub(super) const AGREEING_CLIMBS: usize = 3;

/// A figure this near a proven bound leaves nothing to find.
const AT_BOUND: f64 = 1e-4;

pub(super) fn is_at_bound(best: f64, proven: Option<f64>) -> bool {
    proven.is_some_and(|bound| best >= bound * (1.0 - AT_BOUND))
}

/// Whether the last round left `best` about where it was `before`, and enough of all `summits` agree with it.
pub(super) fn has_settled(before: f64, best: f64, summits: &[f64]) -> bool {
    best <= before * (1.0 + AGREEMENT) && count_near(best, AGREEMENT, summits) >= AGREEING_CLIMBS
}

/// How many of `summits` are within this `share` of `best`.
pub(super) fn count_near(best: f64, share: f64, summits: &[f64]) -> usize {
    summits.iter().filter(|&&summit| summit >= best * (1.0 - share)).count()
}

/// Whether an effective ν is as large as it must be on a polytope of dimension `n`.
///
/// Near a simple vertex a polytope is an orthant, on which no barrier's effective ν is under n (Nesterov and Nemirovski).
/// Any other vertex has an orthant as a limit too: zoom in on one of its edges, then on a face through that edge, and so on.
pub(super) fn reaches_dimension(effective_nu: f64, n: usize) -> bool {
    /// ν and sc may each stop [`AT_BOUND`] short of a proven bound.
    const SHORTFALL: f64 = 4.0 * AT_BOUND;
    effective_nu >= n as f64 * (1.0 - SHORTFALL)
}
