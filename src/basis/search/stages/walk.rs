//! Best-first search over bases, with short tabu excursions from a plateau.

use std::collections::{BTreeSet, HashSet};

use crate::basis::search::candidates::{Basis, Cost, Reach};
use crate::basis::search::slice::{Guide, Slice};
use crate::{Result, Run};

/// How many of the least bad bases are kept, to be compared exactly if none is good. Each comparison rewrites the whole
/// group, so there are few.
const RUNNERS_UP: usize = 4;

/// Visits without a lower score, after which the walk is taken to be on a plateau. A descent seldom stalls for more
/// than a few.
const PATIENCE: usize = 40;

/// The visits of one excursion from a plateau. They suffice to climb out and come down elsewhere.
const EXCURSION: usize = 12;
/// The visits at the start of an excursion that must climb, so that it does not fall straight back.
const CLIMB: usize = 3;

/// Gets off a plateau, which may hold far too many bases to visit: climbs a little, and descends without turning back.
#[derive(Default)]
struct Excursions {
    least_score: i64,
    stalled: usize,
    /// The masters that have left on this excursion.
    banned: Vec<usize>,
}

impl Excursions {
    /// Where to go from `basis`, unless to the best of the frontier.
    fn next(&mut self, score: i64, basis: &Basis, neighbours: &[(i64, Basis)]) -> Option<Basis> {
        self.stalled = if score < self.least_score { 0 } else { self.stalled + 1 };
        self.least_score = self.least_score.min(score);
        let step = self.stalled.checked_sub(PATIENCE).map(|past| past % EXCURSION).filter(|step| *step > 0);
        let Some(step) = step else {
            self.banned.clear();
            return None;
        };
        let shuffled = |next: &Basis| {
            next.iter().fold(self.stalled as u64, |mix, &at| {
                (mix ^ at as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
            })
        };
        let open = neighbours.iter().filter(|(_, next)| !next.iter().any(|master| self.banned.contains(master)));
        let (_, next) =
            open.min_by_key(|(next_score, next)| (step <= CLIMB && *next_score <= score, *next_score, shuffled(next)))?;
        self.banned.extend(basis.iter().filter(|master| !next.contains(master)));
        Some(next.clone())
    }
}

pub enum End {
    LooksGood(Basis),
    NoMoreBases,
    NoMoreBudget,
}

/// What the walks among the same candidates have in common.
#[derive(Default)]
pub struct Trail {
    /// Bases that looked good and were not.
    pub refuted: HashSet<Basis>,
    /// The least bad bases so far, sorted by badness, score and cost.
    pub least_bad: BTreeSet<(i64, i64, Cost, Basis)>,
    pub visits: usize,
}

/// Visits bases by score, and by cost among equal scores, until the trail has `budget` visits.
pub fn walk(
    guide: &mut Guide<'_, impl Slice>,
    reach: Reach,
    trail: &mut Trail,
    budget: usize,
    run: &Run<'_>,
) -> Result<End> {
    let candidates = guide.candidates;
    let mut frontier = BTreeSet::from([(0, candidates.cost(&candidates.start()), candidates.start())]);
    let mut seen = HashSet::new();
    let mut pruned = false;
    let mut excursions = Excursions::default();
    let mut detour = None;
    while let Some(basis) = detour.take().or_else(|| frontier.pop_first().map(|(.., basis)| basis)) {
        run.check_cancelled()?;
        if !seen.insert(basis.clone()) {
            continue;
        }
        if trail.visits >= budget {
            return Ok(End::NoMoreBudget);
        }
        trail.visits += 1;
        if !guide.move_to(&basis) {
            continue;
        }
        if !trail.refuted.contains(&basis) {
            let badness = guide.badness();
            trail.least_bad.insert((badness, guide.score(), candidates.cost(&basis), basis.clone()));
            if trail.least_bad.len() > RUNNERS_UP {
                trail.least_bad.pop_last();
            }
            if badness == 0 {
                return Ok(End::LooksGood(basis));
            }
        }
        let unseen: Vec<_> = guide.neighbours(reach).filter(|(_, next)| !seen.contains(next)).collect();
        detour = excursions.next(guide.score(), &basis, &unseen);
        frontier.extend(unseen.into_iter().map(|(score, next)| (score, candidates.cost(&next), next)));
        while frontier.len() > budget.saturating_mul(2) {
            frontier.pop_last();
            pruned = true;
        }
    }
    Ok(if pruned { End::NoMoreBudget } else { End::NoMoreBases })
}
