//! What a check or a search found, for a terminal, a program or a browser.

mod html;
mod json;
mod text;

use std::collections::BTreeMap;

pub use json::SCHEMA_VERSION;
pub use text::{Detail, sector_text, verdict};

use crate::Sector;
use crate::formats::Format;
use crate::search::{Findings, HiddenFactor, Options, Outcome};

/// The amount of text in some coefficients.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Size {
    /// Their length in all.
    pub bytes: u64,
    /// That of the longest.
    pub longest: u64,
}

impl Size {
    /// Of coefficients with these lengths.
    pub fn of(lengths: impl IntoIterator<Item = usize>) -> Size {
        lengths
            .into_iter()
            .map(|length| Size { bytes: length as u64, longest: length as u64 })
            .fold(Size::default(), Size::plus)
    }

    /// Of both sets together.
    pub fn plus(self, other: Size) -> Size {
        Size { bytes: self.bytes + other.bytes, longest: self.longest.max(other.longest) }
    }
}

/// Sizes before and after a rewrite.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Sizes {
    /// In the input.
    pub before: Size,
    /// In the new basis.
    pub after: Size,
}

impl Sizes {
    /// Of both sets together.
    pub fn plus(self, other: Sizes) -> Sizes {
        Sizes { before: self.before.plus(other.before), after: self.after.plus(other.after) }
    }
}

/// Everything there is to tell about one run.
pub struct Report<'a> {
    /// Whether a basis was searched for, or the table only checked.
    pub searched: bool,
    /// The names of the inputs.
    pub inputs: Vec<String>,
    /// Their format.
    pub format: Format,
    /// The name of the dimension.
    pub dimension: String,
    /// What was asked for.
    pub options: &'a Options,
    /// What was found within the levels.
    pub findings: &'a Findings,
    /// Bad factors that point to hidden relations; `None` if lower levels were not examined.
    pub hidden: Option<Vec<HiddenFactor>>,
    /// The coefficients of the rules of each sector; `None` if they were not measured.
    pub sizes: Option<BTreeMap<Sector, Sizes>>,
}

impl Report<'_> {
    fn count(&self, outcome: Outcome) -> usize {
        self.findings.sectors.iter().filter(|sector| sector.outcome == outcome).count()
    }

    fn total_sizes(&self) -> Option<Sizes> {
        self.sizes.as_ref().map(|sizes| sizes.values().copied().fold(Sizes::default(), Sizes::plus))
    }

    /// Such as "55 sectors: 34 good, 21 cured".
    fn tally(&self) -> String {
        let counts =
            OUTCOMES.iter().map(|&outcome| (self.count(outcome), words(outcome))).filter(|(count, _)| *count > 0);
        let counts: Vec<String> = counts.map(|(count, words)| format!("{count} {words}")).collect();
        match self.findings.sectors.len() {
            0 => "no sector with masters was selected".to_owned(),
            sectors => format!("{}: {}", counted(sectors, "sector"), counts.join(", ")),
        }
    }
}

const OUTCOMES: [Outcome; 5] = [Outcome::Good, Outcome::Bad, Outcome::Cured, Outcome::Exhausted, Outcome::BudgetSpent];

fn words(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Good => "good",
        Outcome::Bad => "bad",
        Outcome::Cured => "cured",
        Outcome::Exhausted => "exhausted",
        Outcome::BudgetSpent => "budget spent",
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
