//! The native half of the Python package. It moves arrays in and JSON out, and leaves all else to the library.

mod arrays;
mod barrier;
mod commands;
mod family;
mod method;
mod paths;
mod problem;
mod registry;
mod solve;
mod thread_state;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::barrier::register_barrier;
    #[pymodule_export]
    use super::commands::{audit, check, evaluate, main, run, worst};
    #[pymodule_export]
    use super::family::register_family;
    #[pymodule_export]
    use super::method::{hessian_solve, hessian_times, is_inside, register_method};
    #[pymodule_export]
    use super::paths::{pieces, plot};
    #[pymodule_export]
    use super::problem::{Problem, linear, load};
    #[pymodule_export]
    use super::solve::solve;
    #[pymodule_export]
    use super::work::seconds;
}
