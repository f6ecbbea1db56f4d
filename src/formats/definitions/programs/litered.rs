//! LiteRed's bases.

use itertools::Itertools;

use super::amflow::is_blades;
use super::momenta::{note_unknown, plain_products, positive};
use crate::family::{Lines, all_lines};
use crate::formats::Format;
use crate::formats::definitions::draft::{Draft, DraftBody, DraftMomenta, Found};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::script::{Milestone, Script, beyond};
use crate::{Result, Run};

/// The options that say what to compute, and where to keep it.
const IDLE: [&str; 9] = [
    "GenerateIBP",
    "FindSymmetries",
    "FindExtSymmetries",
    "Directory",
    "SolvejSector",
    "jsOrder",
    "FeynParUF",
    "Append",
    "EMs",
];

/// The highest sector that fits a pattern such as `{__,0,_}`, and the lines that all its sectors have.
fn pattern_lines(pattern: &Placed, size: usize) -> Result<(Lines, Lines)> {
    let items = pattern.items()?.map(|item| item.node).collect_vec();
    let mut lines = Vec::new();
    for item in &items {
        match (item.symbol(), item.number()) {
            (Some("__" | "___"), _) => lines.extend(vec![(1, 0); (size + 1).saturating_sub(items.len())]),
            (Some("_"), _) => lines.push((1, 0)),
            (_, Some(fixed @ (0 | 1))) => lines.push((fixed, fixed)),
            _ => return Err(beyond("this pattern of sectors is not followed", &pattern.place)),
        }
    }
    let (may, must): (Vec<i64>, Vec<i64>) = lines.into_iter().unzip();
    Ok((pattern.with(&Node::call("List", may.into_iter().map(Node::integer))).flags(size)?, positive(&must)))
}

/// `calls` are those on the basis, of which the first defines it.
fn basis(script: &Script, calls: &[&Milestone], is_last: bool, run: &Run<'_>) -> Result<Draft> {
    let call = calls[0];
    let state = if is_last && calls.len() == 1 { &script.end } else { &calls[calls.len() - 1].state };
    let declared = script.milestones.iter().filter(|call| call.head == "Declare").flat_map(|call| {
        (0..call.arguments.len()).tuples().map(move |(names, kind)| Ok((call.argument(names)?, call.argument(kind)?)))
    });
    let mut vectors = Vec::new();
    for (names, _) in
        declared.filter_ok(|(_, kind)| kind.node.symbol() == Some("Vector")).collect::<Result<Vec<_>>>()?
    {
        let names = names.node.list().unwrap_or(std::slice::from_ref(&names.node)).iter().map(plain_products);
        vectors.extend(names.collect::<Result<Vec<_>>>()?.iter().filter_map(Node::symbol).map(str::to_owned));
    }
    let mut options = call.options(3)?;
    for call in calls.iter().filter(|call| call.head == "AnalyzeSectors") {
        let pattern = call
            .argument(1)
            .ok()
            .filter(|pattern| pattern.node.list().is_some_and(|items| items.iter().all(|item| item.rule().is_none())));
        options
            .extend(pattern.map(|pattern| ("SectorsPattern".to_owned(), pattern)).into_iter().chain(call.options(1)?));
    }
    let option = |name: &str| options.iter().find(|(key, _)| key == name).map(|(_, value)| value);
    let loops = call.argument(2)?;
    let denominators = script.at(state, &call.argument(1)?)?;
    let mut momenta = DraftMomenta::of(&loops, &loops.with(&Node::call("List", [])), &denominators, &[])?;
    let used = momenta
        .propagators
        .iter()
        .flat_map(|(line, _)| line.node.symbols())
        .map(|(name, _)| name.to_owned())
        .collect_vec();
    momenta.legs = match option("EMs").filter(|legs| legs.node.list().is_some()) {
        Some(legs) => legs.names()?,
        None => vectors.into_iter().filter(|name| used.contains(name) && !momenta.loops.contains(name)).collect(),
    };
    momenta.propagators.iter_mut().for_each(|(_, mass)| *mass = Some(Node::integer(0)));
    momenta.take_products(script, state)?;
    let written = momenta.propagators.len();
    let loops = momenta.loops.len();
    if option("Append").is_some_and(|append| append.node.symbol() == Some("True")) {
        momenta.appended = (loops * (loops + 1) / 2 + loops * momenta.legs.len()).saturating_sub(written);
    }
    let is_appended = momenta.appended > 0;
    let mut draft = Draft::new(call.argument(0)?.family()?, call.place.clone(), DraftBody::Momenta(momenta))?;
    draft.keeps_late_lines = true;
    draft.tops = Vec::from_iter(is_appended.then(|| all_lines(written)));
    for (option, value) in &options {
        match (&**option, value.node.symbol()) {
            (_, Some("Automatic")) | ("PowerShifts", Some("None")) | ("AnalyzeSectors", Some(_)) => {}
            ("SectorsPattern" | "AnalyzeSectors", _) => {
                let (top, cut) = pattern_lines(value, draft.size)?;
                draft.tops = vec![top];
                draft.cut |= cut;
            }
            ("CutDs", Some("None")) => draft.cut = 0,
            ("CutDs", _) => match value.numbers()? {
                flags if flags.len() <= draft.size && flags.iter().all(|flag| (0..=1).contains(flag)) => {
                    draft.cut = positive(&flags)
                }
                lines => lines
                    .iter()
                    .try_for_each(|&line| draft.cut_at(line as usize).map_err(|error| error.at(&value.place)))?,
            },
            ("PowerShifts", _) if value.node.numbers().is_some_and(|shifts| shifts.iter().all(|&shift| shift == 0)) => {
            }
            ("PowerShifts", _) => {
                return Err(
                    malformed("symbolic powers of propagators (PowerShifts) are not supported").at(&value.place)
                );
            }
            (option, _) if IDLE.contains(&option) => {}
            _ => note_unknown(option, &value.place, run),
        }
    }
    Ok(draft)
}

pub fn read(script: &Script, run: &Run<'_>) -> Result<Option<Found>> {
    let defines = |call: &Milestone| ["NewDsBasis", "NewBasis"].contains(&&*call.head) && !is_blades(call);
    let starts = script.milestones.iter().positions(defines).collect_vec();
    let mut drafts = Vec::new();
    for &start in &starts {
        let name = script.milestones[start].argument(0)?.node;
        let calls =
            script.milestones[start..].iter().filter(|call| call.argument(0).is_ok_and(|first| first.node == name));
        drafts.push(basis(script, &calls.collect_vec(), starts.last() == Some(&start), run)?);
    }
    let dimension = script.milestones.iter().rfind(|call| call.head == "SetDim").and_then(|call| call.argument(0).ok());
    let dimension = dimension.map(|placed| placed.node);
    Ok((!drafts.is_empty()).then(|| Found { dimension, ..Found::new(drafts, "litered", Format::Litered) }))
}
