//! The report for programs. `docs/report.schema.json` is its schema.

use serde_json::{Value, json};

use super::{CAVEAT, Entry, Summary, WORDS, words};
use crate::findings::HiddenFactor;
use crate::findings::{BadFactor, Outcome};
use crate::{Definition, Family, Integral, Sector};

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
        let mut report = json!({
            "schema_version": SCHEMA_VERSION,
            "command": if self.searched { "improve" } else { "check" },
            "inputs": self.inputs,
            "format": self.format.to_string(),
            "dimension": self.dimension,
            "level": self.options.level,
            "length": self.options.criterion.length,
            "good": self.findings.is_good() && self.account.poles.is_empty(),
            "counts": OUTCOMES.iter().map(|&kind| (outcome(kind), count(kind))).collect::<Value>(),
            "untested": self.count("untested"),
            "sectors": self.entries().map(sector).collect::<Value>(),
            "preferred": integrals(&self.findings.preferred()),
            "hidden_factors": self.hidden.as_ref().map(|factors| factors.iter().map(hidden).collect::<Value>()),
            "poles": self.account.poles.iter().map(hidden).collect::<Value>(),
            "sizes": self.total_sizes(),
        });
        if let Some(definition) = self.definition {
            self.add_choice(definition, &mut report);
        }
        format!("{report}\n")
    }

    /// No program has read the report of a choice before, so all of its outcomes have their own words.
    fn add_choice(&self, definition: &Definition, report: &mut Value) {
        let masters = self.findings.masters();
        let counts = WORDS.iter().map(|word| (word.replace(' ', "_"), self.count(word))).collect();
        let own = [
            ("command", json!("choose")),
            ("format", json!(definition.program)),
            ("good", json!(self.account.is_good(false))),
            ("counts", counts),
            ("preferred", integrals(&masters)),
            ("masters", json!(masters.len())),
            ("symmetries", json!(self.options.symmetries)),
            ("probabilistic", json!(true)),
            ("caveat", json!(CAVEAT.join("; "))),
        ];
        own.into_iter().for_each(|(key, value)| report[key] = value);
        for (entry, sector) in self.entries().zip(report["sectors"].as_array_mut().expect("a list")) {
            sector["outcome"] = sector["verdict"].clone();
            sector["tested"] = json!(entry.remarks.is_some_and(|remarks| remarks.open.is_none()));
            sector["count"] = json!(entry.report.masters_after.len());
            sector["count_on_cut"] = json!(entry.remarks.and_then(|remarks| remarks.count));
            sector["equivalent"] = entry.equivalent().iter().map(Sector::to_string).collect();
            sector["bad_degree"] = json!({"before": entry.bad_degrees()[0], "after": entry.bad_degrees()[1]});
            sector["notes"] = json!(entry.notes());
        }
    }
}
