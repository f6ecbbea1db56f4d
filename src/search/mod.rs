//! Finding bad denominators, and a basis without them. `docs/method.md` has the mathematics.

mod block;
mod criterion;
mod cure;
mod exhaust;
mod guide;
mod hidden;
mod outcome;
mod polish;
mod reports;
mod samples;
mod slice;
mod survey;
mod walk;

use std::collections::BTreeSet;

pub use criterion::Criterion;
pub use hidden::{BadTerms, HiddenFactor, HiddenFactors};
pub(crate) use outcome::Remarks;
pub use outcome::{Account, BadFactor, Exchange, Findings, Outcome, SectorReport};
pub use samples::samples;

use crate::arithmetic::{Factor, Field};
use crate::rewrite::Rewrite;
use crate::table::Table;
use crate::{Error, ErrorKind, Integral, Result, Run, Sector};
use cure::Search;
use reports::Reports;
use survey::{Group, survey};

/// The number of bases that a search visits in one sector, unless told otherwise.
pub const DEFAULT_BUDGET: usize = 2_000;

/// What to look at, and what a search may do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which factors are bad.
    pub criterion: Criterion,
    /// Only this level.
    pub level: Option<usize>,
    /// Only these sectors, with any that share rules with them.
    pub sectors: Option<BTreeSet<Sector>>,
    /// The most bases to visit in one sector.
    pub budget: usize,
    /// Masters that must stay.
    pub pinned: BTreeSet<Integral>,
    /// Integrals that must not become masters.
    pub excluded: BTreeSet<Integral>,
}

impl Options {
    /// All sectors, the default budget, and a free choice.
    pub fn new(criterion: Criterion) -> Options {
        Options {
            criterion,
            level: None,
            sectors: None,
            budget: DEFAULT_BUDGET,
            pinned: BTreeSet::new(),
            excluded: BTreeSet::new(),
        }
    }

    fn selects(&self, sector: &Sector) -> bool {
        self.level.is_none_or(|level| level == sector.level())
            && self.sectors.as_ref().is_none_or(|set| set.contains(sector))
    }
}

impl BadFactor {
    fn of(field: &Field, factor: &Factor) -> BadFactor {
        BadFactor { text: field.print_factor(factor), terms: factor.term_count() }
    }
}

/// Finds the bad factors between integrals of one level, and changes nothing.
pub fn check(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
    let mut reports = Reports::new(table, options);
    let levels = reports.levels();
    for group in selected_groups(&Rewrite::new(table), &levels, options, run)? {
        reports.note_start(&group);
    }
    Ok(reports.finish(Vec::new())?.findings)
}

/// Searches each bad sector for a good basis. [`Rewrite::after`] then makes the exchanges.
pub fn improve(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
    Ok(improve_with_account(table, options, run)?.findings)
}

/// [`improve`], with all that a summary says.
pub fn improve_with_account(table: &Table, options: &Options, run: &Run<'_>) -> Result<Account> {
    if let Some(pinned) =
        options.pinned.iter().find(|pinned| !table.is_master(pinned) || options.excluded.contains(pinned))
    {
        let why = if table.is_master(pinned) { "is excluded too" } else { "is not a master of the table" };
        return Err(Error::new(ErrorKind::Argument, format!("{pinned} is pinned, but {why}")));
    }
    let mut reports = Reports::new(table, options);
    // Levels are independent, unless a rule holds masters above its own level. Then exchanges
    // reach down into that rule's level, and so the levels go one by one from the top.
    let rounds: Vec<BTreeSet<usize>> = if table.integrals().any(|left| reaches_upward(table, left)) {
        reports.levels().into_iter().rev().map(|level| [level].into()).collect()
    } else {
        vec![reports.levels()]
    };
    let mut exchanges = Vec::new();
    let (mut current, mut made) = (Rewrite::new(table), 0);
    for levels in rounds {
        exchanges[made..].iter().try_for_each(|exchange| current.exchange(exchange))?;
        made = exchanges.len();
        let mut groups = selected_groups(&current, &levels, options, run)?;
        groups.iter().for_each(|group| reports.note_start(group));
        groups.retain(|group| !group.witnesses.is_empty());
        let search = |group: &Group| {
            let masters = table.masters().filter(|master| group.sectors.contains_key(&master.sector()));
            Search::new(&current, group, options, run).cure(&masters.cloned().collect::<Vec<_>>())
        };
        run.phase("searching", &groups, search, |group, ending| {
            reports.note_end(group, &ending, run);
            exchanges.extend(ending.best.into_iter().flat_map(|best| best.exchanges));
            Ok(())
        })?;
    }
    let account = reports.finish(exchanges)?;
    for master in account
        .findings
        .sectors
        .iter()
        .flat_map(|sector| &sector.masters_after)
        .filter(|m| options.excluded.contains(m))
    {
        run.notice(format!("{master} is excluded, but it was a master at the start and remains one"));
    }
    Ok(account)
}

fn reaches_upward(table: &Table, left: &Integral) -> bool {
    table.masters_of(left).iter().any(|master| master.level() > left.level())
}

fn selected_groups(
    current: &Rewrite<'_>,
    levels: &BTreeSet<usize>,
    options: &Options,
    run: &Run<'_>,
) -> Result<Vec<Group>> {
    let table = current.table();
    let lefts = table.integrals().filter(|left| levels.contains(&left.level()) && !table.is_master(left));
    let mut groups = survey(current, &lefts.cloned().collect::<Vec<_>>(), &options.criterion, run)?;
    groups.retain(|group| group.sectors.keys().any(|sector| options.selects(sector)));
    Ok(groups)
}
