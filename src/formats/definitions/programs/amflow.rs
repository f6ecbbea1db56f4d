//! AMFlow's `AMFlowInfo`, and Blade's definitions, which have the same parts.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::momenta::{note_unknown, tops_of_targets};
use crate::formats::Format;
use crate::formats::Style;
use crate::formats::definitions::draft::{Draft, DraftBody, DraftMomenta, Found, Prescription};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::script::{Milestone, Script, State};
use crate::formats::spelling::{Label, Notation};
use crate::{Family, Integral, limits};
use crate::{Result, Run};

type Info = BTreeMap<String, Placed>;

const KEYS: [&str; 12] = [
    "Dimension",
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

/// The parts of a family in a call of Blade. `BLFamilyDefine` may go on with the cuts and the prescription.
fn blades(script: &Script, call: &Milestone) -> Result<Info> {
    let (required, optional): (&[&str], &[&str]) = match &*call.head {
        "NewBasis" => (&["Family", "Propagator", "Loop", "Leg", "Conservation", "Replacement"], &[]),
        _ => (
            &["Family", "Dimension", "Propagator", "Loop", "Leg", "Conservation", "Replacement", TOP, "Numeric"],
            &["Cut", "Prescription"],
        ),
    };
    let is_positional = |argument: &&Result<Node>| argument.as_ref().is_ok_and(|list| list.numbers().is_some());
    let given = call.arguments.iter().skip(required.len()).take_while(is_positional).count().min(optional.len());
    let keys = [required, &optional[..given]].concat();
    if let Some(other) = call.arguments.iter().skip(keys.len()).flatten().find(|argument| argument.rule().is_none()) {
        return Err(
            malformed(format!("expected an option of {}, found {}[..]", call.head, other.parts().0)).at(&call.place)
        );
    }
    let mut info = Info::new();
    for (position, key) in keys.iter().enumerate() {
        info.insert(key.to_string(), call.argument(position)?);
    }
    info.extend(call.options(keys.len())?);
    // After Blade's older NewBasis, a second call names the top sector and the cuts.
    let is_on_family = |other: &&Milestone| {
        other.head == "AnalyzeSectors"
            && other.arguments.first().and_then(|name| name.as_ref().ok()) == Some(&info["Family"].node)
    };
    if let Some(analysis) = script.milestones.iter().rfind(is_on_family) {
        info.extend(
            analysis.argument(1).ok().filter(|top| top.node.numbers().is_some()).map(|top| (TOP.to_owned(), top)),
        );
        info.extend(
            analysis
                .options(1)?
                .into_iter()
                .map(|(key, value)| (if key == "CutDs" { "Cut".to_owned() } else { key }, value)),
        );
    }
    Ok(info)
}

/// The integrals `BL[family, {indices}]` that the script gives to `BLReduce`.
fn blades_targets(script: &Script) -> Vec<Integral> {
    let integral = |node: &Node| {
        let ("BL", [family, indices]) = node.parts() else { return None };
        let index = |index: i64| i32::try_from(index).ok().filter(|index| index.abs() <= limits::INDEX);
        let indices: Vec<i32> = indices.numbers()?.into_iter().map(index).collect::<Option<_>>()?;
        Some(Integral::new(Family::Name(family.symbol()?.into()), indices))
    };
    let calls = script.milestones.iter().filter(|call| call.head == "BLReduce");
    calls.filter_map(|call| call.arguments.first()?.as_ref().ok()).flat_map(Node::all).filter_map(integral).collect()
}

/// AMFlow works in `D0 - 2 eps` dimensions.
fn amflows_dimension(script: &Script) -> Option<Node> {
    let calls = script.milestones.iter().filter(|call| call.head == "SetAMFOptions");
    let (_, d0) = calls.filter_map(|call| call.options(0).ok()).flatten().filter(|(name, _)| name == "D0").last()?;
    Some(d0.node.minus(Node::call("Times", [Node::integer(2), Node::Symbol("eps".into())])))
}

fn family(script: &Script, info: &Info, run: &Run<'_>) -> Result<Draft> {
    info.iter()
        .filter(|(key, _)| !KEYS.contains(&&***key))
        .for_each(|(key, value)| note_unknown(&format!("\"{key}\""), &value.place, run));
    let require = |key: &str| info.get(key).ok_or_else(|| malformed(format!("\"{key}\" is missing")).at(&script.name));
    let given = |key: &str| info.get(key).filter(|value| value.node.list() != Some(&[]));
    let name = require("Family")?;
    let propagators = require("Propagator")?;
    let rules = ["Replacement", "Conservation"].iter().filter_map(|key| info.get(*key)).collect_vec();
    let mut momenta = DraftMomenta::of(require("Loop")?, require("Leg")?, propagators, &rules)?;
    momenta.prescription =
        Prescription::ByLoop(given("Prescription").map_or(Ok(vec![1; momenta.loops.len()]), Placed::numbers)?);
    if let Some(point) = given("Numeric") {
        run.notice(format!(
            "{}: the numeric point is not put in; to fix an invariant, use {}",
            point.place,
            run.option("set")
        ));
    }
    let mut draft = Draft::new(name.family()?, propagators.place.clone(), DraftBody::Momenta(momenta))?;
    draft.cut = given("Cut").map_or(Ok(0), |cut| cut.flags(draft.size))?;
    let arguments = script.milestones.iter().flat_map(|call| call.arguments.iter().flatten());
    draft.tops = match given(TOP) {
        Some(top) => vec![top.flags(draft.size)?],
        None => tops_of_targets(
            script.everything().map(|placed| &placed.node).chain(arguments),
            "j",
            Some(&name.node),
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
    let blades_calls = script.milestones.iter().filter(|call| is_blades(call)).collect_vec();
    for call in &blades_calls {
        infos.push(blades(script, call)?);
    }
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
    if drafts.is_empty() {
        return Ok(None);
    }
    let mut found = Found::new(drafts, "amflow", Format::Litered);
    found.dimension =
        infos.iter().find_map(|info| Some(info.get("Dimension")?.node.clone())).or(amflows_dimension(script));
    if !blades_calls.is_empty() {
        found.style = Style { notation: Notation::Listed("BL".into(), Label::Symbol), ..Format::Sum.into() };
        found.job.takes_wolfram_list = true;
        found.job.targets = blades_targets(script);
    }
    Ok(Some(found))
}
