//! The constant matrices that take the sections at some eps to a basis with the equations of those at the first eps.
//!
//! The sections at the first eps define the canonical masters, and such a matrix gives the same masters at another. Where
//! there are several, the choice is narrowed by what the masters should look like.

use std::collections::BTreeMap;

use itertools::{Itertools, iproduct};

use super::blocks::Layout;
use super::frame::Frame;
use super::system::combination;
use crate::arithmetic::modular::{LANES, LanePrime, Lanes, Prime, SparseSystem};
use crate::arithmetic::{Echelon, Numbers};

/// The nodes whose equations are solved together. Further ones are added as long as they tell anything new.
const FIRST_NODES: usize = 2;

/// A matrix, with a number that is combined along with it. A condition that fixes a scale is a multiple of that number.
#[derive(Clone)]
pub struct Change {
    pub rows: Vec<Vec<u64>>,
    pub unit: u64,
}

impl Change {
    pub fn of(&self, prime: Prime, vector: &[u64]) -> Vec<u64> {
        combination(prime, self.rows.len(), vector.iter().copied().zip(&self.rows))
    }

    /// The change must be invertible.
    pub fn inverse(&self, prime: Prime) -> Vec<Vec<u64>> {
        let width = self.rows.len();
        let beside_unit =
            |at: usize| self.rows[at].iter().copied().chain((0..width).map(|k| (k == at).into())).collect();
        let solved = Echelon::of(&prime, (0..width).rev().map(beside_unit));
        solved.rows.into_iter().sorted().map(|(_, mut row)| row.split_off(width)).collect()
    }
}

/// A vector space of changes, most of which are invertible.
#[derive(Clone)]
pub struct Changes {
    prime: Prime,
    pub basis: Vec<Change>,
    /// A random one among them.
    pub generic: Change,
    /// Whether no master takes a term from a higher block.
    pub is_triangular: bool,
}

/// The entries of a frame's equations within the layout, as row, column and values.
fn entries(frame: &Frame, layout: &Layout) -> Vec<(usize, usize, [u64; LANES])> {
    let lanes = LanePrime::new(frame.line.prime);
    let columns: BTreeMap<u32, usize> = layout.masters.iter().map(|&master| master as u32).zip(0..).collect();
    let all = layout
        .masters
        .iter()
        .enumerate()
        .flat_map(|(row, &master)| std::iter::repeat(row).zip(&frame.equations[master]));
    all.filter_map(|(row, (master, values))| Some((row, *columns.get(master)?, lanes.residues(values)))).collect()
}

impl Changes {
    /// `None` if no change is invertible, so that eps does not factor out.
    pub fn new(first: &Frame, other: &Frame, layout: &Layout) -> Option<Changes> {
        // Masters with the same equation can mix, though neither is in the equation of the other.
        Changes::solved(first, other, layout, true).or_else(|| Changes::solved(first, other, layout, false))
    }

    fn solved(first: &Frame, other: &Frame, layout: &Layout, is_triangular: bool) -> Option<Changes> {
        let prime = first.line.prime;
        let width = layout.width();
        let in_row =
            entries(first, layout).into_iter().map(|(row, column, values)| (row, (column, values))).into_group_map();
        let in_column =
            entries(other, layout).into_iter().map(|(row, column, values)| (column, (row, values))).into_group_map();

        // In this order the equations of two blocks hold, beside their own unknowns, only earlier ones.
        let pairs = iproduct!(layout.blocks.iter().rev(), &layout.blocks);
        let pairs = pairs.filter(|(rows, columns)| !is_triangular || columns.start >= rows.start);
        let cells = pairs.flat_map(|(rows, columns)| iproduct!(rows.clone(), columns.clone())).collect_vec();
        let unknowns = cells.iter().filter(|&&(row, column)| layout.roots[row] == layout.roots[column]).collect_vec();
        let mut numbers = vec![vec![None; width]; width];
        unknowns.iter().enumerate().for_each(|(number, &&(row, column))| numbers[row][column] = Some(number));

        let mut system = SparseSystem::new(prime, unknowns.len());
        let mut add = |(row, column): (usize, usize), node: usize| {
            let left = in_column.get(&column).into_iter().flatten();
            let left = left.filter_map(|(k, values)| Some((numbers[row][*k]?, values[node])));
            let right = in_row.get(&row).into_iter().flatten();
            system
                .add(left.chain(right.filter_map(|(k, values)| Some((numbers[*k][column]?, prime.neg(values[node]))))))
        };
        iproduct!(&cells, 0..FIRST_NODES).for_each(|(&cell, node)| _ = add(cell, node));
        for node in FIRST_NODES..LANES {
            if cells.iter().filter(|&&cell| add(cell, node)).count() == 0 {
                break;
            }
        }

        let zero = vec![vec![0; width]; width];
        let mut basis = BTreeMap::new();
        for (number, &&(row, column)) in unknowns.iter().enumerate() {
            for (free, value) in system.reduced([(number, 1)]) {
                basis.entry(free).or_insert_with(|| Change { rows: zero.clone(), unit: 0 }).rows[row][column] = value;
            }
        }
        let basis = basis.into_values().chain([Change { rows: zero, unit: 1 }]).collect();
        Changes::of_basis(prime, basis, is_triangular)
    }

    fn of_basis(prime: Prime, basis: Vec<Change>, is_triangular: bool) -> Option<Changes> {
        let width = basis.first()?.rows.len();
        let generic = combined(prime, &basis, &prime.random_point(12, basis.len()));
        let mut span = Echelon::new(&prime);
        let is_regular = generic.unit != 0 && generic.rows.iter().rev().all(|row| span.insert(row.clone()).is_some());
        (is_regular || width == 0).then_some(Changes { prime, basis, generic, is_triangular })
    }

    /// A basis of the changes for which all the values vanish, unless those are all. The values must be linear in the
    /// change, and any that are left out count as zero.
    pub fn solving(&self, values: impl FnMut(&Change) -> Vec<u64>) -> Option<Vec<Change>> {
        let values = self.basis.iter().map(values).collect_vec();
        let count = values.iter().map(Vec::len).max().unwrap_or(0);
        let equation = |at: usize| values.iter().map(|values| values.get(at).copied().unwrap_or(0)).collect_vec();
        let equations = (0..count).map(equation).filter(|equation| equation.iter().any(|&value| value != 0));
        let solved = Echelon::of(&self.prime, equations);
        let kernel = (solved.rank() > 0).then(|| solved.kernel(self.basis.len()))?;
        Some(kernel.iter().map(|weights| combined(self.prime, &self.basis, weights)).collect())
    }

    /// Keeps the changes for which all the values vanish. If none of those is invertible, it keeps all and gives false.
    pub fn narrow(&mut self, values: impl FnMut(&Change) -> Vec<u64>) -> bool {
        let Some(basis) = self.solving(values) else { return true };
        Changes::of_basis(self.prime, basis, self.is_triangular).map(|narrower| *self = narrower).is_some()
    }

    /// Keeps the changes that take a vector into a span, at each of sixteen probes.
    pub fn narrow_to_span(&mut self, vector: &[u64], span: &Echelon<'_, LanePrime>) -> bool {
        let prime = self.prime;
        let lanes = LanePrime::new(prime);
        self.narrow(|change| {
            let image = change.of(prime, vector);
            if image.iter().all(|&value| value == 0) {
                return Vec::new();
            }
            let rest = span.remainder(image.iter().map(|&value| lanes.constant(value)).collect());
            let values = |value: &Lanes| if lanes.vanishes(value) { [0; LANES] } else { lanes.residues(value) };
            rest.iter().flat_map(values).collect()
        })
    }
}

fn combined(prime: Prime, basis: &[Change], weights: &[u64]) -> Change {
    let width = basis[0].rows.len();
    let terms = weights.iter().copied().zip(basis).filter(|(weight, _)| *weight != 0).collect_vec();
    let row = |row: usize| combination(prime, width, terms.iter().map(|(weight, change)| (*weight, &change.rows[row])));
    let unit = prime.dot(weights.iter().zip(basis.iter().map(|change| &change.unit)));
    Change { rows: (0..width).map(row).collect(), unit }
}
