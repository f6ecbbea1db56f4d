//! From one good basis to the most desirable one.

use std::collections::{BTreeSet, HashSet};

use itertools::Itertools;

use crate::basis::search::Screen;
use crate::basis::search::candidates::{Basis, Candidates, Reach};
use crate::basis::search::slice::{Guide, Slice};
use crate::{Result, Run};

/// The most bases that are screened for being cheaper and good. Each costs four small determinants, so this is about a
/// second's work.
const SCREENED: usize = 250_000;

/// The most bases that are screened where the start is the cheapest basis. The walk has then only just left it, so
/// there is little to gain.
const SCREENED_IF_FREE: usize = 5_000;

/// The most bases that pass the screen and are then tried on the slices. A pass is nearly always good, and a trial is
/// dear.
const TRIED: usize = 200;

/// The cheapest basis found that looks as good as `good`, in which the guide must be.
pub fn polish(
    guide: &mut Guide<'_, impl Slice>,
    mut good: Basis,
    reach: Reach,
    screen: impl FnOnce() -> Result<Option<Screen>>,
    refuted: &HashSet<Basis>,
    run: &Run<'_>,
) -> Result<Basis> {
    let candidates = guide.candidates;
    loop {
        run.check_cancelled()?;
        let equal = guide.neighbours(reach).filter(|(score, next)| *score == guide.score() && !refuted.contains(next));
        match equal.map(|(_, next)| (candidates.cost(&next), next)).min() {
            Some((cost, next)) if cost < candidates.cost(&good) && guide.move_to(&next) && guide.badness() == 0 => {
                good = next
            }
            _ => break,
        }
    }

    // Good bases need not be neighbours of each other, so look at all that are near the start.
    let limit = candidates.cost(&good);
    let (most_exchanges, screened) = match candidates.has_free_exchanges() {
        true if limit <= candidates.cost(&candidates.start()) => return Ok(good),
        true => (candidates.width, SCREENED_IF_FREE),
        false if limit.excluded + limit.foreign > 0 => (candidates.width, SCREENED),
        false => (limit.exchanges as usize, SCREENED),
    };
    let Some(screen) = screen()? else { return Ok(good) };
    let reference = screen.determinants(&good);
    let mut cheaper = BTreeSet::new();
    for basis in (1..=most_exchanges).flat_map(|exchanges| bases_at(candidates, exchanges)).take(screened) {
        run.check_cancelled()?;
        let cost = candidates.cost(&basis);
        if cost < limit
            && (reach == Reach::AnySector || candidates.keeps_sectors(&basis))
            && !refuted.contains(&basis)
            && screen.ratio_separates(&screen.determinants(&basis), &reference)
        {
            cheaper.insert((cost, basis));
        }
    }
    for (_, basis) in cheaper.into_iter().take(TRIED) {
        run.check_cancelled()?;
        if guide.move_to(&basis) && guide.badness() == 0 {
            return Ok(basis);
        }
    }
    Ok(good)
}

/// The allowed sets of integrals that many exchanges from the start.
fn bases_at(candidates: &Candidates, exchanges: usize) -> impl Iterator<Item = Basis> {
    let movable = |range: std::ops::Range<usize>| range.filter(|&position| candidates.movable[position]);
    movable(candidates.width..candidates.integrals.len()).combinations(exchanges).flat_map(move |entering| {
        movable(0..candidates.width).combinations(exchanges).map(move |leaving| {
            (0..candidates.width).filter(|master| !leaving.contains(master)).chain(entering.iter().copied()).collect()
        })
    })
}
