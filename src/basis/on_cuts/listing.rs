//! What a sector lists once the basis of the whole family is known, and what is noted of it.

use itertools::Itertools;

use super::sector::OnCut;
use crate::base::findings::{Dependent, Exchange, Findings, SectorFindings, Verdict};
use crate::basis::Options;
use crate::{Definition, Integral, Result, Run, Sector};

impl OnCut<'_> {
    /// Whether its list is a whole basis of the cut, as for a reducer that finds no relation from a higher sector.
    pub fn lists_all(&self) -> bool {
        self.findings.masters_after.len() == self.basis.len()
    }

    /// The sector's list, if `part` is its share of the family's basis. `None` if no list with that part serves the
    /// reducer.
    pub fn list_with(&self, part: &[Integral], run: &Run<'_>) -> Result<Option<Vec<Integral>>> {
        let listed = &self.findings.masters_after;
        match part.len() == listed.len() {
            true if self.lists_all() || self.task.masters.is_some() => Ok(Some(part.to_vec())),
            _ if self.lists_all() => self.completed(part, run),
            _ => Ok(part.iter().all(|master| self.basis.contains(master)).then(|| listed.clone())),
        }
    }

    /// `related_by` gives the sector that makes an integral depend on the basis.
    pub fn findings_with(
        &self,
        part: &[Integral],
        related_by: &dyn Fn(&Integral) -> Option<Sector>,
        run: &Run<'_>,
    ) -> Result<SectorFindings> {
        let mut findings = self.findings.clone();
        let mut list = self.list_with(part, run)?.unwrap_or_else(|| part.to_vec());
        let others = list.iter().chain(&self.basis).filter(|master| !part.contains(master)).unique();
        let dependent = |master: &Integral| {
            let related_by =
                [master].into_iter().chain(&self.basis).find_map(related_by).unwrap_or_else(|| master.sector());
            Dependent { master: master.clone(), related_by }
        };
        findings.dependent = others.take(self.basis.len() - part.len()).map(dependent).collect();
        list.sort_by_key(Integral::complexity);
        match &self.task.masters {
            Some(given) => {
                let leaving = given.iter().filter(|old| !list.contains(old));
                let entering = list.iter().filter(|new| !given.contains(new));
                findings.exchanges =
                    leaving.zip(entering).map(|(old, new)| Exchange { old: old.clone(), new: new.clone() }).collect();
                if findings.exchanges.is_empty() {
                    list.clone_from(given);
                }
            }
            None => findings.masters_before = list.clone(),
        }
        Ok(SectorFindings { masters_after: list, ..findings })
    }
}

/// What the reducer's count says, beside that of the cut with all symmetries.
fn note_on_count(sector: &SectorFindings, is_whole: bool) -> Option<String> {
    let listed = sector.masters_before.len();
    let on_cut = sector.count_on_cut?;
    let count = on_cut.saturating_sub(sector.dependent.len());
    Some(match listed {
        _ if listed > on_cut => {
            format!("a missed relation: the reducer has {listed} masters, and the symmetries leave {on_cut}")
        }
        _ if listed == on_cut || (listed >= count && sector.verdict != Verdict::Unsettled) => return None,
        0 => format!("the reducer has no master here, and the cut has {on_cut}"),
        _ if listed >= count => format!(
            "not judged: the list has {listed} of the cut's {on_cut} masters, as a relation allows. More effort, or a reduction of the \
sector's samples, settles it"
        ),
        _ if is_whole => format!(
            "too few masters: the list has {listed}, and {count} are left with nothing cut. Either one is missing, or the reducer \
knows a symmetry that the definition does not show: give the propagators, or a reduction of the sector's samples"
        ),
        _ => format!(
            "too few masters: the list has {listed} of the cut's {on_cut}. Either one is missing, or the reducer knows a relation \
that the cut does not show. Solving the whole family settles it, as does a reduction of the sector's samples"
        ),
    })
}

pub fn add_notes(sector: &mut SectorFindings, is_whole: bool, options: &Options) {
    sector.notes.extend(options.masters.as_ref().and_then(|_| note_on_count(sector, is_whole)));
    let excluded = sector.masters_after.iter().find(|master| options.excluded.contains(master));
    sector.notes.extend(excluded.map(|master| format!("{master} is excluded, but remains a master")));
}

/// FIRE never keeps the left side of one of its `#rules`, and always keeps the integrals on the right.
pub fn follow_given_rules(findings: &mut Findings, definition: &Definition, run: &Run<'_>) {
    let [lefts, rights] = definition.ruled_integrals();
    let is_whole = findings.true_count.is_some();
    for sector in &mut findings.sectors {
        // On a cut a rule is seen to remove a master only if all its integrals there are independent.
        let mut ruled = lefts.iter().chain(&rights).filter(|integral| integral.sector() == sector.sector);
        if !is_whole && ruled.all(|integral| sector.masters_after.contains(integral)) {
            let removed = sector.masters_after.iter().filter(|master| lefts.contains(master));
            sector
                .dependent
                .extend(removed.map(|master| Dependent { master: master.clone(), related_by: master.sector() }));
        }
        let is_removed =
            |master: &Integral| lefts.contains(master) && sector.dependent.iter().any(|entry| entry.master == *master);
        let removed = sector.masters_after.iter().filter(|master| is_removed(master)).cloned().collect_vec();
        sector.masters_after.retain(|master| !removed.contains(master));
        sector.masters_before.retain(|master| !removed.contains(master));
    }
    let masters = findings.masters();
    let has_masters = |integral: &&Integral| masters.iter().any(|master| master.sector() == integral.sector());
    let overruled = rights.iter().filter(has_masters).find(|right| !masters.contains(right));
    if let Some(integral) = overruled.or(lefts.iter().find(|left| masters.contains(left))) {
        findings.contradicts_job = true;
        run.notice(format!(
            "FIRE's #rules and the list disagree on {integral}: move the rules to the new basis with `apply`"
        ));
    }
}
