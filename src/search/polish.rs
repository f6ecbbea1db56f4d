//! From one good basis to the most desirable one.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use super::block::{Basis, Block, Reach};
use super::guide::Guide;
use crate::arithmetic::modular::{self, Line};
use crate::{Result, Run};

/// Bases that are screened for being cheaper and good; all of them, if there are no more.
const SCREENED: usize = 250_000;

/// Those that pass the screen and are then tried on the slices.
const TRIED: usize = 200;

/// The cheapest basis found that looks as good as `good`, in which the guide must be.
pub fn polish(
    guide: &mut Guide<'_>,
    mut good: Basis,
    reach: Reach,
    screen: Option<&Screen>,
    refuted: &HashSet<Basis>,
    run: &Run<'_>,
) -> Result<Basis> {
    let block = guide.block;
    loop {
        run.check_cancelled()?;
        let equal = guide.neighbours(reach).filter(|(score, next)| *score == guide.score() && !refuted.contains(next));
        match equal.map(|(_, next)| (block.cost(&next), next)).min() {
            Some((cost, next)) if cost < block.cost(&good) && guide.move_to(&next) && guide.badness() == 0 => {
                good = next
            }
            _ => break,
        }
    }

    // Good bases need not be neighbours of each other, so look at all that are near the start.
    let Some(screen) = screen else { return Ok(good) };
    let (limit, reference) = (block.cost(&good), screen.determinants(block, &good));
    let most_exchanges = if limit.excluded + limit.foreign > 0 { block.width } else { limit.exchanges as usize };
    let mut cheaper = BTreeSet::new();
    for basis in (1..=most_exchanges).flat_map(|exchanges| bases_at(block, exchanges)).take(SCREENED) {
        run.check_cancelled()?;
        let cost = block.cost(&basis);
        if cost < limit
            && (reach == Reach::AnySector || block.keeps_sectors(&basis))
            && !refuted.contains(&basis)
            && ratio_separates(&screen.determinants(block, &basis), &reference)
        {
            cheaper.insert((cost, basis));
        }
    }
    for (_, basis) in cheaper.into_iter().take(TRIED) {
        run.check_cancelled()?;
        if guide.move_to(&basis) && guide.badness() == 0 {
            return Ok(basis);
        }
    }
    Ok(good)
}

/// The allowed sets of integrals that many exchanges from the start.
fn bases_at(block: &Block, exchanges: usize) -> impl Iterator<Item = Basis> {
    let movable = |range: std::ops::Range<usize>| range.filter(|&position| block.movable[position]);
    movable(block.width..block.integrals.len()).combinations(exchanges).flat_map(move |entering| {
        movable(0..block.width).combinations(exchanges).map(move |leaving| {
            (0..block.width).filter(|master| !leaving.contains(master)).chain(entering.iter().copied()).collect()
        })
    })
}

/// A number as numerator and denominator, which saves the inversions.
type Pair = (u64, u64);

/// The block as numbers, at two values of the dimension times two of the kinematics.
///
/// The determinants of two good bases differ by a function of the dimension times a function of
/// the kinematics, and four values show whether a function is such a product.
pub struct Screen([Vec<Vec<u64>>; 4]);

impl Screen {
    /// `None` if a denominator vanishes at one of the points.
    pub fn new(block: &Block, dimension: usize, points: [&[u64]; 2]) -> Option<Screen> {
        let lines = points.map(|point| -> Vec<Vec<(Line, Line)>> {
            block.rows.iter().map(|row| row.iter().map(|entry| entry.along(dimension, point)).collect()).collect()
        });
        let values = |kinematics: usize, d: usize| -> Option<Vec<Vec<u64>>> {
            let value = |(above, below): &(Line, Line)| {
                let (above, below) = (above.at(points[d][dimension]), below.at(points[d][dimension]));
                (below != 0).then(|| modular::mul(above, modular::inverse(below)))
            };
            lines[kinematics].iter().map(|row| row.iter().map(value).collect()).collect()
        };
        Some(Screen([values(0, 0)?, values(1, 1)?, values(0, 1)?, values(1, 0)?]))
    }

    fn determinants(&self, block: &Block, basis: &[usize]) -> [Pair; 4] {
        let leaving: Vec<usize> = (0..block.width).filter(|master| !basis.contains(master)).collect();
        let entering = &basis[block.width - leaving.len()..];
        self.0.each_ref().map(|values| {
            let minor =
                entering.iter().flat_map(|&row| leaving.iter().map(move |&column| values[row - block.width][column]));
            determinant(minor.collect(), leaving.len())
        })
    }
}

fn determinant(mut matrix: Vec<u64>, size: usize) -> Pair {
    let (mut above, mut below) = (1, 1);
    for step in 0..size {
        let Some(row) = (step..size).find(|row| matrix[row * size + step] != 0) else { return (0, 1) };
        if row != step {
            (step..size).for_each(|column| matrix.swap(row * size + column, step * size + column));
            above = modular::neg(above);
        }
        let pivot = matrix[step * size + step];
        above = modular::mul(above, pivot);
        for row in step + 1..size {
            let weight = matrix[row * size + step];
            below = modular::mul(below, pivot);
            for column in step + 1..size {
                let removed = modular::mul(weight, matrix[step * size + column]);
                matrix[row * size + column] = modular::sub(modular::mul(pivot, matrix[row * size + column]), removed);
            }
        }
    }
    (above, below)
}

fn ratio_separates(a: &[Pair; 4], b: &[Pair; 4]) -> bool {
    let product = |factors: [u64; 8]| factors.into_iter().fold(1, modular::mul);
    let left = product([a[0].0, a[1].0, a[2].1, a[3].1, b[0].1, b[1].1, b[2].0, b[3].0]);
    left != 0 && left == product([a[0].1, a[1].1, a[2].0, a[3].0, b[0].0, b[1].0, b[2].1, b[3].1])
}
