//! The Symbolica engine.

mod power;

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::thread::{self, ThreadId};

use symbolica::GLOBAL_SETTINGS;
use symbolica::prelude::{
    Factorize, FiniteFieldCore, Integer, IntegerRing, LicenseManager, MultivariatePolynomial, PolyVariable, Z, Zp64,
    symbol,
};

use crate::{Backend, Int, NativePoly, NativeRing, PRIME, Poly, Terms};
use power::Power;

type Native = MultivariatePolynomial<IntegerRing, Power>;
type Modular = MultivariatePolynomial<Zp64, Power>;

/// An unlicensed Symbolica aborts when a second thread makes a symbol.
static HOME_THREAD: OnceLock<ThreadId> = OnceLock::new();

fn on_home_thread() -> bool {
    *HOME_THREAD.get_or_init(|| thread::current().id()) == thread::current().id()
}

/// Real symbols, because making one is what starts Symbolica's licence check.
fn symbols(count: usize) -> Arc<Vec<PolyVariable>> {
    Arc::new((0..count).map(|i| symbol!(format!("x{i}")).into()).collect())
}

pub(crate) struct Symbolica {
    licensed: bool,
    modular_zero: Modular,
}

impl Symbolica {
    pub(crate) fn start() -> Option<Symbolica> {
        // The univariate start never ends on some irreducible polynomials, and that gcd is experimental.
        GLOBAL_SETTINGS.use_univariate_factorization.store(false, Ordering::Relaxed);
        GLOBAL_SETTINGS.use_hu_monagan_poly_gcd.store(false, Ordering::Relaxed);
        on_home_thread().then(|| Symbolica {
            modular_zero: Modular::new(&Zp64::new(PRIME), None, symbols(1)),
            licensed: std::env::var_os("SYMBOLICA_LICENSE").is_some() && LicenseManager::is_licensed(),
        })
    }

    fn modular(&self, prime: u64, coefficients: &[u64]) -> Modular {
        let mut poly = match prime {
            PRIME => self.modular_zero.zero_with_capacity(coefficients.len()),
            _ => Modular::new(&Zp64::new(prime), Some(coefficients.len()), self.modular_zero.variables.clone()),
        };
        for (power, &coefficient) in coefficients.iter().enumerate() {
            let element = poly.ring.to_element(coefficient);
            poly.append_monomial_back(element, &[Power(power as u32)]);
        }
        poly
    }
}

fn dense_monic(poly: Modular) -> Vec<u64> {
    let poly = poly.make_monic();
    let mut dense = vec![0; poly.degree(0).0 as usize + 1];
    for (coefficient, power) in poly.coefficients.iter().zip(&poly.exponents) {
        dense[power.0 as usize] = poly.ring.from_element(coefficient);
    }
    dense
}

impl Backend for Symbolica {
    fn name(&self) -> &'static str {
        "symbolica"
    }

    fn allows_threads(&self) -> bool {
        self.licensed
    }

    fn ring(&self, variables: usize) -> Arc<dyn NativeRing> {
        assert!(self.licensed || on_home_thread(), "an unlicensed Symbolica must stay on one thread");
        Arc::new(Native::new(&Z, None, symbols(variables)))
    }

    fn gcd_mod(&self, prime: u64, a: &[u64], b: &[u64]) -> Vec<u64> {
        dense_monic(self.modular(prime, a).univariate_gcd(&self.modular(prime, b)))
    }

    fn factors_mod(&self, prime: u64, a: &[u64]) -> Vec<Vec<u64>> {
        self.modular(prime, a).factor().into_iter().map(|(factor, _)| dense_monic(factor)).collect()
    }

    fn lift(&self, residue: &rug::Integer, modulus: &rug::Integer) -> Option<(rug::Integer, rug::Integer)> {
        let [residue, modulus] = [residue, modulus].map(|number| Integer::from(number.clone()));
        let fraction = symbolica::domains::rational::Rational::maximal_quotient_reconstruction(
            &residue,
            &modulus,
            Some(256.into()),
        )
        .ok()?;
        Some((fraction.numerator().to_multi_prec(), fraction.denominator().to_multi_prec()))
    }

    fn roots_mod(&self, prime: u64, a: &[u64]) -> Vec<u64> {
        let factors = self.modular(prime, a).factor().into_iter().map(|(factor, _)| factor);
        factors
            .filter(|factor| factor.degree(0) == Power(1))
            .map(|linear| (prime - dense_monic(linear)[0]) % prime)
            .collect()
    }
}

/// The zero polynomial stands for its ring.
impl NativeRing for Native {
    fn poly(self: Arc<Self>, terms: &Terms) -> Poly {
        let mut sorted: Vec<_> = terms.iter().rev().collect();
        sorted.sort_by_key(|(_, exponents)| *exponents);
        let mut poly = self.zero_with_capacity(terms.len());
        let mut powers = Vec::new();
        for (coefficient, exponents) in sorted {
            let coefficient = match coefficient {
                Int::Small(value) => Integer::from(*value),
                Int::Big(value) => Integer::from(value.clone()),
            };
            powers.clear();
            powers.extend(exponents.iter().copied().map(Power));
            poly.append_monomial_back(coefficient, &powers);
        }
        Poly(Arc::new(poly))
    }
}

fn with_positive_lead(poly: Native) -> Poly {
    Poly(Arc::new(if poly.lcoeff().is_negative() { -poly } else { poly }))
}

impl NativePoly for Native {
    fn len(&self) -> usize {
        self.nterms()
    }

    fn terms(&self) -> Terms {
        let mut terms = Terms::with_capacity(self.nvars(), self.nterms());
        let mut exponents = Vec::new();
        for (coefficient, powers) in self.coefficients.iter().zip(self.exponents_iter()).rev() {
            let coefficient = match coefficient {
                Integer::Single(value) => Int::Small(i128::from(*value)),
                Integer::Double(value) => Int::Small(*value),
                Integer::Large(value) => Int::from(value.clone()),
            };
            exponents.clear();
            exponents.extend(powers.iter().map(|power| power.0));
            terms.push(coefficient, &exponents);
        }
        terms
    }

    fn equals(&self, other: &Poly) -> bool {
        self == other.native::<Native>()
    }

    fn add(&self, other: &Poly) -> Poly {
        Poly(Arc::new(self + other.native::<Native>()))
    }

    fn mul(&self, other: &Poly) -> Poly {
        Poly(Arc::new(self * other.native::<Native>()))
    }

    fn divide(&self, other: &Poly) -> Option<Poly> {
        Some(Poly(Arc::new(self.try_div(other.native())?)))
    }

    fn gcd(&self, other: &Poly) -> Poly {
        with_positive_lead(Native::gcd(self, other.native()))
    }

    fn factors(&self) -> Vec<Poly> {
        let factors = self.factor().into_iter().map(|(factor, _)| factor);
        factors
            .filter(|factor| !factor.is_constant())
            .map(|factor| with_positive_lead(factor.make_primitive()))
            .collect()
    }
}
