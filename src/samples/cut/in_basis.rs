//! The samples of a cut in a given basis, as functions of the dimension.

use itertools::Itertools;

use super::system::{Entry, Equation, NONE, System, Weight};
use super::trace::trace;
use super::{Cut, Powers, unlucky};
use crate::arithmetic::modular::{Fit, LANES, Machine, Prime, Slot, Univariate, interpolator};
use crate::{Error, ErrorKind, Result, Run};

/// The most values of the dimension for one function.
const MOST_POINTS: usize = 2048;

pub struct InBasis {
    prime: Prime,
    machine: Machine,
    width: usize,
    /// The slots of the coefficients, row by row. The last row is a random sum of all others and the witnesses.
    slots: Vec<Slot>,
    points: Vec<u64>,
    /// Each coefficient at those points.
    values: Vec<Vec<u64>>,
    batches: u64,
}

/// Gives a sum of entries a column of its own.
fn define(system: &mut System, weight: Weight, mut entries: Vec<Entry>) -> u32 {
    let column = system.column(weight);
    entries.push((column, system.prime.neg(1) as u32));
    system.add(Equation { entries: &entries, of_dimension: 0, label: NONE });
    column
}

impl Cut {
    /// `basis` must be independent. The `witnesses` count for the denominator, but get no rows.
    pub fn in_basis(&mut self, basis: &[Powers], samples: &[Powers], witnesses: &[Powers]) -> Result<InBasis> {
        let [basis, samples, witnesses] =
            [basis, samples, witnesses].map(|list| list.iter().map(|i| self.column(i)).collect_vec());
        let prime = self.system.prime;
        // A refreshed row is kept for the next basis.
        samples.iter().chain(&witnesses).for_each(|&column| _ = self.system.solution(column));
        let traced = self.system.tentatively(|system| {
            // As the lightest columns, these are what all others reduce to.
            let masters =
                (0..).zip(&basis).map(|(weight, &column)| define(system, weight, vec![(column, 1)])).collect_vec();
            let all = samples.iter().chain(&witnesses).copied().unique().collect_vec();
            let mixed =
                all.iter().zip(prime.random_point(1, all.len())).map(|(&column, factor)| (column, factor as u32));
            let mixed = define(system, Weight::MAX, mixed.collect());
            let rows: Vec<u32> =
                samples.iter().chain([&mixed]).map(|&column| system.solution(column)).collect::<Option<_>>()?;
            let mut entries = rows.iter().flat_map(|&row| &system.entries[system.rows[row as usize].entries.range()]);
            entries.all(|(column, _)| masters.contains(column)).then(|| trace(system, &rows, &masters))
        });
        let (program, slots) = traced.ok_or_else(|| unlucky("the masters do not span the samples"))?;
        let (machine, values) = (Machine::new(program), vec![Vec::new(); slots.len()]);
        Ok(InBasis { prime, machine, width: basis.len(), slots, points: Vec::new(), values, batches: 0 })
    }
}

impl InBasis {
    /// Makes sure of that many values of the dimension, which are the same for every cut with this prime.
    fn evaluate(&mut self, count: usize, run: &Run<'_>) -> Result<()> {
        while self.points.len() < count {
            run.check_cancelled()?;
            self.batches += 1;
            if self.batches as usize > MOST_POINTS / LANES {
                return Err(Error::new(
                    ErrorKind::Limit,
                    format!("a coefficient needs more than {MOST_POINTS} values of d"),
                ));
            }
            let points: [u64; LANES] =
                self.prime.random_point(1 << 32 | self.batches, LANES).try_into().expect("that many");
            if let Some(results) = self.machine.run(&points, &self.slots) {
                self.points.extend(points);
                self.values.iter_mut().zip(results).for_each(|(values, more)| values.extend(more));
            }
        }
        Ok(())
    }

    /// The common denominator of all coefficients, and the number of values that fix a numerator.
    pub fn denominator(&mut self, run: &Run<'_>) -> Result<(Univariate, usize)> {
        let (mut fit, weights) = (Fit::new(self.prime), self.prime.random_point(2, self.width));
        for point in 0.. {
            self.evaluate(point + 1, run)?;
            let mixed = self.values[self.values.len() - self.width..].iter().map(|values| &values[point]);
            if fit.add(self.points[point], self.prime.dot(mixed.zip(&weights))) {
                break;
            }
        }
        let (above, below) = fit.parts();
        Ok((below.monic(), above.degree() + 1))
    }

    /// The numerators over the common denominator, row by row.
    pub fn numerators(&mut self, run: &Run<'_>) -> Result<(Vec<Vec<Univariate>>, Univariate)> {
        let (prime, (denominator, count)) = (self.prime, self.denominator(run)?);
        self.evaluate(count, run)?;
        let matrix = interpolator(&self.points[..count], &denominator);
        let fitted = |values: &Vec<u64>| {
            Univariate::new(prime, matrix.iter().map(|row| prime.dot(row.iter().zip(values))).collect())
        };
        Ok((self.values.chunks(self.width).map(|row| row.iter().map(fitted).collect()).collect(), denominator))
    }

    /// The rows at each of two values of the dimension, with those values.
    pub fn numbers(&mut self, run: &Run<'_>) -> Result<[(u64, Vec<Vec<u64>>); 2]> {
        self.evaluate(2, run)?;
        let rows = |point: usize| {
            self.values.chunks(self.width).map(|row| row.iter().map(|values| values[point]).collect()).collect()
        };
        Ok([0, 1].map(|point| (self.points[point], rows(point))))
    }
}
