//! Exact coefficients from the solver for whole families.
//!
//! A [`chart`] drops the variable that scaling restores. Lines show the [`denominators`], and with those known the
//! [`numerators`] are polynomials to interpolate. A fresh point and prime confirm the result.

mod chart;
mod denominators;
mod numerators;
mod variables;

use itertools::Itertools;

use crate::arithmetic::modular::{LANES, LanePrime};
use crate::arithmetic::{Field, Fraction, Numbers};
use crate::solver::unlucky;
use crate::{Result, Run};
pub(crate) use chart::Chart;
use denominators::Denominators;
pub(crate) use variables::Variables;

/// For each integral, positions in the basis with their coefficients.
pub(crate) type Coefficients = Vec<Vec<(usize, Fraction)>>;

/// Unless it `has_numerators`, each coefficient is one over its denominator.
pub(crate) fn reconstruct(chart: &Chart<'_>, has_numerators: bool, run: &Run<'_>) -> Result<Coefficients> {
    let (field, found) = (chart.variables.field, Denominators::new(chart, run)?);
    let mut numerators = has_numerators.then(|| numerators::interpolate(chart, &found, run)).transpose()?;
    let factors = found.factors.iter().map(|(terms, shape)| chart.restored(terms, shape.rest())).collect_vec();
    let reciprocals = factors.iter().map(|factor| field.reciprocal(factor)).collect_vec();
    let unit = chart.unit().map(|unit| (field.reciprocal(&unit), unit));
    let coefficient = |&(number, entry): &(usize, &denominators::Entry)| {
        let degree = |&(factor, power): &(usize, i32)| power * i32::from(found.factors[factor].1.rest());
        let excess = i32::from(entry.shape.rest()) - entry.powers.iter().map(degree).sum::<i32>();
        let scaling = unit.iter().map(|(below, above)| (below, above, excess - chart.weight(entry.place)));
        let powers = entry.powers.iter().map(|&(factor, power)| (&reciprocals[factor], &factors[factor], power));
        let powers = powers.chain(scaling).filter(|(.., power)| has_numerators || *power > 0);
        let powers = powers
            .map(|(below, above, power)| field.power(if power > 0 { below } else { above }, power.unsigned_abs()));
        let core = numerators.iter().map(|all| &all[number]).flat_map(|(terms, scale)| {
            [field.reciprocal(&field.constant(scale.clone())), chart.restored(terms, entry.shape.rest())]
        });
        Ok(powers.chain(core).fold(field.integer(1), |product, part| field.product(&product, &part)))
    };
    let mut rows = vec![Vec::new(); chart.reduction.height];
    run.phase("assembling", &found.entries.iter().enumerate().collect_vec(), coefficient, |(_, entry), value| {
        rows[entry.place.0].push((entry.place.1, value));
        Ok(())
    })?;
    numerators.take().map_or(Ok(()), |_| confirm(chart, field, &rows, run)).map(|()| rows)
}

fn confirm(chart: &Chart<'_>, field: &Field, rows: &Coefficients, run: &Run<'_>) -> Result<()> {
    let prime = chart.primes().nth(chart::MOST_PRIMES + 1).expect("primes abound");
    let points = (0..LANES as u64).map(|seed| prime.random_point(seed, field.width())).collect_vec();
    let theirs = chart.at_variables(prime, &points, run)?;
    let lane = theirs.lucky()?;
    let agrees = |(ours, theirs): &(&Vec<(usize, Fraction)>, &Vec<_>)| {
        let lanes = LanePrime::new(prime);
        let theirs =
            theirs.iter().map(|(column, value): &(u32, _)| (*column as usize, Some(lanes.residue(value, lane))));
        Ok(ours.iter().map(|(column, value)| (*column, value.at(prime, &points[lane]))).eq(theirs))
    };
    run.phase("confirming", &rows.iter().zip(&theirs.rows).collect_vec(), agrees, |_, agrees| {
        agrees.then_some(()).ok_or_else(|| unlucky("a rule does not hold at a fresh point"))
    })
}
