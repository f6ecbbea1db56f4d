//! What a check or a search found.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::reducer::Reducer;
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
    /// The number of terms of the polynomial.
    pub terms: usize,
}

/// A factor, and where in a table it stands in denominators.
#[derive(Clone, Debug)]
pub struct HiddenFactor {
    /// The factor.
    pub factor: BadFactor,
    /// The masters whose coefficients have it; a hidden relation is likely among them.
    pub masters: Vec<Integral>,
    /// The number of rules that have the factor.
    pub rules: usize,
    /// The simplest left side of a rule that has the factor.
    pub example: Integral,
}

/// How a sector ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The sector was tested, and has no bad denominator.
    Good,
    /// The sector has bad denominators, and was only checked.
    Bad,
    /// The sector had bad denominators, and has none in the new basis.
    Cured,
    /// No basis among the samples is good for it and the sectors that share its rules. On a table this is proved.
    Exhausted,
    /// The budget ran out before a good basis was found or ruled out.
    BudgetSpent,
    /// No rule of the table tests the sector.
    Untested,
    /// The sector is too large, or its random points kept disagreeing.
    Limit,
    /// The reducer's masters are no basis there.
    Dependent,
    /// The sector has masters, but the reducer's list has none there.
    Unlisted,
    /// The reducer has fewer masters than were found here, so its basis cannot be judged.
    Unsettled,
}

impl Verdict {
    pub(crate) const ALL: [(Verdict, &str); 10] = [
        (Verdict::Good, "good"),
        (Verdict::Bad, "bad"),
        (Verdict::Cured, "cured"),
        (Verdict::Exhausted, "exhausted"),
        (Verdict::BudgetSpent, "budget spent"),
        (Verdict::Untested, "untested"),
        (Verdict::Limit, "limit"),
        (Verdict::Dependent, "dependent"),
        (Verdict::Unlisted, "unlisted"),
        (Verdict::Unsettled, "unsettled"),
    ];

    /// Whether the sector is known to end without a bad denominator.
    pub fn is_good(self) -> bool {
        matches!(self, Verdict::Good | Verdict::Cured)
    }

    /// Whether the sector stays bad, or could not be finished. One that nothing asked about has not failed.
    pub fn is_failure(self) -> bool {
        !self.is_good() && !matches!(self, Verdict::Untested | Verdict::Unlisted)
    }

    /// Whether samples of the sector were looked at.
    pub fn is_tested(self) -> bool {
        self.is_good() || matches!(self, Verdict::Bad | Verdict::Exhausted | Verdict::BudgetSpent)
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(Verdict::ALL.iter().find(|(verdict, _)| verdict == self).expect("all are listed").1)
    }
}

/// What keeps the masters of a sector from a canonical form with square roots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Obstacle {
    /// The sums of its integrals that stay finite everywhere form no basis.
    NoFiniteBasis,
    /// They form one, but eps does not factor out of its equations.
    Epsilon,
    /// It has a canonical form on its cut, but its equations hold masters that have none.
    LowerSector,
    /// A limit stopped the work, so nothing is known.
    Limit,
}

/// A master of a cut that depends on the others once nothing is cut.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dependent {
    /// The master.
    pub master: Integral,
    /// The sector whose identities or symmetries relate it to them.
    pub related_by: Sector,
}

/// An estimate of how large the table of the targets is in one basis.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Estimate {
    /// The terms of all numerators and denominators, were they dense.
    pub size: u64,
    /// The terms of the largest coefficient.
    pub largest: u64,
    /// For each sector, the terms of the coefficients at its masters.
    pub sectors: BTreeMap<Sector, u64>,
    /// The masters whose coefficients have a bad denominator.
    pub bad_masters: usize,
}

/// How large a reduction will be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forecast {
    /// The number of targets.
    pub targets: usize,
    /// The number of targets that were sized. They stand for all.
    pub sampled: usize,
    /// The size in the chosen basis.
    pub chosen: Estimate,
    /// In the reducer's: the masters that were given, or else those of its usual order.
    pub reducer: Estimate,
    /// Whose usual order that is.
    pub(crate) program: Reducer,
}

/// The findings for one sector that has masters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SectorFindings {
    /// The sector.
    pub sector: Sector,
    /// The verdict on the sector.
    pub verdict: Verdict,
    /// The sector's masters at the start.
    pub masters_before: Vec<Integral>,
    /// The sector's masters at the end, with any integral of another sector that replaced one of them.
    pub masters_after: Vec<Integral>,
    /// The bad factors at its masters, in rules of its level, at the start.
    pub bad_before: Vec<BadFactor>,
    /// The bad factors at the sector's masters, in rules of its level, at the end.
    pub bad_after: Vec<BadFactor>,
    /// The exchanges of the sector's masters.
    pub exchanges: Vec<Exchange>,
    /// The number of bases that the search visited.
    pub bases_tried: usize,
    /// How often the exact check refused a basis that looked good on a slice.
    pub retries: usize,
    /// If it stays bad or is untested, the further samples to reduce.
    pub more_samples: Vec<Integral>,
    /// The other sectors that were searched with it, because they share rules.
    pub group: Vec<Sector>,
    /// The other sectors that symmetries make equal to this one.
    pub equivalent: Vec<Sector>,
    /// The degree in the dimension of its bad denominator at the start and at the end, where the factors are not known.
    pub bad_degrees: [i64; 2],
    /// The number of masters on the sector's maximal cut, with all symmetries.
    pub count_on_cut: Option<usize>,
    /// The masters of its cut that are no part of the basis. They are among those at the end, unless the reducer lacks them.
    pub dependent: Vec<Dependent>,
    /// Whether a symmetry inside it lowers that number. That is looked into only if no sector has an equivalent.
    pub(crate) uses_inner_symmetry: bool,
    /// If a canonical basis was asked for: why some of its masters are not canonical.
    pub obstacle: Option<Obstacle>,
    /// Where the reducer's masters differ from those, and what limit was hit.
    pub notes: Vec<String>,
}

impl SectorFindings {
    /// The sector's masters at the end that do not depend on others.
    pub fn basis(&self) -> impl Iterator<Item = &Integral> {
        self.masters_after.iter().filter(|master| self.dependent.iter().all(|entry| entry.master != **master))
    }

    /// Of a sector in which nothing bad has shown so far.
    pub(crate) fn new(sector: Sector, masters: Vec<Integral>) -> SectorFindings {
        SectorFindings {
            sector,
            verdict: Verdict::Good,
            masters_before: masters.clone(),
            masters_after: masters,
            bad_before: Vec::new(),
            bad_after: Vec::new(),
            exchanges: Vec::new(),
            bases_tried: 0,
            retries: 0,
            more_samples: Vec::new(),
            group: Vec::new(),
            equivalent: Vec::new(),
            bad_degrees: [0; 2],
            count_on_cut: None,
            dependent: Vec::new(),
            uses_inner_symmetry: false,
            obstacle: None,
            notes: Vec::new(),
        }
    }
}

/// The findings for the sectors that were asked for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The sectors, sorted by level, then by family, and then by their lines.
    pub sectors: Vec<SectorFindings>,
    /// All exchanges, in an order in which they can be made.
    pub exchanges: Vec<Exchange>,
    /// Bad factors that point to hidden relations; `None` if lower levels were not examined.
    pub hidden: Option<Vec<HiddenFactor>>,
    /// Where the avoided factors stand in denominators, at any level.
    pub poles: Vec<HiddenFactor>,
    /// The number of masters with nothing cut, if the whole family was solved.
    pub true_count: Option<usize>,
    /// If the targets were reduced too. Then the verdicts hold at all levels.
    pub forecast: Option<Forecast>,
    /// Whether the external momenta are so degenerate that further relations may exist, beyond any seeds that were tried.
    pub count_is_a_bound: bool,
    /// Whether the reducer's job has rules that would undo the list.
    pub(crate) contradicts_job: bool,
    /// Whether masters that should be canonical are only known to be in epsilon form.
    pub(crate) lacks_letters: bool,
}

impl Findings {
    /// Whether no sector has failed, no avoided factor is left, and all masters are canonical if that was asked for.
    pub fn is_good(&self) -> bool {
        let has_failed = |sector: &SectorFindings| sector.verdict.is_failure() || sector.obstacle.is_some();
        self.poles.is_empty() && !self.lacks_letters && !self.sectors.iter().any(has_failed)
    }

    /// Whether, besides, every sector was tested, and no bad factor points to a hidden relation.
    pub fn is_strictly_good(&self) -> bool {
        self.is_good() && self.hidden.iter().all(Vec::is_empty) && self.sectors.iter().all(|s| s.verdict.is_good())
    }

    /// The number of sectors with that verdict.
    pub fn count(&self, verdict: Verdict) -> usize {
        self.sectors.iter().filter(|sector| sector.verdict == verdict).count()
    }

    /// Every master of each changed sector, which is what FIRE's `#preferred` needs. Where an integral
    /// stands in for a master of another sector, only the masters that stay show which one goes, so
    /// the sectors that were searched at that level are listed too; and all sectors, if it is of another level.
    pub fn preferred(&self) -> Vec<Integral> {
        if self.exchanges.iter().any(|exchange| exchange.old.level() != exchange.new.level()) {
            return self.masters();
        }
        let foreign = self.exchanges.iter().filter(|exchange| exchange.old.sector() != exchange.new.sector());
        let levels: BTreeSet<usize> = foreign.map(|exchange| exchange.old.level()).collect();
        self.masters_of(|sector| {
            !sector.exchanges.is_empty() || (sector.bases_tried > 0 && levels.contains(&sector.sector.level()))
        })
    }

    /// Every master of every sector.
    pub fn masters(&self) -> Vec<Integral> {
        self.masters_of(|_| true)
    }

    /// The integrals in [`Findings::masters`] that do not depend on the others.
    pub fn basis(&self) -> Vec<Integral> {
        self.sectors.iter().flat_map(SectorFindings::basis).cloned().collect()
    }

    /// The integrals in [`Findings::masters`] that depend on the others.
    pub fn dependent(&self) -> Vec<Integral> {
        let basis: BTreeSet<Integral> = self.basis().into_iter().collect();
        self.masters().into_iter().filter(|master| !basis.contains(master)).collect()
    }

    fn masters_of(&self, wanted: impl Fn(&SectorFindings) -> bool) -> Vec<Integral> {
        let sectors = self.sectors.iter().filter(|sector| wanted(sector));
        sectors.flat_map(|sector| sector.masters_after.iter().cloned()).sorted_by_key(Integral::sector).collect()
    }

    /// The further samples of all sectors that stay bad or are untested.
    pub fn more_samples(&self) -> Vec<Integral> {
        self.sectors.iter().flat_map(|sector| sector.more_samples.iter().cloned()).collect()
    }
}
