//! The operation `apply`: a table in a basis that the user names, or in that of `choose`.

use super::basis_files::{ChangeFiles, ChangeOutputs};

use super::definitions::FamilyRequest;
use super::moving::{Moved, Moving};
use super::requests::{Input, TableFile};
use super::session::Session;
use crate::Result;
use crate::formats::{Listing, Style};
use crate::rewrite::{BasisChange, Rewrite};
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
    /// Where the change of basis goes.
    pub change_files: ChangeFiles,
    /// Whether the result has the inverse of the change even without a file.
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
    /// The table in the new basis. A master with a root stands in it without that, and the style puts it back.
    pub fn rewrite(&self) -> Rewrite<'_> {
        self.change.of(&self.table)
    }
}

impl ApplyRequest {
    /// Moves the table, and writes the files.
    pub fn run(&self, session: &Session<'_>) -> Result<Applied> {
        let mut table_output = session.create_if(&self.table.path)?;
        let bases = &session.listings(&session.open_inputs(&self.bases)?)?;
        self.table.expect_to_take(bases, session.run)?;
        let has_sums = bases.iter().any(Listing::has_sums);
        let change_outputs = ChangeOutputs::create(&self.change_files, has_sums, self.table.format, session)?;
        let sources = &session.open_inputs(&self.inputs)?;
        let has_inverse = self.keeps_inverse || change_outputs.wants_inverse();
        let moving = Moving { sources, amplitude: None, bases: &[], dimension: None, has_inverse };
        let moved = session.moved(self.family.as_ref(), session.reader()?, &moving, bases, &self.samples, false)?;

        let rewrite = moved.rewrite();
        if let Some(output) = &mut table_output {
            session.write_table(&rewrite, &moved.style, &self.table, output)?;
        }
        session.commit(table_output.into_iter().chain(moved.write_change(
            change_outputs,
            self.table.format,
            session,
        )?))?;
        let exchanged = moved.table.masters().filter(|master| !rewrite.is_master(master)).count();
        let Moved { table, style, change, inverse } = moved;
        Ok(Applied { table, style, inverse, exchanged, change })
    }
}
