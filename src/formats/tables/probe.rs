//! A coefficient at one point modulo a prime.

use crate::arithmetic::modular::MERSENNE;

/// A value at the point, as numerator and denominator.
#[derive(Clone, Copy)]
pub struct AtPoint {
    pub above: u64,
    pub below: u64,
    pub growth: u32,
    /// It is written as 0, so it may stand beside terms with integrals.
    pub literal_zero: bool,
}

impl AtPoint {
    pub const ZERO: AtPoint = AtPoint { above: 0, below: 1, growth: 0, literal_zero: true };

    pub fn times(self, other: AtPoint) -> AtPoint {
        AtPoint {
            above: MERSENNE.mul(self.above, other.above),
            below: MERSENNE.mul(self.below, other.below),
            growth: self.growth.saturating_add(other.growth),
            literal_zero: self.literal_zero || other.literal_zero,
        }
    }

    pub fn inverse(self) -> AtPoint {
        AtPoint { above: self.below, below: self.above, literal_zero: false, ..self }
    }
}
