//! What stands in each panel of a figure and in its legend, the same in every form.

mod guide;

use self::guide::Guide;
use super::overlap::{Layer, layers};
use super::scale::Scale;
use super::{Frame, Note, Plot, Series};

pub(super) struct Panel<'a> {
    pub title: &'a str,
    pub x: Scale,
    pub y: Scale,
    pub series: Vec<(&'a Series, Layer)>,
    pub guides: Vec<Guide>,
    /// Those of its series, where the legend is shared with other panels.
    pub remarks: Vec<String>,
    pub notes: Vec<&'a Note>,
}

/// The room that a figure is laid out for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Width {
    Full,
    Phone,
}

impl Plot {
    /// The number of panels in a row.
    pub(super) fn columns(&self, width: Width) -> usize {
        match self.panels.len() {
            _ if width == Width::Phone => 1,
            0 => 1,
            2 | 4 => 2,
            1 | 3 | 5..=9 => 3,
            _ => 4,
        }
    }

    /// At least one.
    pub(super) fn layout(&self, width: Width) -> Vec<Panel<'_>> {
        let most_ticks = if self.panels.is_empty() && width == Width::Full { 8 } else { 5 };
        let all: Vec<&Series> = self.series.iter().collect();
        let panel = |index: usize| {
            let is_here = |panel: Option<usize>| panel.is_none_or(|panel| panel == index);
            let own: Vec<&Series> = all.iter().copied().filter(|series| is_here(series.panel)).collect();
            let notes: Vec<&Note> = self.notes.iter().filter(|note| is_here(note.panel)).collect();
            let x = self.x_scale(&own, &notes, most_ticks - usize::from(!self.panels.is_empty()));
            let y = self.y_scale(if self.frame == Frame::Chart { &all } else { &own }, &notes, most_ticks);
            let (x, y) = self.proportioned(x, y, most_ticks);
            Panel { notes, ..self.panel(self.panels.get(index).map_or("", String::as_str), &own, x, y) }
        };
        (0..self.panels.len().max(1)).map(panel).collect()
    }

    fn panel<'a>(&self, title: &'a str, series: &[&'a Series], x: Scale, y: Scale) -> Panel<'a> {
        let layers = if self.frame == Frame::Chart { layers(series, &x, &y) } else { vec![Layer::ALONE; series.len()] };
        let named: Vec<_> = series
            .iter()
            .filter(|series| series.in_legend && series.panel.is_some() && self.frame == Frame::Chart)
            .collect();
        let remark = |series: &&&Series| match named.len() {
            1 => series.remark.clone(),
            _ => format!("{}: {}", series.label, series.remark),
        };
        let panel = Panel {
            title,
            guides: Vec::new(),
            notes: Vec::new(),
            remarks: named.iter().filter(|series| !series.remark.is_empty()).map(remark).collect(),
            series: series.iter().copied().zip(layers).collect(),
            x,
            y,
        };
        Panel { guides: self.guides(&panel), ..panel }
    }

    /// Each label with a series that has its look. Panels share the entries, and a lone entry goes without saying there.
    pub(super) fn legend(&self) -> Vec<(String, &Series)> {
        let shown = self.series.iter().filter(|series| series.in_legend);
        if self.panels.is_empty() {
            return shown.map(|series| (series.whole_label(), series)).collect();
        }
        let mut entries: Vec<(String, &Series)> = Vec::new();
        for series in shown {
            if entries.iter().all(|(label, _)| *label != series.label) {
                entries.push((series.label.clone(), series));
            }
        }
        if entries.len() > 1 { entries } else { Vec::new() }
    }

    pub(in crate::report) fn has_coinciding_series(&self) -> bool {
        self.layout(Width::Full).iter().flat_map(|panel| &panel.series).any(|(_, layer)| *layer != Layer::ALONE)
    }
}
