//! Variables that are written as functions, such as `SMP["m_t"]` or `Subscript[m, 1]`.

use super::{Cursor, Dialect, Fault, Parsed};
use crate::{ErrorKind, limits};

/// Heads whose arguments are only labels, so that `Subscript[m, d]` does not depend on `d`.
pub const LABELS: [&str; 7] =
    ["Subscript", "Superscript", "Subsuperscript", "Overscript", "Underscript", "Momentum", "CartesianMomentum"];

/// Heads that are arithmetic, so that taking a call for a variable would hide its value.
const ARITHMETIC: [&str; 14] = [
    "Plus",
    "Times",
    "Power",
    "Rational",
    "Complex",
    "Divide",
    "Subtract",
    "Minus",
    "DirectedInfinity",
    "SeriesData",
    "Together",
    "Factor",
    "Expand",
    "Simplify",
];

/// A call, as the name of a variable.
pub struct Opaque {
    /// The call without white space and comments.
    pub name: String,
    /// The symbols among its arguments, other than labels.
    pub symbols: Vec<String>,
    /// The functions among its arguments.
    pub heads: Vec<String>,
}

impl Opaque {
    /// Takes the arguments of `head`, whose `[` is next.
    pub fn read(head: &str, cursor: &mut Cursor<'_>) -> Parsed<Opaque> {
        let at = cursor.at.saturating_sub(head.len());
        if ARITHMETIC.contains(&head) {
            return Err(Fault::new(
                at,
                ErrorKind::Malformed,
                format!("unknown function `{head}`: save it in InputForm"),
            ));
        }
        let mut opaque = Opaque { name: head.to_owned(), symbols: Vec::new(), heads: Vec::new() };
        // For each open bracket, what closes it and whether it holds labels.
        let mut open: Vec<(u8, bool)> = Vec::new();
        let mut labels_next = LABELS.contains(&head);
        let mut after_operand = false;
        loop {
            let in_labels = open.last().is_some_and(|&(_, labels)| labels);
            let next = cursor.peek();
            if let Some(name) = cursor.name() {
                opaque.name.extend(after_operand.then_some('*'));
                opaque.name.push_str(&name);
                labels_next = LABELS.contains(&&*name);
                after_operand = true;
                if cursor.peek() == Some(b'[') {
                    opaque.heads.push(name.into_owned());
                } else if !in_labels {
                    opaque.symbols.push(name.into_owned());
                }
                continue;
            }
            match next {
                Some(b'0'..=b'9') => {
                    opaque.name.extend(after_operand.then_some('*'));
                    opaque.name.push_str(&String::from_utf8_lossy(&cursor.digits()?));
                    after_operand = true;
                    continue;
                }
                Some(b'"') => {
                    opaque.name.push_str(&format!("\"{}\"", cursor.string()?));
                    continue;
                }
                Some(opening @ (b'[' | b'(' | b'{')) if open.len() < limits::NESTING && !cursor.sees("(*") => {
                    let closing = if opening == b'(' { b')' } else { opening + 2 };
                    open.push((closing, in_labels || (labels_next && opening == b'[')));
                }
                Some(b',' | b'+' | b'-' | b'*' | b'/' | b'^') => {}
                Some(closing) if open.pop_if(|(expected, _)| *expected == closing).is_some() => {}
                _ => return Err(cursor.unexpected(&format!("the arguments of `{head}`"))),
            }
            opaque.name.extend(next.map(char::from));
            after_operand = matches!(next, Some(b']' | b')'));
            cursor.take_operator();
            if open.is_empty() {
                cursor.mark_irregular();
                return Ok(opaque);
            }
        }
    }

    /// A variable's name taken apart. A plain name has no arguments.
    pub fn of(name: &str) -> Option<Opaque> {
        let mut cursor = Cursor::new(name.as_bytes(), Dialect::Wolfram);
        let head = cursor.name()?;
        let opaque = match cursor.peek() {
            Some(b'[') => Opaque::read(&head, &mut cursor).ok()?,
            _ => Opaque { name: head.into_owned(), symbols: Vec::new(), heads: Vec::new() },
        };
        cursor.peek().is_none().then_some(opaque)
    }
}
