//! What the cuts tell the solver for the whole family.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::sector::OnCut;
use crate::family::{Classes, SectorId};
use crate::ibp::{SectorPlan, SectorPlans};
use crate::{Event, Result, Run};

/// Where a reducer's masters show that it misses symmetries, only those count that it needs for so few.
pub fn sector_plans(classes: &Classes<'_>, cuts: &[OnCut<'_>], run: &Run<'_>) -> Result<SectorPlans> {
    let solved: BTreeMap<SectorId, &OnCut<'_>> = cuts.iter().map(|cut| (cut.task.sector_id, cut)).collect();
    let kept =
        |sectors: &[SectorId]| sectors.iter().copied().filter(|sector_id| solved.contains_key(sector_id)).collect_vec();
    let misses_some = cuts.iter().any(|cut| cut.findings.count_on_cut < Some(cut.basis.len()))
        || classes.classes.iter().any(|class| kept(&class.sectors).len() > 1);
    let mut plans = SectorPlans::new();
    let of_class = |sectors: &[SectorId], run: &Run<'_>| {
        let first = kept(sectors).first().copied();
        let plan = |&sector_id: &SectorId| {
            let to_itself = |symmetries: Vec<_>| symmetries.into_iter().map(|symmetry| (sector_id, symmetry)).collect();
            let (masters, symmetries) = match (solved.get(&sector_id), first.unwrap_or(sectors[0])) {
                (Some(cut), _) if misses_some && !cut.needs_symmetries(run)? => (cut.basis.clone(), Vec::new()),
                (Some(cut), _) => (cut.basis.clone(), to_itself(cut.symmetries.clone())),
                (None, _) if misses_some && first.is_none() => Default::default(),
                (None, image) if image == sector_id => (Vec::new(), to_itself(classes.symmetries(sector_id))),
                (None, image) => (Vec::new(), vec![(image, classes.mapping(sector_id, image))]),
            };
            Ok((sector_id, SectorPlan { masters, symmetries }))
        };
        sectors.iter().map(plan).collect::<Result<Vec<_>>>()
    };
    run.report(Event::Phase { name: "mapping sectors", total: classes.classes.len() as u64 });
    run.sharing_memory(
        &classes.classes,
        |class, run| of_class(&class.sectors, run),
        |_, of_class| {
            plans.extend(of_class?);
            run.report(Event::Advance(1));
            Ok(())
        },
    )?;
    Ok(plans)
}
