//! Telling what an input is from how it begins.

use super::rules::{is_form_keyword, opening};
use crate::expression::{Cursor, Dialect, Parsed};
use crate::formats::Source;
use crate::formats::io::Window;
use crate::formats::spelling::notation;
use crate::{Result, Run, limits};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Tables,
    Braced,
    Amflow,
    Loose,
    Form,
    /// Integrals without rules.
    List,
    /// Nothing, which is Kira's empty list and its empty FORM file.
    Blank,
}

/// Skips a leading `name =`, and otherwise leaves the cursor where it is.
pub fn detect(cursor: &mut Cursor<'_>) -> Parsed<InputKind> {
    let start = cursor.clone();
    if cursor.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(cursor.text).trim_ascii().is_empty() {
        cursor.reached_edge = true;
        return Ok(InputKind::Blank);
    }
    let mut form = Cursor::new(cursor.text, Dialect::Form);
    let directive = form.peek() == Some(b'#') && form.rest().get(1).is_some_and(u8::is_ascii_alphabetic);
    let keyword = directive || (form.name().is_some_and(|name| is_form_keyword(&name)) && form.name().is_some());
    if keyword || (form.peek().is_none() && cursor.peek() == Some(b'*')) {
        *cursor = if keyword { start } else { form };
        return Ok(InputKind::Form);
    }
    let mut assigned = start.clone();
    let is_assignment = assigned.name().is_some() && assigned.eat(b'=') && opening(&mut assigned.clone()).is_some();
    *cursor = if is_assignment { assigned.clone() } else { start };
    let mut ahead = cursor.clone();
    let shape = shape_of_content(&mut ahead);
    cursor.reached_edge = ahead.at_edge() || form.at_edge() || assigned.at_edge();
    Ok(shape)
}

/// By the first token that is no bracket, and the depth at which it stands.
fn shape_of_content(ahead: &mut Cursor<'_>) -> InputKind {
    let mut opened = 0;
    let mut closed = 0;
    loop {
        if opened - closed > limits::NESTING {
            return InputKind::Tables;
        } else if opening(ahead).is_some() {
            opened += 1;
        } else if opened > closed && ahead.eat(b'}') {
            closed += 1;
            ahead.eat(b',');
        } else {
            break;
        }
    }
    let is_dashed = opened == 0 && ahead.eat(b'-');
    if opened == 0 && ahead.peek() == Some(b'[') {
        return InputKind::List;
    }
    let is_id = matches!(ahead.peek(), Some(b'0'..=b'9' | b'"')) || ahead.sees("combination");
    let head = if is_id { None } else { ahead.name() };
    let is_pair = head.is_some() && ahead.peek() == Some(b',');
    let is_integral = head.is_some_and(|head| notation::arguments(&head, ahead).is_ok_and(|found| found.is_some()));
    let stands_alone = match ahead.peek() {
        None | Some(b',' | b'}' | b'#') => true,
        Some(b'-') => is_dashed && ahead.after_line_break(),
        _ => ahead.after_line_break() && ahead.clone().name().is_some(),
    };
    match (opened, is_integral && stands_alone) {
        (0 | 1, true) => InputKind::List,
        (0, false) => InputKind::Loose,
        (2, true) => InputKind::Amflow,
        (2, false) if is_id || is_pair => InputKind::List,
        (3.., false) if is_id || (opened == closed && opened == 3) => InputKind::Tables,
        _ => InputKind::Braced,
    }
}

/// Whether the source is a list of integrals, and not a table.
pub fn is_list(source: &Source, run: &Run<'_>) -> Result<bool> {
    Ok(matches!(Window::new(source, run).next(|cursor, _| detect(cursor))?, InputKind::List | InputKind::Blank))
}

/// Whether the sources are lists, and not tables. A blank one goes with either.
pub fn are_lists(sources: &[Source], run: &Run<'_>) -> Result<bool> {
    let shapes = sources.iter().map(|source| Window::new(source, run).next(|cursor, _| detect(cursor)));
    let shapes = shapes.collect::<Result<Vec<_>>>()?;
    Ok(shapes.contains(&InputKind::List) || shapes.iter().all(|shape| *shape == InputKind::Blank))
}
