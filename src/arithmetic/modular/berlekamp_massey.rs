//! Rational functions from their series, by the Berlekamp-Massey algorithm (J. L. Massey, IEEE Trans. Inf. Theory 15
//! (1969) 122).

use super::{Prime, Univariate};

/// The shortest recurrence of a series, by the method of Berlekamp and Massey.
pub struct BerlekampMassey {
    series: Vec<u64>,
    denominator: Univariate,
    /// The first power from which the recurrence holds.
    length: usize,
    /// The denominator before it last grew longer, over its error then, and moved up a power with each term since.
    correction: Univariate,
}

impl BerlekampMassey {
    pub fn new(prime: Prime) -> BerlekampMassey {
        let one = Univariate::new(prime, vec![1]);
        BerlekampMassey { series: Vec::new(), denominator: one.clone(), length: 0, correction: one }
    }

    /// Takes the next term. True if the earlier ones predicted it, which at a random centre means that the fit is complete.
    pub fn add(&mut self, term: u64) -> bool {
        let prime = self.denominator.prime();
        self.series.push(term);
        let error = prime.dot(self.denominator.coefficients().iter().zip(self.series.iter().rev()));
        let is_test = self.series.len() > 2 * self.length;
        self.correction = Univariate::new(prime, [&[0], self.correction.coefficients()].concat());
        let corrected = self.denominator.plus(&self.correction.scaled(prime.neg(error)));
        if is_test && error != 0 {
            self.correction = self.denominator.scaled(prime.inverse(error));
            self.length = self.series.len() - self.length;
        }
        self.denominator = corrected;
        is_test && error == 0
    }

    /// The denominator, and the number of terms that fix the numerator.
    pub fn into_parts(self) -> (Univariate, usize) {
        (self.denominator, self.length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_ends_with_the_denominator_of_its_series() {
        let prime = Prime::new(2_147_483_647);
        for (above, below) in itertools::iproduct!(0..7, 0..7) {
            let numerator = prime.random_point(above as u64, above + 1);
            let denominator = [vec![1], prime.random_point(9 + below as u64, below)].concat();
            let mut fit = BerlekampMassey::new(prime);
            let mut series = Vec::new();
            while series.last().is_none_or(|&term| !fit.add(term)) {
                let known = prime.dot(denominator[1..].iter().zip(series.iter().rev()));
                series.push(prime.sub(*numerator.get(series.len()).unwrap_or(&0), known));
            }
            assert_eq!(fit.into_parts(), (Univariate::new(prime, denominator), below.max(above + 1)));
        }
    }
}
