//! What FORM prints: sums whose lines begin with their signs, alone or among the other lines of a log.

use std::borrow::Cow;
use std::ops::Range;

/// Each line, with where it begins.
fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    text.split_inclusive(|&byte| byte == b'\n')
        .scan(0, |next, line| Some((std::mem::replace(next, *next + line.len()), line)))
}

/// Whether a line is one that FORM writes of itself: its version, its statistics or its time.
fn is_log_line(line: &[u8]) -> bool {
    let holds = |words: &str| memchr::memmem::find(line, words.as_bytes()).is_some();
    let is_banner =
        ["FORM ", "TFORM ", "ParFORM "].iter().any(|name| line.starts_with(name.as_bytes())) && holds(" Run: ");
    let is_time = holds(" sec out of ") && line.trim_ascii_end().ends_with(b" sec") && line.starts_with(b"  ");
    is_banner || is_time || ((line.starts_with(b"Time =") || line.starts_with(b"WTime =")) && holds(" sec "))
}

/// The printed expressions of a log. Each begins with exactly three blanks, its name and `=`, and ends with `;`.
fn printed(text: &[u8]) -> Vec<Range<usize>> {
    let begins = |line: &[u8]| {
        let rest = line
            .strip_prefix(b"   ")
            .filter(|rest| rest.first().is_some_and(|&first| first.is_ascii_alphabetic() || first == b'['));
        rest.and_then(|rest| rest.splitn(2, |&byte| byte == b' ').nth(1))
            .is_some_and(|after_name| after_name.starts_with(b"="))
    };
    let mut spans: Vec<Range<usize>> = Vec::new();
    for (start, _) in lines(text).filter(|(_, line)| begins(line)) {
        if spans.last().is_none_or(|last| last.end <= start) {
            spans.push(start..memchr::memchr(b';', &text[start..]).map_or(text.len(), |length| start + length + 1));
        }
    }
    spans
}

/// The line breaks that stand before an operator, between an assignment's `=` and its `;`.
///
/// To a kernel such a line would be a statement of its own, which nobody means there.
fn breaks_inside_sums(text: &[u8]) -> Vec<usize> {
    let mut breaks = Vec::new();
    let mut since_assignment = None;
    for position in memchr::memchr3_iter(b'=', b';', b'\n', text) {
        match (text[position], &mut since_assignment) {
            (b'=', _) => since_assignment = Some(Vec::new()),
            (b';', _) => breaks.extend(since_assignment.take().into_iter().flatten()),
            (_, Some(pending)) => {
                let next = text[position..].trim_ascii_start().first();
                let continues_token = text[..position].trim_ascii_end().ends_with(b"\\");
                pending.extend(
                    (next.is_some_and(|next| b"+-*/^[".contains(next)) && !continues_token).then_some(position),
                );
            }
            _ => {}
        }
    }
    breaks
}

/// The text with blanks in place of all that only FORM's log says. Every other byte keeps its position.
pub fn without_log(text: &[u8]) -> Cow<'_, [u8]> {
    if !lines(text).any(|(_, line)| is_log_line(line)) {
        return text.into();
    }
    let mut kept: Vec<u8> = text.iter().map(|&byte| if byte == b'\n' { byte } else { b' ' }).collect();
    printed(text).into_iter().for_each(|span| kept[span.clone()].copy_from_slice(&text[span]));
    kept.into()
}

/// The text with each printed sum on one line, as the Wolfram Language needs it. Every other byte keeps its position.
pub fn with_sums_joined(mut text: Cow<'_, [u8]>) -> Cow<'_, [u8]> {
    for position in breaks_inside_sums(&text) {
        text.to_mut()[position] = b' ';
    }
    text
}
