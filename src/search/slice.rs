//! A block with all variables but one fixed at random values modulo a prime.
//!
//! Its cost hardly depends on the number of variables. It may mislead, so it only guides.

use std::collections::BTreeSet;

use super::criterion::{LARGEST_ROOT, LARGEST_ROOT_DENOMINATOR};
use crate::Engine;
use crate::arithmetic::modular::{self, Line};
use crate::arithmetic::{Factor, Fraction};

/// A root counts as rational if both its parts are this small; a random one is, once in 4,000 times.
const ROOT_HEIGHT: u64 = 1 << 24;

/// A rational function in lowest terms, with a monic denominator.
#[derive(Clone)]
pub struct Ratio {
    pub above: Line,
    pub below: Line,
}

impl Ratio {
    /// `None` if the slice makes the denominator vanish.
    pub fn of(engine: &Engine, fraction: &Fraction, variable: usize, point: &[u64]) -> Option<Ratio> {
        let (above, below) = fraction.along(variable, point);
        (!below.is_zero()).then(|| Ratio::new(engine, above, below))
    }

    fn new(engine: &Engine, mut above: Line, mut below: Line) -> Ratio {
        if above.is_zero() {
            return Ratio { above, below: Line::new(vec![1]) };
        }
        if above.degree() > 0 && below.degree() > 0 {
            let common = Line::new(engine.gcd_mod(above.coefficients(), below.coefficients()));
            if common.degree() > 0 {
                [above, below] = [above, below].map(|line| line.over(&common).expect("a gcd divides"));
            }
        }
        let unit = modular::inverse(below.coefficients()[below.degree()]);
        Ratio { above: above.scaled(unit), below: below.scaled(unit) }
    }

    pub fn is_zero(&self) -> bool {
        self.above.is_zero()
    }
}

/// Tells the bad part of a polynomial on a slice from the good.
pub struct Judge {
    /// On the slice along the dimension: the roots known to come from good factors. All else is bad.
    good_roots: Option<BTreeSet<u64>>,
    /// Factors that are bad only by their length, which no slice can see for itself.
    long_factors: Vec<Line>,
    /// There is no other variable, so a large root is bad.
    is_alone: bool,
}

impl Judge {
    /// `good` holds the good factors that are known, and is `None` except along the dimension.
    pub fn new<'a>(
        variable: usize,
        point: &[u64],
        good: Option<&[&Factor]>,
        long: impl Iterator<Item = &'a Factor>,
    ) -> Judge {
        let line = |factor: &Factor| Line::along(factor.terms(), variable, point).monic();
        let good_roots = good.map(|factors| {
            let known =
                factors.iter().map(|f| line(f)).filter(|l| l.degree() == 1).map(|l| modular::neg(l.coefficients()[0]));
            let usual = (1..=4).flat_map(|below: u64| {
                let unit = modular::inverse(below);
                (0..=8 * below).map(move |above| modular::mul(modular::sub(above, 2 * below), unit))
            });
            known.chain(usual).collect()
        });
        Judge {
            good_roots,
            is_alone: point.len() == 1,
            long_factors: long.map(line).filter(|line| line.degree() > 0).collect(),
        }
    }

    fn without_good_roots(&self, line: &Line) -> Line {
        let Some(roots) = &self.good_roots else { return Line::new(vec![1]) };
        let mut rest = line.clone();
        for &root in roots {
            while rest.degree() > 0 && rest.at(root) == 0 {
                rest = rest.over(&Line::new(vec![modular::neg(root), 1])).expect("a root");
            }
        }
        rest
    }

    /// The degree of the bad part of a non-zero polynomial.
    pub fn bad_degree(&self, line: &Line) -> i64 {
        let long = self.long_factors.iter().map(|f| f.degree() * line.multiplicity(f, line.degree() as u32) as usize);
        (self.without_good_roots(line).degree() + long.sum::<usize>()) as i64
    }

    /// Finds the good roots of a polynomial that is about to enter denominators.
    fn learn(&mut self, engine: &Engine, line: &Line) {
        let rest = self.without_good_roots(line);
        if let Some(roots) = self.good_roots.as_mut().filter(|_| rest.degree() > 0) {
            let found = engine.roots_mod(rest.coefficients());
            let is_good = |(above, below): (u64, u64)| {
                !self.is_alone || (below <= LARGEST_ROOT_DENOMINATOR as u64 && above <= below * LARGEST_ROOT as u64)
            };
            roots.extend(
                found.into_iter().filter(|&root| modular::small_rational(root, ROOT_HEIGHT).is_some_and(is_good)),
            );
        }
    }
}

/// The samples in terms of the current basis.
pub struct Slice {
    pub rows: Vec<Vec<Ratio>>,
    pub judge: Judge,
}

impl Slice {
    /// By how much the score changes if that row takes the place of that column.
    pub fn gain(&self, row: usize, column: usize) -> i64 {
        let entry = &self.rows[row][column];
        self.judge.bad_degree(&entry.above) - self.judge.bad_degree(&entry.below)
    }

    /// Exchanges a row and a column whose entry is not zero, and returns the change of the score.
    pub fn pivot(&mut self, engine: &Engine, row: usize, column: usize) -> i64 {
        let pivot = self.rows[row][column].clone();
        self.judge.learn(engine, &pivot.above);
        let gain = self.gain(row, column);
        let minus_one = Line::new(vec![modular::neg(1)]);
        self.rows[row][column] = Ratio { above: minus_one, below: Line::new(vec![1]) };
        let minus_below = pivot.below.scaled(modular::neg(1));
        let divide =
            |entry: &Ratio| Ratio::new(engine, entry.above.times(&minus_below), entry.below.times(&pivot.above));
        let solved: Vec<Ratio> = self.rows[row].iter().map(divide).collect();
        for (_, entries) in
            self.rows.iter_mut().enumerate().filter(|(i, entries)| *i != row && !entries[column].is_zero())
        {
            let zero = Ratio::new(engine, Line::default(), Line::default());
            let weight = std::mem::replace(&mut entries[column], zero);
            for (entry, value) in entries.iter_mut().zip(&solved).filter(|(_, value)| !value.is_zero()) {
                let (above, below) = (weight.above.times(&value.above), weight.below.times(&value.below));
                *entry = Ratio::new(
                    engine,
                    entry.above.times(&below).plus(&above.times(&entry.below)),
                    entry.below.times(&below),
                );
            }
        }
        self.rows[row] = solved;
        gain
    }
}
