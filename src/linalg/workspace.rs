//! Matrices whose memory is reused from one iteration to the next.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use ndarray::ShapeBuilder;

use super::Matrix;

/// An iteration holds the last point, a trial point and a few blocks.
const MOST_SPARES: usize = 12;

/// The allocator is quicker than the spares for fewer entries than this.
const LEAST_KEPT: usize = 512;

thread_local! {
    static SPARES: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A column-major matrix that hands its memory back to this thread's spares when dropped.
pub(super) struct Workspace(Matrix);

impl Workspace {
    /// The entries are whatever the last user left.
    pub fn new(rows: usize, columns: usize) -> Self {
        let length = rows * columns;
        let take_fitting = |spares: &mut Vec<Vec<f64>>| {
            let fitting = spares.iter().position(|spare| (length..=2 * length).contains(&spare.capacity()))?;
            Some(spares.remove(fitting))
        };
        let spare = if length < LEAST_KEPT { None } else { SPARES.with_borrow_mut(take_fitting) };
        let mut memory = spare.unwrap_or_default();
        memory.reserve_exact(length.saturating_sub(memory.len()));
        memory.resize(length, 0.0);
        Self(Matrix::from_shape_vec((rows, columns).f(), memory).expect("the length is rows × columns"))
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        if self.0.len() < LEAST_KEPT {
            return;
        }
        let (memory, _) = std::mem::take(&mut self.0).into_raw_vec_and_offset();
        // At thread exit the spares may be gone already; the memory is then simply freed.
        let _ = SPARES.try_with(|spares| {
            let mut spares = spares.borrow_mut();
            if spares.len() == MOST_SPARES {
                spares.remove(0);
            }
            spares.push(memory);
        });
    }
}

impl Deref for Workspace {
    type Target = Matrix;
    fn deref(&self) -> &Matrix {
        &self.0
    }
}

impl DerefMut for Workspace {
    fn deref_mut(&mut self) -> &mut Matrix {
        &mut self.0
    }
}

/// Frees this thread's spares. Call it when a run ends.
pub(crate) fn release_workspaces() {
    SPARES.take();
}

/// glibc hands freed memory back to the system, and faults it in again an iteration later, unless it
/// has seen a larger block freed. One untouched block near its limit of 32 MB stops that.
pub(super) fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(31 << 20)));
}
