//! Respelling an expression so that any reducer can read it.

use std::collections::BTreeMap;

use super::parser::{RATIO, wrapper_exponent};
use super::{Cursor, Dialect, Opaque};
use crate::arithmetic::canonical_name;

/// Variables that the user has set, by their canonical names, each with the plain text that takes its place.
pub type Settings = BTreeMap<String, String>;

/// Appends an expression that has been parsed before, without its white space, comments,
/// repeated signs and wrappers, with every `*` written out and the settings made.
pub fn append_plain(text: &[u8], dialect: Dialect, settings: &Settings, plain: &mut Vec<u8>) {
    let mut cursor = Cursor::new(text, dialect);
    let mut closings: Vec<&[u8]> = Vec::new();
    let mut after_operand = false;
    while let Some(byte) = cursor.peek() {
        let name = cursor.name();
        if after_operand && (name.is_some() || byte == b'(') {
            plain.push(b'*');
        }
        after_operand = true;
        if let Some(name) = name {
            let bracket = cursor.peek();
            let is_call = bracket == Some(b'[')
                || (bracket == Some(b'(') && (cursor.touches_last_token() || dialect == Dialect::Form));
            let (opening, closing): (&[u8], &[u8]) = match wrapper_exponent(&name) {
                Some(1) if is_call => (b"(", b")"),
                Some(_) if is_call => (b"(1/(", b"))"),
                None if is_call && name == RATIO => (b"((", b"))"),
                _ => {
                    let call = (bracket == Some(b'[')).then(|| Opaque::read(&name, &mut cursor).ok()).flatten();
                    let name = call.as_ref().map_or(&*name, |call| &call.name);
                    let setting = (!settings.is_empty()).then(|| settings.get(&canonical_name(name))).flatten();
                    plain.extend_from_slice(setting.map_or(name, String::as_str).as_bytes());
                    continue;
                }
            };
            cursor.advance(1);
            plain.extend_from_slice(opening);
            closings.push(closing);
            after_operand = false;
        } else if let Some(Ok(digits)) = byte.is_ascii_digit().then(|| cursor.digits()) {
            plain.extend_from_slice(&digits);
        } else {
            cursor.take_operator();
            after_operand = matches!(byte, b')' | b']');
            match (byte, plain.last_mut()) {
                (b')' | b']', _) => plain.extend_from_slice(closings.pop().unwrap_or(b")")),
                (b'+' | b'-', Some(sign @ (b'+' | b'-'))) => *sign = if *sign == byte { b'+' } else { b'-' },
                (b',', _) => plain.extend_from_slice(b")/("),
                _ => plain.push(byte),
            }
            if byte == b'(' {
                closings.push(b")");
            }
        }
    }
}

/// An expression that has been parsed before, with a value in place of one variable.
pub fn with_value(text: &str, name: &str, value: &str) -> String {
    with_settings(text, &Settings::from([(name.to_owned(), value.to_owned())]))
}

/// An expression that has been parsed before, with the settings made.
pub fn with_settings(text: &str, settings: &Settings) -> String {
    let mut plain = Vec::new();
    append_plain(text.as_bytes(), Dialect::Wolfram, settings, &mut plain);
    String::from_utf8_lossy(&plain).into_owned()
}
