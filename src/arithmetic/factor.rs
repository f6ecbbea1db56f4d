//! Irreducible denominator factors.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use improve_masters_algebra::{Poly, Terms};

use super::modular::{MERSENNE, Univariate};

/// A product of factors, with their exponents.
pub(super) type Powers = BTreeMap<Factor, u32>;

/// An irreducible, primitive polynomial with a positive leading coefficient. Cheap to clone.
///
/// Factors sort by size and then by their terms, whatever the order in which they were found.
#[derive(Clone, Debug)]
pub struct Factor(Arc<Data>);

#[derive(Debug)]
struct Data {
    poly: Poly,
    terms: Terms,
    degrees: Vec<u32>,
    main_variable: usize,
    line: Univariate,
}

impl Factor {
    pub(super) fn new(poly: Poly, point: &[u64]) -> Factor {
        let terms = poly.terms();
        let degrees = terms.degrees();
        let main_variable = degrees.iter().position(|&degree| degree > 0).expect("a factor is not constant");
        let line = Univariate::through(MERSENNE, &terms, &degrees, point)[main_variable].monic();
        Factor(Arc::new(Data { poly, terms, degrees, main_variable, line }))
    }

    /// The number of terms when expanded.
    pub fn term_count(&self) -> usize {
        self.0.terms.len()
    }

    /// The degree in each variable of the [`Field`](super::Field).
    pub fn degrees(&self) -> &[u32] {
        &self.0.degrees
    }

    /// The first variable that it holds.
    pub(crate) fn main_variable(&self) -> usize {
        self.0.main_variable
    }

    pub(crate) fn terms(&self) -> &Terms {
        &self.0.terms
    }

    pub(super) fn poly(&self) -> &Poly {
        &self.0.poly
    }

    /// An upper bound, at most `most`, on how often this factor divides a polynomial with those
    /// degrees and lines. It is nearly always reached, and never too low: a divisor also divides on a line.
    pub(super) fn multiplicity_bound(&self, degrees: &[u32], lines: &[Univariate], most: u32) -> u32 {
        let by_degree = degrees.iter().zip(self.degrees()).filter_map(|(theirs, ours)| theirs.checked_div(*ours));
        let most = by_degree.fold(most, u32::min);
        if self.0.line.is_zero() { most } else { lines[self.0.main_variable].multiplicity(&self.0.line, most) }
    }
}

impl Ord for Factor {
    fn cmp(&self, other: &Factor) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        (self.term_count(), self.terms()).cmp(&(other.term_count(), other.terms()))
    }
}

impl PartialOrd for Factor {
    fn partial_cmp(&self, other: &Factor) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Factor {
    fn eq(&self, other: &Factor) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Factor {}

impl Hash for Factor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.line.coefficients().first().hash(state);
    }
}
