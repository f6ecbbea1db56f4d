//! Tables: read beside a definition, moved to a basis, and gone through for the last time.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::definitions::Origin;
use super::session::Session;
use crate::choice::{BadTerms, Findings, HiddenFactors, Options};
use crate::formats::report::{Size, Sizes};
use crate::formats::{Format, ListFormat, Output, Reader, Selection, Source, SpelledRule, Style, TableWriter};
use crate::rewrite::{Rewrite, Shard, Surplus, to_basis};
use crate::table::{Rule, Table};
use crate::{Definition, Error, ErrorKind, Integral, Result, Run, Sector};

/// A table, with the samples that have the rules for its new masters.
pub struct Tables {
    /// The table.
    pub table: Table,
    /// How it is written.
    pub style: Style,
    /// They share its field.
    pub samples: Option<Table>,
    /// The rules for its masters in the new basis, if a definition has given them.
    pub(super) change: Option<Vec<Rule>>,
}

impl Session<'_> {
    /// Reads a table and its samples.
    pub fn tables(&self, mut reader: Reader<'_>, sources: &[Source], using: &[Source]) -> Result<Tables> {
        let document = reader.table(sources)?;
        let mut samples = (!using.is_empty()).then(|| reader.table(using)).transpose()?;
        samples.iter_mut().for_each(|samples| samples.adopt_families(&document, self.run));
        let field = reader.into_field();
        let (table, style) = document.into_table(&field, self.run)?;
        let samples = samples.map(|samples| samples.into_table(&field, self.run)).transpose()?;
        Ok(Tables { table, style, samples: samples.map(|(samples, _)| samples), change: None })
    }

    /// The table in the basis that the lists give.
    pub fn in_basis<'t>(&self, tables: &'t Tables, bases: &[Source]) -> Result<Rewrite<'t>> {
        if let Some(change) = &tables.change {
            let mut rewrite = Rewrite::new(&tables.table);
            return rewrite.follow(change).map(|()| rewrite);
        }
        let members = tables.table.members();
        let lists = bases.iter().map(|basis| self.list_for(&members, basis)).collect::<Result<Vec<_>>>()?;
        let list: Vec<Integral> = lists.iter().flat_map(|list| list.integrals.clone()).collect();
        let name = bases.iter().map(Source::name).join(", ");
        if list.is_empty() && !bases.is_empty() {
            self.run.notice(format!("{name} lists no integrals, so the basis stays as it is"));
        }
        let surplus =
            if lists.iter().any(|list| list.format == ListFormat::Kira) { Surplus::Skip } else { Surplus::Refuse };
        let rewrite = to_basis(&tables.table, &list, surplus, tables.samples.as_ref(), self.run);
        rewrite.map_err(|error| if error.kind() == ErrorKind::Exchange { error.at(&name) } else { error })
    }

    /// A table, or one that just has the masters of a list, and the definition of its families.
    pub fn table_with_definition(&self, sources: &[Source], origin: &Origin) -> Result<(Table, Style, Definition)> {
        let mut reader = self.reader()?;
        let (mut definition, _) =
            self.definition(&mut reader, origin, &Selection { tops_follow: true, ..Selection::default() })?;
        let (table, style) = self.table_for(&mut definition, reader, sources, None)?;
        Ok((table, style, definition))
    }

    /// Its field has room for the definition's variables, and the definition takes its families.
    pub(super) fn table_for(
        &self,
        definition: &mut Definition,
        mut reader: Reader<'_>,
        sources: &[Source],
        dimension: Option<&str>,
    ) -> Result<(Table, Style)> {
        let (table, style) = match self.lists(sources)? {
            Some(list) => {
                let plain = if list.format == ListFormat::Fire { Format::Sum } else { Format::Kira2math };
                reader.declare(definition, dimension)?;
                (Table::of_masters(&reader.into_field(), &list.integrals), list.style.unwrap_or(plain.into()))
            }
            None => {
                let document = reader.table(sources)?;
                reader.declare(definition, dimension)?;
                document.into_table(&reader.into_field(), self.run)?
            }
        };
        definition.adopt_families(&table, self.run).map_err(|error| error.at(sources[0].name()))?;
        Ok((table, style))
    }
}

/// One pass over a table in its final basis, which writes it, measures it and looks for hidden relations.
pub struct Pass<'a> {
    /// The style in which it is written and measured.
    pub style: &'a Style,
    /// Only this part, which is not examined.
    pub shard: Option<Shard>,
    /// Where it is written.
    pub output: Option<&'a mut Output>,
    /// Whether its coefficients are measured.
    pub measures: bool,
}

impl Pass<'_> {
    /// Adds the hidden factors and the poles to the findings, and gives the sizes.
    pub fn run(
        self,
        rewrite: &Rewrite<'_>,
        options: &Options,
        findings: &mut Findings,
        run: &Run<'_>,
    ) -> Result<Option<BTreeMap<Sector, Sizes>>> {
        let table = rewrite.table();
        let field = table.field();
        let (examines, spells) = (self.shard.is_none(), self.output.is_some() || self.measures);
        let work = |rule: Rule| {
            let bad = examines.then(|| BadTerms::under(&rule, field, options)).transpose()?;
            let spelled = spells.then(|| SpelledRule::in_style(&rule, field, self.style)).transpose()?;
            let sizes = spelled.as_ref().filter(|_| self.measures).map(|spelled| {
                let before = table
                    .terms(&rule.left, |_| true)?
                    .iter()
                    .map(|(_, c)| Ok(c.text(field)?.len()))
                    .collect::<Result<Vec<_>>>()?;
                Ok::<_, Error>((
                    rule.left.sector(),
                    Sizes { before: Size::of(before), after: Size::of(spelled.lengths()) },
                ))
            });
            Ok((bad, spelled, sizes.transpose()?))
        };
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let mut writer =
            self.output.map(|output| TableWriter::new(rewrite, shard, self.style, output, run)).transpose()?;
        let (mut hidden, mut sizes) = (HiddenFactors::default(), BTreeMap::<Sector, Sizes>::new());
        rewrite.stream(shard, run, work, |(bad, spelled, measured)| {
            bad.into_iter().for_each(|bad| hidden.add(bad, options));
            if let Some((sector, more)) = measured {
                let total = sizes.entry(sector).or_default();
                *total = total.plus(more);
            }
            writer.as_mut().zip(spelled).map_or(Ok(()), |(writer, spelled)| writer.rule(&spelled))
        })?;

        findings.poles = hidden.poles(field);
        findings.hidden = examines.then(|| hidden.conclude(table, run)).transpose()?;
        writer.map_or(Ok(()), TableWriter::finish).map(|()| self.measures.then_some(sizes))
    }
}
