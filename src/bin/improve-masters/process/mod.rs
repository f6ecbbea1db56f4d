//! The process that does the work: its engine, its signals and its system calls.

mod child;
#[allow(unsafe_code)]
mod memory;
#[allow(unsafe_code)]
pub mod os;
pub mod start;
