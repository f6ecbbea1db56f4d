//! The operation `relations`: those between the masters of a table, of a list, or of `choose`.

use std::path::PathBuf;

use super::definitions::{FamilyRequest, Problem};
use super::requests::Input;
use super::session::Session;
use crate::Result;
use crate::base::reducer::Reducer;
use crate::basis::choose;
use crate::formats::report::counted;
use crate::formats::{Format, Source, Style};
use crate::reduction::all_relations;
use crate::rewrite::Rewrite;
use crate::table::{Rule, Table};

/// Asks for the relations that a reducer may miss.
#[derive(Default)]
#[non_exhaustive]
pub struct RelationsRequest {
    /// The definition.
    pub family: FamilyRequest,
    /// A table, or lists of masters. Without any, the masters are those that `choose` lists.
    pub masters: Vec<Input>,
    /// The file for the rules.
    pub output: Option<PathBuf>,
    /// By default the format suits the input, and a file that ends in `.rules` gets FIRE's.
    pub format: Option<Format>,
}

/// The result of [`RelationsRequest::run`].
#[non_exhaustive]
pub struct Related {
    /// A table with just a rule for each master that depends on the others.
    pub table: Table,
    /// How the input writes integrals.
    pub style: Style,
    /// Such as "2 relations: 8 of 10 masters are left".
    pub tally: String,
}

/// Such as "2 relations: 8 of 10 masters are left".
pub(super) fn tally(related: &Rewrite<'_>) -> String {
    let before = related.table().masters().len();
    let after = related.masters().count();
    let verb = if after == 1 { "is" } else { "are" };
    format!("{}: {after} of {before} masters {verb} left", counted(before.saturating_sub(after), "relation"))
}

impl RelationsRequest {
    /// Finds the relations, and writes them.
    pub fn run(&self, session: &Session<'_>) -> Result<Related> {
        let mut output = session.create_if(&self.output)?;
        let sources = session.open_inputs(&self.masters)?;
        let mut problem = self.family.read(!sources.is_empty(), session)?;
        let ends_in_rules =
            self.output.as_ref().and_then(|path| path.extension()).is_some_and(|ending| ending == "rules");
        let format = self.format.or(ends_in_rules.then_some(Format::FireRules));
        // The rules must fit the list that `choose` writes for the same reducer.
        match format {
            Some(Format::FireRules) => problem.options.reducer = Some(Reducer::Fire),
            Some(Format::KiraRelations) => problem.options.reducer = Some(Reducer::Kira),
            _ => {}
        }
        let style_of_definition = sources.is_empty().then(|| problem.style.clone());
        let related = session.relations(problem, &sources, |related, style| {
            let rules: Vec<Rule> = related.change()?;
            if let Some(output) = &mut output {
                let is_bare = style.format() == Format::List && related.table().has_no_coefficients();
                session.write_rules(related, &rules, &style, format.or(is_bare.then_some(Format::Sum)), output)?;
            }
            let table = related.table().with_rules(rules, related.masters());
            Ok(Related { table, style: style_of_definition.unwrap_or(style), tally: tally(related) })
        })?;
        session.commit(output)?;
        Ok(related)
    }
}

impl Session<'_> {
    /// Hands the table without its dependent masters to `work`, with the style in which their rules are of use.
    /// Without sources the masters are those that `choose` lists.
    pub fn relations<T>(
        &self,
        mut problem: Problem,
        sources: &[Source],
        work: impl FnOnce(&Rewrite<'_>, Style) -> Result<T>,
    ) -> Result<T> {
        problem.definition.expect_no_guess(self.run)?;
        let (table, style, kept) = if sources.is_empty() {
            self.find_targets(&mut problem, false)?;
            let field = self.field_of(&problem.definition, None, &[])?;
            let findings = choose(&problem.definition, &problem.options, self.run)?;
            let mut table = Table::of_masters(&field, &findings.masters());
            table.numbering = problem.definition.numbering.clone();
            let format = match problem.style.list_format() {
                Reducer::Fire => Format::FireRules,
                Reducer::Kira => Format::KiraRelations,
            };
            (table, format.into(), findings.basis())
        } else {
            let (table, style) = self.table_for(&mut problem.definition, self.reader()?, sources, None, false)?;
            (table, style, Vec::new())
        };
        work(&all_relations(&table, &problem.definition, &problem.options, &kept, self.run)?, style)
    }
}
