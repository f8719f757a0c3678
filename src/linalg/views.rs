//! Arrays of ndarray as matrices of faer, with no copy.

use faer::{MatMut, MatRef};
use ndarray::{ArrayView2, ArrayViewMut2};

pub(super) fn view(a: ArrayView2<'_, f64>) -> MatRef<'_, f64> {
    // SAFETY: the pointer, shape and strides are those of a valid view with the same lifetime.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.nrows(), a.ncols(), a.strides()[0], a.strides()[1]) }
}

pub(super) fn view_mut(mut a: ArrayViewMut2<'_, f64>) -> MatMut<'_, f64> {
    // SAFETY: as in `view`; the view is consumed, so the access stays exclusive.
    unsafe { MatMut::from_raw_parts_mut(a.as_mut_ptr(), a.nrows(), a.ncols(), a.strides()[0], a.strides()[1]) }
}
