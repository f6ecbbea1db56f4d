//! What a check or a search found, for a terminal, a program or a browser.

mod diagram;
mod html;
mod json;
mod text;

use std::collections::BTreeMap;

pub use json::SCHEMA_VERSION;
pub use text::{Detail, sector_text, verdict};

use crate::findings::HiddenFactor;
use crate::findings::Open;
use crate::findings::{Account, Findings, Outcome, Remarks, SectorReport};
use crate::formats::Format;
use crate::options::Options;
use crate::{Definition, Sector};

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
    /// The report with what an account adds to its findings.
    pub fn with<'s>(&'s self, account: &'s Account) -> Summary<'s> {
        Summary { report: self, account, definition: None }
    }

    /// See [`Summary::text`].
    pub fn text(&self, detail: Detail) -> String {
        self.with(&Account::default()).text(detail)
    }

    /// See [`Summary::json`].
    pub fn json(&self) -> String {
        self.with(&Account::default()).json()
    }

    /// See [`Summary::html`].
    pub fn html(&self) -> String {
        self.with(&Account::default()).html()
    }
}

/// A report, ready to be shown.
pub struct Summary<'a> {
    report: &'a Report<'a>,
    account: &'a Account,
    definition: Option<&'a Definition>,
}

/// What a summary of a definition says of its verdicts.
const CAVEAT: [&str; 2] = [
    "found at random points and confirmed at others: true with high probability",
    "relations from higher sectors can lower the count",
];

impl<'a> Report<'a> {
    /// The report of a choice from a definition, to be shown [`Summary::of`] that.
    pub fn of_choice(definition: &Definition, options: &'a Options, account: &'a Account) -> Report<'a> {
        let (inputs, findings) = (definition.files().to_vec(), &account.findings);
        Report {
            searched: true,
            inputs,
            format: Format::List,
            dimension: "d".into(),
            options,
            findings,
            hidden: None,
            sizes: None,
        }
    }
}

impl<'a> Summary<'a> {
    /// The summary of a choice from that definition.
    pub fn of(self, definition: &'a Definition) -> Summary<'a> {
        Summary { definition: Some(definition), ..self }
    }
}

impl<'a> std::ops::Deref for Summary<'a> {
    type Target = Report<'a>;

    fn deref(&self) -> &Report<'a> {
        self.report
    }
}

/// A sector as it is shown.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub report: &'a SectorReport,
    pub remarks: Option<&'a Remarks>,
}

impl<'a> Entry<'a> {
    pub fn of(report: &'a SectorReport, account: &'a Account) -> Entry<'a> {
        Entry { report, remarks: account.remarks.get(&report.sector) }
    }

    /// One of [`WORDS`].
    pub fn word(&self) -> &'static str {
        match self.remarks.and_then(|remarks| remarks.open) {
            Some(Open::Limit) => "limit",
            Some(Open::Dependent) => "dependent",
            Some(Open::Unlisted) => "unlisted",
            None if self.report.is_untested() => "untested",
            None => words(self.report.outcome),
        }
    }

    pub fn equivalent(&self) -> &'a [Sector] {
        self.remarks.map_or(&[], |remarks| &remarks.equivalent)
    }

    pub fn notes(&self) -> &'a [String] {
        self.remarks.map_or(&[], |remarks| &remarks.notes)
    }

    pub fn bad_degrees(&self) -> [i64; 2] {
        self.remarks.map_or([0; 2], |remarks| remarks.bad_degrees)
    }

    /// The worst first.
    fn urgency(&self) -> usize {
        ["cured", "untested", "unlisted", "good"]
            .iter()
            .position(|word| *word == self.word())
            .map_or(0, |place| place + 1)
    }

    pub fn group(&self) -> &'a [Sector] {
        self.remarks.map_or(&[], |remarks| &remarks.group)
    }
}

impl Summary<'_> {
    fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.findings.sectors.iter().map(|report| Entry::of(report, self.account))
    }

    fn count(&self, word: &str) -> usize {
        self.entries().filter(|entry| entry.word() == word).count()
    }

    fn total_sizes(&self) -> Option<Sizes> {
        self.sizes.as_ref().map(|sizes| sizes.values().copied().fold(Sizes::default(), Sizes::plus))
    }

    /// Such as "55 sectors: 34 good, 21 cured".
    fn tally(&self) -> String {
        let counts = WORDS.iter().map(|word| (self.count(word), word)).filter(|(count, _)| *count > 0);
        let counts: Vec<String> = counts.map(|(count, words)| format!("{count} {words}")).collect();
        match self.findings.sectors.len() {
            0 => "no sector with masters was selected".to_owned(),
            sectors if self.definition.is_some() => {
                let masters = counted(self.findings.masters().len(), "master");
                format!("{masters} in {}: {}", counted(sectors, "sector"), counts.join(", "))
            }
            sectors => format!("{}: {}", counted(sectors, "sector"), counts.join(", ")),
        }
    }
}

const WORDS: [&str; 9] =
    ["good", "bad", "cured", "exhausted", "budget spent", "untested", "limit", "dependent", "unlisted"];

fn words(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Good => "good",
        Outcome::Bad => "bad",
        Outcome::Cured => "cured",
        Outcome::Exhausted => "exhausted",
        Outcome::BudgetSpent => "budget spent",
    }
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
