//! Relations between masters that a reduction missed, from the symmetries of its family.

use itertools::Itertools;

use super::fit::{check_on_cuts, has_opposite_signs};
use super::rules::ExactRules;
use super::variables::Variables;
use crate::basis::Options;
use crate::basis::{SolvedCuts, unless_given_up};
use crate::family::{Lines, lines_of, members};
use crate::reconstruction::Extent;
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
    // The symmetries of other propagators would give false relations.
    if !table.has_no_coefficients() {
        check_on_cuts(table, definition, run)?.expect(run)?;
    }
    symmetry_relations(table, definition, run)
}

/// As [`relations`], for a table that has been checked against the definition.
pub(crate) fn symmetry_relations<'a>(table: &'a Table, definition: &Definition, run: &Run<'_>) -> Result<Rewrite<'a>> {
    let mut integrals = table.masters().cloned().collect_vec();
    if !table.has_no_coefficients() {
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
            set[1..]
                .iter()
                .map(|(other, other_sign)| (first.clone(), other.clone(), if other_sign == sign { -1 } else { 1 })),
        );
    }
    // Equal masters are the cheapest relations, and shorten all others.
    pairs.sort_by_cached_key(|(_, other, _)| (!table.is_master(other), other.complexity()));
    let field = table.field();
    let mut rewrite = Rewrite::new(table);
    let difference = |(a, b, sign): &(Integral, Integral, i64)| {
        table.reduce(vec![(a.clone(), field.integer(1).into()), (b.clone(), field.integer(*sign).into())])
    };
    run.phase("equating", &pairs, difference, |_, row| rewrite.impose(row))?;
    unless_a_master_vanishes(rewrite, &[])
}

/// A master may vanish only at the level of one that is `known_to_vanish`, which it may be a multiple of.
fn unless_a_master_vanishes<'a>(rewrite: Rewrite<'a>, known_to_vanish: &[Integral]) -> Result<Rewrite<'a>> {
    let is_suspect =
        |rule: &Rule| rule.terms.is_empty() && !known_to_vanish.iter().any(|known| known.level() == rule.left.level());
    let Some(Rule { left, .. }) = rewrite.change()?.into_iter().find(is_suspect) else { return Ok(rewrite) };
    let causes = "the definition does not fit the table, or the table has only some of the masters";
    Err(Error::new(ErrorKind::Inconsistent, format!("the relations would make the master {left} vanish: {causes}")))
}

/// The relations from symmetries, and those that only the whole family shows, as far as the effort allows. The latter
/// hold with high probability. The masters that are `kept` give way last.
pub(crate) fn all_relations<'a>(
    table: &'a Table,
    definition: &Definition,
    options: &Options,
    kept: &[Integral],
    run: &Run<'_>,
) -> Result<Rewrite<'a>> {
    let has_symmetries = options.symmetries && (definition.has_propagators() || options.effort == 0);
    let mut rewrite = if has_symmetries { symmetry_relations(table, definition, run)? } else { Rewrite::new(table) };
    if options.effort == 0 || (!table.has_no_coefficients() && is_on_a_cut(table, definition)?) {
        return Ok(rewrite);
    }
    let masters = rewrite.masters().filter(|master| definition.sector_id_inside(master).is_ok());
    let masters = masters.sorted_by_key(|master| (!kept.contains(master), master.complexity())).cloned().collect_vec();
    let variables = Variables::new(definition, table.field(), run)?;
    let options = Options { masters: None, ..options.clone() };
    let mut known_to_vanish = Vec::new();
    let mut from_whole_family = || {
        let mut family = SolvedCuts::new(definition, &options, run)?.solve_family(&masters, run)?;
        known_to_vanish = family.vanishing_masters().map(|(master, _)| master.clone()).collect();
        let basis = family.basis(&masters, run)?;
        let dependent = masters.iter().filter(|master| !basis.contains(master)).cloned().collect_vec();
        let has_opposite_signs = !dependent.is_empty()
            && !table.has_no_coefficients()
            && has_opposite_signs(table, &mut family, &variables, run)?;
        ExactRules { family: &mut family, variables: &variables, has_opposite_signs, run }.rules(
            &dependent,
            &basis,
            Extent::Whole,
        )
    };
    let found =
        unless_given_up(from_whole_family(), "relations from higher sectors were not found", run)?.unwrap_or_default();
    if !found.is_empty() {
        run.notice("relations from the whole family rest on random points: they hold with high probability");
    }
    rewrite.follow(&found).and_then(|()| unless_a_master_vanishes(rewrite, &known_to_vanish))
}

/// Whether rules may lack terms: none has any at a lower level, or all masters share a line that they need not have.
fn is_on_a_cut(table: &Table, definition: &Definition) -> Result<bool> {
    let has_lower_terms =
        table.integrals().any(|left| table.masters_of(left).iter().any(|master| master.level() < left.level()));
    for topology in &definition.topologies {
        let of_family = table.masters().chain(table.integrals()).filter(|integral| *integral.family() == topology.name);
        let sectors = of_family.map(|integral| lines_of(integral.indices())).unique().collect_vec();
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
