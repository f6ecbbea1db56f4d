//! Choosing a basis: samples go through the search, and findings come out.

mod group;
mod hidden;
mod reports;
mod table;

pub use hidden::{BadTerms, HiddenFactor, HiddenFactors};
pub use table::{check, improve, improve_with_account};
