//! Choosing a basis: samples go through the search, and findings come out. `docs/method.md` has the mathematics.

mod definition;
mod fit;
mod relations;
mod table;

pub(crate) use crate::reconstruction::Variables;
pub(crate) use definition::{Reducer, derivative_targets};
pub use definition::{choose, sectors_with_masters};
pub(crate) use fit::is_opposite;
pub(crate) use relations::all_relations;
pub use relations::relations;
pub use table::{BadTerms, HiddenFactors, check, improve};

pub use crate::base::findings::{
    BadFactor, Dependent, Estimate, Exchange, Findings, Forecast, HiddenFactor, SectorFindings, Verdict,
};
pub use crate::goal::{Criterion, DEFAULT_BUDGET, Options};
pub use crate::samples::samples;
