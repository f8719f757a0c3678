//! L·D·Lᵀ by panels, its solve, and the inverse on the factor's pattern.
//!
//! For a panel's columns J and the rows R under them, Takahashi's recurrence for the inverse Z reads
//!
//! ```text
//! Z_RJ = −Z_RR·L_RJ·L_JJ⁻¹,      Z_ic = δ_ic/d_c − Σ_{p>c} Z_ip·L_pc    for i ≥ c in J.
//! ```
//!
//! R is a clique in the factor, so Z_RR is already there when the panels are taken from the last to the first.
//! Everything is inlined into a kernel of [`crate::linalg::vectorized`].

use pulp::Simd;

use super::arithmetic::{Number, Ring};
use super::panels::{Panel, Panels, WIDEST};
use crate::control::{Failure, Meter};

/// A panel with fewer rows takes too little time to read the clock for.
const TIMED_FROM: usize = 64;

/// The rows under a panel's diagonal block, a vector of them at a time: strip s has the lanes s·width..(s + 1)·width.
struct Strips<T: Number, S: Simd>(Vec<T::Lanes<S>>);

impl<T: Number, S: Simd> Strips<T, S> {
    #[inline(always)]
    fn zero(&mut self, simd: S, panel: &Panel) {
        self.0.clear();
        self.0.resize(panel.below.len().div_ceil(S::F64_LANES) * panel.width, T::ZERO.splat(simd));
    }

    #[inline(always)]
    fn load(&mut self, simd: S, panel: &Panel, own: &[T]) {
        self.zero(simd, panel);
        for (c, column) in own.chunks_exact(panel.height()).enumerate() {
            for (i, value) in column[panel.width..].iter().enumerate() {
                value.to_lane::<S>(&mut self.0[i / S::F64_LANES * panel.width + c], i % S::F64_LANES);
            }
        }
    }

    #[inline(always)]
    fn store(&self, panel: &Panel, own: &mut [T]) {
        for (c, column) in own.chunks_exact_mut(panel.height()).enumerate() {
            for (i, value) in column[panel.width..].iter_mut().enumerate() {
                *value = T::from_lane::<S>(&self.0[i / S::F64_LANES * panel.width + c], i % S::F64_LANES);
            }
        }
    }
}

/// start + Σ lanes_p·scalars_p.
#[inline(always)]
fn combination<T: Number, S: Simd>(simd: S, start: T::Lanes<S>, lanes: &[T::Lanes<S>], scalars: &[T]) -> T::Lanes<S> {
    let mut sum = start;
    for (&vector, scalar) in lanes.iter().zip(scalars) {
        sum = sum.plus_product(vector, scalar.splat(simd));
    }
    sum.normalized()
}

/// Sums that are formed side by side, so that no product waits for the one before it.
const ABREAST: usize = 4;

/// Σ lanes_p·scalars_p over p < `length`, for each of several pairs. Each sum is that of [`combination`].
#[inline(always)]
fn combinations<T: Number, S: Simd>(
    simd: S,
    length: usize,
    lanes: [&[T::Lanes<S>]; ABREAST],
    scalars: [&[T]; ABREAST],
) -> [T::Lanes<S>; ABREAST] {
    let mut sums = [T::ZERO.splat(simd); ABREAST];
    let lanes = [&lanes[0][..length], &lanes[1][..length], &lanes[2][..length], &lanes[3][..length]];
    let scalars = [&scalars[0][..length], &scalars[1][..length], &scalars[2][..length], &scalars[3][..length]];
    for p in 0..length {
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = sum.plus_product(lanes[k][p], scalars[k][p].splat(simd));
        }
    }
    for sum in &mut sums {
        *sum = sum.normalized();
    }
    sums
}

/// Replaces the matrix by L under the diagonal and D on it.
///
/// A pivot that is nearer to zero than its entry of `least`, or of the other sign, is replaced by that entry.
#[inline(always)]
pub(super) fn factor<T: Number, S: Simd>(
    simd: S,
    layout: &Panels,
    values: &mut [T],
    least: &[f64],
    meter: &Meter,
) -> Result<(), Failure> {
    let (mut scaled, mut unit) = (Strips::<T, S>(Vec::new()), Strips::<T, S>(Vec::new()));
    let mut block = [[T::ZERO; WIDEST]; WIDEST];
    let mut inverse = [T::ZERO; WIDEST];
    for panel in &layout.panels {
        if panel.below.len() >= TIMED_FROM {
            meter.check()?;
        }
        let (width, height) = (panel.width, panel.height());
        let own = &mut values[panel.offset..panel.end()];
        // Row c of `block` becomes −L_cp for p < c.
        for c in 0..width {
            let mut row = [T::ZERO; WIDEST];
            for p in 0..=c {
                let mut sum = own[p * height + c];
                for (&entry, &other) in row[..p].iter().zip(&block[p]) {
                    sum = sum.plus_product(entry, other);
                }
                row[p] = sum.normalized();
                if p < c {
                    own[p * height + c] = row[p].times(inverse[p]);
                    block[c][p] = own[p * height + c].negated();
                }
            }
            let limit = least[panel.first + c];
            let pivot = if row[c].rounded() / limit >= 1.0 { row[c] } else { T::of(limit) };
            own[c * height + c] = pivot;
            inverse[c] = pivot.recip();
        }
        scaled.load(simd, panel, own);
        unit.zero(simd, panel);
        for (scaled, unit) in scaled.0.chunks_exact_mut(width).zip(unit.0.chunks_exact_mut(width)) {
            for c in 0..width {
                scaled[c] = combination(simd, scaled[c], &scaled[..c], &block[c]);
                unit[c] = scaled[c].times(inverse[c].splat(simd));
            }
        }
        unit.store(panel, own);
        subtract_from_later(simd, layout, panel, &scaled, values);
    }
    Ok(())
}

/// The Schur complement's update by (L·D)·Lᵀ, where `scaled` is L·D.
#[inline(always)]
fn subtract_from_later<T: Number, S: Simd>(
    simd: S,
    layout: &Panels,
    panel: &Panel,
    scaled: &Strips<T, S>,
    values: &mut [T],
) {
    let (width, height, below) = (panel.width, panel.height(), panel.below.len());
    let mut row = [T::ZERO; WIDEST];
    for (j, target) in layout.targets[panel.below.clone()].iter().enumerate() {
        for (p, entry) in row[..width].iter_mut().enumerate() {
            *entry = values[panel.offset + p * height + width + j].negated();
        }
        let places = &layout.places[target.places..][..below - j];
        let column = &mut values[target.column..];
        let (first, strips) = (j / S::F64_LANES, below.div_ceil(S::F64_LANES));
        let mut updates = [T::ZERO.splat(simd); ABREAST];
        for strip in first..strips {
            let (place, from) = ((strip - first) % ABREAST, &scaled.0[strip * width..]);
            if strip - place + ABREAST > strips {
                updates[place] = combination(simd, T::ZERO.splat(simd), &from[..width], &row);
            } else if place == 0 {
                let lanes = [from, &from[width..], &from[2 * width..], &from[3 * width..]];
                updates = combinations(simd, width, lanes, [&row[..]; ABREAST]);
            }
            let update = updates[place];
            let top = strip * S::F64_LANES;
            for i in top.max(j)..below.min(top + S::F64_LANES) {
                let entry = &mut column[places[i - j] as usize];
                *entry = entry.plus(T::from_lane::<S>(&update, i - top));
            }
        }
    }
}

/// Replaces the factor by the entries of the inverse on its pattern.
#[inline(always)]
pub(super) fn invert<T: Number, S: Simd>(
    simd: S,
    layout: &Panels,
    values: &mut [T],
    meter: &Meter,
) -> Result<(), Failure> {
    let [mut unit, mut solved, mut inverse] = [(); 3].map(|()| Strips::<T, S>(Vec::new()));
    let mut gathered: Vec<T::Lanes<S>> = Vec::new();
    for panel in layout.panels.iter().rev() {
        if panel.below.len() >= TIMED_FROM {
            meter.check()?;
        }
        let (width, height, below) = (panel.width, panel.height(), panel.below.len());
        let own = &mut values[panel.offset..panel.end()];
        unit.load(simd, panel, own);
        solved.zero(simd, panel);
        for (unit, solved) in unit.0.chunks_exact(width).zip(solved.0.chunks_exact_mut(width)) {
            for c in (0..width).rev() {
                solved[c] = combination(simd, unit[c], &solved[c + 1..], &own[c * height + c + 1..]).negated();
            }
        }
        solved.store(panel, own);

        inverse.zero(simd, panel);
        gathered.resize(below, T::ZERO.splat(simd));
        let targets = &layout.targets[panel.below.clone()];
        for (strip, out) in inverse.0.chunks_exact_mut(width).enumerate() {
            let top = strip * S::F64_LANES;
            let end = below.min(top + S::F64_LANES);
            for (k, (lanes, target)) in gathered[..end].iter_mut().zip(targets).enumerate() {
                for i in top.max(k)..end {
                    values[target.column + layout.places[target.places + i - k] as usize].to_lane::<S>(lanes, i - top);
                }
            }
            for (i, target) in (top..end).zip(&targets[top..]) {
                for (lanes, &place) in gathered[i..].iter_mut().zip(&layout.places[target.places..]) {
                    values[target.column + place as usize].to_lane::<S>(lanes, i - top);
                }
            }
            let (groups, rest) = out.as_chunks_mut::<ABREAST>();
            let mut from = panel.offset + width;
            for group in groups {
                let own = &values[from..];
                let scalars = [own, &own[height..], &own[2 * height..], &own[3 * height..]];
                *group = combinations(simd, below, [&gathered[..]; ABREAST], scalars);
                from += ABREAST * height;
            }
            for out in rest {
                *out = combination(simd, *out, &gathered, &values[from..]);
                from += height;
            }
        }
        let own = &mut values[panel.offset..panel.end()];
        inverse.store(panel, own);
        invert_diagonal_block(simd, panel, &unit, &inverse, own);
    }
    Ok(())
}

#[inline(always)]
fn invert_diagonal_block<T: Number, S: Simd>(
    simd: S,
    panel: &Panel,
    unit: &Strips<T, S>,
    inverse: &Strips<T, S>,
    own: &mut [T],
) {
    let (width, height) = (panel.width, panel.height());
    let mut column = [T::ZERO; WIDEST];
    for c in (0..width).rev() {
        column[c..width].copy_from_slice(&own[c * height + c..c * height + width]);
        for i in (c..width).rev() {
            let mut lanes = T::ZERO.splat(simd);
            for (unit, inverse) in unit.0.chunks_exact(width).zip(inverse.0.chunks_exact(width)) {
                lanes = lanes.plus_product(inverse[i], unit[c]);
            }
            let mut sum = if i == c { column[c].recip().negated() } else { T::ZERO };
            for lane in 0..panel.below.len().min(S::F64_LANES) {
                sum = sum.plus(T::from_lane::<S>(&lanes, lane));
            }
            for (p, &entry) in column[..width].iter().enumerate().skip(c + 1) {
                sum = sum.plus_product(own[i.min(p) * height + i.max(p)], entry);
            }
            own[c * height + i] = sum.normalized().negated();
        }
    }
}

/// Solves with the factor. `x` is in the order of elimination.
#[inline(always)]
pub(super) fn solve<T: Number>(layout: &Panels, values: &[T], x: &mut [T]) {
    for panel in &layout.panels {
        let rows = &layout.rows[panel.below.clone()];
        for (c, column) in values[panel.offset..panel.end()].chunks_exact(panel.height()).enumerate() {
            let known = x[panel.first + c].normalized();
            x[panel.first + c] = known.times(column[c].recip());
            let (inside, below) = column.split_at(panel.width);
            for (x, &entry) in x[panel.first..].iter_mut().zip(inside).skip(c + 1) {
                *x = x.plus_product(entry, known.negated());
            }
            for (&row, &entry) in rows.iter().zip(below) {
                x[row as usize] = x[row as usize].plus_product(entry, known.negated());
            }
        }
    }
    for panel in layout.panels.iter().rev() {
        let rows = &layout.rows[panel.below.clone()];
        for (c, column) in values[panel.offset..panel.end()].chunks_exact(panel.height()).enumerate().rev() {
            let mut sum = x[panel.first + c].negated();
            let (inside, below) = column.split_at(panel.width);
            for (&x, &entry) in x[panel.first..].iter().zip(inside).skip(c + 1) {
                sum = sum.plus_product(entry, x);
            }
            for (&row, &entry) in rows.iter().zip(below) {
                sum = sum.plus_product(entry, x[row as usize]);
            }
            x[panel.first + c] = sum.normalized().negated();
        }
    }
}
