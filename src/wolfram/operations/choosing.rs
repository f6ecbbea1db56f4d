//! The functions that choose masters, and the samples to choose them from.

use std::collections::BTreeSet;

use super::{Answer, Call, report};
use crate::choice::{self, Findings, Verdict};
use crate::formats::{Format, Output, Reader, Style, is_list, write_table};
use crate::goal::Options;
use crate::rewrite::{Rewrite, Shard};
use crate::table::Table;
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::request::{count, invalid};
use crate::workflow::Pass;
use crate::{Error, ErrorKind, Integral, Result};

impl Call<'_, '_> {
    pub(super) fn improve(&self) -> Answer {
        let [input, level, length] = self.request.arguments()?;
        let (level, path, format) =
            (count("level", level)?, self.request.path("Output")?, self.request.choice::<Format>("Format")?);
        if path.is_some() && input.string().is_none() {
            return Err(Error::new(ErrorKind::Argument, "\"Output\" needs a file name in place of the rules"));
        }
        let output = path.as_deref().map(Output::create).transpose()?;
        let (table, style) = match self.request.option("Definition") {
            None => self.table(input)?,
            Some(family) => {
                let (table, style, definition) = self.table_with_definition(input, family)?;
                (choice::relations(&table, &definition, self.run)?.to_table(self.run)?, style)
            }
        };
        let mut options = Options::new(self.criterion(table.field(), length, !table.has_no_coefficients())?);
        options.level = level;
        self.steer(&mut options)?;
        self.request
            .values("Avoid")
            .into_iter()
            .try_for_each(|factor| options.avoid(&self.text(factor)?, table.field(), self.run))?;
        let mut findings = match self.request.operation {
            "ImproveMastersStep" => self.one_step(&table, options.clone())?,
            _ => choice::improve(&table, &options, self.run)?,
        };
        let reports = self.request.flag("Report", false)?;
        let examines = reports || !options.avoided.is_empty();
        let is_needed = examines || self.request.operation != "PreferredMasters";
        let rewrite = Rewrite::after(&table, if is_needed { &findings.exchanges } else { &[] }, self.run)?;
        if examines {
            Pass { style: &style, shard: None, output: None, measures: false }.run(
                &rewrite,
                &options,
                &mut findings,
                self.run,
            )?;
        }
        self.sum_up(&findings);
        let mentioned = table.integrals().chain(table.masters());
        let exporter = Exporter::new(table.field(), Some(style.clone()), mentioned);
        let listed = if self.request.flag("AllMasters", false)? { findings.masters() } else { findings.preferred() };
        let preferred = exporter.integrals(&listed);
        let is_as_given = input.string().is_none()
            && ["Set", "Family", "Definition"].iter().all(|name| self.request.values(name).is_empty());
        let result = match output.zip(path) {
            _ if self.request.operation == "PreferredMasters" => preferred,
            Some((mut output, path)) => {
                write_table(&rewrite, Shard::WHOLE, &format.map_or(style, Style::from), &mut output, self.run)?;
                Output::commit([output])?;
                Wxf::list([Wxf::string(&path.to_string_lossy()), preferred])
            }
            None if findings.exchanges.is_empty() && is_as_given => Wxf::list([Wxf::input(), preferred]),
            None => Wxf::list([self.rewritten(&rewrite, &exporter, style.layout())?, preferred]),
        };
        self.answer(&exporter, if reports { report::expression(result, &findings, &exporter)? } else { result })
    }

    /// Takes the options that steer a search.
    pub(super) fn steer(&self, options: &mut Options) -> Result<()> {
        let unbounded = self.request.option("Budget").map(|_| usize::MAX);
        options.budget = self.request.count("Budget")?.or(unbounded).unwrap_or(options.budget);
        for (name, set) in [("Pin", &mut options.pinned), ("Exclude", &mut options.excluded)] {
            set.extend(self.list(&format!("\"{name}\""), &self.request.values(name))?.integrals);
        }
        Ok(())
    }

    /// Changes the first bad sector that can be changed, so that repeating the step gets somewhere.
    fn one_step(&self, table: &Table, mut options: Options) -> Result<Findings> {
        let mut all = Findings::default();
        let sectors = choice::check(table, &options, self.run)?.sectors;
        for bad in sectors.into_iter().filter(|sector| sector.verdict == Verdict::Bad) {
            if all.sectors.iter().any(|done| done.sector == bad.sector) {
                continue;
            }
            options.sectors = Some([bad.sector].into());
            let step = choice::improve(table, &options, self.run)?;

            all.sectors.extend(step.sectors);
            all.exchanges = step.exchanges;
            if !all.exchanges.is_empty() {
                break;
            }
        }
        Ok(all)
    }

    pub(super) fn samples(&self) -> Answer {
        let [input, argument] = self.request.arguments()?;
        let Some(dots) = count("dots", argument)? else { return invalid("dots", "a non-negative integer", argument) };
        let source = self.masters_source(input)?;
        let (masters, style) = if is_list(&source, self.run)? {
            self.reader()?.list(&source).map(|list| (list.integrals, list.style))?
        } else {
            self.table(input).map(|(table, style)| (table.masters().cloned().collect(), Some(style)))?
        };
        let samples = crate::samples::samples(&masters.iter().map(Integral::sector).collect::<BTreeSet<_>>(), dots)?;
        let field = Reader::new(self.run).into_field();
        let exporter = Exporter::new(&field, style, &masters);
        self.answer(&exporter, exporter.integrals(&samples))
    }
}
