//! The unit cube with its lower facets repeated: the same set, but a far larger m.

use super::hypercube::{cube, over};
use super::{Form, Random, Recipe, SEED, Size, dimension};
use crate::control::{Failure, Meter};
use crate::problem::Problem;
use crate::spec::{Entry, Kind, Options, Param, SpecError};

pub(super) const FAMILY: Entry<Recipe> = Entry {
    name: "redundant-cube",
    summary: "the cube [0,1]^n, with each inequality x_i ≥ 0 repeated `copies` times",
    params: &[
        dimension(1),
        Param::required("copies", Kind::count(1, 1_000_000_000_000_000), "how many times each lower facet counts"),
        Param::with_default("written", Kind::Flag, "false", "store every copy as a row, not as a multiplicity"),
        Param::with_default(
            "distance",
            Kind::Closed { min: 0.0, max: 1e12 },
            "0",
            "moves all copies but the first this far outside the cube",
        ),
        Param::with_default(
            "jitter",
            Kind::Closed { min: 0.0, max: 1.0 },
            "0",
            "tilts all copies but the first at random, by up to this much in each coefficient",
        ),
        SEED,
    ],
    make: Recipe::Builtin { plan, is_random: |options| layout(options) == Layout::Tilted, build },
};

/// How the copies after the first are held.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// In the multiplicity of the facet itself.
    Merged,
    /// As one more row for each facet, with a multiplicity.
    Shifted,
    Written,
    Tilted,
}

fn layout(options: &Options) -> Layout {
    match options {
        _ if options.count("copies") == 1 => Layout::Merged,
        _ if options.real("jitter") > 0.0 => Layout::Tilted,
        _ if options.flag("written") => Layout::Written,
        _ if options.real("distance") > 0.0 => Layout::Shifted,
        _ => Layout::Merged,
    }
}

fn plan(options: &Options) -> Result<Size, SpecError> {
    let (n, copies) = (options.count("n"), options.count("copies"));
    let (extra_rows, width) = match layout(options) {
        Layout::Merged => (0, 1),
        Layout::Shifted => (n, 1),
        Layout::Written => (n.saturating_mul(copies - 1), 1),
        Layout::Tilted => (n.saturating_mul(copies - 1), n),
    };
    Ok(Size {
        form: Form::Linear,
        variables: n,
        stored_rows: extra_rows.saturating_add(2 * n),
        counted_rows: n as f64 * (copies + 1) as f64,
        nonzeros: extra_rows.saturating_mul(width).saturating_add(2 * n),
    })
}

fn build(options: &Options, random: &mut Random, meter: &Meter) -> Result<Problem, Failure> {
    let (n, copies, layout) = (options.count("n"), options.count("copies"), layout(options));
    let (distance, jitter) = (options.real("distance"), options.real("jitter"));
    let mut rows = cube(n, if layout == Layout::Merged { copies as f64 } else { 1.0 });
    for i in 0..n {
        meter.check()?;
        match layout {
            Layout::Merged => break,
            Layout::Shifted => rows.push_counted([(i, -1.0)], distance, (copies - 1) as f64),
            Layout::Written => (1..copies).for_each(|_| rows.push([(i, -1.0)], distance)),
            Layout::Tilted => {
                for _ in 1..copies {
                    meter.check()?;
                    let mut normal = random.uniform_vector(n).mapv(|u| jitter * (2.0 * u - 1.0));
                    normal[i] -= 1.0;
                    // The largest value of normal·x on the cube, so that the row cuts nothing off.
                    let support: f64 = normal.iter().map(|a| a.max(0.0)).sum();
                    rows.push(normal.iter().copied().enumerate(), support + distance);
                }
            }
        }
    }
    over(n, rows)
}
