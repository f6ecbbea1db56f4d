//! Checking and improving the basis of a table.

use std::collections::BTreeSet;

use super::group::cure;
use super::reports::Reports;
use crate::findings::{Account, Findings};
use crate::options::Options;
use crate::rewrite::Rewrite;
use crate::samples::table::{Group, Rules, survey};
use crate::table::{Table, Term};
use crate::{Error, ErrorKind, Integral, Result, Run};

impl Rules for Rewrite<'_> {
    fn table(&self) -> &Table {
        Rewrite::table(self)
    }

    fn level_terms(&self, left: &Integral) -> Result<Vec<Term>> {
        self.terms(left, |master| master.level() == left.level())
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
    if options.avoided.is_empty() {
        search_levels(table, options, run)
    } else {
        super::finite::improve(table, options, run)
    }
}

/// Cures each level by itself.
pub(super) fn search_levels(table: &Table, options: &Options, run: &Run<'_>) -> Result<Account> {
    let mut reports = Reports::new(table, options);
    // Levels are independent, unless a rule holds masters above its own level. Then exchanges
    // reach down into that rule's level, and so the levels go one by one from the top.
    let rounds: Vec<BTreeSet<usize>> = if table.integrals().any(|left| table.reaches_upward(left)) {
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
        let search = |group: &Group| cure(&current, group, options, run);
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

fn selected_groups(
    current: &Rewrite<'_>,
    levels: &BTreeSet<usize>,
    options: &Options,
    run: &Run<'_>,
) -> Result<Vec<Group>> {
    let table = current.table();
    let lefts = table.integrals().filter(|left| levels.contains(&left.level()) && !table.is_master(left));
    let mut groups = survey(current, &lefts.cloned().collect::<Vec<_>>(), options, run)?;
    groups.retain(|group| group.sectors.keys().any(|sector| options.selects(sector)));
    Ok(groups)
}
