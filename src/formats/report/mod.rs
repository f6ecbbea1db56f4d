//! What a check or a search found, for a terminal, a program or a browser.

mod answer;
mod canonical;
mod choice;
mod diagram;
mod equations;
mod gallery;
mod html;
mod json;
mod layout;
mod markup;
mod text;

use std::collections::BTreeMap;

pub(crate) use canonical::CanonicalFindings;
pub use json::SCHEMA_VERSION;
pub use text::{Detail, sector_text, verdict_text};

use crate::base::findings::{Findings, SectorFindings, Verdict};
use crate::basis::Options;
use crate::formats::{Format, ListFormat};
use crate::{Definition, Sector};

/// The amount of text in some coefficients.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Size {
    /// The length of all coefficients together.
    pub bytes: u64,
    /// The length of the longest coefficient.
    pub longest: u64,
}

impl Size {
    /// The size of coefficients with these lengths.
    pub fn of(lengths: impl IntoIterator<Item = usize>) -> Size {
        lengths
            .into_iter()
            .map(|length| Size { bytes: length as u64, longest: length as u64 })
            .fold(Size::default(), Size::plus)
    }

    /// The size of both sets of coefficients together.
    pub fn plus(self, other: Size) -> Size {
        Size { bytes: self.bytes + other.bytes, longest: self.longest.max(other.longest) }
    }
}

/// Sizes before and after a rewrite.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Sizes {
    /// The size in the input.
    pub before: Size,
    /// The size in the new basis.
    pub after: Size,
}

impl Sizes {
    /// The sizes of both sets of rules together.
    pub fn plus(self, other: Sizes) -> Sizes {
        Sizes { before: self.before.plus(other.before), after: self.after.plus(other.after) }
    }
}

/// What a report is about.
#[derive(Clone)]
pub enum Subject<'a> {
    /// A table.
    Table {
        /// Whether a basis was searched for, or the table only checked.
        searched: bool,
        /// The names of the table's files.
        inputs: Vec<String>,
        /// The format of the table.
        format: Format,
        /// The name of the dimension.
        dimension: String,
    },
    /// The definition of a family.
    Definition(&'a Definition),
}

/// Everything there is to tell about one run.
#[non_exhaustive]
pub struct Report<'a> {
    /// What was looked at.
    pub subject: Subject<'a>,
    /// What was asked for.
    pub options: &'a Options,
    /// What was found.
    pub findings: &'a Findings,
    /// The coefficients of the rules of each sector; `None` if they were not measured.
    pub sizes: Option<BTreeMap<Sector, Sizes>>,
    /// The file that the masters of a definition went to, and the reducer that can read it.
    pub list: Option<(String, Option<ListFormat>)>,
    /// The sums that the masters' names stand for, if a canonical basis was asked for.
    pub(crate) canonical: Option<&'a CanonicalFindings>,
}

/// How a forecast is made.
const METHOD: &str = "An estimate: the targets are reduced modulo a prime along a line in d and one in the kinematics. The size is the \
number of terms that all numerators and denominators would have with those degrees, were they dense.";

/// The worst first.
fn urgency(sector: &SectorFindings) -> Option<usize> {
    [Verdict::Cured, Verdict::Untested, Verdict::Unlisted, Verdict::Good].iter().position(|v| *v == sector.verdict)
}

impl<'a> Report<'a> {
    /// A report without sizes.
    pub fn new(subject: Subject<'a>, options: &'a Options, findings: &'a Findings) -> Report<'a> {
        Report { subject, options, findings, sizes: None, list: None, canonical: None }
    }

    fn definition(&self) -> Option<&'a Definition> {
        if let Subject::Definition(definition) = self.subject { Some(definition) } else { None }
    }

    fn is_searched(&self) -> bool {
        !matches!(self.subject, Subject::Table { searched: false, .. })
    }

    /// The names of the inputs, and that of the dimension.
    fn names(&self) -> (&[String], &str) {
        match &self.subject {
            Subject::Table { inputs, dimension, .. } => (inputs, dimension),
            Subject::Definition(definition) => (definition.files(), "d"),
        }
    }

    /// The number of masters of a definition.
    fn count(&self) -> usize {
        self.findings.basis().len().min(self.findings.true_count.unwrap_or(usize::MAX))
    }

    fn total_sizes(&self) -> Option<Sizes> {
        self.sizes.as_ref().map(|sizes| sizes.values().copied().fold(Sizes::default(), Sizes::plus))
    }

    /// The verdicts that occur, with their numbers.
    fn counts(&self) -> impl Iterator<Item = (Verdict, usize)> {
        Verdict::ALL.into_iter().map(|(verdict, _)| (verdict, self.findings.count(verdict))).filter(|(_, n)| *n > 0)
    }

    /// The count of each verdict, as in "55 sectors: 34 good, 21 cured".
    fn tally(&self) -> String {
        let counts =
            crate::base::integral::joined(self.counts().map(|(verdict, count)| format!("{count} {verdict}")), ", ");
        match self.findings.sectors.len() {
            0 => "no sector with masters was selected".to_owned(),
            sectors if self.definition().is_some() => {
                let masters = counted(self.count(), "master");
                format!("{masters} in {}: {counts}", counted(sectors, "sector"))
            }
            sectors => format!("{}: {counts}", counted(sectors, "sector")),
        }
    }
}

/// A count with its noun, as in "1 master" or "2 masters".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number in groups of three digits, as in "12,345".
fn grouped(number: u64) -> String {
    if number < 1_000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1_000), number % 1_000) }
}

/// The name of a sector, with Kira's number for it.
fn sector_name(sector: &Sector) -> String {
    sector.number().map_or(sector.to_string(), |number| format!("{sector} ({number})"))
}

/// Whether there is nothing to say of it but its masters.
fn is_plain(sector: &SectorFindings) -> bool {
    sector.verdict == Verdict::Good
        && sector.obstacle.is_none()
        && sector.notes.is_empty()
        && sector.exchanges.is_empty()
        && sector.dependent.is_empty()
}
