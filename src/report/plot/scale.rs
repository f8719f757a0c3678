//! The range of an axis, the same in every form of a figure.

use super::ticks::{LARGEST_GAP, labelled, round_values};
use super::{Axis, Frame, Note, Plot, Series, Trace};
use crate::report::number;

#[derive(Clone, Debug)]
pub(super) struct Scale {
    pub min: f64,
    pub max: f64,
    pub log: bool,
    pub ticks: Vec<(f64, String)>,
}

/// Covers `values`, with `margin` of their span on each side.
fn range(axis: &Axis, values: impl IntoIterator<Item = f64>, margin: f64) -> [f64; 2] {
    let shown = values.into_iter().filter(|&value| axis.can_show(value));
    let places = shown.map(|value| if axis.log { value.log10() } else { value });
    let (low, high) = places.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)));
    let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
    // Data that are nearly constant must look so: a logarithmic axis spans a factor of two at least.
    let least = if axis.log { 0.3 } else { 1e-6 * low.abs().max(high.abs()).max(1e-150) };
    let span = match high - low {
        span if span > least => span,
        _ if axis.log => least,
        _ => (0.2 * high.abs()).max(1e-3),
    };
    let (centre, half) = ((low + high) / 2.0, span * (0.5 + margin));
    [centre - half, centre + half].map(|place| if axis.log { 10f64.powf(place) } else { place })
}

impl Scale {
    /// From the least of `values` to the greatest.
    pub fn exactly(axis: &Axis, values: impl IntoIterator<Item = f64>, most_ticks: usize) -> Self {
        let [min, max] = range(axis, values, 0.0);
        Self::new(axis, min, max, round_values(min, max, axis.log, most_ticks, false))
    }

    /// With a margin, and as much more as gives it a tick near each end.
    fn around(axis: &Axis, values: impl IntoIterator<Item = f64>, most_ticks: usize) -> Self {
        let [min, max] = range(axis, values, 0.04);
        let ticks = round_values(min, max, axis.log, most_ticks, true);
        Self::new(axis, min.min(ticks[0]), max.max(ticks[ticks.len() - 1]), ticks)
    }

    fn new(axis: &Axis, min: f64, max: f64, ticks: Vec<f64>) -> Self {
        let mut ticks = labelled(ticks, axis.log);
        for (place, label) in ticks.iter_mut().filter(|_| axis.is_of_exponents) {
            *label = number::significant(axis.value(*place), 3).replace("1.00×", "");
        }
        Self { min, max, log: axis.log, ticks }
    }

    /// Where `value` lies, from 0 at `min` to 1 at `max`. What is off the scale is put at its end.
    pub fn fraction(&self, value: f64) -> f64 {
        let value = value.clamp(self.min, self.max);
        if self.log {
            (value.ln() - self.min.ln()) / (self.max.ln() - self.min.ln())
        } else {
            (value - self.min) / (self.max - self.min)
        }
    }

    /// The inverse of that.
    pub fn value(&self, fraction: f64) -> f64 {
        if self.log {
            (self.min.ln() + fraction * (self.max.ln() - self.min.ln())).exp()
        } else {
            self.min + fraction * (self.max - self.min)
        }
    }

    /// The share of an axis of logarithms or exponents that a factor of ten takes.
    pub fn per_decade(&self, axis: &Axis) -> f64 {
        1.0 / if axis.is_of_exponents { self.max - self.min } else { self.max.log10() - self.min.log10() }
    }
}

impl Plot {
    pub(super) fn x_scale(&self, series: &[&Series], notes: &[&Note], most_ticks: usize) -> Scale {
        let points = series.iter().flat_map(|series| &series.points).map(|point| point.x);
        let values = points.chain(notes.iter().map(|note| note.at.0));
        // A few sizes, such as 4, 8, 16, make better ticks than round numbers do.
        let lines = series.iter().filter(|series| series.trace == Trace::MarkedLine);
        let mut sizes: Vec<f64> = lines.flat_map(|series| &series.points).map(|point| point.x).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.dedup();
        let [min, max] = range(&self.x, values.clone(), 0.04);
        let by_size = Scale::new(&self.x, min, max, sizes.clone());
        let shares: Vec<f64> = sizes.iter().map(|&size| by_size.fraction(size)).collect();
        let are_apart = shares.windows(2).all(|pair| pair[1] - pair[0] > 0.75 / most_ticks as f64);
        let reach_the_ends = matches!(shares[..], [first, .., last] if first.max(1.0 - last) < LARGEST_GAP);
        let are_short = sizes.iter().all(|&size| size.fract() == 0.0 && size.abs() < 1e5) && !self.x.is_of_exponents;
        let has_curves = series.iter().any(|series| series.trace == Trace::Curve);
        match self.frame {
            Frame::Chart if are_apart && reach_the_ends && are_short && !has_curves => by_size,
            Frame::Chart => Scale::around(&self.x, values, most_ticks),
            Frame::Map | Frame::Bare => Scale::exactly(&self.x, [min, max], most_ticks),
        }
    }

    pub(super) fn y_scale(&self, series: &[&Series], notes: &[&Note], most_ticks: usize) -> Scale {
        let points = || series.iter().flat_map(|series| &series.points);
        let bars = points().filter_map(|point| point.spread).flat_map(|(low, high)| [low, high]);
        let values = points().map(|point| point.y).chain(bars).chain(notes.iter().map(|note| note.at.1));
        match self.frame {
            Frame::Chart => Scale::around(&self.y, values, most_ticks),
            Frame::Map | Frame::Bare => Scale::exactly(&self.y, range(&self.y, values, 0.04), most_ticks),
        }
    }

    /// Shapes keep their proportions, unless that would leave a sliver.
    pub(super) fn proportioned(&self, x: Scale, y: Scale, most_ticks: usize) -> (Scale, Scale) {
        let span = (x.max - x.min).max(y.max - y.min);
        if self.frame == Frame::Chart || span >= 5.0 * (x.max - x.min).min(y.max - y.min) {
            return (x, y);
        }
        let widened = |axis, scale: Scale| {
            Scale::exactly(axis, [-span, span].map(|d| (scale.min + scale.max + d) / 2.0), most_ticks)
        };
        (widened(&self.x, x), widened(&self.y, y))
    }

    pub(super) fn heat_scale(&self) -> Option<Scale> {
        self.heat.as_ref().map(|heat| Scale::exactly(&heat.axis, heat.cells().map(|(.., value)| value), 8))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_data_get_a_few_distinct_ticks_with_one_near_each_end() {
        let odd = [&[][..], &[0.0], &[5.0, 5.0], &[140.0, 141.0], &[1e-140, 1e140], &[-3.0, 1e-9], &[1e-320, 2e-320]];
        let spans = (1..200).map(|k| vec![1.07f64.powi(k), 1.07f64.powi(k) * 1.1f64.powi(k * 7 % 150 + 1)]);
        for values in odd.map(Vec::from).into_iter().chain(spans) {
            for (log, most) in [(false, 4), (false, 8), (true, 4), (true, 8)] {
                let scale = Scale::around(&Axis::new("", log), values.clone(), most);
                assert!(scale.min < scale.max && (2..=most + 1).contains(&scale.ticks.len()), "{values:?}: {scale:?}");
                assert!(scale.ticks.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 != pair[1].1));
                let [first, last] = [0, scale.ticks.len() - 1].map(|k| scale.fraction(scale.ticks[k].0));
                assert!(first.max(1.0 - last) <= LARGEST_GAP + 1e-9, "{values:?}: {scale:?}");
            }
        }
    }
}
