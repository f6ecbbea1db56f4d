//! Amplitudes in the Wolfram Language or FORM. Each value that holds an integral is
//! rewritten, and all else in the file is copied: names, lists, declarations and comments.

mod denominators;
mod insert;
mod integrals;
mod printouts;
mod settings;
mod statements;
mod terms;
mod writer;

pub use denominators::Insertion;
pub use insert::AmplitudeReader;
