//! The LibraryLink library that `mm/ImproveMasters.m` loads.
//!
//! The package starts a job, polls it for replies, and finishes it. No call blocks for long, so
//! the kernel prints progress and handles `Abort[]` by itself.

// The export macros make public functions of their own.
#![allow(missing_docs)]

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use improve_masters::wolfram::{self, Job};
use improve_masters::{Error, ErrorKind, catch_panic};
use once_cell::sync::Lazy;
use parking_lot::Mutex;
use wolfram_library_link::{NumericArray, export, init, sys};

/// The longest that a call waits.
const PATIENCE: Duration = Duration::from_millis(100);

/// The version of the LibraryLink interface, that of Mathematica 12.1 to 13.1; later kernels accept it.
const LIBRARY_LINK_VERSION: sys::mint = 6;

#[derive(Default)]
struct Jobs {
    /// There may be several, since the kernel serves `Dynamic` in the middle of a call.
    running: BTreeMap<i64, Arc<Job>>,
    /// Cancelled, but still inside a step of the computation.
    stopping: Vec<Arc<Job>>,
    last_number: i64,
}

static JOBS: Lazy<Mutex<Jobs>> = Lazy::new(Mutex::default);

fn to_kernel(reply: impl FnOnce() -> improve_masters::Result<Vec<u8>>) -> NumericArray<u8> {
    let failure = |error: &Error| NumericArray::from_slice(&wolfram::failure(error));
    match catch_panic(reply) {
        Ok(bytes) => NumericArray::try_from_slice(&bytes).unwrap_or_else(|_| failure(&out_of_memory())),
        Err(error) => failure(&error),
    }
}

fn out_of_memory() -> Error {
    Error::new(ErrorKind::Limit, "the kernel is out of memory: pass a file name and the option \"Output\"")
}

#[export]
fn improve_masters_start(request: &NumericArray<u8>) -> NumericArray<u8> {
    to_kernel(|| {
        let mut copy = Vec::new();
        copy.try_reserve_exact(request.as_slice().len()).map_err(|_| out_of_memory())?;
        copy.extend_from_slice(request.as_slice());
        let job = Arc::new(Job::start(copy)?);
        let mut jobs = JOBS.lock();
        jobs.last_number += 1;
        let number = jobs.last_number;
        jobs.running.insert(number, job);
        Ok(wolfram::started(number))
    })
}

#[export]
fn improve_masters_poll(number: i64) -> NumericArray<u8> {
    to_kernel(|| {
        let job = JOBS.lock().running.get(&number).cloned();
        Ok(job.ok_or_else(|| Error::new(ErrorKind::Internal, format!("there is no job {number}")))?.poll(PATIENCE))
    })
}

/// Cancels the job if it still runs, and frees it.
#[export]
fn improve_masters_finish(number: i64) {
    let mut jobs = JOBS.lock();
    let unfinished = jobs.running.remove(&number).filter(|job| !job.cancel(PATIENCE));
    jobs.stopping.retain(|job| !job.cancel(Duration::ZERO));
    jobs.stopping.extend(unfinished);
}

#[init]
fn initialize() {}

#[unsafe(no_mangle)]
extern "C" fn WolframLibrary_getVersion() -> sys::mint {
    LIBRARY_LINK_VERSION
}

/// Ends every thread, so that none runs in code that is unloaded.
#[unsafe(no_mangle)]
extern "C" fn WolframLibrary_uninitialize(_data: sys::WolframLibraryData) {
    let mut jobs = JOBS.lock();
    jobs.running.clear();
    jobs.stopping.clear();
}
