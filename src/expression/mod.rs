//! The syntax of coefficients, which every format shares.
//!
//! One [`parser`] walks the text, and a [`Semantics`] gives it meaning: exact values here, a
//! quick check while a file is read, or WXF for the kernel.

mod cursor;
mod digits;
mod exact;
mod opaque;
mod parser;
mod plain;
mod size;

pub(crate) use cursor::{Cursor, Dialect, Fault, Parsed, Span, continues, items};
pub(crate) use exact::evaluate;
pub(crate) use opaque::{LABELS, Opaque};
pub(crate) use parser::{Monomial, Operand, Semantics, parse, parse_plain};
pub(crate) use plain::{Settings, append_plain};
