//! The files that define families, for Kira, Reduze, FIRE, NeatIBP, AMFlow, LiteRed and FeynCalc.

mod build;
mod draft;
mod node;
mod opener;
mod programs;
mod script;
mod tops;
mod values;
mod yaml;

use std::path::{Path, PathBuf};

pub(crate) use node::Node;
pub(crate) use script::Script;

use super::{Reader, Source, Style};
use crate::{Definition, Error, ErrorKind, Integral, Result, limits};
use draft::Found;
use opener::Opener;
use programs::{config, fire_files, kira, start};

/// What to take of a definition.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The names or numbers of the families; all if there is none.
    pub only: Vec<String>,
    /// Top sectors in place of the definition's own: `127`, `b1111111` or `1111111`, each after an optional `FAMILY:`.
    pub tops: Vec<String>,
    /// Cut propagators besides the definition's own, counted from 1.
    pub cuts: Vec<usize>,
    /// Integrals will give the top sectors that nothing else names, so none are assumed.
    pub tops_follow: bool,
}

fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Malformed, message)
}

enum FileKind {
    Yaml,
    Config,
    Start,
    Script,
}

fn kind(text: &str) -> Option<FileKind> {
    let opens_line = |word: &str, next: &str| {
        text.lines()
            .any(|line| line.trim_start().strip_prefix(word).is_some_and(|rest| rest.trim_start().starts_with(next)))
    };

    let is_key = |word: &str| {
        opens_line(word, ":")
            || text
                .trim_start_matches(['{', ' ', '\n', '"', '\''])
                .strip_prefix(word)
                .is_some_and(|rest| rest.trim_start_matches(['"', '\'', ' ']).starts_with(':'))
    };
    if is_key("integralfamilies") || is_key("kinematics") {
        Some(FileKind::Yaml)
    } else if opens_line("#problem", "") {
        Some(FileKind::Config)
    } else if text.contains("ExampleDimension[") {
        Some(FileKind::Start)
    } else {
        programs::FAMILY_WORDS
            .iter()
            .chain(&["\"Propagator\""])
            .any(|word| text.contains(word))
            .then_some(FileKind::Script)
    }
}

/// Whether the path names the definition of a family, and not a table or a list.
pub fn is_definition(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = |file| std::io::Read::read_to_end(&mut std::io::Read::take(file, 1 << 16), &mut start);
    let is_packed_start =
        path.to_string_lossy().rsplit('.').take(2).any(|ending| ["start", "sbases"].contains(&ending));
    path.is_dir()
        || is_packed_start
        || (path.is_file()
            && std::fs::File::open(path).and_then(read).is_ok()
            && kind(&String::from_utf8_lossy(&start).replace(['\0', '\u{feff}', '\u{fffd}'], "")).is_some())
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let names = ["integralfamilies.yaml", "config/integralfamilies.yaml", "kinematics.txt"];
    let found = names.iter().map(|name| folder.join(name)).find(|path| path.is_file());
    let error = || Error::file(folder.display(), "there is no integralfamilies.yaml here or in config; name the file");
    Ok(vec![found.ok_or_else(error)?])
}

fn find(paths: &[PathBuf], opener: &mut Opener<'_>) -> Result<Found> {
    let paths = match paths {
        [folder] if folder.is_dir() => files_in(folder)?,
        _ => paths.to_vec(),
    };
    let texts = paths.iter().map(|path| opener.read(path)).collect::<Result<Vec<_>>>()?;
    let [first, others @ ..] = &texts[..] else { return Err(malformed("no definition is named")) };
    let folder = paths[0].parent().unwrap_or(Path::new(""));
    match kind(&first.text) {
        Some(FileKind::Yaml) => kira::read(&texts, folder, opener),
        None => {
            Err(malformed("this is no definition of a family; for a table there are `check` and `improve`")
                .at(&first.name))
        }
        _ if !others.is_empty() => {
            Err(malformed("only Kira's and Reduze's definitions are several files").at(&others[0].name))
        }
        Some(FileKind::Config) => config::read(first, folder, opener),
        Some(FileKind::Start) => start::read(first),
        Some(FileKind::Script) => programs::read(&Script::read(first, opener)?, Some(folder), opener),
    }
}

impl Reader<'_> {
    /// Reads a definition: a project folder, its `config` folder or the two YAML files of Kira or
    /// Reduze; FIRE's start or configuration file; or a Wolfram Language file. It gets a field of its own.
    pub fn definition(&mut self, paths: &[PathBuf], selection: &Selection) -> Result<(Definition, Style)> {
        let mut opener = Opener { run: self.run(), opened: Vec::new() };
        self.run().report(crate::Event::Phase { name: "reading the definition", total: 0 });
        let found = find(paths, &mut opener)?;
        build::build(self, found, opener.opened, selection)
    }

    /// The integrals in a list of FIRE 7 whose entries may be sums. `None` if the source is no such list.
    pub(crate) fn integrals_in_sums(&self, source: &Source) -> Result<Option<Vec<Integral>>> {
        if source.0.length > limits::DEFINITION_BYTES {
            return Ok(None);
        }
        let list = Node::parse(&String::from_utf8_lossy(&source.text()?)).ok();
        let renamed = |integral: Integral| Integral::new(self.renamed(integral.family()), integral.indices());
        Ok(list
            .as_ref()
            .and_then(fire_files::integrals_in_sums)
            .map(|integrals| integrals.into_iter().map(renamed).collect()))
    }

    /// Reads a definition from values that a kernel has evaluated.
    pub(crate) fn definition_of(&mut self, script: &Script, selection: &Selection) -> Result<(Definition, Style)> {
        let found = programs::read(script, None, &mut Opener { run: self.run(), opened: Vec::new() })?;
        build::build(self, found, Vec::new(), selection)
    }
}
