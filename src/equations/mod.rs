//! The differential equations of a basis, and their form.
//!
//! A basis `g` is canonical if `dg = eps sum_i M_i dlog(W_i) g`, with constant matrices `M_i` and letters `W_i` that
//! depend on the invariants alone (Henn, arXiv:1304.1806). [`form`] says how near a basis is to that, and which masters
//! are to blame. [`alphabet`] finds the letters, with [`odd_letters`] for those that hold a root. Equations that
//! are known to be canonical are kept [`spanned`] by a few forms.

mod alphabet;
mod form;
mod odd_letters;
mod one_forms;
mod residues;
mod spanned;

use std::sync::Arc;

pub use alphabet::{Alphabet, RootRatio};
pub use form::{Flaw, Form, FormVerdict};
pub use one_forms::{Calculus, Letter};
pub use spanned::{RootedForm, SpannedEquations};

use crate::arithmetic::{Field, Fraction, Surd};
use crate::table::NamedSum;

/// The derivative of the masters by each invariant is its matrix times the masters.
pub struct Equations {
    pub field: Arc<Field>,
    pub masters: Vec<NamedSum>,
    /// The positions of the invariants in the field.
    pub invariants: Vec<usize>,
    /// The matrix for each invariant. Each entry lacks the root of its row's master over that of its column's.
    pub matrices: Vec<Vec<Vec<Fraction>>>,
}

impl Equations {
    pub fn invariant_names(&self) -> impl Iterator<Item = &String> {
        self.invariants.iter().map(|&variable| &self.field.variables()[variable])
    }

    fn root_of_entry(&self, row: usize, column: usize) -> Surd {
        self.masters[row].root.over(&self.masters[column].root, &self.field)
    }

    /// The matrix for the invariant at that position, with the roots.
    pub fn matrix(&self, position: usize) -> Vec<Vec<Surd>> {
        let with_roots = |(row, values): (usize, &Vec<Fraction>)| {
            let entry = |(column, value)| self.root_of_entry(row, column).scaled(value, &self.field);
            values.iter().enumerate().map(entry).collect()
        };
        self.matrices[position].iter().enumerate().map(with_roots).collect()
    }

    /// The values of an entry in all matrices.
    fn entry(&self, row: usize, column: usize) -> impl Iterator<Item = &Fraction> + Clone {
        self.matrices.iter().map(move |matrix| &matrix[row][column])
    }

    /// The rows and columns of the entries that are not zero in every matrix.
    fn cells(&self) -> Vec<[usize; 2]> {
        let size = self.masters.len();
        let all = (0..size).flat_map(|row| (0..size).map(move |column| [row, column]));
        all.filter(|&[row, column]| self.entry(row, column).any(|value| !value.is_zero())).collect()
    }
}
