//! From rules as they were written to a consistent table.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::map::Entry;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Row, Rule, Statement, Substitution, Table, evaluate_terms, into_terms};
use crate::arithmetic::Field;
use crate::base::integral::joined;
use crate::{Error, ErrorKind, Integral, Result, Run};

type Statements = IndexMap<Integral, Statement, FxBuildHasher>;

impl Table {
    /// Substitutes rules into one another where needed, and refuses cycles and disagreements.
    pub(crate) fn assemble(field: Arc<Field>, statements: Vec<Statement>, run: &Run<'_>) -> Result<Table> {
        let mut first = Statements::default();
        let mut repeated = Vec::new();
        for mut statement in statements {
            run.check_cancelled()?;
            let left = statement.left.clone().expect("a table has no bare linear forms");
            let identity = is_identity(&field, &left, &statement)?;
            if identity {
                statement.terms = Rule::identity(&field, &left).terms;
            }
            match first.entry(left) {
                Entry::Vacant(entry) => drop(entry.insert(statement)),
                // A rule to itself says nothing, so any other rule takes its place.
                Entry::Occupied(_) if identity => {}
                Entry::Occupied(mut entry) if !reduces(entry.get()) => drop(entry.insert(statement)),
                Entry::Occupied(_) => repeated.push(statement),
            }
        }

        let mut chains = Substitution::default();
        let mut masters = BTreeMap::new();
        for statement in first.values().chain(&repeated) {
            for (right, _) in &statement.terms {
                match first.get(right) {
                    Some(rule) if reduces(rule) => resolve(&field, &first, right, &mut chains, run)?,
                    _ => *masters.entry(right.clone()).or_default() |= reduces(statement),
                }
            }
        }

        let mut solved = 0;
        for statement in repeated {
            run.check_cancelled()?;
            let left = statement.left.as_ref().expect("checked above");
            let earlier = chains.apply_exactly(&field, first[left].terms.clone())?;
            let negated = earlier.into_iter().map(|(master, value)| (master, field.negative(&value).into()));
            let later = chains.apply(&field, statement.terms.clone(), |_| true)?;
            let difference = evaluate_terms(&field, &later.into_iter().chain(negated).collect::<Vec<_>>())?;
            if difference.is_empty() {
                continue;
            }
            let is_equation = statement.may_repeat && Arc::ptr_eq(&statement.store, &first[left].store);
            let Some(unknown) = unreduced(&difference).filter(|_| is_equation) else {
                let message = format!("this rule for {left} disagrees with the one at {}", first[left].place());
                return Err(Error::new(ErrorKind::Inconsistent, message).at(statement.place()));
            };
            chains.eliminate(&field, &unknown, difference)?;
            let terms = into_terms(chains.get(&unknown).expect("just solved for").clone());
            masters.remove(&unknown);
            first.insert(unknown.clone(), Statement { left: Some(unknown), terms, ..statement });
            solved += 1;
        }
        if solved > 0 {
            run.notice(format!(
                "the input is not fully reduced: {solved} of its rules repeat a left side, and are solved for other integrals"
            ));
        }
        let rules = first.into_iter().map(|(left, statement)| (left.clone(), Rule { left, terms: statement.terms }));
        Ok(Table { field, rules: rules.collect(), chains, masters, numbering: Default::default() })
    }
}

/// The integral that an equation reduces. One that would make an integral vanish, or reduce a
/// corner integral, is more likely a mistake.
fn unreduced(equation: &Row) -> Option<Integral> {
    let hardest = equation.keys().max_by_key(|integral| integral.complexity())?;
    (equation.len() > 1 && hardest.dots() + hardest.numerators() > 0).then(|| hardest.clone())
}

/// Whether the rule is `left -> 1 * left`. Any other rule that holds its left side is a cycle.
fn is_identity(field: &Field, left: &Integral, statement: &Statement) -> Result<bool> {
    if statement.terms.iter().all(|(right, _)| right != left) {
        return Ok(false);
    }
    if statement.terms.len() == 1 && evaluate_terms(field, &statement.terms)?.get(left) == Some(&field.integer(1)) {
        return Ok(true);
    }
    Err(cycle([left, left]).at(statement.place()))
}

fn reduces(statement: &Statement) -> bool {
    statement.terms.first().is_none_or(|(right, _)| Some(right) != statement.left.as_ref())
}

fn cycle<'a>(integrals: impl IntoIterator<Item = &'a Integral>) -> Error {
    Error::new(ErrorKind::Inconsistent, format!("the rules form a cycle: {}", joined(integrals, " -> ")))
}

/// Puts `start`, and all that it needs, into `chains`. A path stands in for recursion, as chains may be long.
fn resolve(
    field: &Field,
    rules: &Statements,
    start: &Integral,
    chains: &mut Substitution,
    run: &Run<'_>,
) -> Result<()> {
    if chains.get(start).is_some() {
        return Ok(());
    }
    let mut path = IndexSet::from([start]);
    while let Some(&current) = path.last() {
        run.check_cancelled()?;
        let statement = &rules[current];
        let mut rights = statement.terms.iter().map(|(right, _)| right);
        match rights.find(|right| rules.get(*right).is_some_and(reduces) && chains.get(right).is_none()) {
            Some(next) => {
                if let (position, false) = path.insert_full(next) {
                    return Err(cycle(path.iter().skip(position).copied().chain([next])).at(statement.place()));
                }
            }
            None => {
                let row =
                    chains.apply_exactly(field, statement.terms.clone()).map_err(|error| error.in_rule(current))?;
                chains.insert(current.clone(), row);
                path.pop();
            }
        }
    }
    Ok(())
}
