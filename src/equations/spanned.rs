//! Equations in epsilon form, with each entry as a sum of a few one-forms. Their letters are those of the few.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::Equations;
use super::alphabet::{Alphabet, ConstantMatrix, Entry, RootRatio};
use super::one_forms::{Calculus, OneForm};
use super::residues::OddForms;
use crate::arithmetic::{Field, Fraction, Numbers, Surd};
use crate::table::NamedSum;
use crate::{Result, Run};

/// A one-form with the root that stands in front of it.
pub struct RootedForm {
    pub form: OneForm,
    pub root: RootRatio,
}

impl RootedForm {
    /// The integer that the radicand lacks for the residues to be rational, if that is known.
    pub fn missing_number(&self, calculus: Calculus<'_>, run: &Run<'_>) -> Option<Fraction> {
        OddForms { calculus, radicand: self.root.radicand.clone(), run }.missing_number(&self.form)
    }
}

pub struct SpannedEquations {
    pub field: Arc<Field>,
    pub masters: Vec<NamedSum>,
    /// The positions of the invariants in the field.
    pub invariants: Vec<usize>,
    pub forms: Vec<RootedForm>,
    /// For each row and column that is not zero: the positions of its forms, with their numbers. It is eps times their sum.
    pub entries: BTreeMap<[usize; 2], Vec<(usize, Fraction)>>,
}

impl SpannedEquations {
    fn calculus(&self) -> Calculus<'_> {
        Calculus { field: &self.field, invariants: &self.invariants }
    }

    /// `None` unless every form was found to be a sum of dlogs.
    pub fn alphabet(&self, run: &Run<'_>) -> Result<Option<Alphabet>> {
        let field = &*self.field;
        let used = self.entries.values().flatten().map(|(form, _)| *form).sorted().dedup().collect_vec();
        let entry = |&position: &usize| {
            let RootedForm { form, root } = &self.forms[position];
            Entry { cell: [position, 0], form: form.clone(), root: root.root.clone(), radicand: root.radicand.clone() }
        };
        let Alphabet { letters, misfits } = Alphabet::of_entries(self.calculus(), &used, entry, run)?;
        let whole = |of_forms: &ConstantMatrix| -> ConstantMatrix {
            let of_cell = |(cell, terms): (&[usize; 2], &Vec<(usize, Fraction)>)| {
                let terms =
                    terms.iter().filter_map(|(form, number)| Some((of_forms.get(&[*form, 0])?, number))).collect_vec();
                // The forms with one letter have the same root, and so have their constants.
                let root = terms.first()?.0.root.clone();
                let factor =
                    field.dot(&terms.iter().map(|(constant, number)| (&constant.factor, *number)).collect_vec());
                (!factor.is_zero()).then_some((*cell, Surd { factor, root }))
            };
            self.entries.iter().filter_map(of_cell).collect()
        };
        let letters = letters.into_iter().map(|(letter, of_forms)| (letter, whole(&of_forms)));
        Ok(misfits
            .is_empty()
            .then(|| Alphabet { letters: letters.filter(|(_, matrix)| !matrix.is_empty()).collect(), misfits }))
    }

    /// With every entry added up.
    pub fn expanded(&self, eps: &Fraction, run: &Run<'_>) -> Result<Equations> {
        let field = &*self.field;
        let size = self.masters.len();
        let mut matrices = vec![vec![vec![field.integer(0); size]; size]; self.invariants.len()];
        let sum = |&(&[row, column], terms): &(&[usize; 2], &Vec<(usize, Fraction)>)| {
            let terms = terms.iter().map(|(form, number)| (number, &self.forms[*form].form)).collect_vec();
            let ratio = RootRatio::new(field, &self.masters[row].root, &self.masters[column].root);
            let factor = field.product(eps, &field.reciprocal(&ratio.factor));
            Ok(self.calculus().scaled(&self.calculus().sum(&terms), &factor))
        };
        run.phase("adding up", &self.entries.iter().collect_vec(), sum, |&(&[row, column], _), form| {
            matrices.iter_mut().zip(form).for_each(|(matrix, value)| matrix[row][column] = value);
            Ok(())
        })?;
        Ok(Equations {
            field: self.field.clone(),
            masters: self.masters.clone(),
            invariants: self.invariants.clone(),
            matrices,
        })
    }
}
