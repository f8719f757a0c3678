//! What a run aims for, apart from its problem, barrier and method.

use crate::control::Failure;
use crate::methods::Stop;
use crate::number::{Extended, MOST_DECADES, Precision};

/// What a run aims for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Stop when the gap bound is at most this times max(1, |objective|). The default is 1e-8.
    pub epsilon: f64,
    /// The seed of a sampled barrier. The default is 1.
    pub seed: u64,
    /// The limit on the steps of all attempts together. The default is ten million.
    pub max_steps: u64,
    /// Give dual values even where the run itself does not need them.
    pub duals: bool,
    /// Move the optimal point to an optimal vertex.
    pub vertex: bool,
    /// Whether ε bounds the method's own certificate, the default, or the true error.
    pub stop: Stop,
    /// The arithmetic of the point. The default is plain doubles.
    pub precision: Precision,
    /// ε is `epsilon` times ten to this power, which lets it pass the range of a double. The default is 0.
    pub epsilon_exponent: i32,
    /// Whether nobody chose `precision`, so that a run of any size may go on in wide arithmetic where doubles run out.
    pub(crate) is_precision_open: bool,
}

impl Settings {
    /// ε. Nothing else reads `epsilon` or `epsilon_exponent`.
    pub(crate) fn tolerance(&self) -> Extended {
        Extended::decimal(self.epsilon, self.epsilon_exponent)
    }

    /// Refuses values that mean nothing.
    pub(super) fn check(&self) -> Result<(), Failure> {
        if !(self.epsilon > 0.0 && self.epsilon.is_finite()) {
            return Err(Failure::Invalid(format!("epsilon must be a positive number, not {}", self.epsilon)));
        }
        if self.epsilon_exponent.unsigned_abs() > MOST_DECADES.unsigned_abs() {
            return Err(Failure::Invalid(format!("the exponent of epsilon must be at most {MOST_DECADES} in size")));
        }
        self.precision
            .checked()
            .map(drop)
            .map_err(|choices| Failure::Invalid(format!("the precision must be {choices}")))
    }

    pub(crate) fn with_tolerance(self, tolerance: Extended) -> Self {
        let (epsilon, epsilon_exponent) = tolerance.to_decimal();
        Self { epsilon, epsilon_exponent, ..self }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            epsilon: 1e-8,
            seed: 1,
            max_steps: 10_000_000,
            duals: false,
            vertex: false,
            stop: Stop::Certificate,
            precision: Precision::Double,
            epsilon_exponent: 0,
            is_precision_open: false,
        }
    }
}
