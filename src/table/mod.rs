//! Tables of reduction rules.

mod assemble;
mod coefficient;
mod named_sum;
mod rule;
mod substitution;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

pub use coefficient::{Coefficient, Term};
pub(crate) use coefficient::{Piece, Store, Text};
pub(crate) use named_sum::NamedSum;
pub(crate) use rule::Statement;
pub use rule::{Row, Rule, evaluate_terms, into_terms};
pub use substitution::Substitution;

use crate::arithmetic::{Field, Fraction};
use crate::base::numbering::Numbering;
use crate::{Error, ErrorKind, Integral, Result, Sector};

/// Consistent rules that express integrals through masters.
///
/// It holds each coefficient's place in its source, not its text, so it may be far larger than memory.
pub struct Table {
    field: Arc<Field>,
    rules: IndexMap<Integral, Rule, FxBuildHasher>,
    /// Integrals that stand on a right side although they have a rule, in terms of masters.
    chains: Substitution,
    /// Each master, and whether a rule other than its own mentions it.
    masters: BTreeMap<Integral, bool>,
    /// The numbers that a definition has given to the families. The table may hold only some of them.
    pub(crate) numbering: Numbering,
}

impl Table {
    /// A table that only names its masters.
    pub fn of_masters(field: &Arc<Field>, masters: &[Integral]) -> Table {
        let empty = Table {
            field: field.clone(),
            rules: IndexMap::default(),
            chains: Substitution::default(),
            masters: BTreeMap::new(),
            numbering: Numbering::default(),
        };
        empty.with_rules(masters.iter().map(|master| Rule::identity(field, master)).collect(), masters.iter())
    }

    /// Another table over the same field, whose rules hold only its masters.
    pub(crate) fn with_rules<'a>(&self, rules: Vec<Rule>, masters: impl Iterator<Item = &'a Integral>) -> Table {
        let mut masters: BTreeMap<Integral, bool> = masters.map(|master| (master.clone(), false)).collect();
        masters.extend(
            rules
                .iter()
                .filter(|rule| !rule.is_identity())
                .flat_map(|rule| &rule.terms)
                .map(|(m, _)| (m.clone(), true)),
        );
        let rules = rules.into_iter().map(|rule| (rule.left.clone(), rule)).collect();
        Table {
            field: self.field.clone(),
            rules,
            chains: Substitution::default(),
            masters,
            numbering: self.numbering.clone(),
        }
    }

    /// Adds each integral that the table does not have as a master.
    pub(crate) fn extend(&mut self, integrals: &[Integral]) {
        let new = integrals.iter().filter(|integral| !self.contains(integral)).collect_vec();
        self.masters.extend(new.into_iter().map(|integral| (integral.clone(), false)));
    }

    /// The field of the table's coefficients.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The left sides, in the order of the input.
    pub fn integrals(&self) -> impl ExactSizeIterator<Item = &Integral> {
        self.rules.keys()
    }

    /// The integrals that have no rule, or only a rule to themselves.
    pub fn masters(&self) -> impl ExactSizeIterator<Item = &Integral> {
        self.masters.keys()
    }

    /// One integral of each family.
    pub fn members(&self) -> Vec<Integral> {
        self.masters().chain(self.integrals()).unique_by(|integral| integral.family()).cloned().collect()
    }

    /// The masters of each sector that has any.
    pub fn masters_by_sector(&self) -> BTreeMap<Sector, Vec<Integral>> {
        let mut sectors: BTreeMap<Sector, Vec<Integral>> = BTreeMap::new();
        self.masters().for_each(|master| sectors.entry(master.sector()).or_default().push(master.clone()));
        sectors
    }

    /// Whether the integral is one of [`Table::masters`].
    pub fn is_master(&self, integral: &Integral) -> bool {
        self.masters.contains_key(integral)
    }

    /// Whether the integral is a master that only its own rule mentions.
    pub fn is_lone_master(&self, integral: &Integral) -> bool {
        self.masters.get(integral) == Some(&false)
    }

    /// Whether the integral has a rule or is a master.
    pub fn contains(&self, integral: &Integral) -> bool {
        self.rules.contains_key(integral) || self.is_master(integral)
    }

    /// The integral in terms of those masters that `wanted` accepts. One without a rule is itself.
    pub fn terms(&self, integral: &Integral, wanted: impl Fn(&Integral) -> bool) -> Result<Vec<Term>> {
        let rule = self.rules.get(integral).cloned().unwrap_or_else(|| Rule::identity(&self.field, integral));
        self.chains.apply(&self.field, rule.terms, wanted).map_err(|error| error.in_rule(integral))
    }

    /// The integral in terms of masters, computed.
    pub fn row(&self, integral: &Integral) -> Result<Row> {
        evaluate_terms(&self.field, &self.terms(integral, |_| true)?).map_err(|error| error.in_rule(integral))
    }

    /// A linear combination of any integrals, in terms of masters.
    pub fn reduce(&self, terms: Vec<Term>) -> Result<Row> {
        let mut rules = Substitution::default();
        for (integral, _) in terms.iter().filter(|(integral, _)| !self.is_master(integral)) {
            rules.insert(integral.clone(), self.row(integral)?);
        }
        rules.apply_exactly(&self.field, terms)
    }

    /// The sectors whose masters stand in a rule of their own level. One that only renames a master
    /// of another sector, as a symmetry does, tests nothing.
    pub(crate) fn tested_sectors(&self) -> Result<BTreeSet<Sector>> {
        let mut tested = FxHashSet::default();
        for left in self.integrals().filter(|left| !self.is_master(left)) {
            let mut masters = self.masters_of(left);
            let level = left.level();
            let is_alone = masters.len() == 1;
            masters.retain(|master| master.level() == level && !tested.contains(master));
            if is_alone && masters.first().is_some_and(|master| master.sector() != left.sector()) {
                let is_sign = |value: &Fraction| [1, -1].iter().any(|&sign| *value == self.field.integer(sign));
                if self.row(left)?.values().all(is_sign) {
                    continue;
                }
            }
            tested.extend(masters);
        }
        Ok(tested.into_iter().map(Integral::sector).collect())
    }

    /// Whether every rule only says that an integral is a master, or zero.
    pub fn has_no_coefficients(&self) -> bool {
        self.rules.values().all(|rule| rule.terms.is_empty() || rule.is_identity())
    }

    /// An error unless the tables were read together.
    pub(crate) fn expect_field_of(&self, other: &Table) -> Result<()> {
        let error = || Error::new(ErrorKind::Argument, "the two tables must be read by one reader, into one field");
        Arc::ptr_eq(&self.field, &other.field).then_some(()).ok_or_else(error)
    }

    /// Whether the rule for an integral holds masters above its level.
    pub(crate) fn reaches_upward(&self, left: &Integral) -> bool {
        self.masters_of(left).iter().any(|master| master.level() > left.level())
    }

    /// The masters that the rule for an integral may hold, found without computing.
    pub(crate) fn masters_of(&self, integral: &Integral) -> BTreeSet<&Integral> {
        let mut masters = BTreeSet::new();
        for (right, _) in self.rules.get(integral).iter().flat_map(|rule| &rule.terms) {
            match self.chains.get(right) {
                Some(row) => masters.extend(row.keys()),
                None => masters.extend([right]),
            }
        }
        masters
    }
}
