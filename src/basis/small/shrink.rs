//! From a good basis to one in which the targets' table is smaller, by local search over exchanges with restarts.

use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::{Event, Integral, Result, Run};

/// The share of the size that lower seeds may cost. A dot less saves the reducer far more than this, and the size is
/// only an estimate.
const SEEDS_ARE_WORTH: f64 = 0.02;

/// Masters of many sectors fit together only if they change together. So the search starts again with so many dots on each.
const STARTS: [u64; 3] = [1, 2, 0];

/// Rounds of pairs of exchanges without a gain, after which the search ends. The pairs are random, so one idle round
/// says little, and each costs about as much as the first descent.
const PATIENCE: usize = 2;

/// A table of some targets, in a good basis that moves. A copy must be cheap.
pub trait Shrinking: Clone {
    /// The row of each column.
    fn basis(&self) -> &[usize];

    fn size(&self) -> f64;

    /// By how much an exchange would change the size. `None` if it leaves no good basis, or is likely to add more than `most`.
    fn growth(&self, row: usize, column: usize, most: f64) -> Option<f64>;

    fn exchange(&mut self, row: usize, column: usize);

    /// The work that the table and its copies have done so far.
    fn work(&self) -> u64;
}

/// What a basis is chosen from.
pub struct Choices<'a, T> {
    /// The integral of each row.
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
    /// As [`Shrinking::growth`], but `None` also if the exchange is not admitted or the work is spent.
    fn growth(&self, table: &T, row: usize, column: usize, most: f64) -> Result<Option<f64>> {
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
            let growth = self.growth(table, row, column, best.map_or(most, |(least, _)| least))?;
            best = growth
                .filter(|&change| best.is_none_or(|(least, _)| change < least))
                .map(|change| (change, row))
                .or(best);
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
                if self.growth(&table, row, column, table.size())?.is_some() {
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
                let fits = |seeds: [u64; 3]| seeds.iter().zip(highest).all(|(&count, highest)| count <= highest);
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

#[cfg(all(test, feature = "flint"))]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::{Engine, Family};

    /// The candidates of each sector. The one at position n has n dots.
    const CANDIDATES: usize = 3;
    const SECTORS: usize = 4;

    /// A table with one master in each sector, whose size is any function of their dots.
    #[derive(Clone)]
    struct MadeUp<'a> {
        basis: Vec<usize>,
        size: &'a dyn Fn(&[usize]) -> f64,
        /// What is added to each growth, as if the estimate were off.
        bias: f64,
    }

    impl Shrinking for MadeUp<'_> {
        fn basis(&self) -> &[usize] {
            &self.basis
        }

        fn size(&self) -> f64 {
            (self.size)(&self.basis.iter().map(|row| row % CANDIDATES).collect_vec())
        }

        fn growth(&self, row: usize, column: usize, most: f64) -> Option<f64> {
            let mut after = self.clone();
            after.exchange(row, column);
            Some(after.size() - self.size() + self.bias).filter(|&growth| growth <= most)
        }

        fn exchange(&mut self, row: usize, column: usize) {
            self.basis[column] = row;
        }

        fn work(&self) -> u64 {
            0
        }
    }

    /// The dots of each master that the search ends with, if the targets need `free_dots` anyway.
    fn shrunk(size: &dyn Fn(&[usize]) -> f64, bias: f64, free_dots: u64) -> Vec<usize> {
        let integral =
            |row: usize| Integral::new(Family::Number((row / CANDIDATES) as u64), [(1 + row % CANDIDATES) as i32]);
        let integrals = (0..SECTORS * CANDIDATES).map(integral).collect_vec();
        let sectors = (0..SECTORS).map(|sector| (vec![sector], (sector * CANDIDATES..).take(CANDIDATES).collect()));
        let seeds = [1 + free_dots, 0, free_dots];
        let choices = Choices {
            integrals: &integrals,
            sectors: sectors.collect(),
            admits: &|_, _, _| Ok(true),
            seeds,
            allowance: 1,
        };
        let start = MadeUp { basis: (0..SECTORS).map(|sector| sector * CANDIDATES).collect(), size, bias };
        let end = shrink(start, &choices, &Run::new(Engine::flint().unwrap(), 1, &())).unwrap();
        end.basis.iter().map(|row| row % CANDIDATES).collect()
    }

    #[test]
    fn independent_sectors_reach_the_least_size_of_all_bases() {
        for seed in 0..50 {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            let sizes = [[(); CANDIDATES]; SECTORS].map(|sector| sector.map(|()| random.random_range(1.0..100.0)));
            let size = |dots: &[usize]| dots.iter().zip(&sizes).map(|(&dots, sizes)| sizes[dots]).sum::<f64>();
            let all = (0..SECTORS).map(|_| 0..CANDIDATES).multi_cartesian_product();
            assert_eq!(Some(shrunk(&size, 0.0, 2)), all.min_by(|a, b| size(a).total_cmp(&size(b))));
        }
    }

    #[test]
    fn masters_that_only_help_together_are_found() {
        let size = |dots: &[usize]| if dots == [1; SECTORS] { 50.0 } else { 100.0 + dots.iter().sum::<usize>() as f64 };
        assert_eq!(shrunk(&size, 0.0, 2), [1; SECTORS]);
    }

    #[test]
    fn the_search_ends_even_if_every_exchange_promises_a_gain() {
        assert_eq!(shrunk(&|dots| 100.0 + dots.iter().sum::<usize>() as f64, -50.0, 2), [0; SECTORS]);
    }

    #[test]
    fn a_dot_that_the_targets_do_not_need_must_pay_for_its_seeds() {
        let saving = |share: f64| move |dots: &[usize]| if dots[0] == 1 { 100.0 - share } else { 100.0 };
        assert_eq!(
            [shrunk(&saving(1.0), 0.0, 0)[0], shrunk(&saving(1.0), 0.0, 1)[0], shrunk(&saving(9.0), 0.0, 0)[0]],
            [0, 1, 1]
        );
    }
}
