//! The entries of a Wolfram Language list of sums, or of Kira's `preferred_masters` with sums.

use std::ops::Range;

use crate::arithmetic::{is_regulator, is_usual_dimension};
use crate::expression::{Cursor, Dialect, Fault, Grammar, Parsed, Syntax};
use crate::formats::tables::catalog::Catalog;
use crate::formats::{List, Reader, Source};
use crate::table::Store;
use crate::{Error, ErrorKind, Result};

/// One master or target as it is written.
pub struct ListEntry {
    pub name: Option<Syntax>,
    pub value: Syntax,
}

impl ListEntry {
    /// Whether it is written as one integral, right or wrong.
    fn looks_plain(&self, text: &[u8]) -> bool {
        let is_plain = match (self.value.head, self.value.parts.first()) {
            ("Call", Some(function)) => !matches!(&text[function.span.clone()], b"Plus" | b"Times"),
            ("List", first) => first.is_none_or(|first| first.head != "List"),
            _ => false,
        };
        is_plain && self.name.is_none()
    }
}

/// A list whose syntax is checked, and whose coefficients are yet to get a field.
pub struct SumList {
    pub(super) source: Source,
    pub(super) text: Vec<u8>,
    pub(super) entries: Vec<ListEntry>,
    pub(super) is_for_kira: bool,
    pub(super) catalog: Catalog,
}

/// A list of either kind.
pub enum Listing {
    Plain(Source, List),
    Sums(Box<SumList>),
}

impl Listing {
    pub fn source(&self) -> &Source {
        match self {
            Listing::Plain(source, _) => source,
            Listing::Sums(list) => &list.source,
        }
    }

    pub fn has_sums(&self) -> bool {
        matches!(self, Listing::Sums(_))
    }

    /// The name for eps in the coefficients, if they have one.
    pub fn regulator(&self) -> Option<String> {
        let Listing::Sums(list) = self else { return None };
        let mut values = list.entries.iter().flat_map(|entry| entry.value.all()).filter(|node| node.parts.is_empty());
        values.find_map(|node| {
            let mut cursor = cursor_in(&list.text, node.span.clone());
            while cursor.peek().is_some() {
                match cursor.name() {
                    Some(name) if is_usual_dimension(&name) && is_regulator(&name) => return Some(name.into_owned()),
                    Some(_) => {}
                    None => cursor.take_operator(),
                }
            }
            None
        })
    }
}

impl SumList {
    pub(super) fn placed(&self, fault: Fault) -> Error {
        fault.error.at(self.source.0.place(fault.at as u64))
    }
}

pub(super) fn cursor_in(text: &[u8], span: Range<usize>) -> Cursor<'_> {
    let mut cursor = Cursor::new(&text[..span.end], Dialect::Wolfram);
    cursor.rewind(span.start);
    cursor
}

fn malformed<T>(at: usize, message: &str) -> Parsed<T> {
    Err(Fault::new(at, ErrorKind::Malformed, message))
}

/// The entries of a list, also of one with a factor in front. `None` if the node is no list.
fn entries_of(text: &[u8], node: &Syntax) -> Option<Vec<ListEntry>> {
    let entry = |item: &Syntax| match (item.head, &item.parts[..]) {
        ("Rule" | "RuleDelayed" | "Equal", [name, value]) => {
            ListEntry { name: Some(name.clone()), value: value.clone() }
        }
        _ => ListEntry { name: None, value: item.clone() },
    };
    match (node.head, &node.parts[..]) {
        ("List" | "Association", items) => Some(items.iter().map(entry).collect()),
        ("Call", [head, items @ ..]) if matches!(&text[head.span.clone()], b"List" | b"Association") => {
            Some(items.iter().map(entry).collect())
        }
        ("Brackets", [inner]) => entries_of(text, inner),
        ("Times" | "Minus", factors) => {
            let (position, entries) =
                factors.iter().enumerate().find_map(|(at, part)| Some((at, entries_of(text, part)?)))?;
            let with_factors = |entry: ListEntry| {
                let mut value = Syntax { head: node.head, span: entry.value.span.clone(), parts: Vec::new() };
                value.parts.extend(factors[..position].iter().cloned().chain([entry.value]));
                value.parts.extend(factors[position + 1..].iter().cloned());
                ListEntry { name: entry.name, value }
            };
            Some(entries.into_iter().map(with_factors).collect())
        }
        _ => None,
    }
}

/// One list, which may be assigned to a name, or else one assignment for each entry.
fn wolfram_entries(text: &[u8]) -> Parsed<Vec<ListEntry>> {
    let mut grammar = Grammar::new(text, Dialect::Wolfram);
    let mut entries = Vec::new();
    let mut has_list = false;
    while let Some(statement) = grammar.statement()? {
        let (name, value) = match (statement.head, &statement.parts[..]) {
            ("Set" | "SetDelayed", [name, value]) => (Some(name), value),
            _ => (None, &statement),
        };
        match entries_of(text, value) {
            Some(listed) if !has_list && entries.is_empty() => {
                entries = listed;
                has_list = true;
            }
            None if name.is_some() && !has_list => {
                entries.push(ListEntry { name: name.cloned(), value: value.clone() })
            }
            _ => return malformed(statement.span.start, "expected one list of sums, or one assignment for each sum"),
        }
    }
    Ok(entries)
}

/// A line with a coefficient is a term. Such lines make one sum, up to the next empty line.
fn kira_entries(text: &[u8]) -> Parsed<Vec<ListEntry>> {
    let mut entries: Vec<ListEntry> = Vec::new();
    // Whether the line before is a term. It is `None` after an empty line.
    let mut after_term = None;
    let mut start = 0;
    let line_end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    for line in text.split_inclusive(|&byte| byte == line_end) {
        let span = start..start + line.iter().position(|&byte| byte == b'#').unwrap_or(line.len());
        start += line.len();
        if cursor_in(text, span.clone()).peek().is_none() {
            after_term = after_term.filter(|_| line.contains(&b'#'));
            continue;
        }
        let mut grammar = Grammar::new(&text[..span.end], Dialect::Wolfram);
        grammar.cursor.rewind(span.start);
        let has_dash = grammar.cursor.eat(b'-');
        let value = grammar.expression()?;
        if grammar.cursor.peek().is_some() {
            return Err(grammar.cursor.unexpected("the end of the line"));
        }
        let at = value.span.start;
        let is_term = value.head != "Call";
        match (after_term.replace(is_term), entries.last_mut()) {
            _ if has_dash && is_term => {
                return malformed(at, "Kira takes no minus in front of a term: put it into the coefficient");
            }
            (Some(before), _) if before != is_term => {
                return malformed(at, "a sum needs an empty line before it and after it");
            }
            (Some(true), Some(sum)) => sum.value.parts.push(value),
            _ if is_term => {
                let value = Syntax { head: "Plus", span: value.span.clone(), parts: vec![value] };
                entries.push(ListEntry { name: None, value });
            }
            _ => entries.push(ListEntry { name: None, value }),
        }
    }
    Ok(entries)
}

/// The text without the comments of either language, and with a `*` between two names in a line.
fn tokens(text: &[u8]) -> Vec<u8> {
    let mut cursor = Cursor::new(text, Dialect::Wolfram);
    let mut tokens = Vec::new();
    while let Some(byte) = cursor.peek() {
        if byte == b'#' {
            cursor.skip_line();
        } else if let Some(name) = cursor.name() {
            tokens.extend(name.bytes());
            tokens.extend(
                (cursor.clone().name().is_some() && cursor.peek().is_some() && !cursor.after_line_break())
                    .then_some(b'*'),
            );
        } else {
            tokens.push(byte);
            cursor.take_operator();
        }
    }
    tokens
}

impl Reader<'_> {
    /// Reads a list of integrals, or one whose entries may be sums.
    pub(crate) fn listing(&self, source: &Source) -> Result<Listing> {
        let text = source.text()?;
        let tokens = tokens(&text);
        let before_brace = &tokens[..tokens.iter().position(|&byte| byte == b'{').unwrap_or(tokens.len())];
        let is_for_kira = before_brace.contains(&b'[')
            && !tokens.iter().any(|byte| b"=>".contains(byte))
            && (before_brace.len() == tokens.len() || tokens.ends_with(b")"))
            && !tokens.starts_with(b"List[");
        let entries = if is_for_kira { kira_entries(&text) } else { wolfram_entries(&text) };
        // FIRE passes over all that stands before the first brace, but a factor there must count.
        let has_factor =
            |entries: &Vec<ListEntry>| entries.iter().any(|entry| ["Times", "Minus"].contains(&entry.value.head));
        let not_plain = match self.list(source) {
            Ok(list) if is_for_kira || !entries.as_ref().is_ok_and(has_factor) => {
                return Ok(Listing::Plain(source.clone(), list));
            }
            Err(error) if error.kind() != ErrorKind::Malformed => return Err(error),
            plain => plain.err(),
        };
        let has_arithmetic = tokens.iter().any(|byte| b"*/+^>".contains(byte));

        let mut list =
            SumList { source: source.clone(), text, entries: Vec::new(), is_for_kira, catalog: self.fresh_catalog() };
        list.entries = match (entries, not_plain) {
            (Ok(entries), Some(error)) if entries.iter().all(|entry| entry.looks_plain(&list.text)) => {
                return Err(error);
            }
            (Err(_), Some(error)) if !has_arithmetic => return Err(error),
            (entries, _) => entries.map_err(|fault| list.placed(*fault))?,
        };
        Ok(Listing::Sums(list.into()))
    }
}
