//! The stages of a search: walk to a basis that looks good, polish it, and let the judge decide.

mod polish;

mod walk;

use super::slice::Guide;
use super::{Basis, Candidates, FullSearch, Judge, Ruling, SampleSource};
use crate::base::attempts::unlucky;
use crate::{Result, Run};
use polish::polish;
use walk::{End, Trail, walk};

/// A slice is unlucky once in a billion times, so this many in a row have another cause.
const MOST_UNLUCKY_SLICES: usize = 16;

/// Why a search stopped.
#[derive(Debug, PartialEq, Eq)]
pub enum Stop {
    Good(Basis),
    NeedsRows,
    Exhausted,
    BudgetSpent,
}

pub struct Searched {
    pub stop: Stop,
    /// The number of bases visited.
    pub visits: usize,
    /// How often the judge refused a basis that looked good.
    pub retries: usize,
}

/// Looks for a good basis other than the start, which is bad. If it finds none, the judge has seen the least bad ones.
pub fn search(
    candidates: &Candidates,
    samples: &mut (impl SampleSource + Judge),
    budget: usize,
    run: &Run<'_>,
) -> Result<Searched> {
    let mut trail = Trail { refuted: [candidates.start()].into(), ..Trail::default() };
    let mut stop = find_good(candidates, samples, &mut trail, budget, run)?;
    if matches!(stop, Stop::Exhausted | Stop::BudgetSpent) {
        for (.., basis) in trail.least_bad {
            if samples.rule_on(&basis)? == Ruling::Good {
                stop = Stop::Good(basis);
                break;
            }
        }
    }
    Ok(Searched { stop, visits: trail.visits, retries: trail.refuted.len() - 1 })
}

fn find_good(
    candidates: &Candidates,
    samples: &mut (impl SampleSource + Judge),
    trail: &mut Trail,
    budget: usize,
    run: &Run<'_>,
) -> Result<Stop> {
    let mut reaches = candidates.reaches();
    while let [reach, wider @ ..] = reaches {
        let slices = (0..MOST_UNLUCKY_SLICES).find_map(|_| samples.slices().transpose());
        let slices = slices.ok_or_else(|| unlucky("a denominator vanishes on every slice"))??;
        let mut guide = Guide::new(candidates, slices);
        let share = if wider.is_empty() { budget } else { budget.div_ceil(2) };
        match walk(&mut guide, *reach, trail, share, run)? {
            End::LooksGood(found) => {
                // Even one exchange may not be the cheapest: scores count a good root as bad until it is met.
                let basis = polish(&mut guide, found, *reach, || samples.screen(), &trail.refuted, run)?;
                if let Some(stop) = decide(samples, &basis)? {
                    return Ok(stop);
                }
                trail.least_bad.retain(|(.., kept)| *kept != basis);
                trail.refuted.insert(basis);
            }
            End::NoMoreBudget if wider.is_empty() => return Ok(Stop::BudgetSpent),
            End::NoMoreBudget | End::NoMoreBases => reaches = wider,
        }
    }
    Ok(match samples.full_search(budget)? {
        FullSearch::Only(basis) => decide(samples, &basis)?.unwrap_or(Stop::Exhausted),
        FullSearch::NoneIsGood => Stop::Exhausted,
        FullSearch::TooManyBases => Stop::BudgetSpent,
    })
}

fn decide(judge: &mut impl Judge, basis: &Basis) -> Result<Option<Stop>> {
    Ok(match judge.rule_on(basis)? {
        Ruling::Good => Some(Stop::Good(basis.clone())),
        Ruling::NeedsRows => Some(Stop::NeedsRows),
        Ruling::Refuted => None,
    })
}

#[cfg(all(test, feature = "flint"))]
mod tests {
    use super::*;
    use crate::arithmetic::modular::{Prime, Univariate};
    use crate::basis::Criterion;
    use crate::basis::Options;
    use crate::basis::search::Screen;
    use crate::basis::search::slice::{FactorClassifier, Ratio, Ratios};
    use crate::{Engine, Family, Integral};

    /// One master, and samples whose coefficients have these roots above and 500 below.
    struct MadeUp {
        roots: Vec<u64>,
        refused: Vec<usize>,
    }

    impl SampleSource for MadeUp {
        type Slice = Ratios;

        fn slices(&mut self) -> Result<Option<Vec<Ratios>>> {
            let prime = Prime::new(1_000_003);
            let engine = Engine::flint().unwrap();
            let factor = |root| Univariate::with_root(prime, root);
            let rows = self.roots.iter().map(|&root| vec![Ratio::new(&engine, factor(root), factor(500))]).collect();
            Ok(Some(vec![Ratios::new(rows, FactorClassifier::with_small_roots(prime), engine)]))
        }

        fn screen(&mut self) -> Result<Option<Screen>> {
            Ok(None)
        }
    }

    impl Judge for MadeUp {
        fn rule_on(&mut self, basis: &Basis) -> Result<Ruling> {
            let is_good = self.roots[basis[0] - 1] < 10 && !self.refused.contains(&basis[0]);
            Ok(if is_good { Ruling::Good } else { Ruling::Refuted })
        }

        fn full_search(&mut self, _budget: usize) -> Result<FullSearch> {
            Ok(FullSearch::NoneIsGood)
        }
    }

    #[test]
    fn a_made_up_matrix_drives_the_search() {
        let integral = |index: i32| Integral::new(Family::Number(1), [index]);
        let samples = (2..5).map(|index| (integral(index), true)).collect();
        let candidates = Candidates::new(&[integral(1)], samples, &Options::new(Criterion::default()));
        let outcome = |roots: [u64; 3], refused: &[usize]| {
            let mut made_up = MadeUp { roots: roots.into(), refused: refused.into() };
            let searched = search(&candidates, &mut made_up, 100, &Run::new(Engine::flint().unwrap(), 1, &())).unwrap();
            (searched.stop, searched.retries)
        };
        assert_eq!(outcome([700, 3, 4], &[]), (Stop::Good([2].into()), 0));
        assert_eq!(outcome([700, 3, 4], &[2]), (Stop::Good([3].into()), 1));
        assert_eq!(outcome([700, 800, 900], &[]), (Stop::Exhausted, 0));
    }
}
