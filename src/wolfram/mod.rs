//! The native half of the Wolfram Language package: requests and replies in WXF.
//!
//! Rules from the kernel become text and take the same way as a file. A [`Job`] computes in a
//! worker process where it can, so that not even a crash or an abort reaches the kernel.
//! `docs/architecture.md` describes the protocol.

mod export;
mod expr;
mod import;
mod job;
mod operations;
mod reply;
mod request;
mod worker;

pub use job::Job;
pub use reply::{failure, started, waiting};
pub use worker::{WORKER_ARGUMENT, answer, serve_as_worker};
