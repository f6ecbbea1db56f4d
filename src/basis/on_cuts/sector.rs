//! A good basis for one sector of a definition, confirmed at a second point and prime.

use itertools::Itertools;

use super::samples::CutSamples;
use super::space::Space;
use crate::base::attempts::with_attempts;
use crate::base::findings::{Exchange, SectorFindings, Verdict};
use crate::base::reducer::Reducer;
use crate::basis::Options;
use crate::basis::search::slice::FactorClassifier;
use crate::basis::search::{Candidates, Stop, search};
use crate::family::{Permutation, SectorId};
use crate::ibp::{CutIntegral, Purpose, SectorPoint};
use crate::{Definition, Error, ErrorKind, Integral, Result, Run};

/// Samples get no further dot past this, unless they need it to span the sector. Each dot multiplies the seeds, and
/// hard sectors need three.
const MOST_DOTS: usize = 4;

/// The bases to visit before a further dot is tried instead. A walk that is still bad by then mostly lacks the right
/// candidates.
const VISITS_BEFORE_WIDENING: usize = 300;

/// The bases to visit from numerators before starting again from dots, among which a good basis is easier to find.
const VISITS_FROM_NUMERATORS: usize = 40;

#[derive(Clone)]
pub struct SectorTask<'a> {
    pub definition: &'a Definition,
    pub sector_id: SectorId,
    /// The reducer's masters in this sector, if its list is given.
    pub masters: Option<Vec<Integral>>,
    pub pinned: Vec<Integral>,
    /// The integrals in the rules that the reducer is given. A free choice begins with them if they are independent.
    pub ruled: Vec<Integral>,
    pub options: &'a Options,
    /// Whether a free choice starts from numerators, or from dots.
    pub prefers_numerators: bool,
    /// What is known before the sector is solved.
    pub start: SectorFindings,
}

/// A sector that has masters, as its cut shows it.
#[derive(Clone)]
pub struct OnCut<'a> {
    pub task: SectorTask<'a>,
    pub findings: SectorFindings,
    /// A whole basis of the cut, which has the masters at the end. None if those are no part of one.
    pub basis: Vec<Integral>,
    /// The symmetries that were divided out.
    pub symmetries: Vec<Permutation>,
}

impl<'a> SectorTask<'a> {
    /// The integrals that a basis begins with.
    fn given(&self) -> &[Integral] {
        self.masters.as_deref().unwrap_or(&self.pinned)
    }

    /// Only an integral that may become a master can be rid of its pole.
    fn offers_numerators(&self) -> bool {
        !self.options.avoided.is_empty() || self.starts_from_numerators()
    }

    fn starts_from_numerators(&self) -> bool {
        self.prefers_numerators && self.masters.is_none()
    }

    pub fn point(&self, attempt: usize) -> SectorPoint<'a> {
        let keeps_numerators =
            attempt > 1 || self.offers_numerators() || self.given().iter().any(|integral| integral.numerators() > 0);
        let topology = &self.definition.topologies[self.sector_id.0];
        let lines = self.sector_id.1;
        SectorPoint { field: &self.definition.field, topology, lines, keeps_numerators, attempt, dimension: None }
    }

    pub fn has_masters(&self, run: &Run<'_>) -> Result<bool> {
        Ok(!self.given().is_empty() || self.point(0).unless_empty(run)?.is_some())
    }
}

impl OnCut<'_> {
    pub fn reducer(&self) -> Reducer {
        self.task.options.reducer_for(self.task.definition)
    }

    /// Whether its symmetries lower its count.
    pub fn needs_symmetries(&self, run: &Run<'_>) -> Result<bool> {
        if self.symmetries.is_empty() {
            return Ok(false);
        }
        let mut cut = self.task.point(0).cut(Purpose::Search)?;
        Ok(cut.reduce(&[cut.integrals(0, 0), cut.integrals(1, 0)].concat(), 1, run)? > self.basis.len())
    }

    /// A good basis of the cut that has these integrals, if one is found.
    pub fn completed(&self, part: &[Integral], run: &Run<'_>) -> Result<Option<Vec<Integral>>> {
        // FIRE would take a dot in place of a numerator anyway.
        let prefers_numerators = self.task.prefers_numerators && self.reducer() != Reducer::Fire;
        let is_alike = prefers_numerators == self.task.prefers_numerators || self.task.masters.is_some();
        if is_alike && part.iter().all(|master| self.basis.contains(master)) {
            return Ok(Some(self.basis.clone()));
        }
        let pinned = part.iter().chain(&self.task.pinned).unique().cloned().collect_vec();
        let options = Options { pinned: pinned.iter().cloned().collect(), ..self.task.options.clone() };
        let task = SectorTask { masters: None, pinned, options: &options, prefers_numerators, ..self.task.clone() };
        match solve(&task, &self.symmetries, run) {
            Err(error) if error.kind() == ErrorKind::Argument || error.is_giving_up() => Ok(None),
            solved => Ok(solved?.filter(|cut| cut.findings.verdict.is_good()).map(|cut| cut.basis)),
        }
    }
}

/// Finds a good basis on the sector's maximal cut. `None` if the sector has no masters.
pub fn solve<'a>(task: &SectorTask<'a>, symmetries: &[Permutation], run: &Run<'_>) -> Result<Option<OnCut<'a>>> {
    let attempts =
        |task: &SectorTask<'a>| with_attempts(|attempt| attempt_at(task, task.point(attempt), symmetries, run));
    if task.masters.is_none() && !task.ruled.is_empty() {
        let pinned = task.pinned.iter().chain(&task.ruled).unique().cloned().collect();
        match attempts(&SectorTask { pinned, ..task.clone() }) {
            Err(error) if error.kind() == ErrorKind::Argument => {}
            solved => {
                return Ok(
                    solved?.map(|cut| OnCut { task: SectorTask { pinned: task.pinned.clone(), ..cut.task }, ..cut })
                );
            }
        }
    }
    attempts(task)
}

/// A sector without a basis, if the error is a limit or bad luck.
pub fn given_up<'a>(task: &SectorTask<'a>, error: Error) -> Result<OnCut<'a>> {
    if !error.is_giving_up() {
        return Err(error);
    }
    let notes = [task.start.notes.clone(), vec![error.to_string()]].concat();
    let findings = SectorFindings { verdict: Verdict::Limit, notes, ..task.start.clone() };
    Ok(OnCut { task: task.clone(), findings, basis: Vec::new(), symmetries: Vec::new() })
}

fn attempt_at<'a>(
    task: &SectorTask<'a>,
    point: SectorPoint<'_>,
    all_symmetries: &[Permutation],
    run: &Run<'_>,
) -> Result<Option<OnCut<'a>>> {
    let options = task.options;
    let given = task.given();
    let mut report = task.start.clone();
    let cut = if given.is_empty() { point.unless_empty(run)? } else { Some(point.cut(Purpose::Search)?) };
    let Some(cut) = cut else { return Ok(None) };
    let keeps_given = task.masters.is_some();
    let mut space = Space::new(point, cut, given, all_symmetries, keeps_given, run)?;
    let count = space.count_with_all_symmetries;
    report.count_on_cut = Some(count);

    if count == 0 && given.is_empty() {
        return Ok(None);
    }
    let holds_given = space.holds_given()?;
    if !holds_given && !keeps_given {
        return Err(Error::new(
            ErrorKind::Argument,
            format!("the integrals pinned in sector {} are not independent", report.sector),
        ));
    }
    let symmetries = space.symmetries.clone();
    let on_cut = |findings, basis| Ok(Some(OnCut { task: task.clone(), findings, basis, symmetries }));
    if !holds_given {
        let dependent = space.dependent_given()?.into_iter().map(|position| &given[position]).join(", ");
        report.notes.push(format!("on the cut these are dependent on the entries before them: {dependent}"));
        return on_cut(SectorFindings { verdict: Verdict::Dependent, ..report }, Vec::new());
    }
    if keeps_given && given.len() < count {
        report.verdict = if given.is_empty() { Verdict::Unlisted } else { Verdict::Unsettled };
        return on_cut(
            report,
            space.start(Vec::new(), &|_| false)?.0.iter().map(|master| point.integral(master)).collect(),
        );
    }
    if task.starts_from_numerators() {
        space.take_numerators_first(run)?;
    }
    let mut is_first = true;
    let (start, best) = loop {
        let is_excluded = |sample: &CutIntegral| options.excluded.contains(&point.integral(sample));
        let numerators = if task.offers_numerators() { space.test_integrals() } else { Vec::new() };
        let (start, others) = space.start(numerators, &is_excluded)?;
        let masters: Vec<Integral> = start.iter().map(|master| point.integral(master)).collect();
        let entering = others.iter().map(|sample| (point.integral(sample), !is_excluded(sample))).collect();
        let candidates = Candidates::new(&masters, entering, options);
        let candidates = if keeps_given { candidates } else { candidates.with_free_exchanges(task.prefers_numerators) };
        let is_last = space.dots >= MOST_DOTS;
        let mut samples = CutSamples::new(&mut space, start, others, options, run)?;
        if std::mem::take(&mut is_first) && keeps_given {
            let (poles, bad) = FactorClassifier::apart(samples.badness_at_start);
            report.bad_degrees[0] = poles + bad;
        }
        let left = options.budget - report.bases_tried;
        let stop = if samples.badness_at_start == 0 {
            Stop::Good(candidates.start())
        } else {
            let most = match task.starts_from_numerators() {
                true => VISITS_FROM_NUMERATORS,
                false if is_last => left,
                false => VISITS_BEFORE_WIDENING,
            };
            let searched = search(&candidates, &mut samples, left.min(most), run)?;
            report.bases_tried += searched.visits;
            report.retries += searched.retries;
            searched.stop
        };
        let (badness, basis) = samples.least_bad.clone();
        report.verdict = match stop {
            Stop::Good(_) => Verdict::Good,
            _ if task.starts_from_numerators() && report.bases_tried < options.budget => {
                drop(space);
                let task = SectorTask { prefers_numerators: false, start: report, ..task.clone() };
                return attempt_at(&task, task.point(point.attempt), all_symmetries, run);
            }
            Stop::Exhausted if is_last || !candidates.movable[..candidates.width].contains(&true) => Verdict::Exhausted,
            _ if is_last || report.bases_tried >= options.budget => Verdict::BudgetSpent,
            _ => {
                space.widen(run)?;
                continue;
            }
        };
        let (poles, bad) = FactorClassifier::apart(badness);
        report.bad_degrees[1] = poles + bad;
        if badness > 0 && !options.avoided.is_empty() {
            let note = if poles > 0 {
                "an avoided factor is left"
            } else {
                "the avoided factors are out, but bad ones are left"
            };
            report.notes.push(note.to_owned());
        }
        break (masters, basis.iter().map(|&position| candidates.integrals[position].clone()).collect::<Vec<_>>());
    };
    if keeps_given {
        // Integrals that only filled up the reducer's basis stay out of it.
        let entering = best.iter().filter(|master| !start.contains(master));
        let leaving = given.iter().filter(|master| !best.contains(master));
        report.exchanges =
            leaving.zip(entering).map(|(old, new)| Exchange { old: old.clone(), new: new.clone() }).collect();
        report.masters_after.retain(|master| best.contains(master));
        report.masters_after.extend(report.exchanges.iter().map(|exchange| exchange.new.clone()));
        if report.verdict == Verdict::Good && !report.exchanges.is_empty() {
            report.verdict = Verdict::Cured;
        }
    } else {
        report.masters_before = best.clone();
        report.masters_after = best.clone();
    }
    if !keeps_given || !report.exchanges.is_empty() {
        report.masters_after.sort_by_key(Integral::complexity);
    }
    on_cut(report, best)
}
