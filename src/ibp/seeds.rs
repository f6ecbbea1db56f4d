//! Seeds, and the IBP equations that they give on the maximal cut of a sector.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::system::{RowEntry, System, Weight};
use crate::Result;
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{Pair, Primes};
use crate::base::attempts::unlucky;
use crate::family::{IbpTerm, Identities};

/// An integral of the sector: the dots on each of its lines, and then the power of each numerator.
pub type CutIntegral = SmallVec<[u8; 32]>;

/// A number of dots and one of numerators.
pub type Degree = (usize, usize);

/// How integrals are packed into weights, so that a shift of the indices is an addition.
#[derive(Clone, Copy)]
pub struct Packing {
    pub lines: usize,
    pub size: usize,
}

impl Packing {
    /// Lighter weights and heavier ones are free for other unknowns.
    const CORNER: Weight = 1 << 126;
    /// The lowest bit of the number of dots in a weight. Five bits hold the most that a seed can have.
    const DOTS: usize = 121;
    /// The lowest bit of the sum of dots and numerators. The single indices take the bits below it.
    const TOTAL: usize = 116;

    fn bits(self) -> usize {
        (Packing::TOTAL / self.size).min(4)
    }

    /// The most dots, or numerators, that a weight can hold.
    pub fn highest(self) -> usize {
        (1 << self.bits()) - 1
    }

    /// Whether the IBP identities of such seeds, which have one dot or numerator more, still fit a weight.
    pub fn can_seed(self, (dots, numerators): Degree) -> bool {
        dots.max(numerators) < self.highest()
    }

    /// What one more dot or numerator at that index adds. Dots weigh most, so integrals reduce to some without.
    fn unit(self, index: usize) -> Weight {
        Weight::from(index < self.lines) << Packing::DOTS | 1 << Packing::TOTAL | 1 << self.offset(index)
    }

    fn offset(self, index: usize) -> usize {
        self.bits() * (self.size - 1 - index)
    }

    pub fn powers(self, weight: Weight) -> CutIntegral {
        (0..self.size).map(|index| (weight >> self.offset(index)) as u8 & self.highest() as u8).collect()
    }

    /// The integrals with one dot or numerator less.
    pub fn parents(self, weight: Weight) -> impl Iterator<Item = Weight> {
        self.powers(weight).into_iter().positions(|power| power > 0).map(move |index| weight - self.unit(index))
    }

    /// A key that is equal for integrals with the same dots.
    pub fn dots(self, weight: Weight) -> Weight {
        (weight & ((1 << Packing::TOTAL) - 1)) >> self.offset(self.lines - 1)
    }

    pub fn weight(self, powers: &[u8]) -> Weight {
        powers
            .iter()
            .enumerate()
            .filter(|(_, p)| **p > 0)
            .map(|(index, &p)| self.unit(index) * Weight::from(p))
            .sum::<Weight>()
            + Packing::CORNER
    }

    pub fn degree(self, weight: Weight) -> Degree {
        let dots = (weight >> Packing::DOTS) as usize & 31;
        let total = (weight >> Packing::TOTAL) as usize & 31;
        (dots, total - dots)
    }

    /// The number of integrals of that degree.
    pub fn count(self, (dots, numerators): Degree) -> usize {
        let ways = |count: usize, places: usize| (0..count).fold(1usize, |n, k| n.saturating_mul(places + k) / (k + 1));
        ways(dots, self.lines).saturating_mul(ways(numerators, self.size - self.lines))
    }

    /// The integrals of that degree, the lightest first.
    pub fn integrals(self, (dots, numerators): Degree) -> Vec<Weight> {
        let placements = |count: usize, places: std::ops::Range<usize>| -> Vec<Weight> {
            places
                .map(|index| self.unit(index))
                .combinations_with_replacement(count)
                .map(|units| units.iter().sum())
                .collect()
        };
        let above = placements(dots, 0..self.lines);
        let below = placements(numerators, self.lines..self.size);
        above.iter().rev().cartesian_product(below.iter().rev()).map(|(a, b)| Packing::CORNER + a + b).collect()
    }
}

/// A term of the identities, with its coefficient in each one that has it.
#[derive(Clone)]
struct Shift {
    raised: usize,
    lowered: Option<usize>,
    /// What the shift adds to a weight, modulo 2^128.
    step: Weight,
    coefficients: Vec<(usize, Pair)>,
}

#[derive(Clone)]
pub struct Seeder {
    pub packing: Packing,
    /// The terms of the identities, in the order in which they are solved for.
    pub terms: Vec<IbpTerm>,
    /// The shifts that change the integral, the heaviest first. The `scalings` only multiply it by an index.
    shifts: Vec<Shift>,
    scalings: Vec<Shift>,
    /// For each identity, what else multiplies the integral, and the derivative of that by the dimension.
    constants: Vec<(Pair, Pair)>,
    /// The numbers from zero to the largest index.
    numbers: Vec<Pair>,
    equations: Vec<Vec<RowEntry>>,
}

impl Seeder {
    /// Solves the identities for their heaviest shifts once, which spares doing so for every integral.
    pub fn new(identities: &[Identities; 2], primes: Primes, dimension: Pair) -> Result<Seeder> {
        let [packing, other] =
            identities.each_ref().map(|at_point| Packing { lines: at_point.lines, size: at_point.size });
        let disagree = || Err(unlucky("its points disagree on the identities"));
        if packing.size != other.size {
            return disagree();
        }
        let up =
            |index: usize| if index < packing.lines { packing.unit(index) } else { packing.unit(index).wrapping_neg() };
        let step = |term: &IbpTerm| match *term {
            IbpTerm::Shift { raised, lowered } => up(raised).wrapping_sub(lowered.map_or(0, up)),
            _ => 0,
        };
        let terms = identities.iter().flat_map(|at_point| &at_point.sums).flatten().map(|(term, _)| *term);
        let mut terms: Vec<IbpTerm> = terms.collect::<FxHashSet<_>>().into_iter().collect();
        terms.sort_by_cached_key(|term| (Reverse(step(term) as i128), *term));
        let places: FxHashMap<IbpTerm, usize> = terms.iter().copied().zip(0..).collect();
        let [first, second] = [0, 1].map(|point| {
            let prime = &primes.each[point];
            let dense = |sum: &Vec<(IbpTerm, u64)>| {
                let mut row = vec![0; terms.len()];
                sum.iter().for_each(|(term, value)| row[places[term]] = prime.add(row[places[term]], *value));
                row
            };
            let mut rows = Echelon::of(prime, identities[point].sums.iter().map(dense)).rows;
            rows.sort_by_key(|(pivot, _)| Reverse(*pivot));
            rows
        });
        if !first.iter().map(|(pivot, _)| pivot).eq(second.iter().map(|(pivot, _)| pivot)) {
            return disagree();
        }
        let mut seeder = Seeder {
            packing,
            terms: terms.clone(),
            shifts: Vec::new(),
            scalings: Vec::new(),
            constants: vec![(Pair::ZERO, Pair::ZERO); first.len()],
            numbers: (0..=packing.highest() as u64 + 1).map(|number| primes.pair([number; 2])).collect(),
            equations: vec![Vec::new(); first.len()],
        };
        for (place, &term) in terms.iter().enumerate() {
            let values = first.iter().zip(&second).map(|((_, a), (_, b))| [a[place], b[place]]).enumerate();
            let values = values.filter(|(_, value)| *value != [0; 2]).map(|(at, value)| (at, primes.pair(value)));
            match term {
                IbpTerm::One => values.for_each(|(at, value)| seeder.constants[at].0 = value),
                IbpTerm::Dimension => values.for_each(|(at, value)| seeder.constants[at].1 = value),
                IbpTerm::Shift { raised, lowered } => {
                    let list = if lowered == Some(raised) { &mut seeder.scalings } else { &mut seeder.shifts };
                    let coefficients = values.collect_vec();
                    list.extend((!coefficients.is_empty()).then(|| Shift {
                        raised,
                        lowered,
                        step: step(&term),
                        coefficients,
                    }));
                }
            }
        }
        for (constant, slope) in &mut seeder.constants {
            *constant = primes.add(*constant, primes.mul(*slope, dimension));
        }
        Ok(seeder)
    }

    /// The identities of one integral, each with its heaviest entry first, and with its slope.
    pub fn equations(
        &mut self,
        weight: Weight,
        system: &mut System,
    ) -> impl Iterator<Item = (&[RowEntry], RowEntry)> + use<'_> {
        let primes = system.primes;
        let lines = self.packing.lines;
        let powers = self.packing.powers(weight);
        let index = |(at, &power): (usize, &u8)| match at < lines {
            true => self.numbers[usize::from(power) + 1],
            false => primes.neg(self.numbers[usize::from(power)]),
        };
        let indices: SmallVec<[Pair; 32]> = powers.iter().enumerate().map(index).collect();
        let mut kept: SmallVec<[Pair; 64]> = self.constants.iter().map(|(constant, _)| *constant).collect();
        for scaling in self.scalings.iter().filter(|scaling| indices[scaling.raised] != Pair::ZERO) {
            for &(identity, coefficient) in &scaling.coefficients {
                kept[identity] = primes.add(kept[identity], primes.mul(coefficient, indices[scaling.raised]));
            }
        }
        let seed_column = system.column(weight);
        let leaves_cut = |shift: &Shift| shift.lowered.is_some_and(|line| line < lines && powers[line] == 0);
        let mut apply = |shifts: &[Shift], equations: &mut [Vec<RowEntry>]| {
            for shift in shifts.iter().filter(|shift| indices[shift.raised] != Pair::ZERO && !leaves_cut(shift)) {
                let column = system.column(weight.wrapping_add(shift.step));
                let index = indices[shift.raised];
                for &(identity, coefficient) in &shift.coefficients {
                    equations[identity].push((column, primes.mul(coefficient, index)));
                }
            }
        };
        let (heavier, lighter) = self.shifts.split_at(self.shifts.partition_point(|shift| shift.step as i128 > 0));
        self.equations.iter_mut().for_each(Vec::clear);
        apply(heavier, &mut self.equations);
        for ((entries, kept), &(_, slope)) in self.equations.iter_mut().zip(kept).zip(&self.constants) {
            entries.extend((kept != Pair::ZERO || slope != Pair::ZERO).then_some((seed_column, kept)));
        }
        apply(lighter, &mut self.equations);
        self.equations
            .iter()
            .zip(&self.constants)
            .map(move |(entries, &(_, slope))| (&entries[..], (seed_column, slope)))
    }
}
