//! The variables of a table, and the denominator factors met in it.

use std::collections::{BTreeMap, BTreeSet};

use improve_masters_algebra::{Engine, Poly, Ring, Terms};
use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;

use super::factor::Powers;
use super::modular::{Line, random_point};
use super::{Factor, Symbols, canonical_name};

/// Terms kept in the cache of expanded products before it is emptied.
const CACHED_TERMS: usize = 500_000;

/// The field of rational functions in a table's variables. It does all arithmetic on
/// [`Fraction`](super::Fraction)s, and may be shared between threads.
pub struct Field {
    engine: Engine,
    pub(super) ring: Ring,
    symbols: Symbols,
    point: Vec<u64>,
    known: RwLock<BTreeSet<Factor>>,
    expansions: Mutex<Expansions>,
}

#[derive(Default)]
struct Expansions {
    products: FxHashMap<Powers, Poly>,
    terms: usize,
}

impl Field {
    pub(crate) fn new(engine: &Engine, symbols: Symbols) -> Field {
        let ring = engine.ring(symbols.names().len().max(1));
        Field {
            engine: engine.clone(),
            point: random_point(u64::MAX, ring.variables()),
            ring,
            symbols: symbols.sorted(),
            known: RwLock::default(),
            expansions: Mutex::default(),
        }
    }

    /// The names of the variables: `d` first, if it is there, and the rest in alphabetical order.
    pub fn variables(&self) -> &[String] {
        self.symbols.names()
    }

    /// The position of a variable in [`Field::variables`], under any of its spellings.
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.symbols.find(canonical_name(name).as_bytes())
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    pub(crate) fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The number of exponents in a term, which is at least one.
    pub(crate) fn width(&self) -> usize {
        self.ring.variables()
    }

    /// The expanded product. Factors in the same variables are multiplied first, as those
    /// products stay small and recur.
    pub(super) fn expand(&self, powers: &Powers) -> Poly {
        let mut groups: BTreeMap<Vec<bool>, Powers> = BTreeMap::new();
        for (factor, &exponent) in powers.iter().filter(|(_, exponent)| **exponent > 0) {
            let variables = factor.degrees().iter().map(|&degree| degree > 0 && factor.term_count() > 1).collect();
            groups.entry(variables).or_default().insert(factor.clone(), exponent);
        }
        let mut parts: Vec<Poly> = groups.into_values().map(|group| self.expand_cached(group)).collect();
        parts.sort_by_key(Poly::term_count);
        parts.into_iter().reduce(|a, b| a.mul(&b)).unwrap_or_else(|| self.ring.constant(1))
    }

    fn expand_cached(&self, powers: Powers) -> Poly {
        if let Some(product) = self.expansions.lock().products.get(&powers) {
            return product.clone();
        }
        let factors = powers.iter().flat_map(|(factor, &exponent)| std::iter::repeat_n(factor, exponent as usize));
        let product = factors.fold(self.ring.constant(1), |product, factor| product.mul(factor.poly()));
        let mut cache = self.expansions.lock();
        if cache.terms > CACHED_TERMS {
            *cache = Expansions::default();
        }
        cache.terms += product.term_count() + powers.len();
        cache.products.insert(powers, product.clone());
        product
    }

    /// Divides a non-zero polynomial, given also as `terms`, by each factor as often as it can and
    /// as the number beside the factor allows. Returns the quotient and what was divided out.
    pub(super) fn divide_out<'a>(
        &self,
        poly: &Poly,
        terms: &Terms,
        candidates: impl IntoIterator<Item = (&'a Factor, u32)>,
    ) -> (Poly, Powers) {
        let degrees = terms.degrees();
        let lines = Line::through(terms, &degrees, &self.point);
        let bounds =
            candidates.into_iter().map(|(factor, most)| (factor, factor.multiplicity_bound(&degrees, &lines, most)));
        let mut powers: Powers = bounds.filter(|(_, bound)| *bound > 0).map(|(f, bound)| (f.clone(), bound)).collect();
        if powers.is_empty() {
            return (poly.clone(), powers);
        }
        if let Some(quotient) = poly.divide(&self.expand(&powers)) {
            return (quotient, powers);
        }
        let mut rest = poly.clone();
        powers.retain(|factor, exponent| {
            let mut divisions = 0;
            while let Some(quotient) = (divisions < *exponent).then(|| rest.divide(factor.poly())).flatten() {
                (rest, divisions) = (quotient, divisions + 1);
            }
            *exponent = divisions;
            divisions > 0
        });
        (rest, powers)
    }

    /// Splits off the factors met before, which is much cheaper than factoring.
    pub(super) fn divide_out_known(&self, poly: &Poly) -> (Poly, Powers) {
        self.divide_out(poly, &poly.terms(), self.known.read().iter().map(|factor| (factor, u32::MAX)))
    }

    pub(super) fn factors_of(&self, poly: &Poly) -> Vec<Factor> {
        poly.factors().into_iter().map(|factor| Factor::new(factor, &self.point)).collect()
    }

    /// Factors a non-zero polynomial into a constant and powers, and remembers the factors.
    pub(super) fn factor_and_learn(&self, poly: &Poly) -> (Poly, Powers) {
        let mut factors = self.factors_of(poly);
        let mut known = self.known.write();
        for factor in &mut factors {
            known.insert(factor.clone());
            *factor = known.get(factor).expect("just inserted").clone();
        }
        drop(known);
        self.divide_out(poly, &poly.terms(), factors.iter().map(|factor| (factor, u32::MAX)))
    }
}
