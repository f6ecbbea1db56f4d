//! All that a reconstruction knows of its functions: their values at points modulo a prime.

use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{LANES, LanePrime, Lanes, Prime};
use crate::base::attempts::unlucky;
use crate::{Result, Run};

/// The entries of one row that are not zero, each with its column, at sixteen probes.
pub type ProbeRow = Vec<(u32, Lanes)>;

pub fn sparse_row(dense: &[Lanes], lanes: &LanePrime) -> ProbeRow {
    (0..).zip(dense).filter(|(_, value)| !lanes.vanishes(value)).map(|(column, value)| (column, *value)).collect()
}

/// The values of a black box at sixteen points.
pub struct Probes {
    pub rows: Vec<ProbeRow>,
    /// Has a bit for each point at which the black box divided by zero.
    pub unlucky: u16,
}

/// The first lane whose bit is not set.
pub fn first_lucky(unlucky_lanes: u16) -> Result<usize> {
    let lane = unlucky_lanes.trailing_ones() as usize;
    (lane < LANES).then_some(lane).ok_or_else(|| unlucky("a denominator vanishes at every point"))
}

/// A matrix of rational functions that can only be evaluated. The entries of a column should share their denominators.
pub trait BlackBox: Sync {
    /// The number of values in a point.
    fn variables(&self) -> usize;

    fn rows(&self) -> usize;

    fn columns(&self) -> usize;

    /// The work of one call of [`BlackBox::probe`], as an allowance counts it.
    fn work(&self) -> u64;

    /// The bytes that one call of [`BlackBox::probe`] holds.
    fn bytes(&self) -> usize;

    /// Evaluates at up to sixteen points. The prime is one of [`LanePrime::primes`].
    fn probe(&self, prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Probes>;
}
