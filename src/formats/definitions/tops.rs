//! Top sectors, as users and files name them.

use super::draft::{Draft, DraftBody};
use super::{Selection, malformed};
use crate::family::{Lines, all_lines};
use crate::{Error, ErrorKind, Family, Result, Run, Sector};

/// Kira's number, its b-notation, or a digit for each line.
pub fn sector(text: &str, size: usize) -> Result<Lines> {
    let lines = Sector::named(text, &Family::Number(0), size).and_then(|sector| sector.number());
    lines.map(|lines| lines as Lines).ok_or_else(|| {
        let most = all_lines(size);
        malformed(format!("{text} is no sector: expected a number up to {most}, or a 0 or 1 for each of {size} lines"))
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
    let is_alone = drafts.len() == 1;
    for (draft, tops) in drafts.iter_mut().zip(named) {
        if !tops.is_empty() {
            let elsewhere = draft.tops_elsewhere.iter().flatten().copied();
            draft.set_aside = std::mem::replace(&mut draft.tops, tops).into_iter().chain(elsewhere).collect();
        } else if draft.tops.is_empty() {
            draft.tops = draft.tops_elsewhere.clone()?;
        }
        if draft.tops.iter().any(|top| top & !draft.allowed != 0) {
            return Err(malformed("a top sector has lines that the file was not prepared for").at(&draft.place));
        }
        if draft.tops.is_empty() && !selection.tops_follow {
            draft.tops.push(draft.allowed);
            assumed.push(draft);
        }
    }
    // At one loop there is no numerator to tell from the lines, and a start file may tell them by its zero sectors.
    let is_told = |draft: &Draft| match &draft.body {
        DraftBody::Momenta(momenta) => momenta.loops.len() == 1,
        DraftBody::Prepared { identities, zero_sectors, .. } => {
            identities.len() == draft.size || zero_sectors.contains(&draft.allowed)
        }
    };
    assumed.retain(|draft| draft.allowed == all_lines(draft.size) && !is_told(draft));
    let which = match &assumed[..] {
        [] => return Ok(()),
        [only] if is_alone => format!("all {} propagators count as lines", only.allowed.count_ones()),
        [only] => format!("all propagators of family {} count as lines", only.name),
        several => format!("all propagators of {} families count as lines", several.len()),
    };
    run.notice(format!(
        "no top sector is named, so {which}; if some are numerators, name it with {}",
        run.option("top")
    ));
    Ok(())
}
