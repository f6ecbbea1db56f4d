//! The model of the user's reducer: which masters it takes by itself, how it seeds, and how it reads a list.

use std::cmp::Ordering;

use super::integral::joined;
use crate::{Family, Integral};

/// The program that a list of masters is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reducer {
    /// FIRE, whose lists are pairs of problem number and indices, in braces
    Fire,
    /// Kira, whose lists have one integral to a line
    Kira,
}

super::named::names!(Reducer {
    Fire: ["fire"], "Pairs of problem number and indices, in braces";
    Kira: ["kira"], "One integral to a line";
});

/// The letters of FIRE's `#ordering` that are modelled: the sum of dots and numerators, the numerators, and the dots.
pub(crate) const FIRE_DEGREES: &str = "ANP";

/// The degrees that FIRE compares first, unless its configuration says otherwise.
const FIRE_USUAL_ORDER: &str = "AN";

/// Kira's default order puts numerators before dots, but in practice its masters have at most this many of both.
const KIRA_HIGHEST_USUAL: u64 = 2;

impl Reducer {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Reducer::Fire => "FIRE",
            Reducer::Kira => "Kira",
        }
    }

    /// Orders the integrals of one sector so that the one it would rather keep as a master comes first.
    pub(crate) fn compare(self, a: &Integral, b: &Integral, fire_order: Option<&str>) -> Ordering {
        match self {
            Reducer::Fire => {
                let degree = |integral: &Integral, letter: char| match letter {
                    'N' => integral.numerators(),
                    'P' => integral.dots(),
                    _ => integral.dots() + integral.numerators(),
                };
                let letters = fire_order.unwrap_or(FIRE_USUAL_ORDER).chars();
                let by_degrees = letters
                    .fold(Ordering::Equal, |order, letter| order.then(degree(a, letter).cmp(&degree(b, letter))));
                by_degrees.then(a.indices().cmp(b.indices()))
            }
            Reducer::Kira => {
                let key = |integral: &Integral| {
                    (
                        integral.dots() + integral.numerators() > KIRA_HIGHEST_USUAL,
                        integral.dots(),
                        integral.numerators(),
                    )
                };
                key(a).cmp(&key(b))
            }
        }
    }

    /// FIRE makes a master of any integral that is still unreduced once its seeds have this many more dots, and as many
    /// more numerators, whatever the list says. Kira seeds first and chooses afterwards, so it has no such margin.
    pub(crate) fn seed_margin(self) -> Option<usize> {
        (self == Reducer::Fire).then_some(1)
    }

    /// One entry of its lists, where `family` is spelled as it needs.
    pub(crate) fn list_entry(self, family: &Family, integral: &Integral) -> String {
        let indices = joined(integral.indices(), ",");
        match self {
            Reducer::Fire => format!("{{{family},{{{indices}}}}}"),
            Reducer::Kira => format!("{family}[{indices}]\n"),
        }
    }

    /// The text of a list with those entries.
    pub(crate) fn list(self, entries: impl Iterator<Item = String>) -> String {
        match self {
            Reducer::Fire => format!("{{{}}}\n", joined(entries, ",\n ")),
            Reducer::Kira => entries.collect(),
        }
    }

    /// What a user has to do so that it follows the list in that file.
    pub(crate) fn advice(self, file: &str, has_several_families: bool) -> Vec<String> {
        match self {
            Reducer::Fire => vec![
                format!("Wrote {file}. Add to FIRE's configuration, before #integrals:"),
                format!("  #preferred {file}{}", if has_several_families { ".N" } else { "" }),
            ],
            Reducer::Kira => vec![
                format!("Wrote {file}. Add to Kira's job:"),
                format!("  preferred_masters: {}", yaml_text(file)),
                "  check_masters: true".to_owned(),
                "Run it in a fresh folder: where Kira has run, it ignores a new list in silence.".to_owned(),
                "Kira raises r and s for the list by itself, but you must set d.".to_owned(),
            ],
        }
    }
}

/// A file name as YAML reads it back.
fn yaml_text(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || "_./-".contains(c));
    if is_plain { name.to_owned() } else { serde_json::Value::from(name).to_string() }
}
