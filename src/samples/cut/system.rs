//! A sparse linear system at one value of the dimension, which remembers how it was solved.
//!
//! Work is put off for as long as it can be. An equation whose heaviest integral is new is stored
//! as it comes, and a row takes in the rows found after it only when it is asked for.

use std::mem::take;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::arithmetic::modular::Prime;

/// Names a column, and orders them: a row gives a heavier column in terms of lighter ones.
pub type Weight = u128;

pub type Column = u32;

/// Stands for no column, row or slot. All real ones are at most `LAST`.
pub const NONE: u32 = u32::MAX;
pub const LAST: u32 = NONE - 1;

/// A column with its coefficient.
pub type Entry = (Column, u32);

/// A sum of entries that vanishes. The first is also multiplied by `of_dimension` times the dimension.
#[derive(Clone, Copy)]
pub struct Equation<'a> {
    pub entries: &'a [Entry],
    pub of_dimension: u32,
    /// Tells its maker which equation it was.
    pub label: u32,
}

/// A stretch of one of the system's lists.
#[derive(Clone, Copy, Default)]
pub struct Span(u32, u32);

impl Span {
    pub fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }

    fn since<T>(start: usize, list: &[T]) -> Span {
        Span(start as u32, list.len() as u32)
    }
}

#[derive(Clone, Copy)]
pub enum Origin {
    /// Its entries are in [`System::equations`].
    Equation { entries: Span, of_dimension: u32, label: u32 },
    /// An earlier row for the same pivot.
    Row(u32),
}

/// `pivot = sum of entries`: its origin, with the `used` rows substituted.
#[derive(Clone, Copy)]
pub struct Row {
    pub pivot: Column,
    pub entries: Span,
    pub origin: Origin,
    pub used: Span,
    /// The number of pivots when none of them was among its entries.
    fresh_at: u32,
}

#[derive(Clone)]
pub struct System {
    pub prime: Prime,
    dimension: u64,
    columns: FxHashMap<Weight, Column>,
    pub weights: Vec<Weight>,
    /// The latest row of each column.
    row_of: Vec<u32>,
    pub rows: Vec<Row>,
    pub entries: Vec<Entry>,
    pub equations: Vec<Entry>,
    pub used: Vec<u32>,
    pivots: u32,
    /// Sums that are not reduced yet, by column, and the columns that have one.
    sums: Vec<u64>,
    touched: Vec<Column>,
    /// Columns whose rows are being refreshed, each with the number of entries seen to.
    pending: Vec<(Column, u32)>,
}

impl System {
    pub fn new(prime: Prime, dimension: u64) -> System {
        let (columns, weights, row_of, rows, entries, equations, used, sums, touched, pending) = Default::default();
        System {
            prime,
            dimension,
            columns,
            weights,
            row_of,
            rows,
            entries,
            equations,
            used,
            pivots: 0,
            sums,
            touched,
            pending,
        }
    }

    /// Does `work` on a system that is then forgotten. The long lists only grow, so they are lent to it and not copied.
    pub fn tentatively<T>(&mut self, work: impl FnOnce(&mut System) -> T) -> T {
        let lists = (take(&mut self.entries), take(&mut self.equations), take(&mut self.used));
        let (lengths, mut copy) = ((lists.0.len(), lists.1.len(), lists.2.len()), self.clone());
        (copy.entries, copy.equations, copy.used) = lists;
        let result = work(&mut copy);
        (self.entries, self.equations, self.used) = (copy.entries, copy.equations, copy.used);
        self.entries.truncate(lengths.0);
        self.equations.truncate(lengths.1);
        self.used.truncate(lengths.2);
        result
    }

    pub fn bytes(&self) -> usize {
        let lists = 8 * (self.entries.len() + self.equations.len()) + 4 * self.used.len();
        lists + size_of::<Row>() * self.rows.len() + 80 * self.weights.len()
    }

    #[inline]
    pub fn column(&mut self, weight: Weight) -> Column {
        *self.columns.entry(weight).or_insert_with(|| {
            self.weights.push(weight);
            self.row_of.push(NONE);
            self.sums.push(0);
            self.weights.len() as Column - 1
        })
    }

    /// The row that gives a column in terms of those that have none.
    pub fn solution(&mut self, column: Column) -> Option<u32> {
        (self.row_of[column as usize] != NONE).then(|| self.refreshed(column))
    }

    pub fn add(&mut self, Equation { entries, of_dimension, label }: Equation<'_>) {
        let prime = self.prime;
        let Some(&(heaviest, _)) = entries.iter().max_by_key(|(column, _)| self.weights[*column as usize]) else {
            return;
        };
        let (first_used, is_new) = (self.used.len(), self.row_of[heaviest as usize] == NONE);
        if !is_new {
            entries.iter().for_each(|&(column, _)| _ = self.solution(column));
        }
        let first_used = if is_new { first_used } else { self.used.len() };
        for (position, &(column, value)) in entries.iter().enumerate() {
            let extra = if position == 0 { prime.mul(of_dimension.into(), self.dimension) } else { 0 };
            self.take_in(column, prime.add(value.into(), extra), !is_new);
        }
        let start = self.entries.len();
        self.gather();
        let Some(top) = (start..self.entries.len()).max_by_key(|&at| self.weights[self.entries[at].0 as usize]) else {
            return self.used.truncate(first_used);
        };
        let (pivot, lead) = self.entries.swap_remove(top);
        // Only an unlucky dimension makes the heaviest coefficient vanish.
        if self.row_of[pivot as usize] != NONE {
            return self.entries.truncate(start);
        }
        let unit = prime.neg(prime.inverse(lead.into()));
        self.entries[start..].iter_mut().for_each(|(_, value)| *value = prime.mul((*value).into(), unit) as u32);
        let first_entry = self.equations.len();
        self.equations.extend_from_slice(entries);
        self.pivots += 1;
        let origin = Origin::Equation { entries: Span::since(first_entry, &self.equations), of_dimension, label };
        self.store(pivot, origin, (start, first_used), if is_new { 0 } else { self.pivots });
    }

    /// The labels of the equations that the solutions of these columns come from, in their order.
    pub fn labels_behind(&mut self, columns: &[Column]) -> Vec<u32> {
        let solutions: Vec<u32> = columns.iter().filter_map(|&column| self.solution(column)).collect();
        let (mut is_needed, mut labels) = (vec![false; self.rows.len()], Vec::new());
        solutions.iter().for_each(|&row| is_needed[row as usize] = true);
        for (number, row) in self.rows.iter().enumerate().rev() {
            if is_needed[number] {
                self.used[row.used.range()].iter().for_each(|&used| is_needed[used as usize] = true);
                match row.origin {
                    Origin::Row(older) => is_needed[older as usize] = true,
                    Origin::Equation { label, .. } => labels.push(label),
                }
            }
        }
        labels.into_iter().rev().filter(|&label| label != NONE).collect()
    }

    fn store(&mut self, pivot: Column, origin: Origin, (first_entry, first_used): (usize, usize), fresh_at: u32) {
        self.row_of[pivot as usize] = self.rows.len() as u32;
        let (entries, used) = (Span::since(first_entry, &self.entries), Span::since(first_used, &self.used));
        self.rows.push(Row { pivot, entries, origin, used, fresh_at });
    }

    /// Adds a multiple of a column to the sums; if it `substitutes`, through its row, which must be fresh.
    #[inline]
    fn take_in(&mut self, column: Column, factor: u64, substitutes: bool) {
        // Products are below 2^62, so taking this off keeps a sum below 2^63.
        let bound = self.prime.modulus() << 32;
        let (sums, touched) = (&mut self.sums[..], &mut self.touched);
        let mut add = |column: Column, product: u64| {
            let sum = &mut sums[column as usize];
            if *sum == 0 {
                touched.push(column);
            }
            let larger = sum.wrapping_add(product);
            *sum = larger.min(larger.wrapping_sub(bound));
        };
        match self.row_of[column as usize] {
            row if row != NONE && substitutes => {
                self.used.push(row);
                let entries = &self.entries[self.rows[row as usize].entries.range()];
                entries.iter().for_each(|&(column, value)| add(column, factor.wrapping_mul(value.into())));
            }
            _ => add(column, factor),
        }
    }

    /// Moves the sums that do not vanish to the end of the entries.
    fn gather(&mut self) {
        let (prime, sums) = (self.prime, &mut self.sums[..]);
        let entries =
            self.touched.drain(..).map(|column| (column, prime.word(take(&mut sums[column as usize])) as u32));
        self.entries.extend(entries.filter(|(_, value)| *value != 0));
    }

    fn is_stale(&self, column: Column) -> bool {
        let row = self.row_of[column as usize];
        row != NONE && self.rows[row as usize].fresh_at != self.pivots
    }

    /// A stack stands in for recursion, as chains may be long.
    fn refreshed(&mut self, column: Column) -> u32 {
        if self.is_stale(column) {
            self.pending.push((column, 0));
        }
        while let Some((column, seen)) = self.pending.pop() {
            let row = self.row_of[column as usize];
            let range = self.rows[row as usize].entries.range();
            let rest = &self.entries[range.start + seen as usize..range.end];
            if let Some(stale) = rest.iter().position(|&(column, _)| self.is_stale(column)) {
                self.pending.extend([(column, seen + stale as u32 + 1), (rest[stale].0, 0)]);
            } else if self.entries[range.clone()].iter().any(|&(column, _)| self.row_of[column as usize] != NONE) {
                let starts = (self.entries.len(), self.used.len());
                for at in range {
                    self.take_in(self.entries[at].0, self.entries[at].1.into(), true);
                }
                self.gather();
                self.store(column, Origin::Row(row), starts, self.pivots);
            } else {
                self.rows[row as usize].fresh_at = self.pivots;
            }
        }
        self.row_of[column as usize]
    }
}
