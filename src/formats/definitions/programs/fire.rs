//! The script that prepares FIRE's start files.

use itertools::Itertools;

use super::momenta::{note_unknown, positive};
use crate::family::all_lines;
use crate::formats::Format;
use crate::formats::definitions::draft::{Draft, DraftBody, DraftMomenta, Found};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::Placed;
use crate::formats::definitions::script::{Milestone, Script, State, beyond};
use crate::{Family, Result, Run};

/// The family that four symbols hold in the state `taken`, evaluated in the later state `used`. The last symbol, which
/// has the scalar-product rules, may have no value.
pub fn assigned(
    script: &Script,
    taken: &State,
    used: &State,
    name: Family,
    [loops, legs, propagators, rules]: [&str; 4],
) -> Result<Draft> {
    let value = |name: &str| script.value(taken, name)?.map(|value| script.at(used, &value)).transpose();
    let require = |name: &str| value(name)?.ok_or_else(|| beyond(format!("{name} gets no value"), &script.name));
    let lists = [require(loops)?, require(legs)?, require(propagators)?];
    let rules = value(rules)?;
    Draft::new(
        name,
        lists[2].place.clone(),
        DraftBody::Momenta(DraftMomenta::of(&lists[0], &lists[1], &lists[2], &Vec::from_iter(&rules))?),
    )
}

fn positive_indices(value: &Placed, size: usize) -> Result<crate::family::Lines> {
    match value.node.number().map(|last| vec![1, last]).or(value.node.numbers()).as_deref() {
        Some(&[first @ 1..=32, last]) if (first..=size as i64).contains(&last) => {
            Ok(all_lines(last as usize) & !all_lines(first as usize - 1))
        }
        _ => Err(malformed("PositiveIndices must be the last line, or the first and the last").at(&value.place)),
    }
}

/// The options of a call of `Prepare`, or else those at the end. The call's own come first, and then the latest defaults.
fn options(script: &Script, prepare: Option<&Milestone>) -> Result<Vec<(String, Placed)>> {
    let is_for_fire = |call: &&Milestone| {
        let target = call.argument(0).ok().filter(|_| call.head == "SetOptions");
        target.is_some_and(|target| {
            matches!(target.node.symbol().and_then(|name| name.rsplit('`').next()), Some("FIRE" | "Prepare"))
        })
    };
    let earlier =
        script.milestones.iter().take_while(|call| prepare.is_none_or(|prepare| !std::ptr::eq(*call, prepare)));
    let mut options = prepare.map(|call| call.options(0)).transpose()?.unwrap_or_default();
    for call in earlier.filter(is_for_fire).collect_vec().into_iter().rev() {
        options.extend(call.options(1)?);
    }
    Ok(options.into_iter().unique_by(|(name, _)| name.clone()).collect())
}

/// The calls up to the one that saves the family, or up to the end.
fn family(script: &Script, calls: &[&Milestone], number: u64, run: &Run<'_>) -> Result<Draft> {
    let last = |head: &str| calls.iter().rfind(|call| call.head == head);
    let used = calls.last().filter(|call| call.head.starts_with("Save")).map_or(&script.end, |call| &call.state);
    let [taken, prepared] = ["PrepareIBP", "Prepare"].map(|head| last(head).map_or(used, |call| &call.state));
    // With LiteRed's rules come their problem number, and their choice among equivalent sectors.
    let written_number =
        last("TransformRules").and_then(|call| u64::try_from(call.argument(2).ok()?.node.number()?).ok());
    let names = ["Internal", "External", "Propagators", "Replacements"];
    let mut draft = assigned(script, taken, used, Family::Number(written_number.unwrap_or(number)), names)?;
    draft.is_named = written_number.is_some();
    draft.keeps_late_lines = last("TransformRules").is_some();
    if let Some(line) = script.value(prepared, "RegLine")?.filter(|line| line.node.number() != Some(0)) {
        return Err(malformed("a line with a symbolic power (RegLine) is not supported").at(line.place));
    }
    for pattern in script.value(prepared, "RESTRICTIONS")?.iter().map(Placed::items).flatten_ok() {
        let pattern = pattern?;
        let lacks = pattern.numbers()?.iter().map(|index| -index.signum()).collect_vec();
        draft.zeros.push((pattern.flags(draft.size)?, positive(&lacks)));
    }
    // A sector that must have a line is cut there, and symmetries have to respect that.
    draft.cut = draft
        .zeros
        .iter()
        .filter(|(has, lacks)| *has == 0 && lacks.count_ones() == 1)
        .fold(0, |cut, (_, lacks)| cut | lacks);
    for (option, value) in options(script, last("Prepare").copied())? {
        match &*option {
            "PositiveIndices" if value.node.symbol().is_none() => {
                draft.tops = vec![positive_indices(&value, draft.size)?]
            }
            "PositiveIndices" | "AutoDetectRestrictions" | "Parallel" | "LI" => {}
            _ => note_unknown(&option, &value.place, run),
        }
    }
    Ok(draft)
}

/// Each `PrepareIBP` begins a family.
pub fn read(script: &Script, run: &Run<'_>) -> Result<Found> {
    let heads = ["PrepareIBP", "Prepare", "TransformRules", "SaveStart", "SaveSBases"];
    let calls = script.milestones.iter().filter(|call| heads.contains(&&*call.head)).collect_vec();
    let mut groups = calls.chunk_by(|_, next| next.head != "PrepareIBP").collect_vec();
    groups.extend(groups.is_empty().then_some(&[][..]));
    let drafts = groups.iter().zip(1..).map(|(calls, number)| family(script, calls, number, run)).try_collect()?;
    Ok(Found::new(drafts, "fire", Format::List))
}
