//! The ways in which programs write an integral.

use std::collections::BTreeMap;

use crate::Definition;
use crate::arithmetic::Integer;
use crate::base::integral::joined;
use crate::base::numbering::Numbering;
use crate::expression::items;
use crate::expression::{Cursor, Dialect, Fault, Parsed};
use crate::{Error, ErrorKind, Family, Integral, Result, Run, limits};

/// The head that Kira gives to the sums in its list of masters. The first index counts them.
pub const KIRA_SUMS: &str = "BASISLC";

pub fn is_kira_sum(integral: &Integral) -> bool {
    matches!(integral.family(), Family::Name(name) if &**name == KIRA_SUMS)
}

/// How a family stands among the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Number,
    Symbol,
    String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `G[1,{1,0}]` or `GLI["box",{1,0}]`.
    Listed(String, Label),
    /// `j[box,1,0]`.
    Flat(String, Label),
    /// `INT["box",t,sector,r,s,{1,0}]`.
    Reduze(String, Label),
    /// `box[1,0]`, or `box(1,0)` in FORM.
    Own,
}

impl Notation {
    pub fn fire() -> Notation {
        Notation::Listed("G".into(), Label::Number)
    }

    pub fn head(&self) -> Option<(&str, Label)> {
        match self {
            Notation::Listed(head, label) | Notation::Flat(head, label) | Notation::Reduze(head, label) => {
                Some((head, *label))
            }
            Notation::Own => None,
        }
    }

    /// `family` is the integral's own, as [`Families`] spells it for this notation.
    pub fn write(&self, family: &Family, integral: &Integral, dialect: Dialect) -> String {
        let indices = joined(integral.indices(), ",");
        let label = |label: &Label| if *label == Label::String { format!("\"{family}\"") } else { family.to_string() };
        match self {
            Notation::Listed(head, kind) => format!("{head}[{},{{{indices}}}]", label(kind)),
            Notation::Flat(head, kind) if dialect == Dialect::Form => format!("{head}({},{indices})", label(kind)),
            Notation::Flat(head, kind) => format!("{head}[{},{indices}]", label(kind)),
            Notation::Reduze(head, kind) => {
                format!("{head}[{},{},{{{indices}}}]", label(kind), joined(reduze_numbers(integral), ","))
            }
            Notation::Own if indices.is_empty() => family.to_string(),
            Notation::Own if dialect == Dialect::Form => format!("{family}({indices})"),
            Notation::Own => format!("{family}[{indices}]"),
        }
    }
}

/// The level, the sector's number, and the sums of the positive and of the negative indices.
pub fn reduze_numbers(integral: &Integral) -> [Integer; 4] {
    let sector =
        integral.indices().iter().rev().fold(Integer::new(), |sector, &index| sector * 2 + i32::from(index > 0));
    let level = integral.level() as u64;
    [level.into(), sector, (level + integral.dots()).into(), integral.numerators().into()]
}

fn index(cursor: &mut Cursor<'_>) -> Parsed<i32> {
    cursor.peek();
    let at = cursor.at;
    let index = cursor.integer()?;
    let limit = || Fault::new(at, ErrorKind::Limit, format!("an index above the limit of {}", limits::INDEX));
    i32::try_from(index).ok().filter(|index| index.abs() <= limits::INDEX).ok_or_else(limit)
}

/// Indices separated by commas, and the bracket after them.
pub fn bare_indices(cursor: &mut Cursor<'_>, closing: u8) -> Parsed<Vec<i32>> {
    let mut indices = vec![index(cursor)?];
    while cursor.eat(b',') {
        indices.push(index(cursor)?);
    }
    cursor.expect(closing).map(|()| indices)
}

pub fn family(cursor: &mut Cursor<'_>) -> Parsed<(Family, Label)> {
    if let Some(name) = cursor.name() {
        return Ok((Family::Name(name.into()), Label::Symbol));
    }
    if cursor.peek() != Some(b'"') {
        let number = String::from_utf8_lossy(&cursor.digits()?).parse();
        return Ok((
            Family::Number(number.map_err(|_| cursor.malformed("the problem number is too large"))?),
            Label::Number,
        ));
    }
    Ok((Family::Name(cursor.string()?.into()), Label::String))
}

/// `family,{indices}}`, the inside of an entry of FIRE's lists.
pub fn fire_entry(cursor: &mut Cursor<'_>) -> Parsed<Integral> {
    let (family, _) = family(cursor)?;
    cursor.expect(b',')?;
    let indices = items(cursor, index)?;
    cursor.expect(b'}').map(|()| Integral::new(family, indices))
}

/// `{indices}]`.
fn listed_indices(cursor: &mut Cursor<'_>) -> Parsed<Vec<i32>> {
    let indices = items(cursor, index)?;
    cursor.expect(b']').map(|()| indices)
}

/// The integral whose opening bracket is next. `None` if the arguments are not those of one.
pub fn arguments(head: &str, cursor: &mut Cursor<'_>) -> Parsed<Option<(Integral, Notation)>> {
    let closing = if cursor.eat(b'(') { b')' } else { cursor.expect(b'[').map(|()| b']')? };
    let start = cursor.clone();
    let labelled = family(cursor).ok().filter(|_| closing == b']' && cursor.eat(b','));
    let (family, indices, notation) = match labelled {
        Some((family, label)) if cursor.peek() == Some(b'{') => {
            (family, listed_indices(cursor)?, Notation::Listed(head.into(), label))
        }
        Some((family, label)) if head == "INT" && label != Label::Number => {
            (0..4).try_for_each(|_| cursor.integer().and_then(|_| cursor.expect(b',')))?;
            (family, listed_indices(cursor)?, Notation::Reduze(head.into(), label))
        }
        Some((family, label)) if label != Label::Number && cursor.clone().name().is_none() => {
            (family, bare_indices(cursor, b']')?, Notation::Flat(head.into(), label))
        }
        // Left at the edge of the text, so that the window reads on.
        _ if cursor.at_edge() => return Err(cursor.unexpected("an integral's indices")),
        _ => {
            *cursor = start;
            if !matches!(cursor.peek(), Some(b'0'..=b'9' | b'-' | b'+')) {
                return Ok(None);
            }
            (Family::Name(head.into()), bare_indices(cursor, closing)?, Notation::Own)
        }
    };
    Ok(Some((Integral::new(family, indices), notation)))
}

/// A number and a name for every family, since FIRE needs the one and Kira the other.
///
/// Family 3 is named `F3`, and back. Other names take the free numbers in alphabetical order.
pub struct Families {
    numbers: Numbering,
}

impl Families {
    /// Numbers the families of these integrals, which must be all that a table has.
    pub fn new<'a>(integrals: impl IntoIterator<Item = &'a Integral>) -> Families {
        Families::among(&Numbering::default(), integrals)
    }

    /// For some families of a definition, which keep the numbers that they have there.
    pub(crate) fn among<'a>(all: &Numbering, integrals: impl IntoIterator<Item = &'a Integral>) -> Families {
        Families { numbers: all.of(integrals.into_iter().map(Integral::family)) }
    }

    /// The families of a definition, with the numbers that they have there.
    pub fn of(definition: &Definition) -> Families {
        Families::among(&definition.numbering, &definition.families())
    }

    /// The family of the table that a list written for another program means.
    pub fn recognise(&self, family: &Family) -> Family {
        self.numbers.recognise(family)
    }

    /// The families, each with its number.
    pub fn numbers(&self) -> impl Iterator<Item = (&Family, u64)> {
        self.numbers.iter()
    }

    /// Each family as a notation can write it. A change is told to the user.
    pub(crate) fn spelled(&self, notation: &Notation, run: &Run<'_>) -> Result<BTreeMap<Family, Family>> {
        let label = notation.head().map_or(Label::Symbol, |(_, label)| label);
        let mut spelled = BTreeMap::new();
        for (family, number) in self.numbers() {
            let written = match (family, label) {
                (_, Label::Number) => Family::Number(number),
                (Family::Number(_), _) => Family::Name(format!("F{number}").into()),
                (Family::Name(name), Label::Symbol) if !is_name(name) => {
                    let option = run.option("family");
                    let message =
                        format!("this format needs a symbol for the family {name:?}: rename it with {option}");
                    return Err(Error::new(ErrorKind::Argument, message));
                }
                (Family::Name(name), Label::String)
                    if name.contains(|c: char| c.is_control() || "\"\\".contains(c)) =>
                {
                    let option = run.option("family");
                    let message =
                        format!("the family {name:?} cannot stand between quotation marks: rename it with {option}");
                    return Err(Error::new(ErrorKind::Argument, message));
                }
                _ => family.clone(),
            };
            if written != *family {
                if self.numbers.contains(&written) {
                    let option = run.option("family");
                    let message =
                        format!("the families {family} and {written} would be written alike: rename one with {option}");
                    return Err(Error::new(ErrorKind::Argument, message));
                }
                run.notice(format!("family {family} is written as {written}"));
            }
            spelled.insert(family.clone(), written);
        }
        Ok(spelled)
    }
}

/// Whether the text is one name and nothing else.
pub fn is_name(text: &str) -> bool {
    Cursor::new(text.as_bytes(), Dialect::Wolfram).name().is_some_and(|name| name == text)
}
