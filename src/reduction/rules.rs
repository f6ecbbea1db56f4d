//! Exact rules for any integrals of a solved family, confirmed against an elimination that had no part in finding them.

use itertools::Itertools;

use super::variables::Variables;
use crate::arithmetic::Fraction;
use crate::arithmetic::modular::{LANES, LanePrime, Prime};
use crate::base::attempts::{unlucky, with_attempts};
use crate::ibp::{Reduction, SolvedFamily};
use crate::reconstruction::{BlackBox, Coordinate, Extent, Probes, SparseRows, first_lucky, reconstruct};
use crate::table::{Rule, evaluate_terms, into_terms};
use crate::{Error, ErrorKind, Integral, Result, Run};

/// The primes that are passed over for the confirmation. Neither an elimination nor a reconstruction gets so far.
const PRIMES_IN_USE: usize = 256;

/// A reduction as a function of the result's dimension variable, and then of the invariants that it depends on.
struct InResultVariables<'a> {
    reduction: Reduction,
    variables: &'a Variables<'a>,
    /// The positions of those invariants in the definition's field.
    invariants: Vec<usize>,
    coordinates: Vec<Coordinate>,
}

impl<'a> InResultVariables<'a> {
    fn new(mut reduction: Reduction, variables: &'a Variables<'a>) -> InResultVariables<'a> {
        let powers = reduction.deflate(&variables.of_definition);
        let invariants = reduction.used_variables().iter().positions(|is_used| *is_used).collect_vec();
        let coordinate = |&invariant: &usize| Coordinate {
            variable: variables.position(invariant).expect("the result's field has every invariant"),
            power: powers[invariant],
        };
        let dimension = Coordinate { variable: variables.dimension.variable, power: 1 };
        let coordinates = [dimension].into_iter().chain(invariants.iter().map(coordinate)).collect();
        InResultVariables { reduction, variables, invariants, coordinates }
    }
}

impl BlackBox for InResultVariables<'_> {
    fn variables(&self) -> usize {
        self.coordinates.len()
    }

    fn rows(&self) -> usize {
        self.reduction.rows()
    }

    fn columns(&self) -> usize {
        self.reduction.columns()
    }

    fn work(&self) -> u64 {
        self.reduction.work()
    }

    fn bytes(&self) -> usize {
        self.reduction.bytes()
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let dimension = self.variables.dimension.of_variable(prime);
        let solver_point = |coordinates: &Vec<u64>| {
            let mut point = vec![1; self.reduction.variables() - 1];
            self.invariants.iter().zip(&coordinates[1..]).for_each(|(&invariant, &value)| point[invariant] = value);
            point.push(dimension(coordinates[0]));
            point
        };
        self.reduction.probe(prime, &points.iter().map(solver_point).collect_vec(), run)
    }
}

/// A prime that nothing else uses.
pub(super) fn fresh_prime(number: usize) -> Prime {
    LanePrime::primes().nth(PRIMES_IN_USE + number).expect("primes abound")
}

/// The coefficients of some integrals at one probe.
pub(super) struct Probe {
    pub prime: Prime,
    /// The values of the result's variables.
    pub point: Vec<u64>,
    /// For each integral, the columns whose coefficients are not zero there, with those.
    pub rows: Vec<Vec<(usize, u64)>>,
}

impl Probe {
    /// At a prime that nothing else uses. It is at the `number` for the dimension, if one is given.
    pub fn new(
        reduction: &Reduction,
        variables: &Variables<'_>,
        number: Option<&Fraction>,
        attempt: usize,
        run: &Run<'_>,
    ) -> Result<Probe> {
        let prime = fresh_prime(attempt);
        let at_number = |point: &mut Vec<u64>| {
            if let Some(d) = number.and_then(|number| number.constant_at(prime)) {
                point[variables.dimension.variable] = d;
            }
        };
        Probe::of(prime, variables.field.width(), at_number, |points| variables.probe(reduction, prime, points, run))
    }

    /// At the first lucky one of sixteen random points, after the `change` is made in each.
    pub fn of(
        prime: Prime,
        variables: usize,
        change: impl Fn(&mut Vec<u64>),
        probe: impl FnOnce(&[Vec<u64>]) -> Result<Probes>,
    ) -> Result<Probe> {
        let mut points = (0..LANES as u64).map(|seed| prime.random_point(seed, variables)).collect_vec();
        points.iter_mut().for_each(change);
        let probes = probe(&points)?;
        let lane = first_lucky(probes.unlucky)?;
        let lanes = LanePrime::new(prime);
        let in_lane = |row: &Vec<(u32, _)>| {
            let values = row.iter().map(|(column, value)| (*column as usize, lanes.residue(value, lane)));
            values.filter(|(_, value)| *value != 0).collect()
        };
        Ok(Probe { prime, point: points.swap_remove(lane), rows: probes.rows.iter().map(in_lane).collect() })
    }

    pub fn dense_row(&self, row: usize, columns: usize) -> Vec<u64> {
        let mut dense = vec![0; columns];
        self.rows[row].iter().for_each(|&(column, value)| dense[column] = value);
        dense
    }

    pub fn confirm(&self, rows: &SparseRows, run: &Run<'_>) -> Result<()> {
        let agrees = |&row: &usize| {
            let exact = rows[row].iter().map(|(column, value)| (*column, value.at(self.prime, &self.point)));
            let probed = self.rows[row].iter().map(|&(column, value)| (column, Some(value)));
            Ok(exact.filter(|(_, value)| *value != Some(0)).eq(probed))
        };
        run.phase("confirming", &(0..rows.len()).collect_vec(), agrees, |_, agrees| {
            agrees.then_some(()).ok_or_else(|| unlucky("a rule does not hold in a second elimination"))
        })
    }
}

/// Gives the rules of a solved family in the variables and signs of a result.
pub struct ExactRules<'a> {
    pub family: &'a mut SolvedFamily,
    pub variables: &'a Variables<'a>,
    /// Whether the result has the opposite sign of all propagators.
    pub has_opposite_signs: bool,
    pub run: &'a Run<'a>,
}

impl<'a> ExactRules<'a> {
    /// For a result with the definition's own signs.
    pub fn new(family: &'a mut SolvedFamily, variables: &'a Variables<'a>, run: &'a Run<'a>) -> ExactRules<'a> {
        ExactRules { family, variables, has_opposite_signs: false, run }
    }

    /// A rule for each distinct target. If the dimension is set to a number, that is put in.
    pub fn rules(&mut self, targets: &[Integral], basis: &[Integral], extent: Extent) -> Result<Vec<Rule>> {
        let variables = self.variables;
        if variables.dimension.number.is_none() {
            return self.rules_for_any_dimension(targets, basis, extent);
        }
        let mut rules = self.rules_for_any_dimension(targets, basis, Extent::Whole)?;
        for Rule { left, terms } in &mut rules {
            let row = evaluate_terms(variables.field, terms)?;
            *terms = into_terms(variables.at_set_dimension(row, &format!("the rule for {left}"), self.run)?);
        }
        Ok(rules)
    }

    /// As [`ExactRules::rules`], but with the dimension left free.
    pub fn rules_for_any_dimension(
        &mut self,
        targets: &[Integral],
        basis: &[Integral],
        extent: Extent,
    ) -> Result<Vec<Rule>> {
        let field = self.variables.field;
        let targets = targets.iter().unique().cloned().collect_vec();
        if targets.iter().all(|target| basis.contains(target)) {
            return Ok(targets.iter().map(|master| Rule::identity(field, master)).collect());
        }
        let (basis, rows) = with_attempts(|attempt| self.coefficients(&targets, basis, extent, attempt))?;
        let rule = |(left, row): (Integral, Vec<(usize, Fraction)>)| {
            let term = |(column, value): (usize, Fraction)| {
                let changes_sign = extent == Extent::Whole && self.is_negated(&left) != self.is_negated(&basis[column]);
                (basis[column].clone(), if changes_sign { field.negative(&value) } else { value }.into())
            };
            Rule { terms: row.into_iter().map(term).sorted_by(|a, b| a.0.cmp(&b.0)).collect(), left }
        };
        Ok(targets.into_iter().zip(rows).map(rule).collect())
    }

    /// Whether the result has the integral with the opposite sign to the identities.
    pub fn is_negated(&self, integral: &Integral) -> bool {
        let topology = self.family.definition().topology(integral.family());
        topology.is_some_and(|topology| topology.is_negated(integral, self.has_opposite_signs))
    }

    /// The basis made whole, and the coefficients of the targets in it.
    fn coefficients(
        &mut self,
        targets: &[Integral],
        listed: &[Integral],
        extent: Extent,
        attempt: usize,
    ) -> Result<(Vec<Integral>, SparseRows)> {
        let run = self.run;
        // A master that the list lacks is looked for in the lowest sector that explains it.
        let others = self.family.cut_masters().iter().sorted_by_key(|master| master.level());
        let order = listed.iter().chain(others).unique().cloned().collect_vec();
        let elimination = self.family.cover(&[targets, listed].concat(), attempt, &self.family.allowance(run), run)?;
        let basis = elimination.independent(&order)?;
        let expected = Probe::new(&elimination.in_basis(targets, &basis, run)?, self.variables, None, attempt, run)?;
        for (target, row) in targets.iter().zip(&expected.rows) {
            if let Some(lacking) = row.iter().map(|(column, _)| &basis[*column]).find(|master| !listed.contains(master))
            {
                return Err(lacks_a_master(lacking, target, run));
            }
        }

        let allowance = self.family.allowance(run);
        let reduction = self.family.reduction(targets, &basis, attempt, &allowance, run)?;
        let black_box = InResultVariables::new(reduction, self.variables);
        let rows =
            reconstruct(&black_box, self.variables.field, &black_box.coordinates, extent, attempt, &allowance, run)?;
        if extent == Extent::Whole {
            expected.confirm(&rows, run)?;
        }
        Ok((basis, rows))
    }
}

fn lacks_a_master(lacking: &Integral, target: &Integral, run: &Run<'_>) -> Error {
    let message = format!(
        "the list of masters lacks one in sector {}, such as {lacking}, which the rule for {target} needs: add it, \
         or give the list to {}, which completes it",
        lacking.sector(),
        run.option("basis")
    );
    Error::new(ErrorKind::Argument, message)
}
