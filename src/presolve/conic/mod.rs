//! A conic set made into what a barrier needs: independent variables, an interior point, and a bound.

mod cap;
mod entry;
mod phase1;
mod substitution;

use std::sync::Arc;

pub(crate) use self::cap::{Cap, dual_candidates};
use self::phase1::Found;
pub(crate) use self::substitution::Substitution;
use crate::barriers::{ConicLog, LocalModel};
use crate::certify::conic::ray_near;
use crate::control::{Failure, Meter};
use crate::linalg::{SparseMatrix, Vector, dependent_rows};
use crate::methods::centre;
use crate::problem::Conic;
use crate::spec::counted;

/// A squared decrement under this is under 1 whatever its rounding error.
const BOUNDED_BELOW: f64 = 0.25;

/// What presolve found out about a conic set.
pub(crate) enum ConicPresolve {
    Infeasible { farkas: Vector, phase1_steps: u64 },
    NoInterior { reason: String },
    Feasible(Arc<PresolvedConic>),
}

pub(crate) struct PresolvedConic {
    pub conic: Arc<Conic>,
    /// The variables whose F_i are a basis. The others stay at 0.
    pub free: Vec<usize>,
    /// The centre of the set under its first cap.
    pub interior: Vector,
    /// `None` if the set is bounded.
    pub cap: Option<Cap>,
    pub phase1_steps: u64,
}

/// Variables whose F_i are a basis of the span of all.
pub(crate) fn free_variables(conic: &Conic) -> Result<Vec<usize>, Failure> {
    ConicLog::check_size(conic.variables())?;
    // In each cone's own units, so that large data in one cone cannot hide what another tells apart.
    let units = conic.units();
    let sizes: Vec<f64> = conic
        .corners()
        .map(|(a, b)| if units[a] == units[b] { units[a] } else { units[a].sqrt() * units[b].sqrt() })
        .collect();
    let mut rows = SparseMatrix::with_columns(sizes.len());
    (0..conic.variables()).for_each(|i| rows.push_row(conic.map.row(i).map(|(place, v)| (place, v / sizes[place]))));
    let mut is_free: Vec<bool> = (0..rows.nrows()).map(|i| rows.row(i).len() > 0).collect();
    if rows.nonzeros() > 0 {
        dependent_rows(&rows)?.into_iter().for_each(|i| is_free[i] = false);
    }
    Ok((0..is_free.len()).filter(|&i| is_free[i]).collect())
}

impl ConicPresolve {
    pub fn new(conic: &Arc<Conic>, meter: &Meter) -> Result<Self, Failure> {
        let free = free_variables(conic)?;
        let (interior, phase1_steps) = match phase1::find(conic, &free, meter)? {
            (Found::Farkas(farkas), phase1_steps) => return Ok(Self::Infeasible { farkas, phase1_steps }),
            (Found::NoInterior(reason), _) => return Ok(Self::NoInterior { reason }),
            (Found::Interior(x), steps) => (x, steps),
        };
        let mut presolved = PresolvedConic { conic: Arc::clone(conic), free, interior, cap: None, phase1_steps };
        if !presolved.free.is_empty() {
            presolved.bound(meter)?;
        }
        Ok(Self::Feasible(Arc::new(presolved)))
    }
}

impl PresolvedConic {
    /// Finds out whether the set needs a cap, makes that narrow, and moves to the centre.
    fn bound(&mut self, meter: &Meter) -> Result<(), Failure> {
        const MOST_STEPS: u64 = 10_000;
        let units = self.conic.units();
        let wide = Cap::around(&self.conic, &units, &self.interior);
        let barrier = ConicLog::new(&wide.on(&self.conic), &self.free, meter)?;
        self.interior = centre(&barrier, self.interior.clone(), MOST_STEPS, meter)?;
        // A self-concordant function with a decrement under 1 has a minimum, and a barrier has one only on a bounded set.
        if self.barrier(meter)?.model(&self.interior)?.nu_local()? >= BOUNDED_BELOW {
            let low = wide.low_point(&self.conic, &barrier, self.interior.clone(), meter)?;
            self.cap = Some(Cap::around(&self.conic, &units, &low));
            self.interior = centre(&self.bounded_barrier(meter)?, low, MOST_STEPS, meter)?;
        }
        Ok(())
    }

    /// The barrier of the set as given.
    pub fn barrier(&self, meter: &Meter) -> Result<ConicLog, Failure> {
        ConicLog::new(&self.conic, &self.free, meter)
    }

    /// The barrier with the first cap, if the set needs one.
    pub fn bounded_barrier(&self, meter: &Meter) -> Result<ConicLog, Failure> {
        match &self.cap {
            Some(cap) => ConicLog::new(&cap.on(&self.conic), &self.free, meter),
            None => self.barrier(meter),
        }
    }

    /// A verified line within the set along which `cost` falls.
    ///
    /// Write each other F_j in the basis; what c_j differs by from the same sum of costs is the slope of that line.
    pub fn falling_line(&self, cost: &Vector, epsilon: f64, meter: &Meter) -> Result<Option<Vector>, Failure> {
        let (conic, n) = (&self.conic, cost.len());
        if self.free.len() == n {
            return Ok(None);
        }
        let model = self.barrier(meter)?.model(&self.interior)?;
        let slopes = cost - conic.map.times(&model.dual(cost, f64::INFINITY)?);
        let mut line = -slopes;
        self.free.iter().for_each(|&i| line[i] = 0.0);
        for _ in 0..2 {
            line -= &model.solve(&model.hessian_times(&line)?)?;
        }
        Ok(ray_near(conic, cost, &line, epsilon))
    }

    /// What was done, in words, given the cap that a run ended with.
    pub fn notes(&self, cap: Option<&Cap>) -> String {
        let held = self.conic.variables() - self.free.len();
        let held =
            (held > 0).then(|| format!("held {} at 0", counted(held, "dependent variable", "dependent variables")));
        let cap =
            cap.map(|cap| format!("bounded the region with one row: the scaled trace is at most {:.3e}", cap.limit));
        held.into_iter().chain(cap).collect::<Vec<_>>().join("; ")
    }
}
