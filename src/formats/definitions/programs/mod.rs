//! What each program calls the parts of a family. A new format is one more file here.

mod amflow;
pub(super) mod config;
mod feyncalc;
mod fire;
mod jobs;
pub(super) mod kira;
mod litered;
mod momenta;
mod neatibp;
pub(super) mod start;

use std::path::Path;

use super::draft::{Body, Found};
use super::opener::Opener;
use super::script::Script;
use crate::Result;

/// `folder` is that of the script, where other files may say more.
pub fn read(script: &Script, folder: Option<&Path>, opener: &mut Opener<'_>) -> Result<Found> {
    let readers = [feyncalc::read, litered::read, amflow::read];
    let found = match readers.iter().find_map(|read| read(script, opener.run).transpose()) {
        Some(found) => found?,
        None if script.end.meanings.contains_key("LoopMomenta") => neatibp::read(script, folder, opener)?,
        None => fire::read(script, opener.run)?,
    };
    let momenta = found
        .drafts
        .iter()
        .filter_map(|draft| if let Body::Momenta(momenta) = &draft.body { Some(momenta) } else { None });
    momenta::judge_calls(momenta, folder.is_some(), opener.run).map(|()| found)
}
