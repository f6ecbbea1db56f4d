//! Bases and exact rules for any integrals of a family that has been counted.

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Counted, Whole};
use crate::arithmetic::modular::{LANES, LanePrime};
use crate::arithmetic::{Fraction, Numbers};
use crate::choice::definition::cuts::cuts;
use crate::choice::definition::plan::plan;
use crate::choice::definition::targets::Targets;
use crate::family::classes;
use crate::goal::Options;
use crate::reconstruction::{Chart, Variables, reconstruct};
use crate::solver::whole::Reduction;
use crate::solver::{unlucky, with_attempts};
use crate::table::{Row, Rule};
use crate::{Definition, Integral, Result, Run};

/// For the propagators' sign in the definition and for the opposite one, a rule that does not hold.
pub type Misfits = [Option<Integral>; 2];

/// Each of its tasks has the whole effort.
pub struct Reducer<'a> {
    whole: Whole<'a>,
    counted: Counted,
}

impl Reducer<'_> {
    pub fn with<T>(
        definition: &Definition,
        options: &Options,
        run: &Run<'_>,
        work: impl FnOnce(&Reducer<'_>) -> Result<T>,
    ) -> Result<T> {
        let classes = classes(definition, options.symmetries, run)?;
        let cuts = cuts(&plan(definition, &classes, options)?.tasks, &classes, &run.without_findings())?;
        let whole = Whole::new(&classes, &cuts, options, run)?;
        work(&Reducer { counted: whole.count()?, whole })
    }

    pub fn definition(&self) -> &Definition {
        self.whole.definition
    }

    /// The basis of `choose`. It must be the first task.
    pub fn chosen(&self) -> Result<Vec<Integral>> {
        let mut findings = self.whole.improve(&self.counted, &Targets::new(self.whole.classes, self.whole.options)?)?;
        findings.sectors.sort_by(|a, b| a.sector.cmp(&b.sector));
        Ok(findings.basis())
    }

    /// Those of the integrals that do not depend on earlier ones, and then masters of the cuts until the basis is whole.
    pub fn basis(&self, preferred: &[Integral]) -> Result<Vec<Integral>> {
        let all = preferred.iter().chain(&self.counted.masters).unique().cloned().collect_vec();
        with_attempts(|attempt| {
            self.whole.allowance.renew();
            let basis = self.whole.solve(&self.counted, &all, attempt)?.independent(&(0..all.len()).collect_vec())?;
            let basis =
                (basis.len() == self.counted.basis.len()).then(|| basis.iter().map(|&at| all[at].clone()).collect());
            basis.ok_or_else(|| unlucky("wider seeds change the number of masters"))
        })
    }

    /// The rows of the integrals and of the basis, and the positions of the basis among them.
    fn reduction(
        &self,
        all: &mut IndexSet<Integral>,
        basis: &[Integral],
        attempt: usize,
    ) -> Result<(Reduction, Vec<usize>)> {
        self.whole.allowance.renew();
        let positions = basis.iter().map(|master| all.insert_full(master.clone()).0).collect_vec();
        let solved = self.whole.solve(&self.counted, &all.iter().cloned().collect_vec(), attempt)?;
        Ok((solved.reduction(&(0..all.len()).collect_vec(), self.whole.run)?.0, positions))
    }

    fn is_negated(&self, integral: &Integral, is_opposite: bool) -> bool {
        self.definition().topology(integral.family()).is_some_and(|own| own.is_negated(integral, is_opposite))
    }

    /// Unless it `has_numerators`, each coefficient is one over its denominator.
    pub fn rules(
        &self,
        targets: &[Integral],
        basis: &[Integral],
        (variables, is_opposite): (Variables<'_>, bool),
        has_numerators: bool,
    ) -> Result<Vec<Rule>> {
        let (field, run, mut all) = (variables.field, self.whole.run, IndexSet::from_iter(targets.iter().cloned()));
        if targets.iter().all(|target| basis.contains(target)) {
            return Ok(all.iter().map(|master| Rule::identity(field, master)).collect());
        }
        let count = all.len();
        let rows = with_attempts(|attempt| {
            let (reduction, positions) = self.reduction(&mut all, basis, attempt)?;
            reconstruct(
                &Chart::new(reduction, &positions, variables, (attempt, &self.whole.allowance), run)?,
                has_numerators,
                run,
            )
        })?;
        let rule = |(left, row): (Integral, Vec<(usize, Fraction)>)| {
            let term = |(column, value): (usize, Fraction)| {
                let is_negated = self.is_negated(&left, is_opposite) != self.is_negated(&basis[column], is_opposite);
                (basis[column].clone(), if is_negated && has_numerators { field.minus(&value) } else { value }.into())
            };
            Rule { terms: row.into_iter().map(term).sorted_by(|a, b| a.0.cmp(&b.0)).collect(), left }
        };
        Ok(all.into_iter().zip(rows).take(count).map(rule).collect())
    }

    /// Tests rules at a random point.
    pub fn misfits(&self, rules: &[(Integral, Row)], variables: Variables<'_>) -> Result<Misfits> {
        let mentioned = rules.iter().flat_map(|(left, row)| row.keys().chain([left]));
        let mut all: IndexSet<Integral> =
            mentioned.filter(|own| self.definition().place_inside(own).is_ok()).cloned().collect();
        let basis = self.counted.basis.iter().map(|&at| self.counted.masters[at].clone()).collect_vec();
        with_attempts(|attempt| {
            let (reduction, positions) = self.reduction(&mut all, &basis, attempt)?;
            let prime = LanePrime::primes().nth(attempt).expect("primes abound");
            let values = (0..LANES as u64).map(|seed| prime.random_point(seed, variables.field.width())).collect_vec();
            let points = values.iter().map(|own| variables.point(prime, own)).collect_vec();
            let (rows, lanes) = (reduction.at(&positions, prime, &points, self.whole.run)?, LanePrime::new(prime));
            let (lane, minus_one) = (rows.lucky()?, variables.field.integer(-1));
            let holds = |(left, row): &(Integral, Row), is_opposite: bool| {
                let mut sums = vec![0; basis.len()];
                for (integral, value) in row.iter().chain([(left, &minus_one)]) {
                    let value = value.at(prime, &values[lane])?;
                    let value = if self.is_negated(integral, is_opposite) { prime.neg(value) } else { value };
                    for (column, own) in &rows.rows[all.get_index_of(integral)?] {
                        sums[*column as usize] =
                            prime.plus_product(&sums[*column as usize], &value, &lanes.residue(own, lane));
                    }
                }
                Some(sums.iter().all(|&sum| sum == 0))
            };
            Ok([false, true]
                .map(|sign| rules.iter().find(|rule| holds(rule, sign) == Some(false)).map(|(left, _)| left.clone())))
        })
    }
}
