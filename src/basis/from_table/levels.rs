//! Checking and curing a table, level by level.

use std::collections::BTreeSet;

use super::group::cure;
use super::reports::Reports;
use super::samples::{Group, Rules, survey};
use crate::base::findings::Findings;
use crate::basis::Options;
use crate::rewrite::Rewrite;
use crate::table::{Table, Term};
use crate::{Integral, Result, Run};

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
    reports.finish(Vec::new())
}

/// Cures each level by itself.
pub(super) fn search_levels(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
    let mut reports = Reports::new(table, options);
    // Levels are independent, unless a rule holds masters above its own level. Then exchanges
    // reach down into that rule's level, and so the levels go one by one from the top.
    let rounds: Vec<BTreeSet<usize>> = if table.integrals().any(|left| table.reaches_upward(left)) {
        reports.levels().into_iter().rev().map(|level| [level].into()).collect()
    } else {
        vec![reports.levels()]
    };
    let mut exchanges = Vec::new();
    let mut current = Rewrite::new(table);
    let mut made = 0;
    for levels in rounds {
        exchanges[made..].iter().try_for_each(|exchange| current.exchange(exchange))?;
        made = exchanges.len();
        let mut groups = selected_groups(&current, &levels, options, run)?;
        groups.iter().for_each(|group| reports.note_start(group));
        groups.retain(|group| !group.examples.is_empty());
        let search = |group: &Group| cure(&current, group, options, run);
        run.phase("searching", &groups, search, |group, ending| {
            reports.note_end(group, &ending, run);
            exchanges.extend(ending.best.into_iter().flat_map(|best| best.exchanges));
            Ok(())
        })?;
    }
    let findings = reports.finish(exchanges)?;
    for master in
        findings.sectors.iter().flat_map(|sector| &sector.masters_after).filter(|m| options.excluded.contains(m))
    {
        run.notice(format!("{master} is excluded, but it was a master at the start and remains one"));
    }
    Ok(findings)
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
