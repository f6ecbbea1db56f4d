//! The variables of a table, and the denominator factors met in it.

use std::collections::{BTreeMap, BTreeSet};

use improve_masters_algebra::{Engine, Poly, Ring, Terms};
use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;

use super::factor::Powers;
use super::modular::{MERSENNE, Univariate};
use super::{Factor, Symbols, canonical_name};

/// The most terms in a product of factors that is worth expanding. With more, one product by it costs more than several
/// by its short factors.
const SHORT: usize = 24;

/// Products that are remembered before all are forgotten. Each is short, so this keeps the cache at a few megabytes.
const CACHED_GROUPS: usize = 10_000;

/// The field of rational functions in a table's variables. It does all arithmetic on
/// [`Fraction`](super::Fraction)s, and may be shared between threads.
pub struct Field {
    engine: Engine,
    pub(super) ring: Ring,
    symbols: Symbols,
    point: Vec<u64>,
    known: RwLock<BTreeSet<Factor>>,
    chunks: Mutex<FxHashMap<Powers, Vec<Poly>>>,
}

impl Field {
    pub(crate) fn new(engine: &Engine, symbols: Symbols) -> Field {
        let ring = engine.ring(symbols.names().len().max(1));
        Field {
            engine: engine.clone(),
            point: MERSENNE.random_point(u64::MAX, ring.variables()),
            ring,
            symbols: symbols.sorted(),
            known: RwLock::default(),
            chunks: Mutex::default(),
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

    /// `poly * powers`.
    pub(super) fn times(&self, poly: Poly, powers: &Powers) -> Poly {
        self.chunks(powers).iter().rev().fold(poly, |product, chunk| product.mul(chunk))
    }

    /// A few short polynomials with that product, the shortest first. Multiplying or dividing by
    /// them in turn costs far less than by the expanded product.
    fn chunks(&self, powers: &Powers) -> Vec<Poly> {
        let mut groups: BTreeMap<Vec<bool>, Powers> = BTreeMap::new();
        for (factor, &exponent) in powers {
            let variables = factor.degrees().iter().map(|&degree| degree > 0 && factor.term_count() > 1).collect();
            groups.entry(variables).or_default().insert(factor.clone(), exponent);
        }
        let mut chunks: Vec<Poly> = groups.into_values().flat_map(|group| self.chunks_of_group(group)).collect();
        chunks.sort_by_key(Poly::term_count);
        if chunks.len() > 1 && chunks[0].term_count() == 1 {
            let monomial = chunks.remove(0);
            chunks[0] = chunks[0].mul(&monomial);
        }
        chunks
    }

    /// Factors in the same variables have short products, and the same ones recur.
    fn chunks_of_group(&self, group: Powers) -> Vec<Poly> {
        if let Some(chunks) = self.chunks.lock().get(&group) {
            return chunks.clone();
        }
        let mut chunks: Vec<Poly> = Vec::new();
        for factor in group.iter().flat_map(|(factor, &exponent)| std::iter::repeat_n(factor, exponent as usize)) {
            let joined = chunks.last().filter(|_| factor.term_count() < SHORT).map(|last| last.mul(factor.poly()));
            let is_short =
                |poly: &Poly| poly.term_count() <= SHORT && poly.terms().coefficients().iter().all(|c| c.bits() < 60);
            match joined.filter(is_short) {
                Some(joined) => *chunks.last_mut().expect("just multiplied") = joined,
                None => chunks.push(factor.poly().clone()),
            }
        }
        let mut cache = self.chunks.lock();
        if cache.len() >= CACHED_GROUPS {
            cache.clear();
        }
        cache.insert(group, chunks.clone());
        chunks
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
        let lines = Univariate::through(MERSENNE, terms, &degrees, &self.point);
        let bounds =
            candidates.into_iter().map(|(factor, most)| (factor, factor.multiplicity_bound(&degrees, &lines, most)));
        let mut powers: Powers = bounds.filter(|(_, bound)| *bound > 0).map(|(f, bound)| (f.clone(), bound)).collect();
        if powers.is_empty() {
            return (poly.clone(), powers);
        }
        if let Some(quotient) = self.chunks(&powers).iter().try_fold(poly.clone(), |rest, chunk| rest.divide(chunk)) {
            return (quotient, powers);
        }
        let mut rest = poly.clone();
        powers.retain(|factor, exponent| {
            let mut divisions = 0;
            while let Some(quotient) = (divisions < *exponent).then(|| rest.divide(factor.poly())).flatten() {
                rest = quotient;
                divisions += 1;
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
