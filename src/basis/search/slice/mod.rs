//! Rows with all variables but one fixed at random values modulo a prime, and the scores that they give.
//!
//! Their cost hardly depends on the number of variables.

mod classifier;
mod guide;
mod numerators;
mod ratios;

pub use classifier::{FactorClassifier, is_good_in_dimension};
pub(super) use guide::Guide;
pub use numerators::Numerators;
pub use ratios::{Ratio, Ratios};

/// The samples in terms of a basis that moves: a row for each sample, a column for each master.
pub trait Slice {
    fn is_zero(&self, row: usize, column: usize) -> bool;

    /// By how much the score changes if that row takes the place of that column.
    fn gain(&self, row: usize, column: usize) -> i64;

    /// Exchanges a row and a column whose entry is not zero, and returns the change of the score.
    fn pivot(&mut self, row: usize, column: usize) -> i64;

    /// How bad the denominators are: 0 if the basis looks good.
    fn badness(&self) -> i64;
}
