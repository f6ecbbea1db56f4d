//! Hidden relations, for the command `relations` and for `improve --definition`.

use improve_masters::formats::Format;
use improve_masters::rewrite::Rewrite;
use improve_masters::workflow::Origin;
use improve_masters::{Result, choice};

use super::tables::write_rules;
use crate::arguments::Relations;
use crate::session::Session;

pub fn tally(related: &Rewrite<'_>) -> String {
    let (before, after) = (related.table().masters().len(), related.masters().count());
    let plural = if before == after + 1 { "" } else { "s" };
    format!("{} relation{plural}: {after} of {before} masters are left", before - after)
}

pub fn relations(session: &Session<'_>, arguments: &Relations) -> Result<()> {
    let mut output = session.create(&arguments.output)?;
    let (table, style, definition) =
        session.table_with_definition(&session.open(&arguments.files)?, &Origin::files(&arguments.definition))?;
    let related = choice::relations(&table, &definition, session.run)?;
    let is_for_fire = arguments.output.extension().is_some_and(|ending| ending == "rules");
    let format = arguments.format.or(is_for_fire.then_some(Format::FireRules));
    let format =
        format.or((style.format() == Format::List).then_some(Format::Sum).filter(|_| table.has_no_coefficients()));
    write_rules(session, &related, related.change()?, (&style, format), &mut output)?;
    session.commit([output])?;
    session.summary(&(tally(&related) + "\n"));
    Ok(())
}
