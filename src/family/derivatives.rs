//! The derivative of an integral by an invariant, as a sum of integrals. The external momenta move so that their Gram
//! matrix changes as the invariant does.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::identities::Variations;
use super::propagators::Propagator;
use super::{Body, Definition, IbpTerm, Topology, members};
use crate::arithmetic::{Echelon, Field, Fraction, Numbers};
use crate::{Error, ErrorKind, Integral, Result};

/// Each external momentum changes by these multiples of the others, so that all their products change as the rules say.
/// One that is on shell stays there.
fn motion(field: &Field, gram: &[Vec<Fraction>], variable: usize) -> Option<Vec<Vec<Fraction>>> {
    let legs = gram.len();
    let half = field.reciprocal(&field.integer(2));
    let change = |value: &Fraction| field.product(&half, &field.derivative(value, variable));
    let solved = Echelon::of(field, gram.iter().map(|row| row.iter().cloned().chain(row.iter().map(change)).collect()));
    let multiple = |leg: usize, other: usize| solved.row(other).map_or(field.integer(0), |row| row[legs + leg].clone());
    let is_solved = solved.rows.iter().all(|(pivot, _)| *pivot < legs);
    is_solved.then(|| (0..legs).map(|leg| (0..legs).map(|other| multiple(leg, other)).collect()).collect())
}

impl Topology {
    /// For the propagators with the signs that the identities give them.
    fn derivative(&self, field: &Field, variable: usize) -> Result<Vec<(IbpTerm, Fraction)>> {
        let refuse =
            |why: &str| Error::new(ErrorKind::Argument, format!("family {} has no derivatives: {why}", self.name));
        let Body::Propagators(propagators) = &self.body else {
            return Err(refuse("a start file holds no propagators; give the file that it was made from"));
        };
        let motion = motion(field, &propagators.gram, variable);
        let motion = motion.ok_or_else(|| refuse("the Gram determinant of its external momenta vanishes"))?;
        let loops = propagators.loops;
        let change = |_, line: &Propagator<Fraction>| {
            let mut products = Vec::new();
            for (k, (other, entry)) in
                line.matrix.iter().enumerate().flat_map(|(k, row)| std::iter::repeat(k).zip(row.iter().enumerate()))
            {
                // Of a product with an external momentum only one half is in the matrix.
                let entry = if other < loops { entry.clone() } else { field.sum(entry, entry) };
                products.push((field.derivative(&entry, variable), k, other));
                let moved = other.checked_sub(loops).into_iter().flat_map(|leg| motion[leg].iter().enumerate());
                products.extend(moved.map(|(leg, multiple)| (field.product(&entry, multiple), k, loops + leg)));
            }
            (products, field.derivative(&line.constant, variable))
        };
        Ok(Variations::new(field, propagators).expect("the propagators are complete").of(change))
    }

    /// Whether an integral is minus the one with the signs of the identities, if all propagators are `opposite` or none.
    pub fn is_negated(&self, integral: &Integral, opposite: bool) -> bool {
        let flipped = if opposite { !self.flipped() } else { self.flipped() };
        members(flipped).filter_map(|line| integral.indices().get(line)).sum::<i32>() % 2 != 0
    }
}

impl Definition {
    /// The positions of the variables that its integrals may depend on.
    pub(crate) fn invariants(&self) -> Vec<usize> {
        let is_held = |variable: &usize| self.topologies.iter().any(|topology| topology.holds(*variable));
        (0..self.field.variables().len()).filter(is_held).collect()
    }

    /// The derivative of each integral by one variable, as a sum of integrals.
    pub(crate) fn derivatives(
        &self,
        integrals: &[Integral],
        variable: usize,
    ) -> Result<Vec<BTreeMap<Integral, Fraction>>> {
        let field = &*self.field;
        let operators: Vec<_> =
            self.topologies.iter().map(|topology| topology.derivative(field, variable)).try_collect()?;
        let derivative = |integral: &Integral| {
            let family = self.sector_id(integral)?.0;
            let mut sum = BTreeMap::new();
            for (term, value) in &operators[family] {
                let (IbpTerm::Shift { raised, lowered }, mut indices) = (*term, integral.indices().to_vec()) else {
                    continue;
                };
                let index = i64::from(indices[raised]);
                let topology = &self.topologies[family];
                indices[raised] += 1;
                lowered.into_iter().for_each(|line| indices[line] -= 1);
                let other = Integral::new(topology.name.clone(), indices);
                let is_negated = topology.is_negated(integral, false) != topology.is_negated(&other, false);
                let coefficient = sum.entry(other).or_insert_with(|| field.integer(0));
                *coefficient =
                    field.plus_product(coefficient, value, &field.integer(if is_negated { -index } else { index }));
            }
            sum.retain(|_, value| !value.is_zero());
            Ok(sum)
        };
        integrals.iter().map(derivative).collect()
    }
}
