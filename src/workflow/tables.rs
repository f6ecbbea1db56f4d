//! Reading tables: with their samples, or beside a definition.

use itertools::Itertools;

use super::checking::TableUse;
use super::definitions::Origin;
use super::session::Session;
use crate::base::reducer::Reducer;
use crate::formats::{Format, Reader, Selection, Source, Style};
use crate::rewrite::{Rewrite, Surplus, to_basis, to_basis_of_amplitude};
use crate::table::{Rule, Table};
use crate::{Definition, ErrorKind, Integral, Result};

/// A table, with the samples that have the rules for its new masters.
pub struct Tables {
    /// The table.
    pub table: Table,
    /// How the table is written.
    pub style: Style,
    /// The samples share the table's field.
    pub samples: Option<Table>,
    /// The rules for the table's masters in the new basis, if a definition has given them.
    pub(super) change: Option<Vec<Rule>>,
}

impl Session<'_> {
    /// Reads a table and its samples.
    pub fn tables(&self, mut reader: Reader<'_>, sources: &[Source], using: &[Source]) -> Result<Tables> {
        let document = reader.table(sources)?;
        let mut samples = (!using.is_empty()).then(|| reader.table(using)).transpose()?;
        if let Some(samples) = &mut samples {
            samples.adopt_families(&document, self.run);
        }
        let field = reader.into_field();
        let (table, style) = document.into_table(&field, self.run)?;
        let samples = samples.map(|samples| samples.into_table(&field, self.run)).transpose()?;
        Ok(Tables { table, style, samples: samples.map(|(samples, _)| samples), change: None })
    }

    /// The table in the basis that the lists give.
    pub fn in_basis<'t>(&self, tables: &'t Tables, bases: &[Source]) -> Result<Rewrite<'t>> {
        self.moved_to_basis(tables, bases, false)
    }

    /// As [`Session::in_basis`]. An amplitude may hold a listed master that the table never mentions.
    pub(super) fn moved_to_basis<'t>(
        &self,
        tables: &'t Tables,
        bases: &[Source],
        is_for_amplitude: bool,
    ) -> Result<Rewrite<'t>> {
        if let Some(change) = &tables.change {
            let mut rewrite = Rewrite::new(&tables.table);
            rewrite.follow(change)?;
            return Ok(rewrite);
        }
        let members = tables.table.members();
        let lists: Vec<_> = bases.iter().map(|basis| self.list_for(&members, basis)).try_collect()?;
        let listed: Vec<Integral> = lists.iter().flat_map(|list| list.integrals.clone()).collect();
        let name = bases.iter().map(Source::name).join(", ");
        if listed.is_empty() && !bases.is_empty() {
            self.run.notice(format!("{name} lists no integrals, so the basis stays as it is"));
        }
        let surplus =
            if lists.iter().any(|list| list.format == Reducer::Kira) { Surplus::Skip } else { Surplus::Refuse };
        let move_table = if is_for_amplitude { to_basis_of_amplitude } else { to_basis };
        let rewrite = move_table(&tables.table, &listed, surplus, tables.samples.as_ref(), self.run);
        rewrite.map_err(|error| if error.kind() == ErrorKind::Exchange { error.at(&name) } else { error })
    }

    /// A table, or one that just has the masters of a list, and the definition of its families.
    pub fn table_with_definition(&self, sources: &[Source], origin: &Origin) -> Result<(Table, Style, Definition)> {
        let mut reader = self.reader()?;
        let selection = Selection { tops_follow: true, ..Selection::default() };
        let (mut definition, _) = self.definition(&mut reader, origin, &selection)?;
        let (table, style) = self.table_for(&mut definition, reader, sources, None, false)?;
        Ok((table, style, definition))
    }

    /// Reads a table with the definition's values and variables, and checks it. The definition takes its families.
    ///
    /// A table that fits shows that its family is the definition's under another name. But an amplitude may use both
    /// names, so beside one that is not enough.
    pub(super) fn table_for(
        &self,
        definition: &mut Definition,
        mut reader: Reader<'_>,
        sources: &[Source],
        dimension: Option<&str>,
        has_amplitude: bool,
    ) -> Result<(Table, Style)> {
        reader.take_values(definition);
        let (mut table, style) = match self.lists(sources)? {
            Some(list) => {
                let plain = if list.format == Reducer::Fire { Format::Sum } else { Format::Kira2math };
                reader.declare(definition, dimension)?;
                (Table::of_masters(&reader.into_field(), &list.integrals), list.style.unwrap_or(plain.into()))
            }
            None => {
                let document = reader.table(sources)?;
                reader.note_fixed_values(definition);
                reader.declare(definition, dimension)?;
                document.into_table(&reader.into_field(), self.run)?
            }
        };
        definition.adopt_families(&table, self.run).map_err(|error| error.at(sources[0].name()))?;
        if self.check_table(&table, sources[0].name(), definition, TableUse::Rules)? && !has_amplitude {
            definition.confirm_guess();
        }
        definition.expect_no_guess(self.run)?;
        table.numbering = definition.numbering.clone();
        Ok((table, style))
    }
}
