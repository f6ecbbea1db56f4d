//! A rational function as a number times powers of irreducible polynomials.

use std::collections::BTreeMap;

use improve_masters_algebra::Integer;
use itertools::Itertools;

use super::fraction::multiply_powers;
use super::modular::Prime;
use super::{Factor, Field, Fraction, Numbers};

/// Squares are looked for up to this divisor. One that is missed only leaves a larger number under a root.
const HIGHEST_SQUARED: u32 = 1_000;

/// A rational function that is not zero.
pub struct Factorisation {
    pub numerator: Integer,
    /// It is positive.
    pub denominator: Integer,
    pub powers: BTreeMap<Factor, i64>,
}

/// The positive `root` and the `rest` with `value = root^2 rest`.
fn without_squares(value: Integer) -> (Integer, Integer) {
    let mut root = Integer::from(1);
    let mut rest = value;
    for divisor in 2..=HIGHEST_SQUARED {
        while rest.is_divisible_u(divisor * divisor) {
            rest /= divisor * divisor;
            root *= divisor;
        }
    }
    if rest.clone().abs().is_perfect_square() {
        root *= rest.clone().abs().sqrt();
        rest = rest.signum();
    }
    (root, rest)
}

impl Field {
    /// The fraction must not be zero.
    pub(crate) fn factorised(&self, fraction: &Fraction) -> Factorisation {
        let (mut rest, mut above) = self.divide_out_known(&fraction.numerator);
        if rest.terms().degrees().iter().any(|&degree| degree > 0) {
            let (constant, new) = self.factor_and_learn(&rest);
            multiply_powers(&mut above, &new);
            rest = constant;
        }
        let above = above.into_iter().map(|(factor, power)| (factor, i64::from(power)));
        let below = fraction.denominator().map(|(factor, power)| (factor.clone(), -i64::from(power)));
        Factorisation {
            numerator: rest.terms().coefficients()[0].to_integer(),
            denominator: fraction.scale.clone(),
            powers: above.chain(below).collect(),
        }
    }

    /// The denominator must not be zero.
    pub(crate) fn rational(&self, numerator: Integer, denominator: Integer) -> Fraction {
        self.product(&self.constant(numerator), &self.reciprocal(&self.constant(denominator)))
    }

    pub(crate) fn product_of_powers<'a>(&self, powers: impl IntoIterator<Item = (&'a Factor, i64)>) -> Fraction {
        powers.into_iter().fold(self.integer(1), |product, (factor, exponent)| {
            let power = self.power(&self.polynomial(factor.terms()), exponent.unsigned_abs() as u32);
            self.product(&product, &if exponent < 0 { self.reciprocal(&power) } else { power })
        })
    }

    /// The number that leaves polynomials without a common divisor and with positive leading terms. The fraction must
    /// not be zero.
    pub(crate) fn content(&self, fraction: &Fraction) -> Fraction {
        let terms = fraction.numerator.terms();
        let common = terms.coefficients().iter().fold(Integer::ZERO, |common, term| common.gcd(&term.to_integer()));
        self.rational(if fraction.looks_negative() { -common } else { common }, fraction.scale.clone())
    }

    /// The `root` and the polynomial `rest` without repeated factors for which the fraction is `root^2 rest`. The
    /// fraction must not be zero.
    pub(crate) fn split_off_square(&self, fraction: &Fraction) -> (Fraction, Fraction) {
        let Factorisation { numerator, denominator, powers } = self.factorised(fraction);
        let (root, rest) = without_squares(numerator * &denominator);
        let halves = self.product_of_powers(powers.iter().map(|(factor, power)| (factor, power.div_euclid(2))));
        let odd = self.product_of_powers(powers.iter().map(|(factor, power)| (factor, power.rem_euclid(2))));
        (self.product(&self.rational(root, denominator), &halves), self.product(&self.constant(rest), &odd))
    }

    /// The root with a positive content, if the fraction is a square and not zero.
    pub(crate) fn square_root(&self, fraction: &Fraction) -> Option<Fraction> {
        let (root, rest) = (!fraction.is_zero()).then(|| self.split_off_square(fraction))?;
        (rest == self.integer(1)).then_some(root)
    }

    /// The number with that residue whose two parts have fewer than half the digits of the prime, if there is one.
    pub(crate) fn lifted(&self, prime: Prime, residue: u64) -> Option<Fraction> {
        let (above, below) = prime.small_rational(residue, (prime.modulus() / 2).isqrt())?;
        let size = self.rational(above.into(), below.into());
        Some(if prime.mul(residue, below) == above { size } else { self.negative(&size) })
    }

    /// The factors that all the values have, over those that any has below, with the sign of the first. None may be zero.
    pub(crate) fn common_factor<'a>(&self, values: impl Iterator<Item = &'a Fraction>) -> Fraction {
        let all = values.map(|value| self.factorised(value)).collect_vec();
        let lowest = |factor| all.iter().map(|value| value.powers.get(factor).copied().unwrap_or(0)).min().unwrap_or(0);
        let factors = all.iter().flat_map(|value| value.powers.keys()).unique();
        let above = all.iter().fold(Integer::ZERO, |common, value| common.gcd(&value.numerator));
        let below = all.iter().fold(Integer::from(1), |common, value| common.lcm(&value.denominator));
        let number = self.rational(if all[0].numerator < 0 { -above } else { above }, below);
        self.product(&number, &self.product_of_powers(factors.map(|factor| (factor, lowest(factor)))))
    }
}
