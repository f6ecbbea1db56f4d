//! Choosing a basis: samples go through the search, and findings come out.

mod definition;
mod finite;
mod group;
mod hidden;
mod relations;
mod reports;
mod sector;
mod table;

pub use definition::{choose, sectors_with_masters};
pub use hidden::{BadTerms, HiddenFactors};
pub use relations::relations;
pub use table::{check, improve, improve_with_account};
