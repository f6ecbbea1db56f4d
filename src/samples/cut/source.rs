//! A cut as the source of a search, and the same cut at a second point and prime as its judge.

use super::point::Role;
use super::{InBasis, Powers, Space, unlucky};
use crate::arithmetic::modular::Univariate;
use crate::options::Options;
use crate::search::slice::{Gauge, Numerators};
use crate::search::{Basis, Hope, Judge, Ruling, Screen, Source};
use crate::{Result, Run};

pub struct CutSamples<'a, 'p> {
    space: &'a mut Space<'p>,
    /// The masters at the start, and then the samples.
    integrals: Vec<Powers>,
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

/// An avoided factor counts this much, so that a basis without it is the less bad one.
const POLE: i64 = 1 << 16;

/// The degree in the dimension that a badness stands for.
pub fn bad_degree(badness: i64) -> i64 {
    badness / POLE + badness % POLE
}

fn gauge(denominator: &Univariate, options: &Options) -> Gauge {
    let mut gauge = Gauge::with_small_roots(denominator.prime());
    gauge.mark(options.avoided.iter().map(|factor| Univariate::along(denominator.prime(), factor.terms(), 0, &[1])));
    gauge.weight_of_marks = POLE as usize;
    gauge
}

fn badness(rows: &mut InBasis, options: &Options, run: &Run<'_>) -> Result<i64> {
    let (denominator, _) = &rows.denominator(run)?;
    let mut gauge = gauge(denominator, options);
    gauge.learn(run.engine(), denominator);
    Ok(gauge.bad_degree(denominator))
}

impl<'a, 'p> CutSamples<'a, 'p> {
    pub fn new(
        space: &'a mut Space<'p>,
        start: Vec<Powers>,
        others: Vec<Powers>,
        options: &'a Options,
        run: &'a Run<'a>,
    ) -> Result<Self> {
        let witnesses = space.witnesses(Role::Search);
        let mut rows = space.cut.in_basis(&start, &others, &witnesses)?;
        let (badness_at_start, width) = (badness(&mut rows, options, run)?, start.len());
        let (integrals, least_bad) = ([start, others].concat(), (badness_at_start, (0..width).collect()));
        Ok(CutSamples { space, integrals, width, rows, slice: None, badness_at_start, least_bad, options, run })
    }
}

impl Source for CutSamples<'_, '_> {
    type Slice = Numerators;

    fn slices(&mut self) -> Result<Option<Vec<Numerators>>> {
        if self.slice.is_none() {
            let (rows, denominator) = self.rows.numerators(self.run)?;
            let gauge = gauge(&denominator, self.options);
            self.slice = Some(Numerators::new(rows, denominator, gauge, self.run.engine().clone()));
        }
        Ok(Some(Vec::from_iter(self.slice.clone())))
    }

    fn screen(&mut self) -> Result<Option<Screen>> {
        let (start, others) = self.integrals.split_at(self.width);
        let there = self.space.elsewhere(Role::Screen, self.run)?.in_basis(start, others, &[])?.numbers(self.run)?;
        let numbers = [self.rows.numbers(self.run)?, there];
        let rows = |kinematics: usize, d: usize| {
            (numbers[0][d].0 == numbers[1][d].0).then(|| numbers[kinematics][d].1.clone())
        };
        Ok(Screen::new(self.space.point.prime(Role::Search), rows))
    }
}

impl Judge for CutSamples<'_, '_> {
    fn rule_on(&mut self, basis: &Basis) -> Result<Ruling> {
        let masters: Vec<Powers> = basis.iter().map(|&position| self.integrals[position].clone()).collect();
        let witnesses = [&self.integrals[..], &self.space.witnesses(Role::Confirmation)].concat();
        let cut = self.space.confirm_count(self.run)?;
        if cut.independent(&masters).len() < masters.len() {
            return Err(unlucky("its points disagree on a basis"));
        }
        let there = badness(&mut cut.in_basis(&masters, &[], &witnesses)?, self.options, self.run)?;
        if there > 0 {
            let witnesses = [&self.integrals[..], &self.space.witnesses(Role::Search)].concat();
            let mut here = self.space.cut.in_basis(&masters, &[], &witnesses)?;
            if badness(&mut here, self.options, self.run)? == 0 {
                return Err(unlucky("its points disagree on the verdict"));
            }
        } else if self.badness_at_start > 0 && basis.iter().copied().eq(0..self.width) {
            return Err(unlucky("its points disagree on the verdict"));
        }
        if there < self.least_bad.0 {
            self.least_bad = (there, basis.clone());
        }
        Ok(if there == 0 { Ruling::Good } else { Ruling::Refuted })
    }

    /// A walk that ends has seen every basis, and here there is nothing exact to appeal to.
    fn last_hope(&mut self, _budget: usize) -> Result<Hope> {
        Ok(Hope::NoneIsGood)
    }
}
