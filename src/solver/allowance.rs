//! A bound on effort that is the same on every machine.

use std::cell::Cell;

use crate::{Error, ErrorKind, Result, Run};

/// The work for each unit of effort, in products of sixteen residues or the like. Two cores take about two minutes over it.
const WORK: u64 = 60_000_000_000;

/// The bytes that one step may hold for each unit of effort.
const BYTES: usize = 1 << 30;

pub struct Allowance {
    left: Cell<u64>,
    bytes: usize,
}

/// The error when the work that was allowed is done.
pub fn too_much_work() -> Error {
    Error::new(ErrorKind::Limit, "it takes more work than is allowed")
}

impl Allowance {
    pub fn new(effort: u32, run: &Run<'_>) -> Allowance {
        Allowance {
            left: Cell::new(WORK.saturating_mul(effort.into())),
            bytes: BYTES.saturating_mul(effort as usize).min(run.sector_bytes()),
        }
    }

    pub fn left(&self) -> u64 {
        self.left.get()
    }

    pub fn spend(&self, work: u64) -> Result<()> {
        let left = self.left.get().checked_sub(work);
        self.left.set(left.unwrap_or(0));
        left.map(drop).ok_or_else(too_much_work)
    }

    pub fn hold(&self, bytes: usize) -> Result<()> {
        let message = || format!("it needs more than {} MiB for one step", self.bytes >> 20);
        (bytes <= self.bytes).then_some(()).ok_or_else(|| Error::new(ErrorKind::Limit, message()))
    }
}
