//! The sparse Gaussian elimination of Laporta's algorithm, at two points at once. It remembers how each row was made.
//!
//! Work is put off for as long as it can be. An equation whose heaviest integral is new is stored
//! as it comes, and a row takes in the rows found after it only when it is asked for.

use std::collections::BinaryHeap;
use std::mem::take;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Result;
use crate::arithmetic::modular::{Pair, Primes, UnreducedSum};
use crate::base::attempts::unlucky;

/// Names a column, and orders them: a row gives a heavier column in terms of lighter ones.
pub type Weight = u128;

pub type Column = u32;

/// Stands for no column, step or slot.
pub const NONE: u32 = u32::MAX;

/// A column with its coefficient.
pub type RowEntry = (Column, Pair);

/// One column as a sum of lighter ones.
#[derive(Clone, Default)]
pub struct SolvedRow {
    pub entries: Box<[RowEntry]>,
    /// The step that made the row.
    pub step: u32,
}

impl SolvedRow {
    /// The row's coefficients at one of the points. `columns` must be sorted, and have all of the row's.
    pub fn dense(&self, columns: &[Column], primes: Primes, point: usize) -> Vec<u64> {
        let mut dense = vec![0; columns.len()];
        for &(column, value) in &self.entries {
            dense[columns.partition_point(|&other| other < column)] = primes.residues(value)[point];
        }
        dense
    }
}

/// The columns that the rows hold, in order.
pub fn columns_of<'a>(rows: impl IntoIterator<Item = &'a SolvedRow>) -> Vec<Column> {
    let columns: FxHashSet<Column> = rows.into_iter().flat_map(|row| &row.entries).map(|(column, _)| *column).collect();
    columns.into_iter().sorted_unstable().collect()
}

/// How a row was made: from multiples of the rows of earlier steps, and perhaps from an equation.
#[derive(Clone, Copy)]
struct Step {
    first_used: u32,
    /// What the row would gain from its equation if the dimension were larger by one.
    slope: RowEntry,
}

#[derive(Clone)]
pub struct System {
    pub primes: Primes,
    columns: FxHashMap<Weight, Column>,
    pub weights: Vec<Weight>,
    /// The latest row of each column, and its first if that is another. Those between are not kept.
    rows: Vec<SolvedRow>,
    first_rows: Vec<Option<SolvedRow>>,
    /// For each column, the number of pivots when none of them was in its row; `NONE` if it has no row.
    fresh_at: Vec<u32>,
    pivots: u32,
    entries: usize,
    steps: Vec<Step>,
    used: Vec<(u32, Pair)>,
    /// For each independent equation, its step and the factor with which it went in.
    independent: Vec<(u32, Pair)>,
    /// The products taken so far, and as much again for other labour.
    pub work: u64,
    /// The units of recent leading coefficients, most of which are small numbers.
    units: FxHashMap<Pair, Pair>,
    /// Sums by column, the columns that have one, and what they came to.
    sums: Vec<UnreducedSum>,
    touched: Vec<Column>,
    gathered: Vec<RowEntry>,
    /// Columns whose rows are being refreshed, each with the number of entries seen to.
    pending: Vec<(Column, u32)>,
}

impl System {
    pub fn new(primes: Primes) -> System {
        System {
            primes,
            columns: FxHashMap::default(),
            weights: Vec::new(),
            rows: Vec::new(),
            first_rows: Vec::new(),
            fresh_at: Vec::new(),
            pivots: 0,
            entries: 0,
            steps: Vec::new(),
            used: Vec::new(),
            independent: Vec::new(),
            work: 0,
            units: FxHashMap::default(),
            sums: Vec::new(),
            touched: Vec::new(),
            gathered: Vec::new(),
            pending: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<RowEntry>() * (self.entries + self.used.len())
            + size_of::<Step>() * self.steps.len()
            + 160 * self.weights.len()
    }

    #[inline]
    pub fn column(&mut self, weight: Weight) -> Column {
        *self.columns.entry(weight).or_insert_with(|| {
            self.weights.push(weight);
            self.rows.push(SolvedRow { entries: Box::default(), step: NONE });
            self.first_rows.push(None);
            self.fresh_at.push(NONE);
            self.sums.push(UnreducedSum::default());
            self.weights.len() as Column - 1
        })
    }

    #[inline]
    fn has_row(&self, column: Column) -> bool {
        self.fresh_at[column as usize] != NONE
    }

    /// The row that gives a column in terms of those that have none.
    pub fn solution(&mut self, column: Column) -> Option<&SolvedRow> {
        self.refresh(column);
        self.has_row(column).then(|| &self.rows[column as usize])
    }

    /// The row that a column got from its equation.
    pub fn first_row(&self, column: Column) -> Option<&SolvedRow> {
        self.has_row(column).then(|| self.first_rows[column as usize].as_ref().unwrap_or(&self.rows[column as usize]))
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    /// The earlier steps that a step has used, each with its factor, and its slope.
    pub fn step(&self, step: usize) -> (&[(u32, Pair)], RowEntry) {
        let end = self.steps.get(step + 1).map_or(self.used.len(), |next| next.first_used as usize);
        (&self.used[self.steps[step].first_used as usize..end], self.steps[step].slope)
    }

    /// Takes a sum that vanishes: entries with distinct columns, the heaviest first. `slope` is its derivative by
    /// the dimension. True if it is independent, and an error if it reduces another integral at each point.
    pub fn add(&mut self, entries: &[RowEntry], slope: RowEntry) -> Result<bool> {
        let primes = self.primes;
        let is_new = self.has_new_lead(entries);
        if !is_new {
            entries.iter().for_each(|&(column, _)| self.refresh(column));
        }
        let first_used = self.used.len();
        let top = if is_new {
            entries.clone_into(&mut self.gathered);
            Some(0)
        } else {
            self.substitute(entries);
            self.gathered.iter().position_max_by_key(|(column, _)| self.weights[*column as usize])
        };
        let Some(top) = top else {
            self.used.truncate(first_used);
            return Ok(false);
        };
        let (pivot, lead) = self.gathered.swap_remove(top);
        if !lead.is_invertible() {
            return Err(unlucky("its points disagree on the number of masters"));
        }
        let unit = |lead: &Pair| primes.neg(primes.inverse(*lead));
        let unit = if is_new { *self.units.entry(lead).or_insert_with_key(unit) } else { unit(&lead) };
        for (_, value) in self.gathered.iter_mut().chain(&mut self.used[first_used..]) {
            *value = primes.mul(*value, unit);
        }
        self.pivots += 1;
        self.independent.push((self.steps.len() as u32, unit));
        self.store(pivot, first_used, (slope.0, primes.mul(slope.1, unit)));
        self.fresh_at[pivot as usize] = if is_new { 0 } else { self.pivots };
        Ok(true)
    }

    pub fn has_new_lead(&self, entries: &[RowEntry]) -> bool {
        entries.first().is_some_and(|&(column, _)| !self.has_row(column))
    }

    /// For each sum, whether it vanishes on a random solution, and so follows from the equations.
    pub fn implies<'a>(&'a self, sums: impl Iterator<Item = &'a [RowEntry]>) -> Vec<bool> {
        let mut random = self.primes.random_pairs(self.pivots.into());
        let primes = self.primes;
        let mut values = vec![None; self.weights.len()];
        let mut pending = Vec::new();
        let mut vanishes = |entries: &'a [RowEntry]| {
            let mut sum = UnreducedSum::default();
            let mut rest = entries;
            loop {
                while let [(column, factor), later @ ..] = rest {
                    let value = &mut values[*column as usize];
                    if value.is_none() && self.has_row(*column) {
                        pending.push((take(&mut sum), rest));
                        rest = &self.rows[*column as usize].entries;
                    } else {
                        primes.add_product(&mut sum, *factor, *value.get_or_insert_with(&mut random));
                        rest = later;
                    }
                }
                let value = primes.reduce(sum);
                let Some(waiting) = pending.pop() else { return value == Pair::ZERO };
                (sum, rest) = waiting;
                values[rest[0].0 as usize] = Some(value);
            }
        };
        sums.map(&mut vanishes).collect()
    }

    /// What is left of a sum when every row is put in, and the multiple of each independent equation that this takes.
    /// Unlike [`System::solution`], this goes through each row once, and changes none.
    pub fn remainder(&mut self, entries: &[RowEntry]) -> (Vec<RowEntry>, Vec<Pair>) {
        let primes = self.primes;
        let mut left = Vec::new();
        let mut open = BinaryHeap::new();
        let mut multiples = vec![Pair::ZERO; self.steps.len()];
        let mut values = vec![None; self.weights.len()];
        let mut terms = entries;
        let mut factor = primes.one;
        loop {
            for &(column, value) in terms {
                let sum = values[column as usize].get_or_insert_with(|| {
                    open.push((self.weights[column as usize], column));
                    UnreducedSum::default()
                });
                primes.add_product(sum, factor, value);
            }
            self.work += 8 + terms.len() as u64;
            let Some((_, column)) = open.pop() else { break };
            terms = &[];
            factor = primes.reduce(values[column as usize].unwrap_or_default());
            if factor != Pair::ZERO && self.has_row(column) {
                let row = &self.rows[column as usize];
                terms = &row.entries;
                multiples[row.step as usize] = factor;
            } else if factor != Pair::ZERO {
                left.push((column, factor));
            }
        }
        for step in (0..self.steps.len()).rev() {
            let multiple = multiples[step];
            for &(used, factor) in if multiple == Pair::ZERO { &[] } else { self.step(step).0 } {
                multiples[used as usize] = primes.add(multiples[used as usize], primes.mul(multiple, factor));
            }
        }
        (left, self.independent.iter().map(|&(step, unit)| primes.mul(multiples[step as usize], unit)).collect())
    }

    /// Makes what was gathered the row of a column.
    fn store(&mut self, column: Column, first_used: usize, slope: RowEntry) {
        self.entries += self.gathered.len();
        self.rows[column as usize] = SolvedRow { entries: self.gathered[..].into(), step: self.steps.len() as u32 };
        self.steps.push(Step { first_used: first_used as u32, slope });
    }

    /// Gathers a sum of entries, with the rows of their columns in place of those. The rows must be fresh.
    fn substitute(&mut self, entries: &[RowEntry]) {
        let primes = self.primes;
        let sums = &mut self.sums[..];
        let touched = &mut self.touched;
        let mut add = |column: Column, a: Pair, b: Pair| {
            let sum = &mut sums[column as usize];
            if sum.looks_empty() {
                touched.push(column);
            }
            primes.add_product(sum, a, b);
        };
        for &(column, factor) in entries {
            if self.fresh_at[column as usize] == NONE {
                add(column, factor, primes.one);
            } else {
                let row = &self.rows[column as usize];
                self.used.push((row.step, factor));
                self.work += 4 + row.entries.len() as u64;
                row.entries.iter().for_each(|&(column, value)| add(column, factor, value));
            }
        }
        self.gathered.clear();
        self.gathered.extend(touched.drain(..).map(|column| (column, primes.reduce(take(&mut sums[column as usize])))));
        self.gathered.retain(|(_, value)| *value != Pair::ZERO);
    }

    #[inline]
    fn is_stale(&self, column: Column) -> bool {
        self.fresh_at[column as usize] < self.pivots
    }

    #[inline]
    fn refresh(&mut self, column: Column) {
        if self.is_stale(column) {
            self.refresh_stale(column);
        }
    }

    /// A stack stands in for recursion, as chains may be long.
    fn refresh_stale(&mut self, column: Column) {
        self.pending.push((column, 0));
        while let Some((column, seen)) = self.pending.pop() {
            let entries = &self.rows[column as usize].entries;
            let mut rest = entries[seen as usize..].iter().zip(seen + 1..);
            let mut is_changed = seen > 0;
            let stale = rest.find(|((column, _), _)| {
                is_changed |= self.has_row(*column);
                self.is_stale(*column)
            });
            if let Some((&(stale, _), seen)) = stale {
                self.pending.extend([(column, seen), (stale, 0)]);
                continue;
            }
            if is_changed {
                let older = take(&mut self.rows[column as usize]);
                let first_used = self.used.len();
                self.used.push((older.step, self.primes.one));
                self.substitute(&older.entries);
                self.store(column, first_used, (NONE, Pair::ZERO));
                match &mut self.first_rows[column as usize] {
                    Some(_) => self.entries -= older.entries.len(),
                    first => *first = Some(older),
                }
            }
            self.fresh_at[column as usize] = self.pivots;
        }
    }
}
