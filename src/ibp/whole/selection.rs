//! The IBP equations of one sector that a sum of its integrals needs. As in Kira (arXiv:1705.05610), a first solution
//! modulo a prime selects them.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::equations::{Key, SectorEquations, sector_of};
use crate::arithmetic::modular::Pair;
use crate::family::{Permutation, SectorId};
use crate::ibp::Cut;
use crate::ibp::cut::EquationId;
use crate::ibp::seeds::Degree;
use crate::ibp::system::{RowEntry, Weight};
use crate::{Integral, Result, Run};

/// The seeds whose equations are searched for relations between lower masters. The known relations show at these lowest
/// seeds, and each further degree multiplies the work in every sector.
const RELATION_SEEDS: [Degree; 3] = [(0, 0), (0, 1), (1, 0)];
/// The most dots of the integrals whose symmetries are searched for such relations. It matches the seeds.
const RELATION_DOTS: usize = 1;
/// Rounds of wider seeds, and of symmetries with a further dot, before a sector is given up. Each round multiplies the
/// work, and nearly all sectors need one or two.
const ROUNDS: usize = 6;

/// The part that a sector plays in its family.
#[derive(Clone, Default)]
pub struct SectorPlan {
    /// A basis of its cut, once the symmetries are divided out. None if its integrals go to an equivalent sector.
    pub masters: Vec<Integral>,
    /// Each leads to itself or to the equivalent sector that is kept.
    pub symmetries: Vec<(SectorId, Permutation)>,
}

/// The plan of every sector that does not vanish.
pub type SectorPlans = BTreeMap<SectorId, SectorPlan>;

pub struct SelectedEquations {
    /// The independent equations that the sum needs, each with its multiple.
    pub equations: Vec<(EquationId, Pair)>,
    /// The equations that are redundant on the cut, each with the multiple of it that has gone into the sum.
    pub redundant: Vec<(EquationId, Pair)>,
    /// The integrals that are left.
    pub masters: Vec<Key>,
    pub work: u64,
}

struct Selector<'a> {
    equations: &'a SectorEquations<'a>,
    cut: Cut,
    plan: &'a SectorPlan,
    sum: Vec<RowEntry>,
    /// The integrals with fewer dots have had the symmetries applied.
    equated: usize,
    redundant: Vec<(EquationId, Pair)>,
}

impl Selector<'_> {
    fn add(&mut self, terms: impl IntoIterator<Item = (Weight, Pair)>) {
        self.sum.extend(terms.into_iter().map(|(weight, value)| (self.cut.system.column(weight), value)));
    }

    fn add_redundant(&mut self, origin: EquationId, multiple: Pair) {
        let equations = self.equations;
        let primes = self.cut.system.primes;
        let in_sector = equations.terms(origin).into_iter().filter(|(key, _)| sector_of(key) == equations.sector);
        self.add(in_sector.map(|(key, value)| (equations.weight(&key), primes.mul(value, multiple))));
        self.redundant.push((origin, multiple));
    }

    fn dotted(&self, most: usize) -> Vec<Weight> {
        (self.equated..=most)
            .flat_map(|dots| self.cut.packing().integrals((dots, 0)))
            .filter(|_| !self.plan.symmetries.is_empty())
            .collect()
    }

    /// Applies the symmetries to the integrals with up to `most` dots. Gives the equations that were redundant.
    fn equate(&mut self, most: usize) -> Result<Vec<EquationId>> {
        let mut redundant = Vec::new();
        for (weight, symmetry) in self.dotted(most).into_iter().cartesian_product(0..self.plan.symmetries.len() as u32)
        {
            let image = self.equations.image(weight, symmetry);
            let image_here = (sector_of(&image) == self.equations.sector).then(|| self.equations.weight(&image));
            if !self.cut.equate_weights(weight, image_here, symmetry)? && image_here != Some(weight) {
                redundant.push(EquationId::Symmetry(weight, symmetry));
            }
        }
        self.equated = most + 1;
        Ok(redundant)
    }

    /// The number of integrals that are left of the sum and of the `others`.
    fn widen(&mut self, others: &[RowEntry], margin: usize, run: &Run<'_>) -> Result<usize> {
        let sum = [&self.sum, others].concat();
        let packing = self.cut.packing();
        let most_dots = sum.iter().map(|&(column, _)| packing.degree(self.cut.system.weights[column as usize]).0).max();
        let left = |cut: &mut Cut| {
            cut.system.remainder(&sum).0.iter().map(|&(column, _)| cut.system.weights[column as usize]).collect()
        };
        self.cut.widen_until(&left, most_dots.unwrap_or(0), margin, self.plan.masters.len(), run)
    }
}

/// `sum` must hold the plan's masters, so that no more than their number is left only if nothing else is.
/// `random` gives the multiples of the redundant equations, if relations are looked for.
pub fn select(
    equations: &SectorEquations<'_>,
    cut: Cut,
    plan: &SectorPlan,
    sum: &[(Key, Pair)],
    random: &mut dyn FnMut() -> Pair,
    looks_for_relations: bool,
    run: &Run<'_>,
) -> Result<SelectedEquations> {
    let mut selector = Selector { equations, cut, plan, sum: Vec::new(), equated: 0, redundant: Vec::new() };
    selector.add(sum.iter().map(|(key, value)| (equations.weight(key), *value)));
    if looks_for_relations {
        RELATION_SEEDS.iter().try_for_each(|&degree| selector.cut.seed(degree, &[], run))?;
        let independent: FxHashSet<EquationId> = selector.cut.origins.iter().copied().collect();
        let all = selector
            .cut
            .seeds
            .keys()
            .cartesian_product(0..equations.identity_count())
            .map(|(&seed, number)| EquationId::Identity(seed, number));
        all.filter(|origin| !independent.contains(origin))
            .collect_vec()
            .into_iter()
            .for_each(|origin| selector.add_redundant(origin, random()));
    }
    for round in 0..ROUNDS {
        let dots = if looks_for_relations { RELATION_DOTS.max(round) } else { round };
        let dotted = selector
            .dotted(dots)
            .into_iter()
            .map(|weight| (selector.cut.system.column(weight), random()))
            .collect_vec();
        selector.widen(&dotted, 1 + round / 2, run)?;
        let redundant = selector.equate(dots)?;
        redundant
            .into_iter()
            .filter(|_| looks_for_relations && round == 0)
            .for_each(|origin| selector.add_redundant(origin, random()));
        let Selector { cut, sum, .. } = &mut selector;
        let (left, multiples) = cut.system.remainder(sum);
        if left.len() <= plan.masters.len() {
            let masters = left.iter().map(|&(column, _)| equations.key(cut.system.weights[column as usize])).collect();
            let needed =
                cut.origins.iter().copied().zip(multiples).filter(|(_, multiple)| *multiple != Pair::ZERO).collect();
            return Ok(SelectedEquations {
                equations: needed,
                masters,
                work: cut.system.work,
                redundant: selector.redundant,
            });
        }
    }
    Err(selector.cut.limit("its integrals do not come down to the masters of its cut"))
}
