//! How each program writes an integral, a rule and a list.

pub mod notation;
mod style;
mod sum;

pub use notation::{Families, Label, Notation, is_name, reduze_numbers};
pub use style::{FormHabits, Format, Layout, ListFormat, Style, check_names};
pub(crate) use sum::sum_text;
