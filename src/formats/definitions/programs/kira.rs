//! The YAML files of Kira and Reduze.

use std::path::Path;

use super::jobs::{Jobs, note_other_keys, sectors};
use crate::family::all_lines;
use crate::formats::Format;
use crate::formats::definitions::draft::{Body, Draft, Found, Momenta};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::opener::{Opener, Text};
use crate::formats::definitions::yaml::Yaml;
use crate::{Family, Result, Run};

const KINEMATICS: &str = "incoming_momenta outgoing_momenta momentum_conservation kinematic_invariants \
    scalarproduct_rules symbol_to_replace_by_one";

/// The last three only steer how Kira orders and seeds.
const FAMILY: &str = "name loop_momenta propagators top_level_sectors cut_propagators zero_sectors symbolic_ibp \
    permute_propagators permutation permutation_option magic_relations";

fn expression(yaml: &Yaml) -> Result<Node> {
    Node::parse(yaml.text()?).map_err(|error| error.at(yaml.place()))
}

fn names(list: &[Yaml]) -> Result<Vec<String>> {
    list.iter().map(name).collect()
}

fn name(yaml: &Yaml) -> Result<String> {
    if let Node::Symbol(name) = expression(yaml)? { Ok(name) } else { Err(yaml.error("expected a name")) }
}

/// `[[a, b], value]` as `a b - value`.
fn product_less(entry: &Yaml) -> Result<Placed> {
    let [factors, value] = entry.pair()?;
    let [a, b] = factors.pair()?;
    Ok(Placed::new(Node::call("Times", [expression(a)?, expression(b)?]).minus(expression(value)?), entry.place()))
}

/// What all families share: everything but loops and propagators.
fn kinematics(yaml: &Yaml, run: &Run<'_>) -> Result<Momenta> {
    note_other_keys(yaml, KINEMATICS, run);
    let mut momenta = Momenta { place: yaml.place(), ..Momenta::default() };
    momenta.legs = [names(yaml.items("incoming_momenta")?)?, names(yaml.items("outgoing_momenta")?)?].concat();
    let invariant = |entry: &Yaml| name(entry.list().ok().and_then(<[Yaml]>::first).unwrap_or(entry));
    let invariants: Vec<String> = yaml.items("kinematic_invariants")?.iter().map(invariant).collect::<Result<_>>()?;
    if let Some(conserved) =
        yaml.get("momentum_conservation")?.filter(|entry| !entry.list().is_ok_and(<[Yaml]>::is_empty))
    {
        let [leg, sum] = conserved.pair()?;
        if !momenta.legs.contains(&name(leg)?) {
            return Err(leg.error(format!("{} is no incoming or outgoing momentum", leg.text()?)));
        }
        momenta.substitutions.push((name(leg)?, expression(sum)?));
    }
    if let Some(one) = yaml.get("symbol_to_replace_by_one")? {
        if !invariants.contains(&name(one)?) {
            return Err(one.error(format!("{} is not declared in kinematic_invariants", one.text()?)));
        }
        momenta.substitutions.push((name(one)?, Node::integer(1)));
    }
    momenta.rules = yaml.items("scalarproduct_rules")?.iter().map(product_less).collect::<Result<_>>()?;
    Ok(Momenta { invariants: Some(invariants), ..momenta })
}

fn family(yaml: &Yaml, mut momenta: Momenta, run: &Run<'_>) -> Result<Draft> {
    note_other_keys(yaml, FAMILY, run);
    if let Some((moved, _)) = yaml
        .items("permute_propagators")?
        .iter()
        .zip(1..)
        .find(|(line, place)| !line.text().is_ok_and(|line| line.parse() == Ok(*place)))
    {
        return Err(moved.error("permute_propagators is not followed: list the propagators in that order instead"));
    }
    if let Some(powers) = yaml.get("symbolic_ibp")?.filter(|powers| !powers.list().is_ok_and(<[Yaml]>::is_empty)) {
        return Err(powers.error("symbolic powers of propagators (symbolic_ibp) are not supported"));
    }
    momenta.loops = names(yaml.require("loop_momenta")?.list()?)?;
    for entry in yaml.require("propagators")?.list()? {
        momenta.propagators.push(match entry.get("bilinear")? {
            Some(bilinear) => {
                note_other_keys(entry, "bilinear", run);
                (product_less(bilinear)?, None)
            }
            None => (Placed::new(expression(&entry.pair()?[0])?, entry.place()), Some(expression(&entry.pair()?[1])?)),
        });
    }
    let size = momenta.propagators.len();
    let mut draft =
        Draft::new(Family::Name(yaml.require("name")?.text()?.into()), yaml.place(), Body::Momenta(momenta))?;
    match sectors(yaml.items("top_level_sectors")?, size) {
        Ok(tops) => draft.tops = tops,
        Err(error) => draft.tops_elsewhere = Err(error),
    }
    draft.zeros = sectors(yaml.items("zero_sectors")?, size)?
        .into_iter()
        .map(|sector| (sector, all_lines(size) & !sector))
        .collect();
    for cut in yaml.items("cut_propagators")? {
        draft.cut_at(cut.text()?.parse().unwrap_or(0)).map_err(|error| error.at(cut.place()))?;
    }
    Ok(draft)
}

/// A file that is not among the `texts` is looked for in `folder`.
pub fn read(texts: &[Text], folder: &Path, opener: &mut Opener<'_>) -> Result<Found> {
    let documents = texts.iter().map(Yaml::parse).collect::<Result<Vec<_>>>()?.concat();
    let mut section = |key: &str| -> Result<Yaml> {
        let within = |documents: &[Yaml]| {
            documents.iter().find_map(|document| document.get(key).map(Option::<&Yaml>::cloned).transpose())
        };
        if let Some(found) = within(&documents) {
            return found;
        }
        let text = opener.read(&folder.join(format!("{key}.yaml")))?;
        within(&Yaml::parse(&text)?)
            .unwrap_or_else(|| Err(malformed(format!("{key} is missing or empty")).at(&text.name)))
    };
    let (families, shared) = (section("integralfamilies")?, section("kinematics")?);
    let (run, shared) = (opener.run, kinematics(&shared, opener.run)?);
    documents.iter().for_each(|document| note_other_keys(document, "integralfamilies kinematics jobs", run));
    let mut drafts: Vec<Draft> =
        families.list()?.iter().map(|yaml| family(yaml, shared.clone(), run)).collect::<Result<_>>()?;
    if drafts.is_empty() {
        return Err(families.error("no family is defined"));
    }
    let jobs = Jobs::find(&documents, folder, opener);
    for draft in drafts.iter_mut().filter(|draft| draft.tops.is_empty() && draft.tops_elsewhere.is_ok()) {
        draft.tops_elsewhere = jobs.as_ref().map_err(Clone::clone).and_then(|jobs| jobs.sectors(draft));
    }
    let targets =
        jobs.map(|jobs| jobs.targets()).inspect_err(|error| run.notice(format!("the job is not read: {error}")));
    Ok(Found { targets: targets.unwrap_or_default(), ..Found::new(drafts, "kira", Format::Kira2math) })
}
