//! What is drawn around a polygon: its redundant rows and the cost's arrow. A thin polygon is first made round.

use crate::measure::{Portrait, RedundantRow};
use crate::report::number;
use crate::report::plot::{Note, Series, Style, Trace};

type Place = (f64, f64);

/// A polygon that is this many times as long as it is wide is thin.
const THIN: f64 = 4.0;

/// Up to this many redundant rows each get a line of the legend, and up to so many are drawn.
const MOST_NAMED: usize = 4;
const MOST_DRAWN: usize = 200;

/// A map that moves a polygon to the origin, turns its long axis level, and stretches it until it is as tall as wide.
pub(super) struct Rounding {
    centre: Place,
    /// The unit vector along the long axis.
    along: Place,
    /// The polygon's extents along that axis and across it.
    length: f64,
    width: f64,
}

fn dot(a: Place, b: Place) -> f64 {
    a.0 * b.0 + a.1 * b.1
}

/// The least and the greatest of some values.
fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

fn place(point: &[f64]) -> Option<Place> {
    point.first().copied().zip(point.get(1).copied())
}

impl Rounding {
    /// `None` for a polygon that is not thin. The long axis joins the two vertices that are furthest apart.
    pub fn of(vertices: &[Vec<f64>]) -> Option<Self> {
        let corners: Vec<Place> = vertices.iter().filter_map(|vertex| place(vertex)).collect();
        let chords = corners.iter().flat_map(|a| corners.iter().map(move |b| (*a, (b.0 - a.0, b.1 - a.1))));
        let (from, chord) = chords.max_by(|a, b| a.1.0.hypot(a.1.1).total_cmp(&b.1.0.hypot(b.1.1)))?;
        let length = chord.0.hypot(chord.1).copysign(chord.0);
        let along = (chord.0 / length, chord.1 / length);
        let (low, high) =
            range(corners.iter().map(|corner| dot((corner.0 - from.0, corner.1 - from.1), (-along.1, along.0))));
        let centre = (from.0 + chord.0 / 2.0, from.1 + chord.1 / 2.0);
        let rounding = Self { centre, along, length: length.abs(), width: high - low };
        (rounding.width > 0.0 && rounding.stretch() > THIN).then_some(rounding)
    }

    /// The factor by which the thin direction is stretched.
    pub fn stretch(&self) -> f64 {
        self.length / self.width
    }

    fn across(&self) -> Place {
        (-self.along.1, self.along.0)
    }

    pub fn point(&self, (x, y): Place) -> Place {
        let offset = (x - self.centre.0, y - self.centre.1);
        (dot(offset, self.along) / self.length, dot(offset, self.across()) / self.width)
    }

    /// The inequality normal·x ≤ rhs in the round coordinates.
    fn inequality(&self, normal: Place, rhs: f64) -> (Place, f64) {
        (
            (dot(normal, self.along) * self.length, dot(normal, self.across()) * self.width),
            rhs - dot(normal, self.centre),
        )
    }
}

/// A polygon in the coordinates of its picture.
pub(super) struct Surroundings<'a> {
    portrait: &'a Portrait,
    rounding: Option<&'a Rounding>,
    /// The centre of the square that holds it, and half that square's side.
    centre: Place,
    radius: f64,
}

impl<'a> Surroundings<'a> {
    pub fn new(portrait: &'a Portrait, rounding: Option<&'a Rounding>) -> Self {
        let corners = portrait.vertices.iter().filter_map(|vertex| place(vertex));
        let corners = corners.map(|corner| rounding.map_or(corner, |rounding| rounding.point(corner)));
        let (x, y) = (range(corners.clone().map(|corner| corner.0)), range(corners.map(|corner| corner.1)));
        Self {
            portrait,
            rounding,
            centre: ((x.0 + x.1) / 2.0, (y.0 + y.1) / 2.0),
            radius: (x.1 - x.0).max(y.1 - y.0) / 2.0,
        }
    }

    /// An inequality's unit normal in the picture, and its line's distance from the centre.
    fn line(&self, normal: &[f64], rhs: f64) -> Option<(Place, f64)> {
        let normal = place(normal)?;
        let (normal, rhs) = self.rounding.map_or((normal, rhs), |rounding| rounding.inequality(normal, rhs));
        let size = normal.0.hypot(normal.1);
        size.is_normal().then(|| ((normal.0 / size, normal.1 / size), (rhs - dot(normal, self.centre)) / size))
    }

    /// An arrow above the polygon, in the direction in which the cost falls fastest, and its label.
    pub fn cost_arrow(&self) -> Option<(Series, Note)> {
        let ((x, y), _) = self.line(&self.portrait.cost, 0.0)?;
        let middle = (self.centre.0 + 0.8 * self.radius, self.centre.1 + 1.25 * self.radius);
        let at = |along: f64, across: f64| {
            (middle.0 + self.radius * (across * y - along * x), middle.1 - self.radius * (along * y + across * x))
        };
        let outline = [at(-0.2, 0.0), at(0.2, 0.0), at(0.08, 0.06), at(0.2, 0.0), at(0.08, -0.06)];
        let arrow = Series::new("the cost falls this way", Style::INK, Trace::ThinLine, outline).outside_legend();
        Some((arrow, Note { text: "cost falls".into(), at: (middle.0 - 0.7 * self.radius, middle.1), panel: None }))
    }

    /// The greatest distance of a redundant row from the centre, in units of the polygon's radius, up to `limit`.
    pub fn furthest_row(&self, limit: f64) -> f64 {
        let lines = self.portrait.redundant_rows.iter().filter_map(|row| self.line(&row.normal, row.rhs));
        lines.map(|(_, distance)| distance / self.radius).filter(|&distance| distance <= limit).fold(0.0, f64::max)
    }

    /// A dashed line for each redundant row, within a circle of `reach` times the polygon's radius. The series of a row
    /// that passes outside that circle has no points.
    pub fn redundant_rows(&self, reach: f64) -> Vec<Series> {
        let rows = &self.portrait.redundant_rows;
        let all = format!("{} redundant rows", number::in_prose(rows.iter().map(|row| row.copies).sum::<f64>()));
        let series = |(index, row): (usize, &RedundantRow)| {
            let ((x, y), distance) = self.line(&row.normal, row.rhs)?;
            let half = ((reach * self.radius).powi(2) - distance.powi(2)).sqrt();
            let ends =
                [-half, half].map(|t| (self.centre.0 + distance * x - t * y, self.centre.1 + distance * y + t * x));
            let is_named = rows.len() <= MOST_NAMED;
            let (label, style) =
                if is_named { (describe(row), Style::row(index)) } else { (all.clone(), Style::row(0)) };
            let line = Series::new(label, style, Trace::ThinLine, ends.into_iter().filter(|_| half > 0.0));
            let remark = if is_named && line.points.is_empty() { "outside the picture" } else { "" }.into();
            Some(Series { in_legend: is_named || index == 0, remark, ..line })
        };
        rows.iter().take(MOST_DRAWN).enumerate().filter_map(series).collect()
    }
}

/// `redundant: x₁ ≥ -1.73, 131 times`.
fn describe(RedundantRow { normal, rhs, copies }: &RedundantRow) -> String {
    let short = |value: f64| number::significant(value + 0.0, 3);
    let bound = |name: &str, coefficient: f64| {
        format!("{name} {} {}", if coefficient > 0.0 { '≤' } else { '≥' }, short(rhs / coefficient))
    };
    let inequality = match place(normal).unwrap_or_default() {
        (a, 0.0) => bound("x₁", a),
        (0.0, b) => bound("x₂", b),
        (a, b) => format!("({}, {})·x ≤ {}", short(a), short(b), short(*rhs)),
    };
    if *copies == 1.0 {
        format!("redundant: {inequality}")
    } else {
        format!("redundant: {inequality}, {} times", number::in_prose(*copies))
    }
}
