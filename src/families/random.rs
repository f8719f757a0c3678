//! The random draws that families are made of.

use std::ops::RangeInclusive;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Open01, StandardNormal};

use crate::control::{Failure, Meter};
use crate::linalg::{Matrix, Vector, zeros};

/// A ChaCha stream, which is the same on every platform.
pub(crate) struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn integer(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.0.random_range(range)
    }

    /// Uniform on `0..count`.
    pub fn index(&mut self, count: usize) -> usize {
        self.0.random_range(0..count as u64) as usize
    }

    /// Uniform on the open interval (0, 1).
    pub fn uniform_vector(&mut self, length: usize) -> Vector {
        (0..length).map(|_| self.0.sample::<f64, _>(Open01)).collect()
    }

    pub fn gaussian_vector(&mut self, length: usize) -> Vector {
        (0..length).map(|_| self.0.sample::<f64, _>(StandardNormal)).collect()
    }

    pub fn gaussian_matrix(&mut self, rows: usize, columns: usize, meter: &Meter) -> Result<Matrix, Failure> {
        let mut matrix = zeros(rows, columns);
        for mut column in matrix.columns_mut() {
            meter.check()?;
            column.assign(&self.gaussian_vector(rows));
        }
        Ok(matrix)
    }
}
