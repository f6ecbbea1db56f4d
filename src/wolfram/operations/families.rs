//! The functions that work on the definition of a family.

use std::path::{Path, PathBuf};

use super::{Answer, Call, report};
use crate::choice;
use crate::criterion::Criterion;
use crate::formats::definitions::{Node, Script};
use crate::formats::{Families, Format, ListFormat, Output, Reader, Selection, Source, Style, is_list, list_text};
use crate::options::Options;
use crate::table::Table;
use crate::wolfram::export::Exporter;
use crate::wolfram::expr::{Expr, View};
use crate::wolfram::request::{count, invalid};
use crate::{Definition, Error, ErrorKind, Family, Integral, Result};
use itertools::Itertools;

const FIRE_NAMES: [&str; 5] = ["Internal", "External", "Propagators", "Replacements", "RESTRICTIONS"];

impl<'a> Call<'_, 'a> {
    /// A file name, FIRE's lists, or FeynCalc's topologies.
    fn definition(
        &self,
        reader: &mut Reader<'_>,
        input: Expr<'a>,
        selection: &Selection,
    ) -> Result<(Definition, Style)> {
        if let Some(path) = input.string() {
            return reader.definition(&[PathBuf::from(path)], selection);
        }
        let (node, mut script) = (self.importer.write().node(input)?, Script::default());
        match node
            .list()
            .filter(|lists| (4..=5).contains(&lists.len()) && lists.iter().all(|list| list.parts().0 != "FCTopology"))
        {
            Some(lists) => {
                FIRE_NAMES.iter().zip(lists).for_each(|(name, list)| script.assign(name, list.clone(), name))
            }
            None if node.all().iter().any(|part| part.parts().0 == "FCTopology") => script.add(node, "the topology"),
            None => return invalid("a family", "a file name, an FCTopology, or FIRE's four lists", input),
        }
        let not_a_list =
            FIRE_NAMES.iter().find(|name| script.holds(name).is_some_and(|value: &Node| value.list().is_none()));
        if let Some(name) = not_a_list {
            return Err(Error::new(ErrorKind::Argument, format!("{name} must be a list")));
        }
        reader.definition_of(&script, selection)
    }

    /// A sector as a number, a text, a list of indices, or an integral.
    fn sector_text(&self, sector: Expr<'a>) -> Result<String> {
        let digit = |index: &Expr<'_>| {
            if let Ok(View::Integer(index)) = index.view() { Some(if index > 0 { '1' } else { '0' }) } else { None }
        };
        match sector.view()? {
            View::Integer(number) => Ok(number.to_string()),
            View::String(text) => Ok(text.to_owned()),
            View::List(indices) if indices.iter().all(|index| digit(index).is_some()) => {
                Ok(indices.iter().filter_map(digit).collect())
            }
            _ => Ok(self.list("a sector", &[sector])?.integrals[0].sector().digits()),
        }
    }

    /// A flat list of 0 and 1 is one sector, since no sector has the number 0 or comes twice.
    fn sectors(&self, name: &str) -> Result<Vec<String>> {
        let values = self.request.values(name);
        let is_flat = values.len() > 1 && values.iter().all(|value| matches!(value.view(), Ok(View::Integer(-1..=1))));
        let values = if is_flat { Vec::from_iter(self.request.option(name)) } else { values };
        values.into_iter().map(|sector| self.sector_text(sector)).collect()
    }

    /// A list of integrals, rules, or a file with either.
    pub(super) fn masters_source(&self, input: Expr<'a>) -> Result<Source> {
        match input.list().filter(|items| items.first().is_some_and(|first| first.rule().is_none())) {
            Some(masters) => self.importer.write().integrals("masters", &masters),
            None => self.source(input),
        }
    }

    pub(super) fn choose(&self) -> Answer {
        let [input] = self.request.arguments()?;
        let path = self.request.path("Preferred")?;
        let output = path.as_deref().map(Output::create).transpose()?;
        let (mut reader, mut options) = (self.reader()?, Options::new(Criterion::default()));
        let cuts = self
            .request
            .values("Cuts")
            .into_iter()
            .map(|line| Ok(count("\"Cuts\"", line)?.unwrap_or(0)))
            .collect::<Result<_>>()?;
        let only = self.request.values("Only").into_iter().map(|family| self.text(family)).collect::<Result<_>>()?;
        let masters =
            self.request.option("Masters").map(|input| reader.masters(&self.masters_source(input)?)).transpose()?;
        let selection = Selection { only, tops: self.sectors("TopSectors")?, cuts, tops_follow: masters.is_some() };
        let (mut definition, mut style) = self.definition(&mut reader, input, &selection)?;
        let is_input = |file: &String| {
            path.as_deref().is_some_and(|path| {
                Path::new(file).canonicalize().is_ok_and(|file| path.canonicalize().is_ok_and(|path| path == file))
            })
        };
        if definition.files().iter().any(is_input) {
            return Err(Error::new(ErrorKind::Argument, "\"Preferred\" names a file of the definition"));
        }
        if let Some(list) = masters {
            style = list.style.unwrap_or(if list.format == ListFormat::Fire { Format::List.into() } else { style });
            options.masters = Some(definition.adopt(list.integrals, !selection.only.is_empty(), self.run)?);
        }
        if let Some(first) = self.request.count("Problem")? {
            let renumber = |family: &Family| {
                Family::Number((first + definition.topologies.iter().take_while(|t| t.name != *family).count()) as u64)
            };
            options
                .masters
                .iter_mut()
                .flatten()
                .for_each(|master| *master = Integral::new(renumber(master.family()), master.indices()));
            definition
                .topologies
                .iter_mut()
                .zip(first as u64..)
                .for_each(|(topology, number)| topology.name = Family::Number(number));
            style = Format::List.into();
        }
        (options.symmetries, options.level) = (self.request.flag("Symmetries", true)?, self.request.count("Level")?);
        self.steer(&mut options)?;
        self.request
            .values("Avoid")
            .into_iter()
            .try_for_each(|factor| options.avoid_on_cuts(&self.text(factor)?, self.run))?;

        let account = choice::choose(&definition, &options, self.run)?;
        let (masters, members) = (account.findings.masters(), definition.families());
        if style.list_format() == ListFormat::Fire {
            account.note_for_fire(&definition, &options, self.run);
        }
        let report = crate::report::Report::of_choice(&definition, &options, &account);
        self.run.notice(report.with(&account).of(&definition).conclusion().iter().join("; "));
        self.sum_up(&account);
        if let Some(mut output) = output {
            // FeynCalc's own reducer is FIRE, whose list needs a number.
            let format = if definition.program == "kira" { style.list_format() } else { ListFormat::Fire };
            output.put(&list_text(&masters, format, &Families::new(&members), self.run)?)?;
            Output::commit([output])?;
        }
        let field = Reader::new(self.run).into_field();
        let exporter = Exporter::new(&field, Some(style), &members);
        let result = exporter.integrals(&masters);
        match self.request.flag("Report", false)? {
            true => self.answer(&exporter, report::expression(result, &account, &[], &exporter)?),
            false => self.answer(&exporter, result),
        }
    }

    /// A table or just masters, and the definition of their families.
    pub(super) fn table_with_definition(
        &self,
        input: Expr<'a>,
        family: Expr<'a>,
    ) -> Result<(Table, Style, Definition)> {
        let (mut reader, source) = (self.reader()?, self.masters_source(input)?);
        let (mut definition, _) =
            self.definition(&mut reader, family, &Selection { tops_follow: true, ..Selection::default() })?;
        let (table, style) = if is_list(&source, self.run)? {
            let list = reader.list(&source)?;
            let style = list
                .style
                .unwrap_or(if list.format == ListFormat::Fire { Format::Sum } else { Format::Kira2math }.into());
            (Table::of_masters(&reader.into_field(), &list.integrals), style)
        } else {
            reader.table(&[source])?.into_table(&reader.into_field(), self.run)?
        };
        definition.adopt_families(&table, self.run).map(|()| (table, style, definition))
    }

    pub(super) fn relations(&self) -> Answer {
        let [input, family] = self.request.arguments()?;
        let (table, style, definition) = self.table_with_definition(input, family)?;
        self.answer_rules(table.field(), &choice::relations(&table, &definition, self.run)?.change()?, style)
    }
}
