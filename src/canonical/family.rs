//! A solved family as a system: its candidates, and the eliminations that reduce them and its derivatives.

use std::cell::RefCell;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::black_boxes::{Derivatives, Shifted, Signed};
use super::system::{Candidate, Start, System};
use crate::arithmetic::Functions;
use crate::base::allowance::Allowance;
use crate::base::attempts::ATTEMPTS;
use crate::family::Body;
use crate::ibp::Elimination;
use crate::reconstruction::BlackBox;
use crate::reduction::{ExactRules, Variables};
use crate::{Definition, Integral, Result, Run};

/// The most dots and numerators of a candidate together. Published bases hardly have more.
const HIGHEST_DEGREE: usize = 2;

fn loops(definition: &Definition, integral: &Integral) -> usize {
    match definition.topology(integral.family()).map(|topology| &topology.body) {
        Some(Body::Propagators(propagators)) => propagators.loops,
        _ => 0,
    }
}

/// The integrals that masters are made of, in the sectors that have masters on their cuts.
fn low_integrals(definition: &Definition, cut_masters: &[Integral]) -> Result<Vec<Integral>> {
    let mut integrals = Vec::new();
    for master in cut_masters.iter().unique_by(|master| master.sector()) {
        let sector = definition.sector_id(master)?;
        for degree in 0..=HIGHEST_DEGREE {
            integrals.extend((0..=degree).flat_map(|dots| definition.integrals(sector, dots, degree - dots)));
        }
        // With few lines, the usual master has a dot for each loop that is a bubble.
        let loops = loops(definition, master);
        let dots = (HIGHEST_DEGREE + 1..=loops).filter(|dots| master.level() + dots <= 2 * loops + 1);
        integrals.extend(dots.flat_map(|dots| definition.integrals(sector, dots, 0)));
    }
    Ok(integrals)
}

/// The starting masters are those of the family, with the signs that the identities give the propagators.
pub struct FamilySystem<'a> {
    /// The candidates, the simplest first.
    pub integrals: IndexSet<Integral>,
    pub candidates: Vec<Candidate>,
    pub starts: Vec<Start>,
    is_negated: Vec<bool>,
    masters: &'a [Integral],
    elimination: &'a Elimination,
    variables: &'a Variables<'a>,
    invariants: &'a [usize],
    /// The integrals in the derivatives of the masters, and the reduction of those that were last wanted.
    shifted: Vec<Integral>,
    of_shifted: Elimination,
    latest: RefCell<Option<Arc<Shifted>>>,
    /// The derivatives by the first invariant, then those by the second, and so on.
    derivatives: Vec<Vec<(usize, usize)>>,
    coefficients: Functions,
}

impl<'a> FamilySystem<'a> {
    /// The `named` integrals are candidates whatever their sector. The invariants are positions in the result's field.
    pub fn new(
        exact: &'a mut ExactRules<'_>,
        invariants: &'a [usize],
        named: &[Integral],
        is_excluded: &dyn Fn(&Integral) -> bool,
        attempt: usize,
        allowance: &Allowance,
    ) -> Result<FamilySystem<'a>> {
        let run = exact.run;
        let variables = exact.variables;
        let definition = exact.family.definition();
        let masters = exact.family.masters();
        let mut shifted = IndexSet::new();
        let mut derivatives = Vec::new();
        let mut coefficients = Functions::default();
        for invariant in definition.invariants() {
            for (master, derivative) in masters.iter().zip(definition.derivatives(masters, invariant)?) {
                let term = |(integral, value): (Integral, _)| {
                    let value = variables.carried(&value);
                    let changes_sign = exact.is_negated(master) != exact.is_negated(&integral);
                    let value = if changes_sign { variables.field.negative(&value) } else { value };
                    (shifted.insert_full(integral).0, coefficients.add(&value))
                };
                derivatives.push(derivative.into_iter().map(term).collect_vec());
            }
        }
        let shifted = Vec::from_iter(shifted);
        let low = low_integrals(definition, exact.family.cut_masters())?;
        let simplicity = |integral: &Integral| {
            let highest = integral.indices().iter().copied().max();
            let indices = integral.indices().iter().map(|index| -index.abs()).collect_vec();
            (
                integral.level(),
                integral.dots() + integral.numerators(),
                integral.dots(),
                highest,
                integral.sector(),
                indices,
            )
        };
        let all = [masters, named, &low].concat().into_iter().unique().sorted_by_cached_key(simplicity).collect_vec();
        let is_needed = |integral: &Integral| masters.contains(integral) || named.contains(integral);
        let needed = all.iter().map(is_needed).collect_vec();

        // The later attempts' points keep it apart from the elimination that checks the result.
        let of_shifted =
            exact.family.own_elimination(&[masters, &shifted].concat(), ATTEMPTS + attempt, allowance, run)?;
        exact.family.cover(&all, attempt, allowance, run)?;
        let exact = &*exact;
        let (elimination, masters) = (exact.family.elimination(), exact.family.masters());
        let welcome = all.iter().filter(|integral| !is_excluded(integral)).cloned();
        let welcome: IndexSet<Integral> = elimination.distinct(welcome).into_iter().collect();
        let kept = all.into_iter().zip(needed).filter(|(integral, is_needed)| *is_needed || welcome.contains(integral));
        let integrals: IndexSet<Integral> = kept.map(|(integral, _)| integral).collect();
        let candidate = |integral: &Integral| {
            let loops = loops(exact.family.definition(), integral);
            let dots = integral.dots() as usize;
            Candidate {
                level: integral.level(),
                numerators: integral.numerators(),
                dots: integral.dots(),
                eps_power: 2 * loops as i32 - dots as i32,
                is_usual: dots <= loops && integral.indices().iter().all(|index| (0..=2).contains(index)),
                is_welcome: !is_excluded(integral),
            }
        };
        let start = |master: &Integral| Start {
            candidate: integrals.get_index_of(master).expect("every master is a candidate"),
            sector: masters.iter().position(|other| other.sector() == master.sector()).expect("it is one of them"),
        };
        Ok(FamilySystem {
            candidates: integrals.iter().map(candidate).collect(),
            starts: masters.iter().map(start).collect(),
            is_negated: integrals.iter().map(|integral| exact.is_negated(integral)).collect(),
            shifted,
            of_shifted,
            latest: RefCell::default(),
            integrals,
            masters,
            elimination,
            variables,
            invariants,
            derivatives,
            coefficients,
        })
    }
}

impl System for FamilySystem<'_> {
    fn derivatives(&self, wanted: &[usize], direction: &[u64], run: &Run<'_>) -> Result<Box<dyn BlackBox + '_>> {
        let shifted = match self.latest.take().filter(|latest| latest.masters == wanted) {
            Some(latest) => latest,
            None => {
                let sums =
                    wanted.iter().flat_map(|&master| self.derivatives.iter().skip(master).step_by(self.masters.len()));
                let integrals: IndexSet<usize> = sums.flatten().map(|(integral, _)| *integral).collect();
                let listed = integrals.iter().map(|&position| self.shifted[position].clone()).collect_vec();
                let reduction = self.of_shifted.in_basis(&listed, self.masters, run)?;
                Arc::new(Shifted { masters: wanted.to_vec(), integrals, reduction })
            }
        };
        self.latest.replace(Some(shifted.clone()));
        Ok(Box::new(Derivatives {
            shifted,
            variables: self.variables,
            sums: &self.derivatives,
            coefficients: &self.coefficients,
            weights: self.invariants.iter().map(|&variable| direction[variable]).collect(),
        }))
    }

    fn candidates(&self, wanted: &[usize], run: &Run<'_>) -> Result<Box<dyn BlackBox + '_>> {
        let integrals = wanted.iter().map(|&candidate| self.integrals[candidate].clone()).collect_vec();
        Ok(Box::new(Signed {
            reduction: self.elimination.in_basis(&integrals, self.masters, run)?,
            variables: self.variables,
            is_negated: wanted.iter().map(|&candidate| self.is_negated[candidate]).collect(),
        }))
    }
}
