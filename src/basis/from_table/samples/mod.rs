//! The samples of a table: slices propose a basis, and exact arithmetic decides.

mod exhaust;
mod matrix;
mod slices;
mod survey;

use std::collections::{BTreeMap, BTreeSet};

pub use matrix::SampleMatrix;
pub use slices::slice_of_rows;
pub use survey::{Group, Rules, survey};

use crate::arithmetic::modular::MERSENNE;
use crate::arithmetic::{Factor, Field};
use crate::base::findings::Exchange;
use crate::basis::Options;
use crate::basis::search::slice::Ratios;
use crate::basis::search::{Basis, FullSearch, Judge, Ruling, SampleSource, Screen};
use crate::table::into_terms;
use crate::{Integral, Result, Run, Sector};

/// A basis, and what is bad in it on all the rows of its group.
#[derive(Clone, Default)]
pub struct Trial {
    pub exchanges: Vec<Exchange>,
    /// The bad factors at each master that has any.
    pub bad: BTreeMap<Integral, BTreeSet<Factor>>,
    /// For each bad factor, a row that has it.
    examples: BTreeMap<Factor, Integral>,
}

impl Trial {
    /// A new master counts for the sector of the one that it replaces.
    fn bad_sectors(&self) -> BTreeSet<Sector> {
        let place =
            |master: &Integral| self.exchanges.iter().find(|e| e.new == *master).map_or(master, |e| &e.old).sector();
        self.bad.keys().map(place).collect()
    }
}

/// What the searches of one group have learned, whichever of its rows they had.
pub struct SearchState {
    /// The good or else the least bad basis; `None` if nothing is better than the start.
    pub best: Option<Trial>,
    /// The rows that have shown a bad factor, and so belong in every block.
    pub needed: BTreeSet<Integral>,
    /// The factors met so far that a slice would take for good.
    marked: BTreeSet<Factor>,
    /// Seeds count up from 0 in each group, so a result depends on nothing outside it.
    seeds_used: u64,
}

impl SearchState {
    pub fn new(group: &Group, options: &Options) -> SearchState {
        let marked = group.examples.keys().filter(|factor| !options.criterion.is_bad_in_dimension(factor));
        let needed = group.examples.values().cloned().collect();
        SearchState { best: None, needed, marked: marked.chain(&options.avoided).cloned().collect(), seeds_used: 0 }
    }
}

/// Some rows of a group, as the source and the judge of a search.
pub struct TableSamples<'a> {
    pub rules: &'a dyn Rules,
    pub group: &'a Group,
    pub block: &'a SampleMatrix,
    /// The rows that went into the block.
    pub loaded: BTreeSet<Integral>,
    pub progress: &'a mut SearchState,
    pub options: &'a Options,
    pub run: &'a Run<'a>,
}

impl<'a> TableSamples<'a> {
    fn field(&self) -> &'a Field {
        self.rules.table().field()
    }

    /// The point of the latest slices, and a second one for their screen.
    fn points(&self) -> [Vec<u64>; 2] {
        [2, 1].map(|back| MERSENNE.random_point(self.progress.seeds_used - back, self.field().width()))
    }

    /// Rewrites the group exactly. `None` if it is no basis.
    fn try_basis(&self, basis: &Basis) -> Result<Option<Trial>> {
        let block = self.block;
        let candidates = &self.block.candidates;
        let Some((change, exchanges)) = block.change_to(self.field(), basis)? else { return Ok(None) };
        let former = exchanges.iter().filter_map(|Exchange { old, .. }| Some(Ok((old, change.get(old)?.clone()))));
        let samples = (candidates.width..candidates.integrals.len()).filter(|sample| !basis.contains(sample));
        let samples = samples.map(|sample| Ok((&candidates.integrals[sample], block.row(sample))));
        let others = self.group.rows.iter().filter(|row| !self.loaded.contains(row));
        let others = others.map(|row| self.group.row(self.rules, row).map(|values| (row, values)));

        let mut trial = Trial { exchanges: exchanges.clone(), ..Trial::default() };
        for next in former.chain(samples).chain(others) {
            self.run.check_cancelled()?;
            let (left, row) = next?;
            for (master, value) in change.apply_exactly(self.field(), into_terms(row))? {
                for factor in self.options.bad_factors(&value) {
                    trial.bad.entry(master.clone()).or_default().insert(factor.clone());
                    trial.examples.entry(factor.clone()).or_insert_with(|| left.clone());
                }
            }
        }
        Ok(Some(trial))
    }

    /// Less bad means fewer terms or a lower degree in the distinct bad factors, and no more of the
    /// other; or else fewer bad sectors. No sector that was good may turn bad, and no avoided factor come in.
    fn improves(&self, trial: &Trial) -> bool {
        let measure = |examples: &BTreeMap<Factor, Integral>, sectors: usize| {
            let terms: usize = examples.keys().map(Factor::term_count).sum();
            (terms, examples.keys().map(|factor| self.options.criterion.degree(factor)).sum::<u32>(), sectors)
        };
        let new = measure(&trial.examples, trial.bad_sectors().len());
        let old = match &self.progress.best {
            Some(best) => measure(&best.examples, best.bad_sectors().len()),
            None => measure(&self.group.examples, self.group.sectors.values().filter(|bad| !bad.is_empty()).count()),
        };
        let was_good = |sector: &Sector| self.group.sectors.get(sector).is_some_and(BTreeSet::is_empty);
        let is_new_pole = |factor| self.options.avoided.contains(factor) && !self.group.examples.contains_key(factor);
        new < old
            && new.1 <= old.1
            && !trial.examples.keys().any(is_new_pole)
            && !trial.bad_sectors().iter().any(was_good)
    }
}

impl SampleSource for TableSamples<'_> {
    type Slice = Ratios;

    fn slices(&mut self) -> Result<Option<Vec<Ratios>>> {
        self.progress.seeds_used += 2;
        let criterion = &self.options.criterion;
        let [point, _] = self.points();
        Ok(slices::slices(self.block, self.field(), criterion, &self.progress.marked, MERSENNE, &point))
    }

    fn screen(&mut self) -> Result<Option<Screen>> {
        let dimension = self.options.criterion.dimension;
        Ok(dimension.and_then(|dimension| slices::screen(self.block, dimension, MERSENNE, &self.points())))
    }
}

impl Judge for TableSamples<'_> {
    fn rule_on(&mut self, basis: &Basis) -> Result<Ruling> {
        let Some(trial) = self.try_basis(basis)? else { return Ok(Ruling::Refuted) };
        let unseen = trial.examples.keys().filter(|factor| !self.options.criterion.is_bad_in_dimension(factor));
        self.progress.marked.extend(unseen.cloned());
        let is_outside = |row: &Integral| !self.loaded.contains(row) && !self.block.candidates.integrals.contains(row);
        let ruling = match &trial.examples {
            examples if examples.is_empty() => Ruling::Good,
            examples if examples.values().all(is_outside) => Ruling::NeedsRows,
            _ => Ruling::Refuted,
        };
        if ruling == Ruling::NeedsRows {
            self.progress.needed.extend(trial.examples.values().cloned());
        }
        if self.improves(&trial) {
            self.progress.best = Some(trial);
        }
        Ok(ruling)
    }

    fn full_search(&mut self, budget: usize) -> Result<FullSearch> {
        exhaust::exhaust(self.block, self.field(), self.options, budget, self.run)
    }
}
