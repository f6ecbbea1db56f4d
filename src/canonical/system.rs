//! All that the method knows of a family: its equations in some starting masters, and other integrals in those.

use crate::arithmetic::modular::{LANES, Prime};
use crate::arithmetic::{Field, Fraction, Numbers, Root};
use crate::base::allowance::Allowance;
use crate::base::attempts::{ATTEMPTS, unlucky};
use crate::reconstruction::{BlackBox, Line, ProbeRow};
use crate::{Result, Run};

/// The black boxes take one value for each variable of the field, and have a column for each starting master.
pub trait System {
    /// A row for each starting master: the sum of its derivatives by the invariants, each times its step in the direction.
    /// The rows that are not `wanted` are empty.
    fn derivatives(&self, wanted: &[usize], direction: &[u64], run: &Run<'_>) -> Result<Box<dyn BlackBox + '_>>;

    /// A row for each of those candidates.
    fn candidates(&self, wanted: &[usize], run: &Run<'_>) -> Result<Box<dyn BlackBox + '_>>;
}

/// An integral that a master may hold. Of two, the earlier is the simpler.
pub struct Candidate {
    pub level: usize,
    pub numerators: u64,
    pub dots: u64,
    /// The power of eps that a master with this one integral usually has.
    pub eps_power: i32,
    /// Whether a master of a family with one scale is usually written with it.
    pub is_usual: bool,
    /// Whether a master may hold it where another would do.
    pub is_welcome: bool,
}

/// A starting master: its position among the candidates, and a number for its sector.
pub struct Start {
    pub candidate: usize,
    pub sector: usize,
}

/// A root times a sum of candidates.
#[derive(Clone)]
pub struct Sum {
    pub terms: Vec<(usize, Fraction)>,
    pub root: Root,
}

pub struct Task<'a> {
    pub system: &'a dyn System,
    pub field: &'a Field,
    /// The positions of the invariants in the field.
    pub invariants: &'a [usize],
    /// The variable that the regulator is linear in.
    pub dimension: usize,
    pub eps: &'a Fraction,
    pub candidates: &'a [Candidate],
    /// Those of lower sectors come first.
    pub starts: &'a [Start],
    /// The user's masters, which stay as they are if they are canonical.
    pub given: &'a [Sum],
    /// The candidates that are taken first, if they are canonical up to a factor.
    pub favoured: &'a [usize],
    pub allowance: &'a Allowance,
    pub run: &'a Run<'a>,
}

impl Task<'_> {
    /// A random value for each invariant, and 0 for the other variables.
    pub fn random_invariants(&self, prime: Prime, seed: u64) -> Vec<u64> {
        let values = prime.random_point(seed, self.field.width()).into_iter().enumerate();
        values.map(|(variable, value)| if self.invariants.contains(&variable) { value } else { 0 }).collect()
    }

    pub fn eps_at(&self, prime: Prime, point: &[u64]) -> u64 {
        self.eps.at(prime, point).unwrap_or(0)
    }

    /// Probes one random node on the line of each lane. An unlucky node gives way to another. Gives the nodes and the rows.
    pub fn probe(
        &self,
        black_box: &dyn BlackBox,
        lines: &[&Line; LANES],
        seed: u64,
    ) -> Result<(Vec<u64>, Vec<ProbeRow>)> {
        let prime = lines[0].prime;
        let draw = |attempt: u64| prime.random_point(1 << 40 | seed << 8 | attempt, LANES);
        let mut nodes = draw(0);
        for attempt in 1..=ATTEMPTS as u64 {
            self.allowance.spend(black_box.work())?;
            let points = Vec::from_iter(lines.iter().zip(&nodes).map(|(line, &node)| line.at(node)));
            let probes = black_box.probe(prime, &points, self.run)?;
            if probes.unlucky == 0 {
                return Ok((nodes, probes.rows));
            }
            (0..LANES)
                .filter(|lane| probes.unlucky >> lane & 1 == 1)
                .for_each(|lane| nodes[lane] = draw(attempt)[lane]);
        }
        Err(unlucky("a denominator vanishes on a whole line"))
    }
}

/// The sum of the vectors, each times its weight.
pub fn combination<'v>(prime: Prime, width: usize, terms: impl IntoIterator<Item = (u64, &'v Vec<u64>)>) -> Vec<u64> {
    let mut sum = vec![0; width];
    for (weight, vector) in terms.into_iter().filter(|(weight, _)| *weight != 0) {
        sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum = prime.plus_product(sum, &weight, value));
    }
    sum
}
