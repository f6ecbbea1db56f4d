//! A good basis for one sector of a definition, confirmed at a second point and prime.

use crate::base::findings::{Exchange, SectorFindings, Verdict};
use crate::basis_search::slice::Gauge;
use crate::basis_search::{Candidates, Stop, search};
use crate::family::{Permutation, Place};
use crate::goal::Options;
use crate::samples::cut::{CutSamples, Point, Powers, Role, Space, unlucky};
use crate::{Definition, Error, ErrorKind, Integral, Result, Run};

/// Pairs of points that may disagree before a sector is given up.
const ATTEMPTS: usize = 4;

/// Samples get no further dot past this, unless they need it to span the sector.
const MOST_DOTS: usize = 4;

/// The bases to visit before a further dot is tried instead.
const VISITS_BEFORE_WIDENING: usize = 300;

#[derive(Clone)]
pub struct Task<'a> {
    pub definition: &'a Definition,
    pub place: Place,
    /// The reducer's, if those are given.
    pub masters: Option<Vec<Integral>>,
    pub pinned: Vec<Integral>,
    pub options: &'a Options,
    /// What is known before the sector is solved.
    pub start: SectorFindings,
}

impl Task<'_> {
    /// The integrals that a basis begins with.
    fn given(&self) -> &[Integral] {
        self.masters.as_deref().unwrap_or(&self.pinned)
    }

    /// Only an integral that may become a master can be rid of its pole.
    fn offers_numerators(&self) -> bool {
        !self.options.avoided.is_empty()
    }

    fn point(&self, attempt: usize) -> Point<'_> {
        let keeps_numerators =
            attempt > 1 || self.offers_numerators() || self.given().iter().any(|integral| integral.numerators() > 0);
        let (topology, lines) = (&self.definition.topologies[self.place.0], self.place.1);
        Point { field: &self.definition.field, topology, lines, keeps_numerators, attempt }
    }

    fn is_unlisted(&self) -> bool {
        self.masters.as_ref().is_some_and(Vec::is_empty)
    }
}

/// A sector that hits a limit counts as having some.
pub fn has_masters(task: &Task<'_>, run: &Run<'_>) -> Result<bool> {
    match task.point(0).unless_empty(run) {
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        cut => Ok(!task.given().is_empty() || !matches!(cut, Ok(None))),
    }
}

/// `None` if the sector has no masters.
pub fn solve(task: &Task<'_>, symmetries: &[Permutation], run: &Run<'_>) -> Result<Option<SectorFindings>> {
    let mut last = unlucky("");
    for attempt in 0..ATTEMPTS {
        match attempt_at(task, task.point(attempt), symmetries, run) {
            Err(error) if error.kind() == ErrorKind::Inconsistent => last = error,
            Err(error) if error.kind() == ErrorKind::Limit => {
                last = error;
                break;
            }
            outcome => return outcome,
        }
    }
    let notes = [task.start.notes.clone(), vec![last.to_string()]].concat();
    Ok(Some(SectorFindings { verdict: Verdict::Limit, notes, ..task.start.clone() }))
}

/// What the reducer's count says, beside the `count` that all symmetries leave.
fn note_on_count(listed: usize, count: usize) -> Option<String> {
    match listed {
        _ if listed == count => None,
        0 => Some(format!("the reducer has no master here, and the cut has {count}")),
        _ if listed > count => {
            Some(format!("a missed relation: the reducer has {listed} masters, and the symmetries leave {count}"))
        }
        _ => Some(format!(
            "too few masters: the list has {listed} of the cut's {count}. Either one is missing, or the reducer knows a \
relation that the cut does not show. A reduction of the sector's samples settles it"
        )),
    }
}

fn attempt_at(
    task: &Task<'_>,
    point: Point<'_>,
    symmetries: &[Permutation],
    run: &Run<'_>,
) -> Result<Option<SectorFindings>> {
    let (options, given) = (task.options, task.given());
    let mut report = task.start.clone();
    let cut = if given.is_empty() { point.unless_empty(run)? } else { Some(point.cut(Role::Search)?) };
    let Some(cut) = cut else { return Ok(None) };
    let keeps_given = task.masters.is_some();
    let mut space = Space::new(point, cut, given, symmetries, keeps_given, run)?;
    let count = space.count_with_all_symmetries;
    report.count_on_cut = Some(count);
    report.notes.extend(task.masters.as_ref().and_then(|masters| note_on_count(masters.len(), count)));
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
    if task.is_unlisted() || !holds_given {
        report.verdict = if task.is_unlisted() { Verdict::Unlisted } else { Verdict::Dependent };
        return Ok(Some(report));
    }

    if keeps_given && given.len() < count {
        return Ok(Some(SectorFindings { verdict: Verdict::Unsettled, ..report }));
    }
    report.uses_own_symmetry = report.equivalent.is_empty() && space.needs_symmetries(run)?;
    let mut is_first = true;
    let (start, best) = loop {
        let is_excluded = |sample: &Powers| options.excluded.contains(&point.integral(sample));
        let numerators = if task.offers_numerators() { space.witnesses() } else { Vec::new() };
        let (start, others) = space.start(numerators, &is_excluded)?;
        let masters: Vec<Integral> = start.iter().map(|master| point.integral(master)).collect();
        let entering = others.iter().map(|sample| (point.integral(sample), !is_excluded(sample))).collect();
        let candidates = Candidates::new(&masters, entering, options);
        let candidates = if keeps_given { candidates } else { candidates.with_free_exchanges() };
        let is_last = space.dots >= MOST_DOTS;
        let mut samples = CutSamples::new(&mut space, start, others, options, run)?;
        if std::mem::take(&mut is_first) && keeps_given {
            let (poles, bad) = Gauge::apart(samples.badness_at_start);
            report.bad_degrees[0] = poles + bad;
        }
        let left = options.budget - report.bases_tried;
        let stop = if samples.badness_at_start == 0 {
            Stop::Good(candidates.start())
        } else {
            let searched =
                search(&candidates, &mut samples, if is_last { left } else { left.min(VISITS_BEFORE_WIDENING) }, run)?;
            report.bases_tried += searched.visits;
            report.retries += searched.retries;
            searched.stop
        };
        let (badness, basis) = samples.least_bad.clone();
        report.verdict = match stop {
            Stop::Good(_) => Verdict::Good,
            Stop::Exhausted if is_last || !candidates.movable[..candidates.width].contains(&true) => Verdict::Exhausted,
            _ if is_last || report.bases_tried >= options.budget => Verdict::BudgetSpent,
            _ => {
                space.widen(run)?;
                continue;
            }
        };
        let (poles, bad) = Gauge::apart(badness);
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
    if let Some(master) = best.iter().find(|master| options.excluded.contains(master)) {
        report.notes.push(format!("{master} is excluded, but remains a master"));
    }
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
        (report.masters_before, report.masters_after) = (best.clone(), best);
    }
    if !keeps_given || !report.exchanges.is_empty() {
        report.masters_after.sort_by_key(Integral::complexity);
    }
    Ok(Some(report))
}
