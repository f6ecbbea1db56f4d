//! The integrals that the search for a small basis looks at: the targets, and the candidates of each sector.

use itertools::Itertools;

use super::targets::Targets;
use crate::base::allowance::Allowance;
use crate::base::attempts::unlucky;
use crate::basis::on_cuts::{OnCut, SolvedCuts};
use crate::ibp::SolvedFamily;
use crate::{Integral, Result, Run};

/// The dots and numerators of the candidates, the most desirable first. Higher ones need more seeds than they save.
const CANDIDATE_DEGREES: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0)];

pub struct SearchRows {
    /// The integral of each row. A target that is also a candidate has two rows.
    pub integrals: Vec<Integral>,
    /// The rows of the targets, and then those of the candidates of each cut.
    pub sets: Vec<Vec<usize>>,
    /// The rows of the basis from the cuts.
    pub start: Vec<usize>,
    /// The rows of the reducer's basis.
    pub reducer_basis: Vec<usize>,
}

/// The targets of a sector are among its candidates, since a target that is a master needs no rule.
fn candidates(cut: &OnCut<'_>, targets: &Targets) -> Vec<Integral> {
    let low = CANDIDATE_DEGREES
        .iter()
        .flat_map(|&(dots, numerators)| cut.task.definition.integrals(cut.task.sector_id, dots, numerators));
    let targets = targets.sample.iter().filter(|target| target.sector() == cut.findings.sector).cloned();
    low.chain(targets.sorted_by_key(|target| target.dots() + target.numerators())).unique().collect()
}

/// The integrals in the order in which the reducer would make them masters.
fn reducer_order(cuts: &SolvedCuts<'_>, candidates: &[Vec<Integral>]) -> Vec<Integral> {
    let definition = cuts.definition();
    if let Some(masters) = &cuts.options.masters {
        let is_solved = |master: &&Integral| cuts.sectors.iter().any(|cut| cut.findings.sector == master.sector());
        return masters.iter().filter(is_solved).cloned().sorted_by_key(Integral::level).collect();
    }
    let reducer = cuts.options.reducer_for(definition);
    let usual = |a: &Integral, b: &Integral| reducer.compare(a, b, definition.job.fire_order.as_deref());
    let [ruled_out, _] = definition.ruled_integrals();
    let ordered = candidates.iter().flat_map(|of_sector| of_sector.iter().cloned().sorted_by(usual));
    ordered.filter(|candidate| !ruled_out.contains(candidate)).collect()
}

impl SearchRows {
    /// Afterwards the family's elimination covers the rows.
    pub fn new(
        cuts: &SolvedCuts<'_>,
        family: &mut SolvedFamily,
        targets: &Targets,
        attempt: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<SearchRows> {
        let candidates = cuts.sectors.iter().map(|cut| candidates(cut, targets)).collect_vec();
        let reducer_order = reducer_order(cuts, &candidates);
        let all = [&targets.sample[..], &reducer_order, &candidates.concat()].concat();
        family.cover(&all, attempt, allowance, run)?;
        let elimination = family.elimination();
        // At degenerate kinematics the wider seeds of the candidates may show more relations than those of the masters did.
        let start = elimination.independent(family.cut_masters())?;
        let reducer_basis = elimination.independent(&[&reducer_order, family.cut_masters()].concat())?;
        if start.len() > family.masters().len() || reducer_basis.len() != start.len() {
            return Err(unlucky("wider seeds change the number of masters"));
        }

        let mut integrals = targets.sample.clone();
        let mut sets = vec![(0..integrals.len()).collect_vec()];
        let needed =
            family.cut_masters().iter().chain(&reducer_basis).unique().into_group_map_by(|master| master.sector());
        for (cut, candidates) in cuts.sectors.iter().zip(&candidates) {
            let needed = &needed[&cut.findings.sector];
            let all = candidates.iter().chain(needed.iter().copied()).unique().cloned();
            let distinct =
                elimination.distinct(all.clone().sorted_by_key(|integral| cuts.options.excluded.contains(integral)));
            let first = integrals.len();
            integrals.extend(all.filter(|integral| distinct.contains(integral) || needed.contains(&integral)));
            sets.push((first..integrals.len()).collect());
        }
        let rows_of = |basis: &[Integral]| {
            let row =
                |master| integrals.iter().rposition(|integral| integral == master).expect("every master has a row");
            basis.iter().map(row).collect_vec()
        };
        Ok(SearchRows { start: rows_of(&start), reducer_basis: rows_of(&reducer_basis), integrals, sets })
    }

    pub fn integrals_at(&self, rows: &[usize]) -> Vec<Integral> {
        rows.iter().map(|&row| self.integrals[row].clone()).collect()
    }
}
