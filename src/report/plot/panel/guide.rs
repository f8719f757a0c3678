//! Lines of a given slope, and a clear place for the label of each.

use super::Panel;
use crate::report::number;
use crate::report::plot::canvas::{NOTE_ROW, NOTE_SIZE, Place, text_width};
use crate::report::plot::overlap::distance_to_segment;
use crate::report::plot::{Note, Plot, Trace};

/// A guide starts this share of the panel's height from the data.
const LIFT: f64 = 0.04;

/// About the width and height of a lone chart and of a small panel, in pixels. Labels are placed in these for every form.
const CHART: Place = (540.0, 350.0);
const SMALL_PANEL: Place = (220.0, 165.0);

/// The shares of its guide at which a label may stand, the best first.
const ALONG: [f64; 8] = [0.8, 0.7, 0.9, 0.6, 0.5, 0.4, 0.3, 0.2];

/// In pixels: between a label and its own guide, and from all else at which it counts as clear.
const BESIDE: f64 = 3.0;
const CLEAR: f64 = 8.0;

pub(in crate::report::plot) struct Guide {
    pub ends: [(f64, f64); 2],
    pub label: Note,
}

type Segment = [Place; 2];

impl Plot {
    pub(super) fn guides(&self, panel: &Panel) -> Vec<Guide> {
        let size = if self.panels.is_empty() { CHART } else { SMALL_PANEL };
        let pixel = |(x, y): Place| (x * size.0, y * size.1);
        let value = |(x, y): Place| (panel.x.value(x / size.0), panel.y.value(y / size.1));
        let line = |&slope: &f64| Some((slope, self.guide_line(slope, panel)?.map(pixel)));
        let lines: Vec<(f64, Segment)> = self.slopes.iter().filter_map(line).collect();
        let mut guides = Vec::new();
        let mut ink = if lines.is_empty() { Vec::new() } else { inked(panel, size) };
        for &(slope, own) in &lines {
            let words = if slope.abs() == 0.5 { format!("{}/2", 2.0 * slope) } else { number::exact(slope) };
            let text = format!("slope {words}");
            let half = (text_width(&text, NOTE_SIZE) / 2.0, NOTE_ROW / 2.0);
            let others = lines.iter().map(|(_, line)| line).filter(|line| **line != own);
            let centre = clearest(places_beside(own, half, size), half, ink.iter().chain(others));
            ink.extend(rows_of(centre, half));
            guides.push(Guide { ends: own.map(value), label: Note { text, at: value(centre), panel: None } });
        }
        guides
    }

    /// From a little over the highest of the leftmost points to the panel's edge, in shares of the panel's sides.
    fn guide_line(&self, slope: f64, Panel { x, y, series, .. }: &Panel) -> Option<Segment> {
        let drawn = series.iter().filter(|(series, _)| series.trace != Trace::ThinLine);
        let points = drawn.flat_map(|(series, _)| &series.points);
        let first = points.min_by(|a, b| a.x.total_cmp(&b.x).then(b.y.total_cmp(&a.y)))?;
        let start = (x.fraction(first.x), y.fraction(first.y) + LIFT.copysign(slope));
        let rise = slope * y.per_decade(&self.y) / x.per_decade(&self.x);
        let run = (1.0 - start.0).min(((if rise > 0.0 { 1.0 } else { 0.0 } - start.1) / rise).abs());
        ((0.0..1.0).contains(&start.1) && run > 0.0).then_some([start, (start.0 + run, start.1 + run * rise)])
    }
}

/// The panel's series and remarks, in pixels from its lower left corner.
fn inked(panel: &Panel, (width, height): Place) -> Vec<Segment> {
    let mut segments = Vec::new();
    for (series, _) in &panel.series {
        let places = series.points.iter().map(|at| (width * panel.x.fraction(at.x), height * panel.y.fraction(at.y)));
        let next = places.clone().skip(usize::from(series.trace != Trace::Marks && series.points.len() > 1));
        segments.extend(places.zip(next).map(|(from, to)| [from, to]));
    }
    for (row, remark) in panel.remarks.iter().enumerate() {
        let half = (text_width(remark, NOTE_SIZE) / 2.0 + BESIDE, NOTE_ROW / 2.0);
        segments.extend(rows_of((half.0, height - BESIDE - NOTE_ROW * (row as f64 + 0.5)), half));
    }
    segments
}

/// The top, middle and bottom of a text's box.
fn rows_of((x, y): Place, half: Place) -> [Segment; 3] {
    [-half.1, 0.0, half.1].map(|up| [(x - half.0, y + up), (x + half.0, y + up)])
}

/// Centres for a box next to a line, first over it and then under it. If none is inside the panel, all are moved in.
fn places_beside([from, to]: Segment, half: Place, size: Place) -> Vec<Place> {
    let (run, rise) = (to.0 - from.0, to.1 - from.1);
    let normal = (-rise / run.hypot(rise), run / run.hypot(rise));
    let distance = normal.0.abs() * half.0 + normal.1.abs() * half.1 + BESIDE;
    let beside = |away: f64| ALONG.map(|t| (from.0 + t * run + away * normal.0, from.1 + t * rise + away * normal.1));
    let moved_in = |&(x, y): &Place| (x.max(half.0).min(size.0 - half.0), y.max(half.1).min(size.1 - half.1));
    let all = [beside(distance), beside(-distance)].concat();
    let inside: Vec<Place> = all.iter().copied().filter(|place| moved_in(place) == *place).collect();
    if inside.is_empty() { all.iter().map(moved_in).collect() } else { inside }
}

/// The first of `centres` whose box is clear of `ink`, or else the clearest.
fn clearest<'a>(centres: Vec<Place>, half: Place, ink: impl Iterator<Item = &'a Segment> + Clone) -> Place {
    let clearance = |&(x, y): &Place| {
        let probes = (-4..=4).flat_map(|k| [-half.1, 0.0, half.1].map(|up| (x + half.0 * f64::from(k) / 4.0, y + up)));
        let distances =
            probes.flat_map(|probe| ink.clone().map(move |&[from, to]| distance_to_segment(probe, from, to)));
        distances.fold(CLEAR, f64::min)
    };
    let judged = centres.iter().map(|centre| (clearance(centre), *centre));
    judged.min_by(|a, b| b.0.total_cmp(&a.0)).map_or(half, |(_, centre)| centre)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::panel::Width;
    use crate::report::plot::{Axis, Series, Style};

    fn plot(lines: &[&[(f64, f64)]], slopes: &[f64]) -> Plot {
        let series = lines.iter().map(|points| Series::new("", Style::INK, Trace::MarkedLine, points.to_vec()));
        let (x, y) = (Axis::new("", true), Axis::new("", true));
        Plot { x, y, series: series.collect(), slopes: slopes.into(), ..Plot::default() }
    }

    #[test]
    fn a_guide_has_its_slope_and_stays_inside() {
        let plot = plot(&[&[(4.0, 60.0), (64.0, 40.0), (1024.0, 90.0)]], &[0.5, -1.0, 0.01]);
        let panel = &plot.layout(Width::Full)[0];
        assert_eq!(panel.guides.len(), 3);
        for (Guide { ends: [from, to], .. }, slope) in panel.guides.iter().zip(&plot.slopes) {
            assert!(((to.1 / from.1).ln() / (to.0 / from.0).ln() - slope).abs() < 1e-9);
            assert!(to.0 < 1.001 * panel.x.max && (0.999 * panel.y.min..1.001 * panel.y.max).contains(&to.1));
        }
    }

    #[test]
    fn a_label_leaves_a_place_that_a_series_crosses() {
        let diagonal: &[_] = &[(1.0, 1.0), (1e4, 1e4)];
        let label = |plot: Plot| plot.layout(Width::Full)[0].guides[0].label.at;
        let usual = label(plot(&[diagonal], &[0.5]));
        let moved = label(plot(&[diagonal, &[(usual.0, 1.0), (usual.0, 1e4)]], &[0.5]));
        let widths = (moved.0 / usual.0).log10().abs() / 4.0 * CHART.0 / text_width("slope 1/2", NOTE_SIZE);
        assert!(widths > 0.5, "{usual:?} to {moved:?}");
    }
}
