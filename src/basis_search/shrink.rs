//! From a good basis to one in which the targets' table is smaller.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::{Event, Integral, Result, Run};

/// The share of the size that lower seeds may cost.
const SEEDS_ARE_WORTH: f64 = 0.02;

/// The exchanges in a sector that are tried as the first of a pair, for each of its masters.
const OPENINGS: usize = 3;

/// A table of some targets, in a good basis that moves. A copy must be cheap.
pub trait Shrinking: Clone {
    /// The row of each column.
    fn basis(&self) -> &[usize];

    fn size(&self) -> f64;

    /// By how much an exchange would change the size. `None` if it leaves no good basis, or if an estimate `is_hopeless`.
    fn growth(&self, row: usize, column: usize, is_hopeless: &dyn Fn(f64) -> bool) -> Option<f64>;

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

struct Shrinker<'a, T> {
    choices: &'a Choices<'a, T>,
    /// The highest seeds that a master may need.
    highest: [u64; 3],
    run: &'a Run<'a>,
}

impl<T: Shrinking> Shrinker<'_, T> {
    fn fits(&self, row: usize) -> bool {
        self.choices.integrals[row].seeds().iter().zip(&self.highest).all(|(own, highest)| own <= highest)
    }

    /// The exchanges of a column that let the size grow by no more than `most`, the best first.
    fn exchanges(&self, table: &T, (column, rows): (usize, &[usize]), most: f64) -> Result<Vec<(f64, usize)>> {
        let mut found = Vec::new();
        for &row in rows.iter().filter(|&&row| !table.basis().contains(&row) && self.fits(row)) {
            self.run.check_cancelled()?;
            if table.work() < self.choices.allowance {
                found.extend(table.growth(row, column, &|growth| growth > most).map(|growth| (growth, row)));
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(found)
    }

    /// Makes the best exchange of a column that `is_wanted`.
    fn step(
        &self,
        table: &mut T,
        column: (usize, &[usize]),
        most: f64,
        is_wanted: impl Fn(f64, usize) -> bool,
    ) -> Result<bool> {
        for (growth, row) in self.exchanges(table, column, most)? {
            if is_wanted(growth, row) && (self.choices.admits)(table, row, column.0)? {
                table.exchange(row, column.0);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Single exchanges in turn, until none helps. Of two rows that are as good, the more desirable is taken.
    fn descend(&self, table: &mut T, columns: &[(usize, &[usize])]) -> Result<()> {
        let mut idle = 0;
        for &(column, rows) in columns.iter().cycle() {
            let (old, slack) = (table.basis()[column], table.size() / 200.0);
            let rank = |row: usize| rows.iter().position(|&own| own == row).unwrap_or(rows.len());
            let is_better = |growth: f64, row: usize| growth < 0.0 || (growth == 0.0 && rank(row) < rank(old));
            idle = if self.step(table, (column, rows), slack, is_better)? { 1 } else { idle + 1 };
            self.run.report(Event::Advance(1));
            if idle == columns.len() {
                break;
            }
        }
        Ok(())
    }

    fn columns(&self) -> Vec<(usize, &[usize])> {
        self.choices
            .sectors
            .iter()
            .flat_map(|(columns, rows)| columns.iter().map(|&column| (column, &rows[..])))
            .collect()
    }

    /// In each sector, an exchange that does not help may open the way for others that do.
    fn try_pairs(&self, table: &mut T) -> Result<bool> {
        let start = table.size();
        for (columns, rows) in self.choices.sectors.iter().filter(|(columns, _)| columns.len() > 1) {
            for &column in columns {
                let (size, others) = (table.size(), columns.iter().filter(|&&other| other != column));
                for (_, row) in self.exchanges(table, (column, rows), size / 2.0)?.into_iter().take(OPENINGS) {
                    if !(self.choices.admits)(table, row, column)? {
                        continue;
                    }
                    let mut trial = table.clone();
                    trial.exchange(row, column);
                    self.descend(&mut trial, &others.clone().map(|&other| (other, &rows[..])).collect_vec())?;
                    if trial.size() < size {
                        *table = trial;
                        break;
                    }
                }
            }
        }
        Ok(table.size() < start)
    }

    /// The table with every master that may change within the highest seeds, if that can be had.
    fn confined(&self, mut table: T) -> Result<Option<T>> {
        for (column, rows) in self.columns() {
            if !self.fits(table.basis()[column])
                && !self.step(&mut table, (column, rows), f64::INFINITY, |_, _| true)?
            {
                return Ok(None);
            }
        }
        Ok(table.basis().iter().all(|&row| self.fits(row)).then_some(table))
    }
}

/// Makes the exchanges that lower the size, and then those that lower the seeds and cost little.
pub fn shrink<T: Shrinking>(table: &mut T, choices: &Choices<'_, T>, run: &Run<'_>) -> Result<()> {
    run.report(Event::Phase { name: "making the basis smaller", total: 0 });
    let mut shrinker = Shrinker { choices, highest: [u64::MAX; 3], run };
    shrinker.descend(table, &shrinker.columns())?;
    while shrinker.try_pairs(table)? {
        shrinker.descend(table, &shrinker.columns())?;
    }
    let (most, mut open) = (table.size() * (1.0 + SEEDS_ARE_WORTH), BTreeSet::from([0, 1, 2]));
    while let Some(&kind) = open.last() {
        let needed = Integral::highest_seeds(table.basis().iter().map(|&row| &choices.integrals[row]));
        shrinker.highest =
            std::array::from_fn(|at| needed[at].saturating_sub(u64::from(at == kind)).max(choices.seeds[at]));
        let lower = if needed[kind] > choices.seeds[kind] { shrinker.confined(table.clone())? } else { None };
        match lower.filter(|lower| lower.size() <= most) {
            Some(lower) => *table = lower,
            None => _ = open.remove(&kind),
        }
    }
    Ok(())
}
