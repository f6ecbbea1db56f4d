//! Finding bad denominators, and a basis without them. `docs/method.md` has the mathematics.
//!
//! The search itself sees three things: [`Candidates`], a [`Source`] of their rows on a slice,
//! and a [`Judge`] of the basis that it proposes. It does not know where they come from.

mod candidates;
mod seam;
pub(crate) mod slice;
mod stages;

pub(crate) use candidates::{Basis, Candidates};
pub(crate) use seam::{Hope, Judge, Ruling, Source};
pub(crate) use stages::{Screen, Stop, search};

// The entry points, under the names by which users of the library know them.
pub use crate::choice::{
    BadTerms, HiddenFactors, check, choose, improve, improve_with_account, relations, sectors_with_masters,
};
pub use crate::criterion::Criterion;
pub use crate::findings::{Account, BadFactor, Exchange, Findings, HiddenFactor, Outcome, SectorReport};
pub use crate::options::{DEFAULT_BUDGET, Options};
pub use crate::samples::samples;
