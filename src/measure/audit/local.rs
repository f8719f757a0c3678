//! One thread's part of the search: scans along lines, and climbs to local maxima.

use std::cell::Cell;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::domain::{Domain, Start};
use super::probe::{Probe, Quantity, Witness};
use super::rounding::RoundingLimit;
use super::scan::Scan;
use crate::barriers::{Barrier, LocalModel, check_convex, moved};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::measure::gaussian;
use crate::measure::lbfgs::{Ascent, Lbfgs, Patience};

/// Rounds of the power iteration at a point met in passing.
const QUICK_ROUNDS: usize = 3;

/// The power iteration at a point that matters, and that which only reads the ratio of its start.
const TO_CONVERGENCE: Patience = Patience { most_steps: 40, least_gain: 1e-9 };
const ONE_READING: Patience = Patience { most_steps: 1, least_gain: 0.0 };

/// The power iteration at a summit starts from this many of the nearest rows.
const ROW_STARTS: usize = 8;

/// A scan halves a step that hides a bump up to this many times.
const HALVINGS: usize = 9;

/// From a summit, this many edges are scanned both ways.
const EDGE_SCANS: usize = 8;

/// The best summit is refined again while that gains, up to this many times. Near a vertex on more than n facets, each
/// refinement leads to a thinner layer with a higher summit.
const LAST_REFINEMENTS: usize = 4;

/// A step is idle unless it closes this share of the gap to the best figure so far, in logarithms.
const LEAST_CATCHING_UP: f64 = 0.03;

/// Lengths of a climbing step, in the local norm of the barrier made self-concordant.
const FIRST_STEP: f64 = 0.25;
const LONGEST_STEP: f64 = 1.0;
const SHORTEST_STEP: f64 = 1e-4;

/// A witness's value may change by this share when the point changes in its last digits.
const REPEATABLE: f64 = 2e-7;

/// Those changes, and the retreats that are tried until the value is repeatable, as shares of the way to the anchor.
const NUDGES: [f64; 3] = [1e-15, 2e-15, 3e-15];
const RETREATS: [f64; 7] = [0.0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1];

/// Enough to rank a summit among the others, to pick the best of the leading few, and to report it.
const ROUGH: Patience = Patience { most_steps: 40, least_gain: 5e-4 };
const CAREFUL: Patience = Patience { most_steps: 60, least_gain: 1e-5 };
const FINE: Patience = Patience { most_steps: 80, least_gain: 1e-7 };

/// The power iteration at a point of a climb with this patience.
fn in_passing(climb: Patience) -> Patience {
    Patience { most_steps: QUICK_ROUNDS, least_gain: 2.0 * climb.least_gain }
}

pub(super) struct LocalSearch<'a> {
    pub barrier: Box<dyn Barrier>,
    pub domain: Box<dyn Domain + 'a>,
    meter: &'a Meter,
    points: Cell<u64>,
    /// Whether each Hessian is searched for negative curvature. A built-in barrier reports that by itself.
    tests_convexity: bool,
    /// A point past this counts as unresolved.
    limit: Option<&'a RoundingLimit>,
}

impl<'a> LocalSearch<'a> {
    pub fn new(barrier: Box<dyn Barrier>, domain: Box<dyn Domain + 'a>, meter: &'a Meter) -> Self {
        Self { barrier, domain, meter, points: Cell::new(0), tests_convexity: false, limit: None }
    }

    pub fn testing_convexity(self, tests_convexity: bool) -> Self {
        Self { tests_convexity, ..self }
    }

    pub fn within(self, limit: Option<&'a RoundingLimit>) -> Self {
        Self { limit, ..self }
    }

    fn probe_of(&self, x: Vector, model: Box<dyn LocalModel>, h: &Vector) -> Result<Probe, Failure> {
        self.limit.map_or(Ok(()), |limit| limit.check(&x, &*model))?;
        if self.tests_convexity {
            check_convex(&*model, &x)?;
        }
        Probe::new(x, model, h.clone())
    }

    /// The number of points examined since the last call.
    pub fn take_points(&self) -> u64 {
        self.points.take()
    }

    /// At a point given afresh. The ratio is that of `h` itself, if it is wanted.
    pub fn probe(&self, x: &Vector, h: &Vector, quantity: Quantity) -> Result<Probe, Failure> {
        self.meter.check()?;
        self.points.update(|points| points + 1);
        let mut probe = self.probe_of(x.clone(), self.barrier.at(x)?, h)?;
        if quantity == Quantity::Sc {
            probe.ascend(&*self.barrier, h, ONE_READING)?;
        }
        Ok(probe)
    }

    /// The probe `step` away, with the best ratio that the power iteration finds from `starts`. `None` if the barrier
    /// cannot resolve it, or if time is running out.
    fn step(&self, from: &Probe, step: &Vector, starts: &[&Vector], climb: Patience) -> Result<Option<Probe>, Failure> {
        self.meter.check()?;
        if self.meter.is_winding_down() {
            return Ok(None);
        }
        self.points.update(|points| points + 1);
        Failure::unless_unresolved(moved(&*self.barrier, &*from.model, &from.x, step).and_then(|model| {
            let mut probe = self.probe_of(&from.x + step, model, &from.h)?;
            starts.iter().try_for_each(|h| probe.ascend(&*self.barrier, h, in_passing(climb)))?;
            Ok(probe)
        }))
    }

    /// The best points for ν and for sc on the way from `from` to the boundary. With `quantity` ν, only the first is sought.
    pub fn scan(&self, from: &Probe, direction: &Vector, quantity: Quantity) -> Result<[Probe; 2], Failure> {
        let step = |from: &Probe, step: &Vector| match quantity {
            Quantity::Nu => self.step(from, step, &[], ROUGH),
            Quantity::Sc => self.step(from, step, &[step, &from.h], ROUGH),
        };
        let halvings = if quantity == Quantity::Sc { HALVINGS } else { 0 };
        let mut scan = Scan::from(from, &step);
        let mut gone = 0.0;
        for distance in self.domain.approach(&from.x, direction) {
            if !scan.go(&(direction * (distance - gone)), halvings)? {
                break;
            }
            gone = distance;
        }
        Ok(scan.best)
    }

    /// The summit above a random start; `None` if the barrier cannot resolve the start. The climb gives up early if it
    /// gains too slowly to reach `best`.
    ///
    /// Its h stays on the branch that it starts on. The best h of all would often be the normal of the nearest facet,
    /// whose ratio is about 1 and leads only to the plateau along the boundary.
    pub fn climb_from_random(
        &self,
        quantity: Quantity,
        is_at_edge: bool,
        best: f64,
        rng: &mut ChaCha8Rng,
    ) -> Result<Option<Witness>, Failure> {
        let at_edge = if is_at_edge { self.domain.start_at_edge(rng)? } else { None };
        let Start { x, normal } = at_edge.map_or_else(|| self.domain.start(quantity == Quantity::Nu, rng), Ok)?;
        let random = self.domain.unwhiten(&gaussian(x.len(), rng));
        let start = self.probe(&x, &random, Quantity::Nu).and_then(|mut probe| {
            if quantity == Quantity::Sc {
                let h = normal.map_or(Ok(random), |normal| probe.model.solve(&normal))?;
                probe.ascend(&*self.barrier, &h, in_passing(ROUGH))?;
            }
            Ok(probe)
        });
        let Some(start) = Failure::unless_unresolved(start)? else { return Ok(None) };
        Ok(Some(self.climb(start, quantity, ROUGH, best)?.witness(quantity)))
    }

    /// Climbs on with more care. Then it scans along the edges, which cross to other faces, and climbs from what they show.
    pub fn refine(&self, from: &Witness, quantity: Quantity, rng: &mut ChaCha8Rng) -> Result<Witness, Failure> {
        let Some(start) = Failure::unless_unresolved(self.probe(&from.x, &from.h, quantity))? else {
            return Ok(from.clone());
        };
        let mut best = self.climb_in_all_directions(start, quantity, CAREFUL, rng)?;
        let before = best.get(quantity);
        let mut edges = self.domain.edges(&best.x);
        edges.shuffle(rng);
        for direction in edges.iter().take(EDGE_SCANS).flat_map(|edge| [edge.clone(), -edge]) {
            best = self.scan(&best, &direction, quantity)?[quantity as usize].clone();
        }
        if best.get(quantity) > before * (1.0 + ROUGH.least_gain) {
            best = self.climb_in_all_directions(best, quantity, CAREFUL, rng)?;
        }
        Ok(best.witness(quantity))
    }

    /// Refines for as long as that gains, and then climbs to the very summit.
    pub fn polish(&self, from: &Witness, quantity: Quantity, rng: &mut ChaCha8Rng) -> Result<Witness, Failure> {
        let mut best = from.clone();
        for _ in 0..LAST_REFINEMENTS {
            let before = best.value;
            best = self.refine(&best, quantity, rng)?;
            if best.value < before * (1.0 + ROUGH.least_gain) {
                break;
            }
        }
        let Some(start) = Failure::unless_unresolved(self.probe(&best.x, &best.h, quantity))? else { return Ok(best) };
        Ok(self.climb_in_all_directions(start, quantity, FINE, rng)?.witness(quantity))
    }

    /// A climb that looks for a better branch of h before it starts and once it ends.
    fn climb_in_all_directions(
        &self,
        mut probe: Probe,
        quantity: Quantity,
        patience: Patience,
        rng: &mut ChaCha8Rng,
    ) -> Result<Probe, Failure> {
        self.search_directions(&mut probe, quantity, rng)?;
        let mut summit = self.climb(probe, quantity, patience, 0.0)?;
        self.search_directions(&mut summit, quantity, rng)?;
        Ok(summit)
    }

    /// Quasi-Newton ascent in x, with h kept at its local best by the power iteration. `best` is the figure to beat.
    fn climb(&self, mut probe: Probe, quantity: Quantity, patience: Patience, best: f64) -> Result<Probe, Failure> {
        let mut ascent = Ascent::new(patience);
        let mut length = FIRST_STEP / 2.0;
        while ascent.goes_on() {
            let Some(gradient) = Failure::unless_unresolved(probe.gradient(&*self.barrier, quantity))? else { break };
            let memory = ascent.memory_at(&gradient);
            let Some((next, step, taken)) =
                self.step_uphill(&probe, &gradient, memory, 2.0 * length, quantity, patience)?
            else {
                break;
            };
            let catching_up = (best / next.get(quantity)).max(1.0).powf(LEAST_CATCHING_UP);
            ascent.record(step, gradient, probe.get(quantity) * catching_up, next.get(quantity));
            probe = next;
            length = taken;
        }
        Ok(probe)
    }

    /// A higher point, the step to it and that step's length. With no curvature known, `guess` is the length tried first.
    fn step_uphill(
        &self,
        probe: &Probe,
        gradient: &Vector,
        memory: &Lbfgs,
        guess: f64,
        quantity: Quantity,
        patience: Patience,
    ) -> Result<Option<(Probe, Vector, f64)>, Failure> {
        let measured = memory.direction(gradient, |r| probe.model.solve(r)).and_then(|direction| {
            let local_length = direction.dot(&probe.model.hessian_times(&direction)?).sqrt();
            Ok((direction, local_length * probe.sc.max(1.0)))
        });
        let Some((direction, full)) = Failure::unless_unresolved(measured)?.filter(|(_, full)| full.is_normal()) else {
            return Ok(None);
        };
        let unit = direction / full;
        let wanted = if memory.is_empty() { guess } else { full };
        let mut length = wanted.min(LONGEST_STEP).min(self.domain.room(&probe.x, &unit));
        let starts: &[&Vector] = if quantity == Quantity::Sc { &[&probe.h] } else { &[] };
        while length >= SHORTEST_STEP {
            let step = &unit * length;
            match self.step(probe, &step, starts, patience)? {
                Some(next) if next.get(quantity) > probe.get(quantity) => return Ok(Some((next, step, length))),
                _ => length /= 4.0,
            }
        }
        Ok(None)
    }

    /// For sc: the power iteration to convergence, from the present direction, the nearest rows' and a random one.
    fn search_directions(&self, probe: &mut Probe, quantity: Quantity, rng: &mut ChaCha8Rng) -> Result<(), Failure> {
        if quantity == Quantity::Nu {
            return Ok(());
        }
        let mut starts = vec![probe.h.clone(), self.domain.unwhiten(&gaussian(probe.x.len(), rng))];
        for normal in self.domain.nearest_normals(&probe.x, &*probe.model, ROW_STARTS) {
            starts.extend(Failure::unless_unresolved(probe.model.solve(&normal))?);
        }
        for start in starts.into_iter().take_while(|_| !self.meter.is_winding_down()) {
            self.meter.check()?;
            Failure::unless_unresolved(probe.ascend(&*self.barrier, &start, TO_CONVERGENCE))?;
        }
        Ok(())
    }

    /// The witness evaluated afresh, as `eval` would. If its value depends on the last digits of the
    /// point, it is rounding error: the point then retreats towards the anchor until it does not.
    pub fn confirm(&self, found: &Witness, quantity: Quantity) -> Result<Witness, Failure> {
        let afresh = |x: &Vector| Failure::unless_unresolved(self.probe(x, &found.h, quantity));
        let inward = self.domain.anchor() - &found.x;
        for retreat in RETREATS {
            let x = &found.x + &inward * retreat;
            let Some(witness) = afresh(&x)?.map(|probe| probe.witness(quantity)) else { continue };
            let mut is_repeatable = true;
            for nudge in NUDGES {
                let near = afresh(&(&x + &inward * nudge))?;
                is_repeatable &=
                    near.is_some_and(|near| (near.get(quantity) - witness.value).abs() <= REPEATABLE * witness.value);
            }
            if is_repeatable {
                return Ok(witness);
            }
        }
        Err(Failure::Numerical(
            "the barrier's derivatives are not repeatable in double precision, even far from the boundary".into(),
        ))
    }
}
