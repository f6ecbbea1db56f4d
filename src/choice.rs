//! Checking a basis, and choosing a better one: from a table, or from the definition of a family.

pub use crate::base::findings::{
    BadFactor, Dependent, Estimate, Exchange, Findings, Forecast, HiddenFactor, SectorFindings, Verdict,
};
pub use crate::basis::{
    BadTerms, Criterion, DEFAULT_BUDGET, HiddenFactors, Options, check, choose, improve, samples, sectors_with_masters,
};
pub use crate::reduction::relations;
