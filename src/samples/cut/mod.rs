//! The samples of a maximal cut: one sector's identities, with all lower sectors dropped, at two random points.

mod expansion;
mod in_basis;
mod point;
mod reduce;
mod seeds;
mod source;
mod space;
mod system;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

pub use in_basis::InBasis;
pub use point::{Point, Role};
pub use seeds::Powers;
pub use source::CutSamples;
pub use space::Space;

use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{Pair, Primes};
use crate::family::{Identities, Permutation};
use crate::{Error, ErrorKind, Result};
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
    /// The integrals that have had the identities applied, each with a bit for those among the first 64 that were no news.
    seeds: IndexMap<Weight, u64, FxBuildHasher>,
    /// The degrees whose integrals are all among those.
    seeded: BTreeSet<Degree>,
}

impl Cut {
    pub fn new(identities: &[Identities; 2], primes: Primes, dimensions: [u64; 2]) -> Result<Cut> {
        Ok(Cut {
            seeder: Seeder::new(identities, primes, primes.pair(dimensions))?,
            system: System::new(primes),
            dimensions,
            seeds: IndexMap::default(),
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

    /// Equates each integral, which must have no numerators, with its image.
    pub fn equate(&mut self, integrals: &[Powers], symmetry: &Permutation) -> Result<()> {
        let primes = self.system.primes;
        for integral in integrals {
            let mut image = integral.clone();
            symmetry.iter().enumerate().for_each(|(line, &target)| image[target] = integral[line]);
            let weights = [integral, &image].map(|powers| self.packing().weight(powers));
            if weights[0] != weights[1] {
                let [heavier, lighter] =
                    [weights[0].max(weights[1]), weights[0].min(weights[1])].map(|weight| self.system.column(weight));
                self.system.add(&[(heavier, primes.one), (lighter, primes.neg(primes.one))], (NONE, Pair::ZERO))?;
            }
        }
        Ok(())
    }
}
