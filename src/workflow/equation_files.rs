//! The files that differential equations are written to.

use std::path::Path;

use super::definitions::Problem;
use super::files::{sibling, takes_siblings};
use super::session::Session;
use crate::Result;
use crate::equations::{Equations, FormVerdict};
use crate::formats::{Families, LETTERS_WORDS, Output, wolfram_sums_text};
use crate::table::NamedSum;

/// The endings of the files for a canonical system.
const LETTERS_ENDING: &str = "letters";
const DLOG_ENDING: &str = "dlog";
const BASIS_ENDING: &str = "basis";

/// Opens the file of the basis, and tells that an earlier run has written it.
const BASIS_WORDS: &str = "The masters of the equations beside this file.";

/// Whether an earlier run has written a matrix there. FIRE's lists and tables begin alike, but have further braces.
fn holds_a_matrix(path: &Path) -> bool {
    let is_row = |line: &str| line.starts_with("{{") && line.matches('{').count() == 2 && line.contains('}');
    std::fs::read_to_string(path).is_ok_and(|text| text.lines().next().is_some_and(is_row))
}

impl Session<'_> {
    fn matrix_file(&self, path: &Path, text: &str, what: &str) -> Result<Output> {
        let mut output = self.create_sibling(path, holds_a_matrix(path), what)?;
        output.put(text).map(|()| output)
    }

    /// Puts all matrices into the output, and each into a file that ends in its invariant.
    pub(super) fn equation_files(
        &self,
        equations: &Equations,
        problem: &Problem,
        path: &Path,
        mut output: Output,
    ) -> Result<Vec<Output>> {
        let families = Families::among(&problem.definition.numbering, &NamedSum::integrals(&equations.masters));
        output.put(&equations.text(&problem.style, &families, self.run)?)?;
        let mut outputs = vec![output];
        for (position, name) in equations.invariant_names().enumerate().filter(|_| takes_siblings(path)) {
            let what = format!("the matrix for {name}");
            let ending = name.replace(|c: char| !c.is_alphanumeric(), "_");
            outputs.push(self.matrix_file(&sibling(path, ending), &equations.matrix_text(position), &what)?);
        }
        Ok(outputs)
    }

    /// A canonical system as letters with constant matrices, and as one matrix of logarithms.
    pub(super) fn letter_files(
        &self,
        equations: &Equations,
        verdict: Option<&FormVerdict>,
        path: &Path,
    ) -> Result<Vec<Output>> {
        let endings = [LETTERS_ENDING, DLOG_ENDING];
        let [letters, dlog] = endings.map(|ending| sibling(path, ending));
        let is_taken = equations.invariant_names().any(|name| endings.contains(&name.as_str()));
        let Some(alphabet) = verdict.and_then(|verdict| verdict.alphabet.as_ref()) else {
            for stale in [letters, dlog].iter().filter(|path| path.exists() && !is_taken) {
                self.run.notice(format!(
                    "{} is of an earlier run, and does not belong to these equations",
                    stale.display()
                ));
            }
            return Ok(Vec::new());
        };
        if is_taken || !takes_siblings(path) {
            self.run
                .notice("the letters are not written: they need a file name, and no invariant named letters or dlog");
            return Ok(Vec::new());
        }
        let mut output = self.create_marked_sibling(path, LETTERS_ENDING, LETTERS_WORDS, None)?;
        output.put(&equations.letters_text(alphabet))?;
        self.run.notice(format!(
            "the letters and their matrices go to {}, and their sum to {}",
            letters.display(),
            dlog.display()
        ));
        Ok(vec![output, self.matrix_file(&dlog, &equations.dlog_text(alphabet), "the matrix of logarithms")?])
    }

    /// The masters that a run has found, as a list that can be read again.
    pub(super) fn basis_file(&self, equations: &Equations, problem: &Problem, path: &Path) -> Result<Option<Output>> {
        if !takes_siblings(path) || equations.invariant_names().any(|name| name == BASIS_ENDING) {
            return Ok(None);
        }
        let families = Families::among(&problem.definition.numbering, &NamedSum::integrals(&equations.masters));
        let mut output = self.create_marked_sibling(path, BASIS_ENDING, BASIS_WORDS, None)?;
        output.put(&wolfram_sums_text(&equations.field, &equations.masters, &problem.style, &families, self.run)?)?;
        self.run.notice(format!("the masters go to {}", sibling(path, BASIS_ENDING).display()));
        Ok(Some(output))
    }
}
