//! Polynomials modulo a polynomial: the values of functions at all its roots at once.

use super::Univariate;
use crate::arithmetic::{Echelon, Numbers};

/// The modulus is monic. It may have factors, so a value that vanishes at only some roots has no reciprocal, and gets 0.
pub struct Residues<'a>(&'a Univariate);

impl<'a> Residues<'a> {
    pub fn new(modulus: &'a Univariate) -> Residues<'a> {
        Residues(modulus)
    }

    pub fn of(&self, polynomial: &Univariate) -> Univariate {
        let prime = self.0.prime();
        let lower = &self.0.coefficients()[..self.0.degree()];
        let mut rest = polynomial.coefficients().to_vec();
        while let Some(start) = rest.len().checked_sub(lower.len() + 1) {
            let lead = rest.pop().expect("it is longer than the modulus");
            rest[start..].iter_mut().zip(lower).for_each(|(a, &b)| *a = prime.sub(*a, prime.mul(lead, b)));
        }
        Univariate::new(prime, rest)
    }
}

impl Numbers for Residues<'_> {
    type Value = Univariate;

    fn whole(&self, value: i64) -> Univariate {
        let prime = self.0.prime();
        Univariate::new(prime, if value == 0 { Vec::new() } else { vec![prime.whole(value)] })
    }

    fn vanishes(&self, value: &Univariate) -> bool {
        value.is_zero()
    }

    fn plus(&self, a: &Univariate, b: &Univariate) -> Univariate {
        a.plus(b)
    }

    fn times(&self, a: &Univariate, b: &Univariate) -> Univariate {
        self.of(&a.times(b))
    }

    fn minus(&self, a: &Univariate) -> Univariate {
        a.negative()
    }

    /// Solves for the sum of the multiples `a, x a, ..` that is 1.
    fn reciprocal(&self, a: &Univariate) -> Univariate {
        let prime = self.0.prime();
        if a.degree() == 0 {
            return Univariate::new(prime, vec![prime.inverse(a.lead())]);
        }
        let degree = self.0.degree();
        let x = Univariate::with_root(prime, 0);
        let multiples = std::iter::successors(Some(a.clone()), |multiple| Some(self.times(multiple, &x)));
        let beside_unit = |(power, multiple): (usize, Univariate)| {
            let mut row = multiple.coefficients().to_vec();
            row.resize(2 * degree, 0);
            row[degree + power] = 1;
            row
        };
        let solved = Echelon::of(&prime, multiples.take(degree).enumerate().map(beside_unit));
        let is_regular = solved.rows.iter().all(|(pivot, _)| *pivot < degree);
        Univariate::new(prime, solved.row(0).filter(|_| is_regular).map_or(Vec::new(), |row| row[degree..].to_vec()))
    }
}
