//! A rational function taken apart, or taken at a point.

use std::collections::BTreeMap;

use improve_masters_algebra::{Integer, Terms};

use super::modular::Prime;
use super::{Field, Fraction, Numbers};

impl Fraction {
    /// The value modulo a prime; `None` if the denominator vanishes.
    pub(crate) fn at(&self, prime: Prime, point: &[u64]) -> Option<u64> {
        if self.is_zero() {
            return Some(0);
        }
        let factors = self.denominator().map(|(factor, e)| prime.pow(prime.value(factor.terms(), point), e.into()));
        let below = factors.fold(prime.reduce_integer(&self.scale), |a, b| prime.mul(a, b));
        (below != 0).then(|| prime.mul(prime.value(&self.numerator.terms(), point), prime.inverse(below)))
    }

    /// The residue of a fraction that is a number, and so needs no point.
    pub(crate) fn constant_at(&self, prime: Prime) -> Option<u64> {
        self.at(prime, &vec![0; self.numerator.terms().degrees().len()])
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
    /// The variable at that position, as a fraction.
    pub(crate) fn symbol(&self, variable: usize) -> Fraction {
        let mut terms = Terms::new(self.width());
        terms.push(super::Int::Small(1), &Vec::from_iter((0..self.width()).map(|other| u32::from(other == variable))));
        self.polynomial(&terms)
    }

    /// The numerator and the denominator.
    pub(crate) fn expanded(&self, fraction: &Fraction) -> [Terms; 2] {
        [fraction.numerator.terms(), self.times(self.ring.constant(fraction.scale.clone()), &fraction.powers).terms()]
    }

    /// The polynomial of this field that has other exponents in place of each term's.
    pub(crate) fn mapped(&self, terms: &Terms, exponents: impl Fn(&[u32]) -> Vec<u32>) -> Fraction {
        let mut mapped = Terms::with_capacity(self.width(), terms.len());
        terms.iter().for_each(|(coefficient, old)| mapped.push(coefficient.clone(), &exponents(old)));
        self.polynomial(&mapped)
    }

    pub(crate) fn constant(&self, value: Integer) -> Fraction {
        let mut terms = Terms::new(self.width());
        terms.push(value.into(), &vec![0; self.width()]);
        self.polynomial(&terms)
    }

    pub(crate) fn derivative(&self, fraction: &Fraction, variable: usize) -> Fraction {
        let derived = |terms: &Terms| {
            let mut derived = Terms::new(self.width());
            for (coefficient, exponents) in terms.iter().filter(|(_, exponents)| exponents[variable] > 0) {
                let mut lower = exponents.to_vec();
                lower[variable] -= 1;
                derived.push((coefficient.to_integer() * exponents[variable]).into(), &lower);
            }
            self.polynomial(&derived)
        };
        let [above, below] = self.expanded(fraction);
        let difference = self.plus_product(&derived(&above), &self.negative(fraction), &derived(&below));
        self.product(&difference, &self.reciprocal(&self.polynomial(&below)))
    }

    /// The fraction with a value put in for a variable. An error if that is a pole.
    pub(crate) fn substituted(
        &self,
        fraction: &Fraction,
        variable: usize,
        value: &Fraction,
    ) -> crate::Result<Fraction> {
        let [above, below] = self.expanded(fraction).map(|terms| {
            let parts = self.collect(&self.polynomial(&terms), &[variable]).expect("a polynomial has no denominator");
            parts
                .iter()
                .fold(self.integer(0), |sum, (power, part)| self.plus_product(&sum, part, &self.power(value, power[0])))
        });
        self.quotient(&above, &below)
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
