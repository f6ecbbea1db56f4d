//! Reading and writing with the options that all requests have.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::files::{Files, names_stdout};
use crate::formats::{Families, List, ListFormat, Output, Reader, Source, Style, are_lists};
use crate::table::Table;
use crate::{Error, ErrorKind, Event, Family, Integral, Result, Run};

/// How all input is read.
#[derive(Default)]
pub struct Reading {
    /// The old and the new name of each family that is renamed.
    pub renames: Vec<(Family, Family)>,
    /// Whether `B[n, ..]` is an integral of family `n`, as alibrary means it.
    pub family_first: bool,
    /// Each variable that is set, with its value. See [`Reader::set_variable`].
    pub settings: Vec<(String, String)>,
}

/// What all steps of one request share.
pub struct Session<'a> {
    /// The engine, the threads and the monitor.
    pub run: &'a Run<'a>,
    /// The files that the request names. None of them may clash.
    pub files: &'a Files,
    /// How the inputs are read.
    pub reading: Reading,
    /// Opens standard output, if the front end has one.
    pub stdout: Option<&'a (dyn Fn() -> Result<Output> + Sync)>,
}

impl<'a> Session<'a> {
    /// Opens files, or standard input.
    pub fn open(&self, paths: &[PathBuf]) -> Result<Vec<Source>> {
        self.run.report(Event::Phase { name: "opening", total: 0 });
        paths.iter().map(|path| Source::open(path, self.run)).collect()
    }

    /// A reader that has seen nothing.
    pub fn reader(&self) -> Result<Reader<'a>> {
        self.reader_on(self.run)
    }

    pub(super) fn reader_on<'r>(&self, run: &'r Run<'r>) -> Result<Reader<'r>> {
        let mut reader = Reader::new(run);
        reader.rename_families(self.reading.renames.iter().cloned());
        if self.reading.family_first {
            reader.take_family_first();
        }
        self.reading.settings.iter().try_for_each(|(name, value)| reader.set_variable(name, value))?;
        Ok(reader)
    }

    /// The sources as one table.
    pub fn table(&self, sources: &[Source]) -> Result<(Table, Style)> {
        let mut reader = self.reader()?;
        let document = reader.table(sources)?;
        document.into_table(&reader.into_field(), self.run)
    }

    /// The sources as one list, unless they are tables.
    pub fn lists(&self, sources: &[Source]) -> Result<Option<List>> {
        if !are_lists(sources, self.run)? {
            return Ok(None);
        }
        let reader = self.reader()?;
        let lists: Vec<List> = sources.iter().map(|source| reader.list(source)).try_collect()?;
        let first = lists.iter().find_or_first(|list| !list.integrals.is_empty());
        let (format, style) = first.map_or((ListFormat::Fire, None), |list| (list.format, list.style.clone()));
        Ok(Some(List { integrals: lists.into_iter().flat_map(|list| list.integrals).collect(), format, style }))
    }

    /// A list whose families are those of the `members`, even if it was written for another program.
    pub fn list_for(&self, members: &[Integral], source: &Source) -> Result<List> {
        let families = Families::new(members);
        let mut list = self.reader()?.list(source)?;
        for integral in &mut list.integrals {
            *integral = Integral::new(families.recognise(integral.family()), integral.indices());
            let namesake = members.iter().find(|master| master.family() == integral.family());
            if let Some(master) = namesake.filter(|master| master.indices().len() != integral.indices().len()) {
                let message = format!("wrong index count: {integral} is not like {master}");
                return Err(Error::new(ErrorKind::Malformed, message).at(source.name()));
            }
        }
        Ok(list)
    }

    /// Outputs are opened before the work, so that a wrong path costs no time.
    pub fn create(&self, path: &Path) -> Result<Output> {
        self.stdout.filter(|_| names_stdout(path)).map_or_else(|| Output::create(path), |open| open())
    }

    /// Opens an output, if there is a path.
    pub fn create_if(&self, path: &Option<PathBuf>) -> Result<Option<Output>> {
        path.as_deref().map(|path| self.create(path)).transpose()
    }

    /// One whose name the user has not given. It replaces only what an earlier run `has_written`.
    pub(super) fn create_sibling(&self, path: &Path, has_written: bool, what: &str) -> Result<Output> {
        if (path.exists() && !has_written) || self.files.names(path) {
            return Err(Error::new(ErrorKind::Argument, format!("{what} would overwrite {}", path.display())));
        }
        self.create(path)
    }

    /// Puts the outputs in place.
    pub fn commit(&self, outputs: impl IntoIterator<Item = Output>) -> Result<()> {
        self.run.report(Event::Phase { name: "saving", total: 0 });
        Output::commit(outputs)
    }
}
