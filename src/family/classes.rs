//! The sectors that do not vanish, in classes of equivalent ones.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::normal_form::Shape;
use super::symanzik::{Labelled, is_scaleless, symanzik, within};
use super::{Body, Definition, Lines, Place, Topology, members};
use crate::arithmetic::modular::MERSENNE;
use crate::{Error, ErrorKind, Result, Run, limits};

/// For each position, the one that it moves to.
pub type Permutation = Vec<usize>;

/// Sectors whose integrals are the same up to the order of the lines.
pub struct Class {
    /// Each as the position of its family and its lines. The first is the one that a reducer keeps.
    pub sectors: Vec<Place>,
}

/// The classes of a definition, and what it takes to find the symmetries of a sector.
pub struct Classes<'a> {
    pub classes: Vec<Class>,
    definition: &'a Definition,
    /// U + F of each family that has propagators, at a random point.
    polynomials: Vec<Vec<Labelled>>,
}

fn moved(lines: Lines, permutation: &Permutation) -> Lines {
    members(lines).fold(0, |image, line| image | 1 << permutation[line])
}

impl Topology {
    fn shape(&self, terms: &[Labelled], sector: Lines) -> Shape {
        Shape::new(sector, within(terms, sector), |line| u64::from(self.cut >> line & 1))
    }

    /// The sectors below the top ones that do not vanish, each with the invariant of its shape.
    fn sectors(&self, terms: &[Labelled], symmetric: bool, run: &Run<'_>) -> Result<Vec<(Lines, u64)>> {
        let (mut found, mut seen, mut open) = (Vec::new(), FxHashSet::default(), self.tops.clone());
        while let Some(sector) = open.pop() {
            run.check_cancelled()?;
            if sector == 0 || self.cut & !sector != 0 || !seen.insert(sector) {
                continue;
            }
            let is_declared_zero = match &self.body {
                Body::Propagators(_) if is_scaleless(&within(terms, sector), sector) => continue,
                Body::Propagators(_) => self.is_declared_zero(sector),
                Body::Prepared { zero_sectors, .. } => {
                    zero_sectors.binary_search(&sector).is_ok() || self.is_declared_zero(sector)
                }
            };
            if !is_declared_zero {
                found.push((sector, if symmetric { self.shape(terms, sector).invariant() } else { 0 }));
            }
            open.extend(members(sector).map(|line| sector ^ 1 << line));
        }
        found.sort_by_key(|&(sector, _)| if self.keeps_late_lines { sector.reverse_bits() } else { sector });
        Ok(found)
    }

    /// Each image of a sector under the declared symmetries with a permutation that leads there,
    /// and the permutations that lead back to the sector itself.
    fn orbit(&self, sector: Lines, symmetries: &[Permutation]) -> (Vec<(Lines, Permutation)>, BTreeSet<Permutation>) {
        let (mut images, mut own) = (vec![(sector, Vec::from_iter(0..self.size))], BTreeSet::new());
        let mut next = 0;
        while let Some((_, path)) = images.get(next).cloned() {
            for symmetry in symmetries {
                let longer: Permutation = path.iter().map(|&line| symmetry[line]).collect();
                let image = moved(sector, &longer);
                match images.iter().find(|(known, _)| *known == image) {
                    Some((_, back)) => {
                        own.insert(longer.iter().filter_map(|line| back.iter().position(|b| b == line)).collect());
                    }
                    None => images.push((image, longer)),
                }
            }
            next += 1;
        }
        (images, own)
    }
}

/// Without `symmetric`, each sector is a class of its own.
pub fn classes<'a>(definition: &'a Definition, symmetric: bool, run: &Run<'_>) -> Result<Classes<'a>> {
    let survey = |topology: &Topology| {
        if topology.reach().count_ones() as usize > limits::LINES {
            let (lines, option) = (topology.reach().count_ones(), run.option("top"));
            let message =
                format!("{lines} lines in the top sectors: the limit is {}; name them with {option}", limits::LINES);
            return Err(Error::new(ErrorKind::Limit, message).at(format!("family {}", topology.name)));
        }
        let terms = topology.polynomial(definition, topology.reach())?;
        topology.sectors(&terms, symmetric, run).map(|sectors| (terms, sectors))
    };
    let mut all = Classes { classes: Vec::new(), definition, polynomials: Vec::new() };
    let mut by_invariant: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    run.phase("finding sectors and symmetries", &definition.topologies, survey, |topology, (terms, sectors)| {
        let family = all.polynomials.len();
        all.polynomials.push(terms);
        let mut by_sector: FxHashMap<Lines, usize> = FxHashMap::default();
        for (sector, invariant) in sectors {
            run.check_cancelled()?;
            let known = match &topology.body {
                _ if !symmetric => None,
                Body::Prepared { symmetries, .. } => {
                    topology.orbit(sector, symmetries).0.iter().find_map(|(image, _)| by_sector.get(image).copied())
                }
                Body::Propagators(_) => by_invariant.get(&invariant).and_then(|candidates| {
                    let shape = all.shape((family, sector));
                    candidates
                        .iter()
                        .copied()
                        .find(|&class| shape.matching(&all.shape(all.classes[class].sectors[0])).is_some())
                }),
            };
            let class = known.unwrap_or_else(|| {
                all.classes.push(Class { sectors: Vec::new() });
                by_invariant.entry(invariant).or_default().push(all.classes.len() - 1);
                all.classes.len() - 1
            });
            all.classes[class].sectors.push((family, sector));
            by_sector.insert(sector, class);
        }
        Ok(())
    })?;
    Ok(all)
}

impl Topology {
    /// U + F of those lines at a random point; nothing if there are no propagators.
    pub(super) fn polynomial(&self, definition: &Definition, lines: Lines) -> Result<Vec<Labelled>> {
        let Body::Propagators(exact) = &self.body else { return Ok(Vec::new()) };
        let terms = symanzik(&MERSENNE, &exact.at_random(&definition.field)?, lines);
        Ok(terms.into_iter().map(|(monomial, value)| Labelled::new(monomial, value)).collect())
    }

    /// Permutations that generate the symmetries of a sector. They number its lines from 0.
    pub fn symmetries(&self, definition: &Definition, sector: Lines) -> Result<Vec<Permutation>> {
        Ok(self.symmetries_by(&self.polynomial(definition, sector)?, sector))
    }

    fn symmetries_by(&self, terms: &[Labelled], sector: Lines) -> Vec<Permutation> {
        let place = |line: usize| (sector & ((1 << line) - 1)).count_ones() as usize;
        let local = |image: &dyn Fn(usize) -> usize| members(sector).map(|line| place(image(line))).collect();
        match &self.body {
            Body::Prepared { symmetries, .. } => {
                self.orbit(sector, symmetries).1.iter().map(|p| local(&|line| p[line])).collect()
            }
            Body::Propagators(_) => {
                self.shape(terms, sector).automorphisms().iter().map(|m| local(&|line| m[line].into())).collect()
            }
        }
    }
}

impl Classes<'_> {
    fn shape(&self, (family, sector): Place) -> Shape {
        self.definition.topologies[family].shape(&self.polynomials[family], sector)
    }

    /// A guess at how long a sector takes, compared with others.
    pub fn difficulty(&self, (family, sector): Place) -> usize {
        within(&self.polynomials[family], sector).len() + sector.count_ones() as usize
    }

    /// [`Topology::symmetries`], from the polynomial at hand.
    pub fn symmetries(&self, (family, sector): Place) -> Vec<Permutation> {
        self.definition.topologies[family].symmetries_by(&self.polynomials[family], sector)
    }
}
