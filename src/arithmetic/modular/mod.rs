//! Numbers, polynomials in one variable and matrices modulo a word-sized prime.
//!
//! Gcds, roots and factors are the engine's. Products, exact divisions and determinants are done here,
//! because at their usual sizes copying into an engine and back costs about as much as the work.

mod berlekamp_massey;
mod bundle;
mod grid;
mod lanes;
mod lift;
mod line_field;
mod matrix;
mod nodes;
mod pair;
mod prime;
mod recurrence;
mod residues;
mod sparse;
mod tape;
mod univariate;

pub use berlekamp_massey::BerlekampMassey;
pub use bundle::{Bundle, FactorBase, Factored};
pub use grid::{DegreeBounds, Exponents, Grid};
pub use lanes::{Assignments, LANES, LanePrime, Lanes, Scalar};
pub use lift::Lift;
pub use line_field::{LineField, LineFunction};
pub use matrix::determinant;
pub use nodes::Nodes;
pub use pair::{Pair, Primes, UnreducedSum};
pub use prime::{MERSENNE, Prime};
pub use recurrence::{Recurrence, Slot};
pub use residues::Residues;
pub use sparse::SparseSystem;
pub use tape::{Tape, Trace, Tracer};
pub use univariate::Univariate;
