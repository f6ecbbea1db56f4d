//! A good basis from a family's definition: which sectors to look at, and in which order.

use std::collections::BTreeMap;

use super::sector::{Task, has_masters, solve};
use itertools::Itertools;

use crate::Family;
use crate::family::{Body, Classes, Lines, Topology, classes, lines_of};
use crate::findings::{Account, Open, Outcome, Remarks, SectorReport};
use crate::options::Options;
use crate::table::Table;
use crate::{Definition, Error, ErrorKind, Event, Integral, Result, Run, Sector};

/// The position of a family in its definition, and lines of that family.
type Place = (usize, Lines);

fn place_of(definition: &Definition, integral: &Integral) -> Result<Place> {
    let refuse = |why: String| Error::new(ErrorKind::Argument, format!("{integral} {why}"));
    let family = definition.topologies.iter().position(|topology| topology.name == *integral.family());
    let family = family.ok_or_else(|| refuse("is of no family of the definition".into()))?;
    let size = definition.topologies[family].size;
    if integral.indices().len() != size {
        return Err(refuse(format!("has a wrong index count: its family has {size}")));
    }
    Ok((family, lines_of(integral.indices())))
}

fn by_place<'a>(
    definition: &Definition,
    integrals: impl IntoIterator<Item = &'a Integral>,
) -> Result<BTreeMap<Place, Vec<Integral>>> {
    let mut places: BTreeMap<Place, Vec<Integral>> = BTreeMap::new();
    for integral in integrals {
        let own = places.entry(place_of(definition, integral)?).or_default();
        if !own.contains(integral) {
            own.push(integral.clone());
        }
    }
    Ok(places)
}

struct Plan<'a> {
    /// The slowest first, each with the sectors that are equivalent to it.
    tasks: Vec<(Task<'a>, Place, Remarks)>,
    /// The reducer's masters in sectors that vanish or are above the top ones.
    outside: BTreeMap<Place, Vec<Integral>>,
}

fn plan<'a>(definition: &'a Definition, classes: &Classes<'_>, options: &'a Options) -> Result<Plan<'a>> {
    let sector_at = |(family, lines): Place| definition.topologies[family].sector(lines);
    let mut listed = by_place(definition, options.masters.iter().flatten())?;
    let mut pinned = by_place(definition, &options.pinned)?;
    let mut tasks = Vec::new();
    for class in &classes.classes {
        let given = if options.masters.is_some() { &listed } else { &pinned };
        let mut kept: Vec<Place> = class.sectors.iter().copied().filter(|place| given.contains_key(place)).collect();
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
        let is_named = class.sectors.iter().any(|place| !kept.contains(place) && options.selects(&sector_at(*place)));
        for &place in &kept {
            let masters = options.masters.as_ref().map(|_| listed.remove(&place).unwrap_or_default());
            let task = Task {
                definition,
                topology: &definition.topologies[place.0],
                lines: place.1,
                masters,
                pinned: pinned.remove(&place).unwrap_or_default(),
                options,
            };
            let equivalent =
                class.sectors.iter().filter(|other| **other != place).map(|other| sector_at(*other)).collect();
            let twin = (place != kept[0]).then(|| {
                format!("a missed relation: it is equivalent to {}, which has masters too", sector_at(kept[0]))
            });
            if is_named || options.selects(&sector_at(place)) {
                tasks.push((task, place, Remarks { equivalent, notes: Vec::from_iter(twin), ..Remarks::default() }));
            }
        }
    }
    let is_listed = |pin: &&Integral| options.masters.as_ref().is_none_or(|masters| masters.contains(pin));
    let unfit = options.pinned.iter().find(|pin| !is_listed(pin) || options.excluded.contains(pin));
    if let Some(pin) = unfit.or(pinned.values().flatten().next().filter(|_| options.masters.is_none())) {
        let why = if options.excluded.contains(pin) { "is excluded too" } else { "is not a master" };
        return Err(Error::new(ErrorKind::Argument, format!("{pin} is pinned, but {why}")));
    }
    tasks.sort_by_cached_key(|(_, place, _)| std::cmp::Reverse(classes.difficulty(*place)));
    listed.retain(|place, _| options.selects(&sector_at(*place)));
    Ok(Plan { tasks, outside: listed })
}

/// Chooses a good basis on the maximal cut of each sector, or cures [`Options::masters`].
///
/// It works at random points, so its counts and verdicts hold with high probability. Relations
/// that come from higher sectors are not seen, and can lower a count.
pub fn choose(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Account> {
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
    let mut sectors: BTreeMap<Sector, (SectorReport, Remarks)> = BTreeMap::new();
    let work = |(task, place, remarks): &(Task<'_>, Place, Remarks)| {
        let symmetries = if options.symmetries { classes.symmetries(*place) } else { Vec::new() };
        solve(task, &symmetries, remarks.clone(), run)
    };
    run.phase("solving the cuts", &tasks, work, |_, solved| {
        if let Some((report, remarks)) = solved {
            if report.outcome == Outcome::Cured {
                run.report(Event::Sector(&report));
            }
            sectors.insert(report.sector.clone(), (report, remarks));
        }
        Ok(())
    })?;
    for masters in outside.into_values() {
        let notes = vec!["the sector vanishes, or is not below a top sector".to_owned()];
        let remarks = Remarks { open: Some(Open::Dependent), notes, ..Remarks::default() };
        sectors.insert(masters[0].sector(), (SectorReport::new(masters[0].sector(), masters), remarks));
    }
    let mut account = Account::default();
    for (sector, (report, remarks)) in sectors {
        account.findings.exchanges.extend(report.exchanges.iter().cloned());
        account.findings.sectors.push(report);
        account.remarks.insert(sector, remarks);
    }
    Ok(account)
}

impl Definition {
    /// Takes the reducer's integrals as those of this definition. A single family takes the
    /// reducer's name or number, and one that has no top sectors gets theirs. Integrals of other
    /// families are an error unless it `drops_others`.
    pub fn adopt(&mut self, mut integrals: Vec<Integral>, drops_others: bool, run: &Run<'_>) -> Result<Vec<Integral>> {
        let theirs: Vec<&Family> = integrals.iter().map(Integral::family).unique().collect();
        if let ([topology], [name]) = (&mut self.topologies[..], &theirs[..])
            && topology.name != **name
            && !(drops_others && matches!((name, &topology.name), (Family::Name(_), Family::Name(_))))
        {
            run.notice(format!("family {name} is taken to be the definition's family {}", topology.name));
            topology.name = (*name).clone();
        }
        integrals.retain(|integral| !drops_others || self.topology(integral.family()).is_some());
        if integrals.is_empty() {
            return Err(Error::new(ErrorKind::Argument, "it holds no integral of the definition's families"));
        }
        let places = by_place(self, &integrals)?;
        for (family, topology) in
            self.topologies.iter_mut().enumerate().filter(|(_, topology)| topology.tops.is_empty())
        {
            topology.tops = places.keys().filter(|(own, _)| *own == family).map(|(_, lines)| *lines).collect();
        }
        Ok(integrals)
    }

    /// The same for a table, which may have more families than the definition.
    pub fn adopt_families(&mut self, table: &Table, run: &Run<'_>) -> Result<()> {
        let members = table.members();
        let has_others = members.len() > 1;
        self.adopt(members, has_others, run).map(drop)
    }
}

impl Account {
    /// FIRE ignores an entry in a sector that it maps away, and which those are depends on its input.
    pub fn note_for_fire(&self, definition: &Definition, options: &Options, run: &Run<'_>) {
        let is_known =
            |topology: &Topology| matches!(topology.body, Body::Prepared { .. }) || topology.keeps_late_lines;
        if options.masters.is_none()
            && !definition.topologies.iter().all(is_known)
            && self.remarks.values().any(|remarks| !remarks.equivalent.is_empty())
        {
            run.notice(format!(
                "FIRE may keep other ones of the equivalent sectors: give its masters with {}, or turn symmetries off if it has none",
                run.option("masters")
            ));
        }
    }
}

/// The sectors for which [`choose`] has a report, found with a small part of its work.
pub fn sectors_with_masters(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Vec<Sector>> {
    let Plan { tasks, outside } = plan(definition, &classes(definition, options.symmetries, run)?, options)?;
    let mut sectors: Vec<Sector> = outside.into_values().map(|masters| masters[0].sector()).collect();
    run.phase(
        "probing the cuts",
        &tasks,
        |(task, ..)| has_masters(task, run),
        |(task, ..), has| {
            sectors.extend(has.then(|| task.topology.sector(task.lines)));
            Ok(())
        },
    )?;
    sectors.sort();
    Ok(sectors)
}
