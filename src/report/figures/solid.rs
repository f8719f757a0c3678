//! How a polytope's points become those of a picture; in three dimensions, the direction of view and the axes.

use std::f64::consts::TAU;

use super::plane::Rounding;
use crate::measure::Portrait;
use crate::report::plot::{Note, Series, Style, Trace, distance_to_segment};
use crate::report::{labels, number};

const AZIMUTHS: u32 = 72;
const ELEVATIONS: [f64; 4] = [0.3, 0.45, 0.6, 0.75];

/// A view is judged by at most this many vertices and edges.
const MOST_JUDGED: usize = 40;

/// An axis ends this far past the polytope, as a multiple of its range.
const AXIS_LENGTH: f64 = 1.2;

pub(super) enum View {
    Plane,
    /// A thin polygon, under a linear map that makes it round.
    Rounded(Rounding),
    /// Angles are in radians. Each variable has its least value, and its range as its unit.
    Solid {
        azimuth: f64,
        elevation: f64,
        ranges: [(f64, f64); 3],
    },
}

impl View {
    /// For a polygon, the plane itself unless it is thin. For a solid, the view in which the vertices stay furthest from the edges that they are not on.
    pub fn of(portrait: &Portrait) -> Self {
        if portrait.dimension != 3 {
            return Rounding::of(&portrait.vertices).map_or(Self::Plane, Self::Rounded);
        }
        let ranges = [0, 1, 2].map(|k| {
            let values = || portrait.vertices.iter().filter_map(|vertex| vertex.get(k).copied());
            let least = values().fold(f64::INFINITY, f64::min);
            (least, values().fold(least, f64::max) - least)
        });
        let azimuths = (0..AZIMUTHS).map(|step| TAU * f64::from(step) / f64::from(AZIMUTHS));
        let views = azimuths.flat_map(|azimuth| ELEVATIONS.map(|elevation| Self::Solid { azimuth, elevation, ranges }));
        let judged = views.map(|view| (view.clearance(portrait), view));
        judged.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(Self::Plane, |(_, view)| view)
    }

    pub fn rounding(&self) -> Option<&Rounding> {
        if let Self::Rounded(rounding) = self { Some(rounding) } else { None }
    }

    fn clearance(&self, portrait: &Portrait) -> f64 {
        let corners: Vec<_> = portrait.vertices.iter().take(MOST_JUDGED).map(|vertex| self.project(vertex)).collect();
        let mut least = f64::INFINITY;
        for &(a, b) in portrait.edges.iter().filter(|(a, b)| *a.max(b) < corners.len()).take(MOST_JUDGED) {
            for (_, &corner) in corners.iter().enumerate().filter(|(index, _)| ![a, b].contains(index)) {
                least = least.min(distance_to_segment(corner, corners[a], corners[b]));
            }
        }
        least
    }

    pub fn project(&self, point: &[f64]) -> (f64, f64) {
        match (self, point) {
            (Self::Plane, &[x, y]) => (x, y),
            (Self::Rounded(rounding), &[x, y]) => rounding.point((x, y)),
            (Self::Solid { azimuth, elevation, ranges }, [_, _, _]) => {
                let [x, y, z] = [0, 1, 2].map(|k| (point[k] - ranges[k].0) / ranges[k].1);
                let (sin, cos) = azimuth.sin_cos();
                (x * cos + y * sin, z * elevation.cos() + (y * cos - x * sin) * elevation.sin())
            }
            _ => (f64::NAN, f64::NAN),
        }
    }

    /// Of a solid: a line for each variable from the corner of its bounding box, and their labels.
    pub fn axes(&self) -> (Vec<Series>, Vec<Note>) {
        let Self::Solid { ranges, .. } = self else { return Default::default() };
        let along = |k: usize, share: f64| {
            self.project(&[0, 1, 2].map(|j| ranges[j].0 + if j == k { share * ranges[j].1 } else { 0.0 }))
        };
        let axis = |k: usize| {
            let (name, (least, range)) = (labels::variable(k + 1), ranges[k]);
            let ends = [along(k, 0.0), along(k, AXIS_LENGTH)];
            let line = Series::new(format!("axis {name}"), Style::reference(0), Trace::ThinLine, ends);
            let [from, to] = [least, least + range].map(|end| number::significant(end, 3));
            (
                line.outside_legend(),
                Note { text: format!("{name}, {from} to {to}"), at: along(k, AXIS_LENGTH + 0.13), panel: None },
            )
        };
        (0..3).map(axis).unzip()
    }
}
