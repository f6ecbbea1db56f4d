//! Dimensional analysis: where all functions are homogeneous, one variable is set to 1 and restored afterwards.
//!
//! The first variable never scales. For a reduction it is the dimension.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::black_box::{BlackBox, Probes, first_lucky};
use super::line::{Line, LineProbes};
use crate::arithmetic::modular::{LANES, LanePrime, Prime};
use crate::base::allowance::Allowance;
use crate::{Result, Run};

/// A row and a column of the black box.
pub type Cell = (usize, usize);

/// The highest mass dimension that is recognised. With a higher one no variable is set to 1, which only costs probes.
const HIGHEST_WEIGHT: i32 = 1_000;

/// A black box with one variable fewer, if its functions are homogeneous, and the means of reconstructing it.
pub struct Dehomogenized<'a> {
    inner: &'a dyn BlackBox,
    /// The variable that is set to 1.
    pub unit: Option<usize>,
    /// The degree of each function under scaling, if there is such a variable.
    weights: FxHashMap<Cell, i32>,
    pub allowance: &'a Allowance,
    attempt: usize,
}

impl<'a> Dehomogenized<'a> {
    pub fn new(inner: &'a dyn BlackBox, attempt: usize, allowance: &'a Allowance, run: &Run<'_>) -> Result<Self> {
        let whole = Dehomogenized { inner, unit: None, weights: FxHashMap::default(), allowance, attempt };
        let Some(weights) = whole.scaling_weights(run)?.filter(|_| inner.variables() > 1) else { return Ok(whole) };
        let prime = whole.first_prime();
        // The variable of the highest degrees spares the most probes.
        let mut degrees = Vec::new();
        for axis in 1..inner.variables() {
            let moving = (0..inner.variables()).map(|variable| variable == axis).collect_vec();
            let probes = LineProbes::for_denominators(inner, &whole.line(prime, 0, &moving), allowance, run)?;
            degrees.push(probes.columns.iter().map(|(_, count)| count).sum::<usize>());
        }
        let unit = degrees.iter().position_max().map(|position| position + 1);
        let reduced = Dehomogenized { unit, weights, ..whole };
        // The functions may be homogeneous although the black box divides by zero where that variable is 1.
        match reduced.probe(prime, &reduced.random_points(prime), run).and_then(|probes| first_lucky(probes.unlucky)) {
            Ok(_) => Ok(reduced),
            Err(_) => Ok(whole),
        }
    }

    fn random_points(&self, prime: Prime) -> Vec<Vec<u64>> {
        (0..LANES as u64).map(|seed| prime.random_point(seed, self.variables())).collect()
    }

    /// The degree of each function in all variables but the first. `None` unless all are homogeneous.
    fn scaling_weights(&self, run: &Run<'_>) -> Result<Option<FxHashMap<Cell, i32>>> {
        let prime = self.first_prime();
        let lanes = LanePrime::new(prime);
        let factor = prime.random_point(6, 1)[0];
        let mut points = self.random_points(prime);
        let before = self.probe(prime, &points, run)?;
        points.iter_mut().flat_map(|point| &mut point[1..]).for_each(|value| *value = prime.mul(*value, factor));
        let after = self.probe(prime, &points, run)?;
        let lane = first_lucky(before.unlucky | after.unlucky)?;

        let powers = prime.powers(factor, 2 * HIGHEST_WEIGHT as u32);
        let weight_of_power: FxHashMap<u64, i32> = powers.into_iter().zip(-HIGHEST_WEIGHT..).collect();
        let offset = prime.pow(factor, HIGHEST_WEIGHT as u64);
        let mut weights = FxHashMap::default();
        for (row, (before, after)) in before.rows.iter().zip(&after.rows).enumerate() {
            for ((column, before), (_, after)) in before.iter().zip(after) {
                let ratio = prime.mul(lanes.residue(after, lane), prime.inverse(lanes.residue(before, lane)));
                let Some(&weight) = weight_of_power.get(&prime.mul(ratio, offset)) else { return Ok(None) };
                weights.insert((row, *column as usize), weight);
            }
        }
        Ok(Some(weights))
    }

    /// The primes to reconstruct at. Each attempt begins with others.
    pub fn primes(&self) -> impl Iterator<Item = Prime> + use<> {
        LanePrime::primes().skip(8 + 3 * self.attempt)
    }

    pub fn first_prime(&self) -> Prime {
        self.primes().next().expect("primes abound")
    }

    /// A random line on which some variables move. The lines of one prime are parallel.
    pub fn line(&self, prime: Prime, number: u64, moving: &[bool]) -> Line {
        let steps = prime.random_point(7, self.variables()).into_iter().zip(moving);
        let direction = steps.map(|(step, &moves)| if moves { step } else { 0 }).collect();
        Line { prime, start: prime.random_point(1 << 32 | number, self.variables()), direction }
    }

    /// The degree of a function under scaling.
    pub fn weight(&self, cell: Cell) -> i32 {
        self.weights.get(&cell).copied().unwrap_or(0)
    }

    /// The exponents of a monomial in the variables of the inner black box, made homogeneous of that degree.
    pub fn homogenized(&self, exponents: &[u32], degree: u16) -> Vec<u32> {
        let mut all = exponents.to_vec();
        if let Some(unit) = self.unit {
            all.insert(unit, u32::from(degree) - exponents[1..].iter().sum::<u32>());
        }
        all
    }
}

impl BlackBox for Dehomogenized<'_> {
    fn variables(&self) -> usize {
        self.inner.variables() - usize::from(self.unit.is_some())
    }

    fn rows(&self) -> usize {
        self.inner.rows()
    }

    fn columns(&self) -> usize {
        self.inner.columns()
    }

    fn work(&self) -> u64 {
        self.inner.work()
    }

    fn bytes(&self) -> usize {
        self.inner.bytes()
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let Some(unit) = self.unit else { return self.inner.probe(prime, points, run) };
        let with_unit = |point: &Vec<u64>| [&point[..unit], &[1], &point[unit..]].concat();
        self.inner.probe(prime, &points.iter().map(with_unit).collect_vec(), run)
    }
}
