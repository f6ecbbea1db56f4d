//! Curing and shrinking the basis of the cuts, on a sketch of the whole table.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::collections::btree_map::{BTreeMap, Entry};

use itertools::Itertools;

use super::cure::Cure;
use super::early_masters::EarlyMasters;
use super::rows::SearchRows;
use super::shrink::{Choices, Shrinking, shrink};
use super::sketch::{Sketch, line_in_dimension};
use super::targets::Targets;
use crate::base::allowance::Allowance;
use crate::base::attempts::unlucky;
use crate::base::findings::{Estimate, Findings, Forecast, Verdict};
use crate::basis::on_cuts::SolvedCuts;
use crate::basis::search::slice::FactorClassifier;
use crate::basis::search::{Candidates, Stop, search};
use crate::ibp::SolvedFamily;
use crate::reconstruction::{BlackBox, LineProbes};
use crate::{Event, Integral, Result, Run};

pub struct Improving<'a> {
    cuts: &'a SolvedCuts<'a>,
    family: &'a SolvedFamily,
    allowance: &'a Allowance,
    run: &'a Run<'a>,
    /// The left sides of the rules that the reducer is given, and the integrals on their right sides.
    ruled: [Vec<Integral>; 2],
    targets: &'a Targets,
    rows: SearchRows,
    sketch: Sketch,
    /// The work that the sketch took.
    price: u64,
    /// The model of FIRE's early masters, for each cut that has needed one.
    early: RefCell<BTreeMap<usize, EarlyMasters<'a>>>,
}

fn exchanged(sketch: &Sketch, row: usize, column: usize) -> Vec<usize> {
    let mut basis = sketch.basis().to_vec();
    basis[column] = row;
    basis
}

impl<'a> Improving<'a> {
    pub fn new(
        cuts: &'a SolvedCuts<'a>,
        family: &'a SolvedFamily,
        targets: &'a Targets,
        rows: SearchRows,
        allowance: &'a Allowance,
        run: &'a Run<'a>,
    ) -> Result<Improving<'a>> {
        let elimination = family.elimination();
        let reduction = elimination.in_basis(&rows.integrals, &rows.integrals_at(&rows.start), run)?;
        let work_left = allowance.left();
        let sketch = Sketch::new(&reduction, &rows, elimination.primes[0], cuts.options, allowance, run)?;
        let price = work_left - allowance.left();
        let ruled = cuts.definition().ruled_integrals();
        Ok(Improving { cuts, family, allowance, run, ruled, targets, rows, sketch, price, early: RefCell::default() })
    }

    /// The position of a candidate's cut.
    fn cut_of(&self, row: usize) -> usize {
        self.rows.sets[1..].partition_point(|set| set[0] <= row) - 1
    }

    fn part(&self, basis: &[usize], cut: usize) -> Vec<Integral> {
        basis.iter().filter(|&&row| self.cut_of(row) == cut).map(|&row| self.rows.integrals[row].clone()).collect()
    }

    /// Whether the list of a cut lacks a master, or has one that depends on the others and cannot be chosen anew.
    fn is_stuck(&self, cut: usize) -> bool {
        let sector = &self.cuts.sectors[cut];
        let part = self.part(&self.rows.start, cut);
        !sector.lists_all() && part.len() != sector.findings.masters_after.len()
    }

    /// `None` unless a cut has a list for the reducer in that basis. Else how many masters FIRE would take against it.
    fn early_master_count(&self, basis: &[usize], cut: usize) -> Result<Option<usize>> {
        let sector = &self.cuts.sectors[cut];
        let part = self.part(basis, cut);
        let keeps_count = sector.lists_all() || part.len() == self.part(&self.rows.start, cut).len();
        if !keeps_count || part.len() > sector.basis.len() {
            return Ok(None);
        }
        let list = sector.list_with(&part, self.run)?;
        let (Some(list), Some(margin)) = (&list, sector.reducer().seed_margin()) else { return Ok(list.map(|_| 0)) };
        let mut known = self.early.borrow_mut();
        let early = match known.entry(cut) {
            Entry::Occupied(early) => early.into_mut(),
            Entry::Vacant(place) => {
                // A lower sector is asked for whatever the higher ones need.
                let is_top = sector.task.sector_id.1.count_ones() == self.family.highest_level();
                let asked = if is_top { self.targets.seeds[2] } else { u64::MAX };
                place.insert(EarlyMasters::new(sector, asked, margin, self.run)?)
            }
        };
        early.count(list).map(Some)
    }

    /// The columns of a cut that may change, and the rows that may take them.
    fn choices(&self, cut: usize) -> (Vec<usize>, Vec<usize>) {
        let basis = self.sketch.basis();
        let columns = || basis.iter().positions(|&row| self.cut_of(row) == cut);
        let is_finite = |&row: &usize| columns().all(|column| !self.sketch.has_pole(row, column));
        let rows = self.rows.sets[cut + 1].iter().copied().filter(|&row| self.may_enter(row)).filter(is_finite);
        let is_free = |&column: &usize| {
            let master = &self.rows.integrals[basis[column]];
            !self.cuts.options.pinned.contains(master) && !self.ruled[1].contains(master)
        };
        (columns().filter(is_free).collect(), rows.collect())
    }

    /// Makes the exchanges that bring a cut's list nearer to one that FIRE follows. Gives the number of early masters that are left.
    fn suit_fire(&mut self, cut: usize) -> Result<usize> {
        'nearer: loop {
            let now = self.early_master_count(self.sketch.basis(), cut)?.unwrap_or(0);
            let (columns, rows) = if now > 0 { self.choices(cut) } else { Default::default() };
            for (row, column) in rows.into_iter().cartesian_product(columns.into_iter().rev()) {
                self.run.check_cancelled()?;
                let is_good =
                    !self.sketch.basis().contains(&row) && self.sketch.growth(row, column, f64::MAX).is_some();
                if is_good
                    && self
                        .early_master_count(&exchanged(&self.sketch, row, column), cut)?
                        .is_some_and(|count| count < now)
                {
                    self.sketch.exchange(row, column);
                    continue 'nearer;
                }
            }
            return Ok(now);
        }
    }

    fn may_enter(&self, row: usize) -> bool {
        let integral = &self.rows.integrals[row];
        !self.cuts.options.excluded.contains(integral) && !self.ruled[0].contains(integral)
    }

    /// Moves to a good basis, by exchanges in those cuts. If it finds none, it gives the verdict on them.
    fn cure(&mut self, cuts: &BTreeSet<usize>) -> Result<Option<Verdict>> {
        let basis = self.sketch.basis().to_vec();
        let options = self.cuts.options;
        let run = self.run;
        run.report(Event::Phase { name: "curing the whole family", total: 0 });
        let open = cuts.iter().filter(|&&cut| !self.is_stuck(cut)).flat_map(|&cut| &self.rows.sets[cut + 1]);
        let (masters, others): (Vec<usize>, Vec<usize>) = open.partition(|row| basis.contains(row));
        let integral = |row: &usize| self.rows.integrals[*row].clone();
        let entering = others.iter().map(|row| (integral(row), self.may_enter(*row))).collect();
        let candidates = Candidates::new(&masters.iter().map(integral).collect_vec(), entering, options);
        let rows = [&masters[..], &others].concat();
        let fixed = basis.iter().copied().filter(|row| !masters.contains(row)).collect_vec();
        let admits = |chosen: &[usize]| {
            cuts.iter()
                .map(|&cut| self.early_master_count(&[&fixed, chosen].concat(), cut))
                .fold_ok(true, |a, b| a && b.is_some())
        };
        let mut cure = Cure::new(&self.sketch, &rows, &admits);
        match search(&candidates, &mut cure, options.budget, run)?.stop {
            Stop::Good(good) => {
                let good = fixed.iter().copied().chain(good.iter().map(|&at| rows[at])).collect_vec();
                self.sketch = self.moved_to(&good)?;
                Ok(None)
            }
            Stop::Exhausted => Ok(Some(Verdict::Exhausted)),
            _ => Ok(Some(Verdict::BudgetSpent)),
        }
    }

    fn moved_to(&self, basis: &[usize]) -> Result<Sketch> {
        let mut sketch = self.sketch.clone();
        let from_the_top = basis.iter().copied().sorted().rev().collect_vec();
        sketch.move_to(&from_the_top, |a, b| self.cut_of(a) == self.cut_of(b)).map(|()| sketch)
    }

    fn shrink(&mut self) -> Result<Sketch> {
        let open = (0..self.cuts.sectors.len()).filter(|&cut| !self.is_stuck(cut)).collect_vec();
        let most: BTreeMap<usize, usize> =
            open.iter().map(|&cut| self.suit_fire(cut).map(|left| (cut, left))).try_collect()?;
        let admits = |sketch: &Sketch, row: usize, column: usize| {
            let cut = self.cut_of(row);
            Ok(self.early_master_count(&exchanged(sketch, row, column), cut)?.is_some_and(|count| count <= most[&cut]))
        };
        let integrals = &self.rows.integrals;
        let targets = self.targets;
        let sectors = open.iter().map(|&cut| self.choices(cut)).collect();
        // The confirmation takes less than the sketch did.
        let allowance = self.allowance.left().saturating_sub(self.price);
        let sketch = shrink(
            self.sketch.clone(),
            &Choices { integrals, sectors, admits: &admits, seeds: targets.seeds, allowance },
            self.run,
        )?;
        if sketch.work() >= allowance {
            self.run.notice(format!(
                "the search for a smaller basis was cut short; {} allows more",
                self.run.option("effort")
            ));
        }
        Ok(sketch)
    }

    /// An error unless the other prime shows the same columns to be bad.
    fn confirm(&self, bad_degrees: &[i64]) -> Result<()> {
        let elimination = self.family.elimination();
        let prime = elimination.primes[1];
        let run = self.run;
        run.report(Event::Phase { name: "confirming", total: 0 });
        let reduction =
            elimination.in_basis(&self.rows.integrals, &self.rows.integrals_at(self.sketch.basis()), run)?;
        let line = line_in_dimension(prime, reduction.variables());
        let sampled = LineProbes::for_denominators(&reduction, &line, self.allowance, run)?;
        let mut classifier = FactorClassifier::with_small_roots(prime);
        let agrees = sampled.columns.iter().zip(bad_degrees).all(|((denominator, _), &degree)| {
            classifier.learn(run.engine(), denominator);
            (classifier.bad_degree(denominator) == 0) == (degree == 0)
        });
        agrees.then_some(()).ok_or_else(|| unlucky("its points disagree on the verdict"))
    }

    fn estimate(&self, sketch: &Sketch) -> Estimate {
        let targets = self.targets;
        let bad_masters = sketch.bad_degrees().into_iter().filter(|&degree| degree > 0).count();
        let mut estimate = Estimate { bad_masters, ..Estimate::default() };
        let share = targets.count as f64 / targets.sample.len().max(1) as f64;
        for (column, &row) in sketch.basis().iter().enumerate() {
            let size = (share * sketch.coefficients(column).sum::<f64>()).round() as u64;
            estimate.size = estimate.size.saturating_add(size);
            estimate.largest =
                sketch.coefficients(column).fold(estimate.largest, |largest, terms| largest.max(terms as u64));
            let of_sector = estimate.sectors.entry(self.rows.integrals[row].sector()).or_default();
            *of_sector = of_sector.saturating_add(size);
        }
        estimate
    }

    /// The cuts that may be to blame for bad denominators: those of the highest bad masters, and those that a relation has thinned.
    fn suspects(&self, bad_degrees: &[i64]) -> BTreeSet<usize> {
        let basis = self.sketch.basis();
        let bad = basis.iter().zip(bad_degrees).filter(|(_, degree)| **degree > 0).map(|(&row, _)| row);
        let highest = bad
            .max_set_by_key(|&row| self.rows.integrals[row].level())
            .into_iter()
            .map(|row| self.cut_of(row))
            .collect_vec();
        let thinned = (0..self.cuts.sectors.len())
            .filter(|&cut| self.part(basis, cut).len() < self.cuts.sectors[cut].basis.len());
        thinned.filter(|_| !highest.is_empty()).chain(highest.iter().copied()).collect()
    }

    pub fn findings(mut self) -> Result<Findings> {
        let targets = self.targets;
        let reducer = self.estimate(&self.moved_to(&self.rows.reducer_basis)?);
        // A cut that stays bad is reason enough for bad denominators.
        let has_bad_cut = self.cuts.sectors.iter().any(|cut| cut.findings.bad_degrees[1] > 0);
        let at_start = self.sketch.bad_degrees();
        let start = self.rows.start.clone();
        let suspects = if has_bad_cut { BTreeSet::new() } else { self.suspects(&at_start) };
        let failure = if suspects.is_empty() { None } else { self.cure(&suspects)? };
        let cured = self.sketch.basis().to_vec();
        self.sketch = self.shrink()?;
        let at_end = self.sketch.bad_degrees();
        self.confirm(&at_end)?;

        let mut findings =
            self.cuts.findings_in(self.family.elimination(), &self.rows.integrals_at(self.sketch.basis()), self.run)?;
        for (cut, sector) in findings.sectors.iter_mut().enumerate() {
            let worst = |degrees: &[i64], basis: &[usize]| {
                basis
                    .iter()
                    .zip(degrees)
                    .filter(|(row, _)| self.cut_of(**row) == cut)
                    .map(|(_, degree)| *degree)
                    .max()
                    .unwrap_or(0)
            };
            let is_settled = self.part(&start, cut).len() <= sector.masters_after.len() && !has_bad_cut;
            if let Some(verdict) = failure.filter(|_| suspects.contains(&cut)) {
                sector.verdict = verdict;
                sector.bad_degrees[1] = worst(&at_end, self.sketch.basis());
                sector.notes.push("it is good on its cut, but bad denominators are left with nothing cut".to_owned());
            } else if self.cuts.options.masters.is_some()
                && self.part(&start, cut) != self.part(&cured, cut)
                && !sector.exchanges.is_empty()
            {
                sector.verdict = Verdict::Cured;
                sector.bad_degrees[0] = worst(&at_start, &start).max(sector.bad_degrees[0]);
            } else if sector.verdict == Verdict::Unsettled && is_settled {
                sector.verdict = Verdict::Good;
            }
            // Our symmetries do not act on numerators, as FIRE's do, so with those the count may be too high.
            let is_known = self.cuts.sectors[cut].symmetries.is_empty() && !self.is_stuck(cut);
            if is_known && self.early_master_count(self.sketch.basis(), cut)? > Some(0) {
                let option = self.run.option("masters");
                sector.notes.push(format!("FIRE may keep a simpler master here: give its own to {option} to be sure"));
            }
        }
        let chosen = self.estimate(&self.sketch);
        let program = self.cuts.options.reducer_for(self.cuts.definition());
        findings.forecast =
            Some(Forecast { targets: targets.count, sampled: targets.sample.len(), chosen, reducer, program });
        Ok(findings)
    }
}
