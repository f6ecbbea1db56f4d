//! The steps from a user's request to files, which the program and the package share.

mod definitions;
mod files;
mod lists;
mod moving;
mod reduction;
mod relations;
mod session;
mod tables;
mod targets;

pub(crate) use definitions::note_for_fire;
pub use definitions::{Origin, Problem, Request};
pub use files::Files;
pub use lists::{ListKind, ListOutput};
pub use moving::Moving;
pub use reduction::{Reduced, Wanted};
pub use session::{Reading, Session};
pub use tables::{Pass, Tables};
