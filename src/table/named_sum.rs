//! A master or a target that is a sum of integrals.

use itertools::Itertools;

use super::Row;
use crate::Integral;
use crate::arithmetic::{Field, Root};

/// A square root times a sum of integrals with rational coefficients. A plain integral is the simplest case.
///
/// In rules and matrices the name stands for the sum without its root, so all coefficients stay rational. The root is
/// put back only where they are written.
#[derive(Clone, PartialEq)]
pub struct NamedSum {
    /// A plain integral is its own name. Any other name has the highest sector of the terms.
    pub name: Integral,
    pub terms: Row,
    pub root: Root,
}

impl NamedSum {
    /// There must be a term.
    pub fn new(name: &Integral, terms: Row, root: Root) -> NamedSum {
        let sector = terms.keys().map(Integral::sector).max().expect("a sum has a term");
        NamedSum { name: name.naming_a_sum_in(sector), terms, root }
    }

    pub fn plain(field: &Field, integral: &Integral) -> NamedSum {
        let terms = Row::from([(integral.clone(), field.integer(1))]);
        NamedSum { name: integral.clone(), terms, root: Root::default() }
    }

    pub fn all_plain(field: &Field, integrals: &[Integral]) -> Vec<NamedSum> {
        integrals.iter().map(|integral| NamedSum::plain(field, integral)).collect()
    }

    pub fn is_plain(&self) -> bool {
        !self.name.names_a_sum()
    }

    pub fn names(sums: &[NamedSum]) -> Vec<Integral> {
        sums.iter().map(|sum| sum.name.clone()).collect()
    }

    /// Each integral that the sums hold, once.
    pub fn integrals<'a>(sums: impl IntoIterator<Item = &'a NamedSum>) -> Vec<Integral> {
        sums.into_iter().flat_map(|sum| sum.terms.keys()).unique().cloned().collect()
    }
}
