//! The exact verdict on a block whose slices show no good basis.
//!
//! The determinant of each basis is a minor of the block. In that of a good basis, every bad
//! factor has its least power: so it has all the bad denominators of any minor, and no bad numerator.

use std::collections::BTreeMap;

use super::matrix::SampleMatrix;
use crate::arithmetic::{Factor, Field, Fraction};
use crate::basis::Options;
use crate::basis::search::{Basis, FullSearch};
use crate::{Result, Run};

/// Rows and columns, both increasing.
type Minors = BTreeMap<(Vec<usize>, Vec<usize>), Fraction>;

pub fn exhaust(
    block: &SampleMatrix,
    field: &Field,
    options: &Options,
    budget: usize,
    run: &Run<'_>,
) -> Result<FullSearch> {
    let mut layer = Minors::from([((Vec::new(), Vec::new()), field.integer(1))]);
    let mut all = Vec::new();
    while !layer.is_empty() {
        let next = larger_minors(block, field, &layer, run)?;
        for ((rows, columns), minor) in std::mem::replace(&mut layer, next) {
            let basis: Basis =
                (0..block.candidates.width).filter(|master| !columns.contains(master)).chain(rows).collect();
            all.push((block.candidates.cost(&basis), basis, minor));
        }
        if all.len() + layer.len() > budget {
            return Ok(FullSearch::TooManyBases);
        }
    }

    let mut deepest: BTreeMap<&Factor, u32> = BTreeMap::new();
    for (factor, exponent) in
        all.iter().flat_map(|(_, _, minor)| minor.denominator()).filter(|(f, _)| options.is_bad(f))
    {
        deepest.entry(factor).and_modify(|most| *most = exponent.max(*most)).or_insert(exponent);
    }
    let mut possible: Vec<_> =
        all.iter().filter(|(_, _, minor)| deepest.iter().all(|(f, &most)| minor.exponent_of(f) == most)).collect();
    possible.sort_by_key(|(cost, basis, _)| (cost, basis));
    for (_, basis, minor) in possible {
        run.check_cancelled()?;
        if !field.numerator_factors(minor).iter().any(|factor| options.is_bad(factor)) {
            return Ok(FullSearch::Only(basis.clone()));
        }
    }
    Ok(FullSearch::NoneIsGood)
}

/// The non-zero minors with one more row, each expanded along its last row.
fn larger_minors(block: &SampleMatrix, field: &Field, smaller: &Minors, run: &Run<'_>) -> Result<Minors> {
    let mut expansions: BTreeMap<_, Vec<(Fraction, &Fraction)>> = BTreeMap::new();
    for ((rows, columns), minor) in smaller {
        run.check_cancelled()?;
        let first = rows.last().map_or(block.candidates.width, |last| last + 1);
        for row in (first..block.candidates.integrals.len()).filter(|&row| block.candidates.movable[row]) {
            for (column, entry) in block.rows[row - block.candidates.width].iter().enumerate() {
                let Err(position) = columns.binary_search(&column) else { continue };
                if block.candidates.movable[column] && !entry.is_zero() {
                    let mut key = ([rows, &[row][..]].concat(), columns.clone());
                    key.1.insert(position, column);
                    let signed = if position % 2 == 0 { entry.clone() } else { field.negative(entry) };
                    expansions.entry(key).or_default().push((signed, minor));
                }
            }
        }
    }
    let mut minors = Minors::new();
    for (key, terms) in expansions {
        run.check_cancelled()?;
        let minor = field.dot(&terms.iter().map(|(entry, minor)| (entry, *minor)).collect::<Vec<_>>());
        minors.extend((!minor.is_zero()).then_some((key, minor)));
    }
    Ok(minors)
}
