//! Curing one group of a table's sectors, with as few of its rows as will do.

use super::samples::{Group, Rules, SampleMatrix, SearchState, TableSamples, Trial};
use crate::base::findings::Verdict;
use crate::basis::Options;
use crate::basis::search::{Stop, search};
use crate::{Integral, Result, Run};

/// A production table has far more rows than a search needs, so it begins with the simplest
/// ones, and takes `WIDENING` times as many each time that it fails.
const FIRST_ROWS: usize = 128;
/// A large step reaches all rows of any table in a few rounds.
const WIDENING: usize = 8;

pub struct Ending {
    /// `None` if nothing is better than the start.
    pub best: Option<Trial>,
    /// The outcome of each sector that stays bad.
    pub if_still_bad: Verdict,
    pub visits: usize,
    pub retries: usize,
}

pub fn cure(rules: &dyn Rules, group: &Group, options: &Options, run: &Run<'_>) -> Result<Ending> {
    let table = rules.table();
    let masters = table.masters().filter(|master| group.sectors.contains_key(&master.sector()));
    let masters: Vec<Integral> = masters.cloned().collect();
    // A sample that holds masters of a higher level would carry them into every rule it enters.
    let may_enter = |sample: &Integral| !options.excluded.contains(sample) && !table.reaches_upward(sample);
    let mut order: Vec<&Integral> = group.rows.iter().collect();
    order.sort_by_cached_key(|row| (!may_enter(row), !group.sectors.contains_key(&row.sector()), row.complexity()));

    let mut progress = SearchState::new(group, options);
    let mut wanted = FIRST_ROWS;
    let mut visits = 0;
    let mut retries = 0;
    let if_still_bad = loop {
        let mut samples = Vec::new();
        for (_, &row) in
            order.iter().enumerate().filter(|(rank, row)| *rank < wanted || progress.needed.contains(**row))
        {
            run.check_cancelled()?;
            samples.push((row.clone(), group.row(rules, row)?, may_enter(row)));
        }
        let loaded = samples.iter().map(|(row, ..)| row.clone()).collect();
        let complete = order.get(wanted).is_none_or(|row| !may_enter(row));
        let budget = (options.budget - visits).div_ceil(if complete { 1 } else { 2 });
        let block = &SampleMatrix::new(table.field(), &masters, samples, options);
        let mut samples = TableSamples { rules, group, block, loaded, progress: &mut progress, options, run };
        let searched = search(&block.candidates, &mut samples, budget, run)?;
        visits += searched.visits;
        retries += searched.retries;
        match searched.stop {
            Stop::Good(_) => break Verdict::Cured,
            Stop::NeedsRows => {}
            Stop::Exhausted if complete => break Verdict::Exhausted,
            _ if complete || visits >= options.budget => break Verdict::BudgetSpent,
            _ => wanted *= WIDENING,
        }
    };
    Ok(Ending { best: progress.best, if_still_bad, visits, retries })
}

#[cfg(all(test, feature = "flint"))]
mod tests {
    use super::*;
    use crate::Engine;
    use crate::arithmetic::modular::MERSENNE;
    use crate::basis::Criterion;
    use crate::basis::from_table::improve;
    use crate::formats::{Source, read_table};

    /// In `rules`, `z` stands for a polynomial that vanishes on the first slice.
    fn with_unlucky_slice(rules: &str) -> (String, usize) {
        let run = Run::new(Engine::flint().unwrap(), 1, &());
        let rules = rules.replace('z', &format!("(s-{})", MERSENNE.random_point(0, 2)[1]));
        let (table, _) = read_table(&[Source::from_text("rules", rules)], &run).unwrap();
        let options = Options::new(Criterion::new(table.field(), None, None, &run).unwrap());
        let report = improve(&table, &options, &run).unwrap().sectors.remove(0);
        assert_eq!(report.verdict, Verdict::Cured);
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
