//! What every other part speaks of: integrals, findings, errors, limits, and the means of a run.

pub(crate) mod allowance;
pub(crate) mod attempts;
pub(crate) mod error;
pub(crate) mod findings;
pub(crate) mod integral;
pub mod limits;
pub(crate) mod named;
pub(crate) mod numbering;
pub(crate) mod reducer;
pub(crate) mod run;
