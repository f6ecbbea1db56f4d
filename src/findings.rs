//! What a check or a search found.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::arithmetic::{Factor, Field};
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

impl BadFactor {
    pub(crate) fn of(field: &Field, factor: &Factor) -> BadFactor {
        BadFactor { text: field.print_factor(factor), terms: factor.term_count() }
    }
}

/// A factor, and where in a table it stands in denominators.
#[derive(Clone, Debug)]
pub struct HiddenFactor {
    /// The factor.
    pub factor: BadFactor,
    /// The masters whose coefficients have it; a hidden relation is likely among them.
    pub masters: Vec<Integral>,
    /// The number of rules that have it.
    pub rules: usize,
    /// The simplest left side of those.
    pub example: Integral,
}

/// How a sector ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It had no bad denominator. That says nothing if it [is untested](SectorReport::is_untested).
    Good,
    /// It has bad denominators, and was only checked.
    Bad,
    /// It had bad denominators, and has none in the new basis.
    Cured,
    /// No basis among the samples is good for it and the sectors that share its rules. On a table this is proved.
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
    /// If it stays bad or is untested, the further samples to reduce.
    pub more_samples: Vec<Integral>,
}

impl SectorReport {
    /// Of a sector in which nothing bad has shown so far.
    pub(crate) fn new(sector: Sector, masters: Vec<Integral>) -> SectorReport {
        SectorReport {
            sector,
            outcome: Outcome::Good,
            masters_before: masters.clone(),
            masters_after: masters,
            bad_before: Vec::new(),
            bad_after: Vec::new(),
            exchanges: Vec::new(),
            bases_tried: 0,
            retries: 0,
            more_samples: Vec::new(),
        }
    }

    /// Whether no sample tests the sector, so that it may be bad although nothing shows it.
    pub fn is_untested(&self) -> bool {
        self.outcome == Outcome::Good && !self.more_samples.is_empty()
    }
}

/// What there is to say of a sector beyond its report.
#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    /// The other sectors that were searched with it, because they share rules.
    pub group: Vec<Sector>,
    /// The other sectors that symmetries make equal to it.
    pub equivalent: Vec<Sector>,
    /// The degree in the dimension of its bad denominator at the start and at the end, where the factors are not known.
    pub bad_degrees: [i64; 2],
    /// Why it has no verdict, if it has none.
    pub open: Option<Open>,
    /// The number of its masters on the cut, with all symmetries.
    pub count: Option<usize>,
    /// Where the reducer's masters differ from those, and what limit was hit.
    pub notes: Vec<String>,
}

/// Why a sector of a definition has no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Open {
    /// It hit a limit, or its points did not agree.
    Limit,
    /// The reducer's masters are no basis there.
    Dependent,
    /// It has masters, but the reducer's list has none.
    Unlisted,
}

/// Findings, with all that a summary says besides.
#[derive(Clone, Debug, Default)]
pub struct Account {
    /// The findings.
    pub findings: Findings,
    /// Where the avoided factors stand in denominators, at any level.
    pub poles: Vec<HiddenFactor>,
    pub(crate) remarks: BTreeMap<Sector, Remarks>,
}

impl Account {
    /// Whether no sector stays bad or has hit a limit; and if `strict`, none is untested either.
    pub fn is_good(&self, strict: bool) -> bool {
        self.poles.is_empty()
            && self.findings.sectors.iter().all(|report| {
                let open = self.remarks.get(&report.sector).and_then(|remarks| remarks.open);
                matches!(report.outcome, Outcome::Good | Outcome::Cured)
                    && open.is_none_or(|open| open == Open::Unlisted)
                    && !(strict && (report.is_untested() || open.is_some()))
            })
    }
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

    fn masters_of(&self, wanted: impl Fn(&SectorReport) -> bool) -> Vec<Integral> {
        let sectors = self.sectors.iter().filter(|sector| wanted(sector));
        sectors.flat_map(|sector| sector.masters_after.iter().cloned()).sorted_by_key(Integral::sector).collect()
    }

    /// The further samples of all sectors that stay bad or are untested.
    pub fn more_samples(&self) -> Vec<Integral> {
        self.sectors.iter().flat_map(|sector| sector.more_samples.iter().cloned()).collect()
    }
}
