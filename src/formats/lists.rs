//! Lists of integrals: FIRE's `#preferred` and `#integrals`, and Kira's `masters` and `preferred_masters`.

use super::spelling::notation::{self, Families, Notation, bare_indices, fire_entry};
use super::tables::catalog::Catalog;
use super::{Format, ListFormat, Source, Style};
use crate::base::integral::joined;
use crate::expression::items;
use crate::expression::{Cursor, Dialect, Fault, Parsed};
use crate::formats::spelling::notation::is_kira_sum;
use crate::table::Store;
use crate::{Family, Integral, Result, Run};

/// Begins the comment that stands for a combination, whose terms only the user's own list has.
const KEPT: &str = "# keep the combination ";

/// A list as it was read.
pub struct List {
    /// The entries, in order.
    pub integrals: Vec<Integral>,
    /// The reducer that the list was written for.
    pub format: ListFormat,
    /// The style in which its integrals were written, if they had heads.
    pub(crate) style: Option<Style>,
}

/// Reads either kind of list, or a Wolfram Language list of integrals, and renames families.
pub fn read_list(source: &Source, renames: &[(Family, Family)]) -> Result<List> {
    let mut catalog = Catalog::default();
    catalog.renames.extend(renames.iter().cloned());
    read(source, catalog)
}

pub(super) fn read(source: &Source, mut catalog: Catalog) -> Result<List> {
    let mut text = source.text()?;
    for at in memchr::memmem::find_iter(&text, KEPT).collect::<Vec<_>>() {
        text[at..][..KEPT.len()].fill(b' ');
    }
    let mut cursor = Cursor::new(&text, Dialect::Wolfram);
    list(&mut cursor, &mut catalog).map_err(|fault| fault.error.at(source.0.place(fault.at as u64)))
}

fn list(cursor: &mut Cursor<'_>, catalog: &mut Catalog) -> Parsed<List> {
    let mut notation = None;
    let mut entry = |cursor: &mut Cursor<'_>| {
        cursor.peek();
        let at = cursor.at;
        let integral = match entry(cursor)? {
            (integral, None) => integral,
            (integral, Some(written)) => {
                let (integral, written) = catalog.as_meant(integral, written);
                notation.get_or_insert(written);
                integral
            }
        };
        if matches!(cursor.peek(), Some(b'*' | b'/' | b'+'))
            || (cursor.peek() == Some(b'-') && !cursor.after_line_break())
        {
            return Err(
                cursor.malformed("this is a linear combination, and only a basis or the targets may have those")
            );
        }
        catalog.integral(integral).map_err(|error| Box::new(Fault { at, error }))
    };
    skip_comments(cursor);
    let mut ahead = cursor.clone();
    ahead.name();
    let by_lines = matches!(ahead.peek(), Some(b'[' | b'-')) || !cursor.rest().contains(&b'{');
    let mut integrals = Vec::new();
    if by_lines {
        while skip_comments(cursor) {
            cursor.eat(b'-');
            integrals.push(entry(cursor)?);

            cursor.eat(b',');
        }
    } else {
        // FIRE skips whatever precedes the first brace.
        cursor.advance(memchr::memchr(b'{', cursor.rest()).unwrap_or(0));
        integrals = items(cursor, entry)?;
        cursor.eat(b';');
        if skip_comments(cursor) {
            return Err(cursor.unexpected("the end of the file"));
        }
    }
    let numbered = integrals.first().map_or(!by_lines, |first| matches!(first.family(), Family::Number(_)));
    let style = notation.map(|notation| Style::of_rules(super::spelling::Layout::Sum, notation, true));
    Ok(List { integrals, format: if numbered { ListFormat::Fire } else { ListFormat::Kira }, style })
}

/// Skips Kira's comments, and says whether anything follows.
fn skip_comments(cursor: &mut Cursor<'_>) -> bool {
    while cursor.peek() == Some(b'#') {
        cursor.skip_line();
    }
    cursor.peek().is_some()
}

/// An integral, and its notation if it has a head.
fn entry(cursor: &mut Cursor<'_>) -> Parsed<(Integral, Option<Notation>)> {
    if cursor.eat(b'{') {
        return match cursor.peek() {
            Some(b'{') => Err(cursor.malformed("this is a table or a linear combination, not a list of integrals")),
            _ => Ok((fire_entry(cursor)?, None)),
        };
    }
    if cursor.eat(b'[') {
        let Some(name) = cursor.name() else { return Err(cursor.unexpected("the name of a family")) };
        cursor.expect(b',')?;
        return Ok((Integral::new(Family::Name(name.into()), bare_indices(cursor, b']')?), None));
    }
    let found = cursor.name().map(|head| notation::arguments(&head, cursor)).transpose()?;
    let (integral, written) = found.flatten().ok_or_else(|| cursor.unexpected("an integral"))?;
    Ok((integral, Some(written)))
}

/// The text of a Wolfram Language list, with integrals as `style` writes them.
pub fn wolfram_list_text(integrals: &[Integral], style: &Style, families: &Families, run: &Run<'_>) -> Result<String> {
    let spelled = families.spelled(&style.notation, run)?;
    super::spelling::check_names(
        &Style { notation: style.notation.clone(), ..Format::Sum.into() },
        &[],
        spelled.values(),
        run,
    )?;
    let entries = integrals.iter().map(|i| style.notation.write(&spelled[i.family()], i, Dialect::Wolfram));
    Ok(format!("{{{}}}\n", joined(entries, ",\n ")))
}

/// The text of a list. `families` must know every integral's family.
pub fn list_text(integrals: &[Integral], format: ListFormat, families: &Families, run: &Run<'_>) -> Result<String> {
    let notation = if format == ListFormat::Fire { Notation::fire() } else { Notation::Own };
    let spelled = families.spelled(&notation, run)?;
    let entry = |integral: &Integral| {
        if format == ListFormat::Kira && is_kira_sum(integral) {
            run.notice(format!("{integral} stays a master: copy its combination from your own list"));
            return format!("{KEPT}{integral}\n");
        }
        format.list_entry(&spelled[integral.family()], integral)
    };
    Ok(format.list(integrals.iter().map(entry)))
}
