//! Rules that are read, on their way to a table.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::arithmetic::Field;
use crate::formats::spelling::notation::is_kira_sum;
use crate::formats::{Families, Style};
use crate::rewrite::Relation;
use crate::table::{Rule, Statement, Table};
use crate::{Error, ErrorKind, Family, Integral, Result, Run, Sector};

/// Input whose syntax is checked, and whose coefficients are yet to get a field.
pub struct Document {
    pub(in crate::formats) statements: Vec<Statement>,
    pub(in crate::formats) style: Style,
}

impl Document {
    fn integrals(&self) -> impl Iterator<Item = &Integral> {
        self.statements
            .iter()
            .flat_map(|statement| statement.left.iter().chain(statement.terms.iter().map(|(right, _)| right)))
    }

    /// Where one document numbers its families and the other names them, gives this one those
    /// of `other`, by the convention that conversions follow.
    pub fn adopt_families(&mut self, other: &Document, run: &Run<'_>) {
        let ours = Families::new(self.integrals());
        let theirs = Families::new(other.integrals());
        let is_stand_in = |family: &Family, number: u64| {
            matches!(family, Family::Number(_)) || family.to_string() == format!("F{number}")
        };
        // Names are numbered in alphabetical order, so a document that lacks some families would number the rest wrongly.
        let [our_count, their_count] = [&ours, &theirs].map(|families| families.numbers().count());
        let is_convention =
            |family: &Family, twin: &Family, number: u64| match [family, twin].map(|one| is_stand_in(one, number)) {
                [true, true] => true,
                [true, false] => their_count >= our_count,
                [false, true] => our_count >= their_count,
                [false, false] => false,
            };
        let mut renames = BTreeMap::new();
        for (family, number) in ours.numbers().filter(|(family, _)| theirs.numbers().all(|(other, _)| other != *family))
        {
            let twin =
                theirs.numbers().find(|(other, n)| *n == number && ours.numbers().all(|(known, _)| known != *other));
            if let Some((twin, _)) = twin.filter(|(twin, _)| is_convention(family, twin, number)) {
                run.notice(format!("family {family} is taken to be family {twin}"));
                renames.insert(family.clone(), twin.clone());
            }
        }
        self.replace(|integral| Some(Integral::new(renames.get(integral.family())?.clone(), integral.indices())));
    }

    fn replace(&mut self, replacement: impl Fn(&Integral) -> Option<Integral>) {
        for statement in &mut self.statements {
            for integral in statement.left.iter_mut().chain(statement.terms.iter_mut().map(|(right, _)| right)) {
                if let Some(new) = replacement(integral) {
                    *integral = new;
                }
            }
        }
    }

    /// A linear combination does not show its sector. It is taken to be the lowest whose rules hold it.
    fn place_combinations(&mut self) {
        let mut homes = BTreeMap::<Integral, Sector>::new();
        for statement in &self.statements {
            let Some(left) = &statement.left else { continue };
            let rights = statement.terms.iter().map(|(right, _)| right);
            let pairs = rights.filter(|right| is_kira_sum(right) != is_kira_sum(left));
            for (combination, other) in pairs.map(|right| if is_kira_sum(left) { (left, right) } else { (right, left) })
            {
                let home = homes.entry(combination.clone()).or_insert_with(|| other.sector());
                *home =
                    if is_kira_sum(left) { other.sector().max(home.clone()) } else { other.sector().min(home.clone()) };
            }
        }
        if !homes.is_empty() {
            self.replace(|integral| Some(integral.naming_a_sum_in(homes.get(integral)?.clone())));
        }
    }

    fn tidy(mut self, field: &Field, run: &Run<'_>) -> Result<Document> {
        for statement in &mut self.statements {
            run.check_cancelled()?;
            statement.tidy(field)?;
        }
        Ok(self)
    }

    /// The table, and the style to write it back in. Fails for what [`Reader::relations`](crate::formats::Reader::relations) read,
    /// unless that is all rules.
    pub fn into_table(self, field: &Arc<Field>, run: &Run<'_>) -> Result<(Table, Style)> {
        let (rules, style) = self.rules_only(field, run)?;
        Ok((Table::assemble(field.clone(), rules, run)?, style))
    }

    /// The rules just as they stand, with none substituted into another.
    pub fn into_rules(self, field: &Field, run: &Run<'_>) -> Result<(Vec<Rule>, Style)> {
        let (rules, style) = self.rules_only(field, run)?;
        Ok((rules.into_iter().filter_map(|rule| Some(Rule { left: rule.left?, terms: rule.terms })).collect(), style))
    }

    fn rules_only(mut self, field: &Field, run: &Run<'_>) -> Result<(Vec<Statement>, Style)> {
        self.place_combinations();
        let Document { statements, style } = self.tidy(field, run)?;
        match statements.iter().find(|statement| statement.left.is_none()) {
            Some(form) => Err(Error::new(ErrorKind::Malformed, "a linear form is not a rule").at(form.place())),
            None => Ok((statements, style)),
        }
    }

    /// The relations.
    pub fn into_relations(self, field: &Field, run: &Run<'_>) -> Result<Vec<Relation>> {
        let statements = self.tidy(field, run)?.statements;
        Ok(statements.into_iter().map(|statement| Relation { left: statement.left, terms: statement.terms }).collect())
    }
}
