//! Keeping given factors out of all denominators, as for an epsilon-finite basis (hep-ph/0601165).
//!
//! A rule with a pole makes its left side a master in place of the one with the deepest pole. That
//! master then has no pole in the new basis, and so no rule that had none gets one. For a single
//! factor, one pass over the rules therefore removes all poles.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::table::{check, search_levels};
use crate::arithmetic::Fraction;
use crate::findings::{Account, Exchange, Outcome, SectorReport};
use crate::options::Options;
use crate::rewrite::Rewrite;
use crate::table::{Row, Table};
use crate::{Event, Integral, Result, Run};

/// Removing one factor can bring in another, so with several the passes are bounded.
const MOST_PASSES: usize = 4;

/// The master that should give way to `left`. If it `is_strict`, only one that brings in no bad or avoided factor.
fn pivot(left: &Integral, row: &Row, is_strict: bool, table: &Table, options: &Options) -> Option<Integral> {
    let deepest = |factor| row.values().map(|value| value.exponent_of(factor)).max().unwrap_or(0);
    let poles =
        options.avoided.iter().map(|factor| (factor, deepest(factor))).filter(|(_, order)| *order > 0).collect_vec();
    let removed = |value: &Fraction| poles.iter().filter(|(factor, order)| value.exponent_of(factor) == *order).count();
    let free = row.iter().filter(|(master, value)| removed(value) > 0 && !options.pinned.contains(master));
    let mut best_first = free.sorted_by_key(|(master, value)| {
        (
            std::cmp::Reverse((removed(value), master.sector() == left.sector(), master.level())),
            value.numerator_length(),
        )
    });
    let is_harmless = |value: &Fraction| {
        removed(value) == poles.len()
            && !table.field().numerator_factors(value).iter().any(|factor| options.is_bad(factor))
    };
    best_first.find(|(_, value)| !is_strict || is_harmless(value)).map(|(master, _)| master.clone())
}

/// Goes through the rules from the simplest on, and says whether it exchanged a master, and whether it left a pole.
fn pass(
    rewrite: &mut Rewrite<'_>,
    exchanges: &mut Vec<Exchange>,
    is_strict: bool,
    options: &Options,
    run: &Run<'_>,
) -> Result<(bool, bool)> {
    let (table, before, mut has_pole) = (rewrite.table(), exchanges.len(), false);
    let lefts = table.integrals().chain(table.masters()).filter(|left| options.selects(&left.sector()));
    let lefts = lefts.unique().sorted_by_cached_key(|left| left.complexity()).collect_vec();
    run.report(Event::Phase { name: "removing poles", total: lefts.len() as u64 });
    for left in lefts {
        run.check_cancelled()?;
        run.report(Event::Advance(1));
        let row = rewrite.row(left)?;
        if !row.values().any(|value| options.avoided.iter().any(|factor| value.exponent_of(factor) > 0)) {
            continue;
        }
        match pivot(left, &row, is_strict, table, options).filter(|_| !options.excluded.contains(left)) {
            Some(old) => {
                rewrite.bring_in(left, row, &old)?;
                exchanges.push(Exchange { old, new: left.clone() });
            }
            None => has_pole = true,
        }
    }
    Ok((exchanges.len() > before, has_pole))
}

/// A good basis first, so that exchanges which keep it good can remove the poles; and then a search again.
pub fn improve(table: &Table, options: &Options, run: &Run<'_>) -> Result<Account> {
    let start = check(table, options, run)?;
    let mut exchanges =
        search_levels(table, &Options { avoided: BTreeSet::new(), ..options.clone() }, &run.without_findings())?
            .findings
            .exchanges;
    let mut rewrite = Rewrite::after(table, &exchanges, run)?;
    for round in 0..=MOST_PASSES {
        let (has_changed, has_pole) = pass(&mut rewrite, &mut exchanges, round == 0, options, run)?;
        let is_settled = if round == 0 || options.avoided.len() == 1 { !has_pole } else { !has_changed };
        if is_settled || (round > 0 && !has_changed) {
            break;
        }
    }
    let finite = rewrite.to_table(run)?;
    let end = search_levels(&finite, options, &run.without_findings())?;
    exchanges.extend(end.findings.exchanges.iter().cloned());

    let masters: BTreeSet<Integral> =
        Rewrite::after(&finite, &end.findings.exchanges, run)?.masters().cloned().collect();
    let mut entering = masters
        .iter()
        .filter(|master| !table.is_master(master))
        .cloned()
        .sorted_by_key(Integral::complexity)
        .collect_vec();
    let mut account = Account { findings: start, ..Account::default() };
    // An old master is paired with a new one of its sector if there is one, else of its level, else with any.
    let kinships: [fn(&Integral, &Integral) -> bool; 3] =
        [|a, b| a.sector() == b.sector(), |a, b| a.level() == b.level(), |_, _| true];
    for is_kin in kinships {
        for report in &mut account.findings.sectors {
            for master in report.masters_after.iter_mut().filter(|master| !masters.contains(master)) {
                let Some(new) = entering.iter().position(|new| is_kin(master, new)).map(|at| entering.remove(at))
                else {
                    continue;
                };
                report.exchanges.push(Exchange { old: std::mem::replace(master, new.clone()), new });
            }
        }
    }
    for report in &mut account.findings.sectors {
        conclude(report, &end, run);
    }
    account.findings.exchanges = exchanges;
    account.remarks = end.remarks;
    Ok(account)
}

/// A sector ends as the worst of those in which its masters now are.
fn conclude(report: &mut SectorReport, end: &Account, run: &Run<'_>) {
    let is_home =
        |other: &&SectorReport| other.masters_after.iter().any(|master| report.masters_after.contains(master));
    let worst = end.findings.sectors.iter().filter(is_home).max_by_key(|other| other.bad_after.len());
    report.bad_after = worst.map(|worst| worst.bad_after.clone()).unwrap_or_default();
    report.bases_tried = 1 + worst.map_or(0, |worst| worst.bases_tried);
    report.masters_after.sort();
    if let Some(worst) = worst.filter(|worst| !worst.bad_after.is_empty()) {
        (report.outcome, report.more_samples) = (worst.outcome, worst.more_samples.clone());
    } else if !report.is_untested() && (!report.exchanges.is_empty() || !report.bad_before.is_empty()) {
        report.outcome = Outcome::Cured;
    }
    if report.outcome != Outcome::Good {
        run.report(Event::Sector(report));
    }
    for Exchange { old, new } in
        report.exchanges.iter().filter(|exchange| exchange.old.sector() != exchange.new.sector())
    {
        run.notice(format!(
            "{new} replaces {old} of another sector: a reducer's list cannot express that, but applying the list can"
        ));
    }
}
