//! What the user asks for: which factors are bad, and what a search may do.

mod criterion;
mod options;

pub use criterion::Criterion;
pub(crate) use criterion::{LARGEST_ROOT, LARGEST_ROOT_DENOMINATOR};
pub use options::{DEFAULT_BUDGET, Options};
