//! A polynomial with rational coefficients from its images modulo several primes, by Chinese remaindering and Wang's
//! rational reconstruction (SYMSAC 1981).

use improve_masters_algebra::{Engine, Integer, Terms};
use itertools::Itertools;

use super::{DegreeBounds, Prime};

/// A residue that is shorter than the modulus by so many bits is taken for an integer. A random residue is that short
/// once in a thousand times, and the test at the next prime catches it.
const SPARE_BITS: u32 = 10;

/// Each image has a residue for each monomial within the degree bounds.
#[derive(Clone, Default)]
pub struct Lift(Vec<(Prime, Vec<u32>)>);

impl Lift {
    pub fn add(&mut self, prime: Prime, residues: &[u64]) {
        self.0.push((prime, residues.iter().map(|&residue| residue as u32).collect()));
    }

    /// The likeliest polynomial, as integer terms and their common denominator. It must be tested at another prime.
    ///
    /// Most coefficients share the denominator of the few short ones, so they need half the primes of a fraction.
    pub fn guess(&self, bounds: &DegreeBounds, engine: &Engine) -> (Terms, Integer) {
        let modulus: Integer = self.0.iter().map(|(prime, _)| prime.modulus()).product();
        let unit = |(prime, _): &(Prime, _)| {
            let others = modulus.clone() / prime.modulus();
            prime.inverse(prime.reduce_integer(&others)) * others
        };
        let units = self.0.iter().map(unit).collect_vec();
        let half = modulus.clone() / 2u32;
        let combined = |at: usize| -> Integer {
            self.0.iter().zip(&units).map(|((_, residues), unit)| unit.clone() * residues[at]).sum()
        };
        let present =
            bounds.monomials().enumerate().filter(|(at, _)| self.0.iter().any(|(_, residues)| residues[*at] != 0));
        let present = present.map(|(at, exponents)| (exponents, combined(at))).collect_vec();
        let nearest = |value: &Integer, scale: &Integer| (value.clone() * scale + &half) % &modulus - &half;
        let mut scale = Integer::from(1);
        for (_, value) in &present {
            if nearest(value, &scale).significant_bits() + SPARE_BITS > modulus.significant_bits() {
                scale *=
                    engine.lift(&(value.clone() * &scale % &modulus), &modulus).map_or(1.into(), |(_, below)| below);
            }
        }
        let mut terms = Terms::new(bounds.0.len() - 2);
        for (exponents, value) in &present {
            terms.push(nearest(value, &scale).into(), &exponents.iter().map(|&e| e.into()).collect_vec());
        }
        (terms, scale)
    }
}
