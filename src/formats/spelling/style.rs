//! The formats of tables.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::notation::{Label, Notation};
use crate::arithmetic::Field;
pub use crate::base::reducer::Reducer as ListFormat;
use crate::expression::Dialect;
use crate::table::NamedSum;
use crate::{Error, ErrorKind, Family, Integral, Result, Run};

/// A format that tables are read from and written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// FIRE's .tables
    Tables,
    /// Rules to lists of {integral, coefficient}, as from Tables2Rules
    List,
    /// Rules to sums, as from tables2rules
    Sum,
    /// Rules to lists of {coefficient, integral}, as from tables2rules --pairs
    Pairs,
    /// FIRE's #rules
    FireRules,
    /// Kira's Mathematica export
    Kira2math,
    /// Kira's FORM export
    Kira2form,
    /// Reduze's Mathematica export
    Reduze,
    /// FeynCalc's GLI rules
    Gli,
    /// LiteRed's j rules
    Litered,
    /// Equations, for Kira's `extra_relations`
    KiraRelations,
}

crate::base::named::names!(Format {
    Tables: ["tables", "fire", "fire-tables"], "FIRE's .tables";
    List: ["list", "rules"], "Rules to lists of {integral, coefficient}, as from Tables2Rules";
    Sum: ["sum"], "Rules to sums, as from tables2rules";
    Pairs: ["pairs"], "Rules to lists of {coefficient, integral}, as from tables2rules --pairs";
    FireRules: ["fire-rules"], "FIRE's #rules";
    Kira2math: ["kira2math", "kira"], "Kira's Mathematica export";
    Kira2form: ["kira2form", "form"], "Kira's FORM export";
    Reduze: ["reduze"], "Reduze's Mathematica export";
    Gli: ["gli", "feyncalc"], "FeynCalc's GLI rules";
    Litered: ["litered"], "LiteRed's j rules";
    KiraRelations: ["kira-relations"], "Equations, for Kira's extra_relations; only written";
});

impl Format {
    /// A line that the format's readers pass over.
    pub(crate) fn comment(self, words: &str) -> String {
        if self == Format::Kira2form { format!("* {words}\n") } else { format!("(* {words} *)\n") }
    }

    /// The others are read by a reducer, which knows no masters but its own.
    pub(crate) fn takes_sums(self) -> bool {
        !matches!(self, Format::Tables | Format::FireRules | Format::KiraRelations)
    }
}

/// The shape of a right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Sum,
    List,
    Pairs,
}

/// A format, with the details that an input had, such as the head of its integrals.
#[derive(Clone, Debug)]
pub struct Style {
    pub(crate) format: Format,
    pub(crate) notation: Notation,
    pub(in crate::formats) form: FormHabits,
    /// It is an input's own, so whoever reads the output knows that input's names.
    pub(in crate::formats) inherited: bool,
    /// The names of the sums, each with the texts of its radicands. Rules lack those roots, so writing puts them back.
    pub(crate) sums: Arc<BTreeMap<Integral, Vec<String>>>,
}

impl PartialEq for Style {
    fn eq(&self, other: &Style) -> bool {
        (self.format, &self.notation, &self.form) == (other.format, &other.notation, &other.form)
    }
}

impl Eq for Style {}

/// How a FORM file writes its rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormHabits {
    pub keyword: String,
    /// `rat(a,b)` in place of `num(a)*den(b)`.
    pub ratios: bool,
}

impl Default for FormHabits {
    fn default() -> FormHabits {
        FormHabits { keyword: "id".into(), ratios: false }
    }
}

impl Style {
    /// The style of Wolfram Language rules with that layout and notation.
    pub(in crate::formats) fn of_rules(layout: Layout, notation: Notation, braced: bool) -> Style {
        let format = match (layout, &notation) {
            (Layout::Pairs, Notation::Listed(_, Label::Number)) if !braced => Format::FireRules,
            (Layout::Pairs, _) => Format::Pairs,
            (Layout::List, _) => Format::List,
            (Layout::Sum, Notation::Own) => Format::Kira2math,
            (Layout::Sum, Notation::Reduze(..)) => Format::Reduze,
            (Layout::Sum, Notation::Flat(..)) => Format::Litered,
            (Layout::Sum, Notation::Listed(head, _)) if head == "GLI" => Format::Gli,
            (Layout::Sum, Notation::Listed(..)) => Format::Sum,
        };
        // FIRE finds the integrals of its rules by the letter G.
        let notation = if format == Format::FireRules { Notation::fire() } else { notation };
        Style { notation, ..format.into() }
    }

    /// Why the program that reads this format would misread the name of a variable or a family.
    pub(in crate::formats) fn objection(&self, name: &str) -> Option<&'static str> {
        let is_word = |others: &[char]| {
            name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || others.contains(&c))
        };
        match self.format {
            Format::FireRules if name.contains('G') => Some("FIRE takes a G in its rules for an integral"),
            Format::FireRules if !is_word(&['_']) => Some("FIRE's names are letters and digits"),
            _ if self.inherited && self.format != Format::Tables => None,
            Format::FireRules => None,
            Format::Tables => name.contains('"').then_some("a quotation mark would end the coefficient"),
            Format::Kira2form => (!is_word(&[])).then_some("FORM's names are letters and digits"),
            _ => {
                let is_pattern = name.split('"').step_by(2).any(|outside_strings| outside_strings.contains('_'));
                is_pattern.then_some("the Wolfram Language takes a name with _ for a pattern")
            }
        }
    }

    /// The style for rules that may hold these sums too. A format that takes none gives way to rules to sums.
    pub(crate) fn with_sums(mut self, field: &Field, sums: &[NamedSum]) -> Style {
        for sum in sums.iter().filter(|sum| !sum.is_plain()) {
            let radicands = sum.root.radicands().iter().map(|radicand| field.print_factorised(radicand));
            Arc::make_mut(&mut self.sums).insert(sum.name.clone(), radicands.collect());
        }
        if self.sums.is_empty() || self.format.takes_sums() { self } else { self.in_format(Some(Format::Sum)) }
    }

    /// The style for the same rules in another format, if one is named.
    pub(crate) fn in_format(&self, format: Option<Format>) -> Style {
        format.map_or(self.clone(), |format| Style { sums: self.sums.clone(), ..format.into() })
    }

    pub(crate) fn is_sum(&self, name: &Integral) -> bool {
        self.sums.contains_key(name)
    }

    /// The text of an integral, or of the name of a sum. `families` are spelled for this style.
    pub(in crate::formats) fn name(
        &self,
        integral: &Integral,
        families: &BTreeMap<Family, Family>,
        dialect: Dialect,
    ) -> String {
        if self.is_sum(integral) {
            return Notation::Own.write(integral.family(), integral, dialect);
        }
        self.notation.write(&families[integral.family()], integral, dialect)
    }

    /// What follows a factor to multiply it by the root of a sum, to the power 1 or -1.
    pub(in crate::formats) fn root_text(&self, name: &Integral, power: i32, dialect: Dialect) -> String {
        let text = |radicand: &String| match (dialect, power > 0) {
            (Dialect::Wolfram, true) => format!("*Sqrt[{radicand}]"),
            (Dialect::Wolfram, false) => format!("/Sqrt[{radicand}]"),
            (Dialect::Form, true) => format!("*sqrt_({radicand})"),
            (Dialect::Form, false) => format!("*den(sqrt_({radicand}))"),
        };
        self.sums.get(name).into_iter().flatten().map(text).collect()
    }

    /// The format.
    pub fn format(&self) -> Format {
        self.format
    }

    pub(crate) fn layout(&self) -> Layout {
        match self.format {
            Format::Tables | Format::List => Layout::List,
            Format::Pairs | Format::FireRules => Layout::Pairs,
            _ => Layout::Sum,
        }
    }

    /// The kind of list that suits the program that wrote such a table.
    pub fn list_format(&self) -> ListFormat {
        match self.notation.head() {
            Some((_, Label::Number)) => ListFormat::Fire,
            _ => ListFormat::Kira,
        }
    }
}

impl From<Format> for Style {
    fn from(format: Format) -> Style {
        let notation = match format {
            Format::Tables | Format::List | Format::Sum | Format::Pairs | Format::FireRules => Notation::fire(),
            Format::Kira2math | Format::Kira2form | Format::KiraRelations => Notation::Own,
            Format::Reduze => Notation::Reduze("INT".into(), Label::String),
            Format::Gli => Notation::Listed("GLI".into(), Label::String),
            Format::Litered => Notation::Flat("j".into(), Label::Symbol),
        };
        Style { format, notation, form: FormHabits::default(), inherited: false, sums: Arc::default() }
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(crate::Named::name(*self))
    }
}

/// Refuses the names that the reader of a style would misread.
pub fn check_names<'n>(
    style: &Style,
    variables: &[String],
    families: impl Iterator<Item = &'n Family>,
    run: &Run<'_>,
) -> Result<()> {
    if let Some((name, why)) =
        style.sums.keys().find_map(|name| Some((name, style.objection(&name.family().to_string())?)))
    {
        let message = format!("the name {name} cannot be written as {}: {why}", style.format);
        return Err(Error::new(ErrorKind::Argument, message));
    }
    let are_symbols = style.notation.head().is_none_or(|(_, label)| label == Label::Symbol);
    let families = families.filter(|_| are_symbols).map(|family| (family.to_string(), "family", "family"));
    for (name, kind, option) in variables.iter().map(|name| (name.clone(), "variable", "set")).chain(families) {
        if let Some(why) = style.objection(&name) {
            let format = style.format;
            let option = run.option(option);
            let message = format!("the {kind} {name} cannot be written as {format}: {why}; rename it with {option}");
            return Err(Error::new(ErrorKind::Argument, message));
        }
    }
    Ok(())
}

impl From<ListFormat> for Style {
    /// The style of the program that reads that kind of list.
    fn from(format: ListFormat) -> Style {
        if format == ListFormat::Fire { Format::List } else { Format::Kira2math }.into()
    }
}
