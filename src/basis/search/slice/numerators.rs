//! A slice whose entries share one denominator, as those of a cut come. A pivot then takes one gcd.

use super::{FactorClassifier, Slice};
use crate::Engine;
use crate::arithmetic::modular::Univariate;

#[derive(Clone)]
pub struct Numerators {
    rows: Vec<Vec<Univariate>>,
    /// No factor of the denominator divides all numerators.
    denominator: Univariate,
    badness: i64,
    classifier: FactorClassifier,
    engine: Engine,
}

impl Numerators {
    pub fn new(
        rows: Vec<Vec<Univariate>>,
        denominator: Univariate,
        mut classifier: FactorClassifier,
        engine: Engine,
    ) -> Numerators {
        classifier.learn(&engine, &denominator);
        Numerators { badness: classifier.bad_degree(&denominator), rows, denominator, classifier, engine }
    }
}

impl Slice for Numerators {
    fn is_zero(&self, row: usize, column: usize) -> bool {
        self.rows[row][column].is_zero()
    }

    fn gain(&self, row: usize, column: usize) -> i64 {
        self.classifier.bad_degree(&self.rows[row][column]) - self.badness
    }

    fn pivot(&mut self, row: usize, column: usize) -> i64 {
        let prime = self.denominator.prime();
        let pivot = self.rows[row][column].clone();
        self.classifier.learn(&self.engine, &pivot);
        let gain = self.gain(row, column);
        // The master that leaves, as a row of the old basis, goes through the same steps as all others.
        let mut leaving = vec![Univariate::new(prime, Vec::new()); self.rows[row].len()];
        leaving[column] = self.denominator.clone();
        let mut solved: Vec<Univariate> =
            std::mem::replace(&mut self.rows[row], leaving).iter().map(Univariate::negative).collect();
        solved[column] = self.denominator.clone();
        let mut weights = prime.random_point(3, self.rows.len() * solved.len()).into_iter();
        let mut mixed = Univariate::new(prime, Vec::new());
        for entries in &mut self.rows {
            let factor = std::mem::replace(&mut entries[column], Univariate::new(prime, Vec::new()));
            for ((entry, value), weight) in entries.iter_mut().zip(&solved).zip(&mut weights) {
                *entry = entry.times(&pivot).plus(&factor.times(value));
                mixed = mixed.plus(&entry.scaled(weight));
            }
        }
        self.denominator = self.denominator.times(&pivot);
        // A factor of the random sum alone, which is very unlikely, stays in and only misguides.
        let common = if mixed.is_zero() { pivot.monic() } else { mixed.gcd(&self.denominator, &self.engine) };
        let divided = self.rows.iter().map(|entries| entries.iter().map(|entry| entry.over(&common)).collect());
        if let Some((rows, denominator)) = divided.collect::<Option<_>>().zip(self.denominator.over(&common)) {
            self.rows = rows;
            self.denominator = denominator;
        }
        self.badness = self.classifier.bad_degree(&self.denominator);
        gain
    }

    fn badness(&self) -> i64 {
        self.badness
    }
}
