//! The parts that several requests have.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::session::Session;
use crate::basis::Options;
use crate::formats::report::Report;
use crate::formats::{Format, Listing, Output, Source, SpelledRule, Style, TableWriter, write_table};
use crate::rewrite::{Rewrite, Shard};
use crate::table::Rule;
use crate::{Error, ErrorKind, Event, Integral, Result, Run, Sector};

/// A table, a list or an amplitude that an operation reads.
#[derive(Clone)]
pub enum Input {
    /// A file, or `-` for standard input. It is opened after the outputs, so that a wrong path for those costs no time.
    File(PathBuf),
    /// Text that is at hand already.
    Opened(Source),
}

impl Input {
    /// One input for each path.
    pub fn files<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<Input> {
        paths.into_iter().cloned().map(Input::File).collect()
    }
}

/// Where and how a table is written.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct TableFile {
    /// Without a path the table is not written.
    pub path: Option<PathBuf>,
    /// By default the format suits the input.
    pub format: Option<Format>,
    /// Only this part of the table is written.
    pub shard: Option<Shard>,
}

impl TableFile {
    pub(super) fn style(&self, of_input: &Style) -> Style {
        of_input.in_format(self.format)
    }

    /// Refuses what cannot be done in a basis of sums, before any long work.
    pub(super) fn expect_to_take(&self, bases: &[Listing], run: &Run<'_>) -> Result<()> {
        let Some(sums) = bases.iter().find(|basis| basis.has_sums()) else { return Ok(()) };
        let why = match self.format {
            Some(format) if !format.takes_sums() => {
                format!("the format {format} has no way to name those: take another, such as sum")
            }
            _ if self.shard.is_some() => {
                format!("shards in those could not be joined: leave out {}", run.option("shard"))
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Argument, format!("it has masters that are sums, but {why}"))
            .at(sums.source().name()))
    }
}

/// Where the findings of a search are written.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ReportFiles {
    /// The file for the HTML page.
    pub page: Option<PathBuf>,
    /// Whether the JSON report goes to standard output.
    pub prints_json: bool,
}

/// What a search looks at, and what it may do. See [`Options`].
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Steering {
    /// Only the sectors with this many positive indices are looked at.
    pub level: Option<usize>,
    /// Only the sectors that these texts name are looked at.
    pub sectors: Vec<String>,
    /// Polynomials whose factors no denominator may have.
    pub avoided: Vec<String>,
    /// The most bases to visit in one sector.
    pub budget: Option<usize>,
    /// Lists of masters that must stay.
    pub pinned: Vec<Input>,
    /// Lists of integrals that must not become masters.
    pub excluded: Vec<Input>,
}

impl Steering {
    /// Puts all but the avoided factors into the options. `sectors_named` and `listed` read texts and lists in the
    /// families of the `subject`, which is a table or a definition.
    pub(super) fn put_into(
        &self,
        options: &mut Options,
        subject: &str,
        sectors_named: impl Fn(&str) -> Vec<Sector>,
        listed: impl Fn(&Input) -> Result<Vec<Integral>>,
    ) -> Result<()> {
        let all_listed = |inputs: &[Input]| -> Result<BTreeSet<Integral>> {
            Ok(inputs.iter().map(&listed).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        options.level = self.level;
        options.budget = self.budget.unwrap_or(options.budget);
        options.pinned = all_listed(&self.pinned)?;
        options.excluded = all_listed(&self.excluded)?;
        for text in &self.sectors {
            let named = sectors_named(text);
            if named.is_empty() {
                let message = format!("{subject} sector {text}; `improve-masters sectors` lists those it has");
                return Err(Error::new(ErrorKind::Argument, message));
            }
            options.sectors.get_or_insert_default().extend(named);
        }
        Ok(())
    }
}

impl Session<'_> {
    pub(super) fn open_input(&self, input: &Input) -> Result<Source> {
        match input {
            Input::File(path) => Source::open(path, self.run),
            Input::Opened(source) => Ok(source.clone()),
        }
    }

    pub(super) fn open_inputs(&self, inputs: &[Input]) -> Result<Vec<Source>> {
        self.run.report(Event::Phase { name: "opening", total: 0 });
        inputs.iter().map(|input| self.open_input(input)).collect()
    }

    /// Writes a table that was read in that style.
    pub(super) fn write_table(
        &self,
        rewrite: &Rewrite<'_>,
        style: &Style,
        file: &TableFile,
        output: &mut Output,
    ) -> Result<()> {
        write_table(rewrite, file.shard.unwrap_or(Shard::WHOLE), &file.style(style), output, self.run)
    }

    /// Writes rules that are there to be substituted. So beside a `.tables` they are sums, unless a format is named.
    pub(super) fn write_rules(
        &self,
        rewrite: &Rewrite<'_>,
        rules: &[Rule],
        style: &Style,
        format: Option<Format>,
        output: &mut Output,
    ) -> Result<()> {
        let format = format.or((style.format() == Format::Tables).then_some(Format::Sum));
        let style = style.in_format(format);
        let mut writer = TableWriter::new(rewrite, Shard::WHOLE, &style, output, self.run)?;
        for rule in rules {
            writer.rule(&SpelledRule::in_style(rule, rewrite.table().field(), &style)?)?;
        }
        writer.finish()
    }

    /// Commits the outputs together with the report. If the JSON cannot be printed, no file is replaced.
    pub(super) fn commit_with_report(
        &self,
        mut outputs: Vec<Output>,
        report: &Report<'_>,
        page: Option<Output>,
        prints_json: bool,
    ) -> Result<()> {
        if let Some(mut page) = page {
            page.put(&report.html())?;
            outputs.push(page);
        }
        if prints_json {
            let mut json = self.create(Path::new("-"))?;
            json.put(&report.json())?;
            outputs.push(json);
        }
        self.commit(outputs)
    }
}
