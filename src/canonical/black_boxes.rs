//! The probes of a family's equations and candidates.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use crate::arithmetic::modular::{LanePrime, Lanes, Prime};
use crate::arithmetic::{Functions, Numbers};
use crate::ibp::Reduction;
use crate::reconstruction::{BlackBox, Probes, sparse_row};
use crate::reduction::Variables;
use crate::{Result, Run};

/// The integrals in the derivatives of some masters.
pub struct Shifted {
    pub masters: Vec<usize>,
    /// For each row of the reduction, the position of its integral.
    pub integrals: IndexSet<usize>,
    pub reduction: Reduction,
}

/// The derivatives of the masters in one direction, at values of the result's variables.
pub struct Derivatives<'a> {
    pub shifted: Arc<Shifted>,
    pub variables: &'a Variables<'a>,
    /// Each term is the position of an integral, and the position of its coefficient.
    pub sums: &'a [Vec<(usize, usize)>],
    pub coefficients: &'a Functions,
    /// The step in each invariant.
    pub weights: Vec<u64>,
}

/// The rows of a reduction with their signs in the definition, at values of the result's variables.
pub struct Signed<'a> {
    pub reduction: Reduction,
    pub variables: &'a Variables<'a>,
    pub is_negated: Vec<bool>,
}

impl BlackBox for Signed<'_> {
    fn variables(&self) -> usize {
        self.variables.field.width()
    }

    fn rows(&self) -> usize {
        self.reduction.rows()
    }

    fn columns(&self) -> usize {
        self.reduction.columns()
    }

    fn work(&self) -> u64 {
        self.reduction.work()
    }

    fn bytes(&self) -> usize {
        self.reduction.bytes()
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let lanes = LanePrime::new(prime);
        let mut probes = self.variables.probe(&self.reduction, prime, points, run)?;
        let negated = probes.rows.iter_mut().zip(&self.is_negated).filter(|(_, is_negated)| **is_negated);
        negated.flat_map(|(row, _)| row).for_each(|(_, value)| *value = lanes.minus(value));
        Ok(probes)
    }
}

impl BlackBox for Derivatives<'_> {
    fn variables(&self) -> usize {
        self.variables.field.width()
    }

    fn rows(&self) -> usize {
        self.shifted.reduction.columns()
    }

    fn columns(&self) -> usize {
        self.shifted.reduction.columns()
    }

    fn work(&self) -> u64 {
        let terms: usize = self.sums.iter().map(Vec::len).sum();
        self.shifted.reduction.work() + self.coefficients.work() + (terms * self.columns() / 4) as u64
    }

    fn bytes(&self) -> usize {
        self.shifted.reduction.bytes()
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        let lanes = LanePrime::new(prime);
        let integrals = self.variables.probe(&self.shifted.reduction, prime, points, run)?;
        let coefficients = self.coefficients.at_points(&lanes, points);
        let row = |master: usize| {
            let parts = self.sums.iter().skip(master).step_by(self.rows()).zip(&self.weights);
            let terms = parts.flat_map(|(terms, &weight)| terms.iter().map(move |term| (term.0, (term.1, weight))));
            let mut sums = vec![Lanes::default(); self.columns()];
            for (row, terms) in terms.into_group_map() {
                let factor = terms.iter().fold(lanes.whole(0), |sum, &(coefficient, weight)| {
                    lanes.plus_product(&sum, &coefficients[coefficient], &lanes.constant(weight))
                });
                lanes.add_multiples(
                    &mut sums,
                    &factor,
                    &integrals.rows[self.shifted.integrals.get_index_of(&row).expect("it is wanted")],
                );
            }
            sparse_row(&sums, &lanes)
        };
        let mut rows = vec![Vec::new(); self.rows()];
        self.shifted.masters.iter().for_each(|&master| rows[master] = row(master));
        Ok(Probes { rows, unlucky: integrals.unlucky | lanes.unlucky.get() })
    }
}
