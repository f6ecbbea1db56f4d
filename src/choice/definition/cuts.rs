//! All sectors on their cuts.

use super::sector::{OnCut, Task, solve};
use crate::base::findings::Verdict;
use crate::family::Classes;
use crate::{Event, Result, Run};

/// Each sector that has masters, by level.
pub fn cuts<'a>(tasks: &[Task<'a>], classes: &Classes<'_>, run: &Run<'_>) -> Result<Vec<OnCut<'a>>> {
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
