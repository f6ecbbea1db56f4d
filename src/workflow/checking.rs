//! The one place where a table is checked against the definition that it comes with.

use super::session::Session;
use crate::formats::{Source, is_list};
use crate::reduction::{Fit, check_on_cuts};
use crate::table::Table;
use crate::{Definition, ErrorKind, Result};

/// What is taken from a table that comes with a definition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TableUse {
    /// The table's coefficients go into the result, so it must fit.
    Rules,
    /// The table's masters are taken. It must fit, unless it was made with other variables, such as numbers for the
    /// invariants.
    Masters,
    /// Only the table's left sides are taken, so it need not fit.
    Targets,
}

impl Session<'_> {
    /// Gives whether some rules could be checked, and all of those hold. `name` is that of the table's file.
    pub(super) fn check_table(
        &self,
        table: &Table,
        name: &str,
        definition: &Definition,
        purpose: TableUse,
    ) -> Result<bool> {
        if table.has_no_coefficients() {
            return Ok(false);
        }
        match (check_on_cuts(table, definition, self.run)?, purpose) {
            (fit, TableUse::Rules) => fit.expect(self.run),
            (Fit::Holds, _) => Ok(true),
            (Fit::Unknown, _) => Ok(false),
            (Fit::Fails { error, has_other_variables: false }, TableUse::Masters) => Err(error.at(name)),
            (Fit::Fails { error, .. }, _) => {
                let taken = if purpose == TableUse::Masters { "masters" } else { "left sides" };
                self.run.notice(format!("{name}: only its {taken} are used, but {error}"));
                Ok(false)
            }
        }
    }

    /// Checks a source if it is an exact table. A list, or a table of residues, has nothing to check.
    pub(super) fn check_if_table(&self, source: &Source, definition: &Definition, purpose: TableUse) -> Result<bool> {
        if is_list(source, self.run)? {
            return Ok(false);
        }
        // The source has been read before, with all notices.
        let quiet = &self.run.without_findings();
        let mut definition = definition.clone();
        let mut read = || {
            let mut reader = self.reader_on(quiet)?;
            reader.take_values(&definition);
            let document = reader.table(std::slice::from_ref(source))?;
            reader.declare(&definition, None)?;
            let (table, _) = document.into_table(&reader.into_field(), quiet)?;
            definition.adopt_families(&table, quiet).map(|()| table)
        };
        match read() {
            Ok(table) => self.check_table(&table, source.name(), &definition, purpose),
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            Err(error) => {
                self.run.notice(format!("{} is not checked against the definition: {error}", source.name()));
                Ok(false)
            }
        }
    }
}
