//! Integrals that are equal by a symmetry, found exactly.

use std::collections::{BTreeMap, HashMap};

use super::normal_form::NormalForm;
use super::symanzik::{Labelled, is_scaleless, symanzik, within};
use super::{Body, Definition, Lines, lines_of};
use crate::{Error, ErrorKind, Integral, Result, Run};

/// Integrals with one normal form. Those that are marked are minus the others.
type Equal = Vec<(Integral, bool)>;

/// The positions of the indices that are not zero.
fn support(integral: &Integral) -> Lines {
    lines_of(&integral.indices().iter().map(|index| index.abs()).collect::<Vec<_>>())
}

impl Definition {
    /// Whether all families are given by their propagators, which a start file lacks.
    pub(crate) fn has_propagators(&self) -> bool {
        self.topologies.iter().all(|topology| matches!(topology.body, Body::Propagators(_)))
    }

    /// The sets of two or more integrals with the same normal form.
    pub(crate) fn equal_integrals(&self, integrals: &[Integral], run: &Run<'_>) -> Result<Vec<Equal>> {
        // Equal coefficients get equal labels, so that comparing labels is exact.
        let mut labels: HashMap<String, u64> = HashMap::new();
        let mut sets: BTreeMap<u64, Vec<(NormalForm, Equal)>> = BTreeMap::new();
        for topology in &self.topologies {
            let Body::Propagators(propagators) = &topology.body else {
                return Err(Error::new(
                    ErrorKind::Argument,
                    "a start file holds no propagators, so it shows no symmetries",
                ));
            };
            let of_family = || integrals.iter().filter(|integral| *integral.family() == topology.name);
            let terms =
                symanzik(&*self.field, propagators, of_family().fold(0, |all, integral| all | support(integral)));
            let labelled = |(monomial, value)| {
                let next = labels.len() as u64;
                Labelled::new(monomial, *labels.entry(self.field.print(&value)).or_insert(next))
            };
            let lines = of_family().fold(0, |all, integral| all | lines_of(integral.indices()));
            let terms = topology.with_zeros(terms.into_iter().map(labelled).collect(), lines);
            for integral in of_family() {
                run.check_cancelled()?;
                let indices = integral.indices();
                let sector = lines_of(integral.indices());
                if topology.is_declared_zero(sector) || is_scaleless(&within(&terms, sector), sector) {
                    continue;
                }
                let marks = |line: usize| {
                    u64::from(indices[line] as u32) << 32 | if indices[line] > 0 { topology.mark(line) } else { 0 }
                };
                let normal_form = NormalForm::new(support(integral), within(&terms, support(integral)), marks);
                let is_negative = topology.is_negated(integral, false);
                let alike = sets.entry(normal_form.invariant()).or_default();
                match alike.iter_mut().find(|(other, _)| normal_form.matching(other).is_some()) {
                    Some((_, set)) => set.push((integral.clone(), is_negative)),
                    None => alike.push((normal_form, vec![(integral.clone(), is_negative)])),
                }
            }
        }
        Ok(sets.into_values().flatten().map(|(_, set)| set).filter(|set| set.len() > 1).collect())
    }
}

impl super::Topology {
    /// Whether the sector has integrals that do not vanish.
    pub fn has_scale(&self, definition: &Definition, sector: Lines) -> Result<bool> {
        let is_scaleless = match &self.body {
            Body::Propagators(_) => is_scaleless(&self.polynomial(definition, sector)?, sector),
            Body::Prepared { zero_sectors, .. } => sector == 0 || zero_sectors.binary_search(&sector).is_ok(),
        };
        Ok(!is_scaleless && !self.is_declared_zero(sector))
    }

    /// Whether the propagators or the kinematics depend on a variable.
    pub fn holds(&self, variable: usize) -> bool {
        let propagators = match &self.body {
            Body::Propagators(propagators) => propagators,
            Body::Prepared { identities, .. } => {
                return identities.iter().flatten().any(|(_, value)| value.holds(variable));
            }
        };
        let lines = propagators.lines.iter().flat_map(|line| line.matrix.iter().flatten().chain([&line.constant]));
        lines.chain(propagators.gram.iter().flatten()).any(|value| value.holds(variable))
    }

    /// The lines whose sign the definition has the other way than the identities.
    pub fn flipped(&self) -> Lines {
        if let Body::Propagators(propagators) = &self.body { propagators.flipped } else { 0 }
    }
}
