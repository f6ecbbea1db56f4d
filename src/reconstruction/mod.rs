//! Exact rational functions from a [`BlackBox`] that gives their values modulo primes. It knows nothing of integrals.
//!
//! As in section 5 of arXiv:2002.08042, the [`denominators`] are found first, on a few lines. With those known, the
//! [`numerators`] are polynomials to interpolate. One variable is left out where [`scaling`] restores it.

mod black_box;
mod denominators;
mod line;
mod numerators;
mod patterns;
mod scaling;
#[cfg(all(test, feature = "flint"))]
mod tests;

use itertools::Itertools;

use crate::arithmetic::modular::DegreeBounds;
use crate::arithmetic::{Field, Fraction, Integer, Numbers, Terms};
use crate::base::allowance::Allowance;
use crate::{Event, Result, Run};
pub(crate) use black_box::{BlackBox, ProbeRow, Probes, first_lucky, sparse_row};
use denominators::{Ansatz, Denominators};
pub(crate) use line::{Line, LineProbes, RowGroup};
pub(crate) use patterns::{Kinds, LineImage, image_on};
use scaling::Dehomogenized;

/// For each row, the columns whose functions are not zero, with those.
pub(crate) type SparseRows = Vec<Vec<(usize, Fraction)>>;

/// What a variable of a black box is in the field of the result: a power of one of its variables.
#[derive(Clone, Copy)]
pub(crate) struct Coordinate {
    pub variable: usize,
    pub power: u32,
}

impl Coordinate {
    /// The values of all `width` variables of the field, for those of some coordinates of power 1. The others are 1.
    pub fn point(coordinates: &[Coordinate], values: &[u64], width: usize) -> Vec<u64> {
        let mut point = vec![1; width];
        coordinates.iter().zip(values).for_each(|(coordinate, &value)| point[coordinate.variable] = value);
        point
    }
}

/// How much of each function is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// One over the denominator stands for the function. That takes far fewer probes.
    Denominators,
}

/// Puts the factors and the numerators together, in the field of the result.
struct Assembler<'a> {
    black_box: &'a Dehomogenized<'a>,
    field: &'a Field,
    coordinates: &'a [Coordinate],
    /// Each factor with its reciprocal and its degree under scaling. The last is the variable that was set to 1, if any.
    factors: Vec<(Fraction, Fraction, i32)>,
}

impl Assembler<'_> {
    fn polynomial(&self, terms: &Terms, bounds: &DegreeBounds) -> Fraction {
        self.field.mapped(terms, |exponents| {
            let mut in_field = vec![0; self.field.width()];
            for (coordinate, exponent) in
                self.coordinates.iter().zip(self.black_box.homogenized(exponents, bounds.rest()))
            {
                in_field[coordinate.variable] = exponent * coordinate.power;
            }
            in_field
        })
    }

    fn add_factor(&mut self, factor: Fraction, degree: i32) {
        let reciprocal = self.field.reciprocal(&factor);
        self.factors.push((factor, reciprocal, degree));
    }

    /// The function of an ansatz. Without a numerator it is one over the denominator.
    fn function(&self, ansatz: &Ansatz, numerator: Option<&(Terms, Integer)>) -> Fraction {
        let field = self.field;
        let degree_below: i32 = ansatz.powers.iter().map(|&(factor, power)| power * self.factors[factor].2).sum();
        let excess = i32::from(ansatz.bounds.rest()) - degree_below - self.black_box.weight(ansatz.cell);
        let unit_power = self.black_box.unit.map(|_| (self.factors.len() - 1, excess));
        let mut product = field.integer(1);
        for (factor, power) in ansatz.powers.iter().copied().chain(unit_power) {
            let (factor, reciprocal, _) = &self.factors[factor];
            if power > 0 || numerator.is_some() {
                let base = if power > 0 { reciprocal } else { factor };
                product = field.product(&product, &field.power(base, power.unsigned_abs()));
            }
        }
        let Some((terms, scale)) = numerator else { return product };
        let product = field.product(&product, &field.reciprocal(&field.constant(scale.clone())));
        field.product(&product, &self.polynomial(terms, &ansatz.bounds))
    }
}

/// The functions of a black box, which has a coordinate for each variable. Each factor and each numerator is tested at
/// a prime that had no part in finding it. Each attempt takes other primes.
pub(crate) fn reconstruct(
    black_box: &dyn BlackBox,
    field: &Field,
    coordinates: &[Coordinate],
    extent: Extent,
    attempt: usize,
    allowance: &Allowance,
    run: &Run<'_>,
) -> Result<SparseRows> {
    run.report(Event::Phase { name: "finding the denominators", total: 0 });
    let probing = &run.for_tasks_of(black_box.bytes());
    let black_box = &Dehomogenized::new(black_box, attempt, allowance, probing)?;
    let denominators = Denominators::new(black_box, probing)?;
    let numerators = match extent {
        Extent::Whole => numerators::interpolate(black_box, &denominators, probing)?,
        Extent::Denominators => Vec::new(),
    };

    let mut assembler = Assembler { black_box, field, coordinates, factors: Vec::new() };
    for (terms, bounds) in &denominators.factors {
        assembler.add_factor(assembler.polynomial(terms, bounds), bounds.rest().into());
    }
    if let Some(Coordinate { variable, power }) = black_box.unit.map(|unit| coordinates[unit]) {
        assembler.add_factor(field.power(&field.symbol(variable), power), 1);
    }
    let functions = denominators.entries.iter().enumerate().collect_vec();
    let assemble = |&(number, ansatz): &(usize, &Ansatz)| Ok(assembler.function(ansatz, numerators.get(number)));
    let mut rows = vec![Vec::new(); black_box.rows()];
    run.phase("assembling", &functions, assemble, |(_, ansatz), function| {
        let (row, column) = ansatz.cell;
        rows[row].push((column, function));
        Ok(())
    })?;
    Ok(rows)
}
