//! Keeping given factors out of all denominators, as for an epsilon-finite basis (hep-ph/0601165).
//!
//! The left side of a rule with a pole replaces the master that has the pole, which lowers the power of the
//! factor in the determinant of the basis. A slice picks exchanges that bring in no bad factor; an exact
//! pass finds what poles are left.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::levels::{check, search_levels};
use super::samples::slice_of_rows;
use crate::arithmetic::Fraction;
use crate::base::findings::{Exchange, Findings, SectorFindings, Verdict};
use crate::basis::Options;
use crate::basis::search::slice::{FactorClassifier, Slice};
use crate::rewrite::Rewrite;
use crate::table::{Row, Table};
use crate::{Event, Integral, Result, Run};

/// Removing one factor can bring in another, so the rounds of each kind are bounded. One round suffices for a single
/// factor, so a few leave room for several.
const MOST_ROUNDS: usize = 4;
/// The rules of each sector that the slice holds: so many of the simplest, and as many with a pole. That is more than
/// most sectors have masters, and keeps the slice small.
const SAMPLES: usize = 12;

fn has_pole(row: &Row, options: &Options) -> bool {
    row.values().any(|value| options.avoided.iter().any(|factor| value.exponent_of(factor) > 0))
}

/// The left sides that are asked about, from the simplest on.
fn lefts<'a>(table: &'a Table, options: &Options) -> Vec<&'a Integral> {
    let lefts = table.integrals().chain(table.masters()).filter(|left| options.selects(&left.sector()));
    lefts.unique().sorted_by_cached_key(|left| left.complexity()).collect()
}

fn with_poles<'a>(table: &'a Table, options: &Options, run: &Run<'_>) -> Result<Vec<&'a Integral>> {
    let mut found = Vec::new();
    let work = |left: &&Integral| Ok(has_pole(&table.row(left)?, options));
    run.phase("looking for poles", &lefts(table, options), work, |left, has_pole| {
        found.extend(has_pole.then_some(*left));
        Ok(())
    })?;
    Ok(found)
}

/// Descends on a slice: first by exchanges that remove a pole, the least harmful first, then by those that undo harm.
fn descend(rewrite: &Rewrite<'_>, with_pole: &[&Integral], options: &Options, run: &Run<'_>) -> Result<Vec<Exchange>> {
    let mut samples = Vec::new();
    for list in [&lefts(rewrite.table(), options)[..], with_pole] {
        let reduced = list.iter().filter(|left| !rewrite.is_master(left)).into_group_map_by(|left| left.sector());
        samples.extend(reduced.into_values().flat_map(|lefts| lefts.into_iter().take(SAMPLES).copied().cloned()));
    }
    let mut samples = samples.into_iter().unique().sorted_by_cached_key(Integral::complexity).collect_vec();
    let mut masters = rewrite.masters().cloned().sorted().collect_vec();
    let mut rows = Vec::new();
    let work = |left: &Integral| rewrite.row(left);
    run.phase("sampling poles", &samples, work, |_, row| {
        rows.push(row);
        Ok(())
    })?;
    let Some(mut slice) = slice_of_rows(&rows, &masters, rewrite.table().field(), options) else {
        return Ok(Vec::new());
    };
    let mut exchanges: Vec<Exchange> = Vec::new();
    while exchanges.len() < MOST_ROUNDS * masters.len() {
        run.check_cancelled()?;
        let price = |(row, column): (usize, usize)| {
            let new = &samples[row];
            let old = &masters[column];
            if slice.is_zero(row, column) || options.excluded.contains(new) || options.pinned.contains(old) {
                return None;
            }
            let gain = slice.gain(row, column);
            let (poles, harm) = FactorClassifier::apart(gain);
            let removes_pole = poles < 0;
            // A bad factor at a lower master that we did not bring in is a hidden relation, and no matter of choice.
            let is_by_choice = || new.level() == old.level() || exchanges.iter().any(|made| made.new == *old);
            (gain < 0 && (removes_pole || is_by_choice())).then(|| {
                (!removes_pole, harm, new.sector() != old.sector(), new.level().abs_diff(old.level()), row, column)
            })
        };
        let Some((.., row, column)) = (0..samples.len()).cartesian_product(0..masters.len()).filter_map(price).min()
        else {
            break;
        };
        slice.pivot(row, column);
        exchanges.push(Exchange { old: masters[column].clone(), new: samples[row].clone() });
        std::mem::swap(&mut masters[column], &mut samples[row]);
    }
    Ok(exchanges)
}

/// Exchanges the master with the deepest pole of each rule. That master has no pole afterwards, so no rule
/// that had none gets one: for a single factor, one pass removes all poles.
fn pass(table: &Table, options: &Options, run: &Run<'_>) -> Result<Vec<Exchange>> {
    let mut rewrite = Rewrite::new(table);
    let mut exchanges = Vec::new();
    for left in lefts(table, options).into_iter().filter(|left| !options.excluded.contains(left)) {
        run.check_cancelled()?;
        let row = rewrite.row(left)?;
        let depth = |value: &Fraction| options.avoided.iter().map(|factor| value.exponent_of(factor)).max();
        let poles = row.iter().filter(|(master, value)| depth(value) > Some(0) && !options.pinned.contains(master));
        let deepest =
            poles.max_by_key(|(master, value)| (depth(value), master.sector() == left.sector(), master.level()));
        if let Some(old) = deepest.map(|(master, _)| master.clone()) {
            rewrite.bring_in(left, row, &old)?;
            exchanges.push(Exchange { old, new: left.clone() });
        }
    }
    Ok(exchanges)
}

/// The table with as few poles as could be had, and whether it has none. `exchanges` are extended to lead to it.
fn without_poles(
    table: &Table,
    exchanges: &mut Vec<Exchange>,
    options: &Options,
    run: &Run<'_>,
) -> Result<(Table, bool)> {
    let good = Rewrite::after(table, exchanges, run)?;
    let first = descend(&good, &[], options, run)?;
    let mut current = good.then(&first, run)?.to_table(run)?;
    exchanges.extend(first);
    for round in 0..=2 * MOST_ROUNDS {
        let with_pole = with_poles(&current, options, run)?;
        if with_pole.is_empty() {
            return Ok((current, true));
        }
        let mut more = Vec::new();
        if round < MOST_ROUNDS {
            more = descend(&Rewrite::new(&current), &with_pole, options, run)?;
        }
        if more.is_empty() && round < 2 * MOST_ROUNDS {
            more = pass(&current, options, run)?;
        }
        if more.is_empty() {
            break;
        }
        current = Rewrite::after(&current, &more, run)?.to_table(run)?;
        exchanges.extend(more);
    }
    Ok((current, false))
}

/// A good basis first, so that exchanges which keep it good can remove the poles; and then a search again.
pub fn improve(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
    let start = check(table, options, run)?;
    let quiet = run.without_findings();
    let only_good = Options { avoided: BTreeSet::new(), ..options.clone() };
    let mut exchanges = search_levels(table, &only_good, &quiet)?.exchanges;
    let (finite, is_finite) = without_poles(table, &mut exchanges, options, run)?;
    let mut end = search_levels(&finite, options, &quiet)?;
    if is_finite && !end.exchanges.is_empty() {
        let searched = Rewrite::after(&finite, &end.exchanges, run)?.to_table(run)?;
        if !with_poles(&searched, options, run)?.is_empty() {
            // Where both cannot be had, the avoided factors stay out.
            let pinned = finite.masters().cloned().collect();
            end = search_levels(&finite, &Options { pinned, ..options.clone() }, &quiet)?;
        }
    }
    let unfinished = end.sectors.iter_mut().filter(|report| !report.bad_after.is_empty()).collect_vec();
    if is_finite && !unfinished.is_empty() {
        run.notice("no basis was found that is also good, so the avoided factors are out and bad ones are left");
    }
    // That search saw one level at a time, so running out of bases proves nothing.
    unfinished.into_iter().for_each(|report| report.verdict = Verdict::BudgetSpent);
    exchanges.extend(end.exchanges.iter().cloned());

    let mut masters: BTreeSet<Integral> = finite.masters().cloned().collect();
    for Exchange { old, new } in &end.exchanges {
        masters.remove(old);
        masters.insert(new.clone());
    }
    let mut entering = masters
        .iter()
        .filter(|master| !table.is_master(master))
        .cloned()
        .sorted_by_key(Integral::complexity)
        .collect_vec();
    let mut findings = start;
    // An old master is paired with a new one of its sector if there is one, else of its level, else with any.
    let kinships: [fn(&Integral, &Integral) -> bool; 3] =
        [|a, b| a.sector() == b.sector(), |a, b| a.level() == b.level(), |_, _| true];
    for is_kin in kinships {
        for report in &mut findings.sectors {
            for master in report.masters_after.iter_mut().filter(|master| !masters.contains(master)) {
                let Some(new) = entering.iter().position(|new| is_kin(master, new)).map(|at| entering.remove(at))
                else {
                    continue;
                };
                report.exchanges.push(Exchange { old: std::mem::replace(master, new.clone()), new });
            }
        }
    }
    for report in &mut findings.sectors {
        conclude(report, &end, run);
    }
    findings.exchanges = exchanges;

    Ok(findings)
}

/// A sector ends as the worst of those in which its masters now are.
fn conclude(report: &mut SectorFindings, end: &Findings, run: &Run<'_>) {
    let is_home =
        |other: &&SectorFindings| other.masters_after.iter().any(|master| report.masters_after.contains(master));
    let worst = end.sectors.iter().filter(is_home).max_by_key(|other| other.bad_after.len());
    report.bad_after = worst.map(|worst| worst.bad_after.clone()).unwrap_or_default();
    report.bases_tried = 1 + worst.map_or(0, |worst| worst.bases_tried);
    report.masters_after.sort();
    if let Some(worst) = worst.filter(|worst| !worst.bad_after.is_empty()) {
        report.verdict = worst.verdict;
        report.more_samples = worst.more_samples.clone();
    } else if report.verdict != Verdict::Untested && (!report.exchanges.is_empty() || !report.bad_before.is_empty()) {
        report.verdict = Verdict::Cured;
    }
    let searched = end.sectors.iter().find(|other| other.sector == report.sector);
    report.group = searched.map(|searched| searched.group.clone()).unwrap_or_default();
    if !matches!(report.verdict, Verdict::Good | Verdict::Untested) {
        run.report(Event::Searched(report));
    }
    for Exchange { old, new } in
        report.exchanges.iter().filter(|exchange| exchange.old.sector() != exchange.new.sector())
    {
        run.notice(format!(
            "{new} replaces {old} of another sector: a reducer's list cannot express that, but applying the list can"
        ));
    }
}
