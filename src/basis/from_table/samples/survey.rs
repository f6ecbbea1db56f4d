//! The bad factors between integrals of one level, and the sectors that must be searched together.

use std::collections::{BTreeMap, BTreeSet};

use crate::arithmetic::Factor;
use crate::basis::Options;
use crate::table::{Row, Table, Term, evaluate_terms};
use crate::{Integral, Result, Run, Sector};

/// Terms of the rows that are kept for the search, which would otherwise compute them again. This many take some tens
/// of megabytes.
const KEPT_TERMS: usize = 500_000;

/// The rules of a table, in a basis that need not be its own.
pub trait Rules: Sync {
    fn table(&self) -> &Table;

    /// The terms of a rule at the masters of its own level.
    fn level_terms(&self, left: &Integral) -> Result<Vec<Term>>;

    fn level_row(&self, left: &Integral) -> Result<Row> {
        evaluate_terms(self.table().field(), &self.level_terms(left)?).map_err(|error| error.in_rule(left))
    }
}

/// Sectors of one level whose masters share rules. Nearly always there is one.
#[derive(Default)]
pub struct Group {
    /// The bad factors at the masters of each sector.
    pub sectors: BTreeMap<Sector, BTreeSet<Factor>>,
    /// The left sides of the rules that hold those masters.
    pub rows: Vec<Integral>,
    /// For each bad factor, a row that has it.
    pub examples: BTreeMap<Factor, Integral>,
    kept: BTreeMap<Integral, Row>,
}

impl Group {
    /// The coefficients of one of the group's rows.
    pub fn row(&self, rules: &dyn Rules, left: &Integral) -> Result<Row> {
        self.kept.get(left).map_or_else(|| rules.level_row(left), |row| Ok(row.clone()))
    }
}

/// The groups that the rules for `lefts` form, in the order of their first sectors.
pub fn survey(rules: &dyn Rules, lefts: &[Integral], options: &Options, run: &Run<'_>) -> Result<Vec<Group>> {
    let mut groups: BTreeMap<Sector, Group> = BTreeMap::new();
    let mut leaders: BTreeMap<Sector, Sector> = BTreeMap::new();
    let mut terms = 0;
    let compute = |left: &Integral| rules.level_row(left);
    run.phase("checking", lefts, compute, |left, row| {
        let mut sectors: BTreeMap<Sector, BTreeSet<Factor>> = BTreeMap::new();
        for (master, value) in &row {
            sectors.entry(master.sector()).or_default().extend(options.bad_factors(value).cloned());
            terms += 8 + value.numerator_length();
        }
        let kept = (terms < KEPT_TERMS).then(|| (left.clone(), row)).into_iter().collect();
        let mut joined: BTreeSet<Sector> =
            sectors.keys().map(|sector| leaders.get(sector).unwrap_or(sector).clone()).collect();
        let Some(leader) = joined.pop_first() else { return Ok(()) };
        let absorbed: Vec<Group> = joined.iter().filter_map(|other| groups.remove(other)).collect();
        let examples = sectors.values().flatten().map(|factor| (factor.clone(), left.clone())).collect();
        let group = groups.entry(leader.clone()).or_default();
        for other in absorbed.into_iter().chain([Group { sectors, rows: vec![left.clone()], examples, kept }]) {
            for (sector, factors) in other.sectors {
                leaders.insert(sector.clone(), leader.clone());
                group.sectors.entry(sector).or_default().extend(factors);
            }
            group.rows.extend(other.rows);
            group.kept.extend(other.kept);
            for (factor, row) in other.examples {
                group.examples.entry(factor).or_insert(row);
            }
        }
        Ok(())
    })?;
    Ok(groups.into_values().collect())
}
