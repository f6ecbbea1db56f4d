//! Differential equations as matrices in the Wolfram Language, and their form in words.

use itertools::Itertools;

use super::report::{Detail, counted};
use super::spelling::check_names;
use super::{Families, Format, Style, wolfram_list_text, wolfram_sums_text};
use crate::arithmetic::Surd;
use crate::equations::{Alphabet, Equations, Flaw, Form, FormVerdict, Letter};
use crate::table::NamedSum;
use crate::{Result, Run};

/// Opens the file of letters, and tells that an earlier run has written it.
pub const LETTERS_WORDS: &str =
    "{letters, matrices}, with d masters == eps Sum[matrices[[i]] d Log[letters[[i]]], i] . masters.";

/// The masters that a short summary names. With its other lines, those fit any screen.
const SHOWN: usize = 8;
/// The characters of an alphabet that a summary shows, which fill about three lines.
const SHOWN_WIDTH: usize = 300;

/// Nothing but a list of lists, which is all that Fuchsia and DiffExp read.
fn table_text(size: usize, entry: impl Fn([usize; 2]) -> String) -> String {
    let row = |row: usize| format!("{{{}}}", (0..size).map(|column| entry([row, column])).join(", "));
    format!("{{{}}}\n", (0..size).map(row).join(",\n "))
}

impl Form {
    /// The name of the form in a report.
    pub fn name(self) -> &'static str {
        match self {
            Form::Canonical => "Canonical",
            Form::Epsilon => "EpsilonForm",
            Form::Linear => "Linear",
            Form::General => "General",
        }
    }
}

impl Equations {
    /// The matrix for the invariant at that position.
    pub fn matrix_text(&self, position: usize) -> String {
        let matrix = self.matrix(position);
        table_text(matrix.len(), |[row, column]| matrix[row][column].print(&self.field))
    }

    /// The list of the matrices, under a comment that names the invariants and the masters.
    pub fn text(&self, style: &Style, families: &Families, run: &Run<'_>) -> Result<String> {
        check_names(&Format::Sum.into(), self.field.variables(), [].into_iter(), run)?;
        let masters = if self.masters.iter().all(NamedSum::is_plain) {
            wolfram_list_text(&NamedSum::names(&self.masters), style, families, run)?
        } else {
            wolfram_sums_text(&self.field, &self.masters, style, families, run)?
        };
        let invariants = self.invariant_names().join(", ");
        let comment = format!(
            "D[masters, x] == matrix . masters, with a matrix for each x in {{{invariants}}}. The masters are\n{masters}"
        );
        let matrices = (0..self.matrices.len()).map(|position| self.matrix_text(position)).join(",\n");
        Ok(format!("(* {}*)\n{{\n{matrices}}}\n", comment.replace("(*", "( *").replace("*)", "* )")))
    }

    fn constant_text(&self, Surd { factor, root }: &Surd) -> String {
        let factor = self.field.print_product(factor);
        if root.is_one() { factor } else { format!("{factor}*{}", root.print(&self.field)) }
    }

    /// The letters, and the constant matrix of each.
    pub fn letters_text(&self, alphabet: &Alphabet) -> String {
        let letters = alphabet.letters.iter().map(|(letter, _)| letter.print(&self.field)).join(",\n ");
        let matrices = alphabet.letters.iter().map(|(_, matrix)| {
            table_text(self.masters.len(), |cell| {
                matrix.get(&cell).map_or("0".into(), |value| self.constant_text(value))
            })
        });
        format!("{{\n{{{letters}}},\n{{\n{}}}\n}}\n", matrices.format(",\n"))
    }

    /// The sum of the constant matrices, each times the logarithm of its letter.
    pub fn dlog_text(&self, alphabet: &Alphabet) -> String {
        let logs =
            alphabet.letters.iter().map(|(letter, _)| format!("Log[{}]", letter.print(&self.field))).collect_vec();
        table_text(self.masters.len(), |cell| {
            let terms = alphabet.letters.iter().zip(&logs).filter_map(|((_, matrix), log)| {
                Some(match &*self.constant_text(matrix.get(&cell)?) {
                    "1" => log.clone(),
                    "-1" => format!("-{log}"),
                    constant => format!("{constant}*{log}"),
                })
            });
            Some(terms.format(" + ").to_string().replace(" + -", " - "))
                .filter(|sum| !sum.is_empty())
                .unwrap_or("0".into())
        })
    }

    /// What is wrong with a master, as the end of a sentence.
    pub fn flaw_text(&self, master: usize, flaw: &Flaw) -> String {
        let entry = |column: usize| {
            let at = if column == master { "the diagonal".into() } else { self.masters[column].name.to_string() };
            format!("its entry ({}, {}), at {at}", master + 1, column + 1)
        };
        match flaw {
            Flaw::Factor(factor) => format!("the factor {} would mend it", self.field.print_product(factor)),
            Flaw::NotProportional(column) => format!("{}, is not proportional to eps", entry(*column)),
            Flaw::NoDlog(column) => format!("no sum of dlogs was found for {}", entry(*column)),
        }
    }

    fn alphabet_lines(&self, alphabet: &Alphabet) -> Vec<String> {
        let letters = alphabet.letters.iter().map(|(letter, _)| letter).collect_vec();
        let with_roots = letters.iter().filter(|letter| matches!(letter, Letter::Odd { .. })).count();
        let roots = if with_roots > 0 { format!(", {with_roots} of them with roots") } else { String::new() };
        let mut lines = vec![format!("The equations are canonical, with {}{roots}.", counted(letters.len(), "letter"))];
        let mut width = 0;
        let texts = letters.iter().map(|letter| letter.print(&self.field));
        let shown = texts.take_while(|text| {
            width += text.len() + 2;
            width <= SHOWN_WIDTH
        });
        let shown = shown.collect_vec();
        let rest = (shown.len() < letters.len()).then(|| format!("and {} more", letters.len() - shown.len()));
        lines.extend((!shown.is_empty()).then(|| format!("  {}", shown.into_iter().chain(rest).join(", "))));
        lines
    }

    /// The form of the equations, and then the letters or the masters that spoil it.
    pub fn verdict_lines(&self, verdict: &FormVerdict, detail: Detail) -> Vec<String> {
        let shown = if detail == Detail::Full { usize::MAX } else { SHOWN };
        if let Some(alphabet) = &verdict.alphabet {
            return self.alphabet_lines(alphabet);
        }
        let form = match verdict.form {
            Form::Canonical | Form::Epsilon => "in epsilon form, but were not found to be canonical",
            Form::Linear => "linear in eps, but not in epsilon form",
            Form::General => "not linear in eps",
        };
        let sector = |master: usize| self.masters[master].name.sector();
        let sectors = verdict.spoilers.keys().map(|&master| sector(master)).unique().count();
        let count = verdict.spoilers.len();
        let verb = if count == 1 { "is" } else { "are" };
        let mut lines = vec![format!(
            "The equations are {form}. {} in {} {verb} to blame:",
            counted(count, "master"),
            counted(sectors, "sector")
        )];
        for (&master, flaw) in verdict.spoilers.iter().take(shown) {
            let name = &self.masters[master].name;
            lines.push(format!("  {name} in sector {}: {}", sector(master), self.flaw_text(master, flaw)));
        }
        lines.extend((count > shown).then(|| format!("  and {} more", count - shown)));
        if verdict.dependants > 0 {
            lines.push(format!(
                "The faults in the rows of {} may follow from those.",
                counted(verdict.dependants, "other master")
            ));
        }
        lines
    }
}
