//! The sectors that do not vanish, in classes of equivalent ones.

use itertools::Itertools;

use super::normal_form::NormalForm;
use super::symanzik::{Labelled, Scaling, is_scaleless, scaling, within};
use super::symmetries::Permutation;
use super::{Body, Definition, SectorId, Topology, members};
use crate::{Error, ErrorKind, Event, Result, Run, limits};

/// The sectors that a thread takes at a time. One sector is too little work to hand over.
const CHUNK: usize = 64;

/// Sectors whose integrals are the same up to the order of the lines.
pub struct Class {
    /// The first sector is the one that a reducer keeps.
    pub sectors: Vec<SectorId>,
}

/// The classes of a definition, and what it takes to find the symmetries of a sector.
pub struct Classes<'a> {
    pub classes: Vec<Class>,
    pub definition: &'a Definition,
    /// U + F of each family that has propagators, at random points.
    polynomials: Vec<Vec<Labelled>>,
    symmetric: bool,
}

/// A hash that is equal for equivalent sectors.
type Invariant = (usize, u64);

/// Without `symmetric`, each sector is a class of its own.
pub fn classes<'a>(definition: &'a Definition, symmetric: bool, run: &Run<'_>) -> Result<Classes<'a>> {
    let symmetric = symmetric && !definition.job.forbids_symmetries;
    let polynomial = |topology: &Topology| {
        if topology.reach().count_ones() as usize > limits::LINES {
            let lines = topology.reach().count_ones();
            let option = run.option("top");
            let message =
                format!("{lines} lines in the top sectors: the limit is {}; name them with {option}", limits::LINES);
            return Err(Error::new(ErrorKind::Limit, message).at(format!("family {}", topology.name)));
        }
        topology.polynomial(definition, topology.reach())
    };
    let mut all = Classes { classes: Vec::new(), definition, polynomials: Vec::new(), symmetric };
    run.phase("expanding the polynomials", &definition.topologies, polynomial, |_, terms| {
        all.polynomials.push(terms);
        Ok(())
    })?;
    let order = |&(family, sector): &SectorId| {
        let topology = &definition.topologies[family];
        (
            family,
            topology.is_mapped_away(sector),
            if topology.keeps_late_lines { sector.reverse_bits() } else { sector },
        )
    };
    let alike = all
        .sectors(run)?
        .into_iter()
        .sorted_by_key(|(invariant, sector_id)| (*invariant, order(sector_id)))
        .collect_vec();
    let groups = alike.chunk_by(|a, b| symmetric && a.0 == b.0).collect_vec();
    let mut classes = Vec::new();
    run.weighted_phase(
        "comparing sectors",
        &groups,
        |group| group.len() as u64,
        |group| all.split(group, run),
        |_, split| {
            classes.extend(split);
            Ok(())
        },
    )?;
    classes.sort_by_key(|class: &Class| order(&class.sectors[0]));
    Classes { classes, ..all }.unless_empty(run)
}

impl Classes<'_> {
    /// Whether the sector has a scale, and its invariant unless it vanishes all the same.
    fn survey(&self, (family, sector): SectorId) -> Option<Option<Invariant>> {
        let topology = &self.definition.topologies[family];
        let invariant = match &topology.body {
            _ if sector == 0 || topology.cut & !sector != 0 => return None,
            Body::Propagators(_) if is_scaleless(&within(&self.polynomials[family], sector), sector) => return None,
            Body::Propagators(_) => {
                Some((0, if self.symmetric { self.normal_form((family, sector)).invariant() } else { 0 }))
            }
            Body::Prepared { zero_sectors, .. } => {
                let lowest_image = || topology.orbit(sector).images.iter().map(|(image, _)| u64::from(*image)).min();
                zero_sectors.binary_search(&sector).is_err().then(|| (family + 1, lowest_image().unwrap_or(0)))
            }
        };
        Some(invariant.filter(|_| !topology.is_declared_zero(sector)))
    }

    /// The sectors below the top ones that do not vanish, level by level.
    fn sectors(&self, run: &Run<'_>) -> Result<Vec<(Invariant, SectorId)>> {
        let topologies = &self.definition.topologies;
        let tops = topologies
            .iter()
            .enumerate()
            .flat_map(|(family, topology)| topology.tops.iter().map(move |&top| (family, top)))
            .collect_vec();
        let subsets = |level: u32, lines: u32| {
            (0..level).fold(1, |count: u64, k| count * u64::from(lines.saturating_sub(k)) / u64::from(k + 1))
        };
        let share =
            |level: u32| topologies.iter().map(|topology| subsets(level, topology.reach().count_ones())).sum::<u64>();
        let highest = tops.iter().map(|(_, top)| top.count_ones()).max().unwrap_or(0);
        run.report(Event::Phase { name: "finding sectors", total: (1..=highest).map(share).sum() });
        let mut found = Vec::new();
        let mut open = Vec::new();
        for level in (1..=highest).rev() {
            let tops_of_level = tops.iter().copied().filter(|(_, top)| top.count_ones() == level);
            let places: Vec<SectorId> = open.drain(..).chain(tops_of_level).sorted_unstable().dedup().collect();
            let chunks = places.chunks(CHUNK).collect_vec();
            let mut left = share(level);
            let step = left / chunks.len().max(1) as u64;
            run.in_order(
                &chunks,
                |chunk| Ok(chunk.iter().map(|&sector_id| self.survey(sector_id)).collect_vec()),
                |chunk, surveyed| {
                    for (&(family, sector), invariant) in
                        chunk.iter().zip(surveyed).filter_map(|(sector_id, surveyed)| Some((sector_id, surveyed?)))
                    {
                        found.extend(invariant.map(|invariant| (invariant, (family, sector))));
                        open.extend(members(sector).map(|line| (family, sector ^ 1 << line)));
                    }
                    left -= step;
                    run.report(Event::Advance(step));
                    Ok(())
                },
            )?;
            run.report(Event::Advance(left));
        }
        Ok(found)
    }

    /// Sectors with one invariant are nearly always one class.
    fn split(&self, group: &[(Invariant, SectorId)], run: &Run<'_>) -> Result<Vec<Class>> {
        if let [(_, only)] = group {
            return Ok(vec![Class { sectors: vec![*only] }]);
        }
        let mut classes: Vec<(NormalForm, Class)> = Vec::new();
        for &(_, sector_id) in group {
            run.check_cancelled()?;
            let topology = &self.definition.topologies[sector_id.0];
            let normal_form = self.normal_form(sector_id);
            match classes.iter_mut().find(|(first, _)| topology.mapping(&normal_form, first).is_some()) {
                Some((_, class)) => class.sectors.push(sector_id),
                None => classes.push((normal_form, Class { sectors: vec![sector_id] })),
            }
        }
        Ok(classes.into_iter().map(|(_, class)| class).collect())
    }

    /// An empty list would pass for a result, where the top sector is most likely a mistake.
    fn unless_empty(self, run: &Run<'_>) -> Result<Self> {
        let alive: std::collections::BTreeSet<usize> =
            self.classes.iter().flat_map(|class| &class.sectors).map(|sector_id| sector_id.0).collect();
        for (_, topology) in self
            .definition
            .topologies
            .iter()
            .enumerate()
            .filter(|(family, topology)| !alive.contains(family) && !topology.tops.is_empty())
        {
            let top = topology.tops[0];
            let name = &topology.name;
            let why = match members(topology.cut & !top).next() {
                Some(line) => format!("it lacks the cut propagator {}", line + 1),
                None if topology.is_declared_zero(top) => "the definition sets it to zero".to_owned(),
                None => "it has no scale".to_owned(),
            };
            let message = format!(
                "all of family {name} vanishes, with its top sector {top} (b{}): {why}",
                topology.sector(top).digits()
            );
            if alive.is_empty() {
                return Err(Error::new(ErrorKind::Argument, message));
            }
            run.notice(message);
        }
        Ok(self)
    }

    /// The sectors whose integrals dimensional regularisation does not define, the lowest first. A start file shows none.
    pub fn undefined(&self) -> Vec<SectorId> {
        let is_undefined = |&(family, sector): &SectorId| {
            matches!(self.definition.topologies[family].body, Body::Propagators(_))
                && scaling(&within(&self.polynomials[family], sector), sector) == Scaling::Undefined
        };
        let classes = self.classes.iter().filter(|class| is_undefined(&class.sectors[0]));
        classes.flat_map(|class| class.sectors.clone()).sorted_by_key(|(_, lines)| lines.count_ones()).collect()
    }

    /// The top sectors. One that vanishes gives way to the highest below it that do not.
    pub fn tops(&self) -> Vec<SectorId> {
        let alive = self.classes.iter().flat_map(|class| class.sectors.iter().copied());
        let mut tops = Vec::new();
        let is_below = |(family, lines): SectorId, top: SectorId| family == top.0 && lines & !top.1 == 0;
        for sector_id in alive.sorted_by_key(|sector_id| std::cmp::Reverse(sector_id.1.count_ones())) {
            let is_named = self.definition.topologies[sector_id.0].tops.contains(&sector_id.1);
            tops.extend((is_named || !tops.iter().any(|&top| is_below(sector_id, top))).then_some(sector_id));
        }
        tops
    }

    fn normal_form(&self, (family, sector): SectorId) -> NormalForm {
        self.definition.topologies[family].normal_form(&self.polynomials[family], sector)
    }

    /// A guess at how long a sector takes, compared with others.
    pub fn difficulty(&self, (family, sector): SectorId) -> usize {
        within(&self.polynomials[family], sector).len() + sector.count_ones() as usize
    }

    /// [`Topology::symmetries`], from the polynomial at hand; none unless symmetries count.
    pub fn symmetries(&self, (family, sector): SectorId) -> Vec<Permutation> {
        if self.symmetric {
            self.definition.topologies[family].symmetries_by(&self.polynomials[family], sector)
        } else {
            Vec::new()
        }
    }

    /// For each line of a sector, the one of another of its class that it becomes. Both are numbered from 0.
    pub fn mapping(&self, from: SectorId, to: SectorId) -> Permutation {
        self.definition.topologies[from.0]
            .mapping(&self.normal_form(from), &self.normal_form(to))
            .expect("they are of one class")
    }
}
