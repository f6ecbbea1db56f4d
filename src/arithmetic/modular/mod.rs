//! Numbers, polynomials in one variable and matrices modulo a word-sized prime.
//!
//! Gcds and roots are the engine's. Products, exact divisions and determinants are done here,
//! because at their usual sizes the way into an engine costs about as much as the work: see
//! "Small modular arithmetic" in `docs/benchmarks.md`.

mod fit;
mod matrix;
mod pair;
mod prime;
mod recurrence;
mod univariate;

pub use fit::Fit;
pub use matrix::determinant;
pub use pair::{Pair, Primes, Sum};
pub use prime::{MERSENNE, Prime};
pub use recurrence::{Recurrence, Slot};
pub use univariate::Univariate;
