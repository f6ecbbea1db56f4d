//! Equations in epsilon form as letters and constant matrices. Each entry is compared exactly with its sum of dlogs.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Equations;
use super::one_forms::{Calculus, Letter, OneForm};
use super::residues::OddForms;
use crate::arithmetic::{Factor, Field, Fraction, Numbers, Root, Surd};
use crate::{Result, Run};

/// The entries of a constant matrix that are not zero, by row and column. They are rational numbers, unless the masters
/// have roots of numbers, or write one root in two ways.
pub type ConstantMatrix = BTreeMap<[usize; 2], Surd>;

#[derive(Default)]
pub struct Alphabet {
    /// Each letter with its matrix. Those without a root come first.
    pub letters: Vec<(Letter, ConstantMatrix)>,
    /// The entries for which no sum of dlogs was found. The matrices lack them.
    pub misfits: Vec<[usize; 2]>,
}

/// An entry without its eps: the `form` times the `root`, whose square is the `radicand`.
pub(super) struct Entry {
    pub cell: [usize; 2],
    pub form: OneForm,
    pub root: Surd,
    /// A polynomial without repeated factors.
    pub radicand: Fraction,
}

/// The roots of the two masters of an entry, as one root of a polynomial without repeated factors.
#[derive(Clone)]
pub struct RootRatio {
    /// What the entry is multiplied by, if that root is to stand in front of it.
    pub factor: Fraction,
    /// That root, written with those of the masters.
    pub root: Surd,
    pub radicand: Fraction,
}

impl RootRatio {
    pub fn new(field: &Field, of_row: &Root, of_column: &Root) -> RootRatio {
        let Surd { factor, root } = of_row.over(of_column, field);
        let (outside, radicand) = field.split_off_square(&root.square(field));
        RootRatio {
            factor: field.product(&factor, &outside),
            root: Surd { factor: field.reciprocal(&outside), root },
            radicand,
        }
    }
}

impl Entry {
    fn new(equations: &Equations, cell: [usize; 2], eps: &Fraction) -> Entry {
        let field = &*equations.field;
        let [of_row, of_column] = cell.map(|master| &equations.masters[master].root);
        let RootRatio { factor, root, radicand } = RootRatio::new(field, of_row, of_column);
        let factor = field.product(&factor, &field.reciprocal(eps));
        let form = equations.entry(cell[0], cell[1]).map(|value| field.product(value, &factor)).collect();
        Entry { cell, form, root, radicand }
    }
}

impl Alphabet {
    /// Every entry must be `eps` times a function of the invariants.
    pub fn of(equations: &Equations, eps: &Fraction, run: &Run<'_>) -> Result<Alphabet> {
        let calculus = Calculus { field: &equations.field, invariants: &equations.invariants };
        Alphabet::of_entries(calculus, &equations.cells(), |&cell| Entry::new(equations, cell, eps), run)
    }

    pub(super) fn of_entries<T: Sync>(
        calculus: Calculus<'_>,
        items: &[T],
        entry: impl Fn(&T) -> Entry + Sync,
        run: &Run<'_>,
    ) -> Result<Alphabet> {
        let field = calculus.field;
        let with_even_letters = |item: &T| {
            let entry = entry(item);
            let poles = Calculus::poles(&entry.form);
            let fit = || {
                let dlogs = poles.iter().map(|pole| calculus.dlog(&field.polynomial(pole.terms()))).collect_vec();
                calculus.fit(&entry.form, &dlogs.iter().collect_vec())
            };
            let numbers = entry.radicand.is_constant().then(fit).flatten();
            Ok((entry, numbers.map(|numbers| poles.into_iter().zip(numbers).collect_vec())))
        };
        let mut even = BTreeMap::<Factor, ConstantMatrix>::new();
        let mut others = Vec::new();
        run.phase("finding the letters", items, with_even_letters, |_, (entry, terms)| {
            let Some(terms) = terms else {
                others.push(entry);
                return Ok(());
            };
            for (letter, number) in terms {
                even.entry(letter).or_default().insert(entry.cell, entry.root.clone().scaled(&number, field));
            }
            Ok(())
        })?;

        let even = even.into_iter().sorted_by_key(|(factor, _)| (factor.term_count(), factor.main_variable()));
        let letters = even.map(|(factor, matrix)| (Letter::Even(factor), matrix)).collect();
        let mut alphabet = Alphabet { letters, misfits: Vec::new() };
        for (radicand, entries) in alphabet.by_radicand(others, calculus, run) {
            alphabet.add_odd_letters(&OddForms { calculus, radicand, run }, &entries)?;
        }
        alphabet.misfits.sort();
        Ok(alphabet)
    }

    /// Groups the entries by the radicand of their letters. That may differ from theirs by a number, as the sign of
    /// `s (4 - s)` does.
    fn by_radicand(
        &mut self,
        entries: Vec<Entry>,
        calculus: Calculus<'_>,
        run: &Run<'_>,
    ) -> Vec<(Fraction, Vec<Entry>)> {
        let field = calculus.field;
        let mut groups: Vec<(Fraction, Vec<Entry>)> = Vec::new();
        for entry in entries {
            let radicand = field.product(&entry.radicand, &field.reciprocal(&field.content(&entry.radicand)));
            let forms = OddForms { calculus, radicand, run };
            let radicand = forms.missing_number(&entry.form).map(|number| field.product(&number, &forms.radicand));
            match radicand.filter(|radicand| *radicand != field.integer(1)) {
                None => self.misfits.push(entry.cell),
                Some(radicand) => match groups.iter_mut().find(|(known, _)| *known == radicand) {
                    Some((_, group)) => group.push(entry),
                    None => groups.push((radicand, vec![entry])),
                },
            }
        }
        groups
    }

    fn add_odd_letters(&mut self, forms: &OddForms<'_>, entries: &[Entry]) -> Result<()> {
        let field = forms.calculus.field;
        // The letters' root is written with the roots of the masters, so that it follows their branches.
        let first = &entries[0];
        let number = Root::of(field, &field.product(&forms.radicand, &field.reciprocal(&first.radicand)));
        let root =
            first.root.root.times(&number.root, field).scaled(&first.root.factor, field).scaled(&number.factor, field);

        let letters = forms.letters(&entries.iter().map(|entry| &entry.form).collect_vec())?;
        let dlogs = letters.iter().map(|letter| &letter.form).collect_vec();
        let mut matrices = vec![ConstantMatrix::new(); letters.len()];
        for entry in entries {
            forms.run.check_cancelled()?;
            let Some(numbers) = forms.calculus.fit(&entry.form, &dlogs) else {
                self.misfits.push(entry.cell);
                continue;
            };
            let factor = field.product(&entry.root.factor, &field.reciprocal(&root.factor));
            let unit = entry.root.root.over(&root.root, field).scaled(&factor, field);
            for (matrix, number) in matrices.iter_mut().zip(numbers).filter(|(_, number)| !number.is_zero()) {
                matrix.insert(entry.cell, unit.clone().scaled(&number, field));
            }
        }
        for (letter, matrix) in letters.iter().zip(matrices) {
            let ratio = field.product(&field.product(&letter.q, &root.factor), &field.reciprocal(&letter.p));
            let [q, p] = field.expanded(&ratio).map(|terms| field.polynomial(&terms));
            let [q, p] = if q.looks_negative() { [q, p].map(|part| field.negative(&part)) } else { [q, p] };
            self.letters.push((Letter::Odd { p, q, root: root.root.clone() }, matrix));
        }
        Ok(())
    }
}
