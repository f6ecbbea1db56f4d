//! Turning what the search did into a report for each sector.

use std::collections::{BTreeMap, BTreeSet};

use super::dotted::further_samples;
use super::group::Ending;
use super::samples::Group;
use crate::arithmetic::Factor;
use crate::base::findings::{BadFactor, Exchange, Findings, SectorFindings, Verdict};
use crate::basis::Options;
use crate::table::Table;
use crate::{Event, Integral, Result, Run, Sector};

/// The reports of the selected sectors, as they fill in.
pub struct Reports<'a> {
    table: &'a Table,
    masters: BTreeMap<Sector, Vec<Integral>>,
    sectors: BTreeMap<Sector, SectorFindings>,
}

impl<'a> Reports<'a> {
    pub fn new(table: &'a Table, options: &Options) -> Reports<'a> {
        let mut reports = Reports { table, masters: table.masters_by_sector(), sectors: BTreeMap::new() };
        let selected: Vec<Sector> = reports.masters.keys().filter(|sector| options.selects(sector)).cloned().collect();
        for sector in &selected {
            reports.report(sector);
        }
        reports
    }

    pub fn levels(&self) -> BTreeSet<usize> {
        self.sectors.keys().map(Sector::level).collect()
    }

    fn report(&mut self, sector: &Sector) -> &mut SectorFindings {
        self.sectors
            .entry(sector.clone())
            .or_insert_with(|| SectorFindings::new(sector.clone(), self.masters[sector].clone()))
    }

    pub fn note_start(&mut self, group: &Group) {
        let field = self.table.field();
        for (sector, factors) in &group.sectors {
            let report = self.report(sector);
            report.bad_before = factors.iter().map(|factor| BadFactor::of(field, factor)).collect();
            report.bad_after = report.bad_before.clone();
            report.verdict = if factors.is_empty() { Verdict::Good } else { Verdict::Bad };
        }
    }

    pub fn note_end(&mut self, group: &Group, ending: &Ending, run: &Run<'_>) {
        let table = self.table;
        if group.sectors.len() > 1 && ending.if_still_bad == Verdict::Exhausted {
            let names = crate::base::integral::joined(group.sectors.keys(), ", ");
            run.notice(format!(
                "the sectors {names} share rules, and no basis among these samples is good for all at once"
            ));
        }
        for sector in group.sectors.keys() {
            let report = self.report(sector);
            report.group = group.sectors.keys().filter(|other| *other != sector).cloned().collect();
            if let Some(best) = &ending.best {
                report.exchanges =
                    best.exchanges.iter().filter(|exchange| exchange.old.sector() == *sector).cloned().collect();
                report.masters_after.retain(|master| report.exchanges.iter().all(|exchange| exchange.old != *master));
                report.masters_after.extend(report.exchanges.iter().map(|exchange| exchange.new.clone()));
                report.masters_after.sort();
                let factors: BTreeSet<&Factor> =
                    report.masters_after.iter().filter_map(|m| best.bad.get(m)).flatten().collect();
                report.bad_after = factors.into_iter().map(|factor| BadFactor::of(table.field(), factor)).collect();
            }
            report.bases_tried = ending.visits;
            report.retries = ending.retries;
            if !report.bad_after.is_empty() {
                report.verdict = ending.if_still_bad;
                report.more_samples = further_samples(table, sector, report.masters_before.len());
            } else if !report.bad_before.is_empty() || !report.exchanges.is_empty() {
                report.verdict = Verdict::Cured;
            }
            if report.verdict != Verdict::Good {
                run.report(Event::Searched(report));
            }
            for Exchange { new, .. } in report.exchanges.iter().filter(|exchange| exchange.new.sector() != *sector) {
                run.notice(format!(
                    "{new} stands in for a master of sector {sector}; FIRE needs its image in that sector"
                ));
            }
        }
    }

    pub fn finish(mut self, exchanges: Vec<Exchange>) -> Result<Findings> {
        let tested = self.table.tested_sectors()?;
        for (sector, report) in &mut self.sectors {
            if report.verdict == Verdict::Good && !tested.contains(sector) {
                report.verdict = Verdict::Untested;
                report.more_samples = further_samples(self.table, sector, 1);
            }
        }
        Ok(Findings { sectors: self.sectors.into_values().collect(), exchanges, ..Findings::default() })
    }
}
