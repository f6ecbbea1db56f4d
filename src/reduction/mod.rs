//! Exact rules from a definition: the IBP solver as the black box of a reconstruction.
//!
//! [`rules`] gives them in the [`variables`] of a result, [`sums`] does so for sums of integrals, and [`derivatives`]
//! for the differential equations. [`fit`] checks a table against a definition, and [`mod@relations`]
//! finds those between masters that the table's reducer missed.

mod derivatives;
mod fit;
mod relations;
mod rules;
mod sums;
mod variables;

pub(crate) use fit::{Fit, check_on_cuts, has_opposite_signs};
pub use relations::relations;
pub(crate) use relations::{all_relations, symmetry_relations};
pub(crate) use rules::ExactRules;
pub(crate) use variables::Variables;
