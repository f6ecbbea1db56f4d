//! Polynomials with integer coefficients, computed by Symbolica or by FLINT.
//!
//! This is all that ImproveMasters asks of an arithmetic engine. The interface has no type
//! parameters, so Symbolica's generic code is compiled once, here. Every result is normalised,
//! so both engines give the same answers.

#![deny(unsafe_code)]

mod dense;
#[cfg(feature = "flint")]
#[allow(unsafe_code)]
mod flint;
#[cfg(feature = "symbolica")]
mod symbolica;
mod terms;

use std::any::Any;
use std::fmt;
use std::sync::Arc;

pub use rug::Integer;
pub use terms::{Int, Terms};

/// The modulus of [`Engine::gcd_mod`] and [`Engine::roots_mod`]: 2^61 - 1.
pub const PRIME: u64 = (1 << 61) - 1;

trait Backend: Send + Sync {
    fn name(&self) -> &'static str;
    fn allows_threads(&self) -> bool;
    fn ring(&self, variables: usize) -> Arc<dyn NativeRing>;
    fn gcd_mod(&self, prime: u64, a: &[u64], b: &[u64]) -> Vec<u64>;
    fn roots_mod(&self, prime: u64, a: &[u64]) -> Vec<u64>;
    fn factors_mod(&self, prime: u64, a: &[u64]) -> Vec<Vec<u64>>;
    fn lift(&self, residue: &Integer, modulus: &Integer) -> Option<(Integer, Integer)>;
    fn release_thread(&self) {}
}

trait NativeRing: Send + Sync {
    fn poly(self: Arc<Self>, terms: &Terms) -> Poly;
}

trait NativePoly: Any + Send + Sync {
    fn len(&self) -> usize;
    fn terms(&self) -> Terms;
    fn equals(&self, other: &Poly) -> bool;
    fn add(&self, other: &Poly) -> Poly;
    fn mul(&self, other: &Poly) -> Poly;
    fn divide(&self, other: &Poly) -> Option<Poly>;
    fn gcd(&self, other: &Poly) -> Poly;
    fn factors(&self) -> Vec<Poly>;
}

/// A started arithmetic engine.
#[derive(Clone)]
pub struct Engine(Arc<dyn Backend>);

impl Engine {
    /// FLINT, if it is part of this build.
    pub fn flint() -> Option<Engine> {
        #[cfg(feature = "flint")]
        return Some(Engine(Arc::new(flint::Flint)));
        #[cfg(not(feature = "flint"))]
        None
    }

    /// Whether Symbolica is part of this build.
    pub const HAS_SYMBOLICA: bool = cfg!(feature = "symbolica");

    /// Starts Symbolica, if it is part of this build and no other thread has started it.
    ///
    /// Without a key, Symbolica prints a banner on standard output, must stay on the calling
    /// thread, and **aborts the process** if another instance runs on the machine. Call this
    /// only in a process that may be lost.
    pub fn symbolica() -> Option<Engine> {
        #[cfg(feature = "symbolica")]
        return Some(Engine(Arc::new(symbolica::Symbolica::start()?)));
        #[cfg(not(feature = "symbolica"))]
        None
    }

    /// `"symbolica"` or `"flint"`.
    pub fn name(&self) -> &'static str {
        self.0.name()
    }

    /// False for Symbolica without a key, whose licence allows one core.
    pub fn allows_threads(&self) -> bool {
        self.0.allows_threads()
    }

    /// The ring of polynomials in that many variables, at least one.
    pub fn ring(&self, variables: usize) -> Ring {
        let ring = self.plain_ring(variables);
        if variables > dense::MOST_VARIABLES {
            ring
        } else {
            Ring { native: Arc::new(dense::DenseRing(ring.native)), variables }
        }
    }

    /// The same ring without the fast path for dense polynomials, so that the engine does everything.
    pub fn plain_ring(&self, variables: usize) -> Ring {
        assert!(variables > 0, "a ring needs a variable");
        Ring { native: self.0.ring(variables), variables }
    }

    /// The monic gcd of two non-zero polynomials modulo [`PRIME`], constant terms first.
    pub fn gcd_mod(&self, a: &[u64], b: &[u64]) -> Vec<u64> {
        self.gcd_modulo(PRIME, a, b)
    }

    /// [`Engine::gcd_mod`] for any odd prime.
    pub fn gcd_modulo(&self, prime: u64, a: &[u64], b: &[u64]) -> Vec<u64> {
        self.0.gcd_mod(prime, a, b)
    }

    /// The distinct roots of a non-zero polynomial modulo [`PRIME`], in increasing order.
    pub fn roots_mod(&self, a: &[u64]) -> Vec<u64> {
        self.roots_modulo(PRIME, a)
    }

    /// [`Engine::roots_mod`] for any odd prime.
    pub fn roots_modulo(&self, prime: u64, a: &[u64]) -> Vec<u64> {
        let mut roots = self.0.roots_mod(prime, a);
        roots.sort_unstable();
        roots
    }

    /// The distinct monic irreducible factors of a non-zero polynomial modulo an odd prime, by degree and then coefficients.
    pub fn factors_modulo(&self, prime: u64, a: &[u64]) -> Vec<Vec<u64>> {
        let mut factors = self.0.factors_mod(prime, a);
        factors.retain(|factor| factor.len() > 1);
        factors.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        factors
    }

    /// The numerator and the positive denominator of the fraction with that residue, if both are at most
    /// a thirty-second of the square root of the modulus.
    pub fn lift(&self, residue: &Integer, modulus: &Integer) -> Option<(Integer, Integer)> {
        let bound = modulus.clone().sqrt() / 32u32;
        self.0.lift(residue, modulus).filter(|(above, below)| above.cmp_abs(&bound).is_le() && *below <= bound)
    }

    /// Frees the engine's caches for the calling thread. Call it before a thread ends.
    pub fn release_thread(&self) {
        self.0.release_thread();
    }
}

/// Makes polynomials in a fixed number of variables. Those of different rings must not be mixed.
#[derive(Clone)]
pub struct Ring {
    native: Arc<dyn NativeRing>,
    variables: usize,
}

impl Ring {
    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The sum of the terms, which may be in any order, repeated or zero.
    pub fn poly(&self, terms: &Terms) -> Poly {
        assert_eq!(terms.variables(), self.variables);
        self.native.clone().poly(terms)
    }

    /// A constant polynomial.
    pub fn constant(&self, value: impl Into<Int>) -> Poly {
        let mut terms = Terms::new(self.variables);
        terms.push(value.into(), &vec![0; self.variables]);
        self.poly(&terms)
    }
}

/// An immutable polynomial, cheap to clone.
#[derive(Clone)]
pub struct Poly(Arc<dyn NativePoly>);

impl Poly {
    /// The number of non-zero terms.
    pub fn term_count(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no terms.
    pub fn is_zero(&self) -> bool {
        self.term_count() == 0
    }

    /// The terms, in decreasing lexicographic order of their exponents.
    pub fn terms(&self) -> Terms {
        self.0.terms()
    }

    /// The sum.
    pub fn add(&self, other: &Poly) -> Poly {
        self.0.add(other)
    }

    /// The product.
    pub fn mul(&self, other: &Poly) -> Poly {
        self.0.mul(other)
    }

    /// The quotient, if `other` divides this polynomial over the integers.
    pub fn divide(&self, other: &Poly) -> Option<Poly> {
        if other.is_zero() { None } else { self.0.divide(other) }
    }

    /// The greatest common divisor, with a positive leading coefficient.
    pub fn gcd(&self, other: &Poly) -> Poly {
        self.0.gcd(other)
    }

    /// The distinct irreducible factors that are not constant, in no fixed order. Each is
    /// primitive and has a positive leading coefficient.
    pub fn factors(&self) -> Vec<Poly> {
        if self.is_zero() { Vec::new() } else { self.0.factors() }
    }

    fn native<T: NativePoly>(&self) -> &T {
        let any: &dyn Any = &*self.0;
        any.downcast_ref().expect("polynomials of one engine")
    }
}

impl PartialEq for Poly {
    fn eq(&self, other: &Poly) -> bool {
        self.0.equals(other)
    }
}

impl Eq for Poly {}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.terms().iter()).finish()
    }
}
