//! Tokens: numbers, names and punctuation, between white space, comments and line continuations.

use std::borrow::Cow;

use crate::{Error, ErrorKind};

/// An error, and the offset in the text at which it was found.
#[derive(Debug)]
pub struct Fault {
    pub at: usize,
    pub error: Error,
}

pub type Parsed<T> = Result<T, Box<Fault>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Wolfram,
    /// Functions take round brackets, and `*` in the first column starts a comment.
    Form,
}

/// A stretch of text. It is plain if any reducer could read it as it stands.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub plain: bool,
}

#[derive(Clone)]
pub struct Cursor<'a> {
    pub text: &'a [u8],
    pub at: usize,
    pub dialect: Dialect,
    /// A look ahead ran into the end of the text, so more text could change what was parsed.
    pub reached_edge: bool,
    /// Where the last token ended.
    token_end: usize,
    /// The last offset that makes a span around it not plain.
    last_irregular: usize,
}

/// The Wolfram Language keeps its script, Gothic and formal letters in the private use area.
fn is_letter(c: char) -> bool {
    c.is_alphabetic() || c == '$' || ('\u{f6b2}'..='\u{f8ff}').contains(&c)
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8], dialect: Dialect) -> Cursor<'a> {
        Cursor { text, at: 0, dialect, reached_edge: false, token_end: 0, last_irregular: 0 }
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    /// The first byte of the next token.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        match *self.text.get(self.at)? {
            byte @ (b')' | b'+'..=b'[' | b']'..=b'~') => Some(byte),
            _ => self.skip_trivia(),
        }
    }

    fn skip_trivia(&mut self) -> Option<u8> {
        loop {
            let before = &self.text[..self.at];
            self.at += match self.rest() {
                [b' ' | b'\t'..=b'\r', ..] => 1,
                [b'\\', b'\n' | b'\r', ..] | [0xc2, 0xa0, ..] => 2,
                // A byte-order mark in the middle comes from joining files.
                [0xef, 0xbb, 0xbf, ..] => 3,
                [b'(', b'*', ..] => match self.comment_length() {
                    Some(length) => length,
                    None => return Some(b'('),
                },
                [b'*', ..] if self.dialect == Dialect::Form && matches!(before.last(), None | Some(b'\n' | b'\r')) => {
                    self.line_length()
                }
                [b'#', b' ' | b'\t'..=b'\r' | b'#' | b'A'..=b'z', ..] if self.after_line_break() => self.line_length(),
                rest => return rest.first().copied(),
            };
        }
    }

    fn comment_length(&self) -> Option<usize> {
        let (rest, mut depth, mut length) = (self.rest(), 0usize, 0);
        loop {
            match &rest[length..] {
                [b'(', b'*', ..] => (depth, length) = (depth + 1, length + 2),
                [b'*', b')', ..] if depth == 1 => return Some(length + 2),
                [b'*', b')', ..] => (depth, length) = (depth - 1, length + 2),
                [] => return None,
                _ => length += 1,
            }
        }
    }

    fn line_length(&self) -> usize {
        memchr::memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len())
    }

    /// Whether only white space and comments, closed or not, are left.
    pub fn at_edge(&mut self) -> bool {
        self.reached_edge || self.peek().is_none() || self.sees("(*")
    }

    pub fn skip_line(&mut self) {
        self.at += self.line_length();
    }

    /// Whether the cursor is at the first token of a line.
    pub fn after_line_break(&self) -> bool {
        let gap = &self.text[self.token_end..self.at];
        let breaks = |(i, byte): (usize, &u8)| {
            matches!(byte, b'\n' | b'\r') && !gap[..i].ends_with(b"\\") && !gap[..i].ends_with(b"\\\r")
        };
        self.token_end == 0 || gap.iter().enumerate().any(breaks)
    }

    /// Whether nothing lies between the last token and the cursor.
    pub fn touches_last_token(&self) -> bool {
        self.at == self.token_end
    }

    /// Takes `length` bytes as a token.
    #[inline]
    pub fn advance(&mut self, length: usize) {
        if self.at != self.token_end {
            self.last_irregular = self.at;
        }
        self.at += length;
        self.token_end = self.at;
    }

    /// Notes that the last token is not plain.
    pub fn mark_irregular(&mut self) {
        self.last_irregular = self.token_end;
    }

    /// From `start` to the end of the last token.
    pub fn span_from(&self, start: usize) -> Span {
        Span { start, end: self.token_end, plain: self.last_irregular <= start }
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        if found {
            self.advance(1);
        }
        found
    }

    pub fn sees(&mut self, token: &str) -> bool {
        self.peek();
        self.rest().starts_with(token.as_bytes())
    }

    pub fn eat_token(&mut self, token: &str) -> bool {
        let found = self.sees(token);
        if found {
            self.advance(token.len());
        }
        found
    }

    pub fn expect(&mut self, byte: u8) -> Parsed<()> {
        if self.eat(byte) { Ok(()) } else { Err(self.unexpected(&format!("`{}`", byte as char))) }
    }

    /// The digits of an unsigned integer.
    pub fn digits(&mut self) -> Parsed<Cow<'a, [u8]>> {
        if !self.peek().is_some_and(|byte| byte.is_ascii_digit()) {
            return Err(self.unexpected("an integer"));
        }
        let start = self.at;
        let digits = self.joined_run(|rest, _| usize::from(rest.first().is_some_and(u8::is_ascii_digit)));
        match self.rest() {
            [b'.' | b'`', ..]
            | [b'*', b'^', ..]
            | [b'e' | b'E', b'0'..=b'9', ..]
            | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => Err(floating_point(start)),
            _ => Ok(digits),
        }
    }

    /// A signed integer, saturated far above every limit.
    pub fn integer(&mut self) -> Parsed<i64> {
        let negative = self.eat(b'-');
        if !negative {
            self.eat(b'+');
        }
        let size =
            self.digits()?.iter().fold(0i64, |n, digit| n.saturating_mul(10).saturating_add(i64::from(digit - b'0')));
        Ok(if negative { -size } else { size })
    }

    /// A name, if one comes next.
    pub fn name(&mut self) -> Option<Cow<'a, str>> {
        self.peek()?;
        if name_character(self.rest(), true) == 0 {
            return None;
        }
        Some(match self.joined_run(name_character) {
            Cow::Borrowed(bytes) => String::from_utf8_lossy(bytes),
            Cow::Owned(bytes) => String::from_utf8_lossy(&bytes).into_owned().into(),
        })
    }

    /// Takes the characters that `length` accepts, across Mathematica's backslash line breaks.
    fn joined_run(&mut self, length: impl Fn(&[u8], bool) -> usize) -> Cow<'a, [u8]> {
        let run = |rest: &[u8], first: bool| {
            let mut total = 0;
            while let step @ 1.. = length(&rest[total..], first && total == 0) {
                total += step;
            }
            total
        };
        let mut joined = Cow::Borrowed(&self.rest()[..run(self.rest(), true)]);
        self.advance(joined.len());
        while let [b'\\', b'\n' | b'\r', ..] = self.rest() {
            let next = self.rest()[1..].trim_ascii_start();
            let more = run(next, false);
            if more == 0 {
                break;
            }
            joined.to_mut().extend_from_slice(&next[..more]);
            self.at = self.text.len() - next.len();
            self.advance(more);
        }
        joined
    }

    /// The error for a token that is not the one wanted.
    pub fn unexpected(&mut self, wanted: &str) -> Box<Fault> {
        if self.sees("(*") {
            return self.malformed("a comment is never closed");
        }
        let start = &self.rest()[..self.rest().len().min(4)];
        match start.utf8_chunks().next().map(|chunk| chunk.valid().chars().next()) {
            None => self.malformed(format!("the text ends where {wanted} should follow: is it truncated?")),
            Some(None) => self.malformed("this is not UTF-8 or UTF-16 text"),
            Some(Some('.')) if start.get(1).is_some_and(u8::is_ascii_digit) => floating_point(self.at),
            Some(Some('"')) => self.malformed(format!("expected {wanted}, found a quotation mark")),
            Some(Some(found)) => self.malformed(format!("expected {wanted}, found `{}`", found.escape_debug())),
        }
    }

    pub fn malformed(&self, message: impl Into<String>) -> Box<Fault> {
        Fault::new(self.at, ErrorKind::Malformed, message)
    }
}

impl Fault {
    pub fn new(at: usize, kind: ErrorKind, message: impl Into<String>) -> Box<Fault> {
        Box::new(Fault { at, error: Error::new(kind, message) })
    }
}

fn floating_point(at: usize) -> Box<Fault> {
    Fault::new(at, ErrorKind::Inexact, "a floating-point number: coefficients must be exact")
}

/// The length in bytes of the character of a name at the start of `rest`, or 0.
fn name_character(rest: &[u8], first: bool) -> usize {
    match rest {
        [b'a'..=b'z' | b'A'..=b'Z' | b'$', ..] => 1,
        [b'0'..=b'9' | b'_' | b'`', ..] if !first => 1,
        [b'\\', b'[', name @ ..] => {
            let length = name.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
            let operator =
                ["Rule", "Times", "Equal", "InvisibleSpace", "InvisibleTimes", "IndentingNewLine", "ImaginaryI"];
            let letter = length > 0 && !operator.iter().any(|operator| operator.as_bytes() == &name[..length]);
            if letter && name.get(length) == Some(&b']') { length + 3 } else { 0 }
        }
        [b'\\', b':', code @ ..] if code.len() >= 4 && code[..4].iter().all(u8::is_ascii_hexdigit) => 6,
        [0x80..=0xff, ..] => {
            let character =
                rest[..rest.len().min(4)].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
            character.filter(|&c| is_letter(c)).map_or(0, char::len_utf8)
        }
        _ => 0,
    }
}
