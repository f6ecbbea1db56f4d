//! Reading FIRE's `.tables`: relations between ids, and the integral of each id.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::catalog::Catalog;
use super::quoted::Lookahead;
use crate::expression::items;
use crate::expression::{Cursor, Fault, Parsed};
use crate::formats::io::Window;
use crate::formats::spelling::notation::fire_entry;
use crate::table::{Statement, Store, Text};
use crate::{Error, ErrorKind, Integral, Result, Run};

/// An id, as its digits and their offset. Ids overflow every integer type.
type Id = (Box<[u8]>, u64);

/// Exact tables of whole numbers come from symmetries, and so hold only small ones.
const SMALL_DIGITS: usize = 1;

struct TableRule {
    left: Id,
    terms: Vec<(Id, Text)>,
    doubtful: bool,
    /// The length of the longest coefficient, if all are just digits.
    residue_digits: Option<usize>,
}

enum TableEntry {
    TableRule(TableRule),
    Integral(Id, Integral),
}

pub fn read(
    window: &mut Window<'_>,
    catalog: &mut Catalog,
    store: &Arc<dyn Store>,
    run: &Run<'_>,
) -> Result<Vec<Statement>> {
    let mut lookahead = Lookahead::new(store, run);
    let mut relations = Vec::new();
    let mut named = Vec::new();
    // FIRE 7 can write the halves in either order.
    for opening in [b'{', b','] {
        window.next(|cursor, _| cursor.expect(opening))?;
        window.each_item(
            |cursor, offset| entry(cursor, offset, catalog, &mut lookahead),
            |entry| match entry {
                TableEntry::TableRule(relation) => relations.push(relation),
                TableEntry::Integral(id, integral) => named.push((id, integral)),
            },
        )?;
    }
    window.next(|cursor, _| cursor.expect(b'}'))?;
    window.expect_end()?;

    let digits: Option<Vec<usize>> = relations.iter().map(|relation| relation.residue_digits).collect();
    let digits = digits.filter(|_| !catalog.takes_residues);
    if let Some(first) = digits.and_then(|digits| digits.iter().position(|&digits| digits > SMALL_DIGITS)) {
        return Err(Error::new(ErrorKind::Inexact, super::FINITE_FIELD).at(store.place(relations[first].left.1)));
    }

    let problem = |(digits, offset): &Id, what: String| {
        Error::new(ErrorKind::Malformed, format!("the id {} {what}", String::from_utf8_lossy(digits)))
            .at(store.place(*offset))
    };
    let mut integrals = FxHashMap::default();
    for (id, integral) in &named {
        if let Some(other) = integrals.insert(&id.0, integral).filter(|other| *other != integral) {
            return Err(problem(id, format!("stands for both {other} and {integral}")));
        }
    }
    let integral = |id: &Id| {
        integrals.get(&id.0).map(|&i| i.clone()).ok_or_else(|| problem(id, "is not in the list of integrals".into()))
    };
    let statement = |TableRule { left, terms, doubtful, .. }| {
        let terms =
            terms.into_iter().map(|(id, text): (Id, Text)| Ok((integral(&id)?, text.into()))).collect::<Result<_>>()?;
        Ok(Statement {
            left: Some(integral(&left)?),
            terms,
            doubtful,
            may_repeat: false,
            store: store.clone(),
            offset: left.1,
        })
    };
    relations.into_iter().map(statement).collect()
}

/// `{id,`, which may be in quotation marks.
fn id(cursor: &mut Cursor<'_>, offset: u64) -> Parsed<Id> {
    cursor.expect(b'{')?;
    if cursor.sees("combination") {
        return Err(cursor.malformed("FIRE's linear combinations are not supported: reduce single integrals"));
    }
    let quoted = cursor.eat(b'"');
    cursor.peek();
    let at = cursor.at;
    let digits = cursor.digits()?;
    if quoted {
        cursor.expect(b'"')?;
    }
    cursor.expect(b',').map(|()| (digits.into(), offset + at as u64))
}

fn entry(
    cursor: &mut Cursor<'_>,
    offset: u64,
    catalog: &mut Catalog,
    lookahead: &mut Lookahead<'_>,
) -> Parsed<TableEntry> {
    let left = id(cursor, offset)?;
    let mut ahead = cursor.clone();
    if ahead.eat(b'{') && !matches!(ahead.peek(), Some(b'{' | b'}') | None) && !ahead.sees("(*") {
        let at = cursor.at;
        *cursor = ahead;
        let integral = catalog.integral(fire_entry(cursor)?).map_err(|error| Fault { at, error })?;
        return cursor.expect(b'}').map(|()| TableEntry::Integral(left, integral));
    }
    let mut doubtful = false;
    let mut residue_digits = Some(0);
    let terms = items(cursor, |cursor| {
        let right = id(cursor, offset)?;
        let coefficient = lookahead.coefficient(cursor, offset, catalog)?;
        doubtful |= coefficient.doubtful;
        residue_digits = residue_digits.zip(coefficient.digits).map(|(most, digits)| digits.max(most));
        cursor.expect(b'}').map(|()| (right, coefficient.text))
    })?;
    cursor.expect(b'}')?;
    Ok(TableEntry::TableRule(TableRule { left, terms, doubtful, residue_digits }))
}
