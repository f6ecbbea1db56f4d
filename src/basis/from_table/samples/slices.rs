//! A block's rows on slices.

use std::collections::BTreeSet;

use super::matrix::SampleMatrix;
use crate::Integral;
use crate::arithmetic::modular::{MERSENNE, Prime, Univariate};
use crate::arithmetic::{Factor, Field, Fraction};
use crate::basis::Criterion;
use crate::basis::Options;
use crate::basis::search::Screen;
use crate::basis::search::slice::{FactorClassifier, Ratio, Ratios};
use crate::table::Row;

fn ratio(entry: &Fraction, field: &Field, variable: usize, prime: Prime, point: &[u64]) -> Option<Ratio> {
    let (above, below) = entry.along(prime, variable, point);
    (!below.is_zero()).then(|| Ratio::new(field.engine(), above, below))
}

/// One slice along the dimension, and one along a variable of each marked factor. `None` if a
/// denominator vanishes at the point.
pub fn slices(
    block: &SampleMatrix,
    field: &Field,
    criterion: &Criterion,
    marked: &BTreeSet<Factor>,
    prime: Prime,
    point: &[u64],
) -> Option<Vec<Ratios>> {
    let engine = field.engine();
    let factors: BTreeSet<&Factor> =
        block.rows.iter().flatten().flat_map(|f| f.denominator()).map(|(f, _)| f).collect();
    let variables: BTreeSet<usize> = marked.iter().map(Factor::main_variable).chain(criterion.dimension).collect();
    let slice = |variable: usize| {
        let along = |factor: &Factor| Univariate::along(prime, factor.terms(), variable, point).monic();
        let mut classifier = match Some(variable) == criterion.dimension {
            true if field.width() == 1 => FactorClassifier::with_small_roots(prime),
            true => FactorClassifier::with_rational_roots(prime),
            false => FactorClassifier::with_marks_only(prime),
        };
        let good = factors.iter().filter(|factor| !criterion.is_bad_in_dimension(factor)).map(|factor| along(factor));
        classifier.know(good.filter(|good| good.degree() == 1).map(|linear| prime.neg(linear.coefficients()[0])));
        classifier.mark(marked.iter().filter(|factor| factor.main_variable() == variable).map(along));
        let ratio = |entry: &Fraction| ratio(entry, field, variable, prime, point);
        let rows = block.rows.iter().map(|row| row.iter().map(ratio).collect()).collect::<Option<_>>()?;
        Some(Ratios::new(rows, classifier, engine.clone()))
    };
    variables.into_iter().map(slice).collect()
}

/// Whole rows along the variable of the avoided factors. `None` if a denominator vanishes at the point.
pub fn slice_of_rows(rows: &[Row], masters: &[Integral], field: &Field, options: &Options) -> Option<Ratios> {
    let dimension = options.criterion.dimension;
    let holds_dimension = |&d: &usize| options.avoided.iter().any(|factor| factor.degrees()[d] > 0);
    let variable = dimension.filter(holds_dimension).or(options.avoided.first().map(Factor::main_variable))?;
    let prime = MERSENNE;
    let point = MERSENNE.random_point(0, field.width());
    let along = |factor: &Factor| Univariate::along(prime, factor.terms(), variable, &point).monic();
    let mut classifier = if Some(variable) == dimension {
        FactorClassifier::with_small_roots(prime)
    } else {
        FactorClassifier::with_marks_only(prime)
    };
    classifier.avoid(options.avoided.iter().map(along));
    let factors: BTreeSet<&Factor> =
        rows.iter().flat_map(Row::values).flat_map(|f| f.denominator()).map(|(f, _)| f).collect();
    factors.into_iter().for_each(|factor| classifier.learn(field.engine(), &along(factor)));
    let zero = field.integer(0);
    let ratio = |entry: Option<&Fraction>| ratio(entry.unwrap_or(&zero), field, variable, prime, &point);
    let rows = rows.iter().map(|row| masters.iter().map(|master| ratio(row.get(master))).collect());
    Some(Ratios::new(rows.collect::<Option<_>>()?, classifier, field.engine().clone()))
}

/// `None` if a denominator vanishes at one of the points.
pub fn screen(block: &SampleMatrix, dimension: usize, prime: Prime, points: &[Vec<u64>; 2]) -> Option<Screen> {
    let sliced = points.each_ref().map(|point| -> Vec<Vec<_>> {
        block.rows.iter().map(|row| row.iter().map(|entry| entry.along(prime, dimension, point)).collect()).collect()
    });
    Screen::new(prime, |kinematics, d| {
        let value = |(above, below): &(Univariate, Univariate)| {
            let above = above.at(points[d][dimension]);
            let below = below.at(points[d][dimension]);
            (below != 0).then(|| prime.mul(above, prime.inverse(below)))
        };
        sliced[kinematics].iter().map(|row| row.iter().map(value).collect()).collect()
    })
}
