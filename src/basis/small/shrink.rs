//! From a good basis to one in which the targets' table is smaller.

use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::{Event, Integral, Result, Run};

/// The share of the size that lower seeds may cost.
const SEEDS_ARE_WORTH: f64 = 0.02;

/// Masters of many sectors fit together only if they change together. So the search starts again with so many dots on each.
const STARTS: [u64; 3] = [1, 2, 0];

/// Rounds of pairs of exchanges without a gain, after which the search ends.
const PATIENCE: usize = 2;

/// A table of some targets, in a good basis that moves. A copy must be cheap.
pub trait Shrinking: Clone {
    /// The row of each column.
    fn basis(&self) -> &[usize];

    fn size(&self) -> f64;

    /// By how much an exchange would change the size. `None` if it leaves no good basis, or is likely to add more than `most`.
    fn growth(&self, row: usize, column: usize, most: f64) -> Option<f64>;

    fn exchange(&mut self, row: usize, column: usize);

    /// What it and its copies have done so far.
    fn work(&self) -> u64;
}

/// What a basis is chosen from.
pub struct Choices<'a, T> {
    /// That of each row.
    pub integrals: &'a [Integral],
    /// For each sector the columns that may change, and the rows that may take them, the most desirable first.
    pub sectors: Vec<(Vec<usize>, Vec<usize>)>,
    /// Has the last word on the exchange of a row for a column.
    pub admits: &'a dyn Fn(&T, usize, usize) -> Result<bool>,
    /// The seeds that the targets need anyway.
    pub seeds: [u64; 3],
    /// The search stops when the table has done this much work.
    pub allowance: u64,
}

/// A column with the rows that may take it.
type Open<'a> = (usize, &'a [usize]);

struct Shrinker<'a, T> {
    choices: &'a Choices<'a, T>,
    all: Vec<Open<'a>>,
    run: &'a Run<'a>,
}

impl<T: Shrinking> Shrinker<'_, T> {
    /// `None` also once the work is spent.
    fn growth(&self, table: &T, (row, column): (usize, usize), most: f64) -> Result<Option<f64>> {
        self.run.check_cancelled()?;
        let is_open = !table.basis().contains(&row) && table.work() < self.choices.allowance;
        let growth = is_open.then(|| table.growth(row, column, most)).flatten();
        Ok(if growth.is_some() && (self.choices.admits)(table, row, column)? { growth } else { None })
    }

    /// Of the rows that let the size grow by no more than `most`, the first that lets it grow least.
    fn best(
        &self,
        table: &T,
        column: usize,
        rows: impl Iterator<Item = usize>,
        most: f64,
    ) -> Result<Option<(f64, usize)>> {
        let mut best: Option<(f64, usize)> = None;
        for row in rows {
            let growth = self.growth(table, (row, column), best.map_or(most, |(least, _)| least))?;
            best = growth.filter(|&own| best.is_none_or(|(least, _)| own < least)).map(|own| (own, row)).or(best);
        }
        Ok(best)
    }

    /// Single exchanges in turn, until none helps. Of two rows that are as good, the more desirable is taken.
    ///
    /// The growth is only an estimate. So an exchange stands only if the real size falls, or stays while the row
    /// becomes more desirable. That cannot go on for ever.
    fn descend(&self, mut table: T, columns: &[Open<'_>]) -> Result<T> {
        let mut idle = 0;
        for &(column, rows) in columns.iter().cycle() {
            idle += 1;
            let master = table.basis()[column];
            let best = self.best(&table, column, rows.iter().copied(), 0.0)?;
            if let Some((_, row)) = best.filter(|&(growth, row)| growth < 0.0 || row < master) {
                let mut trial = table.clone();
                trial.exchange(row, column);
                if (trial.size(), row) < (table.size(), master) {
                    table = trial;
                    idle = 1;
                }
            }
            self.run.report(Event::Advance(1));
            if idle == columns.len() {
                break;
            }
        }
        Ok(table)
    }

    /// Each master that does not fit gives way to the best row that does, if there is one.
    fn forced(&self, mut table: T, fits: impl Fn(&Integral) -> bool) -> Result<T> {
        let fits = |row: &usize| fits(&self.choices.integrals[*row]);
        for &(column, rows) in &self.all {
            if !fits(&table.basis()[column]) {
                let best = self.best(&table, column, rows.iter().copied().filter(fits), table.size())?;
                best.iter().for_each(|&(_, row)| table.exchange(row, column));
            }
        }
        Ok(table)
    }

    /// An exchange that does not help may open the way for others in its sector that do. Each sector tries one at random.
    fn shaken(&self, mut table: T, random: &mut ChaCha8Rng) -> Result<T> {
        for (columns, rows) in self.choices.sectors.iter().filter(|(columns, _)| columns.len() > 1) {
            let mut open = columns.iter().map(|&column| (column, &rows[..])).collect_vec();
            let mut rows = rows.clone();
            open.shuffle(random);
            rows.shuffle(random);
            let column = open[open.len() - 1].0;
            for row in rows {
                if self.growth(&table, (row, column), table.size())?.is_some() {
                    let mut trial = table.clone();
                    trial.exchange(row, column);
                    table = smaller(table, self.descend(trial, &open)?);
                    break;
                }
            }
        }
        Ok(table)
    }

    /// Lowers the dots, then the numerators and then the sum of the indices that the basis needs, while that costs little.
    fn with_low_seeds(&self, mut table: T) -> Result<T> {
        let needed = |table: &T| Integral::highest_seeds(table.basis().iter().map(|&row| &self.choices.integrals[row]));
        let most = table.size() * (1.0 + SEEDS_ARE_WORTH);
        let anyway = self.choices.seeds;
        for kind in (0..3).rev() {
            while needed(&table)[kind] > anyway[kind] {
                let highest = [0, 1, 2].map(|at| anyway[at].max(needed(&table)[at] - u64::from(at == kind)));
                let fits = |seeds: [u64; 3]| seeds.iter().zip(highest).all(|(&own, highest)| own <= highest);
                let lower = self.forced(table.clone(), |integral| fits(integral.seeds()))?;
                if lower.size() > most || !fits(needed(&lower)) {
                    break;
                }
                table = lower;
            }
        }
        Ok(table)
    }
}

fn smaller<T: Shrinking>(first: T, second: T) -> T {
    if second.size() < first.size() { second } else { first }
}

/// The smallest table that it finds, unless one with lower seeds is nearly as small.
pub fn shrink<T: Shrinking>(table: T, choices: &Choices<'_, T>, run: &Run<'_>) -> Result<T> {
    run.report(Event::Phase { name: "making the basis smaller", total: 0 });
    let all = choices.sectors.iter().flat_map(|(columns, rows)| columns.iter().map(|&column| (column, &rows[..])));
    // From the top down ends lower than the other way round.
    let shrinker = Shrinker { choices, all: all.rev().collect(), run };
    let mut best = shrinker.descend(table, &shrinker.all)?;
    for dots in STARTS {
        let start = shrinker.forced(best.clone(), |integral| integral.dots() == dots)?;
        best = smaller(best, shrinker.descend(start, &shrinker.all)?);
    }
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut idle = 0;
    while idle < PATIENCE {
        let shaken = shrinker.shaken(best.clone(), &mut random)?;
        idle += usize::from(shaken.size() >= 0.99 * best.size());
        best = if shaken.size() < best.size() { shrinker.descend(shaken, &shrinker.all)? } else { best };
    }
    shrinker.with_low_seeds(best)
}
