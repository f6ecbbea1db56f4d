//! The report for programs. `docs/report.schema.json` is its schema.

use serde_json::{Value, json};

use super::{OUTCOMES, Report, words};
use crate::search::{BadFactor, HiddenFactor, Outcome, SectorReport};
use crate::{Family, Integral};

/// Rises only when a field is removed or changes its meaning.
pub const SCHEMA_VERSION: u32 = 1;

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

fn sector(report: &SectorReport) -> Value {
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
        "more_samples": integrals(&report.more_samples),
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
        let report = json!({
            "schema_version": SCHEMA_VERSION,
            "command": if self.searched { "improve" } else { "check" },
            "inputs": self.inputs,
            "format": self.format.to_string(),
            "dimension": self.dimension,
            "level": self.options.level,
            "length": self.options.criterion.length,
            "good": self.findings.is_good(),
            "counts": OUTCOMES.iter().map(|&kind| (outcome(kind), self.count(kind))).collect::<Value>(),
            "sectors": self.findings.sectors.iter().map(sector).collect::<Value>(),
            "preferred": integrals(&self.findings.preferred()),
            "hidden_factors": self.hidden.as_ref().map(|factors| factors.iter().map(hidden).collect::<Value>()),
            "sizes": self.total_sizes(),
        });
        format!("{report}\n")
    }
}
