//! Rational functions with factored denominators.

use improve_masters_algebra::{Int, Integer, Poly, Terms};

use super::factor::Powers;
use super::modular::{Prime, Univariate};
use super::{Factor, Field, Numbers};
use crate::{Error, ErrorKind, Result};

/// A rational function in lowest terms, so that equal functions are equal values. Its
/// [`Field`] does the arithmetic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fraction {
    pub(super) numerator: Poly,
    /// The positive integer in the denominator.
    pub(super) scale: Integer,
    pub(super) powers: Powers,
}

impl Fraction {
    fn polynomial(numerator: Poly) -> Fraction {
        Fraction { numerator, scale: Integer::from(1), powers: Powers::new() }
    }

    /// Whether it is zero.
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    /// The distinct irreducible factors of the denominator, with their exponents.
    pub fn denominator(&self) -> impl Iterator<Item = (&Factor, u32)> {
        self.powers.iter().map(|(factor, &exponent)| (factor, exponent))
    }

    /// The number of terms of the expanded numerator.
    pub fn numerator_length(&self) -> usize {
        self.numerator.term_count()
    }

    /// The exponent of a factor in the denominator.
    pub fn exponent_of(&self, factor: &Factor) -> u32 {
        self.powers.get(factor).copied().unwrap_or(0)
    }

    pub(crate) fn scale_bits(&self) -> u32 {
        self.scale.significant_bits()
    }

    pub(crate) fn numerator_terms(&self) -> Terms {
        self.numerator.terms()
    }

    /// Numerator and denominator in `variable`, with the other variables fixed at `point`.
    pub(crate) fn along(&self, prime: Prime, variable: usize, point: &[u64]) -> (Univariate, Univariate) {
        // A multiple of the prime would vanish at every point. Dropping it can only misguide.
        let (scale, _) = self.scale.clone().remove_factor(&Integer::from(prime.modulus()));
        let mut denominator = Univariate::new(prime, vec![prime.reduce_integer(&scale)]);
        for (factor, exponent) in self.denominator() {
            let line = Univariate::along(prime, factor.terms(), variable, point);
            denominator = (0..exponent).fold(denominator, |product, _| product.times(&line));
        }
        (Univariate::along(prime, &self.numerator.terms(), variable, point), denominator)
    }
}

pub(super) fn multiply_powers(target: &mut Powers, other: &Powers) {
    for (factor, exponent) in other {
        *target.entry(factor.clone()).or_default() += exponent;
    }
}

/// Removes the divisor as far as it is there.
pub(super) fn divide_powers(target: &mut Powers, divisor: &Powers) {
    target.retain(|factor, exponent| {
        *exponent = exponent.saturating_sub(*divisor.get(factor).unwrap_or(&0));
        *exponent > 0
    });
}

/// The gcd of `start` and all the coefficients.
fn common_divisor(start: &Integer, terms: &Terms) -> Integer {
    let mut common = start.clone();
    for coefficient in terms.coefficients() {
        match (common.to_i128(), coefficient) {
            (Some(1), _) => break,
            (Some(small), Int::Small(value)) if value % small == 0 => {}
            _ => common.gcd_mut(&coefficient.to_integer()),
        }
    }
    common
}

impl Field {
    /// An integer.
    pub fn integer(&self, value: i64) -> Fraction {
        Fraction::polynomial(self.ring.constant(i128::from(value)))
    }

    pub(crate) fn polynomial(&self, terms: &Terms) -> Fraction {
        Fraction::polynomial(self.ring.poly(terms))
    }

    pub(super) fn scaled(&self, poly: Poly, factor: Integer) -> Poly {
        if factor == 1 { poly } else { poly.mul(&self.ring.constant(factor)) }
    }

    /// `numerator / (scale * powers)` in lowest terms.
    pub(super) fn reduced(&self, numerator: Poly, mut scale: Integer, mut powers: Powers) -> Fraction {
        if numerator.is_zero() || (scale == 1 && powers.is_empty()) {
            return Fraction::polynomial(numerator);
        }
        let terms = numerator.terms();
        let (mut numerator, cancelled) = self.divide_out(&numerator, &terms, powers.iter().map(|(f, &e)| (f, e)));
        divide_powers(&mut powers, &cancelled);
        let common = common_divisor(&scale, &terms);
        if common != 1 {
            scale.div_exact_mut(&common);
            numerator = numerator.divide(&self.ring.constant(common)).expect("the content divides");
        }
        Fraction { numerator, scale, powers }
    }

    /// `-a`.
    pub fn negative(&self, a: &Fraction) -> Fraction {
        Fraction { numerator: self.scaled(a.numerator.clone(), Integer::from(-1)), ..a.clone() }
    }

    /// `a * b`.
    pub fn product(&self, a: &Fraction, b: &Fraction) -> Fraction {
        let mut left = self.reduced(a.numerator.clone(), b.scale.clone(), b.powers.clone());
        let right = self.reduced(b.numerator.clone(), a.scale.clone(), a.powers.clone());
        if left.is_zero() || right.is_zero() {
            return self.integer(0);
        }
        multiply_powers(&mut left.powers, &right.powers);
        Fraction {
            numerator: left.numerator.mul(&right.numerator),
            scale: left.scale * right.scale,
            powers: left.powers,
        }
    }

    /// `a / b`, or an error if `b` is zero.
    pub fn quotient(&self, a: &Fraction, b: &Fraction) -> Result<Fraction> {
        if b.is_zero() {
            return Err(Error::new(ErrorKind::ZeroDenominator, "a denominator is zero"));
        }
        let mut a = a.clone();
        let (mut rest, mut powers) = self.divide_out_known(&b.numerator);
        if rest.terms().degrees().iter().any(|&degree| degree > 0) {
            // What cancels need not be factored, nor remembered.
            let common = a.numerator.gcd(&rest);
            a.numerator = a.numerator.divide(&common).expect("a gcd divides");
            let (constant, new) = self.factor_and_learn(&rest.divide(&common).expect("a gcd divides"));
            multiply_powers(&mut powers, &new);
            rest = constant;
        }
        let constant = rest.terms().coefficients()[0].to_integer();
        let above = self.times(self.ring.constant(b.scale.clone() * constant.clone().signum()), &b.powers);
        let inverse = Fraction { numerator: above, scale: constant.abs(), powers };
        Ok(self.product(&a, &inverse))
    }

    /// `a` to a power.
    pub fn power(&self, a: &Fraction, exponent: u32) -> Fraction {
        let mut result = self.integer(1);
        for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
            result.numerator = result.numerator.mul(&result.numerator);
            result.scale.square_mut();
            if exponent >> bit & 1 == 1 {
                result.numerator = result.numerator.mul(&a.numerator);
                result.scale *= &a.scale;
            }
        }
        result.powers = a.powers.iter().filter(|_| exponent > 0).map(|(f, e)| (f.clone(), e * exponent)).collect();
        result
    }

    /// The distinct irreducible factors of the numerator.
    pub fn numerator_factors(&self, a: &Fraction) -> Vec<Factor> {
        if a.is_zero() {
            return Vec::new();
        }
        let (rest, known) = self.divide_out_known(&a.numerator);
        let mut factors = self.factors_of(&rest);
        factors.extend(known.into_keys());
        factors.sort();
        factors
    }
}

impl Numbers for Field {
    type Value = Fraction;

    fn whole(&self, value: i64) -> Fraction {
        self.integer(value)
    }

    fn vanishes(&self, value: &Fraction) -> bool {
        value.is_zero()
    }

    fn plus(&self, a: &Fraction, b: &Fraction) -> Fraction {
        self.sum(a, b)
    }

    fn times(&self, a: &Fraction, b: &Fraction) -> Fraction {
        self.product(a, b)
    }

    fn minus(&self, a: &Fraction) -> Fraction {
        self.negative(a)
    }

    fn reciprocal(&self, a: &Fraction) -> Fraction {
        self.quotient(&self.integer(1), a).expect("a value that does not vanish")
    }
}
