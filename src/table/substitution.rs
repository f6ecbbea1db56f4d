//! Replacing integrals by linear combinations of others.

use std::collections::BTreeMap;

use super::{Coefficient, Row, Term, evaluate_terms, into_terms};
use crate::arithmetic::{Field, Fraction};
use crate::{Integral, Result};

/// Exact rules that are applied all at once.
#[derive(Clone, Default)]
pub struct Substitution {
    rows: BTreeMap<Integral, Row>,
}

impl Substitution {
    /// What replaces an integral, if anything does.
    pub fn get(&self, integral: &Integral) -> Option<&Row> {
        self.rows.get(integral)
    }

    /// Adds a rule as it is.
    pub fn insert(&mut self, integral: Integral, row: Row) {
        self.rows.insert(integral, row);
    }

    pub(crate) fn remove(&mut self, integral: &Integral) {
        self.rows.remove(integral);
    }

    /// Solves `relation = 0` for `unknown`, which it must hold, and removes `unknown` from the
    /// right sides of the earlier rules: one step of Gauss-Jordan elimination.
    pub(crate) fn eliminate(&mut self, field: &Field, unknown: &Integral, mut relation: Row) -> Result<()> {
        let pivot = relation.remove(unknown).expect("the relation holds the unknown");
        let inverse = field.quotient(&field.integer(-1), &pivot)?;
        relation.values_mut().for_each(|value| *value = field.product(value, &inverse));
        let step = Substitution { rows: BTreeMap::from([(unknown.clone(), relation)]) };
        for row in self.rows.values_mut().filter(|row| row.contains_key(unknown)) {
            *row = step.apply_exactly(field, into_terms(std::mem::take(row)))?;
        }
        self.rows.extend(step.rows);
        Ok(())
    }

    /// The terms after the substitution, at the integrals that `wanted` accepts. A coefficient
    /// that nothing is added to is not computed.
    pub fn apply(&self, field: &Field, mut terms: Vec<Term>, wanted: impl Fn(&Integral) -> bool) -> Result<Vec<Term>> {
        let mut replaced = Vec::new();
        for (integral, coefficient) in &terms {
            if let Some(row) = self.rows.get(integral).filter(|row| row.keys().any(&wanted)) {
                replaced.push((coefficient.value(field)?, row));
            }
        }
        terms.retain(|(integral, _)| !self.rows.contains_key(integral) && wanted(integral));
        if replaced.is_empty() {
            return Ok(terms);
        }
        let mut products: BTreeMap<&Integral, Vec<(&Fraction, &Fraction)>> = BTreeMap::new();
        for (value, row) in &replaced {
            for (integral, factor) in row.iter().filter(|(integral, _)| wanted(integral)) {
                products.entry(integral).or_default().push((value, factor));
            }
        }
        let one = field.integer(1);
        let mut result: BTreeMap<Integral, Coefficient> = terms.into_iter().collect();
        for (integral, pairs) in products {
            let present = result.remove(integral).map(|coefficient| coefficient.value(field)).transpose()?;
            let pairs: Vec<_> = pairs.into_iter().chain(present.as_ref().map(|present| (present, &one))).collect();
            let sum = field.dot(&pairs);
            if !sum.is_zero() {
                result.insert(integral.clone(), sum.into());
            }
        }
        Ok(result.into_iter().collect())
    }

    /// All the terms after the substitution, computed.
    pub fn apply_exactly(&self, field: &Field, terms: Vec<Term>) -> Result<Row> {
        evaluate_terms(field, &self.apply(field, terms, |_| true)?)
    }
}
