//! The layout of a figure: title, axes, data, colour bar and legend.

use std::collections::HashSet;

use super::canvas::{Canvas, NOTE_ROW, NOTE_SIZE, Place, Text, text_width};
use super::overlap::Layer;
use super::panel::{Panel, Width};
use super::style::{GUIDE_COLOR, GUIDE_DASHES, Rgb, SHADES, Style, shade};
use super::{Frame, Note, Plot, Point, Series, Strip, Trace};

const WIDTH: f64 = 640.0;
/// With three or more panels in a row.
const WIDE: f64 = 860.0;
/// About a phone's screen, so that text keeps its size there.
const NARROW: f64 = 360.0;
const TITLE_ROW: f64 = 18.0;
const LABEL_SIZE: f64 = 14.0;
const SMALL_SIZE: f64 = 12.5;
const LEGEND_ROW: f64 = 18.0;
const LEGEND_KEY: f64 = 32.0;
const LEGEND_GAP: f64 = 14.0;
const MARK_RADIUS: f64 = 4.2;
/// Between two panels of a row; and the room for a panel's title and for its ticks.
const PANEL_GAP: f64 = 32.0;
const PANEL_TITLE: f64 = 20.0;
const TICK_ROOM: f64 = 28.0;
const AXIS_COLOR: Rgb = [0x44; 3];
const GRID_COLOR: Rgb = [0xe4; 3];

/// The rectangle that holds a panel's data.
struct Area<'a> {
    left: f64,
    top: f64,
    width: f64,
    height: f64,
    panel: &'a Panel<'a>,
}

impl Area<'_> {
    fn place(&self, x: f64, y: f64) -> Place {
        (self.left + self.width * self.panel.x.fraction(x), self.top + self.height * (1.0 - self.panel.y.fraction(y)))
    }

    fn right(&self) -> f64 {
        self.left + self.width
    }

    fn bottom(&self) -> f64 {
        self.top + self.height
    }
}

/// A figure as SVG, laid out for a page and for a phone.
pub(in crate::report) struct Drawings {
    pub wide: String,
    pub narrow: String,
}

impl Plot {
    pub(in crate::report) fn drawings(&self) -> Result<Drawings, String> {
        Ok(Drawings { wide: self.canvas(Width::Full).svg()?, narrow: self.canvas(Width::Phone).svg()? })
    }

    pub(in crate::report) fn png(&self) -> Result<Vec<u8>, String> {
        self.canvas(Width::Full).png()
    }

    fn canvas(&self, room: Width) -> Canvas {
        let (panels, columns) = (self.layout(room), self.columns(room));
        let page = match room {
            Width::Phone => NARROW,
            Width::Full if columns > 2 => WIDE,
            Width::Full => WIDTH,
        };
        let title = wrapped(&self.title, LABEL_SIZE, page - 20.0);
        let top = TITLE_ROW * (title.len() + 1) as f64;

        // The panels: charts share their y axis and its labels, and maps are squares with labels of their own.
        let is_chart = self.frame == Frame::Chart;
        let tick_labels = widest(panels.iter().flat_map(|panel| &panel.y.ticks).map(|(_, label)| label));
        let margin = 42.0 + tick_labels;
        let gap = if is_chart { PANEL_GAP } else { PANEL_GAP + tick_labels };
        let colour_bar = if self.heat.is_some() { 76.0 } else { 0.0 };
        let fitting = (page - margin - 24.0 - colour_bar + gap) / columns as f64 - gap;
        let (left, width, height) = match (is_chart, room) {
            (true, Width::Full) if columns == 1 => (margin, fitting, 350.0),
            (true, Width::Full) => (margin, fitting, 0.75 * fitting),
            (true, Width::Phone) => (margin, fitting, if self.panels.is_empty() { 260.0 } else { 170.0 }),
            (false, Width::Full) if columns == 1 => (110.0, 420.0, 420.0),
            (false, _) => (margin, fitting, fitting),
        };
        let title_room = if self.panels.is_empty() { 0.0 } else { PANEL_TITLE };
        let area = |(index, panel)| Area {
            left: left + (index % columns) as f64 * (width + gap),
            top: top + title_room + (index / columns) as f64 * (height + title_room + TICK_ROOM),
            width,
            height,
            panel,
        };
        let areas: Vec<Area> = panels.iter().enumerate().map(area).collect();
        let bottom = areas[areas.len() - 1].bottom();

        let legend = self.legend();
        let rows = legend_rows(&legend, page - 20.0);
        let legend_top = bottom + if self.frame == Frame::Bare { 14.0 } else { 63.0 };
        let legend_height: f64 = rows.iter().map(|row| row_height(row, page - 20.0)).sum();
        let mut canvas = Canvas::new(page, legend_top + legend_height - 6.0);
        for (index, line) in title.iter().enumerate() {
            canvas.text(fitted(line, (page / 2.0, 17.0 + TITLE_ROW * index as f64), LABEL_SIZE, 0.5, page - 20.0));
        }
        self.draw_heat(&mut canvas, &areas[0]);
        for (index, area) in areas.iter().enumerate() {
            self.draw_panel(&mut canvas, area, !is_chart || index % columns == 0);
        }
        if self.frame != Frame::Bare {
            let (across, down) = (areas[columns - 1].right() - left, bottom - areas[0].top);
            canvas.text(fitted(&self.x.label, (left + across / 2.0, bottom + 39.0), LABEL_SIZE, 0.5, across));
            let y_label =
                fitted(&self.y.label, (left - margin + 16.0, bottom - down / 2.0), LABEL_SIZE, 0.5, down + 50.0);
            canvas.text(Text { upright: true, ..y_label });
        }
        let mut y = legend_top;
        for row in rows {
            draw_legend_row(&mut canvas, row, (page / 2.0, y), page - 20.0);
            y += row_height(row, page - 20.0);
        }
        canvas
    }

    fn draw_panel(&self, canvas: &mut Canvas, area: &Area, has_y_labels: bool) {
        let panel = area.panel;
        if self.frame != Frame::Bare {
            self.draw_axes(canvas, area, has_y_labels);
        }
        if !panel.title.is_empty() {
            let at = (area.left + area.width / 2.0, area.top - 11.0);
            canvas.text(fitted(panel.title, at, SMALL_SIZE, 0.5, area.width + PANEL_GAP / 2.0));
        }
        for guide in &panel.guides {
            let ends = guide.ends.map(|(x, y)| area.place(x, y)).into();
            draw_dashed(canvas, ends, &GUIDE_DASHES, GUIDE_COLOR, 1.0);
            let Note { text, at: (x, y), .. } = &guide.label;
            canvas.text(fitted(text, area.place(*x, *y), NOTE_SIZE, 0.5, area.width));
        }
        for (place, &(series, layer)) in panel.series.iter().enumerate() {
            draw_series(canvas, area, series, place, layer);
        }
        for (line, remark) in panel.remarks.iter().enumerate() {
            let at = (area.left + 5.0, area.top + 10.0 + NOTE_ROW * line as f64);
            canvas.text(fitted(remark, at, NOTE_SIZE, 0.0, area.width - 10.0));
        }
        for note in &panel.notes {
            canvas.text(fitted(&note.text, area.place(note.at.0, note.at.1), SMALL_SIZE, 0.5, area.width));
        }
    }

    fn draw_axes(&self, canvas: &mut Canvas, area: &Area, has_y_labels: bool) {
        let (left, right, top, bottom) = (area.left, area.right(), area.top, area.bottom());
        let has_grid = self.frame == Frame::Chart;
        for (value, label) in &area.panel.x.ticks {
            let (x, _) = area.place(*value, area.panel.y.min);
            if has_grid {
                canvas.line(vec![(x, top), (x, bottom)], GRID_COLOR, 0.75);
            }
            canvas.line(vec![(x, bottom), (x, bottom + 5.0)], AXIS_COLOR, 1.0);
            canvas.text(fitted(label, (x, bottom + 16.0), SMALL_SIZE, 0.5, WIDTH));
        }
        for (value, label) in &area.panel.y.ticks {
            let (_, y) = area.place(area.panel.x.min, *value);
            if has_grid {
                canvas.line(vec![(left, y), (right, y)], GRID_COLOR, 0.75);
            }
            canvas.line(vec![(left - 5.0, y), (left, y)], AXIS_COLOR, 1.0);
            if has_y_labels {
                canvas.text(fitted(label, (left - 9.0, y), SMALL_SIZE, 1.0, WIDTH));
            }
        }
        canvas.line(vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], AXIS_COLOR, 1.0);
    }

    fn draw_heat(&self, canvas: &mut Canvas, area: &Area) {
        let (Some(heat), Some(scale)) = (&self.heat, self.heat_scale()) else { return };
        for Strip { top_left: (left, top), bottom_right: (right, bottom), color } in heat.strips(&scale) {
            canvas.rectangle(area.place(left, top), area.place(right, bottom), color);
        }
        let left = area.right() + 12.0;
        let height = |fraction: f64| area.bottom() - area.height * fraction;
        for band in (0..SHADES).rev().map(|band| band as f64) {
            let top = height((band + 1.0) / SHADES as f64);
            canvas.rectangle((left, top), (left + 14.0, area.bottom()), shade((band + 0.5) / SHADES as f64));
        }
        for (value, label) in &scale.ticks {
            let y = height(scale.fraction(*value));
            canvas.line(vec![(left + 14.0, y), (left + 18.0, y)], AXIS_COLOR, 1.0);
            canvas.text(fitted(label, (left + 21.0, y), SMALL_SIZE, 0.0, 50.0));
        }
        let x = left + 36.0 + widest(scale.ticks.iter().map(|(_, label)| label)).min(50.0);
        canvas.text(Text { upright: true, ..fitted(&heat.axis.label, (x, height(0.5)), LABEL_SIZE, 0.5, area.height) });
    }
}

fn widest<'a>(labels: impl Iterator<Item = &'a String>) -> f64 {
    labels.map(|label| text_width(label, SMALL_SIZE)).fold(0.0, f64::max)
}

/// Text at `size`, or smaller where it would be longer than `room`.
fn fitted(text: &str, at: Place, size: f64, align: f64, room: f64) -> Text {
    Text { text: text.to_owned(), at, size: size * (room / text_width(text, size)).min(1.0), align, upright: false }
}

/// `text` broken at its spaces into at most three lines of the length `room`. The last may be longer.
fn wrapped(text: &str, size: f64, room: f64) -> Vec<String> {
    const MOST_LINES: usize = 3;
    let mut lines = vec![String::new()];
    for word in text.split(' ') {
        let last = lines.len() - 1;
        let longer = if lines[last].is_empty() { word.to_owned() } else { format!("{} {word}", lines[last]) };
        if text_width(&longer, size) <= room || lines[last].is_empty() || lines.len() == MOST_LINES {
            lines[last] = longer;
        } else {
            lines.push(word.to_owned());
        }
    }
    lines
}

type Entry<'a> = (String, &'a Series);

/// An entry's label, on several lines where one would be longer than the legend's `room`.
fn entry_lines((label, _): &Entry, room: f64) -> Vec<String> {
    wrapped(label, SMALL_SIZE, room - LEGEND_KEY)
}

fn entry_width(entry: &Entry, room: f64) -> f64 {
    (LEGEND_KEY + widest(entry_lines(entry, room).iter())).min(room) + LEGEND_GAP
}

fn row_height(row: &[Entry], room: f64) -> f64 {
    LEGEND_ROW * row.iter().map(|entry| entry_lines(entry, room).len()).max().unwrap_or(1) as f64
}

/// As few rows as hold the entries, about equally full.
fn legend_rows<'a>(entries: &'a [Entry<'a>], room: f64) -> Vec<&'a [Entry<'a>]> {
    let fits = |row: &[Entry]| row.iter().map(|entry| entry_width(entry, room)).sum::<f64>() <= room + LEGEND_GAP;
    let mut sizes = (1..=entries.len()).map(|rows| entries.len().div_ceil(rows));
    entries.chunks(sizes.find(|&size| entries.chunks(size).all(fits)).unwrap_or(1)).collect()
}

fn draw_legend_row(canvas: &mut Canvas, row: &[Entry], (centre, y): Place, room: f64) {
    let mut x = centre - (row.iter().map(|entry| entry_width(entry, room)).sum::<f64>() - LEGEND_GAP) / 2.0;
    for entry @ (_, series) in row {
        draw_line(canvas, vec![(x, y), (x + LEGEND_KEY - 6.0, y)], series, Layer::ALONE);
        if series.trace != Trace::ThinLine {
            draw_mark(canvas, (x + LEGEND_KEY / 2.0 - 3.0, y), series.style, MARK_RADIUS);
        }
        for (index, line) in entry_lines(entry, room).iter().enumerate() {
            canvas.text(fitted(
                line,
                (x + LEGEND_KEY, y + LEGEND_ROW * index as f64),
                SMALL_SIZE,
                0.0,
                room - LEGEND_KEY,
            ));
        }
        x += entry_width(entry, room);
    }
}

fn draw_series(canvas: &mut Canvas, area: &Area, series: &Series, place: usize, layer: Layer) {
    draw_line(canvas, series.points.iter().map(|point| area.place(point.x, point.y)).collect(), series, layer);
    let size = if series.trace == Trace::Curve { 1.0 } else { layer.mark_size() };
    let radius = MARK_RADIUS * size * if area.panel.title.is_empty() { 1.0 } else { 0.8 };
    let (first, stride) = series.mark_spacing(place);
    // Of thousands of marks, most would fall on a pixel that has one already.
    let mut pixels = HashSet::new();
    let is_new = |point: &&Point| {
        let (x, y) = area.place(point.x, point.y);
        pixels.insert((x as i32, y as i32)) || point.spread.is_some()
    };
    for point in series.points.iter().skip(first).step_by(stride).filter(is_new) {
        if let Some((low, high)) = point.spread {
            let ((x, bottom), (_, top)) = (area.place(point.x, low), area.place(point.x, high));
            for bar in
                [[(x, bottom), (x, top)], [(x - 3.5, top), (x + 3.5, top)], [(x - 3.5, bottom), (x + 3.5, bottom)]]
            {
                canvas.line(bar.into(), series.style.color, 1.0);
            }
        }
        if layer.place > 0 {
            let rim = Style { color: [255; 3], ..series.style };
            draw_mark(canvas, area.place(point.x, point.y), rim, radius + 1.0 / layer.count as f64);
        }
        draw_mark(canvas, area.place(point.x, point.y), series.style, radius);
    }
}

fn draw_line(canvas: &mut Canvas, points: Vec<Place>, series: &Series, layer: Layer) {
    let width = match series.trace {
        Trace::Marks => return,
        Trace::ThinLine => 1.0,
        Trace::MarkedLine | Trace::Curve | Trace::FromMark => 1.75,
    };
    draw_dashed(canvas, points, &layer.dashes(series.style.dashes), series.style.color, width);
}

fn draw_dashed(canvas: &mut Canvas, points: Vec<Place>, dashes: &[f64], color: Rgb, width: f64) {
    let pattern: Vec<f64> = dashes.iter().map(|length| 2.0 * length).collect();
    dashed(points, &pattern).into_iter().for_each(|piece| canvas.line(piece, color, width));
}

fn draw_mark(canvas: &mut Canvas, (x, y): Place, style: Style, radius: f64) {
    let outline = style.marker.outline();
    let corners = |radius: f64| outline.iter().map(|(dx, dy)| (x + radius * dx, y - radius * dy)).collect();
    canvas.fill(corners(radius), style.color);
    if style.hollow {
        canvas.fill(corners(0.58 * radius), [255; 3]);
    }
}

/// The inked pieces of a line under a pattern of ink and gap lengths.
fn dashed(points: Vec<Place>, pattern: &[f64]) -> Vec<Vec<Place>> {
    if pattern.is_empty() || points.is_empty() {
        return vec![points];
    }
    let mut pieces = vec![vec![points[0]]];
    let (mut phase, mut left) = (0, pattern[0]);
    for pair in points.windows(2) {
        let (mut from, to) = (pair[0], pair[1]);
        let mut length = (to.0 - from.0).hypot(to.1 - from.1);
        while length > left {
            from = (from.0 + (to.0 - from.0) * left / length, from.1 + (to.1 - from.1) * left / length);
            length -= left;
            pieces[phase].push(from);
            pieces.push(vec![from]);
            phase += 1;
            left = pattern[phase % pattern.len()];
        }
        left -= length;
        pieces[phase].push(to);
    }
    pieces.into_iter().step_by(2).collect()
}
