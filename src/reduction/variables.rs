//! From the variables of a definition to those of a table.

use std::sync::Arc;

use itertools::Itertools;

use crate::arithmetic::modular::Prime;
use crate::arithmetic::{Field, Fraction, Numbers, is_regulator};
use crate::basis::Criterion;
use crate::expression::{evaluate, with_value};
use crate::ibp::Reduction;
use crate::reconstruction::{BlackBox, Probes};
use crate::table::Row;
use crate::{Definition, Error, ErrorKind, Result, Run};

/// The dimension `d` in a table's field: `offset + slope * variable`.
pub struct DimensionInField {
    pub variable: usize,
    offset: Fraction,
    slope: Fraction,
    /// The number that `d` is set to. Rules are then found for any `d`, in the variable `d`, and this is put in.
    pub number: Option<Fraction>,
    /// The eps of the differential equations, in terms of the variable.
    pub regulator: Fraction,
}

/// The regulator at which the dimension is `d`. It follows the definition, and by default d = 4 - 2 eps.
fn regulator_at(definition: &Definition, field: &Field, variable: usize, d: &Fraction) -> Fraction {
    let at = |eps: &str| evaluate(field, with_value(&definition.dimension.in_regulator, "eps", eps).as_bytes()).ok();
    let slope = at(&field.variables()[variable]).map(|written| field.derivative(&written, variable));
    let linear = at("0").zip(slope.filter(|slope| slope.is_constant() && !slope.is_zero()));
    let (offset, slope) = linear.unwrap_or((field.integer(4), field.integer(-2)));
    field.product(&field.sum(d, &field.negative(&offset)), &field.reciprocal(&slope))
}

impl DimensionInField {
    /// The variable is the one with a usual name of the dimension that is no invariant.
    pub fn new(definition: &Definition, field: &Field, run: &Run<'_>) -> Result<DimensionInField> {
        let invariants = definition.invariants();
        let is_invariant = |variable: &usize| {
            definition
                .field
                .variable(&field.variables()[*variable])
                .is_some_and(|position| invariants.contains(&position))
        };
        let refuse = |problem: &str| {
            Error::new(ErrorKind::Argument, format!("{problem}; {} renames a variable", run.option("set")))
        };
        let variable =
            Criterion::usual_dimensions(field).into_iter().filter(|variable| !is_invariant(variable)).exactly_one();
        let variable = variable.map_err(|_| refuse("the dimension must have one name, such as d or eps"))?;
        let name = &field.variables()[variable];
        let text = match definition.dimension.set.clone()? {
            Some(text) => text,
            None if is_regulator(name) => with_value(&definition.dimension.in_regulator, "eps", name),
            None => name.clone(),
        };
        let d = evaluate(field, text.as_bytes())
            .map_err(|_| refuse(&format!("the dimension is set to {text}, but the table has it as {name}")))?;
        let slope = field.derivative(&d, variable);
        let symbol = field.symbol(variable);
        if d.is_constant() {
            let regulator = regulator_at(definition, field, variable, &symbol);
            return Ok(DimensionInField {
                variable,
                offset: field.integer(0),
                slope: field.integer(1),
                number: Some(d),
                regulator,
            });
        }
        let offset = field.plus_product(&d, &field.negative(&slope), &symbol);
        if !slope.is_constant() || !offset.is_constant() {
            return Err(Error::new(ErrorKind::Argument, format!("the dimension {text} is not linear in {name}")));
        }
        let regulator = if is_regulator(name) { symbol } else { regulator_at(definition, field, variable, &d) };
        Ok(DimensionInField { variable, offset, slope, number: None, regulator })
    }

    /// The dimension in terms of the variable, before any number is put in.
    pub fn value(&self, field: &Field) -> Fraction {
        field.plus_product(&self.offset, &self.slope, &field.symbol(self.variable))
    }

    /// The variable in terms of the dimension, with the variable itself standing for that.
    pub fn inverse(&self, field: &Field) -> Fraction {
        let difference = field.sum(&field.symbol(self.variable), &field.negative(&self.offset));
        field.product(&difference, &field.reciprocal(&self.slope))
    }

    /// The offset and the slope modulo a prime.
    fn residues(&self, prime: Prime) -> [u64; 2] {
        [&self.offset, &self.slope].map(|number| number.constant_at(prime).unwrap_or(0))
    }

    /// The function that gives `d` for a value of the variable.
    pub fn of_variable(&self, prime: Prime) -> impl Fn(u64) -> u64 + use<> {
        let [offset, slope] = self.residues(prime);
        move |value| prime.plus_product(&offset, &slope, &value)
    }

    /// The value of the variable at which the dimension is `d`.
    pub fn variable_at(&self, prime: Prime, d: u64) -> u64 {
        let [offset, slope] = self.residues(prime);
        prime.mul(prime.sub(d, offset), prime.inverse(slope))
    }

    /// A text that is equal for equal dimensions.
    pub fn text(&self, field: &Field) -> String {
        [&self.offset, &self.slope].into_iter().chain(&self.number).map(|number| field.print(number)).join(",")
    }
}

/// How a definition's variables stand in the field of a result.
pub struct Variables<'a> {
    pub of_definition: Arc<Field>,
    /// The field of the result, which has all invariants of the definition.
    pub field: &'a Field,
    pub dimension: DimensionInField,
}

impl<'a> Variables<'a> {
    /// The field must be that of a reader which has declared the definition.
    pub fn new(definition: &Definition, field: &'a Field, run: &Run<'_>) -> Result<Variables<'a>> {
        Ok(Variables {
            of_definition: definition.field.clone(),
            field,
            dimension: DimensionInField::new(definition, field, run)?,
        })
    }

    /// The position in the result's field of a variable of the definition.
    pub fn position(&self, variable: usize) -> Option<usize> {
        self.field.variable(self.of_definition.variables().get(variable)?)
    }

    /// The solver's point, for values of the result's variables.
    pub fn solver_point(&self, prime: Prime, values: &[u64]) -> Vec<u64> {
        let value = |variable| self.position(variable).map_or(1, |position| values[position]);
        let d = self.dimension.of_variable(prime)(values[self.dimension.variable]);
        (0..self.of_definition.width()).map(value).chain([d]).collect()
    }

    /// Probes a reduction at values of the result's variables.
    pub fn probe(&self, reduction: &Reduction, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes> {
        reduction.probe(prime, &points.iter().map(|point| self.solver_point(prime, point)).collect_vec(), run)
    }

    /// A function of the definition's invariants, in the result's field.
    pub fn carried(&self, value: &Fraction) -> Fraction {
        let moved = |exponents: &[u32]| {
            let mut moved = vec![0; self.field.width()];
            for (variable, exponent) in exponents.iter().enumerate() {
                self.position(variable).into_iter().for_each(|position| moved[position] += exponent);
            }
            moved
        };
        let [above, below] = self.of_definition.expanded(value).map(|terms| self.field.mapped(&terms, moved));
        self.field.quotient(&above, &below).expect("a denominator is not zero")
    }

    /// A row at the number that the dimension is set to, if any. `whole` names the row, should it have a pole there.
    pub fn at_set_dimension(&self, row: Row, whole: &str, run: &Run<'_>) -> Result<Row> {
        let Some(number) = &self.dimension.number else { return Ok(row) };
        let mut at_number = Row::new();
        for (integral, value) in row {
            run.check_cancelled()?;
            let Ok(value) = self.field.substituted(&value, self.dimension.variable, number) else {
                let d = self.field.print(number);
                let advice = format!("leave d free, or take a basis that was chosen with {}", run.option("avoid"));
                let message = format!("the coefficient of {integral} in {whole} has a pole at d = {d}: {advice}");
                return Err(Error::new(ErrorKind::ZeroDenominator, message));
            };
            at_number.extend((!value.is_zero()).then_some((integral, value)));
        }
        Ok(at_number)
    }
}
