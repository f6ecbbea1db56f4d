//! Best-first search over bases.

use std::collections::{BTreeSet, HashSet};

use crate::search::candidates::{Basis, Cost, Reach};
use crate::search::slice::{Guide, Slice};
use crate::{Result, Run};

/// How many of the least bad bases are kept, to be compared exactly if none is good.
const RUNNERS_UP: usize = 4;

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
    /// By badness, score and cost.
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
    while let Some((_, cost, basis)) = frontier.pop_first() {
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
            trail.least_bad.insert((badness, guide.score(), cost, basis.clone()));
            if trail.least_bad.len() > RUNNERS_UP {
                trail.least_bad.pop_last();
            }
            if badness == 0 {
                return Ok(End::LooksGood(basis));
            }
        }
        let unseen = guide.neighbours(reach).filter(|(_, next)| !seen.contains(next));
        frontier.extend(unseen.map(|(score, next)| (score, candidates.cost(&next), next)));
        while frontier.len() > budget.saturating_mul(2) {
            frontier.pop_last();
            pruned = true;
        }
    }
    Ok(if pruned { End::NoMoreBudget } else { End::NoMoreBases })
}
