//! The operations that need no search: `convert`, `substitute`, `verify` and `join`. Their few arguments are their requests.

use std::path::Path;

use itertools::Itertools;

use super::lists::ListOutput;
use super::requests::{Input, TableFile};
use super::session::Session;
use crate::formats::{Families, Format, Style, complete_shards, note_unmarked_shards};
use crate::rewrite::{self, Rewrite};
use crate::{Integral, Result};

impl Session<'_> {
    /// Writes a table in another format.
    pub fn convert(&self, inputs: &[Input], file: &TableFile) -> Result<()> {
        let mut output = self.create_if(&file.path)?;
        let (table, style) = self.table(&self.open_inputs(inputs)?)?;
        if let Some(output) = &mut output {
            self.write_table(&Rewrite::new(&table), &style, file, output)?;
        }
        self.commit(output)
    }

    /// Writes a table with relations between its masters substituted. Gives the masters that are gone.
    pub fn substitute(&self, inputs: &[Input], relations: &Input, file: &TableFile) -> Result<Vec<Integral>> {
        let mut output = self.create_if(&file.path)?;
        let mut reader = self.reader()?;
        let mut relations = reader.relations(&self.open_input(relations)?)?;
        let document = reader.table(&self.open_inputs(inputs)?)?;
        relations.adopt_families(&document, self.run);
        let field = reader.into_field();
        let (table, style) = document.into_table(&field, self.run)?;
        let rewrite = rewrite::with_relations(&table, &relations.into_relations(&field, self.run)?, self.run)?;
        if let Some(output) = &mut output {
            self.write_table(&rewrite, &style, file, output)?;
        }
        self.commit(output)?;
        Ok(table.masters().filter(|master| !rewrite.is_master(master)).cloned().collect())
    }

    /// Why two tables do not state the same relations. It is empty if they do.
    pub fn verify(&self, before: &Input, after: &Input) -> Result<Vec<String>> {
        let mut reader = self.reader()?;
        let before = reader.table(&[self.open_input(before)?])?;
        let mut after = reader.table(&[self.open_input(after)?])?;
        after.adopt_families(&before, self.run);
        let field = reader.into_field();
        let (before, _) = before.into_table(&field, self.run)?;
        let (after, _) = after.into_table(&field, self.run)?;
        rewrite::differences(&before, &after, self.run)
    }

    /// Joins partial lists into one list, or all shards into one table.
    pub fn join(&self, inputs: &[Input], path: &Path, format: Option<Format>) -> Result<()> {
        let sources = self.open_inputs(inputs)?;
        if let Some(list) = self.lists(&sources)? {
            let style = format.map_or(list.format.into(), Style::from);
            let integrals = list.integrals.into_iter().unique().sorted_by_key(Integral::sector).collect_vec();
            let output = ListOutput::create(self, path)?;
            return self.commit(output.write(&integrals, None, &style, &Families::new(&integrals))?);
        }
        let mut output = self.create(path)?;
        let sources = complete_shards(sources)?;
        note_unmarked_shards(&sources, self.run)?;
        let (table, style) = self.table(&sources)?;
        self.write_table(&Rewrite::new(&table), &style, &TableFile { format, ..TableFile::default() }, &mut output)?;
        self.commit([output])
    }
}
