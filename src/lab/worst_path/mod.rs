//! The search for the linear program of one size whose central path has the most pieces.
//!
//! A count has no gradient, so the search is evolutionary: it keeps the best few programs, and tries random changes of
//! them. It starts from Klee-Minty cubes, moves their redundant rows, and then moves everything.

mod cube;

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

use self::cube::{Cube, Freedom, Program};
use super::pieces::{check_barrier, counts_at};
use super::{Instance, PiecesSettings, Precision};
use crate::barriers::BarrierChoice;
use crate::control::{Failure, Meter};
use crate::linalg::{Vector, map_tasks, rows_of};
use crate::measure::worst::check_size;
use crate::measure::{AuditSettings, witness_problem};
use crate::problem::{FeasibleSet, Objective, Polytope, Problem};

/// A path can have 2ⁿ pieces, and the search traces about a thousand paths.
const MOST_VARIABLES: usize = 10;

// At effort 1: the random cubes to start from, and the generations with each freedom.
const STARTS: f64 = 48.0;
const GENERATIONS: [(Freedom, f64); 2] = [(Freedom::RedundantRows, 50.0), (Freedom::Everything, 70.0)];

/// The programs that are kept, and the changed ones that are tried in a generation.
const PARENTS: usize = 3;
const CHILDREN: usize = 8;

/// A trial is scored by its counts for these powers of the factor. A corner that is not yet sharp enough to need a piece
/// of its own already shows at the smaller ones.
const POWERS: [f64; 7] = [0.3, 0.45, 0.65, 0.85, 1.0, 1.1, 1.3];

/// A trial is traced this many times as coarsely as a result is, and with this many bits.
const COARSENESS: f64 = 5.0;
const TRIAL_BITS: usize = 256;

/// The linear program of minimising cost·x over rows·x ≤ 1, with the number of pieces of its central path.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PathWitness {
    /// The count of [`super::pieces`] on this very program, to an error of 1e-6.
    pub pieces: u64,
    /// The rows. Each entry is a short decimal.
    pub rows: Vec<Vec<f64>>,
    /// Their multiplicities: whole numbers that sum to m, up to its rounding in double precision.
    pub counts: Vec<f64>,
    /// The cost.
    pub cost: Vec<f64>,
}

impl PathWitness {
    /// The witness as a problem.
    pub fn problem(&self) -> Result<Problem, Failure> {
        witness_problem(format!("a central path of {} pieces", self.pieces), &self.rows, &self.counts, &self.cost)
    }
}

/// The most pieces that a search found for a barrier's central path. Another program of this size may have more.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WorstPath {
    /// The barrier, with its options.
    pub barrier: String,
    /// The number of variables.
    pub n: usize,
    /// The number of rows, with their multiplicities.
    pub m: f64,
    /// The factor within which a chord must keep each slack.
    pub factor: f64,
    /// The program with the most pieces.
    #[serde(flatten)]
    pub witness: PathWitness,
    /// The pieces of that program when each of its rows counts once. What it has beyond these is due to the copies.
    pub pieces_counted_once: Option<u64>,
    /// The program with the most pieces among Klee-Minty cubes with redundant rows.
    pub on_cube: PathWitness,
    /// The number of programs examined.
    pub polytopes: u64,
    /// Whether the command's time limit ended the search early. What was found until then still holds.
    pub timed_out: bool,
}

/// Whether the search can take this size.
pub(crate) fn check_size_for_pieces(n: usize, m: f64) -> Result<(), String> {
    if !(1..=MOST_VARIABLES).contains(&n) {
        return Err(format!("to search for pieces, n must be from 1 to {MOST_VARIABLES}, not {n}"));
    }
    if m < 2.0 * n as f64 {
        return Err(format!("the search for pieces starts from cubes, so m must be at least 2n = {}", 2 * n));
    }
    check_size(n, m)
}

/// Searches the linear programs with `n` variables and `m` rows, at most 3n of them distinct, for the one on which the
/// barrier's central path has the most pieces. `factor` is as in [`PiecesSettings`].
pub fn worst_path(
    barrier: &BarrierChoice,
    n: usize,
    m: f64,
    factor: f64,
    settings: &AuditSettings,
    meter: &Meter,
) -> Result<WorstPath, Failure> {
    check_size_for_pieces(n, m).map_err(Failure::Invalid)?;
    settings.check()?;
    let pieces = PiecesSettings::with_factor(factor)?;
    check_barrier(barrier)?;
    let search = Search { barrier: &barrier.underlying().without_fits(), pieces, meter, refusal: OnceLock::new() };
    let count = |at_unit_effort: f64| (at_unit_effort * settings.effort).ceil() as usize;
    let mut rng = ChaCha8Rng::seed_from_u64(settings.seed);
    let trials =
        2 + count(STARTS) + GENERATIONS.iter().map(|&(_, generations)| CHILDREN * count(generations)).sum::<usize>();
    meter.progress().planned.fetch_add(trials as u64, Ordering::Relaxed);

    let of_family = [1.0, 2.0].map(|count_power| Cube::of_family(n, m, 1.0, count_power));
    let starts: Vec<Cube> =
        of_family.into_iter().chain((0..count(STARTS)).map(|_| Cube::random(n, m, &mut rng))).collect();
    let mut polytopes = starts.len();
    let mut parents = search.fittest(&starts, Vec::new())?;
    let mut witnesses = Vec::new();
    for (freedom, generations) in GENERATIONS {
        for _ in (0..count(generations)).take_while(|_| !meter.is_winding_down()) {
            let child = |_| Some(parents.choose(&mut rng)?.1.mutated(freedom, &mut rng));
            let children: Vec<Cube> = (0..CHILDREN).filter_map(child).collect();
            polytopes += children.len();
            parents = search.fittest(&children, parents)?;
        }
        witnesses.extend(search.best_witness(&parents)?);
    }

    let on_cube = witnesses.first().cloned().ok_or_else(|| search.failure())?;
    // The cube is the simpler witness, so it wins a tie.
    let witness = witnesses.pop().filter(|free| free.pieces > on_cube.pieces).unwrap_or_else(|| on_cube.clone());
    let counted_once = search.confirmed(PathWitness { counts: vec![1.0; witness.counts.len()], ..witness.clone() })?;
    Ok(WorstPath {
        barrier: barrier.to_string(),
        n,
        m,
        factor,
        witness,
        pieces_counted_once: counted_once.map(|plain| plain.pieces),
        on_cube,
        polytopes: polytopes as u64,
        timed_out: meter.is_winding_down(),
    })
}

struct Search<'a> {
    barrier: &'a BarrierChoice,
    pieces: PiecesSettings,
    meter: &'a Meter,
    /// Why a path first could not be traced.
    refusal: OnceLock<Failure>,
}

impl Search<'_> {
    /// The best few of `trials` and the scored `parents`. A trial wins a tie, so that the search drifts along a plateau.
    fn fittest(&self, trials: &[Cube], parents: Vec<(f64, Cube)>) -> Result<Vec<(f64, Cube)>, Failure> {
        let scored = |_: &(), cube: &Cube| {
            self.meter.progress().done.fetch_add(1, Ordering::Relaxed);
            let program = cube.program().filter(|_| !self.meter.is_winding_down());
            let score = program.map(|program| self.unless_refused(self.score(program))).transpose()?;
            Ok::<_, Failure>(score.flatten().map(|score| (score, cube.clone())))
        };
        let mut all: Vec<(f64, Cube)> =
            map_tasks(trials, || Ok(()), scored)?.into_iter().flatten().chain(parents).collect();
        all.sort_by(|a, b| b.0.total_cmp(&a.0));
        all.truncate(PARENTS);
        Ok(all)
    }

    /// On a smooth stretch a count goes as 1/√(log factor), so each is weighted to stand for that at the true factor.
    fn score(&self, Program { rows, counts, cost }: Program) -> Result<f64, Failure> {
        let polytope = Arc::new(Polytope::new(rows, Vector::ones(counts.len()))?.with_multiplicities(counts)?);
        let set = FeasibleSet::Inequalities { polytope, interior: Some(Vector::zeros(cost.len())) };
        let instance = Instance::new(Problem::new("", Objective::minimize(cost), set));
        let spacing = Some(COARSENESS * self.pieces.spacing());
        let settings = PiecesSettings { spacing, precision: Precision::Bits(TRIAL_BITS), ..self.pieces };
        let factors = POWERS.map(|power| self.pieces.factor.powf(power));
        let counts = counts_at(&factors, &instance, self.barrier, &settings, self.meter)?;
        Ok(counts.iter().zip(POWERS).map(|(&count, power)| count as f64 * power.sqrt()).sum())
    }

    /// The one of `parents` with the most pieces, counted as the command `path` would count them.
    fn best_witness(&self, parents: &[(f64, Cube)]) -> Result<Option<PathWitness>, Failure> {
        let confirmed = |_: &(), (_, cube): &(f64, Cube)| {
            let Some(Program { rows, counts, cost }) = cube.program() else { return Ok(None) };
            self.confirmed(PathWitness {
                pieces: 0,
                rows: rows_of(&rows),
                counts: counts.to_vec(),
                cost: cost.to_vec(),
            })
        };
        Ok(map_tasks(parents, || Ok(()), confirmed)?.into_iter().flatten().rev().max_by_key(|witness| witness.pieces))
    }

    /// With its count made afresh. `None` if its path cannot be traced.
    fn confirmed(&self, witness: PathWitness) -> Result<Option<PathWitness>, Failure> {
        let instance = Instance::new(witness.problem()?);
        let pieces = self.unless_refused(super::count_pieces(&instance, self.barrier, &self.pieces, self.meter))?;
        Ok(pieces.map(|pieces| PathWitness { pieces, ..witness }))
    }

    fn unless_refused<T>(&self, result: Result<T, Failure>) -> Result<Option<T>, Failure> {
        match result {
            Err(failure @ (Failure::Unsupported(_) | Failure::Numerical(_) | Failure::Outside(_))) => {
                self.refusal.get_or_init(|| failure);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Why the search ends with no witness.
    fn failure(&self) -> Failure {
        self.refusal.get().filter(|_| !self.meter.is_winding_down()).cloned().unwrap_or(Failure::Timeout)
    }
}
