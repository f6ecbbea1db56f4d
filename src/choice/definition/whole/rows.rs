//! The integrals that the whole family is solved for: the targets, and the candidates of each sector.

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Counted, Whole};
use crate::choice::definition::sector::OnCut;
use crate::choice::definition::targets::Targets;
use crate::solver::unlucky;
use crate::solver::whole::{Reduction, Solved};
use crate::{Integral, Result};

/// The dots and numerators of the candidates, the most desirable first.
const SHAPES: [(usize, usize); 6] = [(0, 0), (0, 1), (1, 0), (0, 2), (1, 1), (2, 0)];

pub struct Rows {
    /// That of each row. A target has a row of its own.
    pub integrals: Vec<Integral>,
    /// The targets, and then the candidates of each cut.
    pub sets: Vec<Vec<usize>>,
    /// The basis from the cuts.
    pub start: Vec<usize>,
    /// The reducer's.
    pub theirs: Vec<usize>,
    pub reduction: Reduction,
    /// For these rows alone.
    pub solved: Solved,
}

impl Rows {
    pub fn new(whole: &Whole<'_>, counted: &Counted, targets: &Targets, attempt: usize) -> Result<Rows> {
        let (definition, options, mut all) = (whole.definition, whole.options, IndexSet::new());
        let mut positions =
            |integrals: &[Integral]| integrals.iter().map(|own| all.insert_full(own.clone()).0).collect_vec();
        let (masters, sample) = (positions(&counted.masters), positions(&targets.sample));
        let given = positions(
            &options
                .masters
                .iter()
                .flatten()
                .filter(|own| whole.cuts.iter().any(|cut| cut.findings.sector == own.sector()))
                .cloned()
                .collect_vec(),
        );
        // A target that is a master has no rule.
        let shaped = |cut: &OnCut<'_>| {
            let own = targets.sample.iter().filter(|target| target.sector() == cut.findings.sector).cloned();
            let shaped = SHAPES.iter().flat_map(|&shape| definition.integrals(cut.task.place, shape));
            positions(
                &shaped.chain(own.sorted_by_key(|target| target.dots() + target.numerators())).unique().collect_vec(),
            )
        };
        let shaped = whole.cuts.iter().map(shaped).collect_vec();
        let all = all.into_iter().collect_vec();
        let solved = whole.solve(counted, &all, attempt)?;

        // Kira takes numerators before dots. FIRE takes few of either, then dots before numerators, and those on late lines.
        let usual = |at: &usize| match (all[*at].dots(), all[*at].numerators()) {
            (dots, numerators) if definition.program == "fire" => {
                ([dots + numerators, numerators, 0], all[*at].indices())
            }
            (dots, numerators) => ([u64::from(dots + numerators > 2), dots, numerators], &[][..]),
        };
        let theirs = match options.masters {
            Some(_) => given.into_iter().sorted_by_key(|&at| all[at].level()).collect_vec(),
            None => shaped.iter().flat_map(|own| own.iter().copied().sorted_by_key(usual)).collect(),
        };
        let (start, theirs) = (solved.independent(&masters)?, solved.independent(&[theirs, masters.clone()].concat())?);
        if start != counted.basis || theirs.len() != start.len() {
            return Err(unlucky("wider seeds change the number of masters"));
        }

        let (mut rows, mut sets) = (sample.clone(), vec![(0..sample.len()).collect_vec()]);
        let needed = masters.iter().chain(&theirs).copied().unique().into_group_map_by(|&at| all[at].sector());
        for (cut, shaped) in whole.cuts.iter().zip(&shaped) {
            let needed = &needed[&cut.findings.sector];
            let is_late = |at: &usize| options.excluded.contains(&all[*at]);
            let distinct = solved.distinct(&shaped.iter().chain(needed).copied().sorted_by_key(is_late).collect_vec());
            let own = shaped.iter().chain(needed).unique().filter(|at| distinct.contains(at) || needed.contains(at));
            let first = rows.len();
            rows.extend(own);
            sets.push((first..rows.len()).collect());
        }
        let row_of = |at: usize| rows.iter().rposition(|&own| own == at).expect("it is needed");
        let (start, theirs) = (start.into_iter().map(row_of).collect(), theirs.into_iter().map(row_of).collect());
        let (reduction, solved) = solved.reduction(&rows, whole.run)?;
        Ok(Rows { integrals: rows.iter().map(|&at| all[at].clone()).collect(), sets, start, theirs, reduction, solved })
    }
}
