//! The change of basis for a table or an amplitude, from its own rules or from those that a definition gives.

use itertools::Itertools;

use super::basis_files::ChangeOutputs;
use super::definitions::{FamilyRequest, Problem};
use super::requests::Input;
use super::session::Session;
use super::solving::{BasisSource, PASSED_OVER};
use super::tables::Tables;
use crate::formats::{Format, Listing, Output, Reader, Source, Style, fixed_value_notice};
use crate::reconstruction::Extent;
use crate::reduction::{ExactRules, Variables, has_opposite_signs};
use crate::rewrite::{BasisChange, Rewrite, inverse, to_sums};
use crate::table::{NamedSum, Rule, Table};
use crate::{Error, ErrorKind, Integral, Result};

/// The arguments of [`Session::tables_from`].
pub struct Moving<'a> {
    /// The table, if there is one.
    pub sources: &'a [Source],
    /// The integrals of this amplitude get rules too.
    pub amplitude: Option<&'a Source>,
    /// Without any list, an amplitude keeps the masters of its table, and all else gets those of `choose`.
    pub bases: &'a [Source],
    /// The name of the dimension, if no table has one.
    pub dimension: Option<&'a str>,
    /// Whether the new masters get rules in terms of the old, as the table's samples.
    pub has_inverse: bool,
}

/// A table with its change of basis.
pub(crate) struct Moved {
    pub table: Table,
    pub style: Style,
    pub change: BasisChange,
    /// The new masters in terms of the old, if that was asked for.
    pub inverse: Option<Vec<Rule>>,
}

impl Moved {
    pub fn rewrite(&self) -> Rewrite<'_> {
        self.change.of(&self.table)
    }

    pub(super) fn write_change(
        &self,
        outputs: ChangeOutputs,
        format: Option<Format>,
        session: &Session<'_>,
    ) -> Result<Vec<Output>> {
        let rewrite = self.rewrite();
        let change = if outputs.wants_change() { rewrite.change()? } else { Vec::new() };
        outputs.write(&rewrite, [&change, self.inverse.as_deref().unwrap_or_default()], &self.style, format, session)
    }
}

impl Session<'_> {
    /// The table that is to be moved, which is empty if there is only an amplitude.
    fn table_to_move(
        &self,
        problem: &mut Problem,
        mut reader: Reader<'_>,
        moving: &Moving<'_>,
    ) -> Result<(Table, Style)> {
        let definition = &mut problem.definition;
        if moving.sources.is_empty() {
            reader.declare(definition, moving.dimension)?;
            let mut table = Table::of_masters(&reader.into_field(), &[]);
            table.numbering = definition.numbering.clone();
            return Ok((table, problem.style.clone()));
        }
        // The top sectors that nothing names must wait for the amplitude, which may have higher ones than the table.
        let tops = definition.topologies.iter().map(|topology| topology.tops.clone()).collect_vec();
        let table = self.table_for(definition, reader, moving.sources, moving.dimension, moving.amplitude.is_some())?;
        for (topology, tops) in definition.topologies.iter_mut().zip(tops) {
            topology.tops = tops;
        }
        Ok(table)
    }

    /// Tables that [`Session::in_basis`] moves by rules from the definition. Those hold with high probability.
    pub fn tables_from(&self, problem: Problem, reader: Reader<'_>, moving: &Moving<'_>) -> Result<Tables> {
        self.tables_in(problem, reader, moving, &self.plain_listings(moving.bases)?)
    }

    /// As [`Session::tables_from`], with lists that are read already, and may have sums.
    fn tables_in(
        &self,
        mut problem: Problem,
        reader: Reader<'_>,
        moving: &Moving<'_>,
        bases: &[Listing],
    ) -> Result<Tables> {
        let amplitudes = reader.amplitude_reader();
        let (mut table, style) = self.table_to_move(&mut problem, reader, moving)?;
        let definition = &mut problem.definition;
        let mut targets = match moving.amplitude {
            Some(source) => {
                let text = source.text()?;
                let is_held = |name: &String| memchr::memmem::find(&text, name.as_bytes()).is_some();
                for (name, value) in definition.values.iter().filter(|(name, _)| name != "d" && is_held(name)) {
                    self.run.notice(fixed_value_notice(name, value, "amplitude"));
                }
                let members = [definition.families(), table.members()].concat();
                amplitudes.mentioned(source, &members, &definition.numbering, &style)?
            }
            None => table.integrals().cloned().collect(),
        };
        let is_defined = |integral: &Integral| definition.topology(integral.family()).is_some();
        let old = table.masters().filter(|master| is_defined(master)).sorted_by_key(|master| master.complexity());
        let old = old.cloned().collect_vec();
        targets.retain(is_defined);
        table.extend(&targets);
        let unreduced = table.masters().filter(|master| is_defined(master)).cloned().collect_vec();
        if unreduced.is_empty() {
            table.extend(&definition.families());
            return Ok(Tables { table, style, samples: None, change: Some(Vec::new()) });
        }

        definition.take_tops(&[&unreduced[..], &targets].concat())?;
        for integral in &unreduced {
            definition.sector_id_inside(integral)?;
        }
        targets.retain(|target| definition.sector_id_inside(target).is_ok());
        problem.options.targets = Some(targets);
        let variables = Variables::new(&problem.definition, table.field(), self.run)?;
        let listed = &self.listed_masters(&problem.definition, &variables, bases)?;
        let is_taken = |master: &&NamedSum| table.masters().any(|old| old.family() == master.name.family());
        if let Some(master) = listed.iter().filter(|master| !master.is_plain()).find(is_taken) {
            let message =
                format!("the table has masters that are named like {}: give the sums other names", master.name);
            return Err(Error::new(ErrorKind::Exchange, message));
        }
        let is_chosen = bases.is_empty() && (moving.amplitude.is_none() || old.is_empty());
        let source = if is_chosen { BasisSource::Chosen } else { BasisSource::Listed { listed, fallback: &old } };
        let (mut family, chosen) = self.solve(&problem, source, &unreduced)?;

        let has_opposite_signs =
            !table.has_no_coefficients() && has_opposite_signs(&table, &mut family, &variables, self.run)?;
        let old_basis = moving.has_inverse.then(|| family.basis(&old, self.run)).transpose()?;
        let mut exact = ExactRules { family: &mut family, variables: &variables, has_opposite_signs, run: self.run };
        let basis = self.basis(&problem, &mut exact, source, &chosen)?;
        let plain = |integrals: &[Integral]| NamedSum::all_plain(table.field(), integrals);
        let change = exact.rules_in(&plain(&unreduced), &basis, Extent::Whole)?;
        let mut samples = None;
        if let Some(old_basis) = old_basis {
            let new = basis.iter().filter(|new| !table.contains(&new.name)).cloned().collect_vec();
            samples =
                Some(table.with_rules(exact.rules_in(&new, &plain(&old_basis), Extent::Whole)?, old_basis.iter()));
        }
        self.run.notice("rules from a definition rest on random points: they hold with high probability");
        if is_chosen {
            let advice =
                format!("to use one basis throughout, give the list of `choose` to {}", self.run.option("basis"));
            self.run.notice(format!("the masters were chosen for this run, and another may choose others: {advice}"));
        }
        let style = style.with_sums(table.field(), &basis);
        Ok(Tables { table, style, samples, change: Some(change) })
    }

    /// Reads a table and moves it to the basis: by rules from the definition if there is one, and else by those of the
    /// table and its `samples`. The lists are `bases`, and not those of `moving`.
    pub(super) fn moved(
        &self,
        family: Option<&FamilyRequest>,
        reader: Reader<'_>,
        moving: &Moving<'_>,
        bases: &[Listing],
        samples: &[Input],
        is_for_amplitude: bool,
    ) -> Result<Moved> {
        let mut tables = match family {
            None => self.tables(reader, moving.sources, &self.open_inputs(samples)?)?,
            Some(family) => self.tables_in(family.read(true, self)?, reader, moving, bases)?,
        };
        let (change, inverse) = if family.is_none() && bases.iter().any(Listing::has_sums) {
            let listed = self.masters_for_table(&tables.table, bases)?;
            let moved = to_sums(&tables.table, &listed, tables.samples.as_ref(), self.run)?;
            self.tell_of(&moved.passed_over, "master", PASSED_OVER);
            let is_kept = |old: &&Integral| moved.rewrite.is_master(old) && !moved.listed.contains(old);
            self.tell_of(
                tables.table.masters().filter(is_kept),
                "master",
                "kept from the table, to make the list a basis",
            );
            tables.style = tables.style.with_sums(tables.table.field(), &listed);
            (moved.rewrite.into(), Some(moved.inverse).filter(|_| moving.has_inverse))
        } else {
            let sources = bases.iter().map(|basis| basis.source().clone()).collect_vec();
            let rewrite = self.moved_to_basis(&tables, &sources, is_for_amplitude)?;
            let inverse = moving.has_inverse.then(|| inverse(&rewrite, tables.samples.as_ref(), self.run));
            (rewrite.into(), inverse.transpose()?)
        };
        Ok(Moved { table: tables.table, style: tables.style, change, inverse })
    }
}
