//! The operation `reduce --derivatives`: the differential equations of the masters, and their form.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::basis_files::{BasisFiles, BasisOutputs};
use super::definitions::{FamilyRequest, Problem};
use super::files::{sibling, takes_siblings};
use super::reducing::{CAVEAT, Wanted};
use super::requests::Input;
use super::session::Session;
use super::solving::BasisSource;
use super::sums::is_inside;
use crate::arithmetic::Field;
use crate::equations::{Equations, Form, FormVerdict};
use crate::formats::report::{Detail, counted};
use crate::formats::{Families, LETTERS_WORDS, Listing, Output, Style};
use crate::reduction::{ExactRules, Variables};
use crate::table::{NamedSum, Table};
use crate::{Definition, Error, ErrorKind, Result};

const OPPOSITE_SIGNS: &str = "The list would be in epsilon form for propagators of the opposite sign: negate those \
                              in the definition, or multiply each listed integral by -1 to the sum of its indices.";

/// The endings of the files for a canonical system.
const LETTERS_ENDING: &str = "letters";
const DLOG_ENDING: &str = "dlog";

/// Asks for the derivatives of the masters by all invariants.
#[derive(Default)]
#[non_exhaustive]
pub struct EquationsRequest {
    /// The definition.
    pub family: FamilyRequest,
    /// The lists of the masters, which also give the top sectors that nothing else names. Without any, the masters are
    /// those of `choose`.
    pub bases: Vec<Input>,
    /// The name of the dimension, or of its regulator. By default it is the regulator in the lists, or else `d`.
    pub dimension: Option<String>,
    /// The file for all matrices. The matrix for an invariant `x` also goes to this name with `.x` added, and a canonical
    /// system to those with `.letters` and `.dlog`.
    pub output: Option<PathBuf>,
    /// Where the masters go, and the change to them.
    pub basis_files: BasisFiles,
}

/// The result of [`EquationsRequest::run`].
pub struct Differentiated {
    pub(crate) equations: Equations,
    /// Equations at a number for the dimension have no form.
    pub(crate) verdict: Option<FormVerdict>,
    /// How the definition's reducer writes integrals.
    pub(crate) style: Style,
    /// Sentences on what the user may want to do next.
    advice: Vec<String>,
}

impl Differentiated {
    /// Such as "the derivatives of 3 masters by s, t".
    pub fn description(&self) -> String {
        description(&self.equations)
    }

    /// The form of the equations, their letters or the masters that spoil them, and any advice.
    pub fn verdict_lines(&self, detail: Detail) -> Vec<String> {
        let lines = self.verdict.iter().flat_map(|verdict| self.equations.verdict_lines(verdict, detail));
        lines.chain(self.advice.iter().cloned()).collect()
    }

    /// A sentence that says what was confirmed.
    pub fn caveat(&self) -> &'static str {
        CAVEAT
    }
}

fn description(equations: &Equations) -> String {
    let masters = counted(equations.masters.len(), "master");
    format!("the derivatives of {masters} by {}", equations.invariant_names().join(", "))
}

/// Refuses a family that has no derivatives, before any long work.
fn expect_derivatives(definition: &Definition) -> Result<()> {
    let Some(&first) = definition.invariants().first() else {
        return Err(Error::new(ErrorKind::Argument, "the family has no invariant, so there is no derivative"));
    };
    definition.derivatives(&[], first).map(drop)
}

fn differentiate(exact: &mut ExactRules<'_>, field: &Arc<Field>, masters: Vec<NamedSum>) -> Result<Equations> {
    let invariants = exact.family.definition().invariants().into_iter();
    let invariants = invariants.filter_map(|invariant| exact.variables.position(invariant)).collect();
    Ok(Equations { field: field.clone(), matrices: exact.matrices(&masters)?, masters, invariants })
}

impl EquationsRequest {
    /// Finds the equations, and writes them.
    pub fn run(&self, session: &Session<'_>) -> Result<Differentiated> {
        let run = session.run;
        let output = session.create_if(&self.output)?;
        let bases = session.listings(&session.open_inputs(&self.bases)?)?;
        let basis_outputs =
            BasisOutputs::create(&self.basis_files, bases.iter().any(Listing::has_sums), None, session)?;
        let mut problem = self.family.read(!bases.is_empty(), session)?;
        if bases.is_empty() {
            session.find_targets(&mut problem, true)?;
        }
        expect_derivatives(&problem.definition)?;
        let field = session.field_of(&problem.definition, self.dimension.as_deref(), &bases)?;
        let variables = Variables::new(&problem.definition, &field, run)?;
        let mut listed = session.listed_masters(&problem.definition, &variables, &bases)?;
        problem.definition.take_tops(&NamedSum::integrals(&listed))?;

        let (mut family, masters) =
            session.solve_in(&problem, &variables, BasisSource::new(!bases.is_empty(), &listed), &[])?;
        let exact = &mut ExactRules::new(&mut family, &variables, run);
        let equations = differentiate(exact, &field, masters)?;
        let dimension = &variables.dimension;
        let judge = || equations.verdict(&dimension.regulator, dimension.variable, run);
        let verdict = dimension.number.is_none().then(judge).transpose()?;

        let mut advice = Vec::from_iter(bases.is_empty().then(|| session.advice_on_keeping(&self.basis_files)));
        listed.retain(|master| is_inside(&problem.definition, master));
        let lacks_epsilon_form =
            verdict.as_ref().is_some_and(|verdict| matches!(verdict.form, Form::Linear | Form::General));
        if lacks_epsilon_form && exact.suit_opposite_signs(&listed)? {
            advice.push(OPPOSITE_SIGNS.to_owned());
        }

        let mut table = Table::of_masters(&field, &[]);
        table.numbering = problem.definition.numbering.clone();
        let mut outputs = basis_outputs.write(&problem, exact, &equations.masters, &table, session)?;
        if let Some((output, path)) = output.zip(self.output.as_ref()) {
            outputs.extend(session.equation_files(&equations, &problem, path, output)?);
            outputs.extend(session.letter_files(&equations, verdict.as_ref(), path)?);
        }
        session.commit(outputs)?;
        let style = problem.style.with_sums(&field, &equations.masters);
        Ok(Differentiated { equations, verdict, style, advice })
    }
}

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
    fn equation_files(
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
    fn letter_files(&self, equations: &Equations, verdict: Option<&FormVerdict>, path: &Path) -> Result<Vec<Output>> {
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

    /// Writes all matrices to the output, and each to a file that ends in its invariant. Gives the outputs and a summary.
    pub fn write_equations(
        &self,
        problem: &Problem,
        wanted: &Wanted<'_>,
        path: &Path,
        output: Output,
    ) -> Result<(Vec<Output>, String)> {
        expect_derivatives(&problem.definition)?;
        let bases = self.listings(wanted.bases)?;
        let field = self.field_of(&problem.definition, wanted.dimension, &bases)?;
        let variables = Variables::new(&problem.definition, &field, self.run)?;
        let listed = self.listed_masters(&problem.definition, &variables, &bases)?;
        let (mut family, masters) =
            self.solve_in(problem, &variables, BasisSource::new(!bases.is_empty(), &listed), &[])?;
        let equations = differentiate(&mut ExactRules::new(&mut family, &variables, self.run), &field, masters)?;
        Ok((self.equation_files(&equations, problem, path, output)?, description(&equations)))
    }
}
