//! Products of square roots, which stay outside the field of coefficients.
//!
//! `Sqrt[a] Sqrt[b]` and `Sqrt[a b]` differ by a sign where `a` and `b` are negative. So each root stays as the user has
//! written it, and only rules that hold on every branch are applied. A result is then right in every region.

use std::cmp::Ordering;

use itertools::Itertools;

use super::{Field, Fraction, Numbers};

/// The roots whose signs are tried in all combinations. Two terms of a real basis have at most three each.
const MOST_COMPARED: usize = 8;

/// The product of the square roots of some distinct rational functions. By default it is 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Root(Vec<Fraction>);

/// A rational function times a root.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Surd {
    pub factor: Fraction,
    pub root: Root,
}

fn compare(a: &Fraction, b: &Fraction) -> Ordering {
    let key = |radicand: &Fraction| (radicand.numerator_length(), radicand.numerator.terms());
    key(a).cmp(&key(b)).then_with(|| a.powers.cmp(&b.powers))
}

impl Root {
    /// The square root of a function that is not zero. Only positive numbers are taken out of it.
    pub fn of(field: &Field, radicand: &Fraction) -> Surd {
        let (factor, _) = field.split_off_square(&field.content(radicand));
        let rest = field.product(radicand, &field.reciprocal(&field.power(&factor, 2)));
        Surd { factor, root: Root(Vec::from_iter((rest != field.integer(1)).then_some(rest))) }
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn radicands(&self) -> &[Fraction] {
        &self.0
    }

    pub fn square(&self, field: &Field) -> Fraction {
        self.0.iter().fold(field.integer(1), |product, radicand| field.product(&product, radicand))
    }

    pub fn times(&self, other: &Root, field: &Field) -> Surd {
        let shared = Root(self.0.iter().filter(|radicand| other.0.contains(radicand)).cloned().collect());
        let others = self.0.iter().chain(&other.0).filter(|radicand| !shared.0.contains(radicand));
        Surd { factor: shared.square(field), root: Root(others.cloned().sorted_by(compare).collect()) }
    }

    pub fn over(&self, other: &Root, field: &Field) -> Surd {
        let Surd { factor, root } = self.times(other, field);
        Surd { factor: field.product(&factor, &field.reciprocal(&other.square(field))), root }
    }

    /// The rational function that this root equals wherever all its radicands are positive, if there is just one.
    pub fn where_positive(&self, field: &Field) -> Option<Fraction> {
        let size = field.square_root(&self.square(field)).filter(|_| self.0.len() <= MOST_COMPARED)?;
        let is_positive = |value: &Fraction| {
            self.0.iter().powerset().any(|radicands| {
                let product = radicands.into_iter().fold(value.clone(), |product, next| field.product(&product, next));
                let (_, rest) = field.split_off_square(&product);
                rest.is_constant() && !rest.looks_negative()
            })
        };
        [field.negative(&size), size].into_iter().filter(is_positive).exactly_one().ok()
    }

    /// Such as `Sqrt[s]*Sqrt[s-4]`, and nothing for 1.
    pub fn print(&self, field: &Field) -> String {
        self.0.iter().map(|radicand| format!("Sqrt[{}]", field.print_factorised(radicand))).join("*")
    }
}

impl Surd {
    pub fn scaled(self, factor: &Fraction, field: &Field) -> Surd {
        Surd { factor: field.product(&self.factor, factor), root: self.root }
    }

    /// Without a root this is just the factor, as [`Field::print`] writes it.
    pub fn print(&self, field: &Field) -> String {
        let factor = field.print(&self.factor);
        if self.root.is_one() || self.factor.is_zero() {
            factor
        } else {
            format!("({factor})*{}", self.root.print(field))
        }
    }
}
