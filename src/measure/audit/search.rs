//! Where to look, and when to believe the result.
//!
//! The suprema sit in thin layers near faces, which uniform samples miss, and there are very many local maxima. So the
//! search scans rays to the boundary, climbs from many independent starts, and refines the best that those found.

use std::sync::atomic::{AtomicU64, Ordering};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::domain::Rays;
use super::local::LocalSearch;
use super::probe::{Quantity, Witness};
use crate::control::{Failure, Meter};
use crate::linalg::map_tasks;
use crate::measure::gaussian;
use crate::measure::settling::{self, AGREEING_CLIMBS, AGREEMENT, count_near};

/// Rounds of climbs, after which a figure that has not settled is reported as it is.
const ROUNDS: usize = 3;

// Counts at effort 1.
const FACET_RAYS: f64 = 9.0;
const FACE_RAYS: f64 = 12.0;
const REFINED: f64 = 3.0;
const FIRST_NU_CLIMBS: f64 = 40.0;
const FIRST_SC_CLIMBS: f64 = 88.0;

/// This share of the climbs for sc starts beside an edge that a walk has chosen. After the first round, they do so only
/// while such starts have led higher than the random ones, by the share `EDGE_LEAD`.
const EDGE_STARTS: f64 = 0.6;
const EDGE_LEAD: f64 = 0.005;

/// A summit with this share of the best figure so far may pass it once it is refined.
const RIVAL: f64 = 0.95;

/// Summits within this share of each other are taken for one, or for mirror images.
const SAME_SUMMIT: f64 = 2e-3;

pub(super) struct Search<'a> {
    /// Makes what one thread searches with.
    pub local: &'a (dyn Fn() -> Result<LocalSearch<'a>, Failure> + Sync),
    pub effort: f64,
    pub seed: u64,
    /// Upper bounds on ν and sc that are theorems, and no mere claims.
    pub proven: [Option<f64>; 2],
    pub meter: &'a Meter,
}

/// The best that was found for one quantity.
pub(super) struct Supremum {
    pub witness: Witness,
    pub settled: bool,
}

pub(super) struct Findings {
    pub suprema: [Supremum; 2],
    pub points: u64,
    /// Whether a time limit left part of the search undone.
    pub is_cut_short: bool,
}

/// The parts of a search. Each task of each has a stream of random numbers of its own.
#[derive(Clone, Copy)]
enum Stage {
    Rays,
    Climbs(Quantity),
    Refinement(Quantity),
    Polish,
}

impl Search<'_> {
    pub fn run(&self) -> Result<Findings, Failure> {
        let points = AtomicU64::new(0);
        let [for_nu, for_sc] = self.scan_rays(&points)?;
        let suprema = [self.maximize(Quantity::Nu, for_nu, &points)?, self.maximize(Quantity::Sc, for_sc, &points)?];
        Ok(Findings { suprema, points: points.into_inner(), is_cut_short: self.meter.is_winding_down() })
    }

    fn count(&self, at_unit_effort: f64) -> usize {
        (at_unit_effort * self.effort).ceil().max(1.0) as usize
    }

    fn rng(&self, stage: Stage, task: usize) -> ChaCha8Rng {
        let stage = match stage {
            Stage::Rays => 0,
            Stage::Climbs(quantity) => 1 + quantity as u64,
            Stage::Refinement(quantity) => 3 + quantity as u64,
            Stage::Polish => 5,
        };
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(stage << 48 | task as u64);
        rng
    }

    /// `work` of each number in `tasks`, in parallel and in order. A time limit that is running out leaves some undone.
    fn for_each<R: Send>(
        &self,
        tasks: std::ops::Range<usize>,
        points: &AtomicU64,
        work: impl Fn(&LocalSearch, usize) -> Result<Option<R>, Failure> + Sync,
    ) -> Result<Vec<R>, Failure> {
        if self.meter.is_winding_down() {
            return Ok(Vec::new());
        }
        let progress = self.meter.progress();
        progress.planned.fetch_add(tasks.len() as u64, Ordering::Relaxed);
        let results = map_tasks(&tasks.collect::<Vec<_>>(), self.local, |local, &task| {
            let result = if self.meter.is_winding_down() { None } else { work(local, task)? };
            points.fetch_add(local.take_points(), Ordering::Relaxed);
            progress.done.fetch_add(1, Ordering::Relaxed);
            Ok(result)
        })?;
        Ok(results.into_iter().flatten().collect())
    }

    /// For ν and for sc: the anchor, and the best point of each ray from there.
    fn scan_rays(&self, points: &AtomicU64) -> Result<[Vec<Witness>; 2], Failure> {
        let local = (self.local)()?;
        let mut rng = self.rng(Stage::Rays, 0);
        let h = local.domain.unwhiten(&gaussian(local.domain.anchor().len(), &mut rng));
        let anchor = local.probe(local.domain.anchor(), &h, Quantity::Sc)?;
        let counts = Rays { to_facets: self.count(FACET_RAYS), to_faces: self.count(FACE_RAYS) };
        let rays = local.domain.rays(anchor.model.gradient(), counts, &mut rng)?;
        let mut found = Quantity::BOTH.map(|quantity| vec![anchor.witness(quantity)]);
        let scans = self.for_each(0..rays.len(), points, |local, ray| {
            let anchor = local.probe(local.domain.anchor(), &h, Quantity::Sc)?;
            let best = local.scan(&anchor, &rays[ray], Quantity::Sc)?;
            Ok(Some(Quantity::BOTH.map(|quantity| best[quantity as usize].witness(quantity))))
        })?;
        for scan in scans {
            found.iter_mut().zip(scan).for_each(|(found, witness)| found.push(witness));
        }
        Ok(found)
    }

    /// Climbs in rounds, each as large as all before it, until the figure has settled or the rounds run out.
    fn maximize(&self, quantity: Quantity, scanned: Vec<Witness>, points: &AtomicU64) -> Result<Supremum, Failure> {
        let is_at_bound = |witness: &Witness| settling::is_at_bound(witness.value, self.proven[quantity as usize]);
        let highest =
            scanned.iter().max_by(|a, b| a.value.total_cmp(&b.value)).expect("the anchor is among them").clone();
        let mut summits: Vec<f64> = scanned.iter().map(|witness| witness.value).collect();
        let mut best =
            if is_at_bound(&highest) { highest } else { self.refine(quantity, highest, scanned, 0, points)? };
        let (mut started, mut settled) = (0, false);
        let (mut best_from_edges, mut best_from_random) = (0.0f64, 0.0f64);
        let first = if quantity == Quantity::Nu { FIRST_NU_CLIMBS } else { FIRST_SC_CLIMBS };
        for round in 0..ROUNDS {
            if settled || is_at_bound(&best) {
                break;
            }
            let (tasks, before) = (started..started + self.count(first).max(started), best.value);
            started = tasks.end;
            let are_edges_ahead = round == 0 || best_from_edges > best_from_random * (1.0 + EDGE_LEAD);
            let edge_starts = if are_edges_ahead { EDGE_STARTS } else { 0.0 };
            let climb = |local: &LocalSearch, task| {
                let mut rng = self.rng(Stage::Climbs(quantity), task);
                let is_at_edge = quantity == Quantity::Sc && rng.random_bool(edge_starts);
                Ok(local.climb_from_random(quantity, is_at_edge, before, &mut rng)?.map(|found| (found, is_at_edge)))
            };
            let mut found = Vec::new();
            for (summit, is_at_edge) in self.for_each(tasks, points, climb)? {
                if is_at_edge {
                    // Walks lead to the same few edges by design, so their agreement is no evidence.
                    best_from_edges = best_from_edges.max(summit.value);
                } else {
                    best_from_random = best_from_random.max(summit.value);
                    summits.push(summit.value);
                }
                found.push(summit);
            }
            found.retain(|rival| rival.value > RIVAL * before && (rival.value / before - 1.0).abs() > SAME_SUMMIT);
            best = self.refine(quantity, best, found, started, points)?;
            settled = round > 0
                && settling::has_settled(before, best.value, &summits)
                && is_no_coincidence(quantity, best.value, &summits)
                && !self.meter.is_winding_down();
        }
        let polish = |local: &LocalSearch, _| local.polish(&best, quantity, &mut self.rng(Stage::Polish, 0)).map(Some);
        let witness = self.for_each(0..1, points, polish)?.into_iter().fold(best.clone(), higher);
        settled &= settling::has_settled(best.value, witness.value, &summits);
        Ok(Supremum { settled: settled || is_at_bound(&witness), witness })
    }

    /// The best of `best` and the leading few `candidates`, once each of those is refined. Their tasks are numbered from `first_task`.
    fn refine(
        &self,
        quantity: Quantity,
        best: Witness,
        mut candidates: Vec<Witness>,
        first_task: usize,
        points: &AtomicU64,
    ) -> Result<Witness, Failure> {
        candidates.sort_by(|a, b| b.value.total_cmp(&a.value));
        candidates.dedup_by(|a, b| b.value - a.value <= SAME_SUMMIT * b.value);
        candidates.truncate(self.count(REFINED));
        let refined = self.for_each(0..candidates.len(), points, |local, place| {
            let mut rng = self.rng(Stage::Refinement(quantity), first_task + place);
            local.refine(&candidates[place], quantity, &mut rng).map(Some)
        })?;
        Ok(refined.into_iter().chain(candidates).fold(best, higher))
    }
}

/// Whether the climbs that agree with `best` do so by more than chance.
///
/// A large polytope has thousands of local maxima. A few of those that were found then lie near the best one, however
/// much higher the supremum is. So the climbs must agree closely, as on one maximum. For ν it is also enough that very many
/// agree loosely, as each stops short on its way to a vertex. For sc it is not: most climbs end on the plateau along the
/// boundary, and a best figure just above that plateau is the foot of a peak that they missed.
fn is_no_coincidence(quantity: Quantity, best: f64, summits: &[f64]) -> bool {
    const CLOSE_AGREEMENT: f64 = 0.005;
    const MANY_CLIMBS: usize = 16;
    count_near(best, CLOSE_AGREEMENT, summits) >= AGREEING_CLIMBS
        || quantity == Quantity::Nu && count_near(best, AGREEMENT, summits) >= MANY_CLIMBS
}

fn higher(best: Witness, other: Witness) -> Witness {
    if other.value > best.value { other } else { best }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plateau_just_under_the_best_ratio_is_no_evidence_for_it() {
        let plateau = [0.99; 100];
        assert!(settling::has_settled(1.0, 1.0, &plateau) && is_no_coincidence(Quantity::Nu, 1.0, &plateau));
        assert!(!is_no_coincidence(Quantity::Sc, 1.0, &plateau));
        assert!(is_no_coincidence(Quantity::Sc, 1.0, &[0.999; 3]));
    }
}
