//! What a check or a search found.

use itertools::Itertools;

use crate::{Integral, Sector};

/// One master giving way to another integral.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exchange {
    /// The master that goes.
    pub old: Integral,
    /// The integral that becomes a master.
    pub new: Integral,
}

/// A bad irreducible factor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadFactor {
    /// The expanded polynomial, with a positive leading coefficient.
    pub text: String,
    /// Its number of terms.
    pub terms: usize,
}

/// How a sector ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It had no bad denominator.
    Good,
    /// It has bad denominators, and was only checked.
    Bad,
    /// It had bad denominators, and has none in the new basis.
    Cured,
    /// No basis among the samples is good. This is proved exactly.
    Exhausted,
    /// The budget ran out before a good basis was found or ruled out.
    BudgetSpent,
}

/// The findings for one sector that has masters.
#[derive(Clone, Debug)]
pub struct SectorReport {
    /// The sector.
    pub sector: Sector,
    /// How it ends.
    pub outcome: Outcome,
    /// Its masters at the start.
    pub masters_before: Vec<Integral>,
    /// Its masters at the end, with any integral of another sector that replaced one of them.
    pub masters_after: Vec<Integral>,
    /// The bad factors at its masters, in rules of its level, at the start.
    pub bad_before: Vec<BadFactor>,
    /// The same at the end.
    pub bad_after: Vec<BadFactor>,
    /// The exchanges of its masters.
    pub exchanges: Vec<Exchange>,
    /// The number of bases that the search visited.
    pub bases_tried: usize,
    /// How often the exact check refused a basis that looked good on a slice.
    pub retries: usize,
    /// If it stays bad, the further samples to reduce.
    pub more_samples: Vec<Integral>,
}

/// The findings for the sectors that were asked for.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// By level, then family, then sector.
    pub sectors: Vec<SectorReport>,
    /// All exchanges, in an order in which they can be made.
    pub exchanges: Vec<Exchange>,
}

impl Findings {
    /// Whether no bad denominator remains.
    pub fn is_good(&self) -> bool {
        self.sectors.iter().all(|sector| sector.bad_after.is_empty())
    }

    /// Every master of each changed sector, which is what FIRE's `#preferred` needs.
    pub fn preferred(&self) -> Vec<Integral> {
        let changed = self.sectors.iter().filter(|sector| !sector.exchanges.is_empty());
        changed.flat_map(|sector| sector.masters_after.iter().cloned()).sorted_by_key(Integral::sector).collect()
    }

    /// The further samples of all sectors that stay bad.
    pub fn more_samples(&self) -> Vec<Integral> {
        self.sectors.iter().flat_map(|sector| sector.more_samples.iter().cloned()).collect()
    }
}
