//! Which sectors of a definition to look at, and in which order.

use std::collections::BTreeMap;

use super::sector::SectorTask;
use crate::base::findings::SectorFindings;
use crate::basis::Options;
use crate::family::{Classes, SectorId};
use crate::{Error, ErrorKind, Integral, Result};

pub struct Tasks<'a> {
    /// The slowest first.
    pub tasks: Vec<SectorTask<'a>>,
    /// The reducer's masters in sectors that vanish or are above the top ones.
    pub outside: BTreeMap<SectorId, Vec<Integral>>,
}

impl<'a> Tasks<'a> {
    pub fn new(classes: &Classes<'a>, options: &'a Options) -> Result<Tasks<'a>> {
        let definition = classes.definition;
        let mut ruled =
            definition.by_sector(&definition.ruled_integrals().into_iter().rev().flatten().collect::<Vec<_>>())?;
        let sector_at = |sector_id: SectorId| definition.sector(sector_id);
        let mut listed = definition.by_sector(options.masters.iter().flatten())?;
        let mut pinned = definition.by_sector(&options.pinned)?;
        let mut tasks = Vec::new();
        let prefers_numerators = options.targets.iter().flatten().all(|target| target.dots() == 0);
        for class in &classes.classes {
            let given = if options.masters.is_some() { &listed } else { &pinned };
            let mut kept: Vec<SectorId> =
                class.sectors.iter().copied().filter(|sector_id| given.contains_key(sector_id)).collect();
            if let ([first, second, ..], None) = (&kept[..], &options.masters) {
                let message = format!(
                    "integrals are pinned in {} and {}, which are equivalent",
                    sector_at(*first),
                    sector_at(*second)
                );
                return Err(Error::new(ErrorKind::Argument, message));
            }
            if kept.is_empty() {
                kept.push(class.sectors[0]);
            }
            let is_named = class
                .sectors
                .iter()
                .any(|sector_id| !kept.contains(sector_id) && options.selects(&sector_at(*sector_id)));
            for &sector_id in &kept {
                let masters = options.masters.as_ref().map(|_| listed.remove(&sector_id).unwrap_or_default());
                let mut start = SectorFindings::new(sector_at(sector_id), masters.clone().unwrap_or_default());
                start.equivalent =
                    class.sectors.iter().filter(|other| **other != sector_id).map(|other| sector_at(*other)).collect();
                start.notes.extend((sector_id != kept[0]).then(|| {
                    format!("a missed relation: it is equivalent to {}, which has masters too", sector_at(kept[0]))
                }));
                let pinned = pinned.remove(&sector_id).unwrap_or_default();
                let ruled = ruled.remove(&sector_id).unwrap_or_default();
                if is_named || options.selects(&start.sector) {
                    tasks.push(SectorTask {
                        definition,
                        sector_id,
                        masters,
                        pinned,
                        ruled,
                        options,
                        prefers_numerators,
                        start,
                    });
                }
            }
        }
        let is_listed = |pin: &&Integral| options.masters.as_ref().is_none_or(|masters| masters.contains(pin));
        let unfit = options.pinned.iter().find(|pin| !is_listed(pin) || options.excluded.contains(pin));
        if let Some(pin) = unfit.or(pinned.values().flatten().next().filter(|_| options.masters.is_none())) {
            let why = if options.excluded.contains(pin) { "is excluded too" } else { "is not a master" };
            return Err(Error::new(ErrorKind::Argument, format!("{pin} is pinned, but {why}")));
        }
        tasks.sort_by_cached_key(|task| std::cmp::Reverse(classes.difficulty(task.sector_id)));
        listed.retain(|sector_id, _| options.selects(&sector_at(*sector_id)));
        Ok(Tasks { tasks, outside: listed })
    }
}
