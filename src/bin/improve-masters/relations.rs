//! Hidden relations, for the command `relations` and for `improve --definition`.

use std::path::PathBuf;

use improve_masters::formats::{Format, Selection, Source, Style};
use improve_masters::rewrite::Rewrite;
use improve_masters::table::Table;
use improve_masters::{Definition, Result, search};

use crate::arguments::Relations;
use crate::session::Session;
use crate::tables::{lists, write_rules};

/// A table, or one that just has the masters of a list, and the definition of its families.
pub fn read(session: &Session<'_>, sources: &[Source], paths: &[PathBuf]) -> Result<(Table, Style, Definition)> {
    let (mut reader, mut selection) = (session.reader()?, Selection::default());
    selection.tops_follow = true;
    let (mut definition, _) = reader.definition(paths, &selection)?;
    session.files.protect(definition.files())?;
    let (table, style) = match lists(session, sources)? {
        Some((masters, style)) => (Table::of_masters(&reader.into_field(), &masters), style),
        None => reader.table(sources)?.into_table(&reader.into_field(), session.run)?,
    };
    definition.adopt_families(&table, session.run).map_err(|error| error.at(sources[0].name()))?;
    Ok((table, style, definition))
}

pub fn tally(related: &Rewrite<'_>) -> String {
    let (before, after) = (related.table().masters().len(), related.masters().count());
    let plural = if before == after + 1 { "" } else { "s" };
    format!("{} relation{plural}: {after} of {before} masters are left", before - after)
}

pub fn relations(session: &Session<'_>, arguments: &Relations) -> Result<()> {
    let mut output = session.create(&arguments.output)?;
    let (table, style, definition) = read(session, &session.open(&arguments.files)?, &arguments.definition)?;
    let related = search::relations(&table, &definition, session.run)?;
    let is_for_fire = arguments.output.extension().is_some_and(|ending| ending == "rules");
    let format = arguments.format.or(is_for_fire.then_some(Format::FireRules));
    let format =
        format.or((style.format() == Format::List).then_some(Format::Sum).filter(|_| table.has_no_coefficients()));
    write_rules(session, &related, related.change()?, (&style, format), &mut output)?;
    session.commit([output])?;
    session.summary(&(tally(&related) + "\n"));
    Ok(())
}
