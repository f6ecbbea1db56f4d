//! Finding bad denominators, and a basis without them. `docs/method.md` has the mathematics.
//!
//! The search itself sees three things: [`Candidates`], a [`Source`] of their rows on a slice,
//! and a [`Judge`] of the basis that it proposes. It does not know where they come from.

mod candidates;
mod screen;
mod seam;
mod shrink;
pub mod slice;
mod stages;

pub use candidates::{Basis, Candidates};
pub use screen::Screen;
pub use seam::{Hope, Judge, Ruling, Source};
pub use shrink::{Choices, Shrinking, shrink};
pub use stages::{Stop, search};
