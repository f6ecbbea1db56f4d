//! Differential equations as matrices in the Wolfram Language.

use std::sync::Arc;

use itertools::Itertools;

use super::spelling::check_names;
use super::{Families, Format, Style, wolfram_list_text};
use crate::arithmetic::{Field, Fraction};
use crate::base::numbering::Numbering;
use crate::{Integral, Result, Run};

/// The derivative of the masters by each invariant is its matrix times the masters.
pub struct Equations {
    pub field: Arc<Field>,
    pub masters: Vec<Integral>,
    pub(crate) numbering: Numbering,
    /// The name of each invariant, with its matrix.
    pub matrices: Vec<(String, Vec<Vec<Fraction>>)>,
}

impl Equations {
    /// Nothing but a list of lists, which is all that Fuchsia reads.
    pub fn matrix_text(&self, matrix: &[Vec<Fraction>]) -> String {
        let row = |row: &Vec<Fraction>| format!("{{{}}}", row.iter().map(|value| self.field.print(value)).join(", "));
        format!("{{{}}}\n", matrix.iter().map(row).join(",\n "))
    }

    /// The list of the matrices, under a comment that names the invariants and the masters.
    pub fn text(&self, style: &Style, run: &Run<'_>) -> Result<String> {
        check_names(&Format::Sum.into(), self.field.variables(), [].into_iter(), run)?;
        let masters = wolfram_list_text(&self.masters, style, &Families::among(&self.numbering, &self.masters), run)?;
        let invariants = self.matrices.iter().map(|(name, _)| name).join(", ");
        let comment = format!(
            "D[masters, x] == matrix . masters, with a matrix for each x in {{{invariants}}}. The masters are\n{masters}"
        );
        let matrices = self.matrices.iter().map(|(_, matrix)| self.matrix_text(matrix)).join(",\n");
        Ok(format!("(* {}*)\n{{\n{matrices}}}\n", comment.replace("(*", "( *").replace("*)", "* )")))
    }
}
