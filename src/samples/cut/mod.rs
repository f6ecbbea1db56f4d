//! The samples of a maximal cut.

mod source;
mod space;

pub use source::CutSamples;
pub use space::Space;
