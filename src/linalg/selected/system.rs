//! The quadratic form Σ θ_t·v_t² on the vectors v = (x, Ax) that keep some rows of Ax at zero.
//!
//! Each entry t of v has a column c_t, and the matrix factored is S = Σ d_t·c_t·c_tᵀ. The variance of v_t under the
//! Gaussian of that form is V_t, and θ_t·V_t is its leverage score.
//!
//! ```text
//!                   c_t                        d_t                    V_t
//! on the columns    e_j, or row i of A         θ_t                    c_tᵀS⁻¹c_t
//! on the rows       column j of A, or −e_i     1/θ_t; 0 if held       d_t − d_t²·c_tᵀS⁻¹c_t
//! ```
//!
//! A long c_t stays out of the sum, and borders the matrix with the corner −1/d_t. The inverse's corner is then
//! −(d_t − d_t²·c_tᵀS⁻¹c_t).

use pulp::{Simd, WithSimd};

use super::arithmetic::Number;
use super::kernels;
use super::panels::Panels;
use crate::control::{Failure, Meter, Work};
use crate::linalg::saddle::normal_pattern;
use crate::linalg::{RowMatrix, SparseMatrix, Vector, vectorized};

/// The positions of the products of pairs of entries may take this many numbers: 1 GB.
const MOST_PAIRS: usize = 250_000_000;

/// A pivot is at least this many rounding errors of its diagonal entry.
const LEAST_PIVOT: f64 = 4.0;

/// Where a border may hold all that makes the matrix regular, the least pivot is the rounding error to this power.
const LEAST_BORDERED_PIVOT: f64 = 0.75;

/// The sum without its long terms can be far worse conditioned than with them, so it keeps them at this many times the cost.
const WORTH_NO_BORDER: f64 = 6.0;

#[derive(Clone, Copy, PartialEq)]
enum Term {
    /// An equality's row.
    Held,
    Summed,
    /// With its index in the bordered matrix.
    Border(usize),
}

/// What depends only on A.
pub(crate) struct StackedSystem {
    keeps_columns: bool,
    /// Row t is c_t.
    columns: SparseMatrix,
    terms: Vec<Term>,
    layout: Panels,
    /// Term by term: where each pair of its entries, or each entry of its border and then its corner, is stored.
    positions: Vec<u32>,
    /// Where each diagonal entry is stored.
    diagonal: Vec<u32>,
}

/// A factor, or the inverse on its pattern.
pub(super) struct Stored<T> {
    weights: Vec<T>,
    values: Vec<T>,
    /// The diagonal of S.
    diagonal: Vec<f64>,
}

/// What an inversion gives.
pub(super) struct Inverted<T> {
    pub variances: Vec<T>,
    /// A bound on the terms that each is a sum of; infinite for one that is a difference from 1/θ.
    pub terms: Vec<f64>,
    /// Of the form on the vectors that keep the equalities, up to a constant.
    pub log_det: f64,
    /// About the largest error in a leverage score.
    pub error: f64,
}

impl StackedSystem {
    /// The rows `held` are independent equalities. The system is on the columns only if there are none.
    pub fn new(a: &RowMatrix, held: &[usize], keeps_columns: bool) -> Result<Self, Failure> {
        let (m, n) = (a.nrows(), a.ncols());
        let mut columns;
        if keeps_columns {
            columns = SparseMatrix::with_columns(n);
            (0..n).for_each(|j| columns.push_row([(j, 1.0)]));
            (0..m).for_each(|i| columns.push_row(a.row(i)));
        } else {
            columns = a.to_sparse().transposed();
            (0..m).for_each(|i| columns.push_row([(i, -1.0)]));
        }
        let held: Vec<usize> = held.iter().map(|row| n + row).collect();
        let bordered = Self::of_terms(columns, &held, keeps_columns, true)?;
        let long_terms = (0..n + m).filter(|&t| matches!(bordered.terms[t], Term::Border(_)));
        let pairs: usize = long_terms.map(|t| bordered.columns.row(t).len().pow(2)).sum();
        let affordable = WORTH_NO_BORDER * bordered.nanoseconds();
        if pairs == 0 || pairs as f64 > affordable {
            return Ok(bordered);
        }
        let whole = Self::of_terms(bordered.columns.clone(), &held, keeps_columns, false);
        Ok(match whole {
            Ok(whole) if whole.nanoseconds() <= affordable => whole,
            // Past a limit on its size, it too costs too much.
            Ok(_) | Err(_) => bordered,
        })
    }

    fn of_terms(columns: SparseMatrix, held: &[usize], keeps_columns: bool, may_border: bool) -> Result<Self, Failure> {
        let order = columns.ncols();
        let (pattern, border) = normal_pattern(&columns, may_border)?;
        let mut terms = vec![Term::Summed; columns.nrows()];
        held.iter().for_each(|&t| terms[t] = Term::Held);
        border.iter().zip(order..).for_each(|(&t, index)| terms[t] = Term::Border(index));
        let layout = Panels::new(&pattern)?;
        let mut positions = Vec::new();
        for (t, term) in terms.iter().enumerate() {
            let indices = || columns.row(t).map(|entry| entry.0);
            match *term {
                Term::Held => {}
                Term::Summed => indices().enumerate().for_each(|(count, a)| {
                    positions.extend(indices().take(count + 1).map(|b| layout.position(a, b) as u32));
                }),
                Term::Border(own) => positions.extend(indices().chain([own]).map(|a| layout.position(a, own) as u32)),
            }
            if positions.len() > MOST_PAIRS {
                return Err(Failure::Unsupported(format!("leverage scores would need over {MOST_PAIRS} products")));
            }
        }
        let diagonal = (0..pattern.order()).map(|index| layout.position(index, index) as u32).collect();
        Ok(Self { keeps_columns, columns, terms, layout, positions, diagonal })
    }

    /// Roughly the nanoseconds of one inversion in double-doubles.
    pub fn nanoseconds(&self) -> f64 {
        let (in_lanes, alone) = self.layout.work();
        0.4 * in_lanes + 2.0 * alone + 6.0 * self.positions.len() as f64 + 30.0 * self.terms.len() as f64
    }

    pub(super) fn keeps_columns(&self) -> bool {
        self.keeps_columns
    }

    /// Whether the computation divides by θ_t, which must then be positive.
    pub(super) fn divides_by(&self, t: usize) -> bool {
        match self.terms[t] {
            Term::Held => false,
            Term::Summed => !self.keeps_columns,
            Term::Border(_) => true,
        }
    }

    pub(super) fn factor<T: Number>(&self, theta: Vec<T>, meter: &Meter) -> Result<Stored<T>, Failure> {
        meter.check()?;
        vectorized(Factor { system: self, theta, meter })
    }

    /// The largest share of a diagonal entry that cancels in its pivot, which is a lower bound on the condition number.
    pub(super) fn cancellation<T: Number>(&self, factor: &Stored<T>) -> f64 {
        let pivots = self.diagonal.iter().map(|&place| factor.values[place as usize].rounded());
        factor.diagonal.iter().zip(pivots).fold(1.0, |most, (entry, pivot)| most.max(entry / pivot))
    }

    /// Counts as a factorisation only where it `is_new`, and not the derivative of an earlier one.
    pub(super) fn invert<T: Number>(&self, theta: Vec<T>, is_new: bool, meter: &Meter) -> Result<Inverted<T>, Failure> {
        let factor = self.factor(theta, meter)?;
        let mut log_det = 0.0;
        if is_new {
            meter.record(Work::Factorization);
            log_det = self.log_det(&factor);
        }
        vectorized(Invert { system: self, factor, log_det, is_new, meter })
    }

    fn log_det<T: Number>(&self, factor: &Stored<T>) -> f64 {
        let pivots = self.diagonal.iter().map(|&place| factor.values[place as usize].rounded().abs().ln());
        let of_term = |(term, weight): (&Term, &T)| match (term, self.keeps_columns) {
            (Term::Border(_), true) => weight.rounded().ln(),
            (Term::Summed, false) => -weight.rounded().ln(),
            _ => 0.0,
        };
        pivots.chain(self.terms.iter().zip(&factor.weights).map(of_term)).sum()
    }

    /// The v that minimises half the form less f·v, with the held rows at `shortfalls`; and a multiplier for each row.
    pub(super) fn solve<T: Number>(
        &self,
        factor: &Stored<T>,
        f: &Vector,
        shortfalls: Option<&Vector>,
    ) -> (Vector, Vector) {
        vectorized(Solve { system: self, factor, f, shortfalls })
    }
}

struct Factor<'a, T> {
    system: &'a StackedSystem,
    theta: Vec<T>,
    meter: &'a Meter,
}

impl<T: Number> WithSimd for Factor<'_, T> {
    type Output = Result<Stored<T>, Failure>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { system, theta: mut weights, meter } = self;
        let StackedSystem { columns, layout, .. } = system;
        let mut values = vec![T::ZERO; layout.entries()];
        let mut diagonal = vec![0.0; columns.ncols()];
        let mut least = vec![0.0; layout.rank.len()];
        let mut positions = system.positions.as_slice();
        for (t, (term, weight)) in system.terms.iter().zip(&mut weights).enumerate() {
            if *term == Term::Held {
                *weight = T::ZERO;
                continue;
            }
            if !system.keeps_columns {
                *weight = weight.recip();
            }
            let entries = columns.row_values(t);
            for (count, (index, entry)) in columns.row(t).enumerate() {
                diagonal[index] += weight.rounded() * entry * entry;
                if *term == Term::Summed {
                    let scaled = weight.scaled(entry);
                    for (&place, &other) in positions.iter().zip(&entries[..=count]) {
                        values[place as usize] = values[place as usize].plus(scaled.scaled(other));
                    }
                    positions = &positions[count + 1..];
                } else {
                    values[positions[0] as usize] = T::of(entry);
                    positions = &positions[1..];
                }
            }
            if let Term::Border(own) = *term {
                values[positions[0] as usize] = weight.recip().negated();
                positions = &positions[1..];
                least[layout.rank[own]] = -0.5 / weight.rounded();
            }
        }
        let is_bordered = least.len() > diagonal.len();
        let share = if is_bordered { T::EPSILON.powf(LEAST_BORDERED_PIVOT) } else { LEAST_PIVOT * T::EPSILON };
        diagonal.iter().zip(&layout.rank).for_each(|(entry, &rank)| least[rank] = share * entry);
        kernels::factor(simd, layout, &mut values, &least, meter)?;
        Ok(Stored { weights, values, diagonal })
    }
}

struct Invert<'a, T> {
    system: &'a StackedSystem,
    factor: Stored<T>,
    log_det: f64,
    is_new: bool,
    meter: &'a Meter,
}

impl<T: Number> WithSimd for Invert<'_, T> {
    type Output = Result<Inverted<T>, Failure>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        /// A score is a sum of products of about this many entries of the inverse.
        const TERMS: f64 = 8.0;
        let Self { system, factor: Stored { weights, mut values, diagonal }, log_det, is_new, meter } = self;
        kernels::invert(simd, &system.layout, &mut values, meter)?;
        let mut variances = Vec::with_capacity(weights.len());
        // The trace of S⁻¹·S, less its order: zero but for rounding. It says that the scores sum to the dimension.
        let mut excess = T::of(-(diagonal.len() as f64));
        let mut positions = system.positions.as_slice();
        for (t, (term, &weight)) in system.terms.iter().zip(&weights).enumerate() {
            let entries = system.columns.row_values(t);
            let (form, complement) = match term {
                Term::Held => (T::ZERO, T::ZERO),
                Term::Summed => {
                    let mut form = T::ZERO;
                    for (count, &entry) in entries.iter().enumerate() {
                        let mut sum = values[positions[count] as usize].scaled(0.5 * entry);
                        for (&place, &other) in positions.iter().zip(&entries[..count]) {
                            sum = sum.plus(values[place as usize].scaled(other));
                        }
                        form = form.plus(sum.scaled(2.0 * entry));
                        positions = &positions[count + 1..];
                    }
                    (form, T::of(1.0).minus(weight.times(form)).times(weight))
                }
                Term::Border(_) => {
                    let complement = values[positions[entries.len()] as usize].negated();
                    positions = &positions[entries.len() + 1..];
                    (weight.minus(complement).times(weight.recip()).times(weight.recip()), complement)
                }
            };
            excess = excess.plus(weight.times(form));
            variances.push(if system.keeps_columns { form } else { complement });
        }
        let inverse = system.diagonal.iter().map(|&place| values[place as usize].rounded().abs());
        let condition = diagonal.iter().zip(inverse).fold(1.0f64, |most, (entry, inverse)| most.max(entry * inverse));
        let expected = TERMS * T::EPSILON * condition;
        let error = if excess.rounded().is_nan() { f64::INFINITY } else { expected.max(excess.rounded().abs()) };
        let inverse = |index: usize| values[system.diagonal[index] as usize].rounded().abs();
        let terms = |(t, term): (usize, &Term)| match term {
            Term::Summed if system.keeps_columns => {
                system.columns.row(t).map(|(j, entry)| entry.abs() * inverse(j).sqrt()).sum::<f64>().powi(2)
            }
            _ => f64::INFINITY,
        };
        let terms = if is_new { system.terms.iter().enumerate().map(terms).collect() } else { Vec::new() };
        Ok(Inverted { variances, terms, log_det, error })
    }
}

struct Solve<'a, T> {
    system: &'a StackedSystem,
    factor: &'a Stored<T>,
    f: &'a Vector,
    shortfalls: Option<&'a Vector>,
}

impl<T: Number> WithSimd for Solve<'_, T> {
    type Output = (Vector, Vector);

    /// On the columns, S·x = Σ c_t·f_t and v_t = c_t·x. On the rows, S·w = Σ c_t·d_t·f_t − shortfalls and
    /// v_t = d_t·(f_t − c_t·w).
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let Self { system, factor, f, shortfalls } = self;
        let StackedSystem { columns, layout, keeps_columns, .. } = system;
        let mut x = vec![T::ZERO; layout.rank.len()];
        for (&rank, &shortfall) in layout.rank.iter().zip(shortfalls.into_iter().flatten()) {
            x[rank] = T::of(-shortfall);
        }
        for (t, (&term, &f)) in system.terms.iter().zip(f).enumerate() {
            match term {
                Term::Border(own) if !keeps_columns => x[layout.rank[own]] = T::of(f),
                _ if f == 0.0 => {}
                _ => {
                    let source = if *keeps_columns { T::of(f) } else { factor.weights[t].scaled(f) };
                    for (index, entry) in columns.row(t) {
                        x[layout.rank[index]] = x[layout.rank[index]].plus(source.scaled(entry));
                    }
                }
            }
        }
        kernels::solve(layout, &factor.values, &mut x);
        let mut v = Vec::with_capacity(f.len());
        for (t, (&term, &f)) in system.terms.iter().zip(f).enumerate() {
            let mut product = T::ZERO;
            for (index, entry) in columns.row(t) {
                product = product.plus(x[layout.rank[index]].scaled(entry));
            }
            v.push(match term {
                _ if *keeps_columns => product.rounded(),
                Term::Border(own) => -x[layout.rank[own]].rounded(),
                Term::Held | Term::Summed => T::of(f).minus(product).times(factor.weights[t]).rounded(),
            });
        }
        (v.into(), layout.rank[..columns.ncols()].iter().map(|&rank| x[rank].rounded()).collect())
    }
}
