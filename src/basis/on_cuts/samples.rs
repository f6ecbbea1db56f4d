//! A cut's first point as the source of a search, and both of its points as the judge.

use super::Space;
use crate::arithmetic::modular::Univariate;
use crate::base::attempts::unlucky;
use crate::basis::Options;
use crate::basis::search::slice::{FactorClassifier, Numerators};
use crate::basis::search::{Basis, FullSearch, Judge, Ruling, SampleSource, Screen};
use crate::ibp::{CutIntegral, InBasis, Purpose};
use crate::{Result, Run};

pub struct CutSamples<'a, 'p> {
    space: &'a mut Space<'p>,
    /// The masters at the start, and then the samples.
    integrals: Vec<CutIntegral>,
    width: usize,
    rows: InBasis,
    slice: Option<Numerators>,
    /// The degree of the bad part of the common denominator.
    pub badness_at_start: i64,
    /// The best basis that the judge has seen, or else the start, with that degree.
    pub least_bad: (i64, Basis),
    options: &'a Options,
    run: &'a Run<'a>,
}

fn classifier(denominator: &Univariate, options: &Options) -> FactorClassifier {
    let mut classifier = FactorClassifier::with_small_roots(denominator.prime());
    classifier
        .avoid(options.avoided.iter().map(|factor| Univariate::along(denominator.prime(), factor.terms(), 0, &[1])));
    classifier
}

/// An error if the denominator is bad at just one of the points.
fn badness(rows: &InBasis, options: &Options, run: &Run<'_>) -> Result<i64> {
    let [first, second] = rows.denominators().map(|denominator| {
        let mut classifier = classifier(&denominator, options);
        classifier.learn(run.engine(), &denominator);
        classifier.bad_degree(&denominator)
    });
    ((first == 0) == (second == 0))
        .then_some(first.max(second))
        .ok_or_else(|| unlucky("its points disagree on the verdict"))
}

impl<'a, 'p> CutSamples<'a, 'p> {
    pub fn new(
        space: &'a mut Space<'p>,
        start: Vec<CutIntegral>,
        others: Vec<CutIntegral>,
        options: &'a Options,
        run: &'a Run<'a>,
    ) -> Result<Self> {
        let test_integrals = space.test_integrals();
        let rows = space.cut.in_basis(&start, &others, &test_integrals, run)?;
        let badness_at_start = badness(&rows, options, run)?;
        let width = start.len();
        let integrals = [start, others].concat();
        let least_bad = (badness_at_start, (0..width).collect());
        Ok(CutSamples { space, integrals, width, rows, slice: None, badness_at_start, least_bad, options, run })
    }
}

impl SampleSource for CutSamples<'_, '_> {
    type Slice = Numerators;

    fn slices(&mut self) -> Result<Option<Vec<Numerators>>> {
        if self.slice.is_none() {
            let (rows, denominator) = self.rows.numerators(self.run)?;
            let classifier = classifier(&denominator, self.options);
            self.slice = Some(Numerators::new(rows, denominator, classifier, self.run.engine().clone()));
        }
        Ok(Some(Vec::from_iter(self.slice.clone())))
    }

    fn screen(&mut self) -> Result<Option<Screen>> {
        let (start, others) = self.integrals.split_at(self.width);
        let there = self.space.for_screen(self.run)?.in_basis(start, others, &self.space.test_integrals(), self.run)?;
        let slices = [self.rows.numerators(self.run)?, there.numerators(self.run)?];
        let prime = self.space.point.prime(Purpose::Search);
        let dimensions = prime.random_point(0, 2);
        Ok(Screen::new(prime, |kinematics, d| {
            let (rows, denominator) = &slices[kinematics];
            let d = dimensions[d];
            let unit = Some(prime.inverse(denominator.at(d))).filter(|&unit| unit != 0)?;
            Some(rows.iter().map(|row| row.iter().map(|entry| prime.mul(entry.at(d), unit)).collect()).collect())
        }))
    }
}

impl Judge for CutSamples<'_, '_> {
    fn rule_on(&mut self, basis: &Basis) -> Result<Ruling> {
        let masters: Vec<CutIntegral> = basis.iter().map(|&position| self.integrals[position].clone()).collect();
        let test_integrals = [&self.integrals[..], &self.space.test_integrals()].concat();
        let badness =
            badness(&self.space.cut.in_basis(&masters, &[], &test_integrals, self.run)?, self.options, self.run)?;
        if badness < self.least_bad.0 {
            self.least_bad = (badness, basis.clone());
        }
        Ok(if badness == 0 { Ruling::Good } else { Ruling::Refuted })
    }

    /// A walk that ends has seen every basis, and here there is nothing exact to appeal to.
    fn full_search(&mut self, _budget: usize) -> Result<FullSearch> {
        Ok(FullSearch::NoneIsGood)
    }
}
