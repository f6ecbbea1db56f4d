//! The samples of a maximal cut: one sector's identities, with all lower sectors dropped, at a random point.

mod in_basis;
mod point;
mod seeds;
mod source;
mod space;
mod system;
mod trace;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

pub use in_basis::InBasis;
pub use point::{Point, Role};
pub use seeds::Powers;
pub use source::{CutSamples, bad_degree};
pub use space::Space;

use crate::arithmetic::Echelon;
use crate::arithmetic::modular::Prime;
use crate::family::{Identities, Permutation};
use crate::{Error, ErrorKind, Result, Run, limits};
use seeds::{Degree, Packing, Seeder};
use system::{Column, Equation, NONE, System, Weight};

/// The error after which another point is tried.
pub fn unlucky(what: &str) -> Error {
    Error::new(ErrorKind::Inconsistent, what)
}

#[derive(Clone)]
pub struct Cut {
    seeder: Seeder,
    system: System,
    /// The integrals that have had identities applied, each with whether those were all.
    seeds: IndexMap<Weight, bool, FxBuildHasher>,
    /// The degrees whose integrals are all among those.
    seeded: BTreeSet<Degree>,
}

impl Cut {
    pub fn new(identities: &Identities, prime: Prime, dimension: u64) -> Cut {
        Cut {
            seeder: Seeder::new(identities, prime),
            system: System::new(prime, dimension),
            seeds: IndexMap::default(),
            seeded: BTreeSet::new(),
        }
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
        seeds.retain(|seed| self.seeds.get(seed) != Some(&true));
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
            let (identities, (number, _)) = (self.seeder.identities(), self.seeds.insert_full(seed, true));
            self.seeder.apply(seed, 0..identities, (number * identities) as u32, &mut self.system);
        }
        Ok(())
    }

    /// The integrals that no identity reduces, and the coefficients of each given one at them.
    fn rows(&mut self, integrals: &[Powers]) -> (Vec<Column>, Vec<Vec<(Column, u32)>>) {
        let row = |integral: &Powers| {
            let column = self.column(integral);
            let solution = self.system.solution(column);
            solution.map_or(vec![(column, 1)], |row| {
                self.system.entries[self.system.rows[row as usize].entries.range()].to_vec()
            })
        };
        let rows: Vec<Vec<(Column, u32)>> = integrals.iter().map(row).collect();
        (rows.iter().flatten().map(|(column, _)| *column).sorted_unstable().dedup().collect(), rows)
    }

    /// Whether a sum of integrals, each with its coefficient, vanishes.
    pub fn vanishes(&mut self, integrals: &[Powers], coefficients: &[u64]) -> bool {
        let (prime, mut sum) = (self.system.prime, std::collections::BTreeMap::<Column, u64>::new());
        for (row, &coefficient) in self.rows(integrals).1.iter().zip(coefficients) {
            for &(column, value) in row {
                let total = sum.entry(column).or_default();
                *total = prime.add(*total, prime.mul(coefficient, value.into()));
            }
        }
        sum.values().all(|&total| total == 0)
    }

    /// The integrals that these reduce to.
    pub fn left_of(&mut self, integrals: &[Powers]) -> Vec<Powers> {
        self.rows(integrals)
            .0
            .iter()
            .map(|&column| self.packing().powers(self.system.weights[column as usize]))
            .collect()
    }

    /// The positions of the integrals that do not depend on earlier ones.
    pub fn independent(&mut self, integrals: &[Powers]) -> Vec<usize> {
        let ((columns, rows), prime) = (self.rows(integrals), self.system.prime);
        let mut span = Echelon::new(&prime);
        let is_new = |row: Vec<(Column, u32)>| {
            let mut dense = vec![0; columns.len()];
            row.iter().for_each(|(column, value)| dense[columns.partition_point(|c| c < column)] = (*value).into());
            span.rank() < columns.len() && span.insert(dense).is_some()
        };
        rows.into_iter().positions(is_new).collect()
    }

    /// The positions of the integrals that do not just equal an earlier one, or vanish.
    pub fn distinct(&mut self, integrals: &[Powers]) -> Vec<usize> {
        let mut seen = BTreeSet::from([Vec::new()]);
        self.rows(integrals)
            .1
            .into_iter()
            .positions(|row| seen.insert(row.into_iter().sorted_unstable().collect()))
            .collect()
    }

    /// Applies just those identities that another cut of the sector has needed to reduce the integrals.
    pub fn follow(&mut self, other: &mut Cut, integrals: &[Powers], run: &Run<'_>) -> Result<()> {
        let identities = self.seeder.identities();
        if (identities, self.packing().size) != (other.seeder.identities(), other.packing().size) {
            return Err(unlucky("its points disagree on the identities"));
        }
        let columns: Vec<Column> = integrals.iter().map(|integral| other.column(integral)).collect();
        let labels = other.system.labels_behind(&columns);
        for labels in labels.chunk_by(|a, b| *a as usize / identities == *b as usize / identities) {
            run.check_cancelled()?;
            let (&seed, _) = other.seeds.get_index(labels[0] as usize / identities).expect("a label names a seed");
            let entry = self.seeds.entry(seed);
            let first_label = (entry.index() * identities) as u32;
            if !*entry.or_insert(false) {
                self.seeder.apply(
                    seed,
                    labels.iter().map(|&label| label as usize % identities),
                    first_label,
                    &mut self.system,
                );
            }
        }
        Ok(())
    }

    /// Widens the seeds until the integrals reduce to some that lie `margin` steps inside them, where
    /// an integral at the edge cannot pass for a master. Gives the number of those.
    pub fn reduce(&mut self, integrals: &[Powers], margin: usize, run: &Run<'_>) -> Result<usize> {
        let packing = self.packing();
        let most_dots = integrals.iter().map(|integral| packing.degree(packing.weight(integral)).0).max().unwrap_or(0);
        loop {
            let left: Vec<Weight> = self.rows(integrals).0.iter().map(|&c| self.system.weights[c as usize]).collect();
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
    pub fn equate(&mut self, integrals: &[Powers], symmetry: &Permutation) {
        let minus_one = self.system.prime.neg(1) as u32;
        for integral in integrals {
            let mut image = integral.clone();
            symmetry.iter().enumerate().for_each(|(line, &target)| image[target] = integral[line]);
            if image != *integral {
                let entries = [(self.column(integral), 1), (self.column(&image), minus_one)];
                self.system.add(Equation { entries: &entries, of_dimension: 0, label: NONE });
            }
        }
    }
}
