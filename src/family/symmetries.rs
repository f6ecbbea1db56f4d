//! The symmetries of one sector, and between two.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::normal_form::NormalForm;
use super::symanzik::{Labelled, is_scaleless, symanzik, within};
use super::{Body, Definition, Lines, Topology, members};
use crate::arithmetic::modular::{MERSENNE, Prime};
use crate::{Error, ErrorKind, Result};

/// For each position, the one that it moves to.
pub type Permutation = Vec<usize>;

/// A symmetry that holds for one sector alone, as LiteRed finds them for FIRE.
#[derive(Clone, Debug)]
pub struct SectorMapping {
    pub sector: Lines,
    /// What it does with the positions that are no lines of the sector does not matter.
    pub permutation: Permutation,
}

/// What the declared symmetries do with one sector.
pub(super) struct Orbit {
    /// Each image, with a permutation that leads there.
    pub images: Vec<(Lines, Permutation)>,
    /// The permutations that lead back to the sector itself.
    stabilizer: BTreeSet<Permutation>,
}

fn inverse(permutation: &Permutation) -> Permutation {
    (0..permutation.len()).sorted_by_key(|&position| permutation[position]).collect()
}

/// A term of U + F counts as missing, and two count as equal, only if they are so modulo both primes.
const PRIMES: [Prime; 2] = [MERSENNE, Prime::new(2_147_483_489)];

fn moved(lines: Lines, permutation: &Permutation) -> Lines {
    members(lines).fold(0, |image, line| image | 1 << permutation[line])
}

/// What becomes of each line of a sector, with the lines of it and of its image numbered from 0.
fn local(sector: Lines, image: Lines, moves: impl Fn(usize) -> usize) -> Permutation {
    members(sector).map(|line| (image & ((1 << moves(line)) - 1)).count_ones() as usize).collect()
}

impl Topology {
    /// U + F of those lines at random points; nothing if there are no propagators.
    pub(super) fn polynomial(&self, definition: &Definition, lines: Lines) -> Result<Vec<Labelled>> {
        let Body::Propagators(exact) = &self.body else { return Ok(Vec::new()) };
        let mut labels = std::collections::BTreeMap::new();
        for (prime, shift) in PRIMES.into_iter().zip([0, 33]) {
            let unlucky = || {
                Error::new(ErrorKind::ZeroDenominator, format!("a denominator is a multiple of {}", prime.modulus()))
            };
            let propagators = exact.at(prime, &prime.random_point(0, definition.field.width())).ok_or_else(unlucky)?;
            for (monomial, value) in symanzik(&prime, &propagators, lines) {
                *labels.entry(monomial).or_insert(0u64) ^= value << shift;
            }
        }
        Ok(self.with_zeros(labels.into_iter().map(|(monomial, label)| Labelled::new(monomial, label)).collect(), lines))
    }

    /// Adds a term for each sector that is zero only because the definition says so, since a symmetry must keep those.
    pub(super) fn with_zeros(&self, mut terms: Vec<Labelled>, lines: Lines) -> Vec<Labelled> {
        let mut seen = FxHashSet::default();
        let mut open = Vec::from_iter((!self.zeros.is_empty()).then_some(lines));
        let mut zeros = Vec::new();
        while let Some(sector) = open.pop() {
            if self.cut & !sector == 0 && seen.insert(sector) && !is_scaleless(&within(&terms, sector), sector) {
                zeros.extend(self.is_declared_zero(sector).then(|| Labelled::for_zero(sector)));
                open.extend(members(sector).map(|line| sector ^ 1 << line));
            }
        }
        terms.extend(zeros);
        terms.sort_by_key(|term| term.monomial);
        terms
    }

    /// Lines match only if they have the same mark.
    pub(super) fn mark(&self, line: usize) -> u64 {
        let sign = if let Body::Propagators(propagators) = &self.body { propagators.marks[line] } else { 0 };
        sign << 1 | u64::from(self.cut >> line & 1)
    }

    pub(super) fn normal_form(&self, terms: &[Labelled], sector: Lines) -> NormalForm {
        NormalForm::new(sector, within(terms, sector), |line| self.mark(line))
    }

    /// The declared symmetries that apply to a sector. They must keep the cut lines.
    fn declared_symmetries(&self, sector: Lines) -> Vec<Permutation> {
        let Body::Prepared { symmetries, mappings, .. } = &self.body else { return Vec::new() };
        let mut found = symmetries.clone();
        for SectorMapping { sector: source, permutation } in mappings {
            found.extend((*source == sector).then(|| permutation.clone()));
            found.extend((moved(*source, permutation) == sector).then(|| inverse(permutation)));
        }
        found.retain(|permutation| moved(self.cut, permutation) == self.cut);
        found
    }

    /// Whether the reducer is told to move the sector's integrals to another one.
    pub(super) fn is_mapped_away(&self, sector: Lines) -> bool {
        let leaves =
            |mapping: &SectorMapping| mapping.sector == sector && moved(sector, &mapping.permutation) != sector;
        matches!(&self.body, Body::Prepared { mappings, .. } if mappings.iter().any(leaves))
    }

    /// The reducer keeps its masters in the sectors that it maps others to, so those must be below the top ones too.
    pub fn add_images_to_tops(&mut self) {
        let Body::Prepared { mappings, .. } = &self.body else { return };
        loop {
            let is_inside = |sector: Lines| self.tops.iter().any(|top| sector & !top == 0);
            let images = mappings
                .iter()
                .filter(|mapping| is_inside(mapping.sector))
                .map(|mapping| moved(mapping.sector, &mapping.permutation));
            let Some(image) = images.filter(|&image| !is_inside(image)).max_by_key(|image| image.count_ones()) else {
                return;
            };
            self.tops.push(image);
        }
    }

    pub(super) fn orbit(&self, sector: Lines) -> Orbit {
        let mut orbit = Orbit { images: vec![(sector, Vec::from_iter(0..self.size))], stabilizer: BTreeSet::new() };
        let mut next = 0;
        while let Some((reached, path)) = orbit.images.get(next).cloned() {
            for symmetry in self.declared_symmetries(reached) {
                let longer: Permutation = path.iter().map(|&line| symmetry[line]).collect();
                let image = moved(sector, &longer);
                match orbit.images.iter().find(|(known, _)| *known == image) {
                    Some((_, there)) => {
                        let back = inverse(there);
                        orbit.stabilizer.insert(longer.iter().map(|&line| back[line]).collect());
                    }
                    None => orbit.images.push((image, longer)),
                }
            }
            next += 1;
        }
        orbit
    }

    /// Permutations that generate the symmetries of a sector. They number its lines from 0.
    pub fn symmetries(&self, definition: &Definition, sector: Lines) -> Result<Vec<Permutation>> {
        Ok(self.symmetries_by(&self.polynomial(definition, sector)?, sector))
    }

    pub(super) fn symmetries_by(&self, terms: &[Labelled], sector: Lines) -> Vec<Permutation> {
        match &self.body {
            Body::Prepared { .. } => {
                let on_lines = |permutation: &Permutation| local(sector, sector, |line| permutation[line]);
                self.orbit(sector).stabilizer.iter().map(on_lines).unique().collect()
            }
            Body::Propagators(_) => self
                .normal_form(terms, sector)
                .automorphisms()
                .iter()
                .map(|m| local(sector, sector, |line| m[line].into()))
                .collect(),
        }
    }

    /// How the lines of one sector become those of an equivalent one, whose normal form is `theirs`.
    pub(super) fn mapping(&self, ours: &NormalForm, theirs: &NormalForm) -> Option<Permutation> {
        let sector = ours.sector;
        let image = theirs.sector;
        match &self.body {
            Body::Prepared { .. } => {
                let (_, path) = self.orbit(sector).images.into_iter().find(|(reached, _)| *reached == image)?;
                Some(local(sector, image, |line| path[line]))
            }
            Body::Propagators(_) => {
                ours.matching(theirs).map(|matching| local(sector, image, |line| matching[line].into()))
            }
        }
    }
}
