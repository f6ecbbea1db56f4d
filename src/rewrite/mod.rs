//! The exact rewrite of a table in another basis, and the ways to arrive at one.

mod amplitude;
mod basis;
mod relations;
mod shard;
mod sums;
mod verify;

use std::collections::BTreeSet;

pub(crate) use amplitude::{Amplitude, Carried, Passive};
pub(crate) use basis::to_basis_of_amplitude;
pub use basis::{Surplus, inverse, to_basis};
pub use relations::{Relation, with_relations};
pub use shard::Shard;
pub(crate) use sums::to_sums;
pub use verify::differences;

use crate::base::findings::Exchange;
use crate::table::{Row, Rule, Substitution, Table, Term, into_terms};
use crate::{Error, ErrorKind, Integral, Result, Run};

/// A table seen in another basis. All exchanges are composed into one substitution, which is
/// applied to each rule only when that rule is asked for.
pub struct Rewrite<'a> {
    table: &'a Table,
    substitution: Substitution,
    /// Former and new masters, whose rules come last.
    moved: BTreeSet<Integral>,
    incoming: BTreeSet<Integral>,
    /// Listed as masters, in sectors of which the table has no master.
    pub(crate) bystanders: BTreeSet<Integral>,
}

/// All of a [`Rewrite`] but its table, so that a result can own both.
#[derive(Clone, Default)]
pub(crate) struct BasisChange {
    substitution: Substitution,
    moved: BTreeSet<Integral>,
    incoming: BTreeSet<Integral>,
    bystanders: BTreeSet<Integral>,
}

impl BasisChange {
    /// The table must be the one that the change was made for.
    pub fn of<'a>(&self, table: &'a Table) -> Rewrite<'a> {
        let BasisChange { substitution, moved, incoming, bystanders } = self.clone();
        Rewrite { table, substitution, moved, incoming, bystanders }
    }
}

impl From<Rewrite<'_>> for BasisChange {
    fn from(Rewrite { substitution, moved, incoming, bystanders, .. }: Rewrite<'_>) -> BasisChange {
        BasisChange { substitution, moved, incoming, bystanders }
    }
}

impl<'a> Rewrite<'a> {
    /// The table as it is.
    pub fn new(table: &'a Table) -> Rewrite<'a> {
        BasisChange::default().of(table)
    }

    /// The table after the exchanges, made in that order.
    pub fn after(table: &'a Table, exchanges: &[Exchange], run: &Run<'_>) -> Result<Rewrite<'a>> {
        Rewrite::new(table).then(exchanges, run)
    }

    pub(crate) fn then(mut self, exchanges: &[Exchange], run: &Run<'_>) -> Result<Rewrite<'a>> {
        run.phase(
            "solving",
            exchanges,
            |_| Ok(()),
            |exchange, ()| {
                run.check_cancelled()?;
                self.exchange(exchange)
            },
        )?;
        Ok(self)
    }

    /// The table that is rewritten.
    pub fn table(&self) -> &'a Table {
        self.table
    }

    /// Makes `exchange.new` a master in place of `exchange.old`.
    pub fn exchange(&mut self, Exchange { old, new }: &Exchange) -> Result<()> {
        let impossible =
            |why: String| Err(Error::new(ErrorKind::Exchange, format!("{new} cannot replace {old}: {why}")));
        if !self.is_master(old) {
            return impossible(format!("{old} is not a master"));
        }
        if self.is_master(new) || !self.table.contains(new) {
            return impossible(format!("{new} has no rule that reduces it"));
        }
        let row = self.row(new)?;
        if !row.contains_key(old) {
            return impossible(format!("the rule for {new} does not hold {old}"));
        }
        self.bring_in(new, row, old)
    }

    /// `row` is `new` in the current basis, and holds `old`.
    pub(crate) fn bring_in(&mut self, new: &Integral, mut row: Row, old: &Integral) -> Result<()> {
        row.insert(new.clone(), self.table.field().integer(-1));
        self.substitution.remove(new);
        self.eliminate(old, row)?;
        self.moved.insert(new.clone());
        self.incoming.insert(new.clone());
        Ok(())
    }

    /// Solves `relation = 0`, which is in the current basis, for `master`.
    fn eliminate(&mut self, master: &Integral, relation: Row) -> Result<()> {
        self.moved.insert(master.clone());
        self.incoming.remove(master);
        self.substitution.eliminate(self.table.field(), master, relation)
    }

    /// Whether the integral is a master now.
    pub fn is_master(&self, integral: &Integral) -> bool {
        self.incoming.contains(integral)
            || (self.table.is_master(integral) && self.substitution.get(integral).is_none())
    }

    /// The integral in terms of those of the new masters that `wanted` accepts.
    pub fn terms(&self, integral: &Integral, wanted: impl Fn(&Integral) -> bool) -> Result<Vec<Term>> {
        let field = self.table.field();
        let matters = |master: &Integral| wanted(master) || self.substitution.get(master).is_some();
        let terms = match self.substitution.get(integral) {
            Some(row) => into_terms(row.clone()),
            None if self.incoming.contains(integral) => Rule::identity(field, integral).terms,
            None => self.table.terms(integral, matters)?,
        };
        self.substitution.apply(field, terms, &wanted).map_err(|error| error.in_rule(integral))
    }

    /// The integral in the new basis, computed.
    pub fn row(&self, integral: &Integral) -> Result<Row> {
        self.substitution.apply_exactly(self.table.field(), self.terms(integral, |_| true)?)
    }

    /// The rule for an integral in the new basis.
    pub fn rule(&self, integral: &Integral) -> Result<Rule> {
        Ok(Rule { left: integral.clone(), terms: self.terms(integral, |_| true)? })
    }

    /// The left sides of the new table: the table's own, then the former masters, then the new ones.
    pub fn integrals(&self, shard: Shard) -> Vec<Integral> {
        self.weighted_integrals(shard).into_iter().map(|(integral, _)| integral.clone()).collect()
    }

    /// The left sides in a shard, each with the work for its rule, which grows about as the square of its number of
    /// terms.
    fn weighted_integrals(&self, shard: Shard) -> Vec<(&Integral, u64)> {
        let kept = self.table.integrals().filter(|integral| !self.moved.contains(*integral));
        let all = kept.chain(self.moved.difference(&self.incoming)).chain(&self.incoming);
        let mut weighted: Vec<_> =
            all.map(|left| (left, (1 + self.table.masters_of(left).len() as u64).pow(2))).collect();
        let total = weighted.iter().map(|&(_, weight)| u128::from(weight)).sum();
        let mut before = 0;
        weighted.retain(|&(_, weight)| {
            let holds = shard.holds(before, total);
            before += u128::from(weight);
            holds
        });
        weighted
    }

    /// Rewrites the rules of a shard and does `work` on each, in parallel; then hands the results
    /// to `consume` in order. Only a few rules are in memory at a time.
    pub fn stream<R: Send>(
        &self,
        shard: Shard,
        run: &Run<'_>,
        work: impl Fn(Rule) -> Result<R> + Sync,
        mut consume: impl FnMut(R) -> Result<()>,
    ) -> Result<()> {
        let name = if self.moved.is_empty() { "going through the rules" } else { "rewriting" };
        run.weighted_phase(
            name,
            &self.weighted_integrals(shard),
            |(_, weight)| *weight,
            |(left, _)| work(self.rule(left)?),
            |_, result| consume(result),
        )
    }

    /// The change of basis: a rule for each former master.
    pub fn change(&self) -> Result<Vec<Rule>> {
        let former = self.moved.iter().filter(|integral| self.table.is_master(integral) && !self.is_master(integral));
        former.map(|integral| self.rule(integral)).collect()
    }

    /// Every integral that the new table may hold, some more than once.
    pub fn mentioned(&self) -> impl Iterator<Item = &Integral> {
        let rights = self.moved.iter().filter_map(|integral| self.substitution.get(integral)).flat_map(Row::keys);
        self.table.integrals().chain(self.table.masters()).chain(&self.moved).chain(rights)
    }

    /// The masters now.
    pub fn masters(&self) -> impl Iterator<Item = &Integral> {
        self.table.masters().filter(|master| self.is_master(master)).chain(self.new_masters())
    }

    /// The new table, with every coefficient that the change touches computed and kept in memory.
    pub fn to_table(&self, run: &Run<'_>) -> Result<Table> {
        let mut rules = Vec::new();
        self.stream(Shard::WHOLE, run, Ok, |rule| {
            rules.push(rule);
            Ok(())
        })?;
        Ok(self.table.with_rules(rules, self.masters()))
    }

    /// The masters that were not masters before.
    pub fn new_masters(&self) -> impl Iterator<Item = &Integral> {
        self.incoming.iter().filter(|integral| !self.table.is_master(integral))
    }
}
