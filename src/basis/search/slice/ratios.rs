//! A slice whose entries are each in lowest terms, as those of a table come.

use std::collections::HashSet;

use super::{FactorClassifier, Slice};
use crate::Engine;
use crate::arithmetic::modular::Univariate;

/// A rational function in lowest terms, with a monic denominator.
#[derive(Clone)]
pub struct Ratio {
    above: Univariate,
    below: Univariate,
}

impl Ratio {
    /// `below` must not be zero.
    pub fn new(engine: &Engine, mut above: Univariate, mut below: Univariate) -> Ratio {
        if above.is_zero() {
            return Ratio::constant(&above, 0);
        }
        if above.degree() > 0 && below.degree() > 0 {
            let common = above.gcd(&below, engine);
            if common.degree() > 0 {
                [above, below] = [above, below].map(|poly| poly.over(&common).expect("a gcd divides"));
            }
        }
        let unit = below.prime().inverse(below.lead());
        Ratio { above: above.scaled(unit), below: below.scaled(unit) }
    }

    fn constant(like: &Univariate, value: u64) -> Ratio {
        Ratio { above: Univariate::new(like.prime(), vec![value]), below: Univariate::new(like.prime(), vec![1]) }
    }

    fn is_zero(&self) -> bool {
        self.above.is_zero()
    }
}

pub struct Ratios {
    rows: Vec<Vec<Ratio>>,
    classifier: FactorClassifier,
    engine: Engine,
}

impl Ratios {
    pub fn new(rows: Vec<Vec<Ratio>>, classifier: FactorClassifier, engine: Engine) -> Ratios {
        Ratios { rows, classifier, engine }
    }
}

impl Slice for Ratios {
    fn is_zero(&self, row: usize, column: usize) -> bool {
        self.rows[row][column].is_zero()
    }

    fn gain(&self, row: usize, column: usize) -> i64 {
        let entry = &self.rows[row][column];
        self.classifier.bad_degree(&entry.above) - self.classifier.bad_degree(&entry.below)
    }

    fn pivot(&mut self, row: usize, column: usize) -> i64 {
        let engine = &self.engine;
        let pivot = self.rows[row][column].clone();
        self.classifier.learn(engine, &pivot.above);
        let gain = self.gain(row, column);
        self.rows[row][column] = Ratio::constant(&pivot.above, pivot.above.prime().neg(1));
        let minus_below = pivot.below.negative();
        let divide =
            |entry: &Ratio| Ratio::new(engine, entry.above.times(&minus_below), entry.below.times(&pivot.above));
        let solved: Vec<Ratio> = self.rows[row].iter().map(divide).collect();
        for (_, entries) in
            self.rows.iter_mut().enumerate().filter(|(i, entries)| *i != row && !entries[column].is_zero())
        {
            let weight = std::mem::replace(&mut entries[column], Ratio::constant(&pivot.above, 0));
            for (entry, value) in entries.iter_mut().zip(&solved).filter(|(_, value)| !value.is_zero()) {
                let above = weight.above.times(&value.above);
                let below = weight.below.times(&value.below);
                let sum = entry.above.times(&below).plus(&above.times(&entry.below));
                *entry = Ratio::new(engine, sum, entry.below.times(&below));
            }
        }
        self.rows[row] = solved;
        gain
    }

    /// The bad degree of the worst denominator.
    fn badness(&self) -> i64 {
        let denominators: HashSet<&Univariate> = self.rows.iter().flatten().map(|entry| &entry.below).collect();
        denominators.into_iter().map(|poly| self.classifier.bad_degree(poly)).max().unwrap_or(0)
    }
}
