//! Rows along one line, in a basis that moves.

use std::cell::RefCell;
use std::rc::Rc;

use crate::Engine;
use crate::arithmetic::modular::{FactorBase, Factored, LANES, Univariate};
use crate::basis::search::slice::is_good_in_dimension;
use crate::reconstruction::RowGroup;

/// Of sixteen functions, the degrees above and below.
pub type Degrees = [Option<[u16; 2]>; LANES];

/// The group of a row, and its lane in that group.
pub type RowPlace = (usize, usize);

/// An exchange: the column of the master that goes, and that master in terms of the new basis.
struct Exchanged {
    column: usize,
    row: Vec<(usize, Factored)>,
}

/// The rows of a table as functions on one line. A copy is cheap, and shares the factor base.
#[derive(Clone)]
pub struct RowsOnLine {
    pub base: Rc<RefCell<FactorBase>>,
    /// Each group of rows, with the number of exchanges that it has been through. The later exchanges wait until the
    /// group is read.
    groups: Vec<RefCell<(Rc<RowGroup>, usize)>>,
    pivots: Vec<Rc<Exchanged>>,
}

impl RowsOnLine {
    pub fn new(base: FactorBase, groups: Vec<RowGroup>) -> RowsOnLine {
        let groups = groups.into_iter().map(|group| RefCell::new((Rc::new(group), 0))).collect();
        RowsOnLine { base: Rc::new(RefCell::new(base)), groups, pivots: Vec::new() }
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    pub fn group(&self, number: usize) -> Rc<RowGroup> {
        let (group, seen) = &mut *self.groups[number].borrow_mut();
        for pivot in &self.pivots[std::mem::replace(seen, self.pivots.len())..] {
            if group[pivot.column].is_some() {
                let group = Rc::make_mut(group);
                let mut base = self.base.borrow_mut();
                let term = group[pivot.column].take().expect("just seen");
                for (column, factor) in &pivot.row {
                    group[*column] = base.plus_product(group[*column].as_deref(), factor, &term).map(Rc::new);
                }
            }
        }
        group.clone()
    }

    /// An entry, with no factor of the base left in its core.
    pub fn entry(&self, (group, lane): RowPlace, column: usize) -> Option<Factored> {
        let group = self.group(group);
        let mut base = self.base.borrow_mut();
        let function = base.function(group[column].as_ref()?, lane)?;
        Some(base.split(function))
    }

    /// The coefficient at `other` of the master that gives way to a row. The row's `entry` there has a number for its core.
    fn solved(&self, (group, lane): RowPlace, column: usize, entry: &Factored, other: usize) -> Option<Factored> {
        let group = self.group(group);
        let base = self.base.borrow();
        Some(match other == column {
            true => Factored { core: Univariate::new(base.lanes.prime, vec![1]), below: Vec::new() }.over(entry, false),
            false => base.function(group[other].as_ref()?, lane)?.over(entry, true),
        })
    }

    /// The entry must not be zero.
    pub fn exchange(&mut self, row: RowPlace, column: usize, engine: &Engine) {
        let entry = self.entry(row, column).expect("a pivot");
        let entry = self.base.borrow_mut().factor(entry, engine, is_good_in_dimension);
        let solved =
            (0..self.group(row.0).len()).filter_map(|other| Some((other, self.solved(row, column, &entry, other)?)));
        self.pivots.push(Rc::new(Exchanged { column, row: solved.collect() }));
    }

    /// What the degrees of a group at `other` would be after such an exchange.
    pub fn degrees_after(
        &self,
        group: &RowGroup,
        row: RowPlace,
        column: usize,
        entry: &Factored,
        other: usize,
    ) -> Degrees {
        let before = group[other].as_deref().filter(|_| other != column);
        match group[column].as_ref().and_then(|term| Some((term, self.solved(row, column, entry, other)?))) {
            Some((term, factor)) => self.base.borrow_mut().degrees_of(before, &factor, term),
            None => degrees(group, other),
        }
    }
}

pub fn degrees(group: &RowGroup, column: usize) -> Degrees {
    group[column].as_ref().map_or([None; LANES], |bundle| bundle.degrees)
}
