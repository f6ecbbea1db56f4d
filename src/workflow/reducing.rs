//! The operation `reduce`: exact rules for some targets, from the definition of their family.

use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;

use super::basis_files::{BasisFiles, BasisOutputs};
use super::definitions::{FamilyRequest, Problem};
use super::files::takes_siblings;
use super::fingerprint::fingerprints;
use super::requests::{Input, TableFile};
use super::session::Session;
use super::solving::BasisSource;
use crate::arithmetic::Field;
use crate::formats::{
    DenominatorFormat, Listing, Naming, Output, Reader, Source, Style, label_of_reduction, write_denominators,
    write_table,
};
use crate::reconstruction::Extent;
use crate::reduction::{ExactRules, Variables};
use crate::rewrite::{Rewrite, Shard};
use crate::table::{NamedSum, Rule, Table, into_terms};
use crate::{Definition, Error, ErrorKind, Integral, Result};

/// How far rules from a definition can be trusted.
pub(super) const CAVEAT: &str =
    "Confirmed by a second elimination at a fresh point and prime: true with high probability.";
/// No value is known that a second elimination could be compared with.
const CAVEAT_FOR_DENOMINATORS: &str = "Confirmed at fresh probes of the same elimination: true with high probability.";

/// Opens the file of the targets that are sums.
const SUMS_WORDS: &str = "The targets that are sums, in terms of the masters.";

/// Asks for the rules of the family's targets.
#[derive(Default)]
#[non_exhaustive]
pub struct ReduceRequest {
    /// The definition and the targets.
    pub family: FamilyRequest,
    /// The lists of the masters. Without any, the masters are those of `choose`.
    pub bases: Vec<Input>,
    /// The name of the dimension, or of its regulator. By default it is the regulator in the lists, or else `d`.
    pub dimension: Option<String>,
    /// Where the table goes.
    pub table: TableFile,
    /// The file for the denominators. If the table has no file, no numerator is reconstructed.
    pub denominators: Option<PathBuf>,
    /// By default the denominators are written for Kira.
    pub denominator_format: Option<DenominatorFormat>,
    /// Where the masters go, and the change to them.
    pub basis_files: BasisFiles,
}

impl ReduceRequest {
    /// Reduces the targets, and writes the files.
    pub fn run(&self, session: &Session<'_>) -> Result<Reduced> {
        let mut output = session.create_if(&self.table.path)?;
        let mut denominators = session.create_if(&self.denominators)?;
        let bases = session.listings(&session.open_inputs(&self.bases)?)?;
        self.table.expect_to_take(&bases, session.run)?;
        let has_sums = bases.iter().any(Listing::has_sums);
        let basis_outputs = BasisOutputs::create(&self.basis_files, has_sums, self.table.format, session)?;
        let wants_rules = output.is_some() || denominators.is_some() || basis_outputs.is_empty();
        let (mut problem, targets) = self.family.read_with_targets(!wants_rules && !bases.is_empty(), session)?;
        session.find_targets(&mut problem, false)?;
        if wants_rules {
            session.expect_targets(&problem)?;
        }
        let field = session.field_of(&problem.definition, self.dimension.as_deref(), &bases)?;
        let variables = Variables::new(&problem.definition, &field, session.run)?;
        let listed = session.listed_masters(&problem.definition, &variables, &bases)?;
        if !wants_rules {
            problem.definition.take_tops(&NamedSum::integrals(&listed))?;
        }
        let sums = self.target_sums(&problem, &variables, targets.as_ref(), session)?;

        let only_denominators = output.is_none() && denominators.is_some();
        let wanted = Wanted { shard: self.table.shard, only_denominators, ..Wanted::default() };
        let targets = if wants_rules { wanted.share_of(&problem) } else { Vec::new() };
        let source = BasisSource::new(!bases.is_empty(), &listed);
        let (mut family, basis) = session.solve_in(&problem, &variables, source, &targets)?;
        let exact = &mut ExactRules::new(&mut family, &variables, session.run);
        let mut reduced = Reduced::new(&problem, exact, &field, &targets, &basis, &wanted)?;
        reduced.advice = bases.is_empty().then(|| session.advice_on_keeping(&self.basis_files));

        let mut outputs = basis_outputs.write(&problem, exact, &basis, &reduced.table, session)?;
        let style = self.table.style(&problem.table_style().with_sums(&field, &basis));
        if let Some(output) = &mut output {
            reduced.write(&style, output, session)?;
        }
        if let Some((sums, mut output)) = sums {
            reduced.write_sums(sums, &variables, &style, &mut output, session)?;
            outputs.push(output);
        }
        if let Some(output) = &mut denominators {
            let format = self.denominator_format.unwrap_or(DenominatorFormat::Kira);
            write_denominators(&reduced.table, format, output, session.run)?;
        }
        session.commit(output.into_iter().chain(denominators).chain(outputs))?;
        Ok(reduced)
    }

    /// The targets that are sums, with the file for their rules. The table keeps to the rules for their integrals, so that
    /// every reader of tables takes it.
    fn target_sums(
        &self,
        problem: &Problem,
        variables: &Variables<'_>,
        targets: Option<&Source>,
        session: &Session<'_>,
    ) -> Result<Option<(Vec<NamedSum>, Output)>> {
        let path = self.table.path.as_ref().filter(|path| self.table.shard.is_none() && takes_siblings(path));
        let Some((source, path)) = targets.zip(path) else { return Ok(None) };
        let sums = session.sums_in_targets(&problem.definition, variables, source)?;
        if sums.is_empty() {
            return Ok(None);
        }
        let output = session.create_marked_sibling(path, "sums", SUMS_WORDS, self.table.format)?;
        session.run.notice(format!("the rules for the sums in {} go to {}.sums", source.name(), path.display()));
        Ok(Some((sums, output)))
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

impl Wanted<'_> {
    /// The targets of the shard.
    fn share_of(&self, problem: &Problem) -> Vec<Integral> {
        let all = problem.options.targets.as_deref().unwrap_or_default();
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let positions = (0..all.len()).filter(|&position| shard.holds(position as u128, all.len() as u128));
        positions.map(|position| all[position].clone()).collect()
    }
}

/// The rules for some targets. They hold with high probability.
pub struct Reduced {
    /// The rules. A master with a root stands in them without it, and [`Reduced::write`] puts that back.
    pub table: Table,
    /// How the definition's reducer writes integrals.
    pub(crate) style: Style,
    /// The shard, and the hashes of all that the shards have in common.
    part: Option<(Shard, [u64; 2])>,
    extent: Extent,
    advice: Option<String>,
}

impl Reduced {
    fn new(
        problem: &Problem,
        exact: &mut ExactRules<'_>,
        field: &Arc<Field>,
        targets: &[Integral],
        basis: &[NamedSum],
        wanted: &Wanted<'_>,
    ) -> Result<Reduced> {
        let extent = if wanted.only_denominators { Extent::Denominators } else { Extent::Whole };
        let rules = exact.rules_in(&NamedSum::all_plain(field, targets), basis, extent)?;
        let masters = rules.iter().flat_map(|rule| &rule.terms).map(|(master, _)| master.clone()).collect_vec();
        let mut table = Table::of_masters(field, &[]).with_rules(rules, masters.iter());
        table.numbering = problem.definition.numbering.clone();
        let all = problem.options.targets.as_deref().unwrap_or_default();
        let shard = wanted.shard.filter(|shard| *shard != Shard::WHOLE);
        let part = shard.map(|shard| (shard, fingerprints(problem, exact.variables, all, &NamedSum::names(basis))));
        Ok(Reduced { table, style: problem.style.clone().with_sums(field, basis), part, extent, advice: None })
    }

    /// Writes a rule for each sum of the table's integrals.
    fn write_sums(
        &self,
        mut sums: Vec<NamedSum>,
        variables: &Variables<'_>,
        style: &Style,
        output: &mut Output,
        session: &Session<'_>,
    ) -> Result<()> {
        let mut rules = Vec::new();
        for (position, sum) in sums.iter_mut().enumerate() {
            if style.is_sum(&sum.name) {
                sum.name = Naming::TARGETS.at(position).naming_a_sum_in(sum.name.sector());
            }
            let terms =
                into_terms(variables.at_set_dimension(sum.terms.clone(), &sum.name.to_string(), session.run)?);
            rules.push(Rule { left: sum.name.clone(), terms: into_terms(self.table.reduce(terms)?) });
        }
        let style = style.clone().with_sums(variables.field, &sums);
        session.write_rules(&Rewrite::new(&self.table), &rules, &style, None, output)
    }

    /// How to keep the masters, if they were chosen for this run.
    pub fn advice(&self) -> Option<&str> {
        self.advice.as_deref()
    }

    /// Writes the table, as a shard if it is one.
    pub fn write(&self, style: &Style, output: &mut Output, session: &Session<'_>) -> Result<()> {
        if let Some((shard, hashes)) = self.part {
            output.put(&label_of_reduction(shard, hashes, style.format()))?;
        }
        let mut style = style.clone();
        style.sums = self.style.sums.clone();
        write_table(
            &Rewrite::new(&self.table),
            Shard::WHOLE,
            &style.with_sums(self.table.field(), &[]),
            output,
            session.run,
        )
    }

    /// A sentence that says what was confirmed.
    pub fn caveat(&self) -> &'static str {
        if self.extent == Extent::Whole { CAVEAT } else { CAVEAT_FOR_DENOMINATORS }
    }
}

impl Session<'_> {
    /// The field of a result that no table has a part in. By default the dimension goes by the name that the lists use.
    pub(super) fn field_of(
        &self,
        definition: &Definition,
        dimension: Option<&str>,
        bases: &[Listing],
    ) -> Result<Arc<Field>> {
        let is_free =
            |name: &String| definition.field.variable(name).is_none() && matches!(definition.dimension.set, Ok(None));
        let listed = bases.iter().find_map(Listing::regulator).filter(is_free);
        let mut reader = Reader::new(self.run);
        reader.declare(definition, dimension.or(listed.as_deref()))?;
        Ok(reader.into_field())
    }

    fn expect_targets(&self, problem: &Problem) -> Result<()> {
        let message = || format!("there is nothing to reduce: name integrals with {}", self.run.option("targets"));
        problem.options.targets.as_ref().map(drop).ok_or_else(|| Error::new(ErrorKind::Argument, message()))
    }

    /// Reduces the problem's targets, in a basis of plain integrals.
    pub fn reduce(&self, problem: &Problem, wanted: &Wanted<'_>) -> Result<Reduced> {
        self.expect_targets(problem)?;
        let bases = self.plain_listings(wanted.bases)?;
        let field = self.field_of(&problem.definition, wanted.dimension, &bases)?;
        let variables = Variables::new(&problem.definition, &field, self.run)?;
        let listed = self.listed_masters(&problem.definition, &variables, &bases)?;
        let targets = wanted.share_of(problem);
        let (mut family, basis) =
            self.solve_in(problem, &variables, BasisSource::new(!bases.is_empty(), &listed), &targets)?;
        Reduced::new(problem, &mut ExactRules::new(&mut family, &variables, self.run), &field, &targets, &basis, wanted)
    }
}
