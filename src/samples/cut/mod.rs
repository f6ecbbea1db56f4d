//! The samples of a maximal cut: one sector's identities, with all lower sectors dropped, at two random points.

mod expansion;
mod in_basis;
mod point;
mod seeds;
mod source;
mod space;
mod system;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

pub use in_basis::InBasis;
pub use point::{Point, Role};
pub use seeds::Powers;
pub use source::{CutSamples, bad_degree};
pub use space::Space;

use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{Pair, Primes};
use crate::family::{Identities, Permutation};
use crate::{Error, ErrorKind, Result, Run, limits};
use seeds::{Degree, Packing, Seeder};
use system::{Column, NONE, Row, System, Weight, columns_of};

/// The error after which another point is tried.
pub fn unlucky(what: &str) -> Error {
    Error::new(ErrorKind::Inconsistent, what)
}

#[derive(Clone)]
pub struct Cut {
    seeder: Seeder,
    system: System,
    dimensions: [u64; 2],
    /// The integrals that have had the identities applied.
    seeds: IndexSet<Weight, FxBuildHasher>,
    /// The degrees whose integrals are all among those.
    seeded: BTreeSet<Degree>,
}

impl Cut {
    pub fn new(identities: &[Identities; 2], primes: Primes, dimensions: [u64; 2]) -> Result<Cut> {
        Ok(Cut {
            seeder: Seeder::new(identities, primes, primes.pair(dimensions))?,
            system: System::new(primes),
            dimensions,
            seeds: IndexSet::default(),
            seeded: BTreeSet::new(),
        })
    }

    fn packing(&self) -> Packing {
        self.seeder.packing
    }

    /// The integrals with that many dots and numerators.
    pub fn integrals(&self, dots: usize, numerators: usize) -> Vec<Powers> {
        let packing = self.packing();
        packing.integrals((dots, numerators)).into_iter().rev().map(|weight| packing.powers(weight)).collect()
    }

    fn column(&mut self, integral: &Powers) -> Column {
        self.system.column(self.packing().weight(integral))
    }

    /// Applies the identities to the integrals of a degree. Those with the dots of an integral that is
    /// `left` come first, and for now alone, as they often suffice.
    fn seed(&mut self, degree: Degree, left: &[Weight], run: &Run<'_>) -> Result<()> {
        let packing = self.packing();
        let too_large = || {
            let message = format!("its identities need more than the limit of {} GiB", limits::SECTOR_BYTES >> 30);
            Err(Error::new(ErrorKind::Limit, message))
        };
        if degree.0.max(degree.1) >= packing.highest() {
            return Err(Error::new(ErrorKind::Limit, "its samples do not reduce with the largest seeds"));
        }
        if packing.count(degree) > limits::SECTOR_BYTES / 1024 {
            return too_large();
        }
        let mut seeds = packing.integrals(degree);
        seeds.retain(|seed| !self.seeds.contains(seed));
        let wanted: BTreeSet<Weight> = left.iter().map(|&weight| packing.dots(weight)).collect();
        let (count, is_wanted) = (seeds.len(), |seed: &Weight| wanted.contains(&packing.dots(*seed)));
        if seeds.iter().any(is_wanted) {
            seeds.retain(is_wanted);
        }
        self.seeded.extend((seeds.len() == count).then_some(degree));
        for seed in seeds {
            run.check_cancelled()?;
            if self.system.bytes() > limits::SECTOR_BYTES {
                return too_large();
            }
            self.seeds.insert(seed);
            self.seeder.apply(seed, &mut self.system)?;
        }
        Ok(())
    }

    /// Applies the identities to the seeds of another cut of the sector.
    pub fn follow(&mut self, other: &Cut, run: &Run<'_>) -> Result<()> {
        if self.packing().size != other.packing().size {
            return Err(unlucky("its points disagree on the identities"));
        }
        (self.seeds, self.seeded) = (other.seeds.clone(), other.seeded.clone());
        other.seeds.iter().try_for_each(|&seed| {
            run.check_cancelled()?;
            self.seeder.apply(seed, &mut self.system)
        })
    }

    /// Each integral in terms of those that no identity reduces.
    fn rows(&mut self, integrals: &[Powers]) -> Vec<Row> {
        let row = |integral: &Powers| {
            let (column, one) = (self.column(integral), self.system.primes.one);
            self.system.solution(column).cloned().unwrap_or_else(|| Row { entries: [(column, one)].into(), step: NONE })
        };
        integrals.iter().map(row).collect()
    }

    /// Whether a sum of integrals, each with its coefficient, vanishes at the first point.
    pub fn vanishes(&mut self, integrals: &[Powers], coefficients: &[u64]) -> bool {
        let (primes, rows) = (self.system.primes, self.rows(integrals));
        let columns = columns_of(&rows);
        let rows = rows.iter().map(|row| row.dense(&columns, primes, 0)).collect_vec();
        (0..columns.len()).all(|at| primes.each[0].dot(rows.iter().map(|row| &row[at]).zip(coefficients)) == 0)
    }

    /// The positions of the integrals that do not depend on earlier ones.
    pub fn independent(&mut self, integrals: &[Powers]) -> Result<Vec<usize>> {
        let (primes, rows) = (self.system.primes, self.rows(integrals));
        let columns = columns_of(&rows);
        let [first, second] = [0, 1].map(|point| {
            let mut span = Echelon::new(&primes.each[point]);
            let is_new =
                |row: &Row| span.rank() < columns.len() && span.insert(row.dense(&columns, primes, point)).is_some();
            rows.iter().positions(is_new).collect_vec()
        });
        (first == second).then_some(first).ok_or_else(|| unlucky("its points disagree on a basis"))
    }

    /// The positions of the integrals that do not just equal an earlier one, or vanish.
    pub fn distinct(&mut self, integrals: &[Powers]) -> Vec<usize> {
        let mut seen = BTreeSet::from([Vec::new()]);
        let is_new = |row: Row| seen.insert(row.entries.into_iter().sorted_unstable().collect());
        self.rows(integrals).into_iter().positions(is_new).collect()
    }

    /// Widens the seeds until the integrals reduce to some that lie `margin` steps inside them, where
    /// an integral at the edge cannot pass for a master. Gives the number of those.
    pub fn reduce(&mut self, integrals: &[Powers], margin: usize, run: &Run<'_>) -> Result<usize> {
        let packing = self.packing();
        let most_dots = integrals.iter().map(|integral| packing.degree(packing.weight(integral)).0).max().unwrap_or(0);
        loop {
            let left: Vec<Weight> =
                columns_of(&self.rows(integrals)).iter().map(|&c| self.system.weights[c as usize]).collect();
            let degrees: BTreeSet<Degree> = left.iter().map(|&weight| packing.degree(weight)).collect();
            let Some(degree) = self.next_seeds(&degrees, most_dots, margin) else {
                return Ok(left.len());
            };
            self.seed(degree, &left, run)?;
        }
    }

    fn next_seeds(&self, left: &BTreeSet<Degree>, most_dots: usize, margin: usize) -> Option<Degree> {
        let packing = self.packing();
        let is_done = |degree: Degree| packing.count(degree) == 0 || self.seeded.contains(&degree);
        let &(left_dots, left_numerators) = left.last()?;
        let frontier = |dots: usize| Some((dots, (0..=packing.highest()).find(|&n| !is_done((dots, n)))?));
        let is_useful = |&(dots, numerators): &Degree| {
            let is_in_margin = dots <= 1 && numerators + dots <= (left_numerators + margin).max(dots + 1);
            (dots == 0 || is_done((dots - 1, numerators))) && (left_dots > 0 || is_in_margin)
        };
        // Numerators lengthen the rows, and dots beyond those of the samples seldom help.
        let price = |&(dots, numerators): &Degree| {
            let is_ahead = dots == 0 && numerators > 0 && !is_done((1, numerators - 1));
            let detour = if dots > most_dots { 3 + dots - most_dots } else { 10 * usize::from(is_ahead) };
            packing.count((dots, numerators)).saturating_mul(1 << (numerators + detour))
        };
        (0..=packing.highest())
            .map_while(|dots| (dots == 0 || is_done((dots - 1, 0))).then(|| frontier(dots)))
            .flatten()
            .filter(is_useful)
            .min_by_key(price)
    }

    /// Equates each integral, which must have no numerators, with its image.
    pub fn equate(&mut self, integrals: &[Powers], symmetry: &Permutation) -> Result<()> {
        let primes = self.system.primes;
        for integral in integrals {
            let mut image = integral.clone();
            symmetry.iter().enumerate().for_each(|(line, &target)| image[target] = integral[line]);
            if image != *integral {
                let entries = [(self.column(integral), primes.one), (self.column(&image), primes.neg(primes.one))];
                self.system.add(&entries, (NONE, Pair::ZERO))?;
            }
        }
        Ok(())
    }
}
