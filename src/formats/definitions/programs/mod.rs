//! What each program calls the parts of a family. A new format is one more file here.

mod amflow;
pub(super) mod config;
mod feyncalc;
mod fire;
pub(super) mod fire_files;
mod jobs;
pub(super) mod kira;
mod litered;
mod momenta;
mod neatibp;
pub(super) mod start;

use std::path::Path;

use super::draft::{DraftBody, Found};
use super::malformed;
use super::node::{Node, Placed};
use super::opener::Opener;
use super::script::Script;
use crate::{Error, Result};

/// A script that defines a family holds one of these.
pub const FAMILY_WORDS: [&str; 7] =
    ["Propagators", "AMFlowInfo", "NewDsBasis", "NewDsSet", "NewBasis", "BLFamilyDefine", "FCTopology"];

/// The cause, where a script speaks of a family but ends without one.
fn why_no_family(script: &Script) -> Option<Error> {
    if script.end.meanings.get("Propagators").is_some_and(|meaning| meaning.value.is_some() || meaning.doubt.is_some())
        || script.milestones.iter().any(|call| call.head.starts_with("Prepare"))
    {
        return None;
    }
    if let Some(call) = script.milestones.iter().find(|call| call.head == "NewDsSet") {
        let message = "NewDsSet gives a set of denominators that may depend on each other, and no family: \
            define a basis of them with NewDsBasis";
        return Some(malformed(message).at(&call.place));
    }
    let defines_family = |body: &Placed| {
        let names = body.node.all().into_iter().filter_map(Node::symbol);
        names.filter_map(|name| name.rsplit('`').next()).any(|name| FAMILY_WORDS.contains(&name))
    };
    script.end.meanings.iter().find_map(|(name, meaning)| {
        let body = meaning.definitions.iter().map(|definition| &definition.value).find(|body| defines_family(body))?;
        let message =
            format!("the family is defined inside the function {name}, which is never called: add a call of it");
        Some(malformed(message).at(&body.place))
    })
}

/// `folder` is that of the script, where other files may say more.
pub fn read(script: &Script, folder: Option<&Path>, opener: &mut Opener<'_>) -> Result<Found> {
    let readers = [feyncalc::read, litered::read, amflow::read];
    let found = match readers.iter().find_map(|read| read(script, opener.run).transpose()) {
        Some(found) => found?,
        None if script.end.meanings.contains_key("LoopMomenta") => neatibp::read(script, folder, opener)?,
        None => match why_no_family(script) {
            Some(error) => return Err(error),
            None => fire::read(script, opener.run)?,
        },
    };
    let momenta = found
        .drafts
        .iter()
        .filter_map(|draft| if let DraftBody::Momenta(momenta) = &draft.body { Some(momenta) } else { None });
    momenta::judge_calls(momenta, folder.is_some(), opener.run).map(|()| found)
}
