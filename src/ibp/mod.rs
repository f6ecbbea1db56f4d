//! The IBP solver: Laporta's algorithm (hep-ph/0102033) modulo primes, for one sector on its maximal [`cut`] or for a
//! [`whole`] family.
//!
//! Both apply the IBP identities to [`seeds`], and solve the same sparse [`system`] at two random points at once.

mod cut;
mod seeds;
mod system;
mod whole;

pub use cut::{Cut, InBasis, Purpose, SectorPoint};
pub use seeds::CutIntegral;
pub use whole::{Elimination, Reduction, SectorPlan, SectorPlans, SolvedFamily, change_basis};
