//! From the variables of a definition to those of a table.

use itertools::Itertools;

use crate::arithmetic::modular::Prime;
use crate::arithmetic::{Field, Fraction, is_regulator, is_usual_dimension};
use crate::{Definition, Error, ErrorKind, Result, Run};

/// How a definition's variables stand in the field of a result.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    pub of_definition: &'a Field,
    /// It has all that the identities hold.
    pub field: &'a Field,
    pub dimension: usize,
}

impl<'a> Variables<'a> {
    /// The dimension is the variable with a usual name that is no invariant.
    pub fn new(definition: &'a Definition, field: &'a Field, run: &Run<'_>) -> Result<Variables<'a>> {
        let invariants =
            definition.invariants().into_iter().map(|own| field.variable(&definition.field.variables()[own]));
        let invariants: Option<Vec<usize>> = invariants.collect();
        let usual = field.variables().iter().positions(|name| is_usual_dimension(name));
        let dimension =
            invariants.and_then(|invariants| usual.filter(|own| !invariants.contains(own)).exactly_one().ok());
        let message =
            || format!("the dimension must have one name, such as d or eps; {} renames a variable", run.option("set"));
        Ok(Variables {
            of_definition: &definition.field,
            field,
            dimension: dimension.ok_or_else(|| Error::new(ErrorKind::Argument, message()))?,
        })
    }

    /// The position in the result's field of a variable of the definition.
    pub fn position(&self, variable: usize) -> Option<usize> {
        self.field.variable(self.of_definition.variables().get(variable)?)
    }

    pub fn dimension_at(&self, prime: Prime, value: u64) -> u64 {
        if is_regulator(&self.field.variables()[self.dimension]) {
            prime.sub(4, prime.add(value, value))
        } else {
            value
        }
    }

    /// The solver's point, for values of the result's variables.
    pub fn point(&self, prime: Prime, values: &[u64]) -> Vec<u64> {
        let own = (0..self.of_definition.width()).map(|variable| self.position(variable).map_or(1, |at| values[at]));
        own.chain([self.dimension_at(prime, values[self.dimension])]).collect()
    }

    /// A function of the definition's invariants, in the result's field.
    pub fn carried(&self, value: &Fraction) -> Fraction {
        let moved = |own: &[u32]| {
            let mut exponents = vec![0; self.field.width()];
            (0..own.len()).filter_map(|at| Some((self.position(at)?, own[at]))).for_each(|(at, e)| exponents[at] += e);
            exponents
        };
        let [above, below] = self.of_definition.expanded(value).map(|terms| self.field.mapped(&terms, moved));
        self.field.quotient(&above, &below).expect("a denominator is not zero")
    }
}
