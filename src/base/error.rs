//! The one error type.

use std::any::Any;
use std::fmt::Display;

/// The result of anything here that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for programs that react to the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Input that is not a table, a list or an expression.
    Malformed,
    /// A floating-point or complex number, or a finite-field table.
    Inexact,
    /// A power that is not an integer.
    Radical,
    /// A denominator that is zero.
    ZeroDenominator,
    /// Rules that form a cycle or disagree.
    Inconsistent,
    /// An exchange or a basis that the table does not allow.
    Exchange,
    /// Input beyond one of the [`limits`](crate::limits).
    Limit,
    /// A file that cannot be read or written.
    File,
    /// An engine that cannot start.
    Engine,
    /// An argument or option that makes no sense for this table.
    Argument,
    /// A Wolfram Language package and a library of different versions.
    Version,
    /// The [`Monitor`](crate::Monitor) asked to stop.
    Cancelled,
    /// A fault of this program.
    Internal,
    /// Random points that disagreed at every attempt. It says nothing against the input.
    Unlucky,
}

/// A failure, with a message that gives its place and cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// A task that lacked memory beside other threads is worth trying again alone.
    is_out_of_memory: bool,
}

impl Error {
    /// An error with that kind and message.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into(), is_out_of_memory: false }
    }

    /// The error of a task that needs more than its share of the memory.
    pub(crate) fn out_of_memory(message: String) -> Error {
        Error { kind: ErrorKind::Limit, message, is_out_of_memory: true }
    }

    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.is_out_of_memory
    }

    /// Whether a limit or bad luck stopped the work, so that the input itself may be right.
    pub(crate) fn is_giving_up(&self) -> bool {
        matches!(self.kind, ErrorKind::Limit | ErrorKind::Unlucky)
    }

    /// The kind of cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Puts a place in front of the message.
    pub fn at(self, place: impl Display) -> Error {
        Error { message: format!("{place}: {}", self.message), ..self }
    }

    /// A failure to read or write the named file.
    pub fn file(name: impl Display, cause: impl Display) -> Error {
        Error::new(ErrorKind::File, format!("{name}: {cause}"))
    }

    pub(crate) fn in_rule(self, left: impl Display) -> Error {
        Error { message: format!("{}, in the rule for {left}", self.message), ..self }
    }
}

/// Runs `work`, and turns a panic into an error of kind [`ErrorKind::Internal`].
pub fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|payload: Box<dyn Any + Send>| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Error::new(ErrorKind::Internal, format!("internal fault: {}", text.unwrap_or("unknown panic"))))
    })
}
