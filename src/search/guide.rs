//! Scores for bases, read off slices.
//!
//! The score of a basis is the degree of the bad part of its determinant, counted from the
//! starting basis. A good basis has the least score, and by Cramer's rule one coefficient gives
//! the score of a neighbour.

use std::collections::{BTreeSet, HashSet};

use super::Criterion;
use super::block::{Basis, Block, Reach};
use super::slice::{Judge, Ratio, Slice};
use crate::Engine;
use crate::arithmetic::modular::Line;
use crate::arithmetic::{Factor, Field};

/// A block on slices, in a basis that moves.
pub struct Guide<'a> {
    pub block: &'a Block,
    engine: &'a Engine,
    /// One along the dimension, and one along a variable of each factor that is too long.
    slices: Vec<Slice>,
    /// Positions in the block of the current masters and of the other integrals.
    columns: Vec<usize>,
    rows: Vec<usize>,
    score: i64,
}

impl<'a> Guide<'a> {
    /// In the starting basis. `None` if a denominator vanishes at the point.
    pub fn new(
        block: &'a Block,
        field: &'a Field,
        criterion: &Criterion,
        long: &BTreeSet<Factor>,
        point: &[u64],
    ) -> Option<Guide<'a>> {
        let engine = field.engine();
        let factors: BTreeSet<&Factor> =
            block.rows.iter().flatten().flat_map(|f| f.denominator()).map(|(f, _)| f).collect();
        let good: Vec<&Factor> = factors.into_iter().filter(|factor| !criterion.is_bad_in_dimension(factor)).collect();
        let variables: BTreeSet<usize> = long.iter().map(Factor::main_variable).chain(criterion.dimension).collect();
        let slice = |variable: usize| {
            let row = |row: &Vec<_>| row.iter().map(|entry| Ratio::of(engine, entry, variable, point)).collect();
            let good = (Some(variable) == criterion.dimension).then_some(&good[..]);
            let judge = Judge::new(variable, point, good, long.iter().filter(|f| f.main_variable() == variable));
            Some(Slice { rows: block.rows.iter().map(row).collect::<Option<_>>()?, judge })
        };
        let slices = variables.into_iter().map(slice).collect::<Option<_>>()?;
        let (columns, rows) = ((0..block.width).collect(), (block.width..block.integrals.len()).collect());
        Some(Guide { block, engine, slices, columns, rows, score: 0 })
    }

    fn can_pivot(&self, row: usize, column: usize) -> bool {
        self.slices.iter().all(|slice| !slice.rows[row][column].is_zero())
    }

    /// Moves to a basis. False if the slices say that it is none.
    pub fn move_to(&mut self, basis: &[usize]) -> bool {
        for row in 0..self.rows.len() {
            if basis.contains(&self.rows[row]) {
                let leaving = |&column: &usize| !basis.contains(&self.columns[column]) && self.can_pivot(row, column);
                let Some(column) = (0..self.columns.len()).find(leaving) else { return false };
                self.score += self.slices.iter_mut().map(|slice| slice.pivot(self.engine, row, column)).sum::<i64>();
                std::mem::swap(&mut self.rows[row], &mut self.columns[column]);
            }
        }
        true
    }

    pub fn score(&self) -> i64 {
        self.score
    }

    /// The bad degree of the worst denominator: 0 if the current basis looks good.
    pub fn badness(&self) -> i64 {
        let worst = |slice: &Slice| {
            let denominators: HashSet<&Line> = slice.rows.iter().flatten().map(|entry| &entry.below).collect();
            denominators.into_iter().map(|line| slice.judge.bad_degree(line)).max().unwrap_or(0)
        };
        self.slices.iter().map(worst).sum()
    }

    /// The bases one exchange away, with their scores.
    pub fn neighbours(&self, reach: Reach) -> impl Iterator<Item = (i64, Basis)> {
        let entries = (0..self.rows.len()).flat_map(|row| (0..self.columns.len()).map(move |column| (row, column)));
        let allowed = entries.filter(move |&(row, column)| {
            self.block.may_exchange(self.columns[column], self.rows[row], reach) && self.can_pivot(row, column)
        });
        allowed.map(|(row, column)| {
            let mut basis: Basis = self.columns.as_slice().into();
            basis[column] = self.rows[row];
            basis.sort_unstable();
            (self.score + self.slices.iter().map(|slice| slice.gain(row, column)).sum::<i64>(), basis)
        })
    }
}
