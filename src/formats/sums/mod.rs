//! Lists whose entries are sums of integrals, with prefactors and square roots.
//!
//! [`entries`] checks the syntax, which needs no definition and so comes before any long work. [`values`] gives each
//! entry its coefficients in the field of the result, and [`writer`] writes such lists.

mod entries;
mod naming;
mod values;
mod writer;

pub use entries::Listing;
pub use naming::Naming;
pub use values::Vocabulary;
pub use writer::{kira_sums_text, wolfram_sums_text};
