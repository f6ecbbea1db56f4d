//! The job files of Kira and Reduze, which name sectors and targets.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::momenta::note_unknown;
use crate::family::Lines;
use crate::formats::definitions::draft::Draft;
use crate::formats::definitions::opener::Opener;
use crate::formats::definitions::tops;
use crate::formats::definitions::yaml::Yaml;
use crate::{Result, Run};

/// The keys of `reduce_sectors` that are read, or say how the reduction is run.
const KEYS: &str = "reduce sector_selection select_integrals identities solutions preferred_masters check_masters \
    run_symmetries run_initiate run_triangular run_back_substitution run_firefly integral_ordering alt_dir data_file \
    conditional algebraic_reconstruction write_numerical_system create_denominator_database amplitude_translate \
    weight_notation lorenz_invariance iterative_reduction generate_input truncate_more truncate_more_dots truncate_sp \
    reduce_automatic pyred_database insert_prefactors factor_scan reduzer_options numerical_points";

/// These change what the reducer takes for masters or for zero, in one job and not in the family.
const NOT_FOLLOWED: &str =
    "set_zero_sectors select_masters select_masters_reduction extra_relations input_system symbols_2_nums";

pub fn note_other_keys(yaml: &Yaml, known: &str, run: &Run<'_>) {
    for key in yaml.other_keys(known) {
        let name = key.text().unwrap_or("this key");
        match NOT_FOLLOWED.split(' ').contains(&name) {
            true => run.notice(format!("{}: {name} is not followed, so Kira's masters may differ", key.place())),
            false => note_unknown(name, &key.place(), run),
        }
    }
}

pub fn sectors(list: &[Yaml], size: usize) -> Result<Vec<Lines>> {
    list.iter().map(|sector| tops::sector(sector.text()?, size).map_err(|error| error.at(sector.place()))).collect()
}

/// The folder of the definition, and the one above it if that is `config`.
fn project_folders(folder: &Path) -> Vec<PathBuf> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let is_config = folder.canonicalize().is_ok_and(|whole| whole.ends_with("config"));
    [folder.to_owned()].into_iter().chain(is_config.then(|| folder.join(".."))).collect()
}

/// The `reduce_sectors` of all jobs, each with the folder in which it is run.
#[derive(Default)]
pub struct Jobs(Vec<(Yaml, PathBuf)>);

impl Jobs {
    /// Finds the job files: among the `documents`, or else in `jobs.yaml`, or else in any YAML file of the project.
    pub fn find(documents: &[Yaml], folder: &Path, opener: &mut Opener<'_>) -> Result<Jobs> {
        let folders = project_folders(folder);
        let files = folders
            .iter()
            .flat_map(|folder| folder.read_dir().into_iter().flatten().flatten())
            .map(|entry| entry.path());
        let mut files = files
            .filter(|path| path.extension().is_some_and(|ending| ending == "yaml" || ending == "yml"))
            .sorted()
            .collect_vec();
        let is_usual = |path: &PathBuf| path.ends_with("jobs.yaml") || path.ends_with("job.yaml");
        let has_usual = files.iter().any(is_usual);
        files.retain(|path| {
            (!has_usual || is_usual(path))
                && std::fs::read(path)
                    .is_ok_and(|text| memchr::memmem::find(&text, b"reduce_sectors").is_some() || is_usual(path))
        });
        let mut all = documents
            .iter()
            .filter(|document| document.get("jobs").is_ok_and(|jobs| jobs.is_some()))
            .map(|document| (document.clone(), folders[folders.len() - 1].clone()))
            .collect_vec();
        for path in files.into_iter().take(if all.is_empty() { usize::MAX } else { 0 }) {
            all.extend(
                Yaml::parse(&opener.read(&path)?)?.into_iter().map(|document| (document, path.with_file_name(""))),
            );
        }
        let mut jobs = Vec::new();
        for (document, folder) in all {
            for job in document.items("jobs")? {
                let Some(job) = job.get("reduce_sectors")? else { continue };
                note_other_keys(job, KEYS, opener.run);
                job.items("reduce")?
                    .iter()
                    .for_each(|entry| note_other_keys(entry, "topologies sectors r s d", opener.run));
                jobs.push((job.clone(), folder.clone()));
            }
        }
        Ok(Jobs(jobs))
    }

    /// The sectors that they reduce. Jobs may name families that no longer exist.
    pub fn sectors(&self, draft: &Draft) -> Result<Vec<Lines>> {
        let mut found = Vec::new();
        let wanted = draft.name.to_string();
        let is_wanted = |family: &Yaml| family.text().is_ok_and(|name| name == wanted);
        for (job, _) in &self.0 {
            for entry in job.items("reduce")? {
                let families = entry.items("topologies")?;
                if families.is_empty() || families.iter().any(is_wanted) {
                    found.extend(sectors(entry.items("sectors")?, draft.size)?);
                }
            }
            for entry in
                job.get("sector_selection")?.map_or(Ok(&[][..]), |selection| selection.items("select_recursively"))?
            {
                if let Ok([family, sector]) = entry.pair()
                    && is_wanted(family)
                {
                    found.extend(sectors(std::slice::from_ref(sector), draft.size)?);
                }
            }
        }
        Ok(found)
    }

    /// The keys that change the masters in a way that is not followed.
    pub fn unfollowed(&self) -> Vec<String> {
        let has = |key: &&str| self.0.iter().any(|(job, _)| job.get(key).is_ok_and(|value| value.is_some()));
        NOT_FOLLOWED.split(' ').filter(has).map(str::to_owned).collect()
    }

    /// Kira copies the list of masters on its first run, even if there is none, and afterwards reads only that copy.
    pub fn stale_list(&self, folder: &Path) -> Option<String> {
        let elsewhere = |(job, folder): &(Yaml, PathBuf)| Some(folder.join(job.get("alt_dir").ok()??.text().ok()?));
        let mut folders = self.0.iter().filter_map(elsewhere).collect_vec();
        if folders.len() < self.0.len().max(1) {
            folders.extend(project_folders(folder));
        }
        let copy =
            folders.into_iter().map(|folder| folder.join("results/preferredMasters")).find(|copy| copy.is_file());
        copy.map(|copy| copy.display().to_string().replace("config/../", ""))
    }

    /// The lists in `select_mandatory_list`.
    pub fn targets(&self) -> Vec<PathBuf> {
        let lists = |(job, folder): &(Yaml, PathBuf)| {
            let entries = job.get("select_integrals").ok()??.items("select_mandatory_list").ok()?;
            Some(
                entries
                    .iter()
                    .filter_map(|entry| Some(folder.join(entry.list().ok()?.last()?.text().ok()?)))
                    .collect_vec(),
            )
        };
        self.0.iter().filter_map(lists).flatten().unique().collect()
    }
}
