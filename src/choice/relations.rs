//! Relations between masters that a reduction missed, from the symmetries of its family.

use itertools::Itertools;

use super::definition::{Reducer, unless_stopped};
use super::fit::{expect_fit, is_opposite};
use crate::family::{Lines, lines_of, members};
use crate::goal::Options;
use crate::reconstruction::Variables;
use crate::rewrite::Rewrite;
use crate::table::{Rule, Table};
use crate::{Definition, Error, ErrorKind, Integral, Result, Run};

impl Definition {
    /// [`Definition::adopt`] for a table, which may have more families than the definition.
    pub fn adopt_families(&mut self, table: &Table, run: &Run<'_>) -> Result<()> {
        let sectors = table.masters().chain(table.integrals()).unique_by(|integral| integral.sector());
        self.adopt(sectors.cloned().collect(), table.members().len() > 1, run).map(drop)
    }
}

/// The table with one master fewer for each relation that the symmetries of the definition give.
/// [`Rewrite::change`] has the relations. They are exact.
pub fn relations<'a>(table: &'a Table, definition: &Definition, run: &Run<'_>) -> Result<Rewrite<'a>> {
    let mut integrals = table.masters().cloned().collect_vec();
    if !table.has_no_coefficients() {
        expect_fit(table, definition, run)?;
        if is_on_a_cut(table, definition)? {
            run.notice("the table lacks terms at lower sectors, as on a cut, so only its masters are compared");
        } else {
            integrals.extend(table.integrals().filter(|left| !table.is_master(left)).cloned());
        }
    }
    let mut pairs = Vec::new();
    for mut set in definition.equal_integrals(&integrals, run)? {
        set.sort_by_cached_key(|(integral, _)| (!table.is_master(integral), integral.complexity()));
        let (first, sign) = &set[0];
        pairs.extend(
            set[1..].iter().map(|(other, own)| (first.clone(), other.clone(), if own == sign { -1 } else { 1 })),
        );
    }
    // Equal masters are the cheapest relations, and shorten all others.
    pairs.sort_by_cached_key(|(_, other, _)| (!table.is_master(other), other.complexity()));
    let (field, mut rewrite) = (table.field(), Rewrite::new(table));
    let difference = |(a, b, sign): &(Integral, Integral, i64)| {
        table.reduce(vec![(a.clone(), field.integer(1).into()), (b.clone(), field.integer(*sign).into())])
    };
    run.phase("equating", &pairs, difference, |_, row| rewrite.impose(row))?;
    unless_a_master_vanishes(rewrite)
}

fn unless_a_master_vanishes(rewrite: Rewrite<'_>) -> Result<Rewrite<'_>> {
    let Some(Rule { left, .. }) = rewrite.change()?.into_iter().find(|rule| rule.terms.is_empty()) else {
        return Ok(rewrite);
    };
    let causes = "the definition does not fit the table, or the table has only some of the masters";
    Err(Error::new(ErrorKind::Inconsistent, format!("the relations would make the master {left} vanish: {causes}")))
}

/// The same with the relations that only the whole family shows, as far as the effort allows. Those hold with high
/// probability. The masters that are `kept` give way last.
pub(crate) fn all_relations<'a>(
    table: &'a Table,
    (definition, options): (&Definition, &Options),
    kept: &[Integral],
    run: &Run<'_>,
) -> Result<Rewrite<'a>> {
    let has_symmetries = options.symmetries && (definition.has_propagators() || options.effort == 0);
    let mut rewrite = if has_symmetries { relations(table, definition, run)? } else { Rewrite::new(table) };
    if options.effort == 0 || (!table.has_no_coefficients() && is_on_a_cut(table, definition)?) {
        return Ok(rewrite);
    }
    let masters = rewrite.masters().filter(|master| definition.place_inside(master).is_ok());
    let masters = masters.sorted_by_key(|master| (!kept.contains(master), master.complexity())).cloned().collect_vec();
    let variables = Variables::new(definition, table.field(), run)?;
    let found = Reducer::with(definition, &Options { masters: None, ..options.clone() }, run, |reducer| {
        let basis = reducer.basis(&masters)?;
        let dependent = masters.iter().filter(|master| !basis.contains(master)).cloned().collect_vec();
        let is_opposite = !dependent.is_empty() && is_opposite(table, reducer, variables, run)?;
        reducer.rules(&dependent, &basis, (variables, is_opposite), true)
    });
    let found = unless_stopped(found, "relations from higher sectors were not found", run)?.unwrap_or_default();
    if !found.is_empty() {
        run.notice("relations from the whole family rest on random points: they hold with high probability");
    }
    rewrite.follow(&found).and_then(|()| unless_a_master_vanishes(rewrite))
}

/// Whether rules may lack terms: none has any at a lower level, or all masters share a line that they need not have.
fn is_on_a_cut(table: &Table, definition: &Definition) -> Result<bool> {
    let has_lower_terms =
        table.integrals().any(|left| table.masters_of(left).iter().any(|master| master.level() < left.level()));
    for topology in &definition.topologies {
        let own = table.masters().chain(table.integrals()).filter(|integral| *integral.family() == topology.name);
        let sectors = own.map(|integral| lines_of(integral.indices())).unique().collect_vec();
        let masters = table.masters().filter(|master| *master.family() == topology.name);
        let shared = masters.fold(Lines::MAX, |shared, master| shared & lines_of(master.indices()));
        for &sector in sectors.iter().filter(|_| shared != Lines::MAX) {
            for line in members(if has_lower_terms { sector & shared } else { sector }) {
                if topology.has_scale(definition, sector ^ 1 << line)? {
                    return Ok(true);
                }
            }
        }
    }
    Ok(false)
}
