//! The files that a request names, and whether it would destroy any.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use crate::{Error, ErrorKind, Result};

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// The files that a request reads and writes.
#[derive(Default)]
pub struct Files {
    /// Inputs that the result may replace, because it says the same.
    pub replaceable: Vec<PathBuf>,
    /// All other inputs.
    pub inputs: Vec<PathBuf>,
    /// A whole table or amplitude.
    pub result: Option<PathBuf>,
    /// All other outputs.
    pub outputs: Vec<PathBuf>,
}

impl Files {
    fn read(&self) -> impl Iterator<Item = &Path> {
        self.replaceable.iter().chain(&self.inputs).map(PathBuf::as_path)
    }

    /// Every output.
    pub fn written(&self) -> impl Iterator<Item = &Path> {
        self.outputs.iter().chain(&self.result).map(PathBuf::as_path)
    }

    /// Refuses an output that would replace one of these files, which a definition has led to.
    pub(super) fn protect(&self, inputs: &[String]) -> Result<()> {
        let inputs = inputs.iter().map(PathBuf::from).collect();
        let outputs = self.written().map(Path::to_owned).collect();
        Files { inputs, outputs, ..Files::default() }.refuse_clashes()
    }

    /// Whether the request names this file, to read or to write it.
    pub(super) fn names(&self, path: &Path) -> bool {
        self.read().chain(self.written()).any(|named| identity(named).is_some_and(|id| Some(id) == identity(path)))
    }

    /// Whether a result goes to standard output.
    pub fn writes_stdout(&self) -> bool {
        self.written().any(names_stdout)
    }

    /// Whether any of them is a pipe or a device.
    pub fn has_streams(&self) -> bool {
        self.read()
            .chain(self.written())
            .any(|path| is_dash(path) || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir()))
    }

    /// Refuses a request that would overwrite one of its own inputs or outputs with something else.
    pub fn refuse_clashes(&self) -> Result<()> {
        let clash = |message: String| Err(Error::new(ErrorKind::Argument, message));
        if self.read().filter(|path| is_dash(path)).count() > 1 {
            return clash("standard input can be read only once".into());
        }
        if self.written().filter(|path| names_stdout(path)).count() > 1 {
            return clash("only one result can go to standard output".into());
        }
        for (position, output) in self.written().enumerate() {
            let Some(target) = identity(output) else { continue };
            let replaceable = if position == self.outputs.len() { self.replaceable.len() } else { 0 };
            if self.written().take(position).any(|other| identity(other).as_ref() == Some(&target)) {
                return clash(format!("{} is named for two outputs", output.display()));
            }
            if self.read().skip(replaceable).any(|input| identity(input).as_ref() == Some(&target)) {
                return clash(format!(
                    "{} is an input, and would be overwritten with something else",
                    output.display()
                ));
            }
        }
        Ok(())
    }
}

pub fn names_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

/// One name for a regular file, whether it exists yet or not.
fn identity(path: &Path) -> Option<PathBuf> {
    if names_stdout(path) || path.metadata().is_ok_and(|file| !file.is_file()) {
        return None;
    }
    let absolute = std::path::absolute(path).ok()?;
    path.canonicalize().ok().or_else(|| Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?)))
}

/// Whether further files can be named after it.
pub fn takes_siblings(path: &Path) -> bool {
    !names_stdout(path) && path.metadata().ok().is_none_or(|file| file.is_file())
}

/// The name of a file that goes beside an output.
pub fn sibling(path: &Path, ending: impl Display) -> PathBuf {
    PathBuf::from(format!("{}.{ending}", path.display()))
}
