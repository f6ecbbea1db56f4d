//! NeatIBP's kinematics, and the files beside it.

use std::path::Path;

use super::fire::assigned;
use super::momenta::tops_of_targets;
use crate::formats::Format;
use crate::formats::definitions::draft::Found;
use crate::formats::definitions::node::Node;
use crate::formats::definitions::opener::Opener;
use crate::formats::definitions::script::Script;
use crate::{Family, Result};

pub fn read(script: &Script, folder: Option<&Path>, opener: &mut Opener<'_>) -> Result<Found> {
    let names = ["LoopMomenta", "ExternalMomenta", "Propagators", "Kinematics"];
    let mut draft = assigned(script, [&script.end; 2], Family::Name("G".into()), names)?;
    let (folder, size) = (folder.unwrap_or(Path::new("")), draft.size);
    let mut beside =
        |name: &str| opener.read_if_there(&folder.join(name))?.map(|text| Script::read(&text, opener)).transpose();
    let tops = |targets: &Script| tops_of_targets(targets.everything().map(|placed| &placed.node), ("G", None), size);
    draft.tops_elsewhere = beside("targetIntegrals.txt").map(|targets| targets.iter().flat_map(tops).collect());
    let cuts = beside("config.txt")?.map(|config| config.value(&config.end, "CutIndices")).transpose()?.flatten();
    // A string asks NeatIBP for spanning cuts, which together are the whole family.
    if let Some(cuts) = cuts.filter(|cuts| !matches!(cuts.node, Node::String(_))) {
        cuts.numbers()?
            .into_iter()
            .try_for_each(|line| draft.cut_at(line as usize).map_err(|error| error.at(&cuts.place)))?;
    }
    let targets = Vec::from_iter(Some(folder.join("targetIntegrals.txt")).filter(|path| path.is_file()));
    Ok(Found { targets, ..Found::new(vec![draft], "neatibp", Format::Kira2math) })
}
