//! The YAML files of Kira and Reduze.

use std::path::Path;

use super::jobs::{Jobs, note_other_keys, sectors};
use crate::family::{Lines, all_lines};
use crate::formats::Format;
use crate::formats::definitions::draft::{Draft, DraftBody, DraftMomenta, Found};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::opener::{FileText, Opener};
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
fn kinematics(yaml: &Yaml, run: &Run<'_>) -> Result<DraftMomenta> {
    note_other_keys(yaml, KINEMATICS, run);
    let mut momenta = DraftMomenta { place: yaml.place(), ..DraftMomenta::default() };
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
    Ok(DraftMomenta { invariants: Some(invariants), ..momenta })
}

fn family(yaml: &Yaml, mut momenta: DraftMomenta, run: &Run<'_>) -> Result<Draft> {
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
        Draft::new(Family::Name(yaml.require("name")?.text()?.into()), yaml.place(), DraftBody::Momenta(momenta))?;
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

/// Kira seeds the sectors of its job, wherever the top sectors are. A higher one may relate the masters below it.
fn add_seeded(draft: &mut Draft, seeded: &[Lines], run: &Run<'_>) {
    let is_below = |sector: Lines, tops: &[Lines]| tops.iter().any(|top| sector & !top == 0);
    if let Some(top) = draft.tops.iter().find(|&&top| !seeded.is_empty() && !is_below(top, seeded)) {
        run.notice(format!(
            "the job does not seed the top sector {top} of family {}, so Kira may find other masters; {} names the job's sectors",
            draft.name,
            run.option("top")
        ));
    }
    for &sector in seeded {
        if !is_below(sector, &draft.tops) {
            draft.tops.push(sector);
        }
    }
}

/// A file that is not among the `texts` is looked for in `folder`.
pub fn read(texts: &[FileText], folder: &Path, opener: &mut Opener<'_>) -> Result<Found> {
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
    let families = section("integralfamilies")?;
    let shared = section("kinematics")?;
    let run = opener.run;
    let shared = kinematics(&shared, opener.run)?;
    documents.iter().for_each(|document| note_other_keys(document, "integralfamilies kinematics jobs", run));
    let mut drafts: Vec<Draft> =
        families.list()?.iter().map(|yaml| family(yaml, shared.clone(), run)).collect::<Result<_>>()?;
    if drafts.is_empty() {
        return Err(families.error("no family is defined"));
    }
    let jobs = Jobs::find(&documents, folder, opener);
    for draft in drafts.iter_mut().filter(|draft| draft.tops_elsewhere.is_ok()) {
        let seeded = jobs.as_ref().map_err(Clone::clone).and_then(|jobs| jobs.sectors(draft));
        match seeded {
            _ if draft.tops.is_empty() => draft.tops_elsewhere = seeded,
            Ok(seeded) => add_seeded(draft, &seeded, run),
            Err(error) if jobs.is_ok() => {
                run.notice(format!("the job's sectors are not used for family {}: {error}", draft.name))
            }
            Err(_) => {}
        }
    }
    let jobs = jobs.inspect_err(|error| run.notice(format!("the job is not read: {error}"))).unwrap_or_default();
    let mut found = Found::new(drafts, "kira", Format::Kira2math);
    found.job.target_files = jobs.targets();
    found.job.unfollowed = jobs.unfollowed();
    found.job.stale_list = jobs.stale_list(folder);
    Ok(found)
}
