//! What to look at, and what a search may do.

use std::collections::BTreeSet;

use crate::criterion::Criterion;
use crate::{Integral, Sector};

/// The number of bases that a search visits in one sector, unless told otherwise.
pub const DEFAULT_BUDGET: usize = 2_000;

/// What to look at, and what a search may do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which factors are bad.
    pub criterion: Criterion,
    /// Only this level.
    pub level: Option<usize>,
    /// Only these sectors, with any that share rules with them.
    pub sectors: Option<BTreeSet<Sector>>,
    /// The most bases to visit in one sector.
    pub budget: usize,
    /// Masters that must stay.
    pub pinned: BTreeSet<Integral>,
    /// Integrals that must not become masters.
    pub excluded: BTreeSet<Integral>,
    /// For a definition: whether symmetries between and inside sectors count.
    pub symmetries: bool,
    /// For a definition: the masters that the reducer found, whose sectors and counts are kept.
    pub masters: Option<Vec<Integral>>,
}

impl Options {
    /// All sectors, the default budget, and a free choice.
    pub fn new(criterion: Criterion) -> Options {
        Options {
            criterion,
            level: None,
            sectors: None,
            budget: DEFAULT_BUDGET,
            pinned: BTreeSet::new(),
            excluded: BTreeSet::new(),
            symmetries: true,
            masters: None,
        }
    }

    pub(crate) fn selects(&self, sector: &Sector) -> bool {
        self.level.is_none_or(|level| level == sector.level())
            && self.sectors.as_ref().is_none_or(|set| set.contains(sector))
    }
}
