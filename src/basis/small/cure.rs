//! The line in the dimension as the source and the judge of a search.

use std::rc::Rc;

use itertools::Itertools;

use super::line::{RowsOnLine, degrees};
use super::sketch::{Frame, Sketch, bad_degree, bad_degrees};
use crate::Result;
use crate::arithmetic::modular::Factored;
use crate::basis::search::slice::{Slice, is_good_in_dimension};
use crate::basis::search::{Basis, FullSearch, Judge, Ruling, SampleSource, Screen};

/// Some masters and rows of a sketch, for the search for a good basis.
#[derive(Clone)]
pub struct Cure<'a> {
    line: RowsOnLine,
    frame: Rc<Frame>,
    /// The row of each candidate, the masters first.
    candidates: &'a [usize],
    columns: Vec<usize>,
    /// The rows of the candidates that are no masters now.
    rows: Vec<usize>,
    basis: Vec<usize>,
    admits: &'a dyn Fn(&[usize]) -> Result<bool>,
}

impl<'a> Cure<'a> {
    /// `admits` has the last word on the rows that a basis has among the candidates.
    pub fn new(sketch: &Sketch, candidates: &'a [usize], admits: &'a dyn Fn(&[usize]) -> Result<bool>) -> Cure<'a> {
        let columns =
            candidates.iter().map_while(|row| sketch.basis.iter().position(|master| master == row)).collect_vec();
        let line = sketch.lines[0].clone();
        let frame = sketch.frame.clone();
        let rows = candidates[columns.len()..].to_vec();
        Cure { line, frame, candidates, columns, rows, basis: sketch.basis.clone(), admits }
    }

    fn entry(&self, row: usize, column: usize) -> Option<Factored> {
        self.line.entry(self.frame.places[self.rows[row]], self.columns[column])
    }
}

impl Slice for Cure<'_> {
    fn is_zero(&self, row: usize, column: usize) -> bool {
        let (group, lane) = self.frame.places[self.rows[row]];
        degrees(&self.line.group(group), self.columns[column])[lane].is_none()
    }

    fn gain(&self, row: usize, column: usize) -> i64 {
        let Some(entry) = self.entry(row, column) else { return 0 };
        let base = self.line.base.borrow();
        entry.core.degree() as i64
            - entry.below.iter().map(|&(factor, power)| bad_degree(&base.factors[factor], power)).sum::<i64>()
    }

    fn pivot(&mut self, row: usize, column: usize) -> i64 {
        let entry = self.entry(row, column).expect("a pivot");
        self.line.base.borrow_mut().factor(entry, &self.frame.engine, is_good_in_dimension);
        let gain = self.gain(row, column);
        self.line.exchange(self.frame.places[self.rows[row]], self.columns[column], &self.frame.engine);
        std::mem::swap(&mut self.rows[row], &mut self.basis[self.columns[column]]);
        gain
    }

    fn badness(&self) -> i64 {
        bad_degrees(&self.line, self.basis.len()).into_iter().max().unwrap_or(0)
    }
}

impl<'a> SampleSource for Cure<'a> {
    type Slice = Cure<'a>;

    fn slices(&mut self) -> Result<Option<Vec<Cure<'a>>>> {
        Ok(Some(vec![self.clone()]))
    }

    fn screen(&mut self) -> Result<Option<Screen>> {
        Ok(None)
    }
}

impl Judge for Cure<'_> {
    fn rule_on(&mut self, basis: &Basis) -> Result<Ruling> {
        let rows = basis.iter().map(|&at| self.candidates[at]).collect_vec();
        let mut moved = self.clone();
        for row in self.rows.iter().positions(|row| rows.contains(row)) {
            let leaves =
                |&column: &usize| !rows.contains(&moved.basis[self.columns[column]]) && !moved.is_zero(row, column);
            let Some(column) = (0..self.columns.len()).find(leaves) else { return Ok(Ruling::Refuted) };
            moved.pivot(row, column);
        }
        Ok(if moved.badness() == 0 && (self.admits)(&rows)? { Ruling::Good } else { Ruling::Refuted })
    }

    fn full_search(&mut self, _budget: usize) -> Result<FullSearch> {
        Ok(FullSearch::NoneIsGood)
    }
}
