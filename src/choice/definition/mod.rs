//! A good basis from a family's definition.

mod plan;
mod sector;

use crate::base::findings::{Findings, SectorFindings, Verdict};
use crate::family::classes;
use crate::goal::Options;
use crate::{Definition, Error, ErrorKind, Event, Result, Run, Sector};
use plan::{Plan, plan};
use sector::{Task, has_masters, solve};

/// Chooses a good basis on the maximal cut of each sector, or cures [`Options::masters`].
///
/// It works at random points, so its counts and verdicts hold with high probability. Relations
/// that come from higher sectors are not seen, and can lower a count.
pub fn choose(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Findings> {
    if options.criterion.length.is_some() {
        let message =
            "the length of a factor cannot be seen without a reduction: reduce the samples, and improve that table";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    if !options.avoided.is_empty() {
        run.notice("factors are avoided on the cuts: the terms at lower-level masters are not seen");
    }
    let classes = classes(definition, options.symmetries, run)?;
    let Plan { tasks, outside } = plan(definition, &classes, options)?;
    let mut sectors = Vec::new();
    let work = |task: &Task<'_>, run: &Run<'_>| solve(task, &classes.symmetries(task.place), run);
    let (shared, mut large) = (run.shared(), Vec::new());
    run.phase(
        "solving the cuts",
        &tasks,
        |task| work(task, &shared),
        |task, solved| {
            if run.threads() > 1 && solved.as_ref().is_some_and(|solved| solved.verdict == Verdict::Limit) {
                large.push(task.clone());
                return Ok(());
            }
            solved
                .iter()
                .filter(|solved| solved.verdict == Verdict::Cured)
                .for_each(|cured| run.report(Event::Searched(cured)));
            sectors.extend(solved);
            Ok(())
        },
    )?;
    // What did not fit beside other sectors gets all the memory, so that the result does not depend on the threads.
    for task in &large {
        sectors.extend(work(task, run)?);
    }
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
    Ok(Findings { sectors, exchanges, ..Findings::default() })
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
