//! The matrix that a search works on: a row for each sample, a column for each master.

use std::collections::BTreeSet;

use super::{Exchange, Options};
use crate::arithmetic::{Field, Fraction};
use crate::table::{Row, Substitution, into_terms};
use crate::{Integral, Result};

/// A choice of masters, as increasing positions in [`Block::integrals`].
pub type Basis = Box<[usize]>;

/// How undesirable a basis is; the fields count in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub excluded: u64,
    pub foreign: u64,
    pub exchanges: u64,
    pub numerators: u64,
    pub dots: u64,
}

/// Which exchanges are considered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// A master gives way only to an integral of its own sector.
    OwnSector,
    /// Also to one that a symmetry maps there.
    AnySector,
}

pub struct Block {
    /// The masters, then the samples.
    pub integrals: Vec<Integral>,
    /// The number of masters.
    pub width: usize,
    /// The coefficients of each sample.
    pub rows: Vec<Vec<Fraction>>,
    /// Whether a master may leave, or a sample enter.
    pub movable: Vec<bool>,
    /// The sector of each integral as its first master's position; `None` if it has no master here.
    sectors: Vec<Option<usize>>,
    costs: Vec<Cost>,
}

impl Block {
    /// Each sample comes with its row and whether it may enter, the most desirable first. One
    /// that only repeats an earlier row, as symmetries make many do, is left out.
    pub fn new(field: &Field, masters: &[Integral], samples: Vec<(Integral, Row, bool)>, options: &Options) -> Block {
        let (zero, one) = (field.integer(0), field.integer(1));
        let mut integrals = masters.to_vec();
        let mut movable: Vec<bool> = masters.iter().map(|master| !options.pinned.contains(master)).collect();
        let mut rows: Vec<Vec<Fraction>> = Vec::new();
        for (sample, row, may_enter) in samples {
            let same_as_master =
                row.len() == 1 && row.iter().all(|(m, value)| *value == one && !options.excluded.contains(m));
            let row: Vec<Fraction> = masters.iter().map(|master| row.get(master).unwrap_or(&zero).clone()).collect();
            if !same_as_master && !rows.contains(&row) {
                integrals.push(sample);
                movable.push(may_enter);
                rows.push(row);
            }
        }
        let master_sectors: Vec<_> = masters.iter().map(Integral::sector).collect();
        let sectors: Vec<_> =
            integrals.iter().map(Integral::sector).map(|s| master_sectors.iter().position(|m| *m == s)).collect();
        let cost = |(position, integral): (usize, &Integral)| Cost {
            excluded: options.excluded.contains(integral).into(),
            foreign: sectors[position].is_none().into(),
            exchanges: (position >= masters.len()).into(),
            numerators: integral.numerators(),
            dots: integral.dots(),
        };
        let costs = integrals.iter().enumerate().map(cost).collect();
        Block { integrals, width: masters.len(), rows, movable, sectors, costs }
    }

    pub fn start(&self) -> Basis {
        (0..self.width).collect()
    }

    pub fn cost(&self, basis: &[usize]) -> Cost {
        basis.iter().map(|&position| self.costs[position]).fold(Cost::default(), |sum, cost| Cost {
            excluded: sum.excluded + cost.excluded,
            foreign: sum.foreign + cost.foreign,
            exchanges: sum.exchanges + cost.exchanges,
            numerators: sum.numerators + cost.numerators,
            dots: sum.dots + cost.dots,
        })
    }

    /// Whether `new` may take the place of `old` in some basis.
    pub fn may_exchange(&self, old: usize, new: usize, reach: Reach) -> bool {
        let may_leave = old >= self.width || self.movable[old];
        may_leave && self.movable[new] && (reach == Reach::AnySector || self.sectors[old] == self.sectors[new])
    }

    /// Whether each sector keeps its number of masters.
    pub fn keeps_sectors(&self, basis: &[usize]) -> bool {
        let count =
            |basis: &[usize], sector| basis.iter().filter(|&&position| self.sectors[position] == sector).count();
        let start = self.start();
        start.iter().all(|&master| count(basis, self.sectors[master]) == count(&start, self.sectors[master]))
    }

    /// The narrowest reach first, and the wider one only if it allows more.
    pub fn reaches(&self) -> &'static [Reach] {
        let sectors: BTreeSet<_> =
            (0..self.integrals.len()).filter(|&i| self.movable[i]).map(|i| self.sectors[i]).collect();
        if sectors.len() > 1 { &[Reach::OwnSector, Reach::AnySector] } else { &[Reach::AnySector] }
    }

    /// The coefficients of a sample, by its position in [`Block::integrals`].
    pub fn row(&self, sample: usize) -> Row {
        let values = self.integrals.iter().zip(&self.rows[sample - self.width]).filter(|(_, value)| !value.is_zero());
        values.map(|(master, value)| (master.clone(), value.clone())).collect()
    }

    /// The exact change to a basis, and the exchanges that make it; `None` if it is no basis.
    pub fn change_to(&self, field: &Field, basis: &[usize]) -> Result<Option<(Substitution, Vec<Exchange>)>> {
        let mut leaving: Vec<usize> = (0..self.width).filter(|master| !basis.contains(master)).collect();
        let (mut change, mut exchanges) = (Substitution::default(), Vec::new());
        for &new in basis.iter().filter(|&&position| position >= self.width) {
            let mut relation = change.apply_exactly(field, into_terms(self.row(new)))?;
            let pivots = leaving.iter().filter_map(|&old| {
                let length = relation.get(&self.integrals[old])?.numerator_length();
                Some((self.sectors[old] != self.sectors[new], length, old))
            });
            let Some((_, _, old)) = pivots.min() else { return Ok(None) };
            leaving.retain(|&master| master != old);
            let (old, new) = (self.integrals[old].clone(), self.integrals[new].clone());
            relation.insert(new.clone(), field.integer(-1));
            change.eliminate(field, &old, relation)?;
            exchanges.push(Exchange { old, new });
        }
        Ok(Some((change, exchanges)))
    }
}
