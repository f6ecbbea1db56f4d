//! The form of the equations, and the masters that spoil a better one.
//!
//! A wrong master shows in its own row and also in the rows of all that depend on it. So only rows are blamed that depend
//! on no blamed master. A wrong factor in eps shows in a master's row and column alike, and is found from both.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{Alphabet, Equations};
use crate::arithmetic::{Field, Fraction, Numbers};
use crate::{Result, Run};

/// Each form is a special case of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The matrices are eps times sums of dlogs.
    Canonical,
    /// The matrices are eps times functions of the invariants.
    Epsilon,
    /// The matrices are linear in eps.
    Linear,
    General,
}

/// What is wrong with a master.
#[derive(Clone, PartialEq)]
pub enum Flaw {
    /// The master lacks this factor, which depends on the dimension alone.
    Factor(Fraction),
    /// The entry in that column of the master's row is not proportional to eps.
    NotProportional(usize),
    /// No sum of dlogs was found for the entry in that column of the master's row.
    NoDlog(usize),
}

pub struct FormVerdict {
    pub form: Form,
    /// The masters that are to blame, by position.
    pub spoilers: BTreeMap<usize, Flaw>,
    /// The number of other masters whose rows have faults, which they may have from the spoilers.
    pub dependants: usize,
    /// Only a canonical system has one.
    pub alphabet: Option<Alphabet>,
}

/// The part of a function that depends on the variable, if it is such a part times one that does not.
fn separable_part(field: &Field, value: &Fraction, variable: usize) -> Option<Fraction> {
    let others = (0..field.width()).filter(|&other| other != variable).collect_vec();
    let first_coefficient = |terms| field.collect(&field.polynomial(&terms), &others)?.into_values().next();
    let [above, below] = field.expanded(value).map(first_coefficient);
    let part = field.quotient(&above?, &below?).ok()?;
    let part = field.product(&part, &field.reciprocal(&field.content(&part)));
    (!field.product(value, &field.reciprocal(&part)).holds(variable)).then_some(part)
}

struct Judge<'a> {
    equations: &'a Equations,
    eps: &'a Fraction,
    /// The variable that eps is linear in.
    dimension: usize,
    cells: Vec<[usize; 2]>,
    spoilers: BTreeMap<usize, Flaw>,
}

impl Judge<'_> {
    fn is_linear(&self, value: &Fraction) -> bool {
        value.denominator().all(|(factor, _)| factor.degrees()[self.dimension] == 0)
            && value.numerator_terms().degrees()[self.dimension] <= 1
    }

    fn is_proportional(&self, [row, column]: [usize; 2]) -> bool {
        let field = &*self.equations.field;
        let reciprocal = field.reciprocal(self.eps);
        let mut values = self.equations.entry(row, column).filter(|value| !value.is_zero());
        values.all(|value| self.is_linear(value) && !field.product(value, &reciprocal).holds(self.dimension))
    }

    /// The function of eps that the entry must be multiplied by to be proportional to eps, if there is one.
    fn lacking_factor(&self, [row, column]: [usize; 2]) -> Option<Fraction> {
        let field = &*self.equations.field;
        let values = self.equations.entry(row, column).filter(|value| !value.is_zero());
        let part = values.map(|value| separable_part(field, value, self.dimension)).all_equal_value().ok()??;
        let factor = field.product(self.eps, &field.reciprocal(&part));
        Some(field.product(&factor, &field.reciprocal(&field.content(&factor))))
    }

    /// The masters that are blamed or depend on one that is.
    fn spoilt(&self) -> BTreeSet<usize> {
        let mut spoilt: BTreeSet<usize> = self.spoilers.keys().copied().collect();
        for &[row, column] in &self.cells {
            if self.spoilers.contains_key(&column) {
                spoilt.insert(row);
            }
        }
        spoilt
    }

    /// The faults with those of the simplest masters first, and in one sector those of the row that has the most.
    fn in_order(&self, faults: &[[usize; 2]]) -> Vec<[usize; 2]> {
        let counts = faults.iter().map(|[row, _]| *row).counts();
        let key = |&[row, column]: &[usize; 2]| {
            (self.equations.masters[row].name.sector(), std::cmp::Reverse(counts[&row]), row, column)
        };
        faults.iter().copied().sorted_by_cached_key(key).collect()
    }

    /// Blames the rows of those faults that `is_own` accepts, unless an earlier spoiler explains them.
    fn blame(&mut self, faults: &[[usize; 2]], flaw: fn(usize) -> Flaw, is_own: impl Fn(&Self, [usize; 2]) -> bool) {
        let mut spoilt = self.spoilt();
        for [row, column] in self.in_order(faults) {
            if !spoilt.contains(&row) && is_own(self, [row, column]) {
                self.spoilers.insert(row, flaw(column));
                spoilt = self.spoilt();
            }
        }
    }

    /// Finds the factors in eps that mend the entries between masters that are not spoilt. Masters that entries join form
    /// a group, in which only ratios are fixed. An entry that contradicts the earlier ones blames its row.
    fn find_factors(&mut self, faults: &[[usize; 2]]) {
        let field = &*self.equations.field;
        let size = self.equations.masters.len();
        let mut groups = (0..size).collect_vec();
        let mut factors = vec![field.integer(1); size];
        let mut spoilt = self.spoilt();
        let sound = self.cells.iter().copied().filter(|cell| faults.binary_search(cell).is_err());
        for [row, column] in sound.chain(self.in_order(faults)).collect_vec() {
            if spoilt.contains(&row) {
                continue;
            }
            let is_sound = faults.binary_search(&[row, column]).is_err();
            let lacking = if is_sound { Some(field.integer(1)) } else { self.lacking_factor([row, column]) };
            match lacking.map(|lacking| field.product(&lacking, &factors[column])) {
                Some(wanted) if groups[row] != groups[column] => {
                    let change = field.product(&wanted, &field.reciprocal(&factors[row]));
                    let moved = groups[row];
                    for master in (0..size).filter(|&master| groups[master] == moved).collect_vec() {
                        groups[master] = groups[column];
                        factors[master] = field.product(&factors[master], &change);
                    }
                }
                Some(wanted) if wanted == factors[row] => {}
                _ => {
                    self.spoilers.insert(row, Flaw::NotProportional(column));
                    spoilt = self.spoilt();
                }
            }
        }
        let unspoilt = (0..size).filter(|master| !spoilt.contains(master));
        for members in unspoilt.into_group_map_by(|&master| groups[master]).into_values() {
            // The most masters keep their factor, and in a tie the first.
            let alike = |master: &&usize| members.iter().filter(|&&other| factors[other] == factors[**master]).count();
            let usual = &factors[*members.iter().rev().max_by_key(alike).expect("a group has a member")];
            for &master in members.iter().filter(|&&master| factors[master] != *usual) {
                self.spoilers.insert(master, Flaw::Factor(field.product(&factors[master], &field.reciprocal(usual))));
            }
        }
    }

    fn verdict(self, form: Form, faults: &[[usize; 2]], alphabet: Option<Alphabet>) -> FormVerdict {
        let is_mended = |master: &usize| matches!(self.spoilers.get(master), Some(Flaw::Factor(_)));
        let is_explained = |[row, column]: &&[usize; 2]| self.spoilers.contains_key(row) || is_mended(column);
        let dependants = faults.iter().filter(|cell| !is_explained(cell)).map(|[row, _]| row).unique().count();
        FormVerdict { form, spoilers: self.spoilers, dependants, alphabet }
    }
}

impl Equations {
    /// `eps` is the regulator, which is linear in the variable `dimension`.
    pub fn verdict(&self, eps: &Fraction, dimension: usize, run: &Run<'_>) -> Result<FormVerdict> {
        let mut judge = Judge { equations: self, eps, dimension, cells: self.cells(), spoilers: BTreeMap::new() };
        let faults = judge.cells.iter().copied().filter(|&cell| !judge.is_proportional(cell)).collect_vec();
        if faults.is_empty() {
            let alphabet = Alphabet::of(self, eps, run)?;
            let misfits = alphabet.misfits.clone();
            judge.blame(&misfits, Flaw::NoDlog, |_, _| true);
            let form = if misfits.is_empty() { Form::Canonical } else { Form::Epsilon };
            return Ok(judge.verdict(form, &misfits, misfits.is_empty().then_some(alphabet)));
        }
        // A master's entry on the diagonal does not change with the factors of the others.
        let on_diagonal = faults.iter().filter(|[row, column]| row == column);
        judge.spoilers.extend(on_diagonal.map(|&[row, column]| (row, Flaw::NotProportional(column))));
        judge.blame(&faults, Flaw::NotProportional, |judge, cell| judge.lacking_factor(cell).is_none());
        judge.find_factors(&faults);
        let is_linear = self.matrices.iter().flatten().flatten().all(|value| value.is_zero() || judge.is_linear(value));
        Ok(judge.verdict(if is_linear { Form::Linear } else { Form::General }, &faults, None))
    }
}
