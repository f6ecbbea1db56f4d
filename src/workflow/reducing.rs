//! The operation `reduce`: exact rules for some targets, from the definition of their family.

use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;

use super::definitions::{FamilyRequest, Problem};
use super::fingerprint::fingerprints;
use super::requests::{Input, TableFile};
use super::session::Session;
use crate::arithmetic::Field;
use crate::formats::{
    DenominatorFormat, Output, Reader, Source, Style, label_of_reduction, write_denominators, write_table,
};
use crate::reconstruction::Extent;
use crate::reduction::{ExactRules, Variables};
use crate::rewrite::{Rewrite, Shard};
use crate::table::Table;
use crate::{Definition, Error, ErrorKind, Result};

/// How far rules from a definition can be trusted.
pub(super) const CAVEAT: &str =
    "Confirmed by a second elimination at a fresh point and prime: true with high probability.";
/// No value is known that a second elimination could be compared with.
const CAVEAT_FOR_DENOMINATORS: &str = "Confirmed at fresh probes of the same elimination: true with high probability.";

/// Asks for the rules of the family's targets.
#[derive(Default)]
#[non_exhaustive]
pub struct ReduceRequest {
    /// The definition and the targets.
    pub family: FamilyRequest,
    /// The lists of the masters. Without any, the masters are those of `choose`.
    pub bases: Vec<Input>,
    /// The name of the dimension, or of its regulator.
    pub dimension: Option<String>,
    /// Where the table goes.
    pub table: TableFile,
    /// The file for the denominators. If the table has no file, no numerator is reconstructed.
    pub denominators: Option<PathBuf>,
    /// By default the denominators are written for Kira.
    pub denominator_format: Option<DenominatorFormat>,
}

impl ReduceRequest {
    /// Reduces the targets, and writes the files.
    pub fn run(&self, session: &Session<'_>) -> Result<Reduced> {
        let mut output = session.create_if(&self.table.path)?;
        let mut denominators = session.create_if(&self.denominators)?;
        let bases = session.open_inputs(&self.bases)?;
        let mut problem = self.family.read(false, session)?;
        session.find_targets(&mut problem, false)?;
        let wanted = Wanted {
            bases: &bases,
            dimension: self.dimension.as_deref(),
            shard: self.table.shard,
            only_denominators: output.is_none() && denominators.is_some(),
        };
        let reduced = session.reduce(&problem, &wanted)?;
        if let Some(output) = &mut output {
            reduced.write(&self.table.style(&problem.table_style()), output, session)?;
        }
        if let Some(output) = &mut denominators {
            let format = self.denominator_format.unwrap_or(DenominatorFormat::Kira);
            write_denominators(&reduced.table, format, output, session.run)?;
        }
        session.commit(output.into_iter().chain(denominators))?;
        Ok(reduced)
    }
}

/// The arguments of [`Session::reduce`].
#[derive(Default)]
pub struct Wanted<'a> {
    /// The lists of the masters. Without any, the masters are those of `choose`.
    pub bases: &'a [Source],
    /// The name of the dimension, or of its regulator.
    pub dimension: Option<&'a str>,
    /// Only this part of the targets is reduced.
    pub shard: Option<Shard>,
    /// Whether each coefficient is just one over its denominator.
    pub only_denominators: bool,
}

/// The rules for some targets. They hold with high probability.
pub struct Reduced {
    /// The rules.
    pub table: Table,
    /// How the definition's reducer writes integrals.
    pub(crate) style: Style,
    /// The shard, and the hashes of all that the shards have in common.
    part: Option<(Shard, [u64; 2])>,
    extent: Extent,
}

impl Reduced {
    /// Writes the table, as a shard if it is one.
    pub fn write(&self, style: &Style, output: &mut Output, session: &Session<'_>) -> Result<()> {
        if let Some((shard, hashes)) = self.part {
            output.put(&label_of_reduction(shard, hashes, style.format()))?;
        }
        write_table(&Rewrite::new(&self.table), Shard::WHOLE, style, output, session.run)
    }

    /// A sentence that says what was confirmed.
    pub fn caveat(&self) -> &'static str {
        if self.extent == Extent::Whole { CAVEAT } else { CAVEAT_FOR_DENOMINATORS }
    }
}

impl Session<'_> {
    /// The field of a result that no table has a part in.
    pub(super) fn field_of(&self, definition: &Definition, dimension: Option<&str>) -> Result<Arc<Field>> {
        let mut reader = Reader::new(self.run);
        reader.declare(definition, dimension)?;
        Ok(reader.into_field())
    }

    /// Reduces the problem's targets.
    pub fn reduce(&self, problem: &Problem, wanted: &Wanted<'_>) -> Result<Reduced> {
        let Some(all) = &problem.options.targets else {
            let message = format!("there is nothing to reduce: name integrals with {}", self.run.option("targets"));
            return Err(Error::new(ErrorKind::Argument, message));
        };
        let shard = wanted.shard.unwrap_or(Shard::WHOLE);
        let positions = (0..all.len()).filter(|&position| shard.holds(position as u128, all.len() as u128));
        let targets = positions.map(|position| all[position].clone()).collect_vec();
        let field = self.field_of(&problem.definition, wanted.dimension)?;
        let variables = Variables::new(&problem.definition, &field, self.run)?;
        let extent = if wanted.only_denominators { Extent::Denominators } else { Extent::Whole };

        let (mut family, basis) = self.solve_in(problem, wanted.bases, &targets)?;
        let mut exact =
            ExactRules { family: &mut family, variables: &variables, has_opposite_signs: false, run: self.run };
        let rules = exact.rules(&targets, &basis, extent)?;

        let masters = rules.iter().flat_map(|rule| &rule.terms).map(|(master, _)| master.clone()).collect_vec();
        let mut table = Table::of_masters(&field, &[]).with_rules(rules, masters.iter());
        table.numbering = problem.definition.numbering.clone();
        let part = (shard != Shard::WHOLE).then(|| (shard, fingerprints(problem, &variables, all, &basis)));
        Ok(Reduced { table, style: problem.style.clone(), part, extent })
    }
}
