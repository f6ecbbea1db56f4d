//! A bound on effort that is the same on every machine.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::{Error, ErrorKind, Result, Run};

/// The work for each unit of effort, in products of sixteen residues or the like. Two cores take about two minutes over it.
const WORK: u64 = 60_000_000_000;

/// The bytes that one step may hold for each unit of effort. Several steps are alive at once, so a run then stays
/// within about 4 GB.
const BYTES: usize = 1 << 30;

/// The work and the memory that one task may take. It counts operations, so it does not depend on the machine's speed.
pub struct Allowance {
    left: AtomicU64,
    bytes: usize,
    effort: u64,
    too_much_work: Error,
    too_large: Error,
}

/// The error when the work that was allowed is done.
pub fn too_much_work(run: &Run<'_>) -> Error {
    Error::new(ErrorKind::Limit, format!("it takes more work than is allowed; {} allows more", run.option("effort")))
}

impl Allowance {
    pub fn new(effort: u32, run: &Run<'_>) -> Allowance {
        let left = WORK.saturating_mul(effort.into()).into();
        let allowed = BYTES.saturating_mul(effort as usize);
        let bytes = allowed.min(run.sector_bytes());
        let remedy = if bytes == allowed {
            format!("; {} allows more", run.option("effort"))
        } else {
            ", a quarter of the memory".into()
        };
        let too_large = Error::new(ErrorKind::Limit, format!("one step needs more than {} MiB{remedy}", bytes >> 20));
        Allowance { left, bytes, effort: effort.into(), too_much_work: too_much_work(run), too_large }
    }

    /// The work that has been done.
    pub fn spent(&self) -> u64 {
        WORK.saturating_mul(self.effort) - self.left()
    }

    pub fn left(&self) -> u64 {
        self.left.load(Relaxed)
    }

    pub fn spend(&self, work: u64) -> Result<()> {
        let left = self.left.load(Relaxed).checked_sub(work);
        self.left.store(left.unwrap_or(0), Relaxed);
        left.map(drop).ok_or_else(|| self.too_much_work.clone())
    }

    /// The effort that a task of its own needs, if that is more than was given.
    pub fn effort_for(&self, work: u64, bytes: u64) -> Option<u64> {
        Some(work.div_ceil(WORK).max(bytes.div_ceil(BYTES as u64))).filter(|&needed| needed > self.effort)
    }

    /// Refuses a step that would hold so many bytes, if that is more than is allowed.
    pub fn hold(&self, bytes: usize) -> Result<()> {
        (bytes <= self.bytes).then_some(()).ok_or_else(|| self.too_large.clone())
    }
}
