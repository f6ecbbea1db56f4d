//! The coordinates in which a reduction has the fewest terms.
//!
//! The first is the dimension or its regulator. A mass that is always squared counts as its square, and where all
//! coefficients are homogeneous one invariant is set to 1.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::variables::Variables;
use crate::arithmetic::modular::{LANES, LanePrime, Prime};
use crate::arithmetic::{Fraction, Terms};
use crate::samples::whole::{Course, Sampled};
use crate::solver::Allowance;
use crate::solver::whole::{Reduction, Rows};
use crate::{Event, Result, Run};

/// A row and a position in the basis.
pub type Place = (usize, usize);

/// No coefficient has a higher mass dimension.
const HEAVIEST: i32 = 1_000;

/// Primes after which a polynomial is given up. They hold numbers of 1,700 digits.
pub const MOST_PRIMES: usize = 200;

pub fn never_settles() -> crate::Error {
    crate::solver::unlucky("a coefficient does not settle")
}

pub struct Chart<'a> {
    pub reduction: Reduction,
    pub variables: Variables<'a>,
    pub allowance: &'a Allowance,
    basis: &'a [usize],
    attempt: usize,
    /// For each variable of the definition, the power of it that is a coordinate.
    strides: Vec<u32>,
    /// The variables of the coordinates after the first.
    free: Vec<usize>,
    /// The variable that is set to 1, and the degree of each coefficient in all.
    scaling: Option<(usize, FxHashMap<Place, i32>)>,
}

impl<'a> Chart<'a> {
    pub fn new(
        mut reduction: Reduction,
        basis: &'a [usize],
        variables: Variables<'a>,
        (attempt, allowance): (usize, &'a Allowance),
        run: &Run<'_>,
    ) -> Result<Chart<'a>> {
        run.report(Event::Phase { name: "finding the denominators", total: 0 });
        let (strides, free) = (
            reduction.deflate(variables.of_definition),
            reduction.variables().iter().positions(|is_used| *is_used).collect_vec(),
        );
        let mut chart = Chart { reduction, variables, allowance, basis, attempt, strides, free, scaling: None };
        if let Some(weights) = chart.weights(run)?.filter(|_| !chart.free.is_empty()) {
            // The variable of the highest degrees spares the most points.
            let degrees = |axis: usize| {
                let (prime, moving) = (chart.first_prime(), (0..chart.size()).map(|other| other == axis).collect_vec());
                let sampled = chart.sampled(&chart.line(prime, 0, &moving), false, run)?;
                Ok(sampled.columns.iter().map(|(_, count)| count).sum())
            };
            let degrees: Vec<usize> = (1..chart.size()).map(degrees).collect::<Result<_>>()?;
            let (all, prime) = (chart.free.clone(), chart.first_prime());
            chart.scaling = Some((chart.free.remove(degrees.iter().position_max().expect("a variable")), weights));
            // Some rules of a family with a mass of 1 are homogeneous, though its solver has a pole where an invariant is 1.
            let points = (0..LANES as u64).map(|seed| prime.random_point(seed, chart.size())).collect_vec();
            if chart.at(prime, &points, run).and_then(|rows| rows.lucky()).is_err() {
                (chart.free, chart.scaling) = (all, None);
            }
        }
        Ok(chart)
    }

    /// `None` unless all coefficients are homogeneous.
    fn weights(&self, run: &Run<'_>) -> Result<Option<FxHashMap<Place, i32>>> {
        let (prime, mut weights) = (self.first_prime(), FxHashMap::default());
        let (lanes, factor) = (LanePrime::new(prime), prime.random_point(6, 1)[0]);
        let points = (0..LANES as u64).map(|seed| prime.random_point(seed, self.size())).collect_vec();
        let scaled =
            |point: &Vec<u64>| [point[0]].into_iter().chain(point[1..].iter().map(|&x| prime.mul(x, factor))).collect();
        let (before, after) =
            (self.at(prime, &points, run)?, self.at(prime, &points.iter().map(scaled).collect_vec(), run)?);
        let lane = Rows { rows: Vec::new(), unlucky: before.unlucky | after.unlucky }.lucky()?;
        let (powers, lowest) = (prime.powers(factor, 2 * HEAVIEST as u32), prime.pow(factor, HEAVIEST as u64));
        let degrees: FxHashMap<u64, i32> = powers.into_iter().zip(-HEAVIEST..).collect();
        for (row, (before, after)) in before.rows.iter().zip(&after.rows).enumerate() {
            for ((column, before), (_, after)) in before.iter().zip(after) {
                let ratio = prime.mul(lanes.residue(after, lane), prime.inverse(lanes.residue(before, lane)));
                let Some(&degree) = degrees.get(&prime.mul(ratio, lowest)) else { return Ok(None) };
                weights.insert((row, *column as usize), degree);
            }
        }
        Ok(Some(weights))
    }

    /// Each attempt has others.
    pub fn primes(&self) -> impl Iterator<Item = Prime> + use<> {
        LanePrime::primes().skip(8 + 3 * self.attempt)
    }

    pub fn first_prime(&self) -> Prime {
        self.primes().next().expect("primes abound")
    }

    /// The number of coordinates.
    pub fn size(&self) -> usize {
        1 + self.free.len()
    }

    /// A random line on which some coordinates move. Those of one prime are parallel.
    pub fn line(&self, prime: Prime, number: u64, moving: &[bool]) -> Course {
        let steps = prime.random_point(7, self.size()).into_iter().zip(moving);
        let direction = steps.map(|(step, &moves)| if moves { step } else { 0 }).collect();
        Course { prime, start: prime.random_point(1 << 32 | number, self.size()), direction }
    }

    fn point(&self, prime: Prime, coordinates: &[u64]) -> Vec<u64> {
        let mut point = vec![1; self.strides.len()];
        self.free.iter().zip(&coordinates[1..]).for_each(|(&variable, &value)| point[variable] = value);
        point.push(self.variables.dimension_at(prime, coordinates[0]));
        point
    }

    pub fn at(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Rows> {
        self.reduction.at(self.basis, prime, &points.iter().map(|own| self.point(prime, own)).collect_vec(), run)
    }

    /// The same at values of the result's variables.
    pub fn at_variables(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Rows> {
        let point = |values: &Vec<u64>| {
            let strides = self.strides.iter().chain([&1]);
            self.variables.point(prime, values).into_iter().zip(strides).map(|(x, &e)| prime.pow(x, e.into())).collect()
        };
        self.reduction.at(self.basis, prime, &points.iter().map(point).collect_vec(), run)
    }

    pub fn sampled(&self, line: &Course, keeps_rows: bool, run: &Run<'_>) -> Result<Sampled> {
        let (prime, [start, next]) = (line.prime, [0, 1].map(|t| self.point(line.prime, &line.at(t))));
        let course =
            Course { prime, direction: next.iter().zip(&start).map(|(&a, &b)| prime.sub(a, b)).collect(), start };
        Sampled::new(&self.reduction, self.basis, (&course, keeps_rows), self.allowance, run)
    }

    /// The degree of a coefficient under scaling.
    pub fn weight(&self, place: Place) -> i32 {
        self.scaling.as_ref().and_then(|(_, weights)| weights.get(&place).copied()).unwrap_or(0)
    }

    /// The coordinate that is set to 1.
    pub fn unit(&self) -> Option<Fraction> {
        let (variable, field) = (self.scaling.as_ref()?.0, self.variables.field);
        Some(field.power(&field.symbol(self.variables.position(variable)?), self.strides[variable]))
    }

    /// A polynomial of the coordinates in the result's field, made homogeneous of that degree.
    pub fn restored(&self, terms: &Terms, degree: u16) -> Fraction {
        let variables = self.free.iter().chain(self.scaling.iter().map(|(unit, _)| unit));
        let places = variables
            .map(|&own| (self.variables.position(own).expect("the field has it"), self.strides[own]))
            .collect_vec();
        self.variables.field.mapped(terms, |own| {
            let (mut exponents, left) =
                (vec![0; self.variables.field.width()], u32::from(degree) - own[1..].iter().sum::<u32>());
            exponents[self.variables.dimension] = own[0];
            places
                .iter()
                .zip(own[1..].iter().chain([&left]))
                .for_each(|(&(at, stride), power)| exponents[at] = power * stride);
            exponents
        })
    }
}
