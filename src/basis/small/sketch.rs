//! A table as its degrees along two lines show it: how large it is, and whether its denominators are good.

use std::cell::OnceCell;
use std::rc::Rc;

use itertools::Itertools;

use super::line::{Degrees, RowPlace, RowsOnLine, degrees};
use super::rows::SearchRows;
use super::shrink::Shrinking;
use crate::arithmetic::modular::{FactorBase, Factored, LANES, Prime, Univariate};
use crate::reconstruction::{BlackBox, Line, LineProbes};

use crate::base::allowance::Allowance;
use crate::base::attempts::unlucky;
use crate::basis::Options;
use crate::basis::search::slice::is_good_in_dimension;
use crate::ibp::Reduction;
use crate::{Engine, Event, Result, Run};

/// How far, as a share of their size, the columns not yet seen may shrink beyond what the first one suggests. A higher
/// value loses fewer good exchanges, and takes longer to drop the bad ones.
const DOUBT: f64 = 3.0;

/// The parts of a sketch that stay the same as its basis moves.
pub(super) struct Frame {
    /// The group and the lane of each row.
    pub places: Vec<RowPlace>,
    /// The first groups hold the targets.
    target_groups: usize,
    invariants: usize,
    /// Monic, on the line in the dimension.
    avoided: Vec<Univariate>,
    pub engine: Engine,
}

/// The targets and the candidates along two lines, in a basis that moves. A copy is cheap.
#[derive(Clone)]
pub struct Sketch {
    /// The rows on the line in the dimension, and on the line in the kinematics.
    pub(super) lines: [RowsOnLine; 2],
    /// The row of each column.
    pub(super) basis: Vec<usize>,
    pub(super) frame: Rc<Frame>,
    /// For each column, the size of each group of targets.
    sizes: Rc<OnceCell<Vec<Vec<f64>>>>,
}

/// A line on which only the dimension moves, and equals the line's parameter. It is the last of the variables.
pub fn line_in_dimension(prime: Prime, variables: usize) -> Line {
    let start = [prime.random_point(1, variables - 1), vec![0]].concat();
    Line { prime, start, direction: [vec![0; variables - 1], vec![1]].concat() }
}

fn line_in_kinematics(prime: Prime, variables: usize) -> Line {
    let direction = [prime.random_point(3, variables - 1), vec![0]].concat();
    Line { prime, start: prime.random_point(2, variables), direction }
}

impl Sketch {
    /// The reduction has the rows in their starting basis.
    pub fn new(
        reduction: &Reduction,
        rows: &SearchRows,
        prime: Prime,
        options: &Options,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Sketch> {
        let SearchRows { start: basis, sets, .. } = rows;
        let groups = sets.iter().flat_map(|set| set.chunks(LANES).map(<[usize]>::to_vec)).collect_vec();
        let mut places = vec![(0, 0); reduction.rows()];
        for (group, rows) in groups.iter().enumerate() {
            rows.iter().enumerate().for_each(|(lane, &row)| places[row] = (group, lane));
        }
        let follow = |name: &'static str, line: Line| {
            run.report(Event::Phase { name, total: 0 });
            let sampled = LineProbes::with_rows(reduction, &line, allowance, run)?;
            let mut base = FactorBase::new(prime);
            let groups = sampled.groups(&groups, &mut base, run)?;
            allowance.spend(std::mem::take(&mut base.work)).map(|()| RowsOnLine::new(base, groups))
        };

        let lines = [
            follow("following the dimension", line_in_dimension(prime, reduction.variables()))?,
            follow("following the kinematics", line_in_kinematics(prime, reduction.variables()))?,
        ];
        let frame = Frame {
            places,
            target_groups: sets[0].len().div_ceil(LANES),
            invariants: reduction.used_variables().iter().filter(|is_used| **is_used).count(),
            avoided: options
                .avoided
                .iter()
                .map(|factor| Univariate::along(prime, factor.terms(), 0, &[1]).monic())
                .collect(),
            engine: run.engine().clone(),
        };
        Ok(Sketch { lines, basis: basis.to_vec(), frame: Rc::new(frame), sizes: Rc::default() })
    }

    /// The terms of each of sixteen coefficients, above and below, were they dense.
    fn terms(&self, in_dimension: Degrees, in_kinematics: Degrees) -> impl Iterator<Item = f64> {
        let monomials = |degree: u16| {
            (1..=self.frame.invariants).fold(1.0, |count, k| count * (f64::from(degree) + k as f64) / k as f64)
        };
        let both = in_dimension.into_iter().zip(in_kinematics).filter_map(|(a, b)| a.zip(b));
        both.map(move |(a, b)| (0..2).map(|side| f64::from(a[side] + 1) * monomials(b[side])).sum())
    }

    fn terms_in(&self, group: usize, column: usize) -> impl Iterator<Item = f64> {
        let [in_dimension, in_kinematics] = self.lines.each_ref().map(|line| degrees(&line.group(group), column));
        self.terms(in_dimension, in_kinematics)
    }

    /// The terms of each coefficient of the targets at a master.
    pub fn coefficients(&self, column: usize) -> impl Iterator<Item = f64> {
        (0..self.frame.target_groups).flat_map(move |group| self.terms_in(group, column))
    }

    fn sizes(&self) -> &[Vec<f64>] {
        let sizes = |column| (0..self.frame.target_groups).map(|group| self.terms_in(group, column).sum()).collect();
        self.sizes.get_or_init(|| (0..self.basis.len()).map(sizes).collect())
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
            let leaving = self
                .basis
                .iter()
                .positions(|master| !basis.contains(master))
                .filter(|&column| !self.is_zero(row, column));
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
        let entry = base.factor(entry, &self.frame.engine, is_good_in_dimension);
        let is_harmless = |factor: &Univariate| is_good_in_dimension(factor) && !self.frame.avoided.contains(factor);
        entry.below.iter().all(|&(factor, power)| power > 0 || is_harmless(&base.factors[factor])).then_some(entry)
    }

    /// Whether a row has an avoided factor in its denominator at that column.
    pub fn has_pole(&self, row: usize, column: usize) -> bool {
        let entry =
            (!self.frame.avoided.is_empty()).then(|| self.lines[0].entry(self.frame.places[row], column)).flatten();
        let factors = &self.lines[0].base.borrow().factors;
        entry.is_some_and(|entry| {
            entry.below.iter().any(|&(factor, power)| power > 0 && self.frame.avoided.contains(&factors[factor]))
        })
    }
}

pub(super) fn bad_degrees(line: &RowsOnLine, width: usize) -> Vec<i64> {
    let groups = (0..line.group_count()).map(|group| line.group(group)).collect_vec();
    let base = line.base.borrow();
    let degree = |column: usize| {
        let powers =
            groups.iter().filter_map(|group| group[column].as_ref()).flat_map(|bundle| bundle.below.iter().copied());
        let highest = powers.into_grouping_map().max().into_iter();
        highest.map(|(factor, power)| bad_degree(&base.factors[factor], power)).sum()
    };
    (0..width).map(degree).collect()
}

/// The bad degree of a power of a factor on the line in the dimension.
pub(super) fn bad_degree(factor: &Univariate, power: i32) -> i64 {
    if is_good_in_dimension(factor) { 0 } else { factor.degree() as i64 * i64::from(power) }
}

impl Shrinking for Sketch {
    fn basis(&self) -> &[usize] {
        &self.basis
    }

    fn size(&self) -> f64 {
        self.sizes().iter().flatten().sum()
    }

    fn growth(&self, row: usize, column: usize, most: f64) -> Option<f64> {
        let place = self.frame.places[row];
        let in_dimension = self.good_pivot(row, column)?;
        let entry = self.lines[1].entry(place, column)?;
        let base = &self.lines[1].base;
        let sizes = self.sizes();
        let changed = (0..self.basis.len()).filter(|&other| other != column && !self.is_zero(row, other));
        let changed =
            [column].into_iter().chain(changed.sorted_by(|&a, &b| sizes[b][0].total_cmp(&sizes[a][0]))).collect_vec();
        // What is new in the kinematics counts as one factor, and only for now.
        let known = base.borrow().factors.len();
        let in_kinematics = base.borrow_mut().take_whole(entry);
        let weight: f64 = changed.iter().flat_map(|&other| &sizes[other]).sum();
        let mut growth = 0.0;
        let mut seen = 0.0;
        let mut steps = 0.0;
        let is_hopeful = (0..self.frame.target_groups).cartesian_product(&changed).all(|(group, &other)| {
            let after = |line: &RowsOnLine, entry| line.degrees_after(&line.group(group), place, column, entry, other);
            growth +=
                self.terms(after(&self.lines[0], &in_dimension), after(&self.lines[1], &in_kinematics)).sum::<f64>()
                    - sizes[other][group];
            seen += sizes[other][group];
            steps += 1.0;
            // The columns that are left will change much as the heaviest did.
            growth + (weight - seen) * ((growth / seen.max(1.0)).min(1.0) - DOUBT / steps) <= most
        });
        base.borrow_mut().truncate(known);
        is_hopeful.then_some(growth)
    }

    fn exchange(&mut self, row: usize, column: usize) {
        self.lines.iter_mut().for_each(|line| line.exchange(self.frame.places[row], column, &self.frame.engine));
        self.basis[column] = row;
        self.sizes = Rc::default();
    }

    fn work(&self) -> u64 {
        self.lines.iter().map(|line| line.base.borrow().work).sum()
    }
}
