//! Exact rational functions, and their images modulo a prime.
//!
//! A table has few distinct denominator factors. So a [`Fraction`] keeps its denominator
//! factored, and cancelling is a trial division, not a gcd. Nothing outside this module touches
//! an engine's polynomials.

mod factor;
mod factorisation;
mod field;
mod fraction;
mod functions;
pub(crate) mod modular;
mod numbers;
mod parts;
mod print;
mod root;
mod sum;
mod symbols;

pub use factor::Factor;
pub use field::Field;
pub use fraction::Fraction;
pub(crate) use functions::Functions;
pub(crate) use improve_masters_algebra::{Int, Integer, Terms};
pub(crate) use numbers::{Echelon, Numbers};
pub(crate) use root::{Root, Surd};
pub(crate) use symbols::{Symbols, canonical_name, is_named_letter, is_regulator, is_usual_dimension};
