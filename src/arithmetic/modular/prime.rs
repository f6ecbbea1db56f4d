//! The numbers modulo a prime, with Barrett's reduction.

use improve_masters_algebra::{Int, Integer, PRIME, Terms};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::arithmetic::Numbers;

/// 2^61 - 1, or a prime below 2^31.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Prime {
    modulus: u64,
    /// 2^64 over the modulus, for Barrett's reduction.
    reciprocal: u64,
}

/// 2^61 - 1, whose products need no division.
pub const MERSENNE: Prime = Prime::new(PRIME);

impl Prime {
    pub const fn new(modulus: u64) -> Prime {
        assert!(modulus == PRIME || modulus < 1 << 31);
        Prime { modulus, reciprocal: u64::MAX / modulus }
    }

    #[inline]
    pub fn modulus(self) -> u64 {
        self.modulus
    }

    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        let sum = a + b;
        sum.min(sum.wrapping_sub(self.modulus))
    }

    #[inline]
    pub fn neg(self, a: u64) -> u64 {
        if a == 0 { 0 } else { self.modulus - a }
    }

    #[inline]
    pub fn sub(self, a: u64, b: u64) -> u64 {
        self.add(a, self.neg(b))
    }

    /// The residue of any word.
    #[inline]
    pub fn word(self, value: u64) -> u64 {
        let quotient = ((u128::from(value) * u128::from(self.reciprocal)) >> 64) as u64;
        self.add(value.wrapping_sub(quotient.wrapping_mul(self.modulus)), 0)
    }

    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        if self.modulus != PRIME {
            return self.word(a.wrapping_mul(b));
        }
        let product = u128::from(a) * u128::from(b);
        self.add(product as u64 & PRIME, (product >> 61) as u64)
    }

    /// The sum of the products, reduced once if the prime is small.
    #[inline]
    pub fn dot<'a>(self, pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> u64 {
        if self.modulus == PRIME {
            return pairs.fold(0, |sum, (&a, &b)| self.add(sum, self.mul(a, b)));
        }
        let (low, high) = pairs.fold((0u64, 0u64), |(low, high), (&a, &b)| {
            let product = u64::from(a as u32) * u64::from(b as u32);
            (low.wrapping_add(product & 0xffff_ffff), high.wrapping_add(product >> 32))
        });
        self.word((self.word(high) << 32).wrapping_add(low))
    }

    pub fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut result = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                result = self.mul(result, base);
            }
            base = self.mul(base, base);
            exponent >>= 1;
        }
        result
    }

    pub fn signed_pow(self, base: u64, exponent: i32) -> u64 {
        self.pow(if exponent < 0 { self.inverse(base) } else { base }, exponent.unsigned_abs().into())
    }

    /// The inverse, and zero for zero.
    pub fn inverse(self, a: u64) -> u64 {
        if a == 1 { 1 } else { self.pow(a, self.modulus - 2) }
    }

    /// `1, base, .., base^degree`.
    pub fn powers(self, base: u64, degree: u32) -> Vec<u64> {
        std::iter::successors(Some(1), |&power| Some(self.mul(power, base))).take(degree as usize + 1).collect()
    }

    pub fn reduce_integer(self, value: &Integer) -> u64 {
        let base = self.add(self.word(u64::MAX), 1);
        let size = value.as_limbs().iter().rev().fold(0, |high, &word| self.add(self.mul(high, base), self.word(word)));
        if value.is_negative() { self.neg(size) } else { size }
    }

    #[inline]
    pub fn reduce(self, value: &Int) -> u64 {
        match value {
            Int::Small(value) if self.modulus == PRIME => {
                // Three digits of 61 bits, the top one signed; 2^61 is 1 modulo the prime.
                let top = PRIME.wrapping_add_signed((value >> 122) as i64);
                let folded = (*value as u64 & PRIME) + ((value >> 61) as u64 & PRIME) + top;
                self.add(folded & PRIME, folded >> 61)
            }
            Int::Small(value) => value.rem_euclid(self.modulus.into()) as u64,
            Int::Big(value) => self.reduce_integer(value),
        }
    }

    /// The value of a polynomial at a point.
    pub fn value(self, terms: &Terms, point: &[u64]) -> u64 {
        terms.iter().fold(0, |sum, (coefficient, exponents)| {
            let powers = point.iter().zip(exponents).filter(|(_, exponent)| **exponent > 0);
            self.add(sum, powers.fold(self.reduce(coefficient), |v, (&x, &e)| self.mul(v, self.pow(x, e.into()))))
        })
    }

    /// The sizes of the two parts of the fraction with that residue, if both are at most `height`.
    pub fn small_rational(self, residue: u64, height: u64) -> Option<(u64, u64)> {
        let mut remainders = (self.modulus, residue);
        let mut multiples = (0, 1);
        while remainders.1 > height {
            let quotient = remainders.0 / remainders.1;
            remainders = (remainders.1, remainders.0 % remainders.1);
            multiples = (multiples.1, multiples.0 + quotient * multiples.1);
        }
        (multiples.1 <= height).then_some((remainders.1, multiples.1))
    }

    /// Values for the variables, none of them small: the same on every machine for the same seed.
    pub fn random_point(self, seed: u64, variables: usize) -> Vec<u64> {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        let least = if self == MERSENNE { 1 << 32 } else { 1 << 16 };
        (0..variables).map(|_| generator.random_range(least..self.modulus)).collect()
    }
}

impl Numbers for Prime {
    type Value = u64;

    fn whole(&self, value: i64) -> u64 {
        if value < 0 { self.neg(value.unsigned_abs()) } else { value as u64 }
    }

    fn vanishes(&self, value: &u64) -> bool {
        *value == 0
    }

    fn plus(&self, a: &u64, b: &u64) -> u64 {
        self.add(*a, *b)
    }

    fn times(&self, a: &u64, b: &u64) -> u64 {
        self.mul(*a, *b)
    }

    fn minus(&self, a: &u64) -> u64 {
        self.neg(*a)
    }

    fn reciprocal(&self, a: &u64) -> u64 {
        self.inverse(*a)
    }
}
