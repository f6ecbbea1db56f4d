//! The operation `apply`: a table in a basis that the user names, or in that of `choose`.

use std::path::PathBuf;

use super::definitions::FamilyRequest;
use super::moving::Moving;
use super::requests::{Input, TableFile};
use super::session::Session;
use crate::Result;
use crate::formats::Style;
use crate::rewrite::{self, BasisChange, Rewrite};
use crate::table::{Rule, Table};

/// Asks for a table in another basis.
#[derive(Default)]
#[non_exhaustive]
pub struct ApplyRequest {
    /// The parts of the table.
    pub inputs: Vec<Input>,
    /// The lists of the new masters.
    pub bases: Vec<Input>,
    /// A table with the rules for the new masters, if the first lacks them.
    pub samples: Vec<Input>,
    /// The definition, if those rules are to be computed. Without a list the masters are then those of `choose`.
    pub family: Option<FamilyRequest>,
    /// Where the new table goes.
    pub table: TableFile,
    /// The file for the rules of the old masters in terms of the new.
    pub change: Option<PathBuf>,
    /// The file for the rules of the new masters in terms of the old.
    pub inverse: Option<PathBuf>,
    /// Whether the result has those rules even without a file.
    pub keeps_inverse: bool,
}

/// The result of [`ApplyRequest::run`].
#[non_exhaustive]
pub struct Applied {
    /// The table as it was read.
    pub table: Table,
    /// How the table is written.
    pub style: Style,
    /// The new masters in terms of the old, if that was asked for.
    pub inverse: Option<Vec<Rule>>,
    /// The number of masters that have given way.
    pub exchanged: usize,
    change: BasisChange,
}

impl Applied {
    /// The table in the new basis.
    pub fn rewrite(&self) -> Rewrite<'_> {
        self.change.of(&self.table)
    }
}

impl ApplyRequest {
    /// Moves the table, and writes the files.
    pub fn run(&self, session: &Session<'_>) -> Result<Applied> {
        let mut table_output = session.create_if(&self.table.path)?;
        let mut change_output = session.create_if(&self.change)?;
        let mut inverse_output = session.create_if(&self.inverse)?;
        let bases = &session.open_inputs(&self.bases)?;
        let sources = &session.open_inputs(&self.inputs)?;
        let has_inverse = self.keeps_inverse || self.inverse.is_some();
        let tables = match &self.family {
            None => session.tables(session.reader()?, sources, &session.open_inputs(&self.samples)?)?,
            Some(family) => {
                let moving = Moving { sources, amplitude: None, bases, dimension: None, has_inverse };
                session.tables_from(family.read(true, session)?, session.reader()?, &moving)?
            }
        };
        let rewrite = session.in_basis(&tables, bases)?;
        let inverse =
            has_inverse.then(|| rewrite::inverse(&rewrite, tables.samples.as_ref(), session.run)).transpose()?;

        if let Some(output) = &mut table_output {
            session.write_table(&rewrite, &tables.style, &self.table, output)?;
        }
        if let Some(output) = &mut change_output {
            session.write_rules(&rewrite, &rewrite.change()?, &tables.style, self.table.format, output)?;
        }
        if let Some((output, rules)) = inverse_output.as_mut().zip(inverse.as_ref()) {
            session.write_rules(&rewrite, rules, &tables.style, self.table.format, output)?;
        }
        session.commit([table_output, change_output, inverse_output].into_iter().flatten())?;
        let exchanged = tables.table.masters().filter(|master| !rewrite.is_master(master)).count();
        let change = rewrite.into();
        Ok(Applied { table: tables.table, style: tables.style, inverse, exchanged, change })
    }
}
