//! A family whose masters are known, and which gives any of its integrals in any basis.

use itertools::Itertools;

use super::elimination::{Elimination, IbpSystem, RelationSearch};
use super::equations::IbpCoefficients;
use super::reduction::Reduction;
use super::selection::SectorPlans;
use crate::base::allowance::Allowance;
use crate::base::attempts::{ATTEMPTS, with_attempts};
use crate::family::SectorId;
use crate::{Definition, Integral, Result, Run};

/// A family with nothing cut, with its masters and the relations between them. It is built once, and owns all it needs.
pub struct SolvedFamily {
    system: IbpSystem,
    /// The masters of the cuts. A basis takes the earlier ones first.
    cut_masters: Vec<Integral>,
    /// The masters of the cuts that do not depend on earlier ones.
    masters: Vec<Integral>,
    /// The sectors whose equations relate masters of the cuts. Later eliminations look for relations only there.
    relating_sectors: Vec<SectorId>,
    /// The latest elimination, which answers every question that it covers. It covers the masters of the cuts.
    elimination: Elimination,
    effort: u32,
    /// The work that solving the family took.
    pub work: u64,
}

impl SolvedFamily {
    /// Finds the relations between the masters of the cuts. The `expected` integrals are reduced along with them, so
    /// that questions about those need no further elimination.
    pub fn new(
        definition: &Definition,
        plans: SectorPlans,
        cut_masters: Vec<Integral>,
        expected: &[Integral],
        effort: u32,
        run: &Run<'_>,
    ) -> Result<SolvedFamily> {
        let allowance = &Allowance::new(effort, run);
        let system =
            IbpSystem { definition: definition.clone(), coefficients: IbpCoefficients::new(definition), plans };
        let integrals = [&cut_masters, expected].concat();
        let (masters, elimination) = with_attempts(|attempt| {
            let elimination = system.eliminate(&integrals, RelationSearch::Everywhere, attempt, allowance, run)?;
            Ok((elimination.independent(&cut_masters)?, elimination))
        })?;
        let relating_sectors = elimination.relating_sectors().collect();
        Ok(SolvedFamily {
            system,
            cut_masters,
            masters,
            relating_sectors,
            elimination,
            effort,
            work: allowance.spent(),
        })
    }

    /// What one task on this family may take. Each has the whole effort.
    pub fn allowance(&self, run: &Run<'_>) -> Allowance {
        Allowance::new(self.effort, run)
    }

    pub fn definition(&self) -> &Definition {
        &self.system.definition
    }

    pub fn cut_masters(&self) -> &[Integral] {
        &self.cut_masters
    }

    /// A basis among the masters of the cuts. Its length is the true count.
    pub fn masters(&self) -> &[Integral] {
        &self.masters
    }

    pub fn relating_sectors(&self) -> &[SectorId] {
        &self.relating_sectors
    }

    /// The masters of the cuts that relations make zero, each with the sector whose equations do so.
    pub fn vanishing_masters(&self) -> impl Iterator<Item = (&Integral, SectorId)> {
        let dependent = self.cut_masters.iter().filter(|master| !self.masters.contains(master));
        dependent.filter_map(|master| Some((master, self.elimination.relating_sector(master, &[])?)))
    }

    /// The most lines of a sector that does not vanish.
    pub fn highest_level(&self) -> u32 {
        self.system.plans.keys().map(|(_, lines)| lines.count_ones()).max().unwrap_or(0)
    }

    /// The latest elimination. See [`SolvedFamily::cover`].
    pub fn elimination(&self) -> &Elimination {
        &self.elimination
    }

    /// An elimination that covers the integrals. At the first attempt that is the latest one, if it does.
    pub fn cover(
        &mut self,
        integrals: &[Integral],
        attempt: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<&Elimination> {
        if attempt > 0 || !self.elimination.covers(integrals) {
            self.elimination = self.eliminate(&[&self.cut_masters, integrals].concat(), attempt, allowance, run)?;
        }
        Ok(&self.elimination)
    }

    fn eliminate(
        &self,
        integrals: &[Integral],
        draw: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Elimination> {
        self.system.eliminate(integrals, RelationSearch::Only(&self.relating_sectors), draw, allowance, run)
    }

    /// The preferred integrals that do not depend on earlier ones, and then masters of the cuts until the basis is whole.
    pub fn basis(&mut self, preferred: &[Integral], run: &Run<'_>) -> Result<Vec<Integral>> {
        let order = preferred.iter().chain(&self.cut_masters).unique().cloned().collect_vec();
        with_attempts(|attempt| self.cover(preferred, attempt, &self.allowance(run), run)?.independent(&order))
    }

    /// An elimination for these integrals alone, so that a probe replays no step that only other integrals need. It shares
    /// no prime and no point with those of [`SolvedFamily::cover`].
    pub fn own_elimination(
        &self,
        integrals: &[Integral],
        attempt: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Elimination> {
        self.eliminate(integrals, ATTEMPTS + attempt, allowance, run)
    }

    /// These integrals in this basis, ready for any probe, from an [elimination of their
    /// own](SolvedFamily::own_elimination).
    pub fn reduction(
        &self,
        integrals: &[Integral],
        basis: &[Integral],
        attempt: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Reduction> {
        self.own_elimination(&[integrals, basis].concat(), attempt, allowance, run)?.in_basis(integrals, basis, run)
    }
}
