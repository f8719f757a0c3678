//! Where each entry of a sparse triangular factor is stored.
//!
//! Columns that share a pattern form a panel: a dense column-major block whose first rows are its own diagonal block.

use std::ops::Range;

use crate::control::Failure;
use crate::linalg::ldl::Pattern;

/// A panel has at most this many columns, since its diagonal block is worked without vector instructions.
pub(super) const WIDEST: usize = 24;

/// A factor may hold this many numbers: 3.2 GB in double-doubles with their derivatives.
const MOST_ENTRIES: usize = 100_000_000;

pub(super) struct Panel {
    /// Its first column.
    pub first: usize,
    pub width: usize,
    /// Its rows under the diagonal block, as a range of [`Panels::rows`].
    pub below: Range<usize>,
    /// Where its numbers start.
    pub offset: usize,
}

impl Panel {
    pub fn height(&self) -> usize {
        self.width + self.below.len()
    }

    pub fn end(&self) -> usize {
        self.offset + self.height() * self.width
    }
}

/// For a row k under a panel's diagonal block: where column k of the factor holds that panel's rows from k on.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    /// Where that column starts.
    pub column: usize,
    /// Where those rows' places within it start, in [`Panels::places`].
    pub places: usize,
}

pub(super) struct Panels {
    pub panels: Vec<Panel>,
    pub rows: Vec<u32>,
    /// One for each of `rows`.
    pub targets: Vec<Destination>,
    pub places: Vec<u32>,
    /// The place in the order of elimination of each index of the matrix.
    pub rank: Vec<usize>,
    /// By that place.
    panel_of: Vec<u32>,
}

impl Panels {
    pub fn new(pattern: &Pattern) -> Result<Self, Failure> {
        let (rank, supernodes) = pattern.supernodes()?;
        let mut layout = Self {
            panels: Vec::new(),
            rows: Vec::new(),
            targets: Vec::new(),
            places: Vec::new(),
            rank,
            panel_of: Vec::new(),
        };
        for (columns, below) in supernodes {
            let width = columns.len().div_ceil(columns.len().div_ceil(WIDEST));
            for first in columns.clone().step_by(width) {
                let end = columns.end.min(first + width);
                layout.push(first..end, (end..columns.end).chain(below.iter().copied()));
            }
            if layout.entries() > MOST_ENTRIES {
                let reason = format!("leverage scores would need a sparse factor of over {MOST_ENTRIES} entries");
                return Err(Failure::Unsupported(reason));
            }
        }
        (0..layout.panels.len()).for_each(|panel| layout.find_targets(panel));
        Ok(layout)
    }

    fn push(&mut self, columns: Range<usize>, below: impl Iterator<Item = usize>) {
        let start = self.rows.len();
        self.rows.extend(below.map(|row| row as u32));
        self.panel_of.resize(columns.end, self.panels.len() as u32);
        let offset = self.entries();
        self.panels.push(Panel { first: columns.start, width: columns.len(), below: start..self.rows.len(), offset });
    }

    fn find_targets(&mut self, panel: usize) {
        let below = self.panels[panel].below.clone();
        for k in below.clone() {
            let column = self.rows[k] as usize;
            let owner = &self.panels[self.panel_of[column] as usize];
            let places = match self.targets.last() {
                Some(last) if k > below.start && self.rows[k - 1] as usize >= owner.first => last.places + 1,
                _ => {
                    let found: Vec<u32> =
                        self.rows[k..below.end].iter().map(|&row| self.place_in(owner, row as usize) as u32).collect();
                    self.places.extend(found);
                    self.places.len() - (below.end - k)
                }
            };
            self.targets.push(Destination { column: owner.offset + (column - owner.first) * owner.height(), places });
        }
    }

    fn place_in(&self, panel: &Panel, row: usize) -> usize {
        if row < panel.first + panel.width {
            return row - panel.first;
        }
        let found = self.rows[panel.below.clone()].binary_search(&(row as u32));
        panel.width + found.expect("the rows of a column are a clique in the factor")
    }

    /// Where the entry at two indices of the matrix is stored. The pattern must have it.
    pub fn position(&self, a: usize, b: usize) -> usize {
        let (column, row) = (self.rank[a].min(self.rank[b]), self.rank[a].max(self.rank[b]));
        let panel = &self.panels[self.panel_of[column] as usize];
        panel.offset + (column - panel.first) * panel.height() + self.place_in(panel, row)
    }

    pub fn entries(&self) -> usize {
        self.panels.last().map_or(0, Panel::end)
    }

    /// Of a factorisation and an inversion together: the products taken in vector lanes, and the numbers moved or
    /// multiplied one at a time.
    pub fn work(&self) -> (f64, f64) {
        self.panels.iter().fold((0.0, 0.0), |(in_lanes, alone), panel| {
            let (width, below) = (panel.width as f64, panel.below.len() as f64);
            let update = 1.5 * below * (below + width);
            (in_lanes + width * update, alone + update + width * width * (width / 2.0 + 4.0))
        })
    }
}
