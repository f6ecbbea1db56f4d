//! The operation `reduce --derivatives`: the differential equations of the masters, and their form.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::basis_files::{BasisFiles, BasisOutputs};
use super::canonical::CanonicalLists;
use super::definitions::{FamilyRequest, Problem};
use super::reducing::{CAVEAT, Wanted};
use super::requests::Input;
use super::session::Session;
use super::solving::{BasisSource, expect_derivatives};
use super::sums::is_inside;
use crate::Result;
use crate::arithmetic::Field;
use crate::canonical::CanonicalBasis;
use crate::equations::{Equations, Form, FormVerdict};
use crate::formats::report::{Detail, counted};
use crate::formats::{Listing, Output, Style};
use crate::ibp::SolvedFamily;
use crate::reduction::{ExactRules, Variables};
use crate::table::{NamedSum, Table};

const OPPOSITE_SIGNS: &str = "The list would be in epsilon form for propagators of the opposite sign: negate those \
                              in the definition, or multiply each listed integral by -1 to the sum of its indices.";

/// Asks for the derivatives of the masters by all invariants.
#[derive(Default)]
#[non_exhaustive]
pub struct EquationsRequest {
    /// The definition.
    pub family: FamilyRequest,
    /// The lists of the masters, which also give the top sectors that nothing else names. Without any, the masters are
    /// those of `choose`.
    pub bases: Vec<Input>,
    /// Whether the masters are to be canonical. Those in the lists then stay as far as they are.
    pub canonical: bool,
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
    /// What the search for a canonical basis has found, if there was one. It stands in for the verdict's lines.
    search: Option<[Vec<String>; 2]>,
}

impl Differentiated {
    /// Such as "the derivatives of 3 masters by s, t".
    pub fn description(&self) -> String {
        description(&self.equations)
    }

    /// The form of the equations, their letters or the masters that spoil them, and any advice.
    pub fn verdict_lines(&self, detail: Detail) -> Vec<String> {
        let lines = match &self.search {
            Some(short_and_full) => short_and_full[usize::from(detail == Detail::Full)].clone(),
            None => self.verdict.iter().flat_map(|verdict| self.equations.verdict_lines(verdict, detail)).collect(),
        };
        [lines, self.advice.clone()].concat()
    }

    /// Whether a canonical basis was asked for, and some masters are not canonical.
    pub fn falls_short(&self) -> bool {
        self.search.is_some() && self.verdict.as_ref().is_none_or(|verdict| verdict.form != Form::Canonical)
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

fn differentiate(exact: &mut ExactRules<'_>, field: &Arc<Field>, masters: Vec<NamedSum>) -> Result<Equations> {
    let invariants = exact.invariants();
    Ok(Equations { field: field.clone(), matrices: exact.matrices(&masters)?, masters, invariants })
}

/// The equations with their form. At a number for the dimension they have none.
fn judged(
    exact: &mut ExactRules<'_>,
    field: &Arc<Field>,
    masters: Vec<NamedSum>,
) -> Result<(Equations, Option<FormVerdict>)> {
    let equations = differentiate(exact, field, masters)?;
    let dimension = &exact.variables.dimension;
    let judge = || equations.verdict(&dimension.regulator, dimension.variable, exact.run);
    let verdict = dimension.number.is_none().then(judge).transpose()?;
    Ok((equations, verdict))
}

impl Session<'_> {
    fn in_canonical_basis(
        &self,
        lists: &CanonicalLists,
        problem: &mut Problem,
        field: &Arc<Field>,
        variables: &Variables<'_>,
    ) -> Result<(SolvedFamily, Differentiated)> {
        let (mut family, findings, canonical) = self.canonical_basis(problem, field, variables, lists)?;
        let search = Some([Detail::Short, Detail::Full].map(|detail| canonical.sentences(&findings, detail)));
        let is_complete = canonical.is_complete();
        let (equations, verdict) = match canonical.found.filter(|_| is_complete) {
            Some(CanonicalBasis { equations, alphabet, .. }) => {
                let verdict =
                    FormVerdict { form: Form::Canonical, spoilers: Default::default(), dependants: 0, alphabet };
                (equations.expanded(&variables.dimension.regulator, self.run)?, Some(verdict))
            }
            None => judged(&mut ExactRules::new(&mut family, variables, self.run), field, canonical.masters)?,
        };
        let style = problem.style.clone().with_sums(field, &equations.masters);
        Ok((family, Differentiated { equations, verdict, style, advice: Vec::new(), search }))
    }
}

impl EquationsRequest {
    fn in_listed_basis(
        &self,
        bases: &[Listing],
        problem: &mut Problem,
        field: &Arc<Field>,
        variables: &Variables<'_>,
        session: &Session<'_>,
    ) -> Result<(SolvedFamily, Differentiated)> {
        let run = session.run;
        let mut listed = session.listed_masters(&problem.definition, variables, bases)?;
        problem.definition.take_tops(&NamedSum::integrals(&listed))?;
        let (mut family, masters) =
            session.solve_in(problem, variables, BasisSource::new(!bases.is_empty(), &listed), &[])?;
        let exact = &mut ExactRules::new(&mut family, variables, run);
        let (equations, verdict) = judged(exact, field, masters)?;

        let mut advice = Vec::from_iter(bases.is_empty().then(|| session.advice_on_keeping(&self.basis_files)));
        listed.retain(|master| is_inside(&problem.definition, master));
        let lacks_epsilon_form =
            verdict.as_ref().is_some_and(|verdict| matches!(verdict.form, Form::Linear | Form::General));
        if lacks_epsilon_form && exact.suit_opposite_signs(&listed)? {
            advice.push(OPPOSITE_SIGNS.to_owned());
        }
        let style = problem.style.clone().with_sums(field, &equations.masters);
        Ok((family, Differentiated { equations, verdict, style, advice, search: None }))
    }

    /// Finds the equations, and writes them.
    pub fn run(&self, session: &Session<'_>) -> Result<Differentiated> {
        let run = session.run;
        let output = session.create_if(&self.output)?;
        let mut lists =
            CanonicalLists { offered: session.listings(&session.open_inputs(&self.bases)?)?, pinned: Vec::new() };
        let has_sums = self.canonical || lists.offered.iter().any(Listing::has_sums);
        let basis_outputs = BasisOutputs::create(&self.basis_files, has_sums, None, session)?;
        let (mut problem, field);
        if self.canonical {
            problem = lists.read(&self.family, session)?;
            field = lists.field(&problem, self.dimension.as_deref(), session)?;
        } else {
            problem = self.family.read(!self.bases.is_empty(), session)?;
            if self.bases.is_empty() {
                session.find_targets(&mut problem, true)?;
            }
            expect_derivatives(&problem.definition)?;
            field = session.field_of(&problem.definition, self.dimension.as_deref(), &lists.offered)?;
        }
        let variables = Variables::new(&problem.definition, &field, run)?;
        let (mut family, found) = match self.canonical {
            true => session.in_canonical_basis(&lists, &mut problem, &field, &variables)?,
            false => self.in_listed_basis(&lists.offered, &mut problem, &field, &variables, session)?,
        };

        let equations = &found.equations;
        let exact = &mut ExactRules::new(&mut family, &variables, run);
        let mut table = Table::of_masters(&field, &[]);
        table.numbering = problem.definition.numbering.clone();
        let mut outputs = basis_outputs.write(&problem, exact, &equations.masters, &table, session)?;
        if let Some((output, path)) = output.zip(self.output.as_ref()) {
            outputs.extend(session.equation_files(equations, &problem, path, output)?);
            outputs.extend(session.letter_files(equations, found.verdict.as_ref(), path)?);
            if self.canonical && self.basis_files.list.is_none() {
                outputs.extend(session.basis_file(equations, &problem, path)?);
            }
        }
        session.commit(outputs)?;
        Ok(found)
    }
}

impl Session<'_> {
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
