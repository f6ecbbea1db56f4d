//! The whole report as an expression, and the one message that sums it up.

use itertools::Itertools;

use super::Call;
use crate::base::findings::{
    BadFactor, Dependent, Estimate, Findings, Forecast, HiddenFactor, SectorFindings, Verdict,
};
use crate::base::integral::joined;
use crate::formats::report::{counted, verdict_text};
use crate::wolfram::export::{Exporter, Wxf};
use crate::{Result, Sector};

/// The sectors that a message describes in full. The others get a word each, so that the message stays readable.
const DESCRIBED: usize = 3;

fn sectors(list: &[Sector]) -> Wxf {
    Wxf::list(list.iter().map(|sector| Wxf::string(&sector.to_string())))
}

fn forecast(forecast: &Forecast) -> Wxf {
    let number = |count: u64| Wxf::integer(count.try_into().unwrap_or(i64::MAX));
    let estimate = |basis: &Estimate| {
        Wxf::association([
            ("Size", number(basis.size)),
            ("Largest", number(basis.largest)),
            ("Good", Wxf::boolean(basis.bad_masters == 0)),
        ])
    };
    Wxf::association([
        ("Targets", number(forecast.targets as u64)),
        ("Chosen", estimate(&forecast.chosen)),
        ("Reducer", estimate(&forecast.reducer)),
    ])
}

/// `result` is what the call gives without the option. The `further` entries come last.
pub fn expression(result: Wxf, findings: &Findings, further: Vec<(&str, Wxf)>, exporter: &Exporter<'_>) -> Result<Wxf> {
    let factors = |list: &[BadFactor]| exporter.factors(list.iter().map(|factor| factor.text.clone()));
    let dependent = |entry: &Dependent| {
        Wxf::call("Rule", [exporter.integral(&entry.master), Wxf::string(&entry.related_by.to_string())])
    };
    let sector = |report: &SectorFindings| {
        let exchanges =
            report.exchanges.iter().map(|e| Wxf::call("Rule", [exporter.integral(&e.old), exporter.integral(&e.new)]));
        Ok(Wxf::association([
            ("Sector", Wxf::string(&report.sector.to_string())),
            ("Level", Wxf::integer(report.sector.level() as i64)),
            ("Outcome", Wxf::string(&report.verdict.to_string())),
            ("MastersBefore", exporter.integrals(&report.masters_before)),
            ("Masters", exporter.integrals(&report.masters_after)),
            ("BadFactorsBefore", factors(&report.bad_before)?),
            ("BadFactors", factors(&report.bad_after)?),
            ("Exchanges", Wxf::list(exchanges)),
            ("MoreSamples", exporter.integrals(&report.more_samples)),
            ("SearchedWith", sectors(&report.group)),
            ("Equivalent", sectors(&report.equivalent)),
            ("Dependent", Wxf::list(report.dependent.iter().map(dependent))),
            ("Notes", Wxf::list(report.notes.iter().map(|note| Wxf::string(note)))),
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
    let entries = [
        ("Result", result),
        ("Good", Wxf::boolean(findings.is_good() && findings.sectors.iter().all(|sector| sector.verdict.is_good()))),
        ("Sectors", Wxf::list(findings.sectors.iter().map(sector).collect::<Result<Vec<_>>>()?)),
        ("MoreSamples", exporter.integrals(&findings.more_samples())),
        ("HiddenFactors", list(findings.hidden.as_deref().unwrap_or_default())?),
        ("Poles", list(&findings.poles)?),
        ("Basis", exporter.integrals(&findings.basis())),
        ("WholeFamily", Wxf::boolean(findings.true_count.is_some())),
        ("Forecast", findings.forecast.as_ref().map_or(Wxf::call("Missing", [Wxf::string("NotAvailable")]), forecast)),
    ];
    Ok(Wxf::association(entries.into_iter().chain(further)))
}

impl Call<'_, '_> {
    /// A kernel shows only three messages of a kind, so all sectors share one.
    pub(super) fn sum_up(&self, findings: &Findings) {
        let stuck: Vec<&SectorFindings> = findings.sectors.iter().filter(|e| e.verdict.is_failure()).collect();
        let describe = |report: &&SectorFindings| match &report.more_samples[..] {
            [] => format!("{}: {}", report.sector, [verdict_text(report)].iter().chain(&report.notes).join("; ")),
            samples => {
                format!(
                    "{}: {}; reduce the further samples {{{}}}",
                    report.sector,
                    verdict_text(report),
                    joined(samples, ", ")
                )
            }
        };
        if !stuck.is_empty() {
            let rest = stuck.iter().skip(DESCRIBED).map(|report| format!("{}: {}", report.sector, report.verdict));
            let all = stuck.iter().take(DESCRIBED).map(describe).chain(rest).join(". ");
            let budget = if stuck.iter().any(|e| e.verdict == Verdict::BudgetSpent) {
                ". Raise \"Budget\" to search on"
            } else {
                ""
            };
            (self.warn)("stuck", &format!("{}. {all}{budget}", counted(stuck.len(), "sector")));
        }
        if let Some(pole) = findings.poles.first().filter(|_| stuck.is_empty()) {
            (self.warn)(
                "stuck",
                &format!("the avoided factor {}, which stays in the rule for {}", pole.factor.text, pole.example),
            );
        }
        findings
            .sectors
            .iter()
            .filter(|report| {
                report.verdict == Verdict::Untested
                    || (!report.notes.is_empty() && !stuck.iter().any(|s| s.sector == report.sector))
            })
            .for_each(|report| self.run.notice(format!("sector {}", describe(&report))));
    }
}
