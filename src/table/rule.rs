//! One rule, as it was read and once it is tidy.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Store, Term};
use crate::arithmetic::{Field, Fraction};
use crate::{Integral, Result};

/// A linear combination of integrals, with no zero coefficient.
pub type Row = BTreeMap<Integral, Fraction>;

/// `left = sum of coefficient * integral`. No integral repeats, and no coefficient is zero.
#[derive(Clone)]
pub struct Rule {
    /// The integral that is reduced.
    pub left: Integral,
    /// The sum that the left side equals. It is empty for zero.
    pub terms: Vec<Term>,
}

impl Rule {
    /// The rule that a master has: it equals itself.
    pub fn identity(field: &Field, master: &Integral) -> Rule {
        Rule { left: master.clone(), terms: vec![(master.clone(), field.integer(1).into())] }
    }

    /// Whether the left side is the only integral on the right, as in a master's rule.
    pub fn is_identity(&self) -> bool {
        matches!(&self.terms[..], [(only, _)] if *only == self.left)
    }
}

/// The exact values of terms, with like terms joined.
pub fn evaluate_terms(field: &Field, terms: &[Term]) -> Result<Row> {
    let mut row = Row::new();
    for (integral, coefficient) in terms {
        let value = coefficient.value(field)?;
        let value = row.remove(integral).map_or(value.clone(), |earlier| field.sum(&earlier, &value));
        if !value.is_zero() {
            row.insert(integral.clone(), value);
        }
    }
    Ok(row)
}

/// A row as terms.
pub fn into_terms(row: Row) -> Vec<Term> {
    row.into_iter().map(|(integral, value)| (integral, value.into())).collect()
}

/// A rule or a linear form, straight from a format.
pub(crate) struct Statement {
    /// `None` for a linear form that equals zero.
    pub left: Option<Integral>,
    pub terms: Vec<Term>,
    /// A coefficient may be zero, divide by zero or be too large, so it must be computed now.
    pub doubtful: bool,
    /// Another rule of its source may have the same left side, as in an unsolved system.
    pub may_repeat: bool,
    pub store: Arc<dyn Store>,
    pub offset: u64,
}

impl Statement {
    pub fn place(&self) -> String {
        self.store.place(self.offset)
    }

    /// Joins like terms and drops zero ones, computing only if there may be any.
    pub fn tidy(&mut self, field: &Field) -> Result<()> {
        let mut seen = FxHashSet::default();
        if self.doubtful || !self.terms.iter().all(|(integral, _)| seen.insert(integral)) {
            let row = evaluate_terms(field, &self.terms);
            self.terms = into_terms(row.map_err(|error| match &self.left {
                Some(left) => error.in_rule(left),
                None => error,
            })?);
        }
        Ok(())
    }
}
