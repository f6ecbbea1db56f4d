//! Work at random points, which is tried again at other points if the first are unlucky.

use crate::{Error, ErrorKind, Result};

/// The pairs of points that are tried. One in a million is unlucky, so four failures have another cause than luck.
pub const ATTEMPTS: usize = 4;

/// The error after which other points are tried.
pub fn unlucky(what: &str) -> Error {
    Error::new(ErrorKind::Unlucky, what)
}

/// The result of the first attempt that is not [`unlucky`], or else that of the last.
pub fn with_attempts<T>(mut attempt: impl FnMut(usize) -> Result<T>) -> Result<T> {
    for number in 0..ATTEMPTS - 1 {
        match attempt(number) {
            Err(error) if error.kind() == ErrorKind::Unlucky => {}
            result => return result,
        }
    }
    attempt(ATTEMPTS - 1)
}
