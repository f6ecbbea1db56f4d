//! Checking and improving the basis of a table.

mod dotted;
mod finite;
mod group;
mod hidden;
mod levels;
mod reports;
mod samples;

pub use dotted::samples;
pub use hidden::{BadTerms, HiddenFactors};
pub use levels::check;

use crate::base::findings::Findings;
use crate::basis::Options;
use crate::table::Table;
use crate::{Error, ErrorKind, Result, Run};

/// Searches each bad sector for a good basis. [`Rewrite::after`](crate::rewrite::Rewrite::after) then makes the exchanges.
pub fn improve(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
    if let Some(pinned) =
        options.pinned.iter().find(|pinned| !table.is_master(pinned) || options.excluded.contains(pinned))
    {
        let why = if table.is_master(pinned) { "is excluded too" } else { "is not a master of the table" };
        return Err(Error::new(ErrorKind::Argument, format!("{pinned} is pinned, but {why}")));
    }
    if options.avoided.is_empty() {
        levels::search_levels(table, options, run)
    } else {
        finite::improve(table, options, run)
    }
}
