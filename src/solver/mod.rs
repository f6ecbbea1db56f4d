//! Solving a family's identities modulo primes: one sector on its maximal cut, or the whole family.
//!
//! Both go through the same identities ([`seeds`]) and the same elimination ([`system`]), at two random points at once.

mod allowance;
mod cut;
mod expansion;
mod in_basis;
mod point;
mod seeds;
mod system;
pub mod whole;
mod widening;

pub use allowance::{Allowance, too_much_work};
pub use cut::Cut;
pub use in_basis::InBasis;
pub use point::{Point, Role};
pub use seeds::Powers;

use crate::{Error, ErrorKind, Result};

/// The error after which another point is tried.
pub fn unlucky(what: &str) -> Error {
    Error::new(ErrorKind::Inconsistent, what)
}

/// Pairs of points that may disagree before a computation is given up.
const ATTEMPTS: usize = 4;

/// The first result that is not [`unlucky`], or the last.
pub fn with_attempts<T>(mut attempt: impl FnMut(usize) -> Result<T>) -> Result<T> {
    let is_lucky = |result: &Result<T>| !matches!(result, Err(error) if error.kind() == ErrorKind::Inconsistent);
    (0..ATTEMPTS - 1).map(&mut attempt).find(is_lucky).unwrap_or_else(|| attempt(ATTEMPTS - 1))
}
