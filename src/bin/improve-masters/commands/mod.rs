//! What each command does.

mod choose;
mod findings;
mod moving;
mod reduce;
mod relations;
mod tables;

use improve_masters::Result;

use crate::arguments::Command;
use crate::session::Session;

/// False if bad denominators remain, or two tables differ.
pub fn perform(session: &Session<'_>, command: &Command, is_for_definition: bool) -> Result<bool> {
    match command {
        Command::Choose(arguments) => choose::choose(session, arguments),
        Command::Sectors(arguments) if is_for_definition => choose::sectors(session, arguments).map(|()| true),
        Command::Reduce(arguments) => reduce::reduce(session, arguments).map(|()| true),
        Command::Improve(arguments) => findings::improve(session, arguments),
        Command::Check(arguments) => findings::check(session, arguments),
        Command::Samples(arguments) => tables::samples(session, arguments).map(|()| true),
        Command::Apply(arguments) => moving::apply(session, arguments).map(|()| true),
        Command::Relations(arguments) => relations::relations(session, arguments).map(|()| true),
        Command::Insert(arguments) => moving::insert(session, arguments).map(|()| true),
        Command::Substitute(arguments) => tables::substitute(session, arguments).map(|()| true),
        Command::Verify(arguments) => tables::verify(session, arguments),
        Command::Convert(arguments) => tables::convert(session, arguments).map(|()| true),
        Command::Sectors(arguments) => tables::sectors(session, arguments).map(|()| true),
        Command::Join(arguments) => tables::join(session, arguments).map(|()| true),
        Command::Completions { .. } | Command::Man => unreachable!("they need no session"),
    }
}
