//! A polynomial with rational coefficients from its images modulo several primes, by Chinese remaindering and Wang's
//! rational reconstruction (SYMSAC 1981).

use improve_masters_algebra::{Engine, Integer, Terms};
use itertools::Itertools;

use super::{DegreeBounds, Prime};

/// A residue that is shorter than the modulus by so many bits is taken for an integer. A random residue is that short
/// once in a thousand times, and the test at the next prime catches it.
const SPARE_BITS: u32 = 10;

fn is_short(number: &Integer, modulus: &Integer) -> bool {
    number.significant_bits() + SPARE_BITS <= modulus.significant_bits()
}

/// Each image has a residue for each monomial within the degree bounds.
#[derive(Clone, Default)]
pub struct Lift(Vec<(Prime, Vec<u32>)>);

impl Lift {
    pub fn add(&mut self, prime: Prime, residues: &[u64]) {
        self.0.push((prime, residues.iter().map(|&residue| residue as u32).collect()));
    }

    /// The likeliest numbers, as integers and their common denominator.
    ///
    /// Most share the denominator of the few short ones, so they need half the primes of a fraction.
    pub fn numbers(&self, engine: &Engine) -> (Vec<Integer>, Integer) {
        let modulus = self.modulus();
        let unit = |(prime, _): &(Prime, _)| {
            let others = modulus.clone() / prime.modulus();
            prime.inverse(prime.reduce_integer(&others)) * others
        };
        let units = self.0.iter().map(unit).collect_vec();
        let half = modulus.clone() / 2u32;
        let combined = |at: usize| -> Integer {
            let images = self.0.iter().zip(&units).filter(|((_, residues), _)| residues[at] != 0);
            images.map(|((_, residues), unit)| unit.clone() * residues[at]).sum()
        };
        let values = (0..self.0.first().map_or(0, |(_, residues)| residues.len())).map(combined).collect_vec();
        let nearest = |value: &Integer, scale: &Integer| match value.is_zero() {
            true => Integer::ZERO,
            false => (value.clone() * scale + &half) % &modulus - &half,
        };

        let mut scale = Integer::from(1);
        for value in &values {
            if !is_short(&nearest(value, &scale), &modulus) {
                scale *=
                    engine.lift(&(value.clone() * &scale % &modulus), &modulus).map_or(1.into(), |(_, below)| below);
            }
        }
        (values.iter().map(|value| nearest(value, &scale)).collect(), scale)
    }

    /// As [`Lift::numbers`], if those are too short to be there by chance.
    pub fn short_numbers(&self, engine: &Engine) -> Option<(Vec<Integer>, Integer)> {
        let modulus = self.modulus();
        Some(self.numbers(engine)).filter(|(numbers, _)| numbers.iter().all(|number| is_short(number, &modulus)))
    }

    fn modulus(&self) -> Integer {
        self.0.iter().map(|(prime, _)| prime.modulus()).product()
    }

    /// The likeliest polynomial, as integer terms and their common denominator. It must be tested at another prime.
    pub fn guess(&self, bounds: &DegreeBounds, engine: &Engine) -> (Terms, Integer) {
        let (numbers, scale) = self.numbers(engine);
        let mut terms = Terms::new(bounds.0.len() - 2);
        for (exponents, number) in bounds.monomials().zip(numbers).filter(|(_, number)| !number.is_zero()) {
            terms.push(number.into(), &exponents.iter().map(|&e| e.into()).collect_vec());
        }
        (terms, scale)
    }
}
