//! Choosing a basis. `docs/method.md` has the mathematics.
//!
//! There are three ways: [`from_table`] with exact arithmetic, [`on_cuts`] sector by sector, and then a [`small`] one with
//! nothing cut. [`from_definition`] joins the last two. All use one [`search`], and one [`criterion`] of what is bad.

mod criterion;
mod from_definition;
mod from_table;
mod on_cuts;
mod options;
mod search;
mod small;

pub use criterion::Criterion;
pub(crate) use criterion::{LARGEST_ROOT, LARGEST_ROOT_DENOMINATOR};
pub use from_definition::{choose, sectors_with_masters};
pub(crate) use from_definition::{derivative_targets, good_findings, unless_given_up};
pub use from_table::{BadTerms, HiddenFactors, check, improve, samples};
pub(crate) use on_cuts::{SolvedCuts, Space};
pub use options::{DEFAULT_BUDGET, Options};
