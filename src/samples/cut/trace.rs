//! From the history of a system to a program that repeats it at other values of the dimension.
//!
//! Going backwards from the wanted entries, it keeps only the products that they need. Nearly
//! all of the elimination was spent on entries that cancel or lead nowhere.

use super::system::{Column, LAST, NONE, Origin, Row, System};
use crate::arithmetic::modular::{Program, Slot};

struct Tracer<'a> {
    system: &'a System,
    program: Program,
    /// For each of the system's entries, its slot if it is needed.
    slots: Vec<Slot>,
    is_needed: Vec<bool>,
    /// For each column, its place among the sums of the current row.
    places: Vec<u32>,
    /// The products that make each of those sums.
    sums: Vec<Vec<[Slot; 2]>>,
    /// For each column that the current row's origin has, its place there.
    sources: Vec<u32>,
}

/// A program, and its slot for the coefficient of each of the `columns` in each of the `rows`.
pub fn trace(system: &System, rows: &[u32], columns: &[Column]) -> (Program, Vec<Slot>) {
    let mut tracer = Tracer {
        system,
        program: Program::new(system.prime),
        slots: vec![NONE; system.entries.len()],
        is_needed: vec![false; system.rows.len()],
        places: vec![NONE; system.weights.len()],
        sums: Vec::new(),
        sources: vec![NONE; system.weights.len()],
    };
    let mut results = Vec::new();
    for &row in rows {
        for &column in columns {
            let at = system.rows[row as usize].entries.range().find(|&at| system.entries[at].0 == column);
            results.push(at.map_or(Program::ZERO, |at| tracer.entry(row, at)));
        }
    }
    for (number, row) in system.rows.iter().enumerate().rev() {
        if tracer.is_needed[number] {
            tracer.prepend(row);
        }
    }
    (tracer.program, results)
}

impl Tracer<'_> {
    fn entry(&mut self, row: u32, at: usize) -> Slot {
        if self.slots[at] == NONE {
            self.slots[at] = self.program.slot();
            self.is_needed[row as usize] = true;
        }
        self.slots[at]
    }

    /// The coefficient of a column in the origin of a row. One that holds the dimension is left in `linear` to be computed.
    fn source(&mut self, row: &Row, column: Column, linear: &mut Option<(Slot, [[Slot; 2]; 2])>) -> Slot {
        let at = self.sources[column as usize] as usize;
        match row.origin {
            Origin::Row(older) => self.entry(older, at),
            Origin::Equation { entries, of_dimension, .. } => {
                let constant = self.program.constant(self.system.equations[at].1);
                if at != entries.range().start || of_dimension == 0 {
                    return constant;
                }
                let pairs = [[constant, Program::ONE], [self.program.constant(of_dimension), Program::VARIABLE]];
                linear.insert((self.program.slot(), pairs)).0
            }
        }
    }

    fn prepend(&mut self, row: &Row) {
        let system = self.system;
        let (list, origin) = match row.origin {
            Origin::Equation { entries, .. } => (&system.equations, entries.range()),
            Origin::Row(older) => (&system.entries, system.rows[older as usize].entries.range()),
        };
        let needed = row.entries.range().filter(|&at| self.slots[at] != NONE);
        let mut targets: Vec<(Column, Slot)> = needed.map(|at| (system.entries[at].0, self.slots[at])).collect();
        if let Origin::Equation { .. } = row.origin {
            let (unit, lead) = (self.program.slot(), self.program.slot());
            for (_, target) in &mut targets {
                let unscaled = self.program.slot();
                self.program.prepend_sum(std::mem::replace(target, unscaled), [[unscaled, unit]]);
            }
            self.program.prepend_minus_inverse(unit, lead);
            targets.push((row.pivot, lead));
        }
        self.sums.resize_with(self.sums.len().max(targets.len()), Vec::new);
        (0..).zip(&targets).for_each(|(place, (column, _))| self.places[*column as usize] = place);

        let mut linear = None;
        for at in origin {
            let column = list[at].0;
            self.sources[column as usize] = at as u32;
            if let place @ ..=LAST = self.places[column as usize] {
                let source = self.source(row, column, &mut linear);
                self.sums[place as usize].push([source, Program::ONE]);
            }
        }
        for &used in &system.used[row.used.range()] {
            let (other, mut factor) = (&system.rows[used as usize], None);
            for at in other.entries.range() {
                if let place @ ..=LAST = self.places[system.entries[at].0 as usize] {
                    let factor = *factor.get_or_insert_with(|| self.source(row, other.pivot, &mut linear));
                    let value = self.entry(used, at);
                    self.sums[place as usize].push([factor, value]);
                }
            }
        }
        for ((column, target), pairs) in targets.into_iter().zip(&mut self.sums) {
            self.places[column as usize] = NONE;
            self.program.prepend_sum(target, pairs.drain(..));
        }
        linear.into_iter().for_each(|(target, pairs)| self.program.prepend_sum(target, pairs));
        self.program.prepend_constants();
    }
}
