//! Moving a table or an amplitude to a basis, with the rules that a definition gives.

use itertools::Itertools;

use super::definitions::Problem;
use super::session::Session;
use super::tables::Tables;
use crate::choice::{Reducer, Variables, is_opposite};
use crate::formats::{Reader, Source};
use crate::table::Table;
use crate::{Integral, Result};

/// What is to be moved, and where.
pub struct Moving<'a> {
    /// The table, if there is one.
    pub sources: &'a [Source],
    /// Its integrals get rules too.
    pub amplitude: Option<&'a Source>,
    /// Without any list, an amplitude keeps the masters of its table, and all else gets those of `choose`.
    pub bases: &'a [Source],
    /// The name of the dimension, if no table has one.
    pub dimension: Option<&'a str>,
    /// Whether the new masters get rules in terms of the old, as the table's samples.
    pub has_inverse: bool,
}

impl Session<'_> {
    /// Tables that [`Session::in_basis`] moves by rules from the definition. Those hold with high probability.
    pub fn tables_from(&self, mut problem: Problem, mut reader: Reader<'_>, moving: &Moving<'_>) -> Result<Tables> {
        let (amplitudes, Problem { definition, options, style }) = (reader.amplitude_reader(), &mut problem);
        reader.share_settings();
        let (mut table, style) = match moving.sources {
            [] => reader
                .declare(definition, moving.dimension)
                .map(|()| (Table::of_masters(&reader.into_field(), &[]), style.clone()))?,
            sources => {
                // The top sectors wait for the amplitude.
                let tops = definition.topologies.iter().map(|topology| topology.tops.clone()).collect_vec();
                let table = self.table_for(definition, reader, sources, moving.dimension)?;
                definition.topologies.iter_mut().zip(tops).for_each(|(topology, tops)| topology.tops = tops);
                table
            }
        };
        let is_ours = |integral: &&Integral| definition.topology(integral.family()).is_some();
        let old = table.masters().filter(is_ours).sorted_by_key(|master| master.complexity()).cloned().collect_vec();
        let targets = match moving.amplitude {
            Some(source) => amplitudes.mentioned(source, &[definition.families(), table.members()].concat(), &style)?,
            None => table.integrals().cloned().collect(),
        };
        let targets = targets.iter().filter(is_ours).cloned().collect_vec();
        table.extend(&targets);
        let masters = table.masters().filter(is_ours).cloned().collect_vec();
        definition.take_tops(&[&masters[..], &targets].concat())?;
        masters.iter().try_for_each(|master| definition.place_inside(master).map(drop))?;
        options.targets = Some(targets.into_iter().filter(|target| definition.place_inside(target).is_ok()).collect());

        let variables = Variables::new(definition, table.field(), self.run)?;
        let (change, samples) = Reducer::with(definition, options, self.run, |reducer| {
            let is_chosen = moving.bases.is_empty() && (moving.amplitude.is_none() || old.is_empty());
            let basis = if is_chosen { reducer.chosen()? } else { self.basis(reducer, moving.bases, &old)? };
            let spelling =
                (variables, !table.has_no_coefficients() && is_opposite(&table, reducer, variables, self.run)?);
            let change = reducer.rules(&masters, &basis, spelling, true)?;
            let inverse = || -> Result<Table> {
                let (new, old) =
                    (basis.iter().filter(|new| !table.contains(new)).cloned().collect_vec(), reducer.basis(&old)?);
                Ok(table.with_rules(reducer.rules(&new, &old, spelling, true)?, old.iter()))
            };
            Ok((change, moving.has_inverse.then(inverse).transpose()?))
        })?;
        self.run.notice("rules from a definition rest on random points: they hold with high probability");
        Ok(Tables { table, style, samples, change: Some(change) })
    }
}
