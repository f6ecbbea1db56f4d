//! NeatIBP's kinematics, and the files beside it.

use std::path::{Path, PathBuf};

use super::fire::assigned;
use super::momenta::tops_of_targets;
use crate::formats::Format;
use crate::formats::definitions::draft::Found;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::opener::Opener;
use crate::formats::definitions::script::{Script, beyond};
use crate::{Family, Result};

/// A file name in the configuration: a string, which may be joined to `workingPath`, the configuration's own folder.
fn path(value: &Placed, folder: &Path) -> Result<PathBuf> {
    let parts = match value.node.parts() {
        ("StringJoin", [first, rest @ ..]) if first.symbol() == Some("workingPath") => rest,
        _ => std::slice::from_ref(&value.node),
    };
    let text = |part: &Node| if let Node::String(text) = part { Some(text.clone()) } else { None };
    let name: Option<String> = parts.iter().map(text).collect();
    let name = name.ok_or_else(|| beyond("the name of the target file is not evaluated", &value.place))?;
    Ok(folder.join(if value.node.parts().0 == "StringJoin" { name.trim_start_matches('/') } else { &name }))
}

pub fn read(script: &Script, folder: Option<&Path>, opener: &mut Opener<'_>) -> Result<Found> {
    let names = ["LoopMomenta", "ExternalMomenta", "Propagators", "Kinematics"];
    let mut draft = assigned(script, &script.end, &script.end, Family::Name("G".into()), names)?;
    draft.is_named = false;
    let folder = folder.unwrap_or(Path::new(""));
    let config =
        opener.read_if_there(&folder.join("config.txt"))?.map(|text| Script::read(&text, opener)).transpose()?;
    let setting = |name: &str| config.as_ref().map_or(Ok(None), |config| config.value(&config.end, name));

    // A string asks NeatIBP for spanning cuts, which together are the whole family.
    if let Some(cuts) = setting("CutIndices")?.filter(|cuts| !matches!(cuts.node, Node::String(_))) {
        for line in cuts.numbers()? {
            draft.cut_at(line as usize).map_err(|error| error.at(&cuts.place))?;
        }
    }
    let usual = Some(folder.join("targetIntegrals.txt")).filter(|path| path.is_file());
    let targets =
        setting("targetIntegralsFile").and_then(|name| name.map_or(Ok(usual), |name| path(&name, folder).map(Some)));
    let size = draft.size;
    draft.tops_elsewhere = targets.clone().and_then(|path| {
        let Some(text) = path.map(|path| opener.read_if_there(&path)).transpose()?.flatten() else {
            return Ok(Vec::new());
        };
        Ok(tops_of_targets(Script::read(&text, opener)?.everything().map(|placed| &placed.node), "G", None, size))
    });
    let mut found = Found::new(vec![draft], "neatibp", Format::Kira2math);
    found.job.target_files = targets.into_iter().flatten().collect();
    if let Some(flag) = setting("NeedSymmetry")?.filter(|flag| flag.node.symbol() == Some("False")) {
        opener.run.notice(format!("{}: NeatIBP is told to use no symmetries, so none are used here", flag.place));
        found.job.forbids_symmetries = true;
    }
    Ok(found)
}
