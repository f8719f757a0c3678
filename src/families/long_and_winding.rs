//! The programs of Allamigeon, Benchimol, Gaubert and Joswig, whose central path turns ever more as t grows.

use std::sync::Arc;

use super::inequalities::{Inequalities, bounded, minimize_coordinate};
use super::{Random, Recipe, Size, conflict};
use crate::control::{Failure, Meter};
use crate::number::{Extended, MOST_BITS, Wide};
use crate::problem::{FeasibleSet, Problem, WideLp, WideProblem, WideRow, nearest};
use crate::spec::{Entry, Kind, Options, Param, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "long-and-winding",
    summary: "2r variables and 3r + 1 rows, with a central path that turns ever more as t grows",
    params: &[
        Param::required("r", Kind::count(1, 200), "number of pairs of variables"),
        Param::required("t", Kind::AnySizeAboveOne, "the base of the coefficients"),
    ],
    make: Recipe::Builtin { plan, is_random: |_| false, build },
};

/// Hessians hold squares of the slacks, and third derivatives their cubes.
const LARGEST_COORDINATE: f64 = 1e100;

/// The bits that t and its roots are made to. Rounding them then moves no slack that the path comes to.
fn bits(r: usize, t: Extended) -> usize {
    ((r + 2) as f64 * t.ln() / std::f64::consts::LN_2) as usize + 200
}

fn size(r: usize) -> Size {
    Size::plain(2 * r, 3 * r + 1, 7 * (r - 1) + 4)
}

fn plan(options: &Options) -> Result<Size, SpecError> {
    let r = options.count("r");
    if bits(r, options.extended("t")) > MOST_BITS {
        return Err(conflict(
            options,
            "t",
            format!("(r + 2)·log₂ t + 200, its number of bits, must be at most {MOST_BITS}"),
        ));
    }
    Ok(size(r))
}

fn build(options: &Options, _: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (r, t) = (options.count("r"), options.extended("t"));
    let wide = in_wide_numbers(r, t, meter)?;
    let objective = minimize_coordinate(2 * r, 0);
    // Each pair is at most 2t times the one before, and the first at most t².
    let problem = if (r + 1) as f64 * t.ln() + (r - 1) as f64 * 2f64.ln() > LARGEST_COORDINATE.ln() {
        Problem::new("", objective, FeasibleSet::BeyondDoubles(size(r)))
    } else {
        let mut rows = Inequalities::new(2 * r);
        for (row, [_, limit]) in wide.lp.rows.iter().zip(&wide.lp.bounds[2 * r..]) {
            let entries = row.0.iter().map(|(j, entry)| (*j, entry.extended().nearest()));
            rows.push(entries, limit.as_ref().map_or(0.0, |limit| limit.extended().nearest()));
        }
        bounded(objective, rows.into_polytope()?, nearest(&wide.interior), None)?
    };
    Ok(Problem { optimum: Some(0.0), wide: Some(Arc::new(wide)), winds: true, ..problem })
}

fn in_wide_numbers(r: usize, t: Extended, meter: &Meter) -> Result<WideProblem, Failure> {
    let (n, bits, (digits, decades)) = (2 * r, bits(r, t), t.to_decimal());
    let t = Wide::decimal(digits, decades, bits);
    let mut lp = WideLp {
        rows: Vec::new(),
        bounds: vec![[None, None]; n],
        row_counts: Vec::new(),
        cost: WideRow(vec![(0, Wide::ONE)]),
        constant: Wide::ZERO,
    };
    lp.push_row(WideRow(vec![(0, Wide::ONE)]), &t * &t);
    lp.push_row(WideRow(vec![(1, Wide::ONE)]), t.clone());
    // Each coordinate takes this share of the room that those before it leave. A fixed share
    // would put the last pair exponentially close to its lower bounds.
    let share = |room: Wide| Wide::from((&room * &(r as f64 / (r + 1) as f64).into()).extended());
    let mut x = vec![share(&t * &t), share(t.clone())];
    let mut root = t.clone();
    for j in 1..r {
        meter.check()?;
        let (u, v) = (2 * j - 2, 2 * j - 1);
        root = root.sqrt(bits);
        let power = t.over(&root, bits);
        let mut at_most = |own: usize, factor: &Wide, earlier: &[usize]| {
            lp.push_row(
                WideRow::of(earlier.iter().map(|&k| (k, -factor.clone())).chain([(own, Wide::ONE)])),
                Wide::ZERO,
            );
        };
        at_most(u + 2, &t, &[u]);
        at_most(u + 2, &t, &[v]);
        at_most(v + 2, &power, &[u, v]);
        x.extend([share(&t * (&x[u]).min(&x[v])), share(&power * &(&x[u] + &x[v]))]);
    }
    (n - 2..n).for_each(|last| lp.push_row(WideRow(vec![(last, -Wide::ONE)]), Wide::ZERO));
    Ok(WideProblem { lp, interior: x })
}

/// The limit, as t grows, of log_t of the last two coordinates on the central path at 1/η = t^λ.
pub(crate) fn tropical_point(r: usize, lambda: f64) -> (f64, f64) {
    let next = |(odd, even): (f64, f64), j: usize| (1.0 + odd.min(even), 1.0 - 0.5f64.powi(j as i32) + odd.max(even));
    (1..r).fold((lambda.min(2.0), 1.0), next)
}
