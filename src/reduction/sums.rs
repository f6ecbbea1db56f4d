//! Sums of integrals in a basis of sums. The change of basis is made at each probe, so only the final coefficients are
//! reconstructed. Those of canonical equations are far simpler than any on the way to them.

use indexmap::IndexSet;
use itertools::Itertools;

use super::rules::{ExactRules, Probe, fresh_prime};
use super::variables::Variables;
use crate::arithmetic::modular::{LanePrime, Lanes, Prime};
use crate::arithmetic::{Echelon, Functions};
use crate::base::allowance::Allowance;
use crate::base::attempts::{ATTEMPTS, unlucky, with_attempts};
use crate::ibp::{Reduction, change_basis};
use crate::reconstruction::{BlackBox, Coordinate, Extent, ProbeRow, Probes, SparseRows, reconstruct, sparse_row};
use crate::table::{NamedSum, Row, Rule, Substitution, evaluate_terms, into_terms};
use crate::{Integral, Result, Run};

/// A black box with a row for each target and a column for each master. Its variables are the dimension and then the
/// other variables that it holds, of the result's field.
struct SumsInBasis<'a> {
    /// The integrals of all sums in terms of plain masters.
    reduction: Reduction,
    variables: &'a Variables<'a>,
    coordinates: Vec<Coordinate>,
    coefficients: Functions,
    /// The targets and then the masters. Each term is a row of the reduction and the position of its coefficient.
    sums: Vec<Vec<(usize, usize)>>,
    height: usize,
}

impl SumsInBasis<'_> {
    /// At a prime that no reconstruction uses, with one value for each variable of the result's field.
    fn fresh_probe(&self, prime: Prime, change: impl Fn(&mut Vec<u64>), run: &Run<'_>) -> Result<Probe> {
        let probe = |points: &[Vec<u64>]| self.probe_in_field(prime, points, run);
        Probe::of(prime, self.variables.field.width(), change, probe)
    }

    fn probe_in_field(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let integrals = self.variables.probe(&self.reduction, prime, points, run)?;
        let lanes = LanePrime::new(prime);
        let coefficients = self.coefficients.at_points(&lanes, points);
        let in_plain_masters = |terms: &Vec<(usize, usize)>| -> ProbeRow {
            let mut sums = vec![Lanes::default(); self.reduction.columns()];
            for &(row, coefficient) in terms {
                lanes.add_multiples(&mut sums, &coefficients[coefficient], &integrals.rows[row]);
            }
            sparse_row(&sums, &lanes)
        };
        let mut rows = self.sums.iter().map(in_plain_masters).collect_vec();
        let basis = rows.split_off(self.height);
        change_basis(&mut rows, &basis, basis.len(), self.reduction.columns(), &lanes)?;
        Ok(Probes { rows, unlucky: integrals.unlucky | lanes.unlucky.get() })
    }
}

impl BlackBox for SumsInBasis<'_> {
    fn variables(&self) -> usize {
        self.coordinates.len()
    }

    fn rows(&self) -> usize {
        self.height
    }

    fn columns(&self) -> usize {
        self.sums.len() - self.height
    }

    fn work(&self) -> u64 {
        let terms: usize = self.sums.iter().map(Vec::len).sum();
        self.reduction.work() + self.coefficients.work() + (terms * self.columns()) as u64
    }

    fn bytes(&self) -> usize {
        self.reduction.bytes()
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let in_field = |values: &Vec<u64>| Coordinate::point(&self.coordinates, values, self.variables.field.width());
        self.probe_in_field(prime, &points.iter().map(in_field).collect_vec(), run)
    }
}

impl<'a> ExactRules<'a> {
    /// The reduction must have the integrals of the targets and the basis, in the order of [`NamedSum::integrals`].
    fn black_box(&self, reduction: Reduction, targets: &[NamedSum], basis: &[NamedSum]) -> SumsInBasis<'a> {
        let variables = self.variables;
        let field = variables.field;
        let mut integrals = IndexSet::new();
        let mut coefficients = Functions::default();
        let mut is_held = vec![false; field.width()];
        let mut sums = Vec::new();
        for sum in targets.iter().chain(basis) {
            let mut terms = Vec::new();
            for (integral, value) in &sum.terms {
                let signed = if self.is_negated(integral) { &field.negative(value) } else { value };
                terms.push((integrals.insert_full(integral).0, coefficients.add(signed)));
                (0..field.width()).for_each(|variable| is_held[variable] = is_held[variable] || value.holds(variable));
            }
            sums.push(terms);
        }
        let in_identities = reduction.used_variables().iter().positions(|is_used| *is_used);
        in_identities.filter_map(|variable| variables.position(variable)).for_each(|at| is_held[at] = true);
        let dimension = variables.dimension.variable;
        let others = is_held.iter().positions(|is_held| *is_held).filter(|&variable| variable != dimension);
        let coordinates =
            [dimension].into_iter().chain(others).map(|variable| Coordinate { variable, power: 1 }).collect();
        SumsInBasis { reduction, variables, coordinates, coefficients, sums, height: targets.len() }
    }

    /// A black box on the family's latest elimination, which is at hand but takes more steps than one of its own.
    fn quick_black_box(&mut self, targets: &[NamedSum], basis: &[NamedSum], attempt: usize) -> Result<SumsInBasis<'a>> {
        let run = self.run;
        let integrals = NamedSum::integrals(targets.iter().chain(basis));
        let plain = self.family.masters().to_vec();
        let elimination = self.family.cover(&integrals, attempt, &self.family.allowance(run), run)?;
        let reduction = elimination.in_basis(&integrals, &plain, run)?;
        Ok(self.black_box(reduction, targets, basis))
    }

    /// A black box with an elimination of its own. Its variables are all those of the result's field.
    pub(super) fn own_black_box(
        &self,
        targets: &[NamedSum],
        basis: &[NamedSum],
        attempt: usize,
    ) -> Result<impl BlackBox + use<'a>> {
        let coordinates = (0..self.variables.field.width()).map(|variable| Coordinate { variable, power: 1 }).collect();
        Ok(SumsInBasis {
            coordinates,
            ..self.lean_black_box(targets, basis, attempt, &self.family.allowance(self.run))?
        })
    }

    /// A black box that replays no step which only other integrals need.
    fn lean_black_box(
        &self,
        targets: &[NamedSum],
        basis: &[NamedSum],
        attempt: usize,
        allowance: &Allowance,
    ) -> Result<SumsInBasis<'a>> {
        let integrals = NamedSum::integrals(targets.iter().chain(basis));
        let reduction = self.family.reduction(&integrals, self.family.masters(), attempt, allowance, self.run)?;
        Ok(self.black_box(reduction, targets, basis))
    }

    /// The preferred sums that do not depend on earlier ones, and then masters of the cuts until the basis is whole.
    pub fn completed(&mut self, preferred: &[NamedSum]) -> Result<Vec<NamedSum>> {
        let field = self.variables.field;
        if preferred.iter().all(NamedSum::is_plain) {
            return Ok(NamedSum::all_plain(field, &self.family.basis(&NamedSum::names(preferred), self.run)?));
        }
        let plain = NamedSum::all_plain(field, self.family.masters());
        let order = [preferred, &plain].concat();
        with_attempts(|attempt| {
            let black_box = self.quick_black_box(&order, &plain, attempt)?;
            let [first, second] = [attempt, ATTEMPTS + attempt].map(|number| -> Result<Vec<usize>> {
                let probe = black_box.fresh_probe(fresh_prime(number), |_| {}, self.run)?;
                let mut span = Echelon::new(&probe.prime);
                let is_new = |row: usize| span.insert(probe.dense_row(row, plain.len())).is_some();
                Ok((0..order.len()).positions(is_new).collect())
            });
            let independent = first?;
            if independent != second? {
                return Err(unlucky("its points disagree on a basis"));
            }
            Ok(independent.into_iter().map(|position| order[position].clone()).collect())
        })
    }

    /// Whether the coefficients of the targets are proportional to the regulator, judging by two of its values.
    pub fn seem_proportional_to_eps(&mut self, targets: &[NamedSum], basis: &[NamedSum]) -> Result<bool> {
        let dimension = &self.variables.dimension;
        with_attempts(|attempt| {
            let black_box = self.quick_black_box(targets, basis, attempt)?;
            let prime = fresh_prime(attempt);
            let [first, second] = [0, 1].map(|number| -> Result<Vec<u64>> {
                let mut point = prime.random_point(u64::MAX, self.variables.field.width());
                point[dimension.variable] = prime.random_point(number, 1)[0];
                let probe = black_box.fresh_probe(prime, |values| values.clone_from(&point), self.run)?;
                let unit = prime.inverse(dimension.regulator.at(prime, &point).unwrap_or(0));
                let values = (0..targets.len()).flat_map(|row| probe.dense_row(row, basis.len()));
                Ok(values.map(|value| prime.mul(value, unit)).collect())
            });
            Ok(first? == second?)
        })
    }

    fn by_probes(
        &mut self,
        targets: &[NamedSum],
        basis: &[NamedSum],
        extent: Extent,
        attempt: usize,
    ) -> Result<SparseRows> {
        let run = self.run;
        let expected = self.quick_black_box(targets, basis, attempt)?.fresh_probe(fresh_prime(attempt), |_| {}, run)?;
        let allowance = self.family.allowance(run);
        let black_box = self.lean_black_box(targets, basis, attempt, &allowance)?;
        let rows =
            reconstruct(&black_box, self.variables.field, &black_box.coordinates, extent, attempt, &allowance, run)?;
        if extent == Extent::Whole {
            expected.confirm(&rows, run)?;
        }
        Ok(rows)
    }

    /// In a plain basis the rules of the integrals are simpler than their sums, so those are added up exactly.
    fn by_adding_rules(&mut self, targets: &[NamedSum], basis: &[Integral]) -> Result<Vec<Row>> {
        let field = self.variables.field;
        let mut rules = Substitution::default();
        for rule in self.rules_for_any_dimension(&NamedSum::integrals(targets), basis, Extent::Whole)? {
            rules.insert(rule.left, evaluate_terms(field, &rule.terms)?);
        }
        let mut rows = Vec::new();
        let add_up = |target: &NamedSum| rules.apply_exactly(field, into_terms(target.terms.clone()));
        self.run.phase("adding up", targets, add_up, |_, row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(rows)
    }

    /// Each target in terms of a whole basis. `role` says what a target is to its name, as in "the rule for".
    pub fn rows(&mut self, targets: &[NamedSum], basis: &[NamedSum], extent: Extent, role: &str) -> Result<Vec<Row>> {
        let variables = self.variables;
        let rows = if basis.iter().all(NamedSum::is_plain) {
            self.by_adding_rules(targets, &NamedSum::names(basis))?
        } else if targets.is_empty() {
            Vec::new()
        } else {
            let extent = if variables.dimension.number.is_some() { Extent::Whole } else { extent };
            let rows = with_attempts(|attempt| self.by_probes(targets, basis, extent, attempt))?;
            let term = |(column, value): (usize, _)| (basis[column].name.clone(), value);
            rows.into_iter().map(|row| row.into_iter().map(term).collect()).collect()
        };
        // A pole of a single rule may cancel in a sum, so a number for the dimension is put in only now.
        let at_number = |(target, row): (&NamedSum, Row)| {
            variables.at_set_dimension(row, &format!("{role} {}", target.name), self.run)
        };
        targets.iter().zip(rows).map(at_number).collect()
    }

    /// A rule for each of the distinct targets, in terms of a whole basis.
    pub fn rules_in(&mut self, targets: &[NamedSum], basis: &[NamedSum], extent: Extent) -> Result<Vec<Rule>> {
        if targets.iter().chain(basis).all(NamedSum::is_plain) {
            return self.rules(&NamedSum::names(targets), &NamedSum::names(basis), extent);
        }
        let rows = self.rows(targets, basis, extent, "the rule for")?;
        Ok(targets
            .iter()
            .zip(rows)
            .map(|(target, row)| Rule { left: target.name.clone(), terms: into_terms(row) })
            .collect())
    }
}
