//! Coefficients, left as text in their source until they are needed.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::arithmetic::{Field, Fraction};
use crate::expression::{Dialect, Settings, append_plain, evaluate};
use crate::{Integral, Result};

/// Where the text of coefficients lives: a file, or memory.
pub(crate) trait Store: Send + Sync {
    /// Appends `length` bytes from `start` on.
    fn append(&self, start: u64, length: usize, text: &mut Vec<u8>) -> Result<()>;

    /// The offset as a user would look for it.
    fn place(&self, offset: u64) -> String;

    /// The variables that are set as the text is read.
    fn settings(&self) -> &Settings {
        const { &Settings::new() }
    }
}

/// A stretch of text that multiplies or divides a coefficient.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub start: u64,
    pub length: usize,
    pub divides: bool,
    /// `None` if the text is plain; else the dialect to respell it from.
    pub respell: Option<Dialect>,
}

/// A product of pieces, since in a sum of terms the integral may stand between them.
#[derive(Clone)]
pub(crate) struct Text {
    pub store: Arc<dyn Store>,
    pub negative: bool,
    pub pieces: SmallVec<[Piece; 1]>,
}

impl Text {
    fn plain(&self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        if self.negative {
            text.push(b'-');
        }
        if self.pieces.first().is_none_or(|piece| piece.divides) {
            text.push(b'1');
        }
        let alone = text.is_empty() && self.pieces.len() == 1;
        for (position, piece) in self.pieces.iter().enumerate() {
            if piece.divides || position > 0 {
                text.push(if piece.divides { b'/' } else { b'*' });
            }
            let start = text.len();
            match piece.respell {
                None => self.store.append(piece.start, piece.length, &mut text)?,
                Some(dialect) => {
                    let mut written = Vec::new();
                    self.store.append(piece.start, piece.length, &mut written)?;
                    append_plain(&written, dialect, self.store.settings(), &mut text);
                }
            }
            match (alone, is_bracketed(&text[start..])) {
                (true, true) => text = text[1..text.len() - 1].to_vec(),
                (false, false) => {
                    text.insert(start, b'(');
                    text.push(b')');
                }
                _ => {}
            }
        }
        Ok(text)
    }
}

/// Whether one pair of brackets holds all of the text.
fn is_bracketed(text: &[u8]) -> bool {
    let mut depth = 0isize;
    let closing = memchr::memchr2_iter(b'(', b')', text).find(|&at| {
        depth += if text[at] == b'(' { 1 } else { -1 };
        depth == 0
    });
    text.starts_with(b"(") && closing == Some(text.len() - 1)
}

/// A rational function, computed or still in its source.
#[derive(Clone)]
pub struct Coefficient(Form);

#[derive(Clone)]
enum Form {
    Text(Text),
    Exact(Box<Fraction>),
}

/// A master and its coefficient.
pub type Term = (Integral, Coefficient);

impl Coefficient {
    /// The exact value.
    pub fn value(&self, field: &Field) -> Result<Fraction> {
        match &self.0 {
            Form::Exact(fraction) => Ok((**fraction).clone()),
            Form::Text(text) => evaluate(field, &text.plain()?).map_err(|error| match text.pieces.first() {
                Some(piece) => error.at(text.store.place(piece.start)),
                None => error,
            }),
        }
    }

    /// Text without white space. What was never computed is copied, not simplified.
    pub fn text(&self, field: &Field) -> Result<Vec<u8>> {
        match &self.0 {
            Form::Exact(fraction) => Ok(field.print(fraction).into_bytes()),
            Form::Text(text) => text.plain(),
        }
    }
}

impl From<Fraction> for Coefficient {
    fn from(fraction: Fraction) -> Coefficient {
        Coefficient(Form::Exact(Box::new(fraction)))
    }
}

impl From<Text> for Coefficient {
    fn from(text: Text) -> Coefficient {
        Coefficient(Form::Text(text))
    }
}
