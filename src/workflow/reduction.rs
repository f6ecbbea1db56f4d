//! Exact rules from a definition: a table, or differential equations.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::definitions::Problem;
use super::session::Session;
use super::targets::recognised;
use crate::arithmetic::modular::MERSENNE;
use crate::arithmetic::{Field, Fraction};
use crate::choice::{Reducer, Variables};
use crate::formats::report::counted;
use crate::formats::{Equations, Output, Reader, Source, Style, label_with, write_table};
use crate::rewrite::{Rewrite, Shard};
use crate::table::{Substitution, Table, evaluate_terms, into_terms};
use crate::{Definition, Error, ErrorKind, Integral, Result};

/// What a reduction is to give.
#[derive(Default)]
pub struct Wanted<'a> {
    /// The lists of the masters; without any, those of `choose`.
    pub bases: &'a [Source],
    /// The name of the dimension, or of its regulator.
    pub dimension: Option<&'a str>,
    /// Only this part of the targets.
    pub shard: Option<Shard>,
    /// Whether each coefficient is just one over its denominator.
    pub only_denominators: bool,
}

/// The rules for some targets. They hold with high probability.
pub struct Reduced {
    /// The rules.
    pub table: Table,
    /// The shard, and a hash of all that the shards have in common.
    part: Option<(Shard, u64)>,
}

impl Reduced {
    /// Writes the table, as a shard if it is one.
    pub fn write(&self, style: &Style, output: &mut Output, session: &Session<'_>) -> Result<()> {
        self.part.iter().try_for_each(|&(shard, hash)| output.put(&label_with(shard, hash, style.format())))?;
        write_table(&Rewrite::new(&self.table), Shard::WHOLE, style, output, session.run)
    }
}

fn fingerprint(definition: &Definition, field: &Field, integrals: [&[Integral]; 2]) -> u64 {
    let (own, point) = (&definition.field, MERSENNE.random_point(0, definition.field.width()));
    let terms = definition.topologies.iter().flat_map(|topology| topology.exact_identities(own)).flatten();
    let identities = terms.map(|(_, value)| value.at(MERSENNE, &point).unwrap_or(0)).join(",");
    xxh3_64(format!("{identities};{};{}", field.variables().join(","), integrals.concat().iter().join(",")).as_bytes())
}

impl Session<'_> {
    /// The integrals that the lists name, and then the `others`, as far as they are independent.
    pub(super) fn basis(&self, reducer: &Reducer<'_>, bases: &[Source], others: &[Integral]) -> Result<Vec<Integral>> {
        let (definition, mut listed) = (reducer.definition(), Vec::new());
        for source in bases {
            let own = recognised(definition, &self.reader()?.list(source)?.integrals);
            let is_foreign = own.iter().all(|master| definition.topology(master.family()).is_none());
            let ours = own
                .into_iter()
                .filter(|master| is_foreign || definition.topology(master.family()).is_some())
                .collect_vec();
            definition.by_place(&ours).map_err(|error| error.at(source.name()))?;
            listed.extend(ours.into_iter().filter(|master| definition.place_inside(master).is_ok()));
        }
        let basis = reducer.basis(&[&listed, others].concat())?;
        let tell = |integrals: Vec<&Integral>, what: &str| {
            integrals.first().iter().for_each(|first| {
                self.run.notice(format!("{}, such as {first}: {what}", counted(integrals.len(), "integral")))
            })
        };
        tell(
            listed.iter().filter(|own| !basis.contains(own)).collect(),
            "passed over, as dependent on those listed before",
        );
        tell(
            basis.iter().filter(|own| others.is_empty() && !listed.contains(own)).collect(),
            "added to the list, to make it a basis",
        );
        Ok(basis)
    }

    fn with_basis<T>(
        &self,
        Problem { definition, options, .. }: &Problem,
        wanted: &Wanted<'_>,
        work: impl FnOnce(&Reducer<'_>, Vec<Integral>, &Arc<Field>, Variables<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut reader = Reader::new(self.run);
        reader.declare(definition, wanted.dimension)?;
        let field = reader.into_field();
        let variables = Variables::new(definition, &field, self.run)?;
        Reducer::with(definition, options, self.run, |reducer| {
            let basis =
                if wanted.bases.is_empty() { reducer.chosen()? } else { self.basis(reducer, wanted.bases, &[])? };
            work(reducer, basis, &field, variables)
        })
    }

    /// Reduces the problem's targets.
    pub fn reduce(&self, problem: &Problem, wanted: &Wanted<'_>) -> Result<Reduced> {
        let none = || {
            Error::new(
                ErrorKind::Argument,
                format!("there is nothing to reduce: name integrals with {}", self.run.option("targets")),
            )
        };
        let all = problem.options.targets.as_ref().ok_or_else(none)?;
        let is_held =
            |(at, _): &(usize, _)| wanted.shard.is_none_or(|shard| shard.holds(*at as u128, all.len() as u128));
        let targets = all.iter().cloned().enumerate().filter(is_held).map(|(_, target)| target).collect_vec();
        self.with_basis(problem, wanted, |reducer, basis, field, variables| {
            let rules = reducer.rules(&targets, &basis, (variables, false), !wanted.only_denominators)?;
            let masters = rules.iter().flat_map(|rule| &rule.terms).map(|(master, _)| master.clone()).collect_vec();
            let part = wanted.shard.filter(|shard| *shard != Shard::WHOLE);
            Ok(Reduced {
                table: Table::of_masters(field, &[]).with_rules(rules, masters.iter()),
                part: part.map(|shard| (shard, fingerprint(&problem.definition, field, [all, &basis]))),
            })
        })
    }

    pub(crate) fn equations(&self, problem: &Problem, wanted: &Wanted<'_>) -> Result<Equations> {
        let (definition, invariants) = (&problem.definition, problem.definition.invariants());
        if invariants.is_empty() {
            return Err(Error::new(ErrorKind::Argument, "the family has no invariant, so there is no derivative"));
        }
        definition.derivatives(&[], invariants[0])?;
        self.with_basis(problem, wanted, |reducer, masters, field, variables| {
            let sums: Vec<_> =
                invariants.iter().map(|&variable| definition.derivatives(&masters, variable)).try_collect()?;
            let (targets, mut rules) =
                (sums.iter().flatten().flat_map(|sum| sum.keys().cloned()).collect_vec(), Substitution::default());
            for rule in reducer.rules(&targets, &masters, (variables, false), true)? {
                rules.insert(rule.left, evaluate_terms(field, &rule.terms)?);
            }
            let row = |sum: &&crate::table::Row| -> Result<Vec<Fraction>> {
                let terms = sum.iter().map(|(integral, value)| (integral.clone(), variables.carried(value))).collect();
                let mut row = rules.apply_exactly(field, into_terms(terms))?;
                Ok(masters.iter().map(|master| row.remove(master).unwrap_or_else(|| field.integer(0))).collect())
            };
            let mut rows = Vec::new();
            self.run.phase("differentiating", &sums.iter().flatten().collect_vec(), row, |_, row| {
                rows.push(row);
                Ok(())
            })?;
            let names = invariants.iter().map(|&variable| definition.field.variables()[variable].clone());
            let matrices = names.map(|name| (name, rows.drain(..masters.len()).collect())).collect();
            Ok(Equations { field: field.clone(), masters, matrices })
        })
    }

    /// Writes all matrices to the output, and each to a file that ends in its invariant. Gives the outputs and a summary.
    pub fn write_equations(
        &self,
        problem: &Problem,
        wanted: &Wanted<'_>,
        path: &Path,
        mut output: Output,
    ) -> Result<(Vec<Output>, String)> {
        let equations = self.equations(problem, wanted)?;
        output.put(&equations.text(&problem.style, self.run)?)?;
        let mut outputs = vec![output];
        for (name, matrix) in equations.matrices.iter().filter(|_| super::files::takes_siblings(path)) {
            let path =
                PathBuf::from(format!("{}.{}", path.display(), name.replace(|c: char| !c.is_alphanumeric(), "_")));
            // FIRE's lists and tables begin alike, but have further braces in their first line.
            let is_row = |line: &str| line.starts_with("{{") && line.matches('{').count() == 2 && line.contains('}');
            let is_matrix = std::fs::read_to_string(&path).is_ok_and(|text| text.lines().next().is_some_and(is_row));
            let mut output = self.create_sibling(&path, is_matrix, &format!("the matrix for {name}"))?;
            output.put(&equations.matrix_text(matrix))?;
            outputs.push(output);
        }
        let names = equations.matrices.iter().map(|(name, _)| name).join(", ");
        Ok((outputs, format!("the derivatives of {} by {names}", counted(equations.masters.len(), "master"))))
    }
}
