//! The functions that choose masters, and the samples to choose them from.

use std::collections::BTreeSet;

use super::{Answer, Call};
use crate::formats::{Format, Output, Reader, Style, is_list, read_list, read_table, write_table};
use crate::report::verdict;
use crate::rewrite::{Rewrite, Shard};
use crate::search::{self, Findings, Options, Outcome};
use crate::table::Table;
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::request::{count, invalid};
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
        let (table, style) = read_table(&[self.source(input)?], self.run)?;
        let mut options = Options::new(self.criterion(table.field(), length, table.integrals().len() > 0)?);
        options.level = level;
        options.budget = self.request.count("Budget")?.unwrap_or(if self.request.option("Budget").is_some() {
            usize::MAX
        } else {
            options.budget
        });
        for (name, set) in [("Pin", &mut options.pinned), ("Exclude", &mut options.excluded)] {
            let integrals =
                self.request.option(name).map(|value| value.list().unwrap_or(vec![value])).unwrap_or_default();
            set.extend(self.list(&format!("\"{name}\""), &integrals)?.integrals);
        }
        let findings = match self.request.operation {
            "ImproveMastersStep" => self.one_step(&table, options)?,
            _ => self.search(&table, &options)?,
        };

        let exporter = Exporter::new(table.field(), Some(style.clone()), table.integrals().chain(table.masters()));
        let preferred = exporter.integrals(&findings.preferred());
        if self.request.operation == "PreferredMasters" {
            return self.answer(&exporter, preferred);
        }
        let rewrite = Rewrite::after(&table, &findings.exchanges, self.run)?;
        let rules = match output.zip(path) {
            Some((mut output, path)) => {
                write_table(&rewrite, Shard::WHOLE, &format.map_or(style, Style::from), &mut output, self.run)?;
                Output::commit([output]).map(|()| Wxf::string(&path.to_string_lossy()))?
            }
            None if findings.exchanges.is_empty() && input.string().is_none() => Wxf::input(),
            None => self.rewritten(&rewrite, &exporter, style.layout())?,
        };
        self.answer(&exporter, Wxf::list([rules, preferred]))
    }

    fn search(&self, table: &Table, options: &Options) -> Result<Findings> {
        let findings = search::improve(table, options, self.run)?;
        for sector in findings.sectors.iter().filter(|sector| !sector.bad_after.is_empty()) {
            let advice = if sector.outcome == Outcome::BudgetSpent { "raise \"Budget\", or reduce" } else { "reduce" };
            let samples = crate::integral::joined(&sector.more_samples, ", ");
            (self.warn)(
                "stuck",
                &format!("{}: {}; {advice} the further samples {{{samples}}}", sector.sector, verdict(sector)),
            );
        }
        Ok(findings)
    }

    /// Changes the first bad sector that can be changed, so that repeating the step gets somewhere.
    fn one_step(&self, table: &Table, mut options: Options) -> Result<Findings> {
        for bad in search::check(table, &options, self.run)?
            .sectors
            .into_iter()
            .filter(|sector| sector.outcome == Outcome::Bad)
        {
            options.sectors = Some([bad.sector].into());
            let findings = self.search(table, &options)?;
            if !findings.exchanges.is_empty() {
                return Ok(findings);
            }
        }
        Ok(Findings::default())
    }

    pub(super) fn samples(&self) -> Answer {
        let [input, argument] = self.request.arguments()?;
        let Some(dots) = count("dots", argument)? else { return invalid("dots", "a non-negative integer", argument) };
        let source = match input.list().filter(|items| items.first().is_some_and(|first| first.rule().is_none())) {
            Some(masters) => self.importer.write().integrals("masters", &masters)?,
            None => self.source(input)?,
        };
        let (masters, style) = if is_list(&source, self.run)? {
            read_list(&source, &[]).map(|list| (list.integrals, list.style))?
        } else {
            read_table(&[source], self.run).map(|(table, style)| (table.masters().cloned().collect(), Some(style)))?
        };
        let samples = search::samples(&masters.iter().map(Integral::sector).collect::<BTreeSet<_>>(), dots)?;
        let field = Reader::new(self.run).into_field();
        let exporter = Exporter::new(&field, style, &masters);
        self.answer(&exporter, exporter.integrals(&samples))
    }
}
