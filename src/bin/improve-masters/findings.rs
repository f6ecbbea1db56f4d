//! The commands `improve` and `check`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use improve_masters::formats::{Families, Output, Source, SpelledRule, Style, TableWriter};
use improve_masters::report::{Detail, Report, Size, Sizes, Summary};
use improve_masters::rewrite::{Rewrite, Shard};
use improve_masters::search::{
    self, Account, BadTerms, Criterion, Findings, HiddenFactor, HiddenFactors, Options, SectorReport,
};
use improve_masters::table::{Rule, Table};
use improve_masters::{Error, ErrorKind, Integral, Result, Sector};

use crate::arguments::{Check, Improve, Steering, Telling};
use crate::lists::ListOutput;
use crate::relations;
use crate::session::Session;

pub fn check(session: &Session<'_>, arguments: &Check) -> Result<bool> {
    let page = session.create_if(&arguments.telling.report)?;
    let sources = session.open(&arguments.inputs.files)?;
    let (table, style) = session.table(&sources)?;
    let options = options(session, arguments, &table)?;
    let findings = search::check(&table, &options, session.run)?;
    let mut report = report(&sources, &style, &table, &options, &findings);
    let pass = Pass { style: &style, shard: None, output: None, measures: page.is_some() };
    let mut account = Account::default();
    account.poles = pass.run(session, &Rewrite::new(&table), &mut report)?;
    Ok(conclude(session, &arguments.telling, &report.with(&account), page, Vec::new())? && account.poles.is_empty())
}

pub fn improve(session: &Session<'_>, arguments: &Improve) -> Result<bool> {
    let check = &arguments.check;
    if arguments.table.shard.is_some() && (check.telling.strict || check.telling.report.is_some()) {
        return Err(Error::new(ErrorKind::Argument, "--strict and --report need the whole table, not a --shard"));
    }
    let page = session.create_if(&check.telling.report)?;
    let mut output = session.create_if(&arguments.output)?;
    let lists = [
        ListOutput::create_if(session, &arguments.preferred)?,
        ListOutput::create_if(session, &arguments.more_samples)?,
    ];
    let sources = session.open(&check.inputs.files)?;
    let (table, style) = if arguments.definition.is_empty() {
        session.table(&sources)?
    } else {
        let (table, style, definition) = relations::read(session, &sources, &arguments.definition)?;
        let related = search::relations(&table, &definition, session.run)?;
        session.run.notice(format!("{}; a reducer needs the rules from `relations` too", relations::tally(&related)));
        (related.to_table(session.run)?, style)
    };
    let mut options = options(session, check, &table)?;
    let members = table.members();
    steer(session, &arguments.steering, &members, &mut options)?;

    let mut account = search::improve_with_account(&table, &options, session.run)?;
    let findings = &account.findings.clone();
    let mut report = Report { searched: true, ..report(&sources, &style, &table, &options, findings) };
    if output.is_some() || page.is_some() || check.telling.strict || !check.scope.avoid.is_empty() {
        let written = arguments.table.format.map_or(style.clone(), Style::from);
        let measures = page.is_some() || check.telling.json;
        let pass = Pass { style: &written, shard: arguments.table.shard, output: output.as_mut(), measures };
        account.poles = pass.run(session, &Rewrite::after(&table, &findings.exchanges, session.run)?, &mut report)?;
    }
    let mut outputs = Vec::from_iter(output);
    let preferred = if arguments.all_masters { findings.masters() } else { findings.preferred() };
    for (list, integrals) in lists.into_iter().zip([preferred, findings.more_samples()]) {
        let Some(list) = list else { continue };
        outputs.extend(list.write(&integrals, arguments.list_format, &style, &Families::new(&members))?);
    }
    Ok(conclude(session, &check.telling, &report.with(&account), page, outputs)? && account.poles.is_empty())
}

fn options(session: &Session<'_>, arguments: &Check, table: &Table) -> Result<Options> {
    let criterion = match table.has_no_coefficients() {
        true => Ok(Criterion { dimension: None, length: arguments.length }),
        false => Criterion::new(table.field(), arguments.dimension.as_deref(), arguments.length, session.run),
    };
    let advice = |error: Error| match table.field().variables() {
        [] => error,
        _ => Error::new(error.kind(), format!("{error}; name it with --dimension")),
    };
    let mut options = Options::new(criterion.map_err(advice)?);
    options.level = arguments.scope.level;
    arguments.scope.avoid.iter().try_for_each(|factor| options.avoid(factor, table.field(), session.run))?;
    for text in &arguments.scope.sector {
        let is_named = |sector: &Sector| sector.to_string() == *text || sector.digits() == *text;
        let named: Vec<Sector> = table.masters_by_sector().into_keys().filter(is_named).collect();
        if named.is_empty() {
            let message =
                format!("the table has no masters in a sector {text}; `improve-masters sectors` lists those it has");
            return Err(Error::new(ErrorKind::Argument, message));
        }
        options.sectors.get_or_insert_default().extend(named);
    }
    Ok(options)
}

/// `members` holds an integral of each family.
pub fn steer(session: &Session<'_>, arguments: &Steering, members: &[Integral], options: &mut Options) -> Result<()> {
    options.budget = arguments.budget;
    options.pinned = integrals(session, members, "--pin", &arguments.pin)?;
    options.excluded = integrals(session, members, "--exclude", &arguments.exclude)?;
    Ok(())
}

/// Each value is an integral, a list of them, or the name of a file with a list.
fn integrals(session: &Session<'_>, members: &[Integral], flag: &str, values: &[String]) -> Result<BTreeSet<Integral>> {
    let mut integrals = BTreeSet::new();
    for value in values {
        let source = if Path::new(value).exists() || !value.contains(['[', '{']) {
            Source::open(Path::new(value), session.run)?
        } else {
            let is_fire_entry = value
                .trim_start()
                .strip_prefix('{')
                .is_some_and(|rest| rest.trim_start().starts_with(char::is_numeric));
            Source::from_text(flag, if is_fire_entry { format!("{{{value}}}") } else { value.clone() })
        };
        integrals.extend(session.list_for(members, &source)?.integrals);
    }
    Ok(integrals)
}

fn report<'a>(
    sources: &[Source],
    style: &Style,
    table: &Table,
    options: &'a Options,
    findings: &'a Findings,
) -> Report<'a> {
    Report {
        searched: false,
        inputs: sources.iter().map(|source| source.name().to_owned()).collect(),
        format: style.format(),
        dimension: options
            .criterion
            .dimension
            .map(|dimension| table.field().variables()[dimension].clone())
            .unwrap_or_default(),
        options,
        findings,
        hidden: None,
        sizes: None,
    }
}

/// One pass over the table in its final basis, which writes it, measures it and looks for hidden relations.
struct Pass<'a> {
    style: &'a Style,
    shard: Option<Shard>,
    output: Option<&'a mut Output>,
    measures: bool,
}

impl Pass<'_> {
    /// Gives the poles at the avoided factors.
    fn run(self, session: &Session<'_>, rewrite: &Rewrite<'_>, report: &mut Report<'_>) -> Result<Vec<HiddenFactor>> {
        let (table, options) = (rewrite.table(), report.options);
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
            self.output.map(|output| TableWriter::new(rewrite, shard, self.style, output, session.run)).transpose()?;
        let (mut hidden, mut sizes) = (HiddenFactors::default(), BTreeMap::<Sector, Sizes>::new());
        rewrite.stream(shard, session.run, work, |(bad, spelled, measured)| {
            bad.into_iter().for_each(|bad| hidden.add(bad, options));
            if let Some((sector, more)) = measured {
                let total = sizes.entry(sector).or_default();
                *total = total.plus(more);
            }
            writer.as_mut().zip(spelled).map_or(Ok(()), |(writer, spelled)| writer.rule(&spelled))
        })?;
        let poles = hidden.poles(field);
        report.hidden = examines.then(|| hidden.conclude(table, session.run)).transpose()?;
        report.sizes = self.measures.then_some(sizes);
        writer.map_or(Ok(()), TableWriter::finish).map(|()| poles)
    }
}

/// Puts the outputs in place, tells the findings, and says whether they are good.
pub fn conclude(
    session: &Session<'_>,
    arguments: &Telling,
    report: &Summary<'_>,
    page: Option<Output>,
    mut outputs: Vec<Output>,
) -> Result<bool> {
    if let Some(mut page) = page {
        page.put(&report.html())?;
        outputs.push(page);
    }
    if arguments.json {
        // A result like the others: if it cannot be written, no file is replaced.
        let mut json = session.create(Path::new("-"))?;
        json.put(&report.json())?;
        outputs.push(json);
    }
    session.commit(outputs)?;
    if !arguments.json {
        session.summary(&report.text(if arguments.full { Detail::Full } else { Detail::Short }));
    }
    let has_hidden = report.hidden.as_ref().is_some_and(|hidden| !hidden.is_empty());
    let has_untested = report.findings.sectors.iter().any(SectorReport::is_untested);
    Ok(report.findings.is_good() && !(arguments.strict && (has_hidden || has_untested)))
}
