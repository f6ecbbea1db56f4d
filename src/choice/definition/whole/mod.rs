//! With nothing cut: the true count, verdicts at all levels, and the smallest good basis.

mod early_masters;
mod improving;
mod reducer;
mod rows;

use itertools::Itertools;

use super::roles::{Roles, roles};
use super::sector::OnCut;
use super::targets::Targets;
use crate::base::findings::{Findings, Verdict};
use crate::family::Classes;
use crate::goal::Options;
use crate::solver::whole::{Probes, Solved, solve};
use crate::solver::{Allowance, with_attempts};
use crate::{Definition, ErrorKind, Integral, Result, Run, Sector};
use improving::Improving;
pub use reducer::{Misfits, Reducer};
use rows::Rows;

/// A family whose cuts are solved.
pub struct Whole<'a> {
    pub definition: &'a Definition,
    classes: &'a Classes<'a>,
    pub cuts: &'a [OnCut<'a>],
    pub roles: Roles,
    options: &'a Options,
    pub allowance: Allowance,
    run: &'a Run<'a>,
}

/// The masters of the cuts, with the relations between them.
pub struct Counted {
    /// Those that a basis takes first come first.
    pub masters: Vec<Integral>,
    pub solved: Solved,
    /// The positions of the independent ones.
    pub basis: Vec<usize>,
}

impl<'a> Whole<'a> {
    /// An error of the kind `Limit` if a cut has no basis.
    pub fn new(
        classes: &'a Classes<'a>,
        cuts: &'a [OnCut<'a>],
        options: &'a Options,
        run: &'a Run<'a>,
    ) -> Result<Whole<'a>> {
        if let Some(cut) = cuts.iter().find(|cut| cut.basis.is_empty()) {
            return Err(crate::Error::new(ErrorKind::Limit, format!("sector {} has no basis", cut.findings.sector)));
        }
        let (roles, allowance) = (roles(classes, cuts, run)?, Allowance::new(options.effort, run));
        Ok(Whole { definition: classes.definition, classes, cuts, roles, options, allowance, run })
    }

    pub fn count(&self) -> Result<Counted> {
        let all = self.cuts.iter().flat_map(|cut| cut.basis.iter().map(move |master| (cut, master)));
        let order = |&(cut, master): &(&OnCut<'_>, &Integral)| {
            let (is_listed, is_pinned) =
                (cut.findings.masters_after.contains(master), self.options.pinned.contains(master));
            (!is_listed, master.level(), !is_pinned, cut.task.place)
        };
        let masters = all.sorted_by_key(order).map(|(_, master)| master.clone()).collect_vec();
        with_attempts(|attempt| {
            let solved =
                solve(self.definition, &self.roles, &masters, Probes::All, (attempt, &self.allowance), self.run)?;
            let basis = solved.independent(&(0..masters.len()).collect_vec())?;
            Ok(Counted { masters: masters.clone(), solved, basis })
        })
    }

    /// Solves for those integrals, with the relations that the count has found.
    pub fn solve(&self, counted: &Counted, integrals: &[Integral], attempt: usize) -> Result<Solved> {
        let places = counted.solved.relations.iter().map(|relation| relation.place).collect_vec();
        solve(self.definition, &self.roles, integrals, Probes::Only(&places), (attempt, &self.allowance), self.run)
    }

    fn improve(&self, counted: &Counted, targets: &Targets) -> Result<Findings> {
        let improved = with_attempts(|attempt| {
            Improving::new(self, targets, Rows::new(self, counted, targets, attempt)?)?.findings()
        });
        let what = "the targets were not reduced, so the basis is judged on the cuts, and not made small";
        unless_stopped(improved, what, self.run)?
            .map_or_else(|| self.findings(&counted.masters, &counted.solved, &counted.basis), Ok)
    }

    /// The findings for a basis, which is at some positions among the integrals that were solved for.
    fn findings(&self, integrals: &[Integral], solved: &Solved, basis: &[usize]) -> Result<Findings> {
        let related_by = |integral: &Integral| -> Option<Sector> {
            let relation = solved.relation_for(integrals.iter().position(|own| own == integral)?, basis)?;
            Some(self.definition.sector(relation.place))
        };
        let mut parts = basis.iter().map(|&at| integrals[at].clone()).into_group_map_by(Integral::sector);
        let sector = |cut: &OnCut<'_>| {
            let part = parts.remove(&cut.findings.sector).unwrap_or_default();
            let mut findings = cut.findings_with(&part, &related_by, self.run)?;
            if findings.verdict == Verdict::Unlisted && part.is_empty() {
                findings.verdict = Verdict::Good;
            }
            Ok(findings)
        };
        let sectors = self.cuts.iter().map(sector).collect::<Result<_>>()?;
        Ok(Findings { sectors, true_count: Some(basis.len()), ..Findings::default() })
    }
}

/// `None`, with a notice, if the family is too large or its points keep disagreeing.
pub fn unless_stopped<T>(result: Result<T>, what: &str, run: &Run<'_>) -> Result<Option<T>> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Inconsistent) => {
            run.notice(format!("{what}: {error}"));
            Ok(None)
        }
        result => result.map(Some),
    }
}

/// As much as the effort allows, if any.
pub fn refine(
    classes: &Classes<'_>,
    cuts: &[OnCut<'_>],
    targets: &Targets,
    options: &Options,
    run: &Run<'_>,
) -> Result<Option<Findings>> {
    let counted = Whole::new(classes, cuts, options, run).and_then(|whole| Ok((whole.count()?, whole)));
    let what = "only the cuts were solved, so the count may be too high, and the basis is not made small";
    let Some((counted, whole)) = unless_stopped(counted, what, run)? else { return Ok(None) };
    whole.improve(&counted, targets).map(Some)
}
