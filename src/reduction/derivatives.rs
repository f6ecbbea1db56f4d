//! The differential equations of a basis, as the rules for its derivatives.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::rules::ExactRules;
use crate::Result;
use crate::arithmetic::{Fraction, Numbers};
use crate::reconstruction::{BlackBox, Extent};
use crate::table::{NamedSum, Row};

impl<'a> ExactRules<'a> {
    /// The derivatives of all masters by the first invariant, then those by the second, and so on. Each is divided by the
    /// root of its master.
    fn derivatives(&self, masters: &[NamedSum]) -> Result<Vec<NamedSum>> {
        let definition = self.family.definition();
        let field = self.variables.field;
        let integrals = NamedSum::integrals(masters);
        let mut derivatives = Vec::new();
        for invariant in definition.invariants() {
            let variable = self.variables.position(invariant).expect("the result's field has every invariant");
            let of_integrals: BTreeMap<_, _> =
                integrals.iter().zip(definition.derivatives(&integrals, invariant)?).collect();
            for master in masters {
                self.run.check_cancelled()?;
                let square = master.root.square(field);
                let of_root = field.quotient(&field.derivative(&square, variable), &field.sum(&square, &square))?;
                let mut terms = Row::new();
                let mut add = |integral, value: Fraction| {
                    let sum = terms.entry(integral).or_insert_with(|| field.integer(0));
                    *sum = field.sum(sum, &value);
                };
                for (integral, value) in &master.terms {
                    add(integral.clone(), field.plus_product(&field.derivative(value, variable), value, &of_root));
                    for (shifted, factor) in &of_integrals[integral] {
                        add(shifted.clone(), field.product(value, &self.variables.carried(factor)));
                    }
                }
                terms.retain(|_, value| !value.is_zero());
                derivatives.push(NamedSum { terms, ..master.clone() });
            }
        }
        Ok(derivatives)
    }

    /// The positions of the definition's invariants in the result's field.
    pub fn invariants(&self) -> Vec<usize> {
        let invariants = self.family.definition().invariants().into_iter();
        invariants.filter_map(|invariant| self.variables.position(invariant)).collect()
    }

    /// A black box of all variables of the result's field, with a column for each master of the whole `basis`. Its rows are
    /// the derivatives of the `masters` by the first invariant, then those by the second, and so on.
    pub fn derivative_box(
        &mut self,
        masters: &[NamedSum],
        basis: &[NamedSum],
        attempt: usize,
    ) -> Result<impl BlackBox + use<'a>> {
        self.own_black_box(&self.derivatives(masters)?, basis, attempt)
    }

    /// The matrix for each invariant of the definition, as [`Equations`](crate::equations::Equations) holds it.
    pub fn matrices(&mut self, masters: &[NamedSum]) -> Result<Vec<Vec<Vec<Fraction>>>> {
        let field = self.variables.field;
        let dense = |mut row: Row| {
            masters.iter().map(|master| row.remove(&master.name).unwrap_or_else(|| field.integer(0))).collect_vec()
        };
        let mut rows = self.rows(&self.derivatives(masters)?, masters, Extent::Whole, "the derivative of")?.into_iter();
        let invariants = self.family.definition().invariants();
        Ok(invariants.iter().map(|_| rows.by_ref().take(masters.len()).map(dense).collect()).collect())
    }

    /// Whether the listed sums would give equations in epsilon form, had they been written for propagators of the
    /// opposite sign. It is a hint, which rests on two probes.
    pub fn suit_opposite_signs(&mut self, listed: &[NamedSum]) -> Result<bool> {
        let field = self.variables.field;
        let is_odd = |integral: &crate::Integral| integral.indices().iter().sum::<i32>() % 2 != 0;
        if listed.iter().all(|sum| sum.terms.keys().map(is_odd).all_equal()) {
            return Ok(false);
        }
        let mut flipped = listed.to_vec();
        for (_, value) in flipped.iter_mut().flat_map(|sum| &mut sum.terms).filter(|(integral, _)| is_odd(integral)) {
            *value = field.negative(value);
        }
        let masters = self.completed(&flipped)?;
        self.seem_proportional_to_eps(&self.derivatives(&masters)?, &masters)
    }
}
