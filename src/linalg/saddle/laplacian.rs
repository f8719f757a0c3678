//! Conjugate gradients on the Laplacian A·diag(w)·Aᵀ of a graph whose Cholesky factor would fill.
//!
//! The preconditioner is approximate Cholesky. On a well-connected graph, the diagonal or a spanning
//! forest gives a few digits in a fraction of the time that it takes to build that. So rough solves
//! try those first, and move on once a solve has taken too long.

use std::cell::{Cell, RefCell};
use std::error::Error;

use approx_chol::input::{Laplacian, Sddm};

use super::forest::Forest;
use crate::control::Meter;
use crate::linalg::cg::improve;
use crate::linalg::{SparseMatrix, Vector, max_norm};

/// The preconditioners, from the cheapest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Diagonal,
    Forest,
    Cholesky,
}

impl Level {
    /// The iterations that one solve may take, and the level to go on with after those.
    fn patience(self) -> (usize, Option<Self>) {
        match self {
            Self::Diagonal => (20, Some(Self::Forest)),
            Self::Forest => (200, Some(Self::Cholesky)),
            Self::Cholesky => (500, None),
        }
    }
}

/// The residual's norm under the preconditioner falls at least to the first share, and at most to the second.
const LOOSEST: f64 = 1e-2;
const TIGHTEST: f64 = 1e-13;

/// The second share for a barrier's Newton step where there are no equalities, whose errors would add up along a path.
const WITHOUT_EQUALITIES: f64 = 1e-6;

/// Added to the preconditioner's diagonal, relatively, so that a part held by weak edges alone stays regular.
const SHIFT: f64 = 1e-13;

/// The graph of an incidence matrix. Node `nodes` is the ground, which stands for all rows left out.
pub(super) struct Graph {
    nodes: usize,
    ends: Vec<[u32; 2]>,
    /// Whether its nodes are an LP's variables, and not its equalities.
    is_of_potentials: bool,
    /// It only rises, as weights spread further along a path.
    level: Cell<Level>,
}

impl Graph {
    /// Each column of `a` holds a 1, a −1, or both.
    pub fn of(a: &SparseMatrix) -> Self {
        let mut ends = vec![[a.nrows() as u32; 2]; a.ncols()];
        for node in 0..a.nrows() {
            a.row(node).for_each(|(edge, sign)| ends[edge][usize::from(sign < 0.0)] = node as u32);
        }
        Self { nodes: a.nrows(), ends, is_of_potentials: false, level: Cell::new(Level::Diagonal) }
    }

    /// The same graph for an LP over its nodes, with one more edge from each node to the ground, after the others.
    pub fn of_potentials(mut self) -> Self {
        self.ends.extend((0..self.nodes as u32).map(|node| [node, self.nodes as u32]));
        Self { is_of_potentials: true, ..self }
    }

    /// Roughly the flops of a Cholesky factorisation, at a fraction of the cost of finding an ordering.
    ///
    /// Each level of a breadth-first search separates the graph, and a separator becomes a dense block.
    /// The few nodes of very high degree are ordered last in any case, so the search avoids them.
    pub fn factorization_flops(&self, a: &SparseMatrix) -> f64 {
        let hub_degree = 100 + 20 * self.ends.len() / self.nodes.max(1);
        let mut seen: Vec<bool> = (0..self.nodes).map(|v| a.row(v).len() > hub_degree).chain([true]).collect();
        let mut widest = 0;
        let hubs = seen.iter().filter(|&&is_hub| is_hub).count();
        for root in 0..self.nodes {
            let mut level: Vec<usize> =
                (!std::mem::replace(&mut seen[root], true)).then_some(root).into_iter().collect();
            while !level.is_empty() {
                widest = widest.max(level.len());
                let neighbours = level.iter().flat_map(|&v| a.row(v)).flat_map(|(edge, _)| self.ends[edge]);
                level = neighbours.map(|v| v as usize).filter(|&v| !std::mem::replace(&mut seen[v], true)).collect();
            }
        }
        ((widest + hubs) as f64).powi(3)
    }

    /// L·x, from the differences along the edges, so that nothing cancels.
    fn times(&self, weights: &[f64], x: &Vector) -> Vector {
        let mut padded = x.to_vec();
        padded.push(0.0);
        let mut out = vec![0.0; self.nodes + 1];
        let mut add = |([tail, head], weight): ([u32; 2], f64)| {
            let flow = weight * (padded[tail as usize] - padded[head as usize]);
            out[tail as usize] += flow;
            out[head as usize] -= flow;
        };
        // Consecutive edges tend to share a node. Taking four stretches in turn keeps one sum from waiting for the last.
        let quarter = weights.len() / 4;
        let edges =
            |part: usize| self.ends[part * quarter..].iter().copied().zip(weights[part * quarter..].iter().copied());
        for (((a, b), c), d) in edges(0).take(quarter).zip(edges(1)).zip(edges(2)).zip(edges(3)) {
            add(a);
            add(b);
            add(c);
            add(d);
        }
        edges(4).for_each(add);
        out.pop();
        out.into()
    }
}

enum Factor {
    /// The inverses of the degrees.
    Diagonal(Vector),
    Forest(Forest),
    Cholesky(approx_chol::Factor),
}

struct Preconditioner {
    level: Level,
    factor: Factor,
    /// One over the weight of the ground's edges, which alone resist raising all potentials together.
    /// The cheap factors take that direction for a stiff one, so it is solved for apart.
    ground_resistance: f64,
}

impl Preconditioner {
    fn new(graph: &Graph, weights: &[f64]) -> Self {
        let (n, level) = (graph.nodes, graph.level.get());
        let mut degrees = vec![0.0; n + 1];
        for (ends, weight) in graph.ends.iter().zip(weights) {
            ends.iter().for_each(|&end| degrees[end as usize] += weight);
        }
        let diagonal = || Factor::Diagonal(degrees[..n].iter().map(|d| d.recip()).collect());
        let factor = match level {
            Level::Diagonal => diagonal(),
            Level::Forest => Factor::Forest(Forest::new(&graph.ends, weights, &degrees, SHIFT)),
            // A weaker preconditioner costs iterations, and changes no solution.
            Level::Cholesky => approximate_cholesky(graph, weights, &degrees).unwrap_or_else(|_| diagonal()),
        };
        Self { level, factor, ground_resistance: degrees[n].recip() }
    }

    fn solve(&self, r: &Vector) -> Vector {
        match &self.factor {
            Factor::Diagonal(inverses) => r * inverses + r.sum() * self.ground_resistance,
            Factor::Forest(forest) => forest.solve(r) + r.sum() * self.ground_resistance,
            Factor::Cholesky(factor) => factor
                .solve(r.as_slice().expect("a new vector is contiguous"))
                .expect("its order is the graph's")
                .into(),
        }
    }
}

/// It fails only for weights beyond the range of doubles.
fn approximate_cholesky(graph: &Graph, weights: &[f64], degrees: &[f64]) -> Result<Factor, Box<dyn Error>> {
    let n = graph.nodes;
    let mut surplus: Vec<f64> = degrees[..n].iter().map(|degree| SHIFT * degree).collect();
    let (mut tails, mut heads, mut inner) = (Vec::new(), Vec::new(), Vec::new());
    for (&[tail, head], &weight) in graph.ends.iter().zip(weights) {
        if tail.max(head) as usize == n {
            surplus[tail.min(head) as usize] += weight;
        } else {
            tails.push(tail);
            heads.push(head);
            inner.push(weight);
        }
    }
    let edges = Laplacian::weighted(n, &tails, &heads, &inner)?;
    Ok(Factor::Cholesky(approx_chol::factorize(Sddm::new(edges, &surplus)?)?))
}

/// What the solves with one set of weights share.
#[derive(Default)]
pub(super) struct Iteration {
    preconditioner: RefCell<Option<Preconditioner>>,
    /// The last solution and its image. A corrector's solution is close to its predictor's.
    last: RefCell<Option<(Vector, Vector)>>,
}

impl Iteration {
    /// The x whose residual L·x − `rhs` is at most `tolerance` in every entry, or the best that was
    /// reached. Time running out ends it early, so the caller must check the meter.
    pub fn solve(&self, graph: &Graph, weights: &Vector, rhs: Vector, tolerance: f64, meter: &Meter) -> Vector {
        let weights = weights.as_slice().expect("a new vector is contiguous");
        if tolerance == 0.0 {
            graph.level.set(Level::Cholesky);
        }
        let tightest = if tolerance == 0.0 && graph.is_of_potentials { WITHOUT_EQUALITIES } else { TIGHTEST };
        let (mut x, mut residual) = (Vector::zeros(rhs.len()), rhs.clone());
        if let Some((last, image)) = self.last.take() {
            let share = last.dot(&rhs) / last.dot(&image);
            if share.is_finite() {
                x = last * share;
                residual -= &(image * share);
            }
        }
        loop {
            let (level, mut slot) = (graph.level.get(), self.preconditioner.borrow_mut());
            slot.take_if(|made| made.level != level);
            let preconditioner = &*slot.get_or_insert_with(|| Preconditioner::new(graph, weights));
            let whole = rhs.dot(&preconditioner.solve(&rhs));
            let is_solved = |residual: &Vector, energy: f64| {
                energy <= tightest.powi(2) * whole
                    || energy <= LOOSEST.powi(2) * whole && max_norm(residual) <= tolerance
            };
            let (limit, next) = level.patience();
            let (apply, precondition) =
                (|v: &Vector| Ok(graph.times(weights, v)), |r: &Vector| preconditioner.solve(r));
            let result = improve(apply, precondition, (&mut x, &mut residual), is_solved, limit, meter);
            match next {
                Some(next) if result == Ok(false) => graph.level.set(next),
                _ => break,
            }
        }
        self.last.replace(Some((x.clone(), rhs - residual)));
        x
    }
}
