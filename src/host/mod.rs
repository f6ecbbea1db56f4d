//! The process that a front end runs in: its engine, and how it ends early.

pub mod engine;
pub(crate) mod interrupt;
mod memory;
