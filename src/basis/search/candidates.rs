//! The integrals that a basis is chosen from, and what each costs.

use std::collections::BTreeSet;

use crate::Integral;
use crate::basis::Options;

/// A choice of masters, as increasing positions in [`Candidates::integrals`].
pub type Basis = Box<[usize]>;

/// How undesirable a basis is; the fields count in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    pub excluded: u64,
    pub foreign: u64,
    pub exchanges: u64,
    /// Numerators and then dots, or the other way round.
    pub powers: [u64; 2],
}

/// Which exchanges are considered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// A master gives way only to an integral of its own sector.
    OwnSector,
    /// A master also gives way to an integral that a symmetry maps to its sector.
    AnySector,
}

pub struct Candidates {
    /// The masters, then the samples.
    pub integrals: Vec<Integral>,
    /// The number of masters.
    pub width: usize,
    /// Whether a master may leave, or a sample enter.
    pub movable: Vec<bool>,
    /// The sector of each integral as its first master's position; `None` if it has no master here.
    sectors: Vec<Option<usize>>,
    costs: Vec<Cost>,
}

impl Candidates {
    /// Each sample comes with whether it may enter, the most desirable first.
    pub fn new(masters: &[Integral], samples: Vec<(Integral, bool)>, options: &Options) -> Candidates {
        let held = masters.iter().map(|master| (master.clone(), !options.pinned.contains(master)));
        let (integrals, movable): (Vec<Integral>, _) = held.chain(samples).unzip();
        let master_sectors: Vec<_> = masters.iter().map(Integral::sector).collect();
        let sectors: Vec<_> =
            integrals.iter().map(Integral::sector).map(|s| master_sectors.iter().position(|m| *m == s)).collect();
        let cost = |(position, integral): (usize, &Integral)| Cost {
            excluded: options.excluded.contains(integral).into(),
            foreign: sectors[position].is_none().into(),
            exchanges: (position >= masters.len()).into(),
            powers: [integral.numerators(), integral.dots()],
        };
        let costs = integrals.iter().enumerate().map(cost).collect();
        Candidates { integrals, width: masters.len(), movable, sectors, costs }
    }

    /// For a start that is nobody's basis but just the cheapest, so that an exchange costs nothing.
    pub fn with_free_exchanges(mut self, prefers_numerators: bool) -> Candidates {
        for cost in &mut self.costs {
            cost.exchanges = 0;
            cost.powers.rotate_left(prefers_numerators.into());
        }
        self
    }

    pub(super) fn has_free_exchanges(&self) -> bool {
        self.costs.last().is_some_and(|cost| cost.exchanges == 0)
    }

    pub fn start(&self) -> Basis {
        (0..self.width).collect()
    }

    pub fn cost(&self, basis: &[usize]) -> Cost {
        basis.iter().map(|&position| self.costs[position]).fold(Cost::default(), |sum, cost| Cost {
            excluded: sum.excluded + cost.excluded,
            foreign: sum.foreign + cost.foreign,
            exchanges: sum.exchanges + cost.exchanges,
            powers: [0, 1].map(|kind| sum.powers[kind] + cost.powers[kind]),
        })
    }

    pub fn share_a_sector(&self, a: usize, b: usize) -> bool {
        self.sectors[a] == self.sectors[b]
    }

    /// Whether `new` may take the place of `old` in some basis.
    pub(super) fn may_exchange(&self, old: usize, new: usize, reach: Reach) -> bool {
        let may_leave = old >= self.width || self.movable[old];
        may_leave && self.movable[new] && (reach == Reach::AnySector || self.share_a_sector(old, new))
    }

    /// Whether each sector keeps its number of masters.
    pub(super) fn keeps_sectors(&self, basis: &[usize]) -> bool {
        let count = |basis: &[usize], master| basis.iter().filter(|&&other| self.share_a_sector(master, other)).count();
        let start = self.start();
        start.iter().all(|&master| count(basis, master) == count(&start, master))
    }

    /// The narrowest reach first, and the wider one only if it allows more.
    pub(super) fn reaches(&self) -> &'static [Reach] {
        let sectors: BTreeSet<_> =
            (0..self.integrals.len()).filter(|&i| self.movable[i]).map(|i| self.sectors[i]).collect();
        if sectors.len() > 1 { &[Reach::OwnSector, Reach::AnySector] } else { &[Reach::AnySector] }
    }
}
