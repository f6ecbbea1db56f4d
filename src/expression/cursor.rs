//! Tokens: numbers, names and punctuation, between white space, comments and line continuations.

use std::borrow::Cow;

use crate::arithmetic::is_named_letter;
use crate::{Error, ErrorKind};

/// Operators as a notebook saves them.
const OPERATORS: [(u8, &[&str]); 3] = [
    (b'-', &["\\[Minus]", "\\:2212", "\u{2212}"]),
    (b'*', &["\\[Times]", "\\:00d7", "\u{d7}", "\\[InvisibleTimes]", "\\:2062", "\u{2062}"]),
    (b'/', &["\\[Divide]", "\\:00f7", "\u{f7}"]),
];

/// White space as a notebook saves it.
const SPACES: [&str; 4] = ["\\[InvisibleSpace]", "\\[NonBreakingSpace]", "\\[ThinSpace]", "\\[IndentingNewLine]"];

/// FORM's preprocessor directives that change which text counts.
const DIRECTIVES: [&str; 15] = [
    "include",
    "if",
    "ifdef",
    "ifndef",
    "else",
    "elseif",
    "endif",
    "do",
    "enddo",
    "define",
    "redefine",
    "call",
    "switch",
    "pipe",
    "terminate",
];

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
    /// Outside brackets, a sign at the start of a line begins a new expression, as in Mathematica.
    pub lines_end_sums: bool,
    /// A `#` that begins a line opens a comment, as in Kira's files.
    pub hashes_are_comments: bool,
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
        Cursor {
            text,
            at: 0,
            dialect,
            reached_edge: false,
            lines_end_sums: false,
            hashes_are_comments: true,
            token_end: 0,
            last_irregular: 0,
        }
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
                [b'#', ..] if !self.hashes_are_comments => return Some(b'#'),
                [b'#', ..] if self.dialect == Dialect::Form && self.after_line_break() => match self.directive() {
                    Some(_) => return Some(b'#'),
                    None => self.line_length(),
                },
                [b'#', b' ' | b'\t'..=b'\r' | b'#' | b'A'..=b'z', ..] if self.after_line_break() => self.line_length(),
                rest @ [b'\\' | 0x80.., ..] => match SPACES.iter().find(|space| rest.starts_with(space.as_bytes())) {
                    Some(space) => space.len(),
                    None => return Some(self.spelled_operator().map_or(rest[0], |(operator, _)| operator)),
                },
                rest => return rest.first().copied(),
            };
        }
    }

    /// The operator that comes next in one of its long spellings, and the length of that.
    #[cold]
    fn spelled_operator(&self) -> Option<(u8, usize)> {
        OPERATORS.iter().find_map(|(operator, spellings)| {
            spellings.iter().find(|text| self.rest().starts_with(text.as_bytes())).map(|text| (*operator, text.len()))
        })
    }

    /// The name of the directive at the cursor, if it is one that cannot be passed over.
    pub fn directive(&self) -> Option<&'static str> {
        let rest = self.rest().strip_prefix(b"#")?.trim_ascii_start();
        let word = &rest[..rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()];
        DIRECTIVES.into_iter().find(|name| word.eq_ignore_ascii_case(name.as_bytes()))
    }

    fn comment_length(&self) -> Option<usize> {
        let rest = self.rest();
        let mut depth = 0usize;
        let mut length = 0;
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

    /// Whether an empty line lies between the last token and the cursor.
    pub fn after_empty_line(&self) -> bool {
        let gap = &self.text[self.token_end..self.at];
        let ending = if gap.contains(&b'\n') { b'\n' } else { b'\r' };
        let mut lines = gap.split(|&byte| byte == ending);
        lines.next_back();
        lines.skip(1).any(|line| line.trim_ascii().is_empty())
    }

    /// Takes the punctuation that [`Cursor::peek`] has shown, however it is spelled.
    #[inline]
    pub fn take_operator(&mut self) {
        match self.text.get(self.at) {
            Some(b'\\' | 0x80..) => {
                self.advance(self.spelled_operator().map_or(1, |(_, length)| length));
                self.mark_irregular();
            }
            next => self.advance(usize::from(next.is_some())),
        }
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

    /// Gives back the last token, which was one byte.
    pub fn step_back(&mut self) {
        self.rewind(self.at - 1);
    }

    /// Goes to the start of a token.
    pub fn rewind(&mut self, at: usize) {
        self.at = at;
        self.token_end = at;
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
            self.take_operator();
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

    /// The text between the quotation marks that come next.
    pub fn string(&mut self) -> Parsed<String> {
        self.expect(b'"')?;
        let rest = self.rest();
        let length = memchr::memchr(b'"', rest).unwrap_or(rest.len());
        self.advance(length);
        self.expect(b'"')?;
        let text = std::str::from_utf8(&rest[..length]).unwrap_or_default().replace("\\\r\n", "").replace("\\\n", "");
        if text.is_empty() || text.contains(|c: char| c == '\\' || c.is_control()) {
            return Err(self.malformed("a name must be printable text without backslashes"));
        }
        Ok(text)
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
        if let Some(name) = self.directive() {
            return self.malformed(format!("FORM's directive #{name} is not followed: give the statements themselves"));
        }
        if let [b'\\', b'[', name @ ..] = self.rest() {
            let name = String::from_utf8_lossy(&name[..name.iter().take_while(|c| c.is_ascii_alphabetic()).count()]);
            return self.malformed(format!("expected {wanted}, found `\\[{name}]`"));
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
            let letter = std::str::from_utf8(&name[..length]).is_ok_and(is_named_letter);
            if letter && name.get(length) == Some(&b']') { length + 3 } else { 0 }
        }
        [b'\\', b':', code @ ..] if code.len() >= 4 && code[..4].iter().all(u8::is_ascii_hexdigit) => {
            let code = u32::from_str_radix(&String::from_utf8_lossy(&code[..4]), 16).ok();
            if code.and_then(char::from_u32).is_some_and(is_letter) { 6 } else { 0 }
        }
        [0x80..=0xff, ..] => {
            let character =
                rest[..rest.len().min(4)].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
            character.filter(|&c| is_letter(c)).map_or(0, char::len_utf8)
        }
        _ => 0,
    }
}

/// Takes the `,` or `}` after an item of a list, and says whether another item follows.
pub fn continues(cursor: &mut Cursor<'_>) -> Parsed<bool> {
    let comma = cursor.eat(b',');
    if cursor.eat(b'}') {
        return Ok(false);
    }
    if comma { Ok(true) } else { Err(cursor.unexpected("`,` or `}`")) }
}

/// The items of a short list whose `{` is next.
pub fn items<T>(cursor: &mut Cursor<'_>, mut parse: impl FnMut(&mut Cursor<'_>) -> Parsed<T>) -> Parsed<Vec<T>> {
    cursor.expect(b'{')?;
    let mut items = Vec::new();
    let mut more = !cursor.eat(b'}');
    while more {
        items.push(parse(cursor)?);
        more = continues(cursor)?;
    }
    Ok(items)
}
