//! What every other part speaks of: integrals, findings, errors, limits, and the means of a run.

pub(crate) mod error;
pub(crate) mod findings;
pub(crate) mod integral;
pub mod limits;
pub(crate) mod named;
pub(crate) mod run;
