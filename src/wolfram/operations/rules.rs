//! The functions that select, substitute and rearrange rules.

use super::{Answer, Call, keep_level, mentioned};
use crate::formats::spelling::Layout;

use crate::base::findings::Exchange;
use crate::rewrite::Rewrite;
use crate::table::{Substitution, evaluate_terms};
use crate::wolfram::export::Exporter;
use crate::wolfram::request::{count, invalid};

impl Call<'_, '_> {
    pub(super) fn level_part(&self) -> Answer {
        let [input, argument] = self.request.arguments()?;
        let Some(level) = count("level", argument)? else {
            return invalid("level", "a non-negative integer", argument);
        };
        let (field, mut rules, style) = self.rules(input, self.reader()?)?;
        keep_level(&mut rules, level, true);
        self.answer_rules(&field, &rules, style)
    }

    pub(super) fn substitute(&self) -> Answer {
        let [input, rule] = self.request.arguments()?;
        let mut reader = self.reader()?;
        let source = self.importer.write().rules("the rule", &[rule])?;
        let document = reader.table(&[source])?;
        let (field, mut rules, style) = self.rules(input, reader)?;
        let (mut added, style_of_rule) = document.into_rules(&field, self.run)?;
        let style = if rules.is_empty() { style_of_rule } else { style };
        let mut substitution = Substitution::default();
        for rule in &added {
            substitution.insert(rule.left.clone(), evaluate_terms(&field, &rule.terms)?);
            rules.retain(|old| old.left != rule.left);
        }
        for rule in &mut rules {
            self.run.check_cancelled()?;
            rule.terms = substitution
                .apply(&field, std::mem::take(&mut rule.terms), |_| true)
                .map_err(|error| error.in_rule(&rule.left))?;
        }
        rules.append(&mut added);
        self.answer_rules(&field, &rules, style)
    }

    pub(super) fn replace(&self) -> Answer {
        let [input, exchange] = self.request.arguments()?;
        let Some(sides) = exchange.rule() else { return invalid("the exchange", "a rule old -> new", exchange) };
        let (table, style) = self.table(input)?;
        let [old, new] = &self.list("the exchange", &sides)?.integrals[..] else {
            unreachable!("a rule has two sides")
        };
        let rewrite = Rewrite::after(&table, &[Exchange { old: old.clone(), new: new.clone() }], self.run)?;
        let exporter = Exporter::new(table.field(), Some(style.clone()), rewrite.mentioned());
        self.answer(&exporter, self.rewritten(&rewrite, &exporter, style.layout())?)
    }

    pub(super) fn in_layout(&self, layout: Layout) -> Answer {
        let [rule] = self.request.arguments()?;
        let mut reader = self.reader()?;
        let source = self.importer.write().rules("the rule", &[rule])?;
        let document = reader.table(&[source])?;
        let field = reader.into_field();
        let (rules, style) = document.into_rules(&field, self.run)?;
        let exporter = Exporter::new(&field, Some(style), mentioned(&rules));
        self.answer(&exporter, exporter.rule(&rules[0], layout)?)
    }
}
