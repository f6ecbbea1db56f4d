//! The sectors of a definition that the reducer's integrals are in.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Definition, SectorId, all_lines, lines_of, members};
use crate::{Error, ErrorKind, Integral, Result};

impl Definition {
    pub(crate) fn sector_id(&self, integral: &Integral) -> Result<SectorId> {
        let refuse = |why: String| Error::new(ErrorKind::Argument, format!("{integral} {why}"));
        let family = self.topologies.iter().position(|topology| topology.name == *integral.family());
        let family = family.ok_or_else(|| refuse("is of no family of the definition".into()))?;
        let size = self.topologies[family].size;
        if integral.indices().len() != size {
            return Err(refuse(format!("has a wrong index count: its family has {size}")));
        }
        Ok((family, lines_of(integral.indices())))
    }

    /// As [`Definition::sector_id`], for an integral that must lie in a top sector or below one.
    pub(crate) fn sector_id_inside(&self, integral: &Integral) -> Result<SectorId> {
        let (family, lines) = self.sector_id(integral)?;
        let is_inside = self.topologies[family].tops.iter().any(|top| lines & !top == 0);
        let message = || format!("{integral} is outside the family: it is in no top sector, nor below one");
        is_inside.then_some((family, lines)).ok_or_else(|| Error::new(ErrorKind::Argument, message()))
    }

    /// Whether an integral is outside only because the user has named other top sectors.
    pub(crate) fn is_set_aside(&self, integral: &Integral) -> bool {
        let is_below =
            |(family, lines): SectorId| self.topologies[family].set_aside.iter().any(|top| lines & !top == 0);
        self.sector_id_inside(integral).is_err() && self.sector_id(integral).is_ok_and(is_below)
    }

    /// The integrals of a sector with so many dots and numerators.
    pub(crate) fn integrals(&self, (family, lines): SectorId, dots: usize, numerators: usize) -> Vec<Integral> {
        let topology = &self.topologies[family];
        let lowered = members(all_lines(topology.size) & !lines).combinations_with_replacement(numerators);
        let integral = |(raised, lowered): (Vec<usize>, Vec<usize>)| {
            let mut indices = (0..topology.size).map(|line| (lines >> line & 1) as i32).collect_vec();
            raised.into_iter().for_each(|line| indices[line] += 1);
            lowered.into_iter().for_each(|line| indices[line] -= 1);
            Integral::new(topology.name.clone(), indices)
        };
        members(lines)
            .combinations_with_replacement(dots)
            .cartesian_product(lowered.collect_vec())
            .map(integral)
            .collect()
    }

    pub(crate) fn by_sector<'a>(
        &self,
        integrals: impl IntoIterator<Item = &'a Integral>,
    ) -> Result<BTreeMap<SectorId, Vec<Integral>>> {
        let mut places: BTreeMap<SectorId, Vec<Integral>> = BTreeMap::new();
        for integral in integrals.into_iter().unique() {
            places.entry(self.sector_id(integral)?).or_default().push(integral.clone());
        }
        Ok(places)
    }

    /// A family that has no top sectors gets those of the integrals.
    pub(crate) fn take_tops(&mut self, integrals: &[Integral]) -> Result<()> {
        let places = self.by_sector(integrals)?;
        for (family, topology) in
            self.topologies.iter_mut().enumerate().filter(|(_, topology)| topology.tops.is_empty())
        {
            let all = places.keys().filter(|(position, _)| *position == family).map(|(_, lines)| *lines);
            topology.tops = all
                .clone()
                .filter(|&sector| all.clone().all(|other| sector == other || sector & !other != 0))
                .collect();
            topology.add_images_to_tops();
        }
        Ok(())
    }
}
