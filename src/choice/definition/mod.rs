//! A good basis from a family's definition.

mod cuts;
mod listing;
mod plan;
mod roles;
mod sector;
mod targets;
mod whole;

use crate::base::findings::{Findings, SectorFindings, Verdict};
use crate::family::classes;
use crate::goal::Options;
use crate::{Definition, Error, ErrorKind, Integral, Result, Run, Sector};
use cuts::cuts;
use plan::{Plan, plan};
use sector::{Task, has_masters};
pub use whole::{Misfits, Reducer, unless_stopped};

/// Chooses the good basis in which the table of [`Options::targets`] is smallest, or starts from [`Options::masters`].
///
/// Each sector is solved on its maximal cut, and then the whole family, as far as [`Options::effort`] allows.
/// It works at random points, so its counts and verdicts hold with high probability.
pub fn choose(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Findings> {
    if options.criterion.length.is_some() {
        let message =
            "the length of a factor cannot be seen without a reduction: reduce the samples, and improve that table";
        return Err(Error::new(ErrorKind::Argument, message));
    }

    if !options.avoided.is_empty() {
        run.notice("factors are avoided within each sector: the terms at lower-level masters may still have them");
    }
    let classes = classes(definition, options.symmetries, run)?;
    let targets = targets::Targets::new(&classes, options)?;
    let Plan { tasks, outside } = plan(definition, &classes, options)?;
    let mut cuts = cuts(&tasks, &classes, run)?;
    if cuts.iter().all(|cut| cut.findings.equivalent.is_empty()) {
        cuts.iter_mut()
            .try_for_each(|cut| cut.needs_symmetries(run).map(|needs| cut.findings.uses_own_symmetry = needs))?;
    }
    let is_wanted = options.effort > 0 && options.level.is_none() && options.sectors.is_none() && !cuts.is_empty();
    let whole = if is_wanted { whole::refine(&classes, &cuts, &targets, options, run)? } else { None };
    let Findings { mut sectors, true_count, forecast, .. } = whole.unwrap_or_else(|| Findings {
        sectors: cuts.into_iter().map(|cut| cut.findings).collect(),
        ..Findings::default()
    });
    sectors.iter_mut().for_each(|sector| listing::add_notes(sector, true_count.is_some(), options));
    for masters in outside.into_values() {
        let notes = vec!["the sector vanishes, or is not below a top sector".to_owned()];
        sectors.push(SectorFindings {
            verdict: Verdict::Dependent,
            notes,
            ..SectorFindings::new(masters[0].sector(), masters)
        });
    }
    sectors.sort_by(|a, b| a.sector.cmp(&b.sector));
    let exchanges = sectors.iter().flat_map(|sector| sector.exchanges.clone()).collect();
    Ok(Findings { sectors, exchanges, true_count, forecast, ..Findings::default() })
}

/// The sectors for which [`choose`] has findings, found with a small part of its work.
pub fn sectors_with_masters(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Vec<Sector>> {
    let Plan { tasks, outside } = plan(definition, &classes(definition, options.symmetries, run)?, options)?;
    let mut sectors: Vec<Sector> = outside.into_values().map(|masters| masters[0].sector()).collect();
    let work = |task: &Task<'_>| has_masters(task, run);
    run.phase("probing the cuts", &tasks, work, |task, has| {
        sectors.extend(has.then(|| task.start.sector.clone()));
        Ok(())
    })?;
    sectors.sort();
    Ok(sectors)
}

/// The integrals in the derivatives of a basis from the cuts. Those of any other basis are much like them.
pub fn derivative_targets(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Vec<Integral>> {
    let basis = choose(definition, &Options { effort: 0, ..options.clone() }, &run.without_findings())?.basis();
    let mut targets = basis.clone();
    for variable in definition.invariants() {
        targets.extend(definition.derivatives(&basis, variable)?.into_iter().flat_map(|sum| sum.into_keys()));
    }
    Ok(targets)
}
