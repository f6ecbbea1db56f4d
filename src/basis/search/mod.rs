//! Finding bad denominators, and a basis without them. `docs/method.md` has the mathematics.
//!
//! The search itself sees three things: [`Candidates`], a [`SampleSource`] of their rows on a slice,
//! and a [`Judge`] of the basis that it proposes. It does not know where they come from.

mod candidates;
mod screen;
pub mod slice;
mod source;
mod stages;

pub use candidates::{Basis, Candidates};
pub use screen::Screen;
pub use source::{FullSearch, Judge, Ruling, SampleSource};
pub use stages::{Stop, search};
