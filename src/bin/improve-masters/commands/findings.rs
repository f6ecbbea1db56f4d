//! The commands `improve` and `check`.

use std::collections::BTreeSet;
use std::path::Path;

use improve_masters::choice::{self, Criterion, Options};
use improve_masters::formats::report::{Detail, Report, Subject, counted};
use improve_masters::formats::{Families, Output, Source, Style};
use improve_masters::rewrite::Rewrite;
use improve_masters::table::Table;
use improve_masters::workflow::{ListOutput, Origin, Pass};
use improve_masters::{Error, ErrorKind, Integral, Result, Sector};

use crate::arguments::{Check, Improve, Steering, Telling};
use crate::session::Session;

pub fn check(session: &Session<'_>, arguments: &Check) -> Result<bool> {
    let page = session.create_if(&arguments.telling.report)?;
    let sources = session.open(&arguments.inputs.files)?;
    let (table, style) = session.table(&sources)?;
    let options = options(session, arguments, &table)?;
    let mut findings = choice::check(&table, &options, session.run)?;
    let pass = Pass { style: &style, shard: None, output: None, measures: page.is_some() };
    let sizes = pass.run(&Rewrite::new(&table), &options, &mut findings, session.run)?;
    let mut report = Report::new(subject(false, &sources, &style, &table, &options), &options, &findings);
    report.sizes = sizes;
    conclude(session, &arguments.telling, &report, page, Vec::new())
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
        let (table, style, definition) =
            session.table_with_definition(&sources, &Origin::files(&arguments.definition))?;
        let related = choice::relations(&table, &definition, session.run)?;
        session.run.notice(format!("{}; a reducer needs the rules from `relations` too", tally(&related)));
        (related.to_table(session.run)?, style)
    };
    let mut options = options(session, check, &table)?;
    let members = table.members();
    steer(session, &arguments.steering, &members, &mut options)?;

    let (mut findings, mut sizes) = (choice::improve(&table, &options, session.run)?, None);
    if output.is_some() || page.is_some() || check.telling.strict || !check.scope.avoid.is_empty() {
        let written = arguments.table.format.map_or(style.clone(), Style::from);
        let measures = page.is_some() || check.telling.json;
        let pass = Pass { style: &written, shard: arguments.table.shard, output: output.as_mut(), measures };
        let rewrite = Rewrite::after(&table, &findings.exchanges, session.run)?;
        sizes = pass.run(&rewrite, &options, &mut findings, session.run)?;
    }
    let mut outputs = Vec::from_iter(output);
    let preferred = if arguments.all_masters { findings.masters() } else { findings.preferred() };
    for (list, integrals) in lists.into_iter().zip([preferred, findings.more_samples()]) {
        let Some(list) = list else { continue };
        outputs.extend(list.write(&integrals, arguments.list_format, &style, &Families::new(&members))?);
    }
    let mut report = Report::new(subject(true, &sources, &style, &table, &options), &options, &findings);
    report.sizes = sizes;
    conclude(session, &check.telling, &report, page, outputs)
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
        let is_named =
            |sector: &Sector| Sector::named(text, sector.family(), sector.digits().len()).as_ref() == Some(sector);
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

fn subject(searched: bool, sources: &[Source], style: &Style, table: &Table, options: &Options) -> Subject<'static> {
    let dimension = options.criterion.dimension.map(|dimension| table.field().variables()[dimension].clone());
    let inputs = sources.iter().map(|source| source.name().to_owned()).collect();
    Subject::Table { searched, inputs, format: style.format(), dimension: dimension.unwrap_or_default() }
}

/// Puts the outputs in place, tells the findings, and says whether they are good.
pub fn conclude(
    session: &Session<'_>,
    arguments: &Telling,
    report: &Report<'_>,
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
    Ok(if arguments.strict { report.findings.is_strictly_good() } else { report.findings.is_good() })
}

pub fn tally(related: &Rewrite<'_>) -> String {
    let (before, after) = (related.table().masters().len(), related.masters().count());
    format!(
        "{}: {after} of {before} masters {} left",
        counted(before - after, "relation"),
        if after == 1 { "is" } else { "are" }
    )
}
