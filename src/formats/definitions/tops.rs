//! Top sectors, as users and files name them.

use super::draft::Draft;
use super::{Selection, malformed};
use crate::family::Lines;
use crate::{Error, ErrorKind, Result, Run};

/// All of `size` lines.
pub fn all(size: usize) -> Lines {
    ((1u64 << size) - 1) as Lines
}

/// Kira's number, its b-notation, or a digit for each line.
pub fn sector(text: &str, size: usize) -> Result<Lines> {
    let digits = text.strip_prefix('b').unwrap_or(text);
    if digits.len() == size && digits.bytes().all(|digit| matches!(digit, b'0' | b'1')) {
        return Ok(digits.bytes().rev().fold(0, |lines, digit| lines << 1 | Lines::from(digit == b'1')));
    }
    text.parse().ok().filter(|&number| number <= all(size)).ok_or_else(|| {
        malformed(format!(
            "{text} is no sector: expected a number up to {}, or a 0 or 1 for each of {size} lines",
            all(size)
        ))
    })
}

/// Gives each family its top sectors: the user's, or else its own, or else those of a file beside it.
pub fn settle(drafts: &mut [Draft], selection: &Selection, run: &Run<'_>) -> Result<()> {
    let mut named = vec![Vec::new(); drafts.len()];
    for text in &selection.tops {
        let refuse = |error: Error| Error::new(ErrorKind::Argument, error.to_string()).at(run.option("top"));
        let (family, text) = text.rsplit_once(':').map_or((None, &**text), |(family, text)| (Some(family), text));
        let is_meant = |draft: &Draft| family.is_none_or(|name| draft.name.to_string() == name);
        if !drafts.iter().any(is_meant) {
            return Err(refuse(malformed(format!("there is no family {}", family.unwrap_or_default()))));
        }
        for (draft, tops) in drafts.iter().zip(&mut named).filter(|(draft, _)| is_meant(draft)) {
            tops.push(sector(text, draft.size).map_err(refuse)?);
        }
    }
    let mut assumed = Vec::new();
    for (draft, tops) in drafts.iter_mut().zip(named) {
        if !tops.is_empty() {
            draft.tops = tops;
        } else if draft.tops.is_empty() {
            draft.tops = draft.tops_elsewhere.clone()?;
        }
        if draft.tops.iter().any(|top| top & !draft.allowed != 0) {
            return Err(malformed("a top sector has lines that the file was not prepared for").at(&draft.place));
        }
        if draft.tops.is_empty() && !selection.tops_follow {
            draft.tops.push(draft.allowed);
            assumed.push(format!("{} ({})", draft.name, draft.allowed));
        }
    }
    if !assumed.is_empty() {
        let more = if assumed.len() > 4 { format!(" and {} more", assumed.len() - 4) } else { String::new() };
        let (families, option) = (assumed[..assumed.len().min(4)].join(", "), run.option("top"));
        run.notice(format!(
            "nothing names a top sector of {families}{more}, so all its lines are assumed; {option} names one"
        ));
    }
    Ok(())
}
