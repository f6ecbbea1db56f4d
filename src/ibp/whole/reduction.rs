//! Some integrals in a basis, at any probe.

use itertools::Itertools;

use super::equations::IbpCoefficients;
use super::program::Program;
use crate::arithmetic::modular::{LanePrime, Lanes, Prime};
use crate::arithmetic::{Echelon, Field, Numbers};
use crate::base::attempts::unlucky;
use crate::reconstruction::{BlackBox, ProbeRow, Probes, sparse_row};
use crate::{Result, Run};

/// A black box with a row for each integral and a column for each master of the basis. Its variables are those of the
/// definition's field, and then the dimension.
pub struct Reduction {
    /// The outputs of the program are the integrals, the basis and the relations, all in terms of the masters of the
    /// cuts.
    program: Program,
    coefficients: IbpCoefficients,
    height: usize,
    width: usize,
}

impl Reduction {
    pub(super) fn new(program: Program, coefficients: IbpCoefficients, height: usize, width: usize) -> Reduction {
        Reduction { program, coefficients, height, width }
    }

    /// For each variable of the definition, whether the IBP identities hold it.
    pub fn used_variables(&self) -> &[bool] {
        &self.coefficients.is_used
    }

    /// See [`IbpCoefficients::deflate`].
    pub fn deflate(&mut self, field: &Field) -> Vec<u32> {
        self.coefficients.deflate(field)
    }
}

/// Takes rows from `masters` old masters to a basis, by Gauss-Jordan elimination. The first `width` of the `known` rows
/// are the new masters in terms of the old, and the others are relations between the old.
pub fn change_basis(
    rows: &mut [ProbeRow],
    known: &[ProbeRow],
    width: usize,
    masters: usize,
    lanes: &LanePrime,
) -> Result<()> {
    // The highest masters come first, which keeps the rows short.
    let beside_unit = |(number, row): (usize, &ProbeRow)| {
        let mut dense = vec![Lanes::default(); masters + width];
        row.iter().for_each(|(master, value)| dense[masters - 1 - *master as usize] = *value);
        if number < width {
            dense[masters + number] = lanes.whole(1);
        }
        dense
    };
    let solved = Echelon::of(lanes, known.iter().enumerate().map(beside_unit));
    if solved.rank() != masters || solved.rows.iter().any(|(pivot, _)| *pivot >= masters) {
        return Err(unlucky("wider seeds change the number of masters"));
    }
    let in_order = solved.rows.iter().sorted_by_key(|(pivot, _)| masters - pivot);
    let change = in_order.map(|(_, row)| sparse_row(&row[masters..], lanes)).collect_vec();
    for row in rows {
        let mut sums = vec![Lanes::default(); width];
        row.iter().for_each(|(master, value)| lanes.add_multiples(&mut sums, value, &change[*master as usize]));
        *row = sparse_row(&sums, lanes);
    }
    Ok(())
}

impl BlackBox for Reduction {
    fn variables(&self) -> usize {
        self.used_variables().len() + 1
    }

    fn rows(&self) -> usize {
        self.height
    }

    fn columns(&self) -> usize {
        self.width
    }

    fn work(&self) -> u64 {
        self.program.work()
    }

    fn bytes(&self) -> usize {
        self.program.bytes()
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let lanes = LanePrime::new(prime);
        let mut rows = self.program.replay(&lanes, &self.coefficients.in_lanes(&lanes, points), run)?;
        let known = rows.split_off(self.height);
        change_basis(&mut rows, &known, self.width, self.program.masters, &lanes)?;
        Ok(Probes { rows, unlucky: lanes.unlucky.get() })
    }
}
