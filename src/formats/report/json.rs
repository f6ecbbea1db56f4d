//! The report for programs. `docs/report.schema.json` is its schema.

use serde_json::{Value, json};

use super::{CanonicalFindings, METHOD, Report, Subject};
use crate::base::findings::HiddenFactor;
use crate::base::findings::{BadFactor, Dependent, Estimate, Forecast, SectorFindings, Verdict};
use crate::table::NamedSum;
use crate::{Family, Integral, Sector};

/// Rises only when a field is removed or changes its meaning.
pub const SCHEMA_VERSION: u32 = 1;

/// The outcomes that a sector of a table can have.
const OUTCOMES: [Verdict; 5] = [Verdict::Good, Verdict::Bad, Verdict::Cured, Verdict::Exhausted, Verdict::BudgetSpent];

fn family(family: &Family) -> Value {
    match family {
        Family::Number(number) => json!(number),
        Family::Name(name) => json!(**name),
    }
}

fn integral(integral: &Integral) -> Value {
    json!({"family": family(integral.family()), "indices": integral.indices()})
}

fn integrals(list: &[Integral]) -> Value {
    list.iter().map(integral).collect()
}

fn factor(factor: &BadFactor) -> Value {
    json!({"polynomial": factor.text, "terms": factor.terms})
}

fn word(verdict: Verdict) -> String {
    verdict.to_string().replace(' ', "_")
}

/// In the schema's first version an untested sector of a table has the outcome `good`.
fn outcome(report: &SectorFindings) -> Verdict {
    if report.verdict == Verdict::Untested { Verdict::Good } else { report.verdict }
}

fn sector(report: &SectorFindings) -> Value {
    let (to_test, to_cure): (&[Integral], &[Integral]) =
        if report.verdict == Verdict::Untested { (&report.more_samples, &[]) } else { (&[], &report.more_samples) };
    let exchanges =
        report.exchanges.iter().map(|exchange| json!({"old": integral(&exchange.old), "new": integral(&exchange.new)}));
    json!({
        "family": family(report.sector.family()),
        "sector": report.sector.digits(),
        "level": report.sector.level(),
        "outcome": word(outcome(report)),
        "masters_before": integrals(&report.masters_before),
        "masters_after": integrals(&report.masters_after),
        "bad_before": report.bad_before.iter().map(factor).collect::<Value>(),
        "bad_after": report.bad_after.iter().map(factor).collect::<Value>(),
        "exchanges": exchanges.collect::<Value>(),
        "bases_tried": report.bases_tried,
        "more_samples": integrals(to_cure),
        "verdict": word(report.verdict),
        "tested": report.verdict.is_tested(),
        "samples_to_test": integrals(to_test),
        "searched_with": report.group.iter().map(Sector::to_string).collect::<Value>(),
    })
}

fn hidden(hidden: &HiddenFactor) -> Value {
    json!({
        "factor": factor(&hidden.factor),
        "masters": integrals(&hidden.masters),
        "rules": hidden.rules,
        "example": integral(&hidden.example),
    })
}

impl Report<'_> {
    /// One JSON object and a line break.
    pub fn json(&self) -> String {
        let count = |kind| self.findings.sectors.iter().filter(|sector| outcome(sector) == kind).count();
        let (command, format) = match self.subject {
            Subject::Table { searched, format, .. } => (if searched { "improve" } else { "check" }, format.to_string()),
            Subject::Definition(definition) => ("choose", definition.job.program.to_owned()),
        };
        let mut report = json!({
            "schema_version": SCHEMA_VERSION,
            "command": command,
            "inputs": self.names().0,
            "format": format,
            "dimension": self.names().1,
            "level": self.options.level,
            "length": self.options.criterion.length,
            "good": self.findings.is_good(),
            "counts": OUTCOMES.iter().map(|&kind| (word(kind), count(kind))).collect::<Value>(),
            "untested": self.findings.count(Verdict::Untested),
            "sectors": self.findings.sectors.iter().map(sector).collect::<Value>(),
            "preferred": integrals(&self.findings.preferred()),
            "hidden_factors": self.findings.hidden.as_ref().map(|factors| factors.iter().map(hidden).collect::<Value>()),
            "poles": self.findings.poles.iter().map(hidden).collect::<Value>(),
            "sizes": self.total_sizes(),
        });
        if self.definition().is_some() {
            self.add_choice(&mut report);
        }
        format!("{report}\n")
    }

    fn forecast_json(&self, forecast: &Forecast) -> Value {
        let estimate = |basis: &Estimate| {
            let sectors: Value = basis.sectors.iter().map(|(sector, size)| (sector.to_string(), *size)).collect();
            json!({"size": basis.size, "largest": basis.largest, "bad_masters": basis.bad_masters, "sectors": sectors})
        };
        json!({
            "targets": forecast.targets,
            "sampled": forecast.sampled,
            "default_targets": self.options.targets.is_none(),
            "chosen": estimate(&forecast.chosen),
            "reducer": estimate(&forecast.reducer),
            "method": METHOD,
        })
    }

    fn canonical_json(&self, canonical: &CanonicalFindings) -> Value {
        let field = &canonical.field;
        let master = |master: &NamedSum| {
            let term = |(of, value)| json!({"integral": integral(of), "coefficient": field.print_product(value)});
            json!({
                "name": integral(&master.name),
                "sector": master.name.sector().to_string(),
                "canonical": !master.is_plain() && canonical.alphabet().is_some(),
                "formula": canonical.formula(master),
                "root": (!master.root.is_one()).then(|| master.root.print(field)),
                "terms": master.terms.iter().map(term).collect::<Value>(),
            })
        };
        let obstacles = self
            .findings
            .sectors
            .iter()
            .filter_map(|report| Some((report.sector.to_string(), report.obstacle?.name())));
        json!({
            "complete": canonical.is_complete(),
            "count": canonical.count(),
            "singles": canonical.singles(),
            "roots": canonical.roots(),
            "letters": canonical.alphabet().map(|_| canonical.letters()),
            "masters": canonical.masters.iter().map(master).collect::<Value>(),
            "obstacles": obstacles.collect::<Value>(),
            "limit": canonical.limit,
        })
    }

    fn add_choice(&self, report: &mut Value) {
        let masters = self.findings.masters();
        let [r, s, d] = self.seeds();
        let counts = Verdict::ALL.iter().map(|&(verdict, _)| (word(verdict), self.findings.count(verdict))).collect();
        let fields = [
            ("counts", counts),
            ("preferred", integrals(&masters)),
            ("masters", json!(self.count())),
            ("whole_family", json!(self.findings.true_count.is_some())),
            ("count_is_upper_bound", json!(self.findings.count_is_a_bound || self.findings.true_count.is_none())),
            ("seeds", json!({"r": r, "s": s, "d": d})),
            ("forecast", json!(self.findings.forecast.as_ref().map(|forecast| self.forecast_json(forecast)))),
            ("symmetries", json!(self.options.symmetries)),
            ("probabilistic", json!(true)),
            ("caveat", json!(self.caveat())),
        ];
        fields.into_iter().for_each(|(key, value)| report[key] = value);
        if let Some(canonical) = self.canonical {
            report["canonical"] = self.canonical_json(canonical);
        }
        for (entry, sector) in self.findings.sectors.iter().zip(report["sectors"].as_array_mut().expect("a list")) {
            let dependent = |relation: &Dependent| json!({"master": integral(&relation.master), "related_by": relation.related_by.to_string()});
            sector["count"] = json!(entry.basis().count());
            sector["number"] = json!(entry.sector.number().map(|number| number as u64));
            sector["dependent"] = entry.dependent.iter().map(dependent).collect();
            sector["count_on_cut"] = json!(entry.count_on_cut);
            sector["equivalent"] = entry.equivalent.iter().map(Sector::to_string).collect();
            sector["bad_degree"] = json!({"before": entry.bad_degrees[0], "after": entry.bad_degrees[1]});
            sector["notes"] = json!(entry.notes);
        }
    }
}
