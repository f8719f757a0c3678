//! Min-cost flow on generated graphs, as a network or as an LP over the nodes' potentials.

mod graph;
mod topology;

use super::inequalities::{Inequalities, bounded};
use super::{Random, Recipe, SEED, Size, conflict};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::problem::{Network, Objective, Problem, Sense};
use crate::spec::{Entry, Kind, Options, Param, SpecError};
use topology::Topology;

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "flow",
    summary: "minimum-cost flow on a strongly connected graph, with random costs and supplies",
    params: &[
        Param::with_default("topology", Kind::Word(&["grid", "random", "layered"]), "random", "which nodes arcs join"),
        Param::required("nodes", Kind::count(2, 2_500_000), "number of nodes"),
        Param::optional(
            "arcs",
            Kind::count(2, 10_000_000),
            "number of arcs; by default both ways between a grid's neighbours, or else 4 for each node",
        ),
        Param::with_default(
            "form",
            Kind::Word(&["primal", "dual"]),
            "primal",
            "primal has a variable for each arc; dual has one for each node but the last, and no capacities",
        ),
        Param::optional(
            "max_cost",
            Kind::count(1, 1_000_000),
            "costs are drawn from 1 to this, by default 100; with 1, all tie",
        ),
        SEED,
    ],
    make: Recipe::Builtin { plan, is_random: |_| true, build },
};

/// The topology and the number of arcs.
fn shape(options: &Options) -> (Topology, usize) {
    let topology = Topology::new(options.word("topology"), options.count("nodes"));
    (topology, options.get("arcs").map_or(topology.default_arcs(), |_| options.count("arcs")))
}

fn plan(options: &Options) -> Result<Size, SpecError> {
    let ((topology, arcs), nodes) = (shape(options), options.count("nodes"));
    if arcs < topology.least_arcs() {
        let cause = format!("this topology needs at least {} arcs to join {nodes} nodes", topology.least_arcs());
        return Err(conflict(options, "arcs", cause));
    }
    Ok(match options.word("form") {
        "dual" => Size::plain(nodes - 1, arcs, 2 * arcs),
        _ => Size::network(nodes, arcs),
    })
}

fn build(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (topology, arcs) = shape(options);
    let ends = topology.draw(arcs, random, meter)?;
    let max_cost = options.get("max_cost").map(|_| options.count("max_cost") as i64);
    let graph = graph::with_random_data(options.count("nodes"), &ends, max_cost, random);
    match options.word("form") {
        "dual" => dual(&graph),
        _ => Ok(Problem::of_network("", graph)),
    }
}

/// The dual of the problem with no capacities: maximise supply·y with y_tail − y_head ≤ cost, and the last y at 0.
///
/// Paths to and from the last node bound every potential, and positive costs put y = 0 strictly inside.
fn dual(graph: &Network) -> Result<Problem, Failure> {
    let n = graph.supplies.len() - 1;
    let mut rows = Inequalities::new(n);
    for arc in &graph.arcs {
        rows.push([(arc.tail, 1.0), (arc.head, -1.0)].into_iter().filter(|end| end.0 < n), arc.cost as f64);
    }
    let cost = graph.supplies[..n].iter().map(|&supply| supply as f64).collect();
    bounded(Objective { sense: Sense::Maximize, cost, constant: 0.0 }, rows.into_polytope()?, Vector::zeros(n), None)
}
