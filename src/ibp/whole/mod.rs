//! A whole family, with nothing cut.
//!
//! The sectors are taken from the top. Each is solved on its cut, with seeds that widen until a random sum of all
//! that is asked of it comes down to its masters. The equations that this takes are kept, and their terms in lower
//! sectors are what is asked of those. The kept equations are then recorded as a [`block`], and a [`program`]
//! replays the blocks from the bottom, at sixteen probes at a time. Recording an elimination is the idea of Ratracer
//! (V. Magerya, arXiv:2211.03572).

mod block;
mod elimination;
mod equations;
mod pivoting;
mod program;
mod reduction;
mod selection;
mod solved_family;

pub use elimination::Elimination;
pub use reduction::{Reduction, change_basis};
pub use selection::{SectorPlan, SectorPlans};
pub use solved_family::SolvedFamily;

#[cfg(all(test, feature = "flint"))]
mod tests;
