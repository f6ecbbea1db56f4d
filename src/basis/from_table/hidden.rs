//! The second cause of bad denominators: a relation between masters that the reduction missed.

use std::collections::{BTreeMap, BTreeSet};

use crate::arithmetic::{Factor, Field};
use crate::base::findings::{BadFactor, HiddenFactor};
use crate::basis::Criterion;
use crate::basis::Options;
use crate::table::{Rule, Table};
use crate::{Integral, Result, Run};

/// The bad factors of one rule, by master.
pub struct BadTerms {
    /// The left side.
    pub left: Integral,
    /// The terms that have any.
    pub terms: Vec<(Integral, Vec<Factor>)>,
}

impl BadTerms {
    /// Computes every coefficient of the rule.
    pub fn of(rule: &Rule, field: &Field, criterion: &Criterion) -> Result<BadTerms> {
        BadTerms::under(rule, field, &Options::new(*criterion))
    }

    /// As [`BadTerms::of`], but the avoided factors count as bad too.
    pub fn under(rule: &Rule, field: &Field, options: &Options) -> Result<BadTerms> {
        let mut terms = Vec::new();
        for (master, coefficient) in &rule.terms {
            let value = coefficient.value(field).map_err(|error| error.in_rule(&rule.left))?;
            let factors: Vec<Factor> = options.bad_factors(&value).cloned().collect();
            terms.extend((!factors.is_empty()).then(|| (master.clone(), factors)));
        }
        Ok(BadTerms { left: rule.left.clone(), terms })
    }
}

/// Gathers, rule by rule, the bad factors that no choice of masters explains.
#[derive(Default)]
pub struct HiddenFactors {
    within_a_level: BTreeSet<Factor>,
    below: Places,
    avoided: Places,
}

/// For each factor: its masters, the number of its rules, and the simplest of those.
type Places = BTreeMap<Factor, (BTreeSet<Integral>, usize, Integral)>;

fn described(
    places: impl Iterator<Item = (Factor, (BTreeSet<Integral>, usize, Integral))>,
    field: &Field,
) -> Vec<HiddenFactor> {
    let describe = |(factor, (masters, rules, example)): (Factor, (BTreeSet<Integral>, _, _))| HiddenFactor {
        factor: BadFactor::of(field, &factor),
        masters: masters.into_iter().collect(),
        rules,
        example,
    };
    places.map(describe).collect()
}

impl HiddenFactors {
    /// Takes in one rule. Every rule of the table must come, also those outside the options' sectors.
    pub fn add(&mut self, BadTerms { left, terms }: BadTerms, options: &Options) {
        let sector = left.sector();
        let mut counted = BTreeSet::new();
        for (master, factor) in terms.iter().flat_map(|(master, factors)| factors.iter().map(move |f| (master, f))) {
            let is_avoided = options.avoided.contains(factor);
            if master.level() == left.level() && !is_avoided {
                self.within_a_level.insert(factor.clone());
            } else if options.selects(&sector) {
                let places = if is_avoided { &mut self.avoided } else { &mut self.below };
                let (masters, rules, example) =
                    places.entry(factor.clone()).or_insert_with(|| (BTreeSet::new(), 0, left.clone()));
                masters.insert(master.clone());
                *rules += usize::from(counted.insert(factor));
                *example = example.complexity().min(left.complexity()).3;
            }
        }
    }

    /// Where the avoided factors stand, at any level.
    pub fn poles(&self, field: &Field) -> Vec<HiddenFactor> {
        described(self.avoided.clone().into_iter(), field)
    }

    /// The factors of [`HiddenFactors::finish`] that a poor choice in an untested sector cannot explain.
    pub fn conclude(self, table: &Table, run: &Run<'_>) -> Result<Vec<HiddenFactor>> {
        let mut found = self.finish(table.field());
        let tested = if found.is_empty() { BTreeSet::new() } else { table.tested_sectors()? };
        found.retain(|hidden| {
            let is_untested = |master: &&Integral| table.is_master(master) && !tested.contains(&master.sector());
            let Some(master) = hidden.masters.iter().find(is_untested) else { return true };
            run.notice(format!(
                "the rule for {} has a bad factor at {master}, whose sector is untested: reduce its samples",
                hidden.example
            ));
            false
        });
        Ok(found)
    }

    /// The factors that occur in no coefficient within a level.
    pub fn finish(self, field: &Field) -> Vec<HiddenFactor> {
        described(self.below.into_iter().filter(|(factor, _)| !self.within_a_level.contains(factor)), field)
    }
}
