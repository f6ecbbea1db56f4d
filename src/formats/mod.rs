//! The files of FIRE, Kira, Reduze, FeynCalc and LiteRed. `docs/formats.md` describes them.

mod amplitudes;
pub(crate) mod definitions;
mod denominators;
mod equations;
mod io;
mod lists;
mod reader;
pub mod report;
pub(crate) mod spelling;
mod sums;
mod tables;

pub use amplitudes::{AmplitudeReader, Insertion};
pub use definitions::{Selection, is_definition};
pub use denominators::{DenominatorFormat, write_denominators};
pub(crate) use equations::LETTERS_WORDS;
pub use io::{Output, Source, remove_leftovers};
pub use lists::{List, list_text, read_list, wolfram_list_text};
pub(crate) use reader::fixed_value_notice;
pub use reader::{Reader, read_table};
pub use spelling::{Families, Format, ListFormat, Style};
pub(crate) use sums::{Listing, Naming, Vocabulary, kira_sums_text, wolfram_sums_text};
pub use tables::document::Document;
pub use tables::shape::{are_lists, is_list};
pub(crate) use tables::shards::label_of_reduction;
pub use tables::shards::{complete_shards, note_unmarked_shards};
pub use tables::writer::{SpelledRule, TableWriter, write_table};

pub use crate::host::interrupt::{abandon_outputs, abandon_outputs_and_exit};
