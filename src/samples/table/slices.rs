//! A block's rows on slices.

use std::collections::BTreeSet;

use super::block::Block;
use crate::arithmetic::modular::{Prime, Univariate};
use crate::arithmetic::{Factor, Field, Fraction};
use crate::criterion::Criterion;
use crate::search::Screen;
use crate::search::slice::{Gauge, Ratio, Ratios};

/// One slice along the dimension, and one along a variable of each marked factor. `None` if a
/// denominator vanishes at the point.
pub fn slices(
    block: &Block,
    field: &Field,
    criterion: &Criterion,
    marked: &BTreeSet<Factor>,
    (prime, point): (Prime, &[u64]),
) -> Option<Vec<Ratios>> {
    let engine = field.engine();
    let factors: BTreeSet<&Factor> =
        block.rows.iter().flatten().flat_map(|f| f.denominator()).map(|(f, _)| f).collect();
    let variables: BTreeSet<usize> = marked.iter().map(Factor::main_variable).chain(criterion.dimension).collect();
    let slice = |variable: usize| {
        let along = |factor: &Factor| Univariate::along(prime, factor.terms(), variable, point).monic();
        let mut gauge = match Some(variable) == criterion.dimension {
            true if field.width() == 1 => Gauge::with_small_roots(prime),
            true => Gauge::with_rational_roots(prime),
            false => Gauge::with_marks_only(prime),
        };
        let good = factors.iter().filter(|factor| !criterion.is_bad_in_dimension(factor)).map(|factor| along(factor));
        gauge.know(good.filter(|good| good.degree() == 1).map(|linear| prime.neg(linear.coefficients()[0])));
        gauge.mark(marked.iter().filter(|factor| factor.main_variable() == variable).map(along));
        let ratio = |entry: &Fraction| {
            let (above, below) = entry.along(prime, variable, point);
            (!below.is_zero()).then(|| Ratio::new(engine, above, below))
        };
        let rows = block.rows.iter().map(|row| row.iter().map(ratio).collect()).collect::<Option<_>>()?;
        Some(Ratios::new(rows, gauge, engine.clone()))
    };
    variables.into_iter().map(slice).collect()
}

/// `None` if a denominator vanishes at one of the points.
pub fn screen(block: &Block, dimension: usize, prime: Prime, points: &[Vec<u64>; 2]) -> Option<Screen> {
    let sliced = points.each_ref().map(|point| -> Vec<Vec<_>> {
        block.rows.iter().map(|row| row.iter().map(|entry| entry.along(prime, dimension, point)).collect()).collect()
    });
    Screen::new(prime, |kinematics, d| {
        let value = |(above, below): &(Univariate, Univariate)| {
            let (above, below) = (above.at(points[d][dimension]), below.at(points[d][dimension]));
            (below != 0).then(|| prime.mul(above, prime.inverse(below)))
        };
        sliced[kinematics].iter().map(|row| row.iter().map(value).collect()).collect()
    })
}
