//! Reading and writing tables of rules, whole or in shards.

pub(super) mod catalog;
pub(super) mod document;
pub(super) mod doubts;
pub(super) mod fire_tables;
mod probe;
mod quoted;
pub(super) mod rules;
pub(super) mod scanner;
pub(super) mod shape;
pub(super) mod shards;
pub(super) mod writer;

const FINITE_FIELD: &str =
    "this is a finite-field (modular) table: its coefficients are residues, not rational functions";
