//! A notebook's box notation, `\!\( .. \)`, which stays in a file where a cell had typeset parts.

use std::borrow::Cow;

use super::vocabulary::BOXES;

const OPENING: &str = r"\!\(";

/// The length of the text up to the end of the brackets that it begins with, which may be nested.
fn bracketed(text: &str, opening: &str, closing: &str) -> Option<usize> {
    let mut depth = 0;
    for (position, _) in text.char_indices() {
        if text[position..].starts_with(opening) {
            depth += 1;
        } else if position > 1 && text[position..].starts_with(closing) {
            depth -= 1;
            if depth == 0 {
                return Some(position + closing.len());
            }
        }
    }
    None
}

/// The length of the string that the text begins with.
fn quoted(text: &str) -> Option<usize> {
    let mut is_escaped = true;
    let mut ends = |byte: u8| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        is_escaped = byte == b'\\' && !was_escaped;
        byte == b'"' && !was_escaped
    };
    text.bytes().position(&mut ends).map(|last| last + 1)
}

/// The text with a call that cannot be evaluated in place of each box, and with its lines where they were.
pub fn replaced(text: &str) -> Cow<'_, str> {
    if !text.contains(OPENING) {
        return text.into();
    }
    let mut plain = String::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => quoted(rest),
            '(' if rest.starts_with("(*") => bracketed(rest, "(*", "*)"),
            '\\' if rest.starts_with(OPENING) => bracketed(rest, r"\(", r"\)"),
            _ => Some(first.len_utf8()),
        };
        let (part, later) = rest.split_at(length.unwrap_or(rest.len()));
        if length.is_some() && part.starts_with(OPENING) {
            let call = format!("{BOXES}[{}]", "\n".repeat(part.matches('\n').count()));
            // One that may assign or load something must put everything in doubt.
            plain += &if part.contains('=') || part.contains("<<") { format!("ToExpression[{call}]") } else { call };
        } else {
            plain += part;
        }
        rest = later;
    }
    plain.into()
}
