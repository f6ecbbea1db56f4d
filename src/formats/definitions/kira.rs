//! The YAML files of Kira and Reduze.

use std::path::Path;

use super::draft::{Body, Draft, Momenta, Placed};
use super::syntax::Node;
use super::yaml::Yaml;
use super::{Found, Opener, Text, malformed, tops};
use crate::family::Lines;
use crate::formats::Format;
use crate::{Family, Result};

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
fn kinematics(yaml: &Yaml) -> Result<Momenta> {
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

fn sectors(list: &[Yaml], size: usize) -> Result<Vec<Lines>> {
    list.iter().map(|sector| tops::sector(sector.text()?, size).map_err(|error| error.at(sector.place()))).collect()
}

fn family(yaml: &Yaml, mut momenta: Momenta) -> Result<Draft> {
    if let Some(powers) = yaml.get("symbolic_ibp")?.filter(|powers| !powers.list().is_ok_and(<[Yaml]>::is_empty)) {
        return Err(powers.error("symbolic powers of propagators (symbolic_ibp) are not supported"));
    }
    momenta.loops = names(yaml.require("loop_momenta")?.list()?)?;
    for entry in yaml.require("propagators")?.list()? {
        momenta.propagators.push(match entry.get("bilinear")? {
            Some(bilinear) => (product_less(bilinear)?, None),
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
    draft.zeros = sectors(yaml.items("zero_sectors")?, size)?.into_iter().map(|sector| (0, !sector)).collect();
    for cut in yaml.items("cut_propagators")? {
        draft.cut_at(cut.text()?.parse().unwrap_or(0)).map_err(|error| error.at(cut.place()))?;
    }
    Ok(draft)
}

/// The sectors that the jobs reduce. Jobs may name families that no longer exist.
fn sectors_in_jobs(jobs: &Yaml, draft: &Draft) -> Result<Vec<Lines>> {
    let (mut found, own) = (Vec::new(), draft.name.to_string());
    let is_own = |family: &Yaml| family.text().is_ok_and(|name| name == own);
    for job in jobs.items("jobs")? {
        let Some(job) = job.get("reduce_sectors")? else { continue };
        for entry in job.items("reduce")? {
            let families = entry.items("topologies")?;
            if families.is_empty() || families.iter().any(is_own) {
                found.extend(sectors(entry.items("sectors")?, draft.size)?);
            }
        }
        for entry in
            job.get("sector_selection")?.map_or(Ok(&[][..]), |selection| selection.items("select_recursively"))?
        {
            if let Ok([family, sector]) = entry.pair()
                && is_own(family)
            {
                found.extend(sectors(std::slice::from_ref(sector), draft.size)?);
            }
        }
    }
    Ok(found)
}

fn job_files(folder: &Path, opener: &mut Opener<'_>) -> Result<Vec<Yaml>> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let is_config = folder.canonicalize().is_ok_and(|whole| whole.ends_with("config"));
    for place in [folder.to_owned()].into_iter().chain(is_config.then(|| folder.join(".."))) {
        for name in ["jobs.yaml", "job.yaml"] {
            if let Some(text) = opener.read_if_there(&place.join(name))? {
                return Yaml::parse(&text);
            }
        }
    }
    Ok(Vec::new())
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
    let (families, shared) = (section("integralfamilies")?, kinematics(&section("kinematics")?)?);
    let mut drafts: Vec<Draft> =
        families.list()?.iter().map(|yaml| family(yaml, shared.clone())).collect::<Result<_>>()?;
    if drafts.is_empty() {
        return Err(families.error("no family is defined"));
    }
    if drafts.iter().any(|draft| draft.tops.is_empty()) {
        let jobs = job_files(folder, opener).map(|beside| [documents, beside].concat());
        for draft in drafts.iter_mut().filter(|draft| draft.tops.is_empty() && draft.tops_elsewhere.is_ok()) {
            let found = jobs
                .clone()
                .and_then(|jobs| jobs.iter().map(|jobs| sectors_in_jobs(jobs, draft)).collect::<Result<Vec<_>>>());
            draft.tops_elsewhere = found.map(|sectors| sectors.concat());
        }
    }
    Ok(Found { drafts, program: "kira", style: Format::Kira2math.into() })
}
