//! Numbers that a double cannot hold: those past its range, and those with more digits.

mod decimal;
mod extended;
mod precision;
mod wide;

pub(crate) use decimal::MOST_DECADES;
pub use extended::Extended;
pub(crate) use precision::MOST_BITS;
pub use precision::Precision;
pub(crate) use wide::{Wide, may_be_rounded, shortest_decimal};
