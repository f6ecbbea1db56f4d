//! A whole family, with nothing cut.
//!
//! The sectors are taken from the top. Each is solved on its cut, with seeds that widen until a random sum of all
//! that is asked of it comes down to its masters. The equations that this takes are kept, and their terms in lower
//! sectors are what is asked of those. The kept equations are then recorded as a [`block`], and a [`program`]
//! replays the blocks from the bottom, at sixteen points at a time.

mod block;
mod equations;
mod pivoting;
mod program;
mod reduction;
mod selection;

pub use reduction::{Probes, Reduction, Rows, Solved, solve};
pub use selection::Role;
