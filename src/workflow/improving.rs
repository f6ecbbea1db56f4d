//! The operations `check` and `improve`: the bad factors of a table, and a basis without them.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::definitions::Origin;
use super::lists::{ListKind, ListOutput};
use super::pass::Pass;
use super::relations::tally;
use super::requests::{Input, ReportFiles, Steering, TableFile};
use super::session::Session;
use crate::base::findings::{Findings, Verdict};
use crate::basis::{self, Criterion, Options};
use crate::formats::report::{Report, Sizes, Subject};
use crate::formats::{Families, Source, Style};
use crate::reduction::symmetry_relations;
use crate::rewrite::{BasisChange, Rewrite};
use crate::table::Table;
use crate::{Error, ErrorKind, Integral, Result, Run, Sector};

/// How far the bad sectors of a table are changed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SearchExtent {
    /// None is changed: the table is only checked.
    NoSector,
    /// The first that can be changed is, so that repeating the request gets somewhere.
    OneSector,
    /// All bad sectors are changed.
    #[default]
    AllSectors,
}

/// Asks for the bad factors of a table, and for a good basis.
#[derive(Default)]
#[non_exhaustive]
pub struct ImproveRequest {
    /// The parts of the table.
    pub inputs: Vec<Input>,
    /// A definition whose symmetries are substituted first.
    pub definition: Option<Origin>,
    /// How many sectors are changed.
    pub extent: SearchExtent,
    /// What the search looks at, and what it may do.
    pub steering: Steering,
    /// Whether the terms at lower-level masters are examined even if no file needs the new table.
    pub examines_all_levels: bool,
    /// Where the new table goes.
    pub table: TableFile,
    /// The file for the masters of each changed sector.
    pub preferred: Option<PathBuf>,
    /// Whether that list has the masters of the unchanged sectors too.
    pub lists_all_masters: bool,
    /// The file for the further samples to reduce.
    pub more_samples: Option<PathBuf>,
    /// By default the lists suit the table's reducer.
    pub list_kind: Option<ListKind>,
    /// Where the findings go.
    pub report: ReportFiles,
}

/// The result of [`ImproveRequest::run`].
#[non_exhaustive]
pub struct Improved {
    /// The table before any exchange.
    pub table: Table,
    /// How the table is written.
    pub style: Style,
    /// The verdicts and the exchanges.
    pub findings: Findings,
    /// The masters for the reducer's list.
    pub preferred: Vec<Integral>,
    subject: Subject<'static>,
    options: Options,
    sizes: Option<BTreeMap<Sector, Sizes>>,
    /// Solving for the old masters is costly, so it is done only if something needs the new table.
    change: Option<BasisChange>,
}

impl Improved {
    /// The findings, ready to be shown.
    pub fn report(&self) -> Report<'_> {
        Report { sizes: self.sizes.clone(), ..Report::new(self.subject.clone(), &self.options, &self.findings) }
    }

    /// The table in the new basis.
    pub fn rewrite(&self, run: &Run<'_>) -> Result<Rewrite<'_>> {
        match &self.change {
            Some(change) => Ok(change.of(&self.table)),
            None => Rewrite::after(&self.table, &self.findings.exchanges, run),
        }
    }
}

fn improve_one_sector(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
    let mut all = Findings::default();
    for bad in basis::check(table, options, run)?.sectors.into_iter().filter(|sector| sector.verdict == Verdict::Bad) {
        if all.sectors.iter().any(|done| done.sector == bad.sector) {
            continue;
        }
        let step = basis::improve(table, &Options { sectors: Some([bad.sector].into()), ..options.clone() }, run)?;
        all.sectors.extend(step.sectors);
        all.exchanges = step.exchanges;
        if !all.exchanges.is_empty() {
            break;
        }
    }
    Ok(all)
}

impl ImproveRequest {
    fn read_table(&self, sources: &[Source], session: &Session<'_>) -> Result<(Table, Style)> {
        let Some(origin) = &self.definition else { return session.table(sources) };
        let (table, style, definition) = session.table_with_definition(sources, origin)?;
        let related = symmetry_relations(&table, &definition, session.run)?;
        session.run.notice(format!("{}; a reducer needs the rules from `relations` too", tally(&related)));
        Ok((related.to_table(session.run)?, style))
    }

    fn options(&self, table: &Table, criterion: Criterion, session: &Session<'_>) -> Result<Options> {
        let mut options = Options::new(criterion);
        for polynomial in &self.steering.avoided {
            options.avoid(polynomial, table.field(), session.run)?;
        }
        let sectors_named = |text: &str| {
            let is_named =
                |sector: &Sector| Sector::named(text, sector.family(), sector.digits().len()).as_ref() == Some(sector);
            table.masters_by_sector().into_keys().filter(is_named).collect()
        };
        let listed = |input: &Input| Ok(session.list_for(&table.members(), &session.open_input(input)?)?.integrals);
        self.steering.put_into(&mut options, "the table has no masters in a", sectors_named, listed)?;
        Ok(options)
    }

    /// Searches, and writes the files. `criterion` says which factors of the table are bad: the front ends differ in
    /// what they do about a table whose dimension is not found.
    pub fn run(&self, criterion: impl FnOnce(&Table) -> Result<Criterion>, session: &Session<'_>) -> Result<Improved> {
        let run = session.run;
        if self.table.shard.is_some() && (self.examines_all_levels || self.report.page.is_some()) {
            let [strict, report, shard] = ["strict", "report", "shard"].map(|name| run.option(name));
            return Err(Error::new(
                ErrorKind::Argument,
                format!("{strict} and {report} need the whole table, not a {shard}"),
            ));
        }
        let page = session.create_if(&self.report.page)?;
        let mut table_output = session.create_if(&self.table.path)?;
        let preferred_output = ListOutput::create_if(session, &self.preferred)?;
        let samples_output = ListOutput::create_if(session, &self.more_samples)?;
        let sources = session.open_inputs(&self.inputs)?;
        let (table, style) = self.read_table(&sources, session)?;
        let options = self.options(&table, criterion(&table)?, session)?;

        let mut findings = match self.extent {
            SearchExtent::NoSector => basis::check(&table, &options, run)?,
            SearchExtent::OneSector => improve_one_sector(&table, &options, run)?,
            SearchExtent::AllSectors => basis::improve(&table, &options, run)?,
        };
        let searched = self.extent != SearchExtent::NoSector;
        let examines = !searched || self.examines_all_levels || !options.avoided.is_empty();
        let mut sizes = None;
        let mut change = None;
        if examines || table_output.is_some() || page.is_some() {
            let rewrite =
                if searched { Rewrite::after(&table, &findings.exchanges, run)? } else { Rewrite::new(&table) };
            let measures = page.is_some() || (searched && self.report.prints_json);
            let pass = Pass {
                style: &self.table.style(&style),
                shard: self.table.shard,
                output: table_output.as_mut(),
                measures,
            };
            sizes = pass.run(&rewrite, &options, &mut findings, run)?;
            change = Some(rewrite.into());
        }

        let preferred = if self.lists_all_masters { findings.masters() } else { findings.preferred() };
        let families = Families::among(&table.numbering, &table.members());
        let mut outputs = Vec::from_iter(table_output);
        for (list, integrals) in [(preferred_output, &preferred), (samples_output, &findings.more_samples())] {
            if let Some(list) = list {
                outputs.extend(list.write(integrals, self.list_kind, &style, &families)?);
            }
        }
        let dimension = options.criterion.dimension.map(|dimension| table.field().variables()[dimension].clone());
        let subject = Subject::Table {
            searched,
            inputs: sources.iter().map(|source| source.name().to_owned()).collect(),
            format: style.format(),
            dimension: dimension.unwrap_or_default(),
        };
        let improved = Improved { table, style, findings, preferred, subject, options, sizes, change };
        session.commit_with_report(outputs, &improved.report(), page, self.report.prints_json)?;
        Ok(improved)
    }
}
