//! One sector on its maximal cut: its IBP identities with all lower sectors dropped, at two random points.

mod expansion;
mod in_basis;
mod point;
mod widening;

use std::collections::BTreeSet;

pub use in_basis::InBasis;
pub use point::{Purpose, SectorPoint};

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::Result;
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{Pair, Primes};
use crate::base::attempts::unlucky;
use crate::family::{Identities, Permutation};
use crate::ibp::seeds::{CutIntegral, Degree, Packing, Seeder};
use crate::ibp::system::{Column, NONE, SolvedRow, System, Weight, columns_of};

/// Where an equation comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum EquationId {
    /// The IBP identity with that number, applied to the seed with that weight.
    Identity(Weight, u32),
    /// The integral equals its image under the symmetry with that number.
    Symmetry(Weight, u32),
}

#[derive(Clone)]
pub struct Cut {
    pub(in crate::ibp) seeder: Seeder,
    pub(in crate::ibp) system: System,
    pub(in crate::ibp) dimensions: [u64; 2],
    /// The seeds so far, each with a bit for those of its first 64 IBP equations that were redundant.
    pub(in crate::ibp) seeds: IndexMap<Weight, u64, FxBuildHasher>,
    /// The degrees whose integrals have all been seeds.
    pub(in crate::ibp) seeded: BTreeSet<Degree>,
    /// The independent equations, in the order in which they came.
    pub(in crate::ibp) origins: Vec<EquationId>,
    /// Whether the Gram determinant of the external momenta vanishes.
    pub is_degenerate: bool,
    /// The most work that the system may do.
    pub(in crate::ibp) allowance: u64,
}

impl Cut {
    pub fn new(identities: &[Identities; 2], primes: Primes, dimensions: [u64; 2]) -> Result<Cut> {
        Ok(Cut {
            seeder: Seeder::new(identities, primes, primes.pair(dimensions))?,
            system: System::new(primes),
            dimensions,
            seeds: IndexMap::default(),
            seeded: BTreeSet::new(),
            origins: Vec::new(),
            is_degenerate: identities[0].is_degenerate,
            allowance: u64::MAX,
        })
    }

    pub fn packing(&self) -> Packing {
        self.seeder.packing
    }

    /// The integrals with that many dots and numerators.
    pub fn integrals(&self, dots: usize, numerators: usize) -> Vec<CutIntegral> {
        let packing = self.packing();
        packing.integrals((dots, numerators)).into_iter().rev().map(|weight| packing.powers(weight)).collect()
    }

    fn column(&mut self, integral: &CutIntegral) -> Column {
        self.system.column(self.packing().weight(integral))
    }

    /// Each integral in terms of those that no identity reduces.
    pub(in crate::ibp) fn rows(&mut self, integrals: &[CutIntegral]) -> Vec<SolvedRow> {
        let row = |integral: &CutIntegral| {
            let column = self.column(integral);
            let one = self.system.primes.one;
            self.system
                .solution(column)
                .cloned()
                .unwrap_or_else(|| SolvedRow { entries: [(column, one)].into(), step: NONE })
        };
        integrals.iter().map(row).collect()
    }

    /// Whether a sum of integrals, each with its coefficient, vanishes at the first point.
    pub fn vanishes(&mut self, integrals: &[CutIntegral], coefficients: &[u64]) -> bool {
        let primes = self.system.primes;
        let rows = self.rows(integrals);
        let columns = columns_of(&rows);
        let rows = rows.iter().map(|row| row.dense(&columns, primes, 0)).collect_vec();
        (0..columns.len()).all(|at| primes.each[0].dot(rows.iter().map(|row| &row[at]).zip(coefficients)) == 0)
    }

    /// The positions of the integrals that do not depend on earlier ones.
    pub fn independent(&mut self, integrals: &[CutIntegral]) -> Result<Vec<usize>> {
        let primes = self.system.primes;
        let rows = self.rows(integrals);
        let columns = columns_of(&rows);
        let [first, second] = [0, 1].map(|point| {
            let mut span = Echelon::new(&primes.each[point]);
            let is_new = |row: &SolvedRow| {
                span.rank() < columns.len() && span.insert(row.dense(&columns, primes, point)).is_some()
            };
            rows.iter().positions(is_new).collect_vec()
        });
        (first == second).then_some(first).ok_or_else(|| unlucky("its points disagree on a basis"))
    }

    /// The positions of the integrals that do not just equal an earlier one, or vanish.
    pub fn distinct(&mut self, integrals: &[CutIntegral]) -> Vec<usize> {
        let mut seen = BTreeSet::from([Vec::new()]);
        let is_new = |row: SolvedRow| seen.insert(row.entries.into_iter().sorted_unstable().collect());
        self.rows(integrals).into_iter().positions(is_new).collect()
    }

    /// Equates each integral, which must have no numerators, with its image.
    pub fn equate(&mut self, integrals: &[CutIntegral], symmetry: &Permutation) -> Result<()> {
        for integral in integrals {
            let mut image = integral.clone();
            symmetry.iter().enumerate().for_each(|(line, &target)| image[target] = integral[line]);
            let [original, image] = [integral, &image].map(|powers| self.packing().weight(powers));
            self.equate_weights(original, Some(image), 0)?;
        }
        Ok(())
    }

    /// Equates an integral with its image, which is `None` if it is in another sector. True if the equation is independent.
    pub(in crate::ibp) fn equate_weights(
        &mut self,
        original: Weight,
        image: Option<Weight>,
        symmetry: u32,
    ) -> Result<bool> {
        let primes = self.system.primes;
        let terms = [(original, primes.one)].into_iter().chain(image.map(|image| (image, primes.neg(primes.one))));
        let entries = terms.sorted().rev().map(|(weight, value)| (self.system.column(weight), value)).collect_vec();
        let is_independent = image != Some(original) && self.system.add(&entries, (NONE, Pair::ZERO))?;
        self.origins.extend(is_independent.then_some(EquationId::Symmetry(original, symmetry)));
        Ok(is_independent)
    }
}
