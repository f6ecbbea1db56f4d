//! Scores for bases, read off slices.
//!
//! The score of a basis is the degree of the bad part of its determinant, counted from the
//! starting basis. A good basis has the least score, and by Cramer's rule one coefficient gives
//! the score of a neighbour.

use super::Slice;
use crate::basis::search::candidates::{Basis, Candidates, Reach};

/// The candidates on slices, in a basis that moves.
pub struct Guide<'a, S> {
    pub candidates: &'a Candidates,
    slices: Vec<S>,
    /// Positions among the candidates of the current masters and of the other integrals.
    columns: Vec<usize>,
    rows: Vec<usize>,
    score: i64,
}

impl<'a, S: Slice> Guide<'a, S> {
    /// A guide that is in the starting basis.
    pub fn new(candidates: &'a Candidates, slices: Vec<S>) -> Guide<'a, S> {
        let columns = (0..candidates.width).collect();
        let rows = (candidates.width..candidates.integrals.len()).collect();
        Guide { candidates, slices, columns, rows, score: 0 }
    }

    fn can_pivot(&self, row: usize, column: usize) -> bool {
        self.slices.iter().all(|slice| !slice.is_zero(row, column))
    }

    /// Moves to a basis. False if the slices say that it is none.
    pub fn move_to(&mut self, basis: &[usize]) -> bool {
        for row in 0..self.rows.len() {
            if basis.contains(&self.rows[row]) {
                let leaving = |&column: &usize| !basis.contains(&self.columns[column]) && self.can_pivot(row, column);
                let Some(column) = (0..self.columns.len()).find(leaving) else { return false };
                self.score += self.slices.iter_mut().map(|slice| slice.pivot(row, column)).sum::<i64>();
                std::mem::swap(&mut self.rows[row], &mut self.columns[column]);
            }
        }
        true
    }

    pub fn score(&self) -> i64 {
        self.score
    }

    /// 0 if the current basis looks good.
    pub fn badness(&self) -> i64 {
        self.slices.iter().map(S::badness).sum()
    }

    /// The bases one exchange away, with their scores.
    pub fn neighbours(&self, reach: Reach) -> impl Iterator<Item = (i64, Basis)> {
        let entries = (0..self.rows.len()).flat_map(|row| (0..self.columns.len()).map(move |column| (row, column)));
        let allowed = entries.filter(move |&(row, column)| {
            self.candidates.may_exchange(self.columns[column], self.rows[row], reach) && self.can_pivot(row, column)
        });
        allowed.map(|(row, column)| {
            let mut basis: Basis = self.columns.as_slice().into();
            basis[column] = self.rows[row];
            basis.sort_unstable();
            (self.score + self.slices.iter().map(|slice| slice.gain(row, column)).sum::<i64>(), basis)
        })
    }
}
