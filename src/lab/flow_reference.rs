//! The answer that runs on a network are checked against.

use crate::certify::{Cut, OptimalFlow};
use crate::control::{Failure, Meter};
use crate::methods::StoppingRule;
use crate::problem::Network;
use crate::reference::{FlowSolution, FlowTarget, ReducedNetwork, solve_flow};
use crate::rounding::{find_cut, to_integer_flow};

/// A verified optimal flow, or a verified cut, by the fastest route.
pub(super) fn flow_reference(network: &Network, meter: &Meter) -> Result<Result<OptimalFlow, Cut>, Failure> {
    if let Some(reason) = crossed_bounds(network) {
        return Err(Failure::Invalid(format!("the problem is infeasible: {reason}")));
    }
    if let Some(cut) = Cut::of_imbalance(network) {
        return Ok(Err(cut));
    }
    let reduced = ReducedNetwork::new(network);
    let target = FlowTarget { rule: StoppingRule::NEVER, stops_early: true, correctors: None, max_steps: u64::MAX };
    let FlowSolution { estimate, end, .. } = solve_flow(&reduced, &reduced.scaled_lp(), target, meter)?;
    if Failure::unless_unresolved(end)?.is_none()
        && let Some(cut) = find_cut(network, estimate.flows.clone(), meter)?
    {
        return Ok(Err(cut));
    }
    match to_integer_flow(network, &estimate, meter)?.verdict {
        Ok(optimum) if !optimum.holds_for(network) => Err(failed_check("reference flow")),
        verdict => Ok(verdict),
    }
}

pub(super) fn crossed_bounds(network: &Network) -> Option<String> {
    let (index, arc) = network.arcs.iter().enumerate().find(|(_, arc)| arc.lower > arc.upper)?;
    Some(format!("the flow on arc {} must lie between {} and {}", index + 1, arc.lower, arc.upper))
}

pub(super) fn failed_check(what: &str) -> Failure {
    Failure::Numerical(format!("the {what} failed its check"))
}
