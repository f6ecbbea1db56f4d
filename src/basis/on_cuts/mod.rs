//! A good basis for each sector on its maximal cut, and the step from those to the whole family.

mod listing;
mod plans;
mod samples;
mod sector;
mod space;
mod tasks;
mod vanishing;

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Options;

use crate::base::findings::{Findings, Verdict};
use crate::family::{Classes, SectorId, classes};
use crate::ibp::{Elimination, SolvedFamily};
use crate::{Definition, Error, ErrorKind, Event, Integral, Result, Run, Sector};
pub use listing::{add_notes, follow_given_rules};
pub use sector::OnCut;
use sector::{SectorTask, given_up, solve};
pub use space::Space;
use tasks::Tasks;

/// A family whose sectors are solved on their maximal cuts.
pub struct SolvedCuts<'a> {
    pub classes: Classes<'a>,
    pub options: &'a Options,
    /// The sectors that have masters, by level.
    pub sectors: Vec<OnCut<'a>>,
    /// The reducer's masters in sectors that vanish or are above the top ones.
    pub outside: BTreeMap<SectorId, Vec<Integral>>,
}

impl<'a> SolvedCuts<'a> {
    /// For a caller that wants the whole family, and no findings.
    pub fn new(definition: &'a Definition, options: &'a Options, run: &Run<'_>) -> Result<SolvedCuts<'a>> {
        SolvedCuts::of_classes(classes(definition, options.symmetries, run)?, options, &run.without_findings())
    }

    pub fn of_classes(classes: Classes<'a>, options: &'a Options, run: &Run<'_>) -> Result<SolvedCuts<'a>> {
        let Tasks { tasks, outside } = Tasks::new(&classes, options)?;
        let mut sectors = Vec::new();
        run.report(Event::Phase { name: "solving the cuts", total: tasks.len() as u64 });
        let work = |task: &SectorTask<'a>, run: &Run<'_>| solve(task, &classes.symmetries(task.sector_id), run);
        run.sharing_memory(&tasks, work, |task, solved| {
            let cut = solved.or_else(|error| given_up(task, error).map(Some))?;
            if let Some(cut) = cut.as_ref().filter(|cut| cut.findings.verdict == Verdict::Cured) {
                run.report(Event::Searched(&cut.findings));
            }
            sectors.extend(cut);
            run.report(Event::Advance(1));
            Ok(())
        })?;
        sectors.sort_by_key(|cut| (cut.findings.sector.level(), cut.task.sector_id));
        Ok(SolvedCuts { classes, options, sectors, outside })
    }

    pub fn definition(&self) -> &'a Definition {
        self.classes.definition
    }

    /// Finds out where a symmetry inside a sector lowers its count. That matters only if no sector has an equivalent.
    pub fn note_symmetries_inside_sectors(&mut self, run: &Run<'_>) -> Result<()> {
        if self.sectors.iter().all(|cut| cut.findings.equivalent.is_empty()) {
            for cut in &mut self.sectors {
                cut.findings.uses_inner_symmetry = cut.needs_symmetries(run)?;
            }
        }
        Ok(())
    }

    /// Why the whole family cannot be solved, if a cut has no basis.
    pub fn obstacle(&self) -> Option<Error> {
        let findings = &self.sectors.iter().find(|cut| cut.basis.is_empty())?.findings;
        let cause = findings.notes.last().map_or("", String::as_str);
        Some(match findings.verdict {
            Verdict::Dependent => Error::new(
                ErrorKind::Argument,
                format!("the masters of sector {} are no basis: {cause}", findings.sector),
            ),
            _ => Error::new(ErrorKind::Limit, format!("sector {} has no basis: {cause}", findings.sector)),
        })
    }

    /// Solves the family with nothing cut. See [`SolvedFamily::new`] for the `expected` integrals.
    pub fn solve_family(&self, expected: &[Integral], run: &Run<'_>) -> Result<SolvedFamily> {
        self.obstacle().map_or(Ok(()), Err)?;
        let [ruled_out, _] = self.definition().ruled_integrals();
        let order = |&(cut, master): &(&OnCut<'_>, &Integral)| {
            let is_listed = cut.findings.masters_after.contains(master) && !ruled_out.contains(master);
            (!is_listed, master.level(), !self.options.pinned.contains(master), cut.task.sector_id)
        };
        let masters = self.sectors.iter().flat_map(|cut| cut.basis.iter().map(move |master| (cut, master)));
        let masters = masters.sorted_by_key(order).map(|(_, master)| master.clone()).collect();
        let plans = plans::sector_plans(&self.classes, &self.sectors, run)?;

        let family = SolvedFamily::new(self.definition(), plans, masters, expected, self.options.effort, run)?;
        vanishing::expect_a_meaning(&family, &self.classes, run)?;
        Ok(family)
    }

    /// The findings from the cuts alone.
    pub fn findings(&self, run: &Run<'_>) -> Findings {
        vanishing::note_undefined(&self.classes, run);
        Findings { sectors: self.sectors.iter().map(|cut| cut.findings.clone()).collect(), ..Findings::default() }
    }

    /// The findings for a basis of the whole family, which the elimination covers.
    pub fn findings_in(&self, elimination: &Elimination, basis: &[Integral], run: &Run<'_>) -> Result<Findings> {
        let related_by = |integral: &Integral| -> Option<Sector> {
            let is_covered = elimination.covers(std::slice::from_ref(integral));
            let sector = is_covered.then(|| elimination.relating_sector(integral, basis))??;
            // A rule that the definition gives has no sector of its own.
            Some(if sector.1 == 0 { integral.sector() } else { self.definition().sector(sector) })
        };
        let mut parts = basis.iter().cloned().into_group_map_by(Integral::sector);
        let mut sectors = Vec::new();
        for cut in &self.sectors {
            let part = parts.remove(&cut.findings.sector).unwrap_or_default();
            let mut findings = cut.findings_with(&part, &related_by, run)?;
            if findings.verdict == Verdict::Unlisted && part.is_empty() {
                findings.verdict = Verdict::Good;
            }
            sectors.push(findings);
        }
        Ok(Findings { sectors, true_count: Some(basis.len()), ..Findings::default() })
    }
}

/// The sectors that have masters on their cuts, or in the reducer's list. One that hits a limit counts as having some.
pub fn sectors_with_masters(classes: &Classes<'_>, options: &Options, run: &Run<'_>) -> Result<Vec<Sector>> {
    let Tasks { tasks, outside } = Tasks::new(classes, options)?;
    let mut sectors = outside.into_values().map(|masters| masters[0].sector()).collect_vec();
    run.report(Event::Phase { name: "probing the cuts", total: tasks.len() as u64 });
    run.sharing_memory(&tasks, SectorTask::has_masters, |task, has_masters| {
        if has_masters.or_else(|error| if error.is_giving_up() { Ok(true) } else { Err(error) })? {
            sectors.push(task.start.sector.clone());
        }
        run.report(Event::Advance(1));
        Ok(())
    })?;
    sectors.sort();
    Ok(sectors)
}
