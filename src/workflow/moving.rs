//! The change of basis for a table or an amplitude, from rules that a definition gives.

use itertools::Itertools;

use super::definitions::Problem;
use super::session::Session;
use super::solving::BasisSource;
use super::tables::Tables;
use crate::formats::{Reader, Source, Style, fixed_value_notice};
use crate::reconstruction::Extent;
use crate::reduction::{ExactRules, Variables, has_opposite_signs};
use crate::table::Table;
use crate::{Integral, Result};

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
    pub fn tables_from(&self, mut problem: Problem, reader: Reader<'_>, moving: &Moving<'_>) -> Result<Tables> {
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
        let listed = &self.listed_masters(&problem.definition, moving.bases)?;
        let is_chosen = moving.bases.is_empty() && (moving.amplitude.is_none() || old.is_empty());
        let source = if is_chosen { BasisSource::Chosen } else { BasisSource::Listed { listed, fallback: &old } };
        let (mut family, basis) = self.solve(&problem, source, &unreduced)?;

        let has_opposite_signs =
            !table.has_no_coefficients() && has_opposite_signs(&table, &mut family, &variables, self.run)?;
        let old_basis = moving.has_inverse.then(|| family.basis(&old, self.run)).transpose()?;
        let mut exact = ExactRules { family: &mut family, variables: &variables, has_opposite_signs, run: self.run };
        let change = exact.rules(&unreduced, &basis, Extent::Whole)?;
        let mut samples = None;
        if let Some(old_basis) = old_basis {
            let new = basis.iter().filter(|new| !table.contains(new)).cloned().collect_vec();
            samples = Some(table.with_rules(exact.rules(&new, &old_basis, Extent::Whole)?, old_basis.iter()));
        }
        self.run.notice("rules from a definition rest on random points: they hold with high probability");
        Ok(Tables { table, style, samples, change: Some(change) })
    }
}
