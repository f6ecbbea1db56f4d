//! Functions from their values.

use super::{Prime, Univariate};

/// A rational function as Thiele's continued fraction, which grows until it predicts a new value.
pub struct Fit {
    prime: Prime,
    /// Each point with its reciprocal difference.
    levels: Vec<(u64, u64)>,
}

impl Fit {
    pub fn new(prime: Prime) -> Fit {
        Fit { prime, levels: Vec::new() }
    }

    /// Takes the value at a new point. True if the earlier ones predicted it, so that the fit is complete.
    pub fn add(&mut self, x: u64, value: u64) -> bool {
        let prime = self.prime;
        let (mut above, mut below) = (value, 1);
        for &(point, difference) in &self.levels {
            (above, below) = (prime.mul(prime.sub(x, point), below), prime.sub(above, prime.mul(difference, below)));
        }
        if below != 0 {
            self.levels.push((x, prime.mul(above, prime.inverse(below))));
        }
        below == 0
    }

    /// The numerator and the denominator.
    pub fn parts(&self) -> (Univariate, Univariate) {
        let constant = |value| Univariate::new(self.prime, vec![value]);
        self.levels.iter().rev().fold((constant(1), constant(0)), |(above, below), &(point, difference)| {
            (above.scaled(difference).plus(&below.times(&Univariate::with_root(self.prime, point))), above)
        })
    }
}

/// The matrix that takes the values of `p / denominator` at the points to the coefficients of the polynomial `p`.
pub fn interpolator(points: &[u64], denominator: &Univariate) -> Vec<Vec<u64>> {
    let prime = denominator.prime();
    let root = |x: &u64| Univariate::with_root(prime, *x);
    let all = points.iter().fold(Univariate::new(prime, vec![1]), |product, x| product.times(&root(x)));
    let column = |x: &u64| {
        let others = all.over(&root(x)).expect("a root");
        others.scaled(prime.mul(denominator.at(*x), prime.inverse(others.at(*x))))
    };
    let columns: Vec<Univariate> = points.iter().map(column).collect();
    let row = |power: usize| columns.iter().map(|column| *column.coefficients().get(power).unwrap_or(&0)).collect();
    (0..points.len()).map(row).collect()
}
