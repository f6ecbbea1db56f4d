//! Each command translates its arguments into a request of `workflow`, and the result into a summary.

mod definitions;
mod moving;
mod requests;
mod tables;

use improve_masters::Result;

use crate::arguments::Command;
use crate::console::Console;

/// False if bad denominators remain, two tables differ, or a master that should be canonical is not.
pub fn perform(console: &Console<'_>, command: &Command, is_for_definition: bool) -> Result<bool> {
    match command {
        Command::Choose(arguments) => return definitions::choose(console, arguments),
        Command::Improve(arguments) => return tables::improve(console, arguments),
        Command::Check(arguments) => return tables::check(console, arguments),
        Command::Verify(arguments) => return tables::verify(console, arguments),
        Command::Reduce(arguments) if arguments.derivatives => return definitions::equations(console, arguments),
        Command::Reduce(arguments) => definitions::reduce(console, arguments)?,
        Command::Relations(arguments) => definitions::relations(console, arguments)?,
        Command::Sectors(arguments) if is_for_definition => definitions::sectors(console, arguments)?,
        Command::Sectors(arguments) => tables::sectors(console, arguments)?,
        Command::Apply(arguments) => moving::apply(console, arguments)?,
        Command::Insert(arguments) => moving::insert(console, arguments)?,
        Command::Samples(arguments) => tables::samples(console, arguments)?,
        Command::Substitute(arguments) => tables::substitute(console, arguments)?,
        Command::Convert(arguments) => tables::convert(console, arguments)?,
        Command::Join(arguments) => tables::join(console, arguments)?,
        Command::Completions { .. } | Command::Man => unreachable!("they need no session"),
    }
    Ok(true)
}
