//! What is left of each coefficient beside the known factors: a polynomial, interpolated prime by prime.

use indexmap::IndexSet;
use itertools::Itertools;

use super::black_box::BlackBox;
use super::black_box::first_lucky;
use super::denominators::{Ansatz, Denominators, MOST_PRIMES, too_many_primes};
use super::line::Line;
use super::scaling::Dehomogenized;
use crate::arithmetic::modular::{DegreeBounds, Exponents, Grid, LANES, LanePrime, Lift, Prime};
use crate::arithmetic::{Integer, Numbers, Terms};
use crate::base::attempts::unlucky;
use crate::{Error, ErrorKind, Result, Run};

/// The most bytes that one term takes, as residues and as a number.
const BYTES_PER_TERM: u64 = 32;

/// The work to take one entry out of a batch of probes, in the products that an allowance counts.
const ENTRY_WORK: u64 = 20;
/// The work to interpolate and lift one term, in the same products.
const TERM_WORK: u64 = 300;

/// The entries that are still open, at one prime.
struct Image<'a> {
    black_box: &'a Dehomogenized<'a>,
    factors: &'a [(Terms, DegreeBounds)],
    entries: Vec<&'a Ansatz>,
    prime: Prime,
}

/// The values of each entry at sixteen probes, and a bit for each probe that was unlucky.
type Values = (Vec<[u32; LANES]>, u16);

impl Image<'_> {
    fn values(&self, points: &[Vec<u64>], is_wanted: impl Fn(usize) -> bool, run: &Run<'_>) -> Result<Values> {
        let prime = self.prime;
        let lanes = LanePrime::new(self.prime);
        let rows = self.black_box.probe(self.prime, points, run)?;
        let powers = |(terms, _): &(Terms, DegreeBounds)| {
            let value = lanes.lanes(|lane| prime.value(terms, &points[lane % points.len()]));
            [vec![value], vec![lanes.reciprocal(&value)]]
        };
        let mut powers = self.factors.iter().map(powers).collect_vec();
        let mut value = |Ansatz { cell, powers: exponents, .. }: &Ansatz| {
            let row = &rows.rows[cell.0];
            let found = row.binary_search_by_key(&cell.1, |(column, _)| *column as usize);
            let value =
                exponents.iter().fold(found.map_or(lanes.whole(0), |at| row[at].1), |value, &(factor, power)| {
                    let known = &mut powers[factor][usize::from(power < 0)];
                    while known.len() < power.unsigned_abs() as usize {
                        known.push(lanes.times(&known[0], &known[known.len() - 1]));
                    }
                    lanes.times(&value, &known[power.unsigned_abs() as usize - 1])
                });
            lanes.residues(&value).map(|residue| residue as u32)
        };
        let entries = self.entries.iter().enumerate();
        let values = entries.map(|(at, entry)| if is_wanted(at) { value(entry) } else { [0; LANES] }).collect();
        Ok((values, rows.unlucky | lanes.unlucky.get()))
    }

    /// The values at a point where the solver divides by zero. They are polynomials, so a line through it gives them.
    fn beside(&self, point: &[u64], run: &Run<'_>) -> Result<Vec<u64>> {
        let prime = self.prime;
        let degree = self.entries.iter().map(|entry| entry.bounds.total()).max().unwrap_or(0);
        let line = Line { prime, start: point.to_vec(), direction: prime.random_point(8, point.len()) };
        let mut nodes = Vec::new();
        let mut values = Vec::new();
        for first in (1..).step_by(LANES).take(usize::from(degree) + 2) {
            let (batch, failed) =
                self.values(&(first..).take(LANES).map(|t| line.at(t)).collect_vec(), |_| true, run)?;
            for lane in (0..LANES).filter(|lane| failed >> lane & 1 == 0) {
                nodes.push(first + lane as u64);
                values.push(batch.iter().map(|entry| u64::from(entry[lane])).collect_vec());
            }
            if nodes.len() > usize::from(degree) {
                let part = |x: u64, y: u64| prime.mul(y, prime.inverse(prime.sub(y, x)));
                let weight = |&x: &u64| nodes.iter().filter(|&&y| y != x).fold(1, |all, &y| prime.mul(all, part(x, y)));
                let weights = nodes.iter().map(weight).collect_vec();
                return Ok((0..self.entries.len())
                    .map(|at| prime.dot(values.iter().map(|at_node| &at_node[at]).zip(&weights)))
                    .collect());
            }
        }
        Err(unlucky("a denominator vanishes at every point"))
    }

    /// The values of each entry at the points of its own monomials.
    fn on_grid(&self, grid: &Grid, monomials: &[Exponents], run: &Run<'_>) -> Result<Vec<Vec<u32>>> {
        let mut all_bounds = IndexSet::new();
        let kinds = self.entries.iter().map(|entry| all_bounds.insert_full(&entry.bounds).0).collect_vec();
        let batch = |monomials: &&[Exponents]| {
            let points = monomials.iter().map(|exponents| grid.point(exponents)).collect_vec();
            let held =
                |bounds: &&DegreeBounds| monomials.iter().positions(|exponents| bounds.holds(exponents)).collect_vec();
            let held = all_bounds.iter().map(held).collect_vec();
            let (mut values, failed) = self.values(&points, |at| !held[kinds[at]].is_empty(), run)?;
            for (lane, point) in points.iter().enumerate().filter(|(lane, _)| failed >> lane & 1 == 1) {
                values.iter_mut().zip(self.beside(point, run)?).for_each(|(entry, value)| entry[lane] = value as u32);
            }
            Ok((values, held))
        };
        let mut all = self.entries.iter().map(|entry| Vec::with_capacity(entry.bounds.count() as usize)).collect_vec();
        run.phase("probing", &monomials.chunks(LANES).collect_vec(), batch, |_, (values, held)| {
            for ((all, entry), &kind) in all.iter_mut().zip(values).zip(&kinds) {
                all.extend(held[kind].iter().map(|&lane| entry[lane]));
            }
            Ok(())
        })?;
        Ok(all)
    }

    /// A random point, and the value of each entry there.
    fn probe(&self, run: &Run<'_>) -> Result<(Vec<u64>, Vec<u64>)> {
        let points =
            (10..).take(LANES).map(|seed| self.prime.random_point(seed, self.black_box.variables())).collect_vec();
        let (values, failed) = self.values(&points, |_| true, run)?;
        let lane = first_lucky(failed)?;
        Ok((points[lane].clone(), values.iter().map(|entry| entry[lane].into()).collect()))
    }
}

/// The monomials within the bounds of any entry, and bounds around them all.
fn union(entries: &[&Ansatz]) -> (Vec<Exponents>, DegreeBounds) {
    let all_bounds = entries
        .iter()
        .map(|entry| &entry.bounds)
        .unique()
        .sorted_by_cached_key(|bounds| bounds.count())
        .rev()
        .collect_vec();
    let around = all_bounds.iter().fold(all_bounds[0].clone(), |around, bounds| around.around(bounds));
    (around.monomials().filter(|exponents| all_bounds.iter().any(|bounds| bounds.holds(exponents))).collect(), around)
}

/// Refuses what is too large, and else says what it will take.
fn announce(black_box: &Dehomogenized<'_>, entries: &[&Ansatz], run: &Run<'_>) -> Result<()> {
    let counts = entries.iter().map(|entry| entry.bounds.count()).collect_vec();
    let terms = counts.iter().fold(0u64, |all, &count| all.saturating_add(count));
    let work = |points: u64| {
        let batch = black_box.work() + ENTRY_WORK * entries.len() as u64;
        points.div_ceil(LANES as u64).saturating_mul(batch).saturating_add(terms.saturating_mul(TERM_WORK))
    };
    let effort = |points: u64| black_box.allowance.effort_for(work(points), terms.saturating_mul(BYTES_PER_TERM));
    let least = counts.iter().copied().max().unwrap_or(0);
    let points = if effort(least).is_none() { union(entries).0.len() as u64 } else { least };
    match effort(points) {
        None => {
            let plural = if points == 1 { "" } else { "s" };
            run.notice(format!(
                "the numerators take {points} probe{plural} for each prime, and mostly one to three primes"
            ));
            Ok(())
        }
        Some(needed) => {
            let [effort, shard, denominators] = ["effort", "shard", "denominators"].map(|name| run.option(name));
            let message = format!(
                "the numerators take at least {points} probes for each prime, and have up to {terms} terms. Allow that with \
                 {effort} {needed}, split the targets with {shard}, or give Kira or ratracer the file from {denominators} alone"
            );
            Err(Error::new(ErrorKind::Limit, message))
        }
    }
}

/// For each entry, integer terms and their common denominator.
pub fn interpolate(
    black_box: &Dehomogenized<'_>,
    found: &Denominators,
    run: &Run<'_>,
) -> Result<Vec<(Terms, Integer)>> {
    if found.entries.is_empty() {
        return Ok(Vec::new());
    }
    announce(black_box, &found.entries.iter().collect_vec(), run)?;
    let mut open = (0..found.entries.len()).map(|number| (number, Lift::default())).collect_vec();
    let mut done = vec![None; open.len()];
    for (prime, fresh) in black_box.primes().take(MOST_PRIMES).tuple_windows() {
        let entries = open.iter().map(|(number, _)| &found.entries[*number]).collect_vec();
        let image = |prime| Image { black_box, factors: &found.factors, entries: entries.clone(), prime };
        let (monomials, around) = union(&entries);
        let grid = Grid::new(prime, &around);
        let values = image(prime).on_grid(&grid, &monomials, run)?;
        let at_same_prime = image(prime).probe(run)?;
        let other = image(fresh).probe(run)?;
        let lifted = |&at: &usize| {
            let bounds = &entries[at].bounds;
            let mut lift = open[at].1.clone();
            let monomials = bounds.monomials().collect_vec();
            let mut values = values[at].iter().map(|&x| x.into()).collect_vec();
            grid.interpolate(&monomials, &mut values);
            lift.add(prime, &values);
            let (terms, scale) = lift.guess(bounds, run.engine());
            let holds = |prime: Prime, (point, values): &(Vec<u64>, Vec<u64>)| {
                prime.value(&terms, point) == prime.mul(values[at], prime.reduce_integer(&scale))
            };
            match holds(fresh, &other) {
                true => Ok(Ok((terms, scale))),
                false if holds(prime, &at_same_prime) => Ok(Err(lift)),
                false => Err(unlucky("its points disagree on a numerator")),
            }
        };
        let mut left = Vec::new();
        run.phase("interpolating", &(0..open.len()).collect_vec(), lifted, |&at, lifted| {
            match lifted {
                Ok(numerator) => done[open[at].0] = Some(numerator),
                Err(lift) => left.push((open[at].0, lift)),
            }
            Ok(())
        })?;
        if left.is_empty() {
            return Ok(done.into_iter().flatten().collect());
        }
        open = left;
    }
    Err(too_many_primes())
}
