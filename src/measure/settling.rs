//! When the best that a search has found may be taken for the supremum.

use super::Quantity;

/// Figures within this share of each other agree.
const AGREEMENT: f64 = 0.02;

/// A figure has settled only if this many independent climbs agree on it.
const AGREEING_CLIMBS: usize = 3;

/// A figure this near a proven bound leaves nothing to find.
const AT_BOUND: f64 = 1e-4;

pub(super) fn is_at_bound(best: f64, proven: Option<f64>) -> bool {
    proven.is_some_and(|bound| best >= bound * (1.0 - AT_BOUND))
}

/// Whether the last round left `best` about where it was `before`, and enough of all `summits` agree with it.
pub(super) fn has_settled(before: f64, best: f64, summits: &[f64]) -> bool {
    best <= before * (1.0 + AGREEMENT) && count_near(best, AGREEMENT, summits) >= AGREEING_CLIMBS
}

/// Whether the climbs that agree with `best` do so by more than chance.
///
/// A large polytope has thousands of local maxima. A few of those that were found then lie near the best one, however
/// much higher the supremum is. So the climbs must agree closely, as on one maximum. For ν it is also enough that very many
/// agree loosely, as each stops short on its way to a vertex. For sc it is not: most climbs end on the plateau along the
/// boundary, and a best figure just above that plateau is the foot of a peak that they missed.
pub(super) fn is_no_coincidence(quantity: Quantity, best: f64, summits: &[f64]) -> bool {
    const CLOSE_AGREEMENT: f64 = 0.005;
    const MANY_CLIMBS: usize = 16;
    count_near(best, CLOSE_AGREEMENT, summits) >= AGREEING_CLIMBS
        || quantity == Quantity::Nu && count_near(best, AGREEMENT, summits) >= MANY_CLIMBS
}

fn count_near(best: f64, share: f64, summits: &[f64]) -> usize {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plateau_just_under_the_best_ratio_is_no_evidence_for_it() {
        let plateau = [0.99; 100];
        assert!(has_settled(1.0, 1.0, &plateau) && is_no_coincidence(Quantity::Nu, 1.0, &plateau));
        assert!(!is_no_coincidence(Quantity::Sc, 1.0, &plateau));
        assert!(is_no_coincidence(Quantity::Sc, 1.0, &[0.999; 3]));
    }
}
