//! Plain input and output: bytes, however they are packed, and files that appear whole or not at all.

mod output;
mod source;
mod window;

pub use output::{Output, remove_leftovers};
pub use source::Source;
pub(super) use window::Window;
