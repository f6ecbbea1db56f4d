//! Markowitz pivoting (Management Science 3 (1957) 255): an order in which to solve independent equations, so that
//! replaying it is cheap.
//!
//! Any solution will do, since what is asked for is the same in all. So the pivots are free,
//! and an unknown that gets none is zero.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{Pair, Tracer};
use crate::base::attempts::unlucky;
use crate::ibp::system::NONE;
use crate::{Result, Run};

/// A product is held once in the matrix and once in the trace.
const BYTES_PER_PRODUCT: usize = 40;

/// A coefficient, with the last of the products that it is the sum of. It is traced only when it is used, as one sum.
#[derive(Clone, Copy)]
struct TracedEntry {
    column: u32,
    value: Pair,
    last: u32,
}

/// One equation solved for one unknown: `column = unit * (source + sum of entries)`.
pub struct Pivot {
    pub row: u32,
    pub column: u32,
    pub unit: Pair,
    /// Unknowns that are solved for later, or never.
    pub entries: Vec<(u32, Pair)>,
    /// The earlier rows whose sources are added to its own, each with its factor.
    pub added: Vec<(u32, Pair)>,
}

struct Matrix<'a> {
    tracer: &'a Tracer,
    rows: Vec<Vec<TracedEntry>>,
    /// For each column the rows that have or had it, and the number that have.
    holders: Vec<Vec<u32>>,
    counts: Vec<u32>,
    /// The two factors of each product, with the position of the product before it in its sum.
    products: Vec<([Pair; 2], u32)>,
    /// By their lengths. Items that are out of date are passed over.
    short_rows: BinaryHeap<Reverse<(u32, u32)>>,
    short_columns: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Matrix<'_> {
    fn traced(&self, entry: TracedEntry) -> Pair {
        let chain = std::iter::successors(self.products.get(entry.last as usize), |(_, before)| {
            self.products.get(*before as usize)
        });
        self.tracer.note(entry.value, chain.map(|(factors, _)| *factors))
    }

    fn holds(&self, row: u32, column: u32) -> bool {
        self.rows[row as usize].iter().any(|entry| entry.column == column)
    }

    /// The better of the best entries in the shortest row and in the shortest column.
    fn choose(&mut self) -> Option<(u32, u32)> {
        while self
            .short_rows
            .peek()
            .is_some_and(|&Reverse((length, row))| length == 0 || self.rows[row as usize].len() != length as usize)
        {
            self.short_rows.pop();
        }
        while self
            .short_columns
            .peek()
            .is_some_and(|&Reverse((count, column))| count == 0 || self.counts[column as usize] != count)
        {
            self.short_columns.pop();
        }
        let Reverse((_, row)) = *self.short_rows.peek()?;
        let Reverse((_, column)) = *self.short_columns.peek()?;
        let in_row = self.rows[row as usize].iter().map(|entry| (row, entry.column));
        let in_column =
            self.holders[column as usize].iter().filter(|&&row| self.holds(row, column)).map(|&row| (row, column));
        in_row.chain(in_column).min_by_key(|&(row, column)| {
            (self.rows[row as usize].len() - 1) * (self.counts[column as usize] as usize - 1)
        })
    }

    /// Adds a multiple of the entries to a row. `places` has the position of each of their columns, from 1.
    fn add(&mut self, row: u32, factor: Pair, entries: &[(u32, Pair)], places: &[u32], is_met: &mut Vec<bool>) {
        let primes = self.tracer.primes;
        let mut changed = std::mem::take(&mut self.rows[row as usize]);
        is_met.clear();
        is_met.resize(entries.len(), false);
        changed.retain_mut(|entry| {
            let Some(place) = (places[entry.column as usize] as usize).checked_sub(1) else { return true };
            if entry.last == NONE {
                self.products.push(([entry.value, primes.one], NONE));
                entry.last = self.products.len() as u32 - 1;
            }
            self.products.push(([factor, entries[place].1], entry.last));
            is_met[place] = true;
            entry.last = self.products.len() as u32 - 1;
            entry.value = primes.add(entry.value, primes.mul(factor, entries[place].1));
            self.counts[entry.column as usize] -= u32::from(entry.value == Pair::ZERO);
            entry.value != Pair::ZERO
        });
        for (&(column, value), _) in entries.iter().zip(&*is_met).filter(|(_, is_met)| !**is_met) {
            changed.push(TracedEntry { column, value: primes.mul(factor, value), last: self.products.len() as u32 });
            self.products.push(([factor, value], NONE));
            self.holders[column as usize].push(row);
            self.counts[column as usize] += 1;
        }
        self.short_rows.push(Reverse((changed.len() as u32, row)));
        self.rows[row as usize] = changed;
    }
}

/// The pivots in their order, and the work of finding them.
pub fn pivots(
    tracer: &Tracer,
    rows: Vec<Vec<(u32, Pair)>>,
    columns: usize,
    allowance: u64,
    run: &Run<'_>,
) -> Result<(Vec<Pivot>, u64)> {
    let mut holders = vec![Vec::new(); columns];
    (0..)
        .zip(&rows)
        .for_each(|(row, entries)| entries.iter().for_each(|&(column, _)| holders[column as usize].push(row)));
    let counts: Vec<u32> = holders.iter().map(|rows| rows.len() as u32).collect();
    let short_rows = (0..).zip(&rows).map(|(row, entries)| Reverse((entries.len() as u32, row))).collect();
    let short_columns = (0..).zip(&counts).map(|(column, &count)| Reverse((count, column))).collect();
    let rows = rows
        .into_iter()
        .map(|row| row.into_iter().map(|(column, value)| TracedEntry { column, value, last: NONE }).collect());
    let mut matrix =
        Matrix { tracer, rows: rows.collect(), holders, counts, products: Vec::new(), short_rows, short_columns };
    let mut pivots = Vec::new();
    let mut added = vec![Vec::new(); matrix.rows.len()];
    let mut places = vec![0; columns];
    let mut units = rustc_hash::FxHashMap::default();
    let mut is_met = Vec::new();
    let work = |matrix: &Matrix<'_>| 12 * matrix.products.len() as u64;
    while let Some((row, column)) = matrix.choose() {
        run.check_cancelled()?;
        if work(&matrix) > allowance {
            return Err(crate::base::allowance::too_much_work(run));
        }
        if BYTES_PER_PRODUCT * matrix.products.len() > run.sector_bytes() {
            return Err(run.out_of_memory("the steps of a sector"));
        }
        let pivot_row = std::mem::take(&mut matrix.rows[row as usize]);
        let mut entries: Vec<(u32, Pair)> =
            pivot_row.iter().map(|&entry| (entry.column, matrix.traced(entry))).collect();
        pivot_row.iter().for_each(|entry| matrix.counts[entry.column as usize] -= 1);
        let (_, lead) = entries
            .swap_remove(pivot_row.iter().position(|entry| entry.column == column).expect("it was chosen there"));
        let unit = *units.entry(lead).or_insert_with(|| tracer.minus(&tracer.reciprocal(&lead)));
        (1..).zip(&entries).for_each(|(place, &(column, _))| places[column as usize] = place);
        for other in std::mem::take(&mut matrix.holders[column as usize]) {
            let Some(place) = matrix.rows[other as usize].iter().position(|entry| entry.column == column) else {
                continue;
            };
            let entry = matrix.rows[other as usize].swap_remove(place);
            let factor = tracer.times(&matrix.traced(entry), &unit);
            added[other as usize].push((row, factor));
            matrix.add(other, factor, &entries, &places, &mut is_met);
        }
        matrix.counts[column as usize] = 0;
        for &(column, _) in &entries {
            places[column as usize] = 0;
            matrix.short_columns.push(Reverse((matrix.counts[column as usize], column)));
        }
        pivots.push(Pivot { row, column, unit, entries, added: std::mem::take(&mut added[row as usize]) });
    }
    if pivots.len() < matrix.rows.len() || tracer.is_unlucky.get() {
        return Err(unlucky("its points disagree on the equations"));
    }
    Ok((pivots, work(&matrix)))
}
