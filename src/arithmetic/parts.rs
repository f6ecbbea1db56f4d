//! A rational function taken apart, or taken at a point.

use std::collections::BTreeMap;

use improve_masters_algebra::Terms;

use super::modular::Prime;
use super::{Field, Fraction};

fn value(terms: &Terms, prime: Prime, point: &[u64]) -> u64 {
    terms.iter().fold(0, |sum, (coefficient, exponents)| {
        let powers = point.iter().zip(exponents).filter(|(_, exponent)| **exponent > 0);
        let term = powers.fold(prime.reduce(coefficient), |v, (&x, &e)| prime.mul(v, prime.pow(x, e.into())));
        prime.add(sum, term)
    })
}

impl Fraction {
    /// The value modulo a prime; `None` if the denominator vanishes.
    pub(crate) fn at(&self, prime: Prime, point: &[u64]) -> Option<u64> {
        if self.is_zero() {
            return Some(0);
        }
        let factors = self.denominator().map(|(factor, e)| prime.pow(value(factor.terms(), prime, point), e.into()));
        let below = factors.fold(prime.reduce_integer(&self.scale), |a, b| prime.mul(a, b));
        (below != 0).then(|| prime.mul(value(&self.numerator.terms(), prime, point), prime.inverse(below)))
    }

    /// Whether the first term of the numerator is negative.
    pub(crate) fn looks_negative(&self) -> bool {
        self.numerator.terms().coefficients().first().is_some_and(|first| first.is_negative())
    }

    /// Whether it depends on the variable.
    pub(crate) fn holds(&self, variable: usize) -> bool {
        self.numerator.terms().degrees()[variable] > 0 || self.denominator().any(|(f, _)| f.degrees()[variable] > 0)
    }

    /// Whether it is a number.
    pub(crate) fn is_constant(&self) -> bool {
        self.powers.is_empty() && self.numerator.terms().degrees().iter().all(|&degree| degree == 0)
    }
}

impl Field {
    /// One of the variables.
    pub(crate) fn symbol(&self, variable: usize) -> Fraction {
        let mut terms = Terms::new(self.width());
        terms.push(super::Int::Small(1), &Vec::from_iter((0..self.width()).map(|other| u32::from(other == variable))));
        self.polynomial(&terms)
    }

    /// The coefficient of each monomial in `variables`, by its exponents. `None` if the denominator holds one of them.
    pub(crate) fn collect(&self, fraction: &Fraction, variables: &[usize]) -> Option<BTreeMap<Vec<u32>, Fraction>> {
        if fraction.denominator().any(|(factor, _)| variables.iter().any(|&variable| factor.degrees()[variable] > 0)) {
            return None;
        }
        let mut parts: BTreeMap<Vec<u32>, Terms> = BTreeMap::new();
        for (coefficient, exponents) in fraction.numerator.terms().iter() {
            let mut rest = exponents.to_vec();
            let monomial = variables.iter().map(|&variable| std::mem::take(&mut rest[variable])).collect();
            parts.entry(monomial).or_insert_with(|| Terms::new(self.width())).push(coefficient.clone(), &rest);
        }
        let reduced = |terms| self.reduced(self.ring.poly(&terms), fraction.scale.clone(), fraction.powers.clone());
        Some(parts.into_iter().map(|(monomial, terms)| (monomial, reduced(terms))).collect())
    }
}
