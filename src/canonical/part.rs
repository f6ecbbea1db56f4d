//! Some entries of a black box, as a reconstruction takes them: with the dimension first, and no variable but the
//! invariants.

use itertools::Itertools;

use crate::arithmetic::Field;
use crate::arithmetic::modular::Prime;
use crate::base::allowance::Allowance;
use crate::reconstruction::{BlackBox, Coordinate, Extent, ProbeRow, Probes, SparseRows, reconstruct};
use crate::{Result, Run};

/// For each row of a part, the row and the column that each of its entries has in the whole.
pub type Cells = Vec<Vec<[usize; 2]>>;

pub struct Part<'a> {
    /// It takes all variables of the field.
    whole: &'a dyn BlackBox,
    coordinates: Vec<Coordinate>,
    cells: Cells,
}

impl<'a> Part<'a> {
    pub fn new(whole: &'a dyn BlackBox, dimension: usize, invariants: &[usize], cells: Cells) -> Part<'a> {
        let variables = [dimension].into_iter().chain(invariants.iter().copied());
        Part { whole, coordinates: variables.map(|variable| Coordinate { variable, power: 1 }).collect(), cells }
    }

    pub fn reconstructed(
        &self,
        field: &Field,
        extent: Extent,
        attempt: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<SparseRows> {
        reconstruct(self, field, &self.coordinates, extent, attempt, allowance, &run.without_findings())
    }
}

impl BlackBox for Part<'_> {
    fn variables(&self) -> usize {
        self.coordinates.len()
    }

    fn rows(&self) -> usize {
        self.cells.len()
    }

    fn columns(&self) -> usize {
        self.cells[0].len()
    }

    fn work(&self) -> u64 {
        self.whole.work()
    }

    fn bytes(&self) -> usize {
        self.whole.bytes()
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let in_field = |values: &Vec<u64>| Coordinate::point(&self.coordinates, values, self.whole.variables());
        let probes = self.whole.probe(prime, &points.iter().map(in_field).collect_vec(), run)?;

        let value = |&[row, column]: &[usize; 2]| probes.rows[row].iter().find(|(at, _)| *at as usize == column);
        let row = |cells: &Vec<[usize; 2]>| -> ProbeRow {
            (0..).zip(cells).filter_map(|(column, cell)| Some((column, value(cell)?.1))).collect()
        };
        Ok(Probes { rows: self.cells.iter().map(row).collect(), unlucky: probes.unlucky })
    }
}
