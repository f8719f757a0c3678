//! Lee and Sidford's algorithm: the weights are never solved for, but get one round after each step.
//!
//! Between rounds the barrier is the weighted log barrier −Σ ω_i·log s_i, with ω = 2κτ + ρk. Here τ holds the leverage
//! scores that the rows are believed to have. A round finds the scores σ under the inner weights that the barrier's rule
//! ties to τ, and moves log τ a part of the way to log σ. Where τ = σ, the gradient is the exact barrier's.

use std::rc::Rc;

use super::leverage::for_rows;
use super::scores::Scores;
use super::{Dimensions, Row, Shape};
use crate::barriers::model::{Barrier, ChasedWeights, LocalModel};
use crate::barriers::weighted_log::{LogForm, WeightedLog};
use crate::control::Failure;
use crate::linalg::Vector;

/// No row is believed to have a score under this share of the mean. Without the log barrier's term in ω, nothing else
/// keeps a step from crossing a row that had been far away. The floor adds at most this share to the sum of the weights.
const FLOOR: f64 = 1e-2;

/// The same where ω has that term. It only keeps the logarithms finite.
const FLOOR_BESIDE_LOG: f64 = 1e-10;

pub(super) const USUAL_DAMPING: f64 = 0.25;

pub(super) struct Definition {
    pub log: Box<dyn LogForm>,
    pub counts: Vector,
    pub size: Dimensions,
    pub shape: Shape,
    pub scores: Scores,
    pub damping: f64,
}

pub(super) struct Chased(pub Rc<Definition>);

impl Definition {
    /// ω of row `i`, if it is believed to have this score.
    fn omega(&self, i: usize, believed: f64) -> f64 {
        2.0 * self.shape.log_det * believed + self.shape.log * self.counts[i]
    }

    /// The weights after one round at `point`, shortened to a length of `limit` in the norm √(Σ Δω²/ω).
    fn round(&self, point: &dyn WeightedLog, before: &ChasedWeights, limit: f64) -> Result<ChasedWeights, Failure> {
        let (counts, rule, rows) = (&self.counts, self.shape.rule.as_deref(), self.counts.len());
        let (old, old_logs) = (&before.believed, &before.inner_logs);
        let inner = Rc::new(match rule {
            Some(_) => for_rows(rows, |i| counts[i] * old_logs[i].exp()),
            None => counts.clone(),
        });
        let mut believed = self.scores.at(point, &inner)?;
        let floor = self.size.rho() * if self.shape.log > 0.0 { FLOOR_BESIDE_LOG } else { FLOOR };
        let (mut missed, mut total, mut squared_length) = (0.0, 0.0, 0.0);
        for (i, (score, &old)) in believed.iter_mut().zip(old).enumerate() {
            let target = score.min(1.0).max(floor * counts[i]);
            let ratio = target / old;
            *score = old * if self.damping == USUAL_DAMPING { ratio.sqrt().sqrt() } else { ratio.powf(self.damping) };
            let omega = self.omega(i, old);
            missed += (self.omega(i, target) - omega).abs();
            total += omega;
            squared_length += (self.omega(i, *score) - omega).powi(2) / omega;
        }
        let share = limit / squared_length.sqrt();
        if share < 1.0 {
            believed.zip_mut_with(old, |new, old| *new = old + share * (*new - old));
        }
        let inner = &*inner;
        let inner_logs = match rule {
            Some(rule) => for_rows(rows, |i| rule.update(Row { z: old_logs[i], length: believed[i] / inner[i] })),
            None => old_logs.clone(),
        };
        Ok(ChasedWeights { believed, inner_logs, lag: Some(missed / total), damping: self.damping })
    }

    fn model(self: &Rc<Self>, point: &dyn WeightedLog, weights: ChasedWeights) -> Box<dyn LocalModel> {
        let omega = weights.believed.iter().enumerate().map(|(i, &believed)| self.omega(i, believed)).collect();
        let frozen = point.with_weights(Rc::new(omega));
        Box::new(Model { definition: Rc::clone(self), frozen, weights: Rc::new(weights) })
    }
}

impl Barrier for Chased {
    fn dimension(&self) -> usize {
        self.0.size.n as usize
    }

    /// That of the exact barrier. The sum of the chased weights is near it.
    fn nu_bound(&self) -> f64 {
        self.0.shape.nu_bound(self.0.size)
    }

    fn sc_bound(&self) -> Option<f64> {
        None
    }

    /// With all rows believed to be alike.
    fn at(&self, x: &Vector) -> Result<Box<dyn LocalModel>, Failure> {
        let Definition { log, counts, size, shape, damping, .. } = &*self.0;
        let inner_logs = Vector::from_elem(counts.len(), shape.rule.as_ref().map_or(0.0, |rule| rule.start()));
        let alike = ChasedWeights { believed: counts * size.rho(), inner_logs, lag: None, damping: *damping };
        Ok(self.0.model(&*log.weighted_at(x)?, alike))
    }

    fn at_after(&self, x: &Vector, earlier: &dyn LocalModel) -> Result<Box<dyn LocalModel>, Failure> {
        match earlier.chased_weights().filter(|weights| weights.believed.len() == self.0.counts.len()) {
            Some(weights) => Ok(self.0.model(&*self.0.log.weighted_at(x)?, weights.clone())),
            None => self.at(x),
        }
    }
}

struct Model {
    definition: Rc<Definition>,
    frozen: Box<dyn WeightedLog>,
    weights: Rc<ChasedWeights>,
}

impl LocalModel for Model {
    fn value(&self) -> f64 {
        self.frozen.value()
    }

    fn gradient(&self) -> &Vector {
        self.frozen.gradient()
    }

    fn hessian_times(&self, v: &Vector) -> Result<Vector, Failure> {
        self.frozen.hessian_times(v)
    }

    fn solve(&self, r: &Vector) -> Result<Vector, Failure> {
        self.frozen.solve(r)
    }

    fn advance(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        let (definition, weights) = (Rc::clone(&self.definition), Rc::clone(&self.weights));
        Some(self.frozen.moved(step).map(|frozen| Box::new(Self { definition, frozen, weights }) as _))
    }

    /// It holds for any positive weights, however far they lag.
    fn certified_gap(&self, cost: &Vector, eta: f64) -> Option<Result<f64, Failure>> {
        self.frozen.certified_gap(cost, eta)
    }

    fn normal_part(&self, r: &Vector) -> Option<Result<Vector, Failure>> {
        self.frozen.normal_part(r)
    }

    fn restoration(&self) -> Option<Result<Vector, Failure>> {
        self.frozen.restoration()
    }

    fn slack_rates(&self, v: &Vector) -> Option<Vector> {
        self.frozen.slack_rates(v)
    }

    fn chased_weights(&self) -> Option<&ChasedWeights> {
        Some(&self.weights)
    }

    fn after_round(&self, limit: f64) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        let round = || self.definition.round(&*self.frozen, &self.weights, limit);
        (self.definition.damping > 0.0).then(|| Ok(self.definition.model(&*self.frozen, round()?)))
    }
}
