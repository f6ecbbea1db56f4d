//! Numbers, polynomials in one variable and matrices modulo a word-sized prime.
//!
//! Gcds and roots are the engine's. Products, exact divisions and determinants are done here,
//! because at their usual sizes the way into an engine costs about as much as the work: see
//! "Small modular arithmetic" in `docs/benchmarks.md`.

mod fit;
mod lanes;
mod matrix;
mod prime;
mod univariate;

pub use fit::{Fit, interpolator};
pub use lanes::{LANES, Machine, Program, Slot};
pub use matrix::determinant;
pub use prime::{MERSENNE, Prime};
pub use univariate::Univariate;
