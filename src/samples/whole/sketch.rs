//! A table as its degrees along two lines show it: how large it is, and whether its denominators are good.

use std::rc::Rc;

use itertools::Itertools;

use super::line::{Degrees, Line, degrees};
use super::sampling::{Course, Sampled};
use crate::arithmetic::modular::{FactorBase, Factored, LANES, Prime, Univariate};
use crate::basis_search::Shrinking;
use crate::basis_search::slice::is_good_in_dimension;
use crate::goal::Options;
use crate::solver::whole::Reduction;
use crate::solver::{Allowance, unlucky};
use crate::{Engine, Event, Result, Run};

/// What stays as the basis moves.
pub(super) struct Frame {
    /// The group and the lane of each row.
    pub places: Vec<(usize, usize)>,
    /// The first groups hold the targets.
    target_groups: usize,
    invariants: usize,
    /// Monic, on the line in the dimension.
    avoided: Vec<Univariate>,
    pub engine: Engine,
}

/// A copy is cheap.
#[derive(Clone)]
pub struct Sketch {
    /// In the dimension and in the kinematics.
    pub(super) lines: [Line; 2],
    /// The row of each column.
    pub(super) basis: Vec<usize>,
    pub(super) frame: Rc<Frame>,
}

impl Sketch {
    /// `sets` holds every row of the reduction: first the targets, and then rows that are looked at together.
    pub fn new(
        reduction: &Reduction,
        (basis, sets): (&[usize], &[Vec<usize>]),
        (prime, options): (Prime, &Options),
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Sketch> {
        let groups = sets.iter().flat_map(|set| set.chunks(LANES).map(<[usize]>::to_vec)).collect_vec();
        let mut places = vec![(0, 0); reduction.height];
        for (group, rows) in groups.iter().enumerate() {
            rows.iter().enumerate().for_each(|(lane, &row)| places[row] = (group, lane));
        }
        let line = |name: &'static str, course: Course| {
            run.report(Event::Phase { name, total: 0 });
            let (sampled, mut base) =
                (Sampled::new(reduction, basis, (&course, true), allowance, run)?, FactorBase::new(prime));
            let groups = sampled.groups(&groups, &mut base, run)?;
            allowance.spend(std::mem::take(&mut base.work)).map(|()| Line::new(base, groups))
        };
        let variables = reduction.variables();
        let lines = [
            line("following the dimension", Course::in_dimension(prime, variables.len()))?,
            line("following the kinematics", Course::in_kinematics(prime, variables.len()))?,
        ];
        let frame = Frame {
            places,
            target_groups: sets[0].len().div_ceil(LANES),
            invariants: variables.iter().filter(|is_used| **is_used).count(),
            avoided: options
                .avoided
                .iter()
                .map(|factor| Univariate::along(prime, factor.terms(), 0, &[1]).monic())
                .collect(),
            engine: run.engine().clone(),
        };
        Ok(Sketch { lines, basis: basis.to_vec(), frame: Rc::new(frame) })
    }

    /// The terms of each of sixteen coefficients, above and below, were they dense.
    fn terms(&self, in_dimension: Degrees, in_kinematics: Degrees) -> impl Iterator<Item = f64> {
        let monomials = |degree: u16| {
            (1..=self.frame.invariants).fold(1.0, |count, k| count * (f64::from(degree) + k as f64) / k as f64)
        };
        let both = in_dimension.into_iter().zip(in_kinematics).filter_map(|(a, b)| a.zip(b));
        both.map(move |(a, b)| (0..2).map(|side| f64::from(a[side] + 1) * monomials(b[side])).sum())
    }

    /// The terms of each coefficient of the targets at a master.
    pub fn coefficients(&self, column: usize) -> impl Iterator<Item = f64> {
        (0..self.frame.target_groups).flat_map(move |group| {
            let [in_dimension, in_kinematics] = self.lines.each_ref().map(|line| degrees(&line.group(group), column));
            self.terms(in_dimension, in_kinematics)
        })
    }

    fn is_zero(&self, row: usize, column: usize) -> bool {
        let (group, lane) = self.frame.places[row];
        self.lines
            .iter()
            .any(|line| line.group(group)[column].as_ref().is_none_or(|bundle| bundle.degrees[lane].is_none()))
    }

    /// Moves to a basis, each of whose rows takes the place of one that it is most `alike`, if it can.
    pub fn move_to(&mut self, basis: &[usize], alike: impl Fn(usize, usize) -> bool) -> Result<()> {
        for &row in basis.iter().filter(|row| !self.basis.contains(row)).collect_vec() {
            let leaving =
                self.basis.iter().positions(|own| !basis.contains(own)).filter(|&column| !self.is_zero(row, column));
            let column = leaving.collect_vec().into_iter().find_or_first(|&column| alike(row, self.basis[column]));
            self.exchange(row, column.ok_or_else(|| unlucky("its points disagree on a basis"))?);
        }
        Ok(())
    }

    /// For each column, the degree in the dimension of the bad part of its common denominator.
    pub fn bad_degrees(&self) -> Vec<i64> {
        bad_degrees(&self.lines[0], self.basis.len())
    }

    /// An entry on the line in the dimension with a number for its core, unless its exchange would make a good basis bad.
    fn good_pivot(&self, row: usize, column: usize) -> Option<Factored> {
        let entry = self.lines[0].entry(self.frame.places[row], column)?;
        let mut base = self.lines[0].base.borrow_mut();
        // The roots of good factors have a small sum, which spares factoring nearly all bad ones.
        if let [.., sum, _] = *entry.core.monic().coefficients() {
            base.lanes.prime.small_rational(sum, 1 << 11)?;
        }
        let entry = base.factor(entry, &self.frame.engine);
        let is_harmless = |factor: &Univariate| is_good_in_dimension(factor) && !self.frame.avoided.contains(factor);
        base.factors.iter().zip(&entry.below).all(|(factor, &power)| power >= 0 || is_harmless(factor)).then_some(entry)
    }

    /// Whether a row has an avoided factor in its denominator at that column.
    pub fn has_pole(&self, row: usize, column: usize) -> bool {
        let entry =
            (!self.frame.avoided.is_empty()).then(|| self.lines[0].entry(self.frame.places[row], column)).flatten();
        let factors = &self.lines[0].base.borrow().factors;
        entry.is_some_and(|entry| {
            factors.iter().zip(entry.below).any(|(factor, power)| power > 0 && self.frame.avoided.contains(factor))
        })
    }
}

pub(super) fn bad_degrees(line: &Line, width: usize) -> Vec<i64> {
    let groups = (0..line.group_count()).map(|group| line.group(group)).collect_vec();
    let base = line.base.borrow();
    let bad = base.factors.iter().enumerate().filter(|(_, factor)| !is_good_in_dimension(factor)).collect_vec();
    let power = |column: usize, factor: usize| {
        groups.iter().filter_map(|group| group[column].as_ref()?.below.get(factor).copied()).max()
    };
    let degree = |column| {
        bad.iter().map(|(at, factor)| factor.degree() as i64 * i64::from(power(column, *at).unwrap_or(0))).sum()
    };
    (0..width).map(degree).collect()
}

impl Shrinking for Sketch {
    fn basis(&self) -> &[usize] {
        &self.basis
    }

    fn size(&self) -> f64 {
        (0..self.basis.len()).flat_map(|column| self.coefficients(column)).sum()
    }

    fn growth(&self, row: usize, column: usize, is_hopeless: &dyn Fn(f64) -> bool) -> Option<f64> {
        let place = self.frame.places[row];
        let in_dimension = self.lines[0].pivot(place, column, &self.good_pivot(row, column)?);
        // What is new in the kinematics counts as one factor, and only for now.
        let (entry, base) = (self.lines[1].entry(place, column)?, &self.lines[1].base);
        let known = base.borrow().factors.len();
        let groups = (0..self.frame.target_groups)
            .map(|group| self.lines.each_ref().map(|line| line.group(group)))
            .collect_vec();
        if entry.core.degree() > 0 {
            base.borrow_mut().add(entry.core.monic());
        }
        let entry = base.borrow_mut().split(entry);
        let pivots = [in_dimension, self.lines[1].pivot(place, column, &entry)];
        let (mut growth, count) = (Some(0.0), groups.len() as f64);
        for (done, groups) in (1..).zip(&groups) {
            let changes = pivots[0].row.iter().zip(&pivots[1].row).map(|changes| {
                let [a, b] = [(0, changes.0), (1, changes.1)]
                    .map(|(at, change)| self.lines[at].degrees_after(&groups[at], &pivots[at], change));
                self.terms(a, b).sum::<f64>()
                    - self.terms(degrees(&groups[0], changes.0.0), degrees(&groups[1], changes.1.0)).sum::<f64>()
            });
            // Each group is a fair sample of the targets.
            growth = growth
                .map(|sum: f64| sum + changes.sum::<f64>())
                .filter(|sum| !is_hopeless(sum * count / f64::from(done)));
        }
        base.borrow_mut().truncate(known);
        growth
    }

    fn exchange(&mut self, row: usize, column: usize) {
        self.lines.iter_mut().for_each(|line| line.exchange(self.frame.places[row], column, &self.frame.engine));
        self.basis[column] = row;
    }

    fn work(&self) -> u64 {
        self.lines.iter().map(|line| line.base.borrow().work).sum()
    }
}
