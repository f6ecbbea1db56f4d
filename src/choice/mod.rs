//! Choosing a basis: samples go through the search, and findings come out. `docs/method.md` has the mathematics.

mod definition;
mod relations;
mod table;

pub use definition::{choose, sectors_with_masters};
pub use relations::relations;
pub use table::{BadTerms, HiddenFactors, check, improve};

pub use crate::base::findings::{
    BadFactor, Dependent, Estimate, Exchange, Findings, Forecast, HiddenFactor, SectorFindings, Verdict,
};
pub use crate::goal::{Criterion, DEFAULT_BUDGET, Options};
pub use crate::samples::samples;
