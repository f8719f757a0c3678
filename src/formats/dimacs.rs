//! DIMACS min-cost flow files: `p min nodes arcs`, `n node supply`, and `a tail head lower upper cost`.

use std::fmt::Write;
use std::sync::Arc;

use super::error::{Fault, quoted};
use super::number;
use crate::problem::{DirectedArc, FeasibleSet, Interval, Network, Objective, Problem, flow_lp};

/// A file may declare this many nodes beyond those that its text could mention.
const MOST_UNMENTIONED: usize = 1_000_000;

const EXACT_BELOW: f64 = Network::EXACT_BELOW;
const HIGHEST_COST: f64 = Network::HIGHEST_COST;

struct Reader {
    declared_arcs: usize,
    /// With the line that gave each.
    supplies: Vec<Option<(f64, usize)>>,
    /// (tail, head, bounds), and the costs.
    arcs: Vec<(usize, usize, Interval)>,
    costs: Vec<f64>,
    /// The first line with a number that is no exact integer, and the first with crossed bounds.
    inexact: Option<usize>,
    crossed: Option<usize>,
}

/// The words after a line's letter. A comment may follow them.
fn fields<'a, const N: usize>(mut words: impl Iterator<Item = &'a str>, form: &str) -> Result<[&'a str; N], String> {
    let found: [_; N] = std::array::from_fn(|_| words.next());
    match words.next() {
        _ if found.contains(&None) => Err(format!("expected `{form}`, but the line ends early")),
        Some(extra) if !is_comment(extra) => Err(format!("expected `{form}`, but {} follows", quoted(extra))),
        _ => Ok(found.map(Option::unwrap_or_default)),
    }
}

fn is_comment(word: &str) -> bool {
    word.starts_with(['c', 'C', '#', '%'])
}

fn within(word: &str, what: &str, least: usize, most: usize) -> Result<usize, String> {
    let value = word
        .parse()
        .ok()
        .or_else(|| number::finite(word).ok().filter(|x| x.fract() == 0.0 && *x >= 0.0).map(|x| x as usize));
    let fault = || format!("{what} must be a whole number from {least} to {most}, not {}", quoted(word));
    value.filter(|value| (least..=most).contains(value)).ok_or_else(fault)
}

impl Reader {
    fn new<'a>(words: impl Iterator<Item = &'a str>, length: usize) -> Result<Self, String> {
        let [kind, nodes, arcs] = fields(words, "p min nodes arcs")?;
        if !kind.eq_ignore_ascii_case("min") {
            return Err(format!("this is a problem of the kind {}; only `min` is read", quoted(kind)));
        }
        let nodes = within(nodes, "the number of nodes", 1, u32::MAX as usize)?;
        if nodes > MOST_UNMENTIONED + length / 2 {
            return Err(format!("the number of nodes is {nodes}, but the file is too short to use so many"));
        }
        Ok(Self {
            supplies: vec![None; nodes],
            declared_arcs: within(arcs, "the number of arcs", 0, u32::MAX as usize)?,
            arcs: Vec::new(),
            costs: Vec::new(),
            inexact: None,
            crossed: None,
        })
    }

    fn node(&self, word: &str) -> Result<usize, String> {
        Ok(within(word, "a node", 1, self.supplies.len())? - 1)
    }

    fn note_inexact(&mut self, values: &[f64], line: usize) {
        if values.iter().any(|value| value.abs() >= EXACT_BELOW || *value as i64 as f64 != *value) {
            self.inexact.get_or_insert(line);
        }
    }

    fn supply<'a>(&mut self, words: impl Iterator<Item = &'a str>, line: usize) -> Result<(), String> {
        let [name, supply] = fields(words, "n node supply")?;
        let (node, supply) = (self.node(name)?, number::finite(supply)?);
        self.note_inexact(&[supply], line);
        match self.supplies[node].replace((supply, line)) {
            Some((_, earlier)) => Err(format!("node {} already has a supply, on line {earlier}", node + 1)),
            None => Ok(()),
        }
    }

    fn arc<'a>(&mut self, words: impl Iterator<Item = &'a str>, line: usize) -> Result<(), String> {
        let [tail, head, lower, upper, cost] = fields(words, "a tail head lower upper cost")?;
        if self.arcs.len() == self.declared_arcs {
            return Err(format!("the `p` line declares {} arcs, and this is one more", self.declared_arcs));
        }
        let (lower, upper, cost) = (number::limit(lower)?, number::limit(upper)?, number::finite(cost)?);
        super::model::check_limits(Some(lower), Some(upper))?;
        self.note_inexact(&[lower, upper, cost], line);
        self.crossed = self.crossed.or((lower > upper).then_some(line));
        self.arcs.push((self.node(tail)?, self.node(head)?, Interval { lower, upper }));
        self.costs.push(cost);
        Ok(())
    }

    fn into_problem(self) -> Problem {
        let supplies: Vec<f64> = self.supplies.iter().map(|supply| supply.map_or(0.0, |given| given.0)).collect();
        let priced = self.arcs.iter().zip(&self.costs);
        let highest: f64 =
            priced.clone().map(|(arc, cost)| cost.abs() * arc.2.lower.abs().max(arc.2.upper.abs())).sum();
        let as_lp = match self.inexact {
            Some(line) => Some(format!("line {line} has a number that is no integer under 2^53")),
            None => (highest > HIGHEST_COST).then(|| format!("a flow may cost over {HIGHEST_COST:e}")),
        };
        let region = if as_lp.is_some() {
            FeasibleSet::General(Arc::new(flow_lp(&supplies, self.arcs.iter().copied())))
        } else {
            let arcs = priced.map(|(&(tail, head, Interval { lower, upper }), &cost)| DirectedArc {
                tail,
                head,
                lower: lower as i64,
                upper: upper as i64,
                cost: cost as i64,
            });
            let supplies = supplies.iter().map(|&supply| supply as i64).collect();
            FeasibleSet::Network(Arc::new(Network { supplies, arcs: arcs.collect(), interior: None }))
        };
        let mut problem = Problem::new("", Objective::minimize(self.costs.into()), region);
        problem
            .warnings
            .extend(as_lp.map(|cause| format!("{cause}, so the network is solved as an LP, with no rounding")));
        problem.warnings.extend(self.crossed.map(|line| {
            format!("line {line}: the capacity is under the lower bound; for an arc with no capacity, write `inf`")
        }));
        problem
    }
}

pub(super) fn read(text: &str) -> Result<Problem, Fault> {
    let mut reader: Option<(Reader, usize)> = None;
    for (line, content) in (1..).zip(text.lines()) {
        let mut words = content.split_whitespace();
        let Some(letter) = words.next().filter(|word| !is_comment(word)) else { continue };
        let result = match (letter, &mut reader) {
            ("a" | "A", Some((reader, _))) => reader.arc(words, line),
            ("n" | "N", Some((reader, _))) => reader.supply(words, line),
            ("p" | "P", Some((_, earlier))) => Err(format!("there is already a `p` line, on line {earlier}")),
            ("p" | "P", None) => Reader::new(words, text.len()).map(|new| reader = Some((new, line))),
            ("a" | "A" | "n" | "N", None) => Err("the line `p min nodes arcs` must come before this one".into()),
            _ => Err(format!("a line must start with `c`, `p`, `n` or `a`, not with {}", quoted(letter))),
        };
        result.map_err(|cause| Fault::at(line, cause))?;
    }
    let (reader, line) = reader.ok_or_else(|| Fault::whole("there is no line `p min nodes arcs`"))?;
    if reader.arcs.len() < reader.declared_arcs {
        let (declared, found) = (reader.declared_arcs, reader.arcs.len());
        return Err(Fault::at(line, format!("this line declares {declared} arcs, but the file has {found}")));
    }
    Ok(reader.into_problem())
}

pub(super) fn write(problem: &Problem) -> Result<String, Fault> {
    let FeasibleSet::Network(network) = &problem.set else {
        return Err(Fault::whole("only networks with integer data can be written as .min"));
    };
    let name = problem.name.replace(char::is_control, " ");
    let mut text = format!("c {name}\np min {} {}\n", network.nodes(), network.arcs.len());
    for (node, supply) in (1..).zip(&network.supplies).filter(|entry| *entry.1 != 0) {
        writeln!(text, "n {node} {supply}").expect("a string takes any text");
    }
    for DirectedArc { tail, head, lower, upper, cost } in &network.arcs {
        writeln!(text, "a {} {} {lower} {upper} {cost}", tail + 1, head + 1).expect("a string takes any text");
    }
    Ok(text)
}
