//! The operation `reduce --derivatives`: the differential equations of the masters.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::definitions::{FamilyRequest, Problem};
use super::files::takes_siblings;
use super::reducing::{CAVEAT, Wanted};
use super::requests::Input;
use super::session::Session;
use crate::arithmetic::Fraction;
use crate::formats::report::counted;
use crate::formats::{Equations, Output, Style};
use crate::reconstruction::Extent;
use crate::reduction::{ExactRules, Variables};
use crate::table::{Row, Substitution, evaluate_terms, into_terms};
use crate::{Error, ErrorKind, Result};

/// Asks for the derivatives of the masters by all invariants.
#[derive(Default)]
#[non_exhaustive]
pub struct EquationsRequest {
    /// The definition.
    pub family: FamilyRequest,
    /// The lists of the masters, which also give the top sectors that nothing else names. Without any, the masters are
    /// those of `choose`.
    pub bases: Vec<Input>,
    /// The name of the dimension, or of its regulator.
    pub dimension: Option<String>,
    /// The file for all matrices. The matrix for an invariant `x` also goes to this name with `.x` added.
    pub output: Option<PathBuf>,
}

/// The result of [`EquationsRequest::run`].
pub struct Differentiated {
    pub(crate) equations: Equations,
    /// How the definition's reducer writes integrals.
    pub(crate) style: Style,
}

impl Differentiated {
    /// Such as "the derivatives of 3 masters by s, t".
    pub fn description(&self) -> String {
        description(&self.equations)
    }

    /// A sentence that says what was confirmed.
    pub fn caveat(&self) -> &'static str {
        CAVEAT
    }
}

fn description(equations: &Equations) -> String {
    let names = equations.matrices.iter().map(|(name, _)| name).join(", ");
    format!("the derivatives of {} by {names}", counted(equations.masters.len(), "master"))
}

impl EquationsRequest {
    /// Finds the equations, and writes them.
    pub fn run(&self, session: &Session<'_>) -> Result<Differentiated> {
        let output = session.create_if(&self.output)?;
        let bases = session.open_inputs(&self.bases)?;
        let mut problem = self.family.read(!bases.is_empty(), session)?;
        if bases.is_empty() {
            session.find_targets(&mut problem, true)?;
        } else {
            let listed = session.listed_masters(&problem.definition, &bases)?;
            problem.definition.take_tops(&listed)?;
        }
        let wanted = Wanted { bases: &bases, dimension: self.dimension.as_deref(), ..Wanted::default() };
        let equations = session.equations(&problem, &wanted)?;
        if let Some((output, path)) = output.zip(self.output.as_ref()) {
            session.commit(session.equation_files(&equations, &problem.style, path, output)?)?;
        }
        Ok(Differentiated { equations, style: problem.style })
    }
}

/// Whether an earlier run has written a matrix there. FIRE's lists and tables begin alike, but have further braces.
fn holds_a_matrix(path: &Path) -> bool {
    let is_row = |line: &str| line.starts_with("{{") && line.matches('{').count() == 2 && line.contains('}');
    std::fs::read_to_string(path).is_ok_and(|text| text.lines().next().is_some_and(is_row))
}

impl Session<'_> {
    fn equations(&self, problem: &Problem, wanted: &Wanted<'_>) -> Result<Equations> {
        let definition = &problem.definition;
        let invariants = definition.invariants();
        let Some(&first) = invariants.first() else {
            return Err(Error::new(ErrorKind::Argument, "the family has no invariant, so there is no derivative"));
        };
        // A family that has no derivatives is refused before any long work.
        definition.derivatives(&[], first)?;
        let field = self.field_of(definition, wanted.dimension)?;
        let variables = Variables::new(definition, &field, self.run)?;

        let (mut family, masters) = self.solve_in(problem, wanted.bases, &[])?;
        let mut derivatives = Vec::new();
        for &invariant in &invariants {
            derivatives.extend(masters.iter().zip(definition.derivatives(&masters, invariant)?));
        }
        let targets = derivatives.iter().flat_map(|(_, sum)| sum.keys().cloned()).collect_vec();
        // A pole of a single rule may cancel in the sum, so a number for the dimension is put in only afterwards.
        let mut exact =
            ExactRules { family: &mut family, variables: &variables, has_opposite_signs: false, run: self.run };
        let mut rules = Substitution::default();
        for rule in exact.rules_for_any_dimension(&targets, &masters, Extent::Whole)? {
            rules.insert(rule.left, evaluate_terms(&field, &rule.terms)?);
        }

        let matrix_row = |(differentiated, sum): &(_, Row)| -> Result<Vec<Fraction>> {
            let terms = sum.iter().map(|(integral, value)| (integral.clone(), variables.carried(value))).collect();
            let mut row = rules.apply_exactly(&field, into_terms(terms))?;
            let entry = |master| {
                let value = row.remove(master).unwrap_or_else(|| field.integer(0));
                let what = || format!("the coefficient of {master} in the derivative of {differentiated}");
                variables.at_set_dimension(value, what, self.run)
            };
            masters.iter().map(entry).collect()
        };
        let mut rows = Vec::new();
        self.run.phase("differentiating", &derivatives, matrix_row, |_, row| {
            rows.push(row);
            Ok(())
        })?;
        let names = invariants.iter().map(|&variable| definition.field.variables()[variable].clone());
        let matrices = names.map(|name| (name, rows.drain(..masters.len()).collect())).collect();
        Ok(Equations { field: field.clone(), masters, numbering: definition.numbering.clone(), matrices })
    }

    /// Puts all matrices into the output, and each into a file that ends in its invariant.
    fn equation_files(
        &self,
        equations: &Equations,
        style: &Style,
        path: &Path,
        mut output: Output,
    ) -> Result<Vec<Output>> {
        output.put(&equations.text(style, self.run)?)?;
        let mut outputs = vec![output];
        for (name, matrix) in equations.matrices.iter().filter(|_| takes_siblings(path)) {
            let ending = name.replace(|c: char| !c.is_alphanumeric(), "_");
            let path = PathBuf::from(format!("{}.{ending}", path.display()));
            let mut output = self.create_sibling(&path, holds_a_matrix(&path), &format!("the matrix for {name}"))?;
            output.put(&equations.matrix_text(matrix))?;
            outputs.push(output);
        }
        Ok(outputs)
    }

    /// Writes all matrices to the output, and each to a file that ends in its invariant. Gives the outputs and a summary.
    pub fn write_equations(
        &self,
        problem: &Problem,
        wanted: &Wanted<'_>,
        path: &Path,
        output: Output,
    ) -> Result<(Vec<Output>, String)> {
        let equations = self.equations(problem, wanted)?;
        Ok((self.equation_files(&equations, &problem.style, path, output)?, description(&equations)))
    }
}
