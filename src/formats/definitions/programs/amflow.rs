//! AMFlow's `AMFlowInfo`, and Blade's definitions, which have the same parts.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::momenta::{note_unknown, tops_of_targets};
use crate::formats::Format;
use crate::formats::definitions::draft::{Body, Draft, Found, Momenta, Prescription};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::script::{Milestone, Script, State};
use crate::{Result, Run};

type Info = BTreeMap<String, Placed>;

const KEYS: [&str; 11] = [
    "Family",
    "Loop",
    "Leg",
    "Conservation",
    "Replacement",
    "Propagator",
    "Cut",
    "Prescription",
    "Numeric",
    "NThread",
    TOP,
];
const TOP: &str = "TopSector";

fn info_at(script: &Script, state: &State) -> Result<Info> {
    let keyed = |(key, value): (Vec<Node>, Placed)| {
        if let [Node::String(key)] = &key[..] { Some((key.clone(), value)) } else { None }
    };
    Ok(script.definitions(state, "AMFlowInfo")?.into_iter().filter_map(keyed).collect())
}

/// AMFlow's cache is a list of rules.
fn cached(result: &Placed) -> Info {
    let rules = result.node.list().unwrap_or_default().iter().filter_map(Node::rule);
    rules
        .filter_map(
            |(key, value)| if let Node::String(key) = key { Some((key.clone(), result.with(value))) } else { None },
        )
        .collect()
}

pub fn is_blades(call: &Milestone) -> bool {
    call.head == "BLFamilyDefine"
        || (call.head == "NewBasis"
            && call.arguments.len() >= 6
            && call.arguments[3]
                .as_ref()
                .is_ok_and(|legs| legs.list().is_some_and(|legs| legs.iter().all(|leg| leg.rule().is_none()))))
}

fn blades(call: &Milestone) -> Result<Info> {
    let keys: &[&str] = match &*call.head {
        "NewBasis" => &["Family", "Propagator", "Loop", "Leg", "Conservation", "Replacement"],
        _ => &["Family", "", "Propagator", "Loop", "Leg", "Conservation", "Replacement", TOP, "Numeric"],
    };
    if let Some(other) = call.arguments.iter().skip(keys.len()).flatten().find(|argument| argument.rule().is_none()) {
        return Err(
            malformed(format!("expected an option of {}, found {}[..]", call.head, other.parts().0)).at(&call.place)
        );
    }
    let given = keys
        .iter()
        .enumerate()
        .filter(|(_, key)| !key.is_empty())
        .map(|(at, key)| Ok((key.to_string(), call.argument(at)?)));
    given.chain(call.options(keys.len())?.into_iter().map(Ok)).collect()
}

fn family(script: &Script, info: &Info, run: &Run<'_>) -> Result<Draft> {
    info.iter()
        .filter(|(key, _)| !KEYS.contains(&&***key))
        .for_each(|(key, value)| note_unknown(&format!("\"{key}\""), &value.place, run));
    let require = |key: &str| info.get(key).ok_or_else(|| malformed(format!("\"{key}\" is missing")).at(&script.name));
    let given = |key: &str| info.get(key).filter(|value| value.node.list() != Some(&[]));
    let (name, propagators) = (require("Family")?, require("Propagator")?);
    let rules = ["Replacement", "Conservation"].iter().filter_map(|key| info.get(*key)).collect_vec();
    let mut momenta = Momenta::of([require("Loop")?, require("Leg")?, propagators], &rules)?;
    momenta.prescription =
        Prescription::ByLoop(given("Prescription").map_or(Ok(vec![1; momenta.loops.len()]), Placed::numbers)?);
    if let Some(point) = given("Numeric") {
        run.notice(format!(
            "{}: the numeric point is not put in; to fix an invariant, use {}",
            point.place,
            run.option("set")
        ));
    }
    let mut draft = Draft::new(name.family()?, propagators.place.clone(), Body::Momenta(momenta))?;
    draft.cut = given("Cut").map_or(Ok(0), |cut| cut.flags(draft.size))?;
    let arguments = script.milestones.iter().flat_map(|call| call.arguments.iter().flatten());
    draft.tops = match given(TOP) {
        Some(top) => vec![top.flags(draft.size)?],
        None => tops_of_targets(
            script.everything().map(|placed| &placed.node).chain(arguments),
            ("j", Some(&name.node)),
            draft.size,
        ),
    };
    Ok(draft)
}

pub fn read(script: &Script, run: &Run<'_>) -> Result<Option<Found>> {
    let solves = script
        .milestones
        .iter()
        .filter(|call| call.head.starts_with("SolveIntegrals") || call.head.starts_with("BlackBox"));
    let mut infos: Vec<Info> = solves.map(|call| info_at(script, &call.state)).try_collect()?;
    if infos.is_empty() {
        infos.push(info_at(script, &script.end)?);
    }
    infos.extend(script.results.iter().map(cached));
    script
        .milestones
        .iter()
        .filter(|call| is_blades(call))
        .try_for_each(|call| blades(call).map(|info| infos.push(info)))?;
    // One family is often solved at several points.
    let essence = |info: &&Info| {
        format!(
            "{:?}",
            info.iter()
                .filter(|(key, _)| !["Numeric", "NThread"].contains(&&***key))
                .map(|(_, value)| &value.node)
                .collect_vec()
        )
    };
    let drafts: Vec<Draft> = infos
        .iter()
        .filter(|info| info.contains_key("Propagator"))
        .unique_by(essence)
        .map(|info| family(script, info, run))
        .try_collect()?;
    Ok((!drafts.is_empty()).then(|| Found::new(drafts, "amflow", Format::Litered)))
}
