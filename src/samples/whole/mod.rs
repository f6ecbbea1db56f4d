//! Integrals of a whole family in a basis that moves, along a line in the dimension and one in the kinematics.

mod cure;
mod line;
mod sampling;
mod sketch;

pub(crate) use cure::Cure;
pub(crate) use sampling::{Course, Sampled};
pub(crate) use sketch::Sketch;
