//! Moving a table to a basis that the user names.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;

use super::Rewrite;
use crate::table::{Row, Rule, Table, into_terms};
use crate::{Error, ErrorKind, Family, Integral, Result, Run, Sector};

/// What to do with a listed integral that depends on those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Surplus {
    /// The list is meant as a basis, so this is an error.
    Refuse,
    /// The list is an order of preference, as in Kira, so it is passed over.
    Skip,
}

/// Makes the listed integrals masters; sectors that the list leaves out keep theirs. Rules that
/// the table lacks are taken from `samples`, which must share its field.
pub fn to_basis<'a>(
    table: &'a Table,
    list: &[Integral],
    surplus: Surplus,
    samples: Option<&Table>,
    run: &Run<'_>,
) -> Result<Rewrite<'a>> {
    let rewrite = to_basis_of_amplitude(table, list, surplus, samples, run)?;
    for master in &rewrite.bystanders {
        run.notice(format!("{master} replaces nothing: the table has no master in its sector"));
    }
    Ok(rewrite)
}

/// As [`to_basis`], for an amplitude, which may well hold masters that the table never mentions.
pub(crate) fn to_basis_of_amplitude<'a>(
    table: &'a Table,
    list: &[Integral],
    surplus: Surplus,
    samples: Option<&Table>,
    run: &Run<'_>,
) -> Result<Rewrite<'a>> {
    let mut rewrite = Rewrite::new(table);
    let mut order: IndexSet<&Integral> = list.iter().collect();
    order.sort_by(|a, b| a.level().cmp(&b.level()));
    if let Some(samples) = samples {
        align(&mut rewrite, samples, run)?;
    }
    let sectors = table.masters_by_sector();
    let listed: BTreeSet<Sector> = list.iter().map(Integral::sector).collect();
    let is_known = |family: &Family| table.integrals().chain(table.masters()).any(|known| known.family() == family);
    if let Some(first) = list.first().filter(|_| !list.iter().map(Integral::family).dedup().any(is_known)) {
        return Err(Error::new(ErrorKind::Exchange, format!("the table has no family {}", first.family())));
    }
    let is_complete = [table].into_iter().chain(samples).any(|table| table.masters().len() == order.len());
    let positions: Vec<usize> = (0..order.len()).collect();
    run.phase(
        "solving",
        &positions,
        |_| Ok(()),
        |&position, ()| {
            run.check_cancelled()?;
            let new = order[position];
            let row = match samples.filter(|samples| !table.contains(new) && samples.contains(new)) {
                _ if rewrite.is_master(new) => return Ok(()),
                Some(samples) if rewrite.substitution.get(new).is_none() => {
                    rewrite.reduce(into_terms(samples.row(new)?))?
                }
                None if !table.contains(new) && sectors.contains_key(&new.sector()) => {
                    let advice = if samples.is_some() {
                        "in either table"
                    } else {
                        "in the table: add a table of samples that reduces it"
                    };
                    return Err(Error::new(ErrorKind::Exchange, format!("{new} has no rule {advice}")));
                }
                None if !table.contains(new) => {
                    rewrite.bystanders.insert(new.clone());
                    return Ok(());
                }
                _ => rewrite.row(new)?,
            };
            if row.contains_key(new) {
                return Ok(());
            }
            // A list with every master shows which ones go, and those may be of a lower level.
            let unlisted = row.keys().filter(|master| is_complete && !order.contains(master));
            let unlisted =
                unlisted.max_by_key(|master| (master.sector() == new.sector(), master.complexity())).cloned();
            if let Some(old) = unlisted {
                if old.level() < new.level() {
                    run.notice(format!("{new} replaces {old}, of a lower level"));
                }
                return rewrite.bring_in(new, row, &old);
            }
            match least_wanted(&row, new, position, &order, &listed) {
                Some(old) => rewrite.bring_in(new, row, &old),
                None if surplus == Surplus::Skip => {
                    run.notice(format!("{new} is passed over: it depends on integrals listed before it"));
                    Ok(())
                }
                None => {
                    let why = if row.is_empty() { "is zero" } else { "depends on the integrals listed before it" };
                    Err(Error::new(ErrorKind::Exchange, format!("the list is not a basis: {new} {why}")))
                }
            }
        },
    )?;
    forget_idle_exchanges(&mut rewrite, run);
    Ok(rewrite)
}

/// An exchange among the samples that touches no master of the table is no part of the result.
pub(super) fn forget_idle_exchanges(rewrite: &mut Rewrite<'_>, run: &Run<'_>) {
    let table = rewrite.table;
    let rows = table.masters().filter_map(|master| rewrite.substitution.get(master));
    let needed: BTreeSet<Integral> = rows.flat_map(Row::keys).cloned().collect();
    let idle = rewrite.incoming.iter().filter(|new| !table.contains(new) && !needed.contains(new)).cloned();
    let idle: Vec<Integral> = idle.collect();
    if let Some(first) = idle.first() {
        let others = if idle.len() > 1 { format!(" and {} more", idle.len() - 1) } else { String::new() };
        run.notice(format!("the table does not need {first}{others}: the masters that would give way are not in it"));
    }
    rewrite.incoming.retain(|new| !idle.contains(new));
    rewrite.moved.retain(|integral| table.contains(integral) || rewrite.incoming.contains(integral));
}

/// The inverse of [`Rewrite::change`]: a rule for each new master in the old basis, from the
/// table or else from the same `samples`.
pub fn inverse(rewrite: &Rewrite<'_>, samples: Option<&Table>, run: &Run<'_>) -> Result<Vec<Rule>> {
    let mut old = Rewrite::new(rewrite.table);
    samples.iter().try_for_each(|samples| align(&mut old, samples, run))?;
    let rule = |new: &Integral| {
        let source = samples.filter(|_| !old.table.contains(new)).unwrap_or(old.table);
        Ok(Rule { left: new.clone(), terms: into_terms(old.reduce(into_terms(source.row(new)?))?) })
    };
    rewrite.new_masters().map(rule).collect()
}

/// The master that should give way to `new`: one of the row's highest level that is not listed before it.
/// A sector that the list leaves out keeps its masters if it can.
fn least_wanted(
    row: &Row,
    new: &Integral,
    position: usize,
    order: &IndexSet<&Integral>,
    listed: &BTreeSet<Sector>,
) -> Option<Integral> {
    let top = row.keys().map(Integral::level).filter(|&level| level <= new.level()).max();
    let rank = |master: &Integral| order.get_index_of(master).unwrap_or(usize::MAX);
    let free = row.keys().filter(|master| Some(master.level()) >= top && rank(master) > position);
    let claim = |sector: Sector| (sector == new.sector(), listed.contains(&sector));
    free.max_by_key(|master| (rank(master), claim(master.sector()), master.complexity())).cloned()
}

/// The samples may be in another basis. Then their masters are related to the table's first.
pub(super) fn align(rewrite: &mut Rewrite<'_>, samples: &Table, run: &Run<'_>) -> Result<()> {
    let table = rewrite.table;
    table.expect_field_of(samples)?;
    for master in table.masters().filter(|master| samples.contains(master) && !samples.is_master(master)) {
        run.check_cancelled()?;
        let mut terms = into_terms(samples.row(master)?);
        terms.push((master.clone(), table.field().integer(-1).into()));
        let relation = rewrite.reduce(terms)?;
        // Solving for the samples' own masters leaves the table's basis alone.
        let foreign = relation.keys().filter(|integral| !table.contains(integral));
        match foreign.max_by_key(|integral| integral.complexity()).cloned() {
            Some(unknown) => rewrite.substitution.eliminate(table.field(), &unknown, relation)?,
            None if relation.is_empty() => {}
            None => {
                let message =
                    format!("the two tables disagree: the samples make {master} depend on the table's other masters");
                return Err(Error::new(ErrorKind::Inconsistent, message));
            }
        }
    }
    Ok(())
}
