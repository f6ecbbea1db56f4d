//! The whole report as an expression, and the one message that sums it up.

use itertools::Itertools;

use super::Call;
use crate::findings::HiddenFactor;
use crate::findings::{Account, BadFactor};
use crate::integral::joined;
use crate::report::{Entry, counted};
use crate::wolfram::export::{Exporter, Wxf};
use crate::{Result, Sector};

/// The sectors that a message describes in full.
const DESCRIBED: usize = 3;

fn entries(account: &Account) -> impl Iterator<Item = Entry<'_>> {
    account.findings.sectors.iter().map(|report| Entry::of(report, account))
}

fn sectors(list: &[Sector]) -> Wxf {
    Wxf::list(list.iter().map(|sector| Wxf::string(&sector.to_string())))
}

/// `result` is what the call gives without the option.
pub fn expression(result: Wxf, account: &Account, hidden: &[HiddenFactor], exporter: &Exporter<'_>) -> Result<Wxf> {
    let factors = |list: &[BadFactor]| exporter.factors(list.iter().map(|factor| factor.text.clone()));
    let sector = |entry: Entry<'_>| {
        let report = entry.report;
        let exchanges =
            report.exchanges.iter().map(|e| Wxf::call("Rule", [exporter.integral(&e.old), exporter.integral(&e.new)]));
        Ok(Wxf::association([
            ("Sector", Wxf::string(&report.sector.to_string())),
            ("Level", Wxf::integer(report.sector.level() as i64)),
            ("Outcome", Wxf::string(entry.word())),
            ("MastersBefore", exporter.integrals(&report.masters_before)),
            ("Masters", exporter.integrals(&report.masters_after)),
            ("BadFactorsBefore", factors(&report.bad_before)?),
            ("BadFactors", factors(&report.bad_after)?),
            ("Exchanges", Wxf::list(exchanges)),
            ("MoreSamples", exporter.integrals(&report.more_samples)),
            ("SearchedWith", sectors(entry.group())),
            ("Equivalent", sectors(entry.equivalent())),
            ("Notes", Wxf::list(entry.notes().iter().map(|note| Wxf::string(note)))),
        ]))
    };
    let placed = |hidden: &HiddenFactor| {
        Ok(Wxf::association([
            ("Factor", Wxf::call("First", [factors(std::slice::from_ref(&hidden.factor))?])),
            ("Masters", exporter.integrals(&hidden.masters)),
            ("Rules", Wxf::integer(hidden.rules as i64)),
            ("Example", exporter.integral(&hidden.example)),
        ]))
    };
    let list = |factors: &[HiddenFactor]| factors.iter().map(placed).collect::<Result<Vec<_>>>().map(Wxf::list);
    Ok(Wxf::association([
        ("Result", result),
        ("Good", Wxf::boolean(account.is_good(true))),
        ("Sectors", Wxf::list(entries(account).map(sector).collect::<Result<Vec<_>>>()?)),
        ("MoreSamples", exporter.integrals(&account.findings.more_samples())),
        ("HiddenFactors", list(hidden)?),
        ("Poles", list(&account.poles)?),
    ]))
}

impl Call<'_, '_> {
    /// A kernel shows only three messages of a kind, so all sectors share one.
    pub(super) fn sum_up(&self, account: &Account) {
        let stuck: Vec<Entry<'_>> =
            entries(account).filter(|e| !["good", "cured", "untested", "unlisted"].contains(&e.word())).collect();
        let describe = |entry: &Entry<'_>| match &entry.report.more_samples[..] {
            [] => format!("{}: {}", entry.report.sector, [entry.verdict()].iter().chain(entry.notes()).join("; ")),
            samples => {
                format!(
                    "{}: {}; reduce the further samples {{{}}}",
                    entry.report.sector,
                    entry.verdict(),
                    joined(samples, ", ")
                )
            }
        };
        if !stuck.is_empty() {
            let rest = stuck.iter().skip(DESCRIBED).map(|entry| format!("{}: {}", entry.report.sector, entry.word()));
            let all = stuck.iter().take(DESCRIBED).map(describe).chain(rest).join(". ");
            let budget =
                if stuck.iter().any(|e| e.word() == "budget spent") { ". Raise \"Budget\" to search on" } else { "" };
            (self.warn)("stuck", &format!("{}. {all}{budget}", counted(stuck.len(), "sector")));
        }
        if let Some(pole) = account.poles.first().filter(|_| stuck.is_empty()) {
            (self.warn)(
                "stuck",
                &format!("the avoided factor {}, which stays in the rule for {}", pole.factor.text, pole.example),
            );
        }
        entries(account)
            .filter(|entry| {
                entry.word() == "untested"
                    || (!entry.notes().is_empty() && !stuck.iter().any(|s| s.report.sector == entry.report.sector))
            })
            .for_each(|entry| self.run.notice(format!("sector {}", describe(&entry))));
    }
}
