//! The values of a random discounted Markov decision problem: a variable for each state, and a row for each of its actions.

use std::collections::BTreeMap;

use super::inequalities::{Inequalities, bounded, minimize_mean};
use super::size::{MAX_ROWS, MAX_VARIABLES};
use super::{Random, Recipe, SEED, Size};
use crate::control::{Failure, Meter};
use crate::linalg::Vector;
use crate::problem::Problem;
use crate::spec::{Entry, Kind, Options, Param, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "mdp",
    summary: "the optimal values of a random discounted Markov decision problem",
    params: &[
        Param::required("states", Kind::count(1, MAX_VARIABLES), "number of states, and so of variables"),
        Param::required("actions", Kind::count(1, MAX_ROWS), "number of actions in each state"),
        Param::with_default("discount", Kind::Closed { min: 0.0, max: 0.999_999 }, "0.9", "the discount factor"),
        SEED,
    ],
    make: Recipe::Builtin { plan, is_random: |_| true, build },
};

/// Draws of a next state for each action.
const SUCCESSORS: usize = 3;

fn plan(options: &Options) -> Result<Size, SpecError> {
    let states = options.count("states");
    let pairs = states.saturating_mul(options.count("actions"));
    Ok(Size::plain(
        states,
        pairs.saturating_add(1),
        pairs.saturating_mul(states.min(SUCCESSORS + 1)).saturating_add(states),
    ))
}

/// v_s ≥ r + discount·Σ p·v_next for each action. Rewards are under 1, so every optimal value is under the horizon
/// 1/(1 − discount), and a lid on the mean at twice that cuts off no optimum.
fn build(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (states, discount) = (options.count("states"), options.real("discount"));
    let horizon = (1.0 - discount).recip();
    let mut rows = Inequalities::new(states);
    for state in 0..states {
        for reward in random.uniform_vector(options.count("actions")) {
            meter.check()?;
            let odds = random.uniform_vector(SUCCESSORS);
            let mut row = BTreeMap::from([(state, -1.0)]);
            for chance in &odds / odds.sum() {
                *row.entry(random.index(states)).or_default() += discount * chance;
            }
            rows.push(row, -reward);
        }
    }
    rows.push((0..states).map(|state| (state, 1.0)), 2.0 * horizon * states as f64);
    bounded(minimize_mean(states), rows.into_polytope()?, Vector::from_elem(states, 1.5 * horizon), None)
}
