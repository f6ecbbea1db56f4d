//! The command `relations`.

use improve_masters::Result;
use improve_masters::formats::Format;

use super::choose::{problem, request};
use super::findings::tally;
use super::tables::write_rules;
use crate::arguments::Relations;
use crate::session::Session;

pub fn relations(session: &Session<'_>, arguments: &Relations) -> Result<()> {
    let mut output = session.create(&arguments.output)?;
    let (sources, mut request) =
        (session.open(&arguments.files)?, request(session, &arguments.families, &arguments.targets)?);
    request.selection.tops_follow = !sources.is_empty();
    let mut problem = problem(session, &arguments.definition, &arguments.families.part, request)?;
    problem.options.effort *= u32::from(!arguments.quick);
    let tally = session.relations(problem, &sources, |related, style| {
        let is_for_fire = arguments.output.extension().is_some_and(|ending| ending == "rules");
        let is_bare = style.format() == Format::List && related.table().has_no_coefficients();
        let format = arguments.format.or(is_for_fire.then_some(Format::FireRules)).or(is_bare.then_some(Format::Sum));
        write_rules(session, related, related.change()?, (&style, format), &mut output).map(|()| tally(related))
    })?;
    session.commit([output])?;
    session.summary(&(tally + "\n"));
    Ok(())
}
