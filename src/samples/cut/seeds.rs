//! The identities of a sector on its maximal cut, applied to integrals.

use itertools::Itertools;
use smallvec::SmallVec;

use super::system::{Column, Entry, Equation, NONE, System, Weight};
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::Prime;
use crate::family::{Identities, Term};

/// An integral of the sector: the dots on each of its lines, and then the power of each numerator.
pub type Powers = SmallVec<[u8; 32]>;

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
    const DOTS: usize = 121;
    const TOTAL: usize = 116;

    fn bits(self) -> usize {
        (Packing::TOTAL / self.size).min(4)
    }

    /// The most dots, or numerators, that a weight can hold.
    pub fn highest(self) -> usize {
        (1 << self.bits()) - 1
    }

    /// What one more dot or numerator at that index adds. Dots weigh most, so integrals reduce to some without.
    fn unit(self, index: usize) -> Weight {
        Weight::from(index < self.lines) << Packing::DOTS | 1 << Packing::TOTAL | 1 << self.offset(index)
    }

    fn offset(self, index: usize) -> usize {
        self.bits() * (self.size - 1 - index)
    }

    pub fn powers(self, weight: Weight) -> Powers {
        (0..self.size).map(|index| (weight >> self.offset(index)) as u8 & self.highest() as u8).collect()
    }

    /// Equal for integrals with the same dots.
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
        let (dots, total) = ((weight >> Packing::DOTS) as usize & 31, (weight >> Packing::TOTAL) as usize & 31);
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
        let (above, below) = (placements(dots, 0..self.lines), placements(numerators, self.lines..self.size));
        above.iter().rev().cartesian_product(below.iter().rev()).map(|(a, b)| Packing::CORNER + a + b).collect()
    }
}

#[derive(Clone, Copy)]
struct Shift {
    raised: usize,
    lowered: Option<usize>,
    /// What it adds to a weight, modulo 2^128.
    step: Weight,
}

/// An identity, with what keeps the integral apart from what shifts it.
#[derive(Clone, Default)]
struct Operator {
    constant: u64,
    of_dimension: u64,
    of_indices: Vec<(usize, u64)>,
    /// By their positions in [`Seeder::shifts`].
    shifts: Vec<(usize, u64)>,
}

#[derive(Clone)]
pub struct Seeder {
    pub packing: Packing,
    shifts: Vec<Shift>,
    operators: Vec<Operator>,
}

impl Seeder {
    /// Solves the identities for their heaviest shifts once, which spares doing so for every integral.
    pub fn new(identities: &Identities, prime: Prime) -> Seeder {
        let packing = Packing { lines: identities.lines, size: identities.size };
        let up =
            |index: usize| if index < packing.lines { packing.unit(index) } else { packing.unit(index).wrapping_neg() };
        let step = |term: &Term| match *term {
            Term::Shift { raised, lowered } => up(raised).wrapping_sub(lowered.map_or(0, up)),
            _ => 0,
        };
        let mut terms: Vec<Term> = identities.sums.iter().flatten().map(|(term, _)| *term).sorted().dedup().collect();
        terms.sort_by_cached_key(|term| std::cmp::Reverse(step(term) as i128));
        let places: rustc_hash::FxHashMap<Term, usize> = terms.iter().copied().zip(0..).collect();
        let dense = |sum: &Vec<(Term, u64)>| {
            let mut row = vec![0; terms.len()];
            sum.iter().for_each(|(term, value)| row[places[term]] = prime.add(row[places[term]], *value));
            row
        };
        let mut rows = Echelon::of(&prime, identities.sums.iter().map(dense)).rows;
        rows.sort_by_key(|(pivot, _)| std::cmp::Reverse(*pivot));
        let mut seeder = Seeder { packing, shifts: Vec::new(), operators: vec![Operator::default(); rows.len()] };
        for (place, term) in terms.iter().enumerate() {
            let values =
                rows.iter().map(|(_, row)| row[place]).zip(&mut seeder.operators).filter(|(value, _)| *value != 0);
            match *term {
                Term::One => values.for_each(|(value, operator)| operator.constant = value),
                Term::Dimension => values.for_each(|(value, operator)| operator.of_dimension = value),
                Term::Shift { raised, lowered } if lowered == Some(raised) => {
                    values.for_each(|(value, operator)| operator.of_indices.push((raised, value)))
                }
                Term::Shift { raised, lowered } => {
                    values.for_each(|(value, operator)| operator.shifts.push((seeder.shifts.len(), value)));
                    seeder.shifts.push(Shift { raised, lowered, step: step(term) });
                }
            }
        }
        seeder
    }

    pub fn identities(&self) -> usize {
        self.operators.len()
    }

    /// Adds some identities of one integral to the system, each with `label` plus its number.
    pub fn apply(&self, weight: Weight, identities: impl Iterator<Item = usize>, label: u32, system: &mut System) {
        let (prime, lines, powers) = (system.prime, self.packing.lines, self.packing.powers(weight));
        let index = |at: usize| if at < lines { u64::from(powers[at]) + 1 } else { prime.neg(powers[at].into()) };
        let factor = |shift: &Shift| match shift.lowered {
            Some(line) if line < lines && powers[line] == 0 => 0,
            _ => index(shift.raised),
        };
        let mut targets: SmallVec<[(Column, u64); 256]> =
            self.shifts.iter().map(|shift| (NONE, factor(shift))).collect();
        let (own, mut entries) = (system.column(weight), SmallVec::<[Entry; 256]>::new());
        for number in identities {
            let operator = &self.operators[number];
            let kept = operator
                .of_indices
                .iter()
                .fold(operator.constant, |sum, &(at, c)| prime.add(sum, prime.mul(c, index(at))));
            entries.clear();
            entries.extend((kept != 0 || operator.of_dimension != 0).then_some((own, kept as u32)));
            for &(shift, coefficient) in &operator.shifts {
                if let (column, factor @ 1..) = &mut targets[shift] {
                    if *column == NONE {
                        *column = system.column(weight.wrapping_add(self.shifts[shift].step));
                    }
                    entries.push((*column, prime.mul(coefficient, *factor) as u32));
                }
            }
            system.add(Equation {
                entries: &entries,
                of_dimension: operator.of_dimension as u32,
                label: label + number as u32,
            });
        }
    }
}
