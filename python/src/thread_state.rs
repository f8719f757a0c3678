//! Keeps Python's record of one of the library's threads from one call of a user's function to the next.

use std::marker::PhantomData;

use pyo3::Python;
use pyo3::ffi::{PyGILState_Ensure, PyGILState_Release, PyGILState_STATE};

/// While this lives, Python keeps its state for the present thread. It does not hold the GIL.
///
/// Python did not start the library's threads, so it would otherwise make that state for each call and free it afterwards.
/// That takes longer than a small barrier's arithmetic, and it empties every `threading.local`.
pub struct ThreadState {
    ensured: PyGILState_STATE,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl ThreadState {
    pub fn keep() -> Self {
        // SAFETY: the thread is attached, so this call only counts one more use of its state. `drop` matches it.
        let ensured = Python::attach(|_| unsafe { PyGILState_Ensure() });
        Self { ensured, stays_on_its_thread: PhantomData }
    }
}

impl Drop for ThreadState {
    fn drop(&mut self) {
        // SAFETY: this is the thread of `keep`, and it is attached as it was then. The call only counts one use fewer, and
        // the state outlives it, because `attach` is a use too.
        Python::attach(|_| unsafe { PyGILState_Release(self.ensured) });
    }
}
