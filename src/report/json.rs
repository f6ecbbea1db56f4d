//! The report for programs. `docs/report.schema.json` is its schema.

use serde_json::{Value, json};

use super::{Entry, Summary, words};
use crate::choice::HiddenFactor;
use crate::findings::{BadFactor, Outcome};
use crate::{Family, Integral, Sector};

/// Rises only when a field is removed or changes its meaning.
pub const SCHEMA_VERSION: u32 = 1;

const OUTCOMES: [Outcome; 5] = [Outcome::Good, Outcome::Bad, Outcome::Cured, Outcome::Exhausted, Outcome::BudgetSpent];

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

fn outcome(outcome: Outcome) -> String {
    words(outcome).replace(' ', "_")
}

fn sector(entry: Entry<'_>) -> Value {
    let report = entry.report;
    let (to_test, to_cure): (&[Integral], &[Integral]) =
        if report.is_untested() { (&report.more_samples, &[]) } else { (&[], &report.more_samples) };
    let exchanges =
        report.exchanges.iter().map(|exchange| json!({"old": integral(&exchange.old), "new": integral(&exchange.new)}));
    json!({
        "family": family(report.sector.family()),
        "sector": report.sector.digits(),
        "level": report.sector.level(),
        "outcome": outcome(report.outcome),
        "masters_before": integrals(&report.masters_before),
        "masters_after": integrals(&report.masters_after),
        "bad_before": report.bad_before.iter().map(factor).collect::<Value>(),
        "bad_after": report.bad_after.iter().map(factor).collect::<Value>(),
        "exchanges": exchanges.collect::<Value>(),
        "bases_tried": report.bases_tried,
        "more_samples": integrals(to_cure),
        "verdict": entry.word().replace(' ', "_"),
        "tested": entry.word() != "untested",
        "samples_to_test": integrals(to_test),
        "searched_with": entry.group().iter().map(Sector::to_string).collect::<Value>(),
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

impl Summary<'_> {
    /// One JSON object and a line break.
    pub fn json(&self) -> String {
        let count = |kind| self.findings.sectors.iter().filter(|sector| sector.outcome == kind).count();
        let report = json!({
            "schema_version": SCHEMA_VERSION,
            "command": if self.searched { "improve" } else { "check" },
            "inputs": self.inputs,
            "format": self.format.to_string(),
            "dimension": self.dimension,
            "level": self.options.level,
            "length": self.options.criterion.length,
            "good": self.findings.is_good(),
            "counts": OUTCOMES.iter().map(|&kind| (outcome(kind), count(kind))).collect::<Value>(),
            "untested": self.count("untested"),
            "sectors": self.entries().map(sector).collect::<Value>(),
            "preferred": integrals(&self.findings.preferred()),
            "hidden_factors": self.hidden.as_ref().map(|factors| factors.iter().map(hidden).collect::<Value>()),
            "sizes": self.total_sizes(),
        });
        format!("{report}\n")
    }
}
