//! Telling the bad part of a polynomial on a slice from the good.

use std::collections::BTreeMap;

use crate::Engine;
use crate::arithmetic::modular::{Prime, Univariate};
use crate::basis::{LARGEST_ROOT, LARGEST_ROOT_DENOMINATOR};

/// A root counts as rational if both its parts are this small; a random one modulo 2^61 - 1 is, once in 4,000 times.
const ROOT_HEIGHT: u64 = 1 << 24;

/// The powers kept of each good root, which make a value one sum of products. Longer polynomials are taken in pieces of
/// this length.
const POWERS: usize = 64;

/// What a degree of an avoided factor counts: more than any bad degree.
const AVOIDED: i64 = 1 << 20;

fn is_small(prime: Prime, root: u64) -> bool {
    let size = LARGEST_ROOT as u64;
    let denominator = LARGEST_ROOT_DENOMINATOR as u64;
    prime.small_rational(root, size * denominator).is_some_and(|(p, q)| q <= denominator && p <= q * size)
}

/// Whether a monic irreducible factor along the dimension is good.
pub fn is_good_in_dimension(factor: &Univariate) -> bool {
    matches!(*factor.coefficients(), [constant, _] if is_small(factor.prime(), constant))
}

#[derive(Clone)]
pub struct FactorClassifier {
    prime: Prime,
    /// On the slice along the dimension: the roots known to come from good factors, with their powers. All else is bad.
    good_roots: Option<BTreeMap<u64, Vec<u64>>>,
    /// Whether only a small root is good, and not every rational one.
    wants_small_roots: bool,
    /// Monic factors that are bad for a reason which no slice can see for itself, such as their length.
    marked: Vec<Univariate>,
    /// What each degree of a marked factor counts.
    weight_of_marks: i64,
}

impl FactorClassifier {
    /// For a slice along another variable than the dimension, where only marked factors are bad.
    pub fn with_marks_only(prime: Prime) -> FactorClassifier {
        FactorClassifier { prime, good_roots: None, wants_small_roots: false, marked: Vec::new(), weight_of_marks: 1 }
    }

    /// For a slice along the dimension, where every rational root is good.
    pub fn with_rational_roots(prime: Prime) -> FactorClassifier {
        let mut classifier =
            FactorClassifier { good_roots: Some(BTreeMap::new()), ..FactorClassifier::with_marks_only(prime) };
        for below in 1..=4 {
            let unit = prime.inverse(below);
            classifier.know((0..=8 * below).map(|above| prime.mul(prime.sub(above, 2 * below), unit)));
        }
        classifier
    }

    /// For a slice along the dimension, where a large root may be what is left of the kinematics.
    pub fn with_small_roots(prime: Prime) -> FactorClassifier {
        FactorClassifier { wants_small_roots: true, ..FactorClassifier::with_rational_roots(prime) }
    }

    /// Takes these roots as good.
    pub fn know(&mut self, roots: impl IntoIterator<Item = u64>) {
        let Some(known) = &mut self.good_roots else { return };
        for root in roots {
            known.entry(root).or_insert_with(|| self.prime.powers(root, POWERS as u32));
        }
    }

    /// Takes these factors as bad.
    pub fn mark(&mut self, factors: impl IntoIterator<Item = Univariate>) {
        self.marked.extend(factors.into_iter().filter(|factor| factor.degree() > 0).map(|factor| factor.monic()));
    }

    /// Takes these factors, and any marked ones, as worse than all others.
    pub fn avoid(&mut self, factors: impl IntoIterator<Item = Univariate>) {
        self.mark(factors);
        self.weight_of_marks = AVOIDED;
    }

    /// The shares of the avoided factors and of the other bad ones in a bad degree, or in a difference of two.
    pub fn apart(degree: i64) -> (i64, i64) {
        let avoided = (degree + AVOIDED / 2).div_euclid(AVOIDED);
        (avoided, degree - avoided * AVOIDED)
    }

    fn without_good_roots(&self, poly: &Univariate) -> Univariate {
        let prime = self.prime;
        let Some(roots) = &self.good_roots else { return Univariate::new(prime, vec![1]) };
        let mut rest = poly.clone();
        for (&root, powers) in roots {
            let value = |poly: &Univariate| {
                let parts = poly.coefficients().chunks(POWERS).rev().map(|part| prime.dot(part.iter().zip(powers)));
                parts.reduce(|high, low| prime.add(prime.mul(high, powers[POWERS]), low))
            };
            while rest.degree() > 0 && value(&rest) == Some(0) {
                rest = rest.over(&Univariate::with_root(prime, root)).expect("a root");
            }
        }
        rest
    }

    /// The degree of the bad part of a non-zero polynomial. A good root counts as bad until it is learned.
    pub fn bad_degree(&self, poly: &Univariate) -> i64 {
        let marked = self.marked.iter().map(|f| f.degree() * poly.multiplicity(f, poly.degree() as u32) as usize);
        self.without_good_roots(poly).degree() as i64 + self.weight_of_marks * marked.sum::<usize>() as i64
    }

    /// Finds the good roots of a polynomial that is about to enter denominators.
    pub fn learn(&mut self, engine: &Engine, poly: &Univariate) {
        let prime = self.prime;
        let rest = self.without_good_roots(poly);
        if rest.degree() == 0 {
            return;
        }
        let mut roots = rest.roots(engine);
        roots.retain(|&root| match self.wants_small_roots {
            true => is_small(prime, root),
            false => prime.small_rational(root, ROOT_HEIGHT).is_some(),
        });
        self.know(roots);
    }
}
