//! Choosing a basis: samples go through the search, and findings come out.

mod definition;
mod group;
mod hidden;
mod reports;
mod sector;
mod table;

pub use definition::{choose, sectors_with_masters};
pub use hidden::{BadTerms, HiddenFactor, HiddenFactors};
pub use table::{check, improve, improve_with_account};
