//! The files of FIRE, Kira, Reduze, FeynCalc and LiteRed. `docs/formats.md` describes them.

mod amplitude;
mod catalog;
pub(crate) mod definitions;
mod doubts;
mod fire_tables;
mod lists;
pub(crate) mod notation;
mod output;
mod quoted;
mod reader;
mod rules;
mod scanner;
mod shape;
mod shards;
mod source;
pub(crate) mod style;
mod window;
mod writer;

pub use crate::interrupt::abandon_outputs_and_exit;
pub use amplitude::{AmplitudeReader, Insertion};
pub use definitions::{Selection, is_definition};
pub use lists::{List, ListFormat, list_text, read_list, wolfram_list_text};
pub use notation::Families;
pub use output::{Output, remove_leftovers};
pub use reader::{Document, Reader, read_table};
pub use shape::{are_lists, is_list};
pub use shards::{complete_shards, note_unmarked_shards};
pub use source::Source;
pub use style::{Format, Style};
pub use writer::{SpelledRule, TableWriter, write_table};

const FINITE_FIELD: &str =
    "this is a finite-field (modular) table: its coefficients are residues, not rational functions";
