//! The primal-dual solver: the baseline method, and the source of the answers that barrier runs are checked against.

mod driver;
mod evident;
mod exact;
mod linear;
mod network;
mod reduced_network;
mod row_generation;
mod scaled;
mod second_opinion;
mod wide;

pub(crate) use driver::iterate;
pub(crate) use exact::{End, Rounded, Scalar, Simplex};
pub(crate) use linear::{LpTarget, SECONDS_TO_DECIDE, Solution, solve};
pub(crate) use network::{FlowSolution, FlowTarget, solve_flow};
pub(crate) use reduced_network::{Edge, ReducedNetwork};
pub(crate) use row_generation::solve_by_fastest_route;
pub(crate) use scaled::ScaledLp;
pub(crate) use second_opinion::with_second_opinion;
pub(crate) use wide::{Parametrization, WideReference, parametrize, reference_bits, solve_wide};
