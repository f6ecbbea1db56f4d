//! A canonical basis from a solved family, or the reason why there is none. `docs/canonical.md` has the mathematics.
//!
//! The work is modulo a prime, on lines through one point of the invariants.
//!
//! 1. [`poles`] gives the equations of some starting masters on a line. A [`frame`] has the sums of those masters that
//!    stay finite everywhere: the [`lattice`] finds them on each cut, and [`coupling`] adds their lower terms.
//! 2. [`changes`] joins the frames at two values of eps, and [`frames`] decides from that which sectors are canonical.
//! 3. The [`selection`] takes [`singles`] where they serve, and else [`short_sums`], which a [`walk`] finds.
//! 4. Their [`polynomials`] at several eps make them [`members`] that depend on eps. Those give their [`images`]
//!    modulo the prime, and at last the [`exact`] sums.
//!
//! [`solution`] does these steps for any [`system`]. [`family`] is the system of a family, and [`basis`] gives its
//! masters once they have passed the [`check`].

mod basis;
mod batch;
mod black_boxes;
mod blocks;
mod changes;
mod check;
mod coupling;
mod exact;
mod family;
mod frame;
mod frames;
mod images;
mod lattice;
mod members;
mod part;
mod poles;
mod polynomials;
mod roots;
mod samples;
mod selection;
mod short_sums;
mod singles;
mod solution;
mod system;
mod walk;

pub use basis::{CanonicalBasis, Wishes, canonical_masters};

#[cfg(all(test, feature = "flint"))]
mod tests;
