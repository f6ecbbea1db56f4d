//! The terms of one block's equations at a lower block. Adding lower sections to the upper ones makes their poles simple.

use itertools::{Itertools, iproduct};

use super::lattice::Sections;
use super::poles::Matrix;
use crate::Result;
use crate::arithmetic::modular::{LineField, LineFunction};
use crate::arithmetic::{Echelon, Numbers};
use crate::base::attempts::unlucky;

/// With the roots a pole may be of half an order. So orders are counted twice, and this is that of a simple pole.
const SIMPLE: i32 = -2;

pub struct Coupling<'a> {
    pub field: &'a LineField,
    pub upper: &'a Sections,
    pub lower: &'a Sections,
    /// A row for each upper section and a column for each lower one, without their roots.
    pub matrix: Matrix,
}

impl Coupling<'_> {
    fn cells(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        iproduct!(0..self.upper.roots.len(), 0..self.lower.roots.len())
    }

    /// Twice the order that the roots add to an entry at a pole.
    fn of_roots(&self, (row, column): (usize, usize), pole: usize) -> i32 {
        i32::from(self.upper.roots[row].contains(&pole)) - i32::from(self.lower.roots[column].contains(&pole))
    }

    fn twice_order(&self, pole: usize) -> i32 {
        let of_cell = |(row, column): (usize, usize)| {
            2 * self.matrix[row][column].order(pole) + self.of_roots((row, column), pole)
        };
        self.cells().map(of_cell).min().unwrap_or(0)
    }

    /// The additions that cancel the highest order at a pole, and make no other pole worse. They solve a Sylvester
    /// equation, which is regular because no two exponents differ by a multiple of 1/2 that is not 0 or 1/2.
    fn cancelling(&self, pole: usize, twice_order: i32) -> Result<Vec<((usize, usize), LineFunction)>> {
        let field = self.field;
        let residues = field.residues(pole);
        let slope = field.poles[pole].derivative();
        let cells = self.cells().filter(|&cell| (twice_order - self.of_roots(cell, pole)) % 2 == 0).collect_vec();
        let order = |cell| (twice_order - self.of_roots(cell, pole)) / 2;
        let residue = |sections: &Sections| -> Vec<Vec<_>> {
            let of_row = |row: &Vec<LineFunction>| row.iter().map(|entry| field.coefficient(entry, pole, -1)).collect();
            sections.matrix.iter().map(of_row).collect()
        };
        let [upper, lower] = [self.upper, self.lower].map(residue);
        let equation = |&(row, column): &(usize, usize)| {
            let order = order((row, column));
            let coefficient =
                |&(other_row, other_column): &(usize, usize)| match (other_row == row, other_column == column) {
                    (true, true) => {
                        let derived = slope.scaled(field.prime.whole((order + 1).into()));
                        derived.plus(&lower[column][column]).plus(&upper[row][row].negative())
                    }
                    (true, false) => lower[other_column][column].clone(),
                    (false, true) => upper[row][other_row].negative(),
                    (false, false) => residues.whole(0),
                };
            let given = field.coefficient(&self.matrix[row][column], pole, order).negative();
            cells.iter().map(coefficient).chain([given]).collect()
        };
        let solved = Echelon::of(&residues, cells.iter().map(equation));
        let addition = |(at, &cell): (usize, &(usize, usize))| {
            let value = &solved.row(at).ok_or_else(|| unlucky("two exponents meet"))?[cells.len()];
            let others =
                self.lower.roots[cell.1].iter().filter(|&&other| other != pole && self.of_roots(cell, other) < 0);
            let factor = others.fold(field.whole(1), |factor, &other| factor.shifted(other, 1));
            let value = residues.times(value, &residues.reciprocal(&field.coefficient(&factor, pole, 0)));
            Ok((cell, field.times(&field.polynomial(value), &factor).shifted(pole, order(cell) + 1)))
        };
        cells.iter().enumerate().map(addition).collect()
    }

    /// Makes all poles simple, and gives the multiples of the lower sections that this adds to the upper ones.
    pub fn simplify(&mut self) -> Result<Matrix> {
        let field = self.field;
        let zero = vec![vec![field.whole(0); self.lower.roots.len()]; self.upper.roots.len()];
        let mut added = zero.clone();
        let mut last_excess = i32::MAX;
        loop {
            let orders = (0..field.poles.len()).map(|pole| (pole, self.twice_order(pole)));
            let too_high = orders.filter(|(_, order)| *order < SIMPLE).collect_vec();
            let excess = too_high.iter().map(|(_, order)| SIMPLE - order).sum();
            if excess == 0 {
                return Ok(added);
            }
            if excess >= std::mem::replace(&mut last_excess, excess) {
                return Err(unlucky("a pole does not cancel"));
            }
            let additions: Vec<_> = too_high.iter().map(|&(pole, order)| self.cancelling(pole, order)).try_collect()?;
            let mut step = zero.clone();
            for ((row, column), terms) in additions.into_iter().flatten().into_group_map() {
                step[row][column] = field.sum(terms);
            }
            for (row, column) in self.cells() {
                let from_lower = step[row].iter().zip(&self.lower.matrix).map(|(a, b)| field.times(a, &b[column]));
                let from_upper =
                    self.upper.matrix[row].iter().zip(&step).map(|(a, b)| field.minus(&field.times(a, &b[column])));
                let own = [self.matrix[row][column].clone(), field.derivative(&step[row][column])];
                self.matrix[row][column] = field.sum(from_lower.chain(from_upper).chain(own));
                added[row][column] = field.plus(&added[row][column], &step[row][column]);
            }
        }
    }

    /// Whether no entry has a pole at the line's start. Under a root of degree 4 or more, the additions may leave one.
    pub fn is_finite_at_start(&self) -> bool {
        let poles = self.field.poles.iter().enumerate();
        self.cells().all(|cell| {
            let of_roots: i32 =
                poles.clone().map(|(pole, factor)| self.of_roots(cell, pole) * factor.degree() as i32).sum();
            self.field.degree(&self.matrix[cell.0][cell.1]).is_none_or(|degree| 2 * degree + of_roots <= -4)
        })
    }
}
