//! The search for one group of sectors: slices propose a basis, and exact arithmetic decides.

use std::collections::{BTreeMap, BTreeSet};

use super::block::{Basis, Block};
use super::exhaust::{Verdict, exhaust};
use super::guide::Guide;
use super::polish::{Screen, polish};
use super::survey::Group;
use super::walk::{End, Trail, walk};
use super::{Criterion, Exchange, Options, Outcome};
use crate::arithmetic::modular::random_point;
use crate::arithmetic::{Factor, Field};
use crate::rewrite::Rewrite;
use crate::table::into_terms;
use crate::{Integral, Result, Run, Sector};

/// A production table has far more rows than a search needs, so it begins with the simplest
/// ones, and takes `WIDENING` times as many each time that it fails.
const FIRST_ROWS: usize = 128;
const WIDENING: usize = 8;

/// A basis, judged exactly on all the rows of its group.
#[derive(Clone, Default)]
pub struct Judged {
    pub exchanges: Vec<Exchange>,
    /// The bad factors at each master that has any.
    pub bad: BTreeMap<Integral, BTreeSet<Factor>>,
    /// For each bad factor, a row that has it.
    witnesses: BTreeMap<Factor, Integral>,
}

impl Judged {
    /// A new master counts for the sector of the one that it replaces.
    fn bad_sectors(&self) -> BTreeSet<Sector> {
        let place =
            |master: &Integral| self.exchanges.iter().find(|e| e.new == *master).map_or(master, |e| &e.old).sector();
        self.bad.keys().map(place).collect()
    }
}

pub struct Ending {
    /// `None` if nothing is better than the start.
    pub best: Option<Judged>,
    /// For the sectors that stay bad.
    pub failure: Outcome,
    pub visits: usize,
    pub retries: usize,
}

/// How a search over one block stops.
enum Stop {
    Good(Judged),
    /// Rows outside the block refute a basis that suits it.
    NeedsRows(Vec<Integral>),
    Failed(Outcome),
}

pub struct Search<'a> {
    table: &'a Rewrite<'a>,
    field: &'a Field,
    group: &'a Group,
    options: &'a Options,
    run: &'a Run<'a>,
    /// The factors met so far that are bad by their length alone.
    long: BTreeSet<Factor>,
    slices: u64,
    visits: usize,
    retries: usize,
    best: Option<Judged>,
}

impl<'a> Search<'a> {
    pub fn new(table: &'a Rewrite<'a>, group: &'a Group, options: &'a Options, run: &'a Run<'a>) -> Search<'a> {
        let field = table.table().field();
        let long =
            group.witnesses.keys().filter(|factor| !options.criterion.is_bad_in_dimension(factor)).cloned().collect();
        Search { table, field, group, options, run, long, slices: 0, visits: 0, retries: 0, best: None }
    }

    pub fn cure(mut self, masters: &[Integral]) -> Result<Ending> {
        let mut order: Vec<&Integral> = self.group.rows.iter().collect();
        order.sort_by_cached_key(|row| {
            (!self.may_enter(row), !self.group.sectors.contains_key(&row.sector()), row.complexity())
        });
        let mut needed: BTreeSet<Integral> = self.group.witnesses.values().cloned().collect();
        let mut wanted = FIRST_ROWS;
        let failure = loop {
            let mut samples = Vec::new();
            for (_, &row) in order.iter().enumerate().filter(|(rank, row)| *rank < wanted || needed.contains(**row)) {
                self.run.check_cancelled()?;
                samples.push((row.clone(), self.group.row(self.table, row)?, self.may_enter(row)));
            }
            let loaded: BTreeSet<Integral> = samples.iter().map(|(row, ..)| row.clone()).collect();
            let complete = order.get(wanted).is_none_or(|row| !self.may_enter(row));
            let budget = (self.options.budget - self.visits).div_ceil(if complete { 1 } else { 2 });
            let block = Block::new(self.field, masters, samples, self.options);
            match self.search_block(&block, &loaded, budget)? {
                Stop::Good(judged) => {
                    self.best = Some(judged);
                    break Outcome::Cured;
                }
                Stop::NeedsRows(rows) => needed.extend(rows),
                Stop::Failed(outcome) if complete => break outcome,
                Stop::Failed(_) if self.visits >= self.options.budget => break Outcome::BudgetSpent,
                Stop::Failed(_) => wanted *= WIDENING,
            }
        };
        Ok(Ending { best: self.best, failure, visits: self.visits, retries: self.retries })
    }

    /// A sample that holds masters of a higher level would carry them into every rule it enters.
    fn may_enter(&self, sample: &Integral) -> bool {
        !self.options.excluded.contains(sample) && !super::reaches_upward(self.table.table(), sample)
    }

    fn criterion(&self) -> &'a Criterion {
        &self.options.criterion
    }

    fn search_block(&mut self, block: &Block, loaded: &BTreeSet<Integral>, budget: usize) -> Result<Stop> {
        let mut trail = Trail { refuted: [block.start()].into(), ..Trail::default() };
        let mut stop = self.find_good(block, loaded, &mut trail, budget)?;
        self.visits += trail.visits;
        if matches!(stop, Stop::Failed(_)) {
            for (.., basis) in &trail.least_bad {
                if let Some(judged) = self.judge(block, loaded, basis)?.filter(|judged| judged.bad.is_empty()) {
                    stop = Stop::Good(judged);
                    break;
                }
            }
        }
        Ok(stop)
    }

    fn find_good(
        &mut self,
        block: &Block,
        loaded: &BTreeSet<Integral>,
        trail: &mut Trail,
        budget: usize,
    ) -> Result<Stop> {
        let mut reaches = block.reaches();
        while let [reach, wider @ ..] = reaches {
            let points = [self.next_point(), self.next_point()];
            let Some(mut guide) = Guide::new(block, self.field, self.criterion(), &self.long, &points[0]) else {
                continue;
            };
            let share = if wider.is_empty() { budget } else { budget.div_ceil(2) };
            match walk(&mut guide, *reach, trail, share, self.run)? {
                End::LooksGood(found) => {
                    // Even one exchange may not be the cheapest: scores count a good root as bad until it is met.
                    let dimension = self.criterion().dimension;
                    let screen =
                        dimension.and_then(|dimension| Screen::new(block, dimension, [&points[0], &points[1]]));
                    let basis = polish(&mut guide, found, *reach, screen.as_ref(), &trail.refuted, self.run)?;
                    if let Some(stop) = self.decide(block, loaded, &basis)? {
                        return Ok(stop);
                    }
                    self.retries += 1;
                    trail.least_bad.retain(|(.., kept)| *kept != basis);
                    trail.refuted.insert(basis);
                }
                End::NoMoreBudget if wider.is_empty() => return Ok(Stop::Failed(Outcome::BudgetSpent)),
                End::NoMoreBudget | End::NoMoreBases => reaches = wider,
            }
        }
        let stop = match exhaust(block, self.field, self.criterion(), budget, self.run)? {
            Verdict::OnlyHope(basis) => self.decide(block, loaded, &basis)?,
            Verdict::NoneIsGood => None,
            Verdict::TooManyBases => Some(Stop::Failed(Outcome::BudgetSpent)),
        };
        Ok(stop.unwrap_or(Stop::Failed(Outcome::Exhausted)))
    }

    /// Seeds count up from 0 in each group, so a result depends on nothing outside it.
    fn next_point(&mut self) -> Vec<u64> {
        self.slices += 1;
        random_point(self.slices - 1, self.field.width())
    }

    /// `None` if the block's own rows refute the basis.
    fn decide(&mut self, block: &Block, loaded: &BTreeSet<Integral>, basis: &Basis) -> Result<Option<Stop>> {
        let Some(judged) = self.judge(block, loaded, basis)? else { return Ok(None) };
        let outside = |row: &Integral| !loaded.contains(row) && !block.integrals.contains(row);
        Ok(match &judged.witnesses {
            witnesses if witnesses.is_empty() => Some(Stop::Good(judged)),
            witnesses if witnesses.values().all(outside) => {
                Some(Stop::NeedsRows(witnesses.values().cloned().collect()))
            }
            _ => None,
        })
    }

    /// Rewrites the group exactly, and keeps the basis if it is the least bad so far. `None` if it is no basis.
    fn judge(&mut self, block: &Block, loaded: &BTreeSet<Integral>, basis: &Basis) -> Result<Option<Judged>> {
        let Some((change, exchanges)) = block.change_to(self.field, basis)? else { return Ok(None) };
        let former = exchanges.iter().filter_map(|Exchange { old, .. }| Some(Ok((old, change.get(old)?.clone()))));
        let samples = (block.width..block.integrals.len()).filter(|sample| !basis.contains(sample));
        let samples = samples.map(|sample| Ok((&block.integrals[sample], block.row(sample))));
        let others = self.group.rows.iter().filter(|row| !loaded.contains(row));
        let others = others.map(|row| self.group.row(self.table, row).map(|values| (row, values)));

        let mut judged = Judged { exchanges: exchanges.clone(), ..Judged::default() };
        for next in former.chain(samples).chain(others) {
            self.run.check_cancelled()?;
            let (left, row) = next?;
            for (master, value) in change.apply_exactly(self.field, into_terms(row))? {
                for factor in self.criterion().bad_factors(&value) {
                    judged.bad.entry(master.clone()).or_default().insert(factor.clone());
                    judged.witnesses.entry(factor.clone()).or_insert_with(|| left.clone());
                }
            }
        }
        self.long.extend(
            judged.witnesses.keys().filter(|factor| !self.options.criterion.is_bad_in_dimension(factor)).cloned(),
        );
        if self.improves(&judged) {
            self.best = Some(judged.clone());
        }
        Ok(Some(judged))
    }

    /// Less bad means fewer terms or a lower degree in the distinct bad factors, and no more of the
    /// other; or else fewer bad sectors. No sector that was good may turn bad.
    fn improves(&self, judged: &Judged) -> bool {
        let measure = |witnesses: &BTreeMap<Factor, Integral>| {
            let terms: usize = witnesses.keys().map(Factor::term_count).sum();
            (terms, witnesses.keys().map(|factor| self.criterion().degree(factor)).sum::<u32>())
        };
        let (new, old) =
            (measure(&judged.witnesses), measure(self.best.as_ref().map_or(&self.group.witnesses, |b| &b.witnesses)));
        let was_good = |sector: &Sector| self.group.sectors.get(sector).is_some_and(BTreeSet::is_empty);
        let sectors = |judged: &Judged| judged.bad_sectors().len();
        let at_start = self.group.sectors.values().filter(|factors| !factors.is_empty()).count();
        (new, sectors(judged)) < (old, self.best.as_ref().map_or(at_start, sectors))
            && new.1 <= old.1
            && !judged.bad_sectors().iter().any(was_good)
    }
}

#[cfg(all(test, feature = "flint"))]
mod tests {
    use super::*;
    use crate::Engine;
    use crate::formats::{Source, read_table};
    use crate::search::improve;

    /// In `rules`, `z` stands for a polynomial that vanishes on the first slice.
    fn with_unlucky_slice(rules: &str) -> (String, usize) {
        let run = Run::new(Engine::flint().unwrap(), 1, &());
        let rules = rules.replace('z', &format!("(s-{})", random_point(0, 2)[1]));
        let (table, _) = read_table(&[Source::from_text("rules", rules)], &run).unwrap();
        let options = Options::new(Criterion::new(table.field(), None, None, &run).unwrap());
        let report = improve(&table, &options, &run).unwrap().sectors.remove(0);
        assert_eq!(report.outcome, Outcome::Cured);
        (report.masters_after[0].to_string(), report.retries)
    }

    #[test]
    fn a_basis_that_only_looks_good_is_caught_and_the_search_retried() {
        assert_eq!(with_unlucky_slice("{f[2] -> (d*z+1) f[1]/(d+s), f[3] -> f[1]/(d+s)}"), ("f[3]".into(), 1));
    }

    #[test]
    fn a_slice_that_hides_the_only_cure_does_not_end_in_exhaustion() {
        assert_eq!(with_unlucky_slice("{f[2] -> (d+2*s) f[1]/(d+s), f[3] -> z f[1]/(d+s)}").0, "f[3]");
    }

    #[test]
    fn a_slice_on_which_a_denominator_vanishes_is_replaced() {
        assert_eq!(with_unlucky_slice("{f[2] -> f[1]/(z*(d+s))}"), ("f[2]".into(), 0));
    }
}
