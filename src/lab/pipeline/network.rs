//! The stages of a run on a network. It ends with an integer flow and potentials, or with a cut.

use std::sync::Arc;
use std::time::Instant;

use super::record::{Conclusion, MethodRecord};
use super::{MethodRun, Presolve, ProblemKind, RunSpec};
use crate::certify::{Cut, OptimalFlow};
use crate::control::Failure;
use crate::lab::flow_reference::{crossed_bounds, failed_check};
use crate::lab::region::Region;
use crate::lab::shared::{Bracket, RegionSummary};
use crate::lab::{Answer, AnswerFrom};
use crate::linalg::Vector;
use crate::methods::{Iterate, Stop, StoppedBy, StoppingRule};
use crate::presolve::ResidualNetwork;
use crate::problem::{FlowEstimate, Network, RegionId};
use crate::reference::{FlowSolution, FlowTarget, ReducedNetwork, solve_flow};
use crate::rounding::{RoundedFlow, find_cut, to_integer_flow, to_vertex};

/// Costs are whole, so a flow within this of the optimum has found it.
const WHOLE_GAP: f64 = 1.0;

/// Rounding counts as the source of an answer if it changes the cost by more than that, and by more than this share.
const NOTICEABLE: f64 = 1e-6;

pub(super) struct NetworkProblem<'a> {
    pub spec: RunSpec<'a>,
    pub network: &'a Network,
}

pub(super) enum NetworkEstimate {
    Flow(FlowEstimate),
    Cut(Cut),
}

pub(super) struct Candidate {
    rounded: RoundedFlow,
    source: AnswerFrom,
}

fn reals<T: Copy + Into<i128>>(integers: &[T]) -> Vector {
    integers.iter().map(|&value| value.into() as f64).collect()
}

impl NetworkProblem<'_> {
    fn reference(&self) -> Result<Arc<Result<OptimalFlow, Cut>>, Failure> {
        self.spec.instance.flow_reference(self.network, self.spec.meter)
    }

    fn rule_at(&self, optimum: &OptimalFlow) -> Result<StoppingRule, Failure> {
        self.spec.rule(Bracket::exactly(self.network.cost_of(&optimum.flows) as f64))
    }

    /// The iterates are not feasible, so the optimum bounds nothing: it is used only where the user asks for that.
    fn primal_dual_rule(&self) -> Result<StoppingRule, Failure> {
        if self.spec.settings.stop == Stop::Error
            && let Ok(optimum) = &*self.reference()?
        {
            return self.rule_at(optimum);
        }
        Ok(StoppingRule::at(self.spec.epsilon()))
    }

    /// What a stalled primal-dual method has still achieved, with a note if rounding takes over from it.
    fn salvage(&self, flow: FlowEstimate, reason: String) -> (Result<NetworkEstimate, Failure>, Option<String>) {
        match find_cut(self.network, flow.flows.clone(), self.spec.meter) {
            Ok(Some(cut)) => (Ok(NetworkEstimate::Cut(cut)), None),
            Ok(None) if self.spec.is_any_route => {
                (Ok(NetworkEstimate::Flow(flow)), Some(format!("rounded early, as {reason}")))
            }
            Ok(None) => (Err(Failure::Numerical(reason)), None),
            Err(failure) => (Err(failure), None),
        }
    }

    /// Whether the method's flow had the optimum's cost already, so that rounding only made it whole.
    fn was_found_by_path(&self, estimate: &FlowEstimate, rounded: &RoundedFlow) -> bool {
        let Ok(optimum) = &rounded.verdict else { return false };
        let before: f64 = self.network.arcs.iter().zip(&estimate.flows).map(|(arc, flow)| arc.cost as f64 * flow).sum();
        let after = self.network.cost_of(&optimum.flows) as f64;
        rounded.augmentations == 0 && (before - after).abs() < WHOLE_GAP.max(NOTICEABLE * after.abs())
    }

    fn rounded_to_vertex(&self, optimum: &OptimalFlow, augmentations: u64) -> Result<RoundedFlow, Failure> {
        let meter = self.spec.meter;
        let lp = self.spec.instance.linear_program(meter)?;
        let flows = to_vertex(&lp, &reals(&optimum.flows), &meter.aside())?.to_vec();
        let estimate = FlowEstimate { flows, potentials: reals(&optimum.potentials).to_vec() };
        let rounded = to_integer_flow(self.network, &estimate, meter)?;
        Ok(RoundedFlow { augmentations: augmentations + rounded.augmentations, ..rounded })
    }

    fn conclude_from_cut(&self, cut: &Cut, source: AnswerFrom) -> Result<Conclusion, Failure> {
        let reason = cut.contradiction(self.network).ok_or_else(|| failed_check("cut"))?;
        let farkas = cut.inside.iter().map(|&is_inside| if is_inside { cut.sign.into() } else { 0.0 }).collect();
        Ok(Conclusion::infeasible(reason, Some(farkas), source))
    }

    fn conclude_from_flow(&self, optimum: &OptimalFlow, source: AnswerFrom) -> Result<Conclusion, Failure> {
        if !optimum.holds_for(self.network) {
            return Err(failed_check("rounded flow"));
        }
        let cost = self.network.cost_of(&optimum.flows);
        // Past 2⁵³ the double that is reported is not the integer that was proved.
        let gap = (cost as f64 as i128 - cost).abs() as f64;
        let reduced_costs = self.network.arcs.iter().map(|arc| arc.reduced_cost(&optimum.potentials) as f64);
        let answer = Answer {
            x: Some(reals(&optimum.flows)),
            duals: Some(reals(&optimum.potentials)),
            reduced_costs: Some(reduced_costs.collect()),
            ..Answer::default()
        };
        Ok(Conclusion::optimal(cost as f64, gap, answer, source))
    }
}

impl ProblemKind for NetworkProblem<'_> {
    type Estimate = NetworkEstimate;
    type Candidate = Candidate;

    fn screen(&self) -> Result<Option<Conclusion>, Failure> {
        if let Some(reason) = crossed_bounds(self.network) {
            return Ok(Some(Conclusion::infeasible(reason, None, AnswerFrom::Reference)));
        }
        Cut::of_imbalance(self.network).map(|cut| self.conclude_from_cut(&cut, AnswerFrom::Reference)).transpose()
    }

    fn region(&self) -> Result<Presolve, Failure> {
        match &*self.reference()? {
            Ok(optimum) => Ok(self.spec.on_polytope(self.rule_at(optimum)?)?),
            Err(cut) => Ok(Presolve::no_optimum(self.conclude_from_cut(cut, AnswerFrom::Reference)?, 0)),
        }
    }

    /// The reference says which arcs are fixed, and nothing else: the potentials are the path's own.
    fn estimate(&self, region: &Region, iterate: &Iterate) -> Result<Option<NetworkEstimate>, Failure> {
        let reference = self.reference()?;
        let residual = match &*reference {
            Ok(optimum) => ResidualNetwork::new(self.network, &optimum.flows),
            Err(cut) => return Ok(Some(NetworkEstimate::Cut(cut.clone()))),
        };
        let x = region.chart().point(iterate.x);
        let reduced_costs = if region.keeps_equalities() {
            region.chart().covector(iterate.cost)
        } else {
            residual.least_reduced_costs(&x, &self.spec.meter.aside())?
        };
        Ok(Some(NetworkEstimate::Flow(residual.estimate(&x, &reduced_costs))))
    }

    fn gap_left_to_rounding(&self) -> f64 {
        WHOLE_GAP
    }

    fn primal_dual(&self) -> Result<MethodRun<NetworkEstimate>, Failure> {
        let RunSpec { method, meter, is_any_route, .. } = self.spec;
        let rule = self.primal_dual_rule()?;
        let started = Instant::now();
        let reduced = ReducedNetwork::new(self.network);
        let flow_lp = reduced.scaled_lp();
        let target = FlowTarget {
            rule,
            stops_early: is_any_route && rule.stop == Stop::Certificate,
            correctors: method.correctors(),
            max_steps: self.spec.settings.max_steps,
        };
        let FlowSolution { estimate, trace, end } = solve_flow(&reduced, &flow_lp, target, meter)?;
        let seconds = started.elapsed().as_secs_f64();

        let lp = flow_lp.unscaled(&reduced);
        let dimension = lp.columns() - lp.equalities.len();
        let region = RegionSummary {
            notes: reduced.notes.join("; "),
            ..RegionSummary::as_given(RegionId::of_lp(&lp), dimension, lp.sides.len() as f64)
        };
        let stopped_by = if rule.stop == Stop::Error { StoppedBy::Reference } else { StoppedBy::Certificate };
        let stopped_by = end.is_ok().then_some(stopped_by);
        let (estimate, note) = match end {
            Ok(()) => (Ok(NetworkEstimate::Flow(estimate)), None),
            Err(Failure::Numerical(reason)) => self.salvage(estimate, reason),
            Err(failure) => (Err(failure), None),
        };
        let objective = trace.last().map(|point| point.objective);
        let record =
            MethodRecord { objective, stopped_by, note, ..MethodRecord::of_primal_dual(region, trace, seconds) };
        Ok(MethodRun { record, estimate })
    }

    fn round(&self, estimate: NetworkEstimate) -> Result<Candidate, Failure> {
        let estimate = match estimate {
            NetworkEstimate::Flow(estimate) => estimate,
            NetworkEstimate::Cut(cut) => {
                let rounded = RoundedFlow { verdict: Err(cut), augmentations: 0 };
                return Ok(Candidate { rounded, source: AnswerFrom::Rounding });
            }
        };
        let rounded = to_integer_flow(self.network, &estimate, self.spec.meter)?;
        if let Ok(optimum) = &rounded.verdict
            && self.spec.settings.vertex
        {
            let rounded = self.rounded_to_vertex(optimum, rounded.augmentations)?;
            return Ok(Candidate { rounded, source: AnswerFrom::Rounding });
        }
        let source = if self.was_found_by_path(&estimate, &rounded) { AnswerFrom::Path } else { AnswerFrom::Rounding };
        Ok(Candidate { rounded, source })
    }

    fn check(&self, Candidate { rounded, source }: Candidate) -> Result<Conclusion, Failure> {
        let conclusion = match &rounded.verdict {
            Ok(optimum) => self.conclude_from_flow(optimum, source)?,
            Err(cut) => self.conclude_from_cut(cut, source)?,
        };
        Ok(Conclusion { augmentations: rounded.augmentations, ..conclusion })
    }
}
