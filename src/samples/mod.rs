//! The sources of samples for a search.

pub(crate) mod cut;
mod dotted;
pub(crate) mod table;
pub(crate) mod whole;

pub(crate) use dotted::further_samples;
pub use dotted::samples;
