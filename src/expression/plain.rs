//! Respelling an expression so that any reducer can read it.

use super::parser::wrapper_exponent;
use super::{Cursor, Dialect};

/// Appends an expression that has been parsed before, without its white space, comments,
/// repeated signs and wrappers, and with every `*` written out.
pub fn append_plain(text: &[u8], dialect: Dialect, plain: &mut Vec<u8>) {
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
            let exponent = wrapper_exponent(&name).filter(|_| {
                let bracket = cursor.peek();
                bracket == Some(b'[')
                    || (bracket == Some(b'(') && (cursor.touches_last_token() || dialect == Dialect::Form))
            });
            let Some(exponent) = exponent else {
                plain.extend_from_slice(name.as_bytes());
                continue;
            };
            cursor.advance(1);
            plain.extend_from_slice(if exponent == 1 { b"(" } else { b"(1/(" });
            closings.push(if exponent == 1 { b")" } else { b"))" });
            after_operand = false;
        } else if let Some(Ok(digits)) = byte.is_ascii_digit().then(|| cursor.digits()) {
            plain.extend_from_slice(&digits);
        } else {
            cursor.advance(usize::from(!cursor.rest().is_empty()));
            after_operand = matches!(byte, b')' | b']');
            match (byte, plain.last_mut()) {
                (b')' | b']', _) => plain.extend_from_slice(closings.pop().unwrap_or(b")")),
                (b'+' | b'-', Some(sign @ (b'+' | b'-'))) => *sign = if *sign == byte { b'+' } else { b'-' },
                _ => plain.push(byte),
            }
            if byte == b'(' {
                closings.push(b")");
            }
        }
    }
}
