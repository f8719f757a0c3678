//! An interior point of a conic set, or a proof that the set is empty.
//!
//! Minimise t with s(x) + t·e in the cones, for a diagonal e. Any t < 0 gives an interior point, and
//! a dual point that proves t > 0 is the certificate.

use ndarray::{array, s};

use super::cap::{Cap, dual_candidates};
use crate::barriers::ConicLog;
use crate::certify::conic::{is_farkas, row_sums};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::methods::{Iterate, MethodChoice, PathEnd, PathProblem, StoppingRule};
use crate::problem::{Cone, Conic};

/// A least t this near 0, in the units of the data, cannot be told from it.
const FLAT: f64 = 1e-7;

/// A point less deep than this may be inside by rounding alone.
const DEPTH: f64 = 1e-12;

const MOST_STEPS: u64 = 20_000;

pub(super) enum Found {
    Interior(Vector),
    Farkas(Vector),
    /// The set is not empty, but has no interior that doubles can see. The text says so to the user.
    NoInterior(String),
}

/// What was found, and in how many steps.
pub(super) fn find(conic: &Conic, free: &[usize], meter: &Meter) -> Result<(Found, u64), Failure> {
    let n = conic.variables();
    if conic.has_inside(&conic.offset) {
        return Ok((Found::Interior(Vector::zeros(n)), 0));
    }
    let lifted = Lifted::new(conic, free);
    let units = conic.units().into_iter().chain([0.0; 2]).collect();
    let mut cap = Cap::around(&lifted.conic, &units, &lifted.start);
    let mut steps = 0;
    loop {
        let PathEnd { found, record } = lifted.follow(conic, &cap, MOST_STEPS.saturating_sub(steps), meter)?;
        steps += record.steps.startup + record.steps.newton;
        match found {
            Ok(Some(End::Found(found))) => return Ok((found, steps)),
            Ok(Some(End::OnCap)) if let Ok(wider) = cap.widened() => cap = wider,
            Err(failure @ (Failure::Timeout | Failure::Interrupted)) => return Err(failure),
            _ => return Ok((undecided(record.x[n])?, steps)),
        }
    }
}

enum End {
    Found(Found),
    OnCap,
}

/// The set of (x, t), with a point inside.
struct Lifted {
    conic: Conic,
    free: Vec<usize>,
    cost: Vector,
    start: Vector,
}

impl Lifted {
    fn new(conic: &Conic, free: &[usize]) -> Self {
        let n = conic.variables();
        let e = conic.units();
        let needs = row_sums(conic, &conic.offset);
        let on_diagonal = needs.iter().zip(&e).filter(|(_, e)| **e > 0.0);
        let first = 1.0 + on_diagonal.fold(0.0, |t, (need, e)| (need / e).max(t));
        let mut shifted = conic.clone();
        shifted.map.push_row(e.iter().copied().enumerate());
        // Bounds on t keep its column independent where the F_i span e.
        let bounds =
            Conic::single(n + 1, Cone::Orthant(2), array![first, 2.0 * first], vec![(n, 0, 1.0), (n, 1, -1.0)]);
        let cost = Vector::from_shape_fn(n + 1, |j| f64::from(j == n));
        Self {
            conic: Conic::intersection(&[&shifted, &bounds]),
            free: [free, &[n]].concat(),
            start: &cost * first,
            cost,
        }
    }

    /// Minimises t under `cap`, until that settles whether `given` is empty.
    fn follow(&self, given: &Conic, cap: &Cap, max_steps: u64, meter: &Meter) -> Result<PathEnd<End>, Failure> {
        let barrier = ConicLog::new(&cap.on(&self.conic), &self.free, meter)?;
        let inspect = |iterate: &Iterate| {
            let x = iterate.x.slice(s![..given.variables()]).to_owned();
            let t = iterate.x[given.variables()];
            if t < -DEPTH && given.has_inside(&given.slack(&x)) {
                return Ok(Some(End::Found(Found::Interior(x))));
            }
            if t > iterate.gap {
                let duals = dual_candidates(&self.conic, Some(cap), &barrier, &self.cost, iterate.x, iterate.eta)?;
                let mut duals = duals.into_iter().map(|dual| dual.slice_move(s![..given.offset.len()]));
                if let Some(farkas) = duals.find(|dual| is_farkas(given, dual)) {
                    return Ok(Some(End::Found(Found::Farkas(farkas))));
                }
            }
            Ok(cap.is_pressed(&self.conic, iterate.x).then_some(End::OnCap))
        };
        let problem =
            PathProblem { rule: StoppingRule::at(DEPTH), ..PathProblem::auxiliary(self.cost.clone(), max_steps) };
        MethodChoice::parse("long")?.follow(&barrier, self.start.clone(), problem, meter, inspect)
    }
}

/// For a phase I that ended at this t with nothing found.
fn undecided(t: f64) -> Result<Found, Failure> {
    if t.abs() < FLAT {
        return Ok(Found::NoInterior(format!(
            "a barrier needs an interior point, and the set has none in double precision: phase I ended {:.0e} from the \
             boundary. Only equalities that are two opposite rows are \
             found; eliminate any others, and any vector that a block is singular on for every x",
            t.abs()
        )));
    }
    Err(Failure::Numerical(
        "could not decide: phase I found neither an interior point nor a certificate that there is none".into(),
    ))
}
