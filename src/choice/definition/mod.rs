//! A good basis from a family's definition.

mod listing;
mod plan;
mod roles;
mod sector;
mod targets;
mod whole;

use crate::base::findings::{Findings, SectorFindings, Verdict};
use crate::family::{Classes, classes};
use crate::goal::Options;
use crate::{Definition, Error, ErrorKind, Event, Result, Run, Sector};
use plan::{Plan, plan};
use sector::{OnCut, Task, has_masters, solve};

/// Each sector that has masters, by level.
fn cuts<'a>(tasks: &[Task<'a>], classes: &Classes<'_>, run: &Run<'_>) -> Result<Vec<OnCut<'a>>> {
    let work = |task: &Task<'a>, run: &Run<'_>| solve(task, &classes.symmetries(task.place), run);
    let (shared, mut cuts, mut large) = (run.shared(), Vec::new(), Vec::new());
    run.phase(
        "solving the cuts",
        tasks,
        |task| work(task, &shared),
        |task, solved| {
            match solved {
                Some(cut) if run.threads() > 1 && cut.findings.verdict == Verdict::Limit => large.push(task.clone()),
                Some(cut) => {
                    (cut.findings.verdict == Verdict::Cured).then(|| run.report(Event::Searched(&cut.findings)));
                    cuts.push(cut);
                }
                None => {}
            }
            Ok(())
        },
    )?;
    // What did not fit beside other sectors gets all the memory, so that the result does not depend on the threads.
    for task in &large {
        cuts.extend(work(task, run)?);
    }
    cuts.sort_by_key(|cut| (cut.findings.sector.level(), cut.task.place));
    Ok(cuts)
}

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
        run.notice("factors are avoided on the cuts: the terms at lower-level masters are not seen");
    }
    let targets = targets::Targets::new(definition, options)?;
    let classes = classes(definition, options.symmetries, run)?;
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
