//! Taylor polynomials in several variables, cut off at a total degree. Their arithmetic gives exact derivatives.

use std::collections::HashMap;

use super::{Matrix, Vector};

/// The coefficients of all monomials up to some degree, the lower degrees first. Its length tells that degree.
pub(crate) type Taylor = Vec<f64>;

/// The tables for polynomials in `variables` unknowns y, up to one degree.
pub(crate) struct TaylorAlgebra {
    variables: usize,
    exponents: Vec<Vec<u8>>,
    /// For each degree: the number of monomials, and of `products`, up to it.
    ends: Vec<(usize, usize)>,
    /// For each monomial under the highest degree, its place once multiplied by each variable.
    raised: Vec<Vec<usize>>,
    /// The places of two monomials and of their product, in the order of the product.
    products: Vec<[u32; 3]>,
}

impl TaylorAlgebra {
    /// The multiplications in one product of two polynomials.
    pub fn product_cost(variables: usize, degree: usize) -> f64 {
        (1..=degree).map(|k| (2 * variables + k) as f64 / k as f64).product()
    }

    pub fn new(variables: usize, degree: usize) -> Self {
        let mut exponents = vec![vec![0; variables]];
        let mut places = HashMap::from([(exponents[0].clone(), 0)]);
        let (mut raised, mut counts) = (Vec::new(), vec![1]);
        for _ in 0..degree {
            for lower in raised.len()..exponents.len() {
                let times_variable = |j: usize| {
                    let mut exponent = exponents[lower].clone();
                    exponent[j] += 1;
                    *places.entry(exponent.clone()).or_insert_with(|| {
                        exponents.push(exponent);
                        exponents.len() - 1
                    })
                };
                raised.push((0..variables).map(times_variable).collect());
            }
            counts.push(exponents.len());
        }
        let mut products = Vec::new();
        for (i, first) in exponents.iter().enumerate() {
            let room = degree - first.iter().map(|&power| usize::from(power)).sum::<usize>();
            for (j, second) in exponents[..counts[room]].iter().enumerate() {
                let sum: Vec<u8> = first.iter().zip(second).map(|(a, b)| a + b).collect();
                products.push([i, j, places[&sum]].map(|place| place as u32));
            }
        }
        products.sort_by_key(|product| product[2]);
        let ends = counts.iter().map(|&count| (count, products.partition_point(|p| (p[2] as usize) < count))).collect();
        Self { variables, exponents, ends, raised, products }
    }

    fn degree_of(&self, a: &[f64]) -> usize {
        self.ends.partition_point(|&(count, _)| count < a.len())
    }

    /// Of the highest degree.
    pub fn constant(&self, value: f64) -> Taylor {
        let mut constant = vec![0.0; self.exponents.len()];
        constant[0] = value;
        constant
    }

    /// Adds −`weight`·log(1 − b·y) to `sum`. The coefficient of y^α there is (|α| − 1)!·b^α/α!.
    pub fn add_log_of_slack(&self, sum: &mut [f64], b: &[f64], weight: f64) {
        let mut terms = self.constant(weight);
        for (degree, window) in self.ends.windows(2).enumerate() {
            let first = degree.checked_sub(1).map_or(0, |below| self.ends[below].0);
            for lower in first..window[0].0 {
                for (j, &higher) in self.raised[lower].iter().enumerate() {
                    terms[higher] = terms[lower] * b[j] * degree.max(1) as f64 / f64::from(self.exponents[higher][j]);
                }
            }
        }
        sum.iter_mut().zip(terms).skip(1).for_each(|(sum, term)| *sum += term);
    }

    /// Adds `factor`·a·b to `sum`, up to the degree of `sum`.
    pub fn add_product(&self, sum: &mut [f64], factor: f64, a: &[f64], b: &[f64]) {
        for &[i, j, k] in &self.products[..self.ends[self.degree_of(sum)].1] {
            sum[k as usize] += factor * a[i as usize] * b[j as usize];
        }
    }

    pub fn product(&self, a: &[f64], b: &[f64]) -> Taylor {
        let mut product = vec![0.0; a.len().min(b.len())];
        self.add_product(&mut product, 1.0, a, b);
        product
    }

    /// Σ coefficient(k)·uᵏ, for u = (a − a(0))/`unit`.
    fn series(&self, a: &[f64], unit: f64, coefficient: impl Fn(usize) -> f64) -> Taylor {
        let mut u: Taylor = a.iter().map(|term| term / unit).collect();
        u[0] = 0.0;
        (0..=self.degree_of(a)).rev().fold(vec![0.0; a.len()], |sum, k| {
            let mut next = self.product(&sum, &u);
            next[0] = coefficient(k);
            next
        })
    }

    pub fn ln(&self, a: &[f64]) -> Taylor {
        self.series(a, -a[0], |k| if k == 0 { a[0].ln() } else { -(k as f64).recip() })
    }

    pub fn recip(&self, a: &[f64]) -> Taylor {
        self.series(a, -a[0], |_| a[0].recip())
    }

    pub fn exp(&self, a: &[f64]) -> Taylor {
        self.series(a, 1.0, |k| (1..=k).fold(a[0].exp(), |term, factor| term / factor as f64))
    }

    /// f(t + b·y), for a function f of one variable with these derivatives at t, the value first.
    pub fn of_linear_form(&self, b: &Vector, derivatives: &[f64]) -> Taylor {
        let mut form = self.constant(0.0);
        self.raised[0].iter().zip(b).for_each(|(&place, &entry)| form[place] = entry);
        self.series(&form, 1.0, |k| (1..=k).fold(derivatives[k], |term, factor| term / factor as f64))
    }

    /// With respect to the variable `j`. Its degree is one less.
    pub fn derivative(&self, a: &[f64], j: usize) -> Taylor {
        let lower = &self.raised[..self.ends[self.degree_of(a) - 1].0];
        lower.iter().map(|places| a[places[j]] * f64::from(self.exponents[places[j]][j])).collect()
    }

    /// At y = 0, as are the next two.
    pub fn gradient(&self, a: &[f64]) -> Vector {
        self.raised[0].iter().map(|&place| a[place]).collect()
    }

    pub fn hessian(&self, a: &[f64]) -> Matrix {
        let entry = |(i, j): (usize, usize)| a[self.raised[self.raised[0][i]][j]] * if i == j { 2.0 } else { 1.0 };
        Matrix::from_shape_fn((self.variables, self.variables), entry)
    }

    /// The vector D³a\[h,h,·\].
    pub fn third(&self, a: &[f64], h: &Vector) -> Vector {
        (0..self.variables).map(|j| self.hessian(&self.derivative(a, j)).dot(h).dot(h)).collect()
    }

    /// The weights of the coefficients that make tr(`form`·∇²a) at y = 0.
    pub fn trace_weights(&self, form: &Matrix) -> Taylor {
        let mut weights = vec![0.0; self.ends[2].0];
        for ((i, j), entry) in form.indexed_iter() {
            weights[self.raised[self.raised[0][i]][j]] += entry * if i == j { 2.0 } else { 1.0 };
        }
        weights
    }

    /// log det ∇²a, whose degree is two less. The Hessian at y = 0 must be positive definite.
    pub fn log_det_of_hessian(&self, a: &[f64]) -> Taylor {
        let lower_row = |i: usize| {
            let first = self.derivative(a, i);
            (0..=i).map(|j| self.derivative(&first, j)).collect()
        };
        let mut rows: Vec<Vec<Taylor>> = (0..self.variables).map(lower_row).collect();
        let mut sum = vec![0.0; rows[0][0].len()];
        while let Some(last) = rows.pop() {
            let pivot = &last[rows.len()];
            sum.iter_mut().zip(self.ln(pivot)).for_each(|(sum, term)| *sum += term);
            let inverse = self.recip(pivot);
            for (row, entry) in rows.iter_mut().zip(&last) {
                let multiplier = self.product(entry, &inverse);
                row.iter_mut().zip(&last).for_each(|(own, other)| self.add_product(own, -1.0, &multiplier, other));
            }
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::max_norm;

    #[test]
    fn the_log_barrier_of_a_cone_is_a_fixed_point_but_for_a_constant() {
        let algebra = TaylorAlgebra::new(3, 7);
        let mut log = algebra.constant(0.0);
        for row in [[2.0, 0.0, 0.0], [0.3, 1.0, 0.0], [-0.4, 0.7, 0.5]] {
            algebra.add_log_of_slack(&mut log, &row, 1.0);
        }
        // The rows' determinant is 1, so the constant is 0.
        let errors: Vec<f64> = algebra.log_det_of_hessian(&log).iter().zip(&log).map(|(a, b)| a / 2.0 - b).collect();
        assert!(errors.len() == 56 && max_norm(&errors) < 1e-9, "{errors:?}");
        let back: Vec<f64> = algebra.ln(&algebra.exp(&log)).iter().zip(&log).map(|(a, b)| a - b).collect();
        assert!(max_norm(&back) < 1e-10);
    }
}
