//! The commands that convert, compare and list, without a search.

use std::collections::BTreeSet;

use improve_masters::formats::{
    Families, Format, Output, Source, SpelledRule, Style, TableWriter, complete_shards, note_unmarked_shards,
    write_table,
};
use improve_masters::rewrite::{self, Rewrite, Shard};
use improve_masters::table::Rule;
use improve_masters::workflow::ListOutput;
use improve_masters::{Error, ErrorKind, Integral, Result, choice};
use itertools::Itertools;

use crate::arguments::{Convert, Join, Samples, Sectors, Substitute, TableOptions, Verify};

use crate::session::Session;

/// The differences that `verify` shows.
const SHOWN: usize = 10;

pub fn write(
    session: &Session<'_>,
    rewrite: &Rewrite<'_>,
    style: &Style,
    options: &TableOptions,
    output: &mut Output,
) -> Result<()> {
    let style = options.format.map_or(style.clone(), Style::from);
    write_table(rewrite, options.shard.unwrap_or(Shard::WHOLE), &style, output, session.run)
}

pub fn convert(session: &Session<'_>, arguments: &Convert) -> Result<()> {
    let mut output = session.create(&arguments.output)?;
    let (table, style) = session.table(&session.open(&arguments.inputs.files)?)?;
    write(session, &Rewrite::new(&table), &style, &arguments.table, &mut output)?;
    session.commit([output])
}

pub fn substitute(session: &Session<'_>, Substitute { relations, convert }: &Substitute) -> Result<()> {
    let mut output = session.create(&convert.output)?;
    let mut reader = session.reader()?;
    let mut relations = reader.relations(&Source::open(relations, session.run)?)?;
    let document = reader.table(&session.open(&convert.inputs.files)?)?;
    relations.adopt_families(&document, session.run);
    let field = reader.into_field();
    let (table, style) = document.into_table(&field, session.run)?;
    let rewrite = rewrite::with_relations(&table, &relations.into_relations(&field, session.run)?, session.run)?;
    write(session, &rewrite, &style, &convert.table, &mut output)?;
    session.commit([output])?;
    let removed = table.masters().filter(|master| !rewrite.is_master(master));
    session.summary(&removed.map(|master| format!("{master} is no longer a master\n")).join(""));
    Ok(())
}

/// Rules that are there to be substituted, so beside a `.tables` they are written as sums.
pub fn write_rules(
    session: &Session<'_>,
    rewrite: &Rewrite<'_>,
    rules: Vec<Rule>,
    (style, format): (&Style, Option<Format>),
    output: &mut Output,
) -> Result<()> {
    let style = format.or((style.format() == Format::Tables).then_some(Format::Sum)).map_or(style.clone(), Style::from);
    let mut writer = TableWriter::new(rewrite, Shard::WHOLE, &style, output, session.run)?;
    rules.iter().try_for_each(|rule| writer.rule(&SpelledRule::in_style(rule, rewrite.table().field(), &style)?))?;
    writer.finish()
}

pub fn verify(session: &Session<'_>, arguments: &Verify) -> Result<bool> {
    let mut reader = session.reader()?;
    let before = reader.table(&[Source::open(&arguments.before, session.run)?])?;
    let mut after = reader.table(&[Source::open(&arguments.after, session.run)?])?;
    after.adopt_families(&before, session.run);
    let field = reader.into_field();
    let (before, after) = (before.into_table(&field, session.run)?.0, after.into_table(&field, session.run)?.0);
    let differences = rewrite::differences(&before, &after, session.run)?;
    let verdict = match differences.len() {
        0 => "the tables state the same relations".to_owned(),
        1..=SHOWN => "the tables differ".to_owned(),
        count => format!("the tables differ, in {} more ways too", count - SHOWN),
    };
    session.summary(&(differences.iter().take(SHOWN).chain([&verdict]).join("\n") + "\n"));
    Ok(differences.is_empty())
}

pub fn sectors(session: &Session<'_>, arguments: &Sectors) -> Result<()> {
    let (table, _) = session.table(&session.open(&arguments.files)?)?;
    session.stdout.print(&table.masters_by_sector().keys().map(|sector| format!("{sector}\n")).join(""))
}

pub fn samples(session: &Session<'_>, arguments: &Samples) -> Result<()> {
    let output = ListOutput::create(session, &arguments.output)?;
    let sources = session.open(&arguments.files)?;
    let (masters, style) = match session.lists(&sources)? {
        Some(list) => (list.integrals, list.format.into()),
        None => session.table(&sources).map(|(table, style)| (table.masters().cloned().collect(), style))?,
    };
    if masters.is_empty() {
        return Err(Error::new(ErrorKind::Argument, "there are no masters to take samples for").at(sources[0].name()));
    }
    let sectors: BTreeSet<_> = masters.iter().map(Integral::sector).collect();
    let samples = choice::samples(&sectors, arguments.dots)?;
    session.commit(output.write(&samples, arguments.format, &style, &Families::new(&masters))?)?;
    session.summary(&format!("{} samples for {} sectors\n", samples.len(), sectors.len()));
    Ok(())
}

pub fn join(session: &Session<'_>, arguments: &Join) -> Result<()> {
    let sources = session.open(&arguments.files)?;
    if let Some(list) = session.lists(&sources)? {
        let style = arguments.format.map_or(list.format.into(), Style::from);
        let integrals: Vec<Integral> = list.integrals.into_iter().unique().sorted_by_key(Integral::sector).collect();
        let output = ListOutput::create(session, &arguments.output)?;
        return session.commit(output.write(&integrals, None, &style, &Families::new(&integrals))?);
    }
    let mut output = session.create(&arguments.output)?;
    let sources = complete_shards(sources)?;
    note_unmarked_shards(&sources, session.run)?;
    let (table, style) = session.table(&sources)?;
    let options = TableOptions { format: arguments.format, shard: None };
    write(session, &Rewrite::new(&table), &style, &options, &mut output)?;
    session.commit([output])
}
