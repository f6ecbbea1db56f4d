//! Substituting relations between masters that the reduction program missed.

use super::Rewrite;
use crate::table::{Row, Rule, Table, Term, evaluate_terms};
use crate::{Integral, Result, Run};

/// A rule, or a linear form that equals zero.
#[derive(Clone)]
pub struct Relation {
    /// The left side of a rule; `None` for a linear form.
    pub left: Option<Integral>,
    /// The right side of a rule, or the form.
    pub terms: Vec<Term>,
}

impl Rewrite<'_> {
    /// Solves a relation between the table's masters for the most complex one, unless it holds already.
    pub(crate) fn impose(&mut self, relation: Row) -> Result<()> {
        let row = self.substitution.apply_exactly(self.table.field(), crate::table::into_terms(relation))?;
        row.keys()
            .max_by_key(|master| master.complexity())
            .cloned()
            .map_or(Ok(()), |master| self.eliminate(&master, row))
    }

    /// Replaces masters by their rules, whose right sides are or become masters.
    pub(crate) fn follow(&mut self, rules: &[Rule]) -> Result<()> {
        let field = self.table.field();
        for rule in rules.iter().filter(|rule| !rule.is_identity()) {
            let mut relation = evaluate_terms(field, &rule.terms)?;
            for new in relation.keys().filter(|master| !self.table.is_master(master)) {
                self.moved.insert(new.clone());
                self.incoming.insert(new.clone());
            }
            relation.insert(rule.left.clone(), field.integer(-1));
            self.eliminate(&rule.left, relation)?;
        }
        Ok(())
    }

    /// A linear combination of any integrals, in the current basis.
    pub(super) fn reduce(&self, terms: Vec<Term>) -> Result<Row> {
        let terms = crate::table::into_terms(self.table.reduce(terms)?);
        self.substitution.apply_exactly(self.table.field(), terms)
    }
}

/// Removes one master for each relation: the left side of a rule if that is a master, and
/// otherwise the most complex one.
pub fn with_relations<'a>(table: &'a Table, relations: &[Relation], run: &Run<'_>) -> Result<Rewrite<'a>> {
    let mut rewrite = Rewrite::new(table);
    for (number, relation) in (1..).zip(relations) {
        run.check_cancelled()?;
        let mut terms = relation.terms.clone();
        terms.extend(relation.left.clone().map(|left| (left, table.field().integer(-1).into())));
        let row = rewrite.reduce(terms)?;
        let left = relation.left.as_ref().filter(|left| row.contains_key(left));
        let Some(master) = left.or_else(|| row.keys().max_by_key(|master| master.complexity())).cloned() else {
            run.notice(format!("relation {number} already holds in the table"));
            continue;
        };
        for unknown in row.keys().filter(|integral| !table.contains(integral)) {
            run.notice(format!("relation {number} holds {unknown}, which is not in the table"));
        }
        rewrite.eliminate(&master, row)?;
    }
    Ok(rewrite)
}
