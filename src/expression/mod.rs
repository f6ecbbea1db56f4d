//! The syntax that every format shares. All of it takes its tokens from one [`Cursor`].
//!
//! [`syntax`] is the grammar of the Wolfram Language and of FORM's expressions, for scripts and amplitudes. Coefficients
//! are the part of it that is rational, and far too many for trees: [`parser`] streams through those, refuses all
//! else, and hands them to a [`Semantics`] for exact values, a quick check, or WXF.

mod cursor;
mod digits;
mod exact;
mod opaque;
mod operators;
mod parser;
mod plain;
mod size;
mod syntax;

pub(crate) use cursor::{Cursor, Dialect, Fault, Parsed, Span, continues, items};
pub(crate) use exact::evaluate;
pub(crate) use opaque::{LABELS, Opaque};
pub(crate) use parser::{Monomial, Operand, Semantics, parse, parse_plain};
pub(crate) use plain::{Settings, append_plain, with_settings, with_value};
pub(crate) use syntax::{Grammar, Syntax};
