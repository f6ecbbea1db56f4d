//! What the commands share: standard output, reading and writing.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use filedescriptor::{FileDescriptor, StdioDescriptor};
use improve_masters::formats::{Families, List, Output, Reader, Source, Style};
use improve_masters::table::Table;
use improve_masters::{Error, ErrorKind, Integral, Result, Run};

use crate::arguments::Global;
use crate::files::{Files, names_stdout};
use crate::terminal::{Terminal, printable};

/// The real standard output. Whatever else is printed there, such as Symbolica's banner, goes to standard error.
pub struct Stdout(FileDescriptor);

impl Stdout {
    pub fn take_over() -> Result<Stdout> {
        let original = FileDescriptor::redirect_stdio(&std::io::stderr(), StdioDescriptor::Stdout);
        original.map(Stdout).map_err(|error| Error::file("standard output", error))
    }

    pub fn writer(&self) -> Result<FileDescriptor> {
        self.0.try_clone().map_err(|error| Error::file("standard output", error))
    }

    pub fn for_child(&self) -> std::io::Result<Stdio> {
        self.0.as_stdio().map_err(std::io::Error::other)
    }

    pub fn print(&self, text: &str) -> Result<()> {
        self.writer()?.write_all(text.as_bytes()).map_err(|error| Error::file("cannot write standard output", error))
    }
}

pub struct Session<'a> {
    pub global: &'a Global,
    pub run: &'a Run<'a>,
    pub terminal: &'a Terminal,
    pub stdout: Stdout,
    pub files: &'a Files<'a>,
}

impl Session<'_> {
    pub fn open(&self, paths: &[PathBuf]) -> Result<Vec<Source>> {
        self.terminal.report_phase("opening");
        paths.iter().map(|path| Source::open(path, self.run)).collect()
    }

    pub fn reader(&self) -> Result<Reader<'_>> {
        let mut reader = Reader::new(self.run);
        reader.rename_families(self.global.family.iter().cloned());
        if self.global.family_first {
            reader.take_family_first();
        }
        self.global.set.iter().try_for_each(|(name, value)| reader.set_variable(name, value))?;
        Ok(reader)
    }

    pub fn table(&self, sources: &[Source]) -> Result<(Table, Style)> {
        let mut reader = self.reader()?;
        let document = reader.table(sources)?;
        document.into_table(&reader.into_field(), self.run)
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

    pub fn create(&self, path: &Path) -> Result<Output> {
        if names_stdout(path) {
            Ok(Output::stream("standard output", self.stdout.writer()?))
        } else {
            Output::create(path)
        }
    }

    /// Outputs are opened before the work, so that a wrong path costs no time.
    pub fn create_if(&self, path: &Option<PathBuf>) -> Result<Option<Output>> {
        path.as_deref().map(|path| self.create(path)).transpose()
    }

    pub fn commit(&self, outputs: impl IntoIterator<Item = Output>) -> Result<()> {
        self.terminal.report_phase("saving");
        Output::commit(outputs)
    }

    /// By now the outputs are in place, so a failure to print is no failure of the command.
    pub fn summary(&self, text: &str) {
        self.terminal.end_phase();
        if self.global.quiet {
            return;
        }
        if self.files.writes_stdout() {
            let _ = std::io::stderr().write_all(printable(text).as_bytes());
        } else if let Err(error) = self.stdout.print(&printable(text)) {
            self.run.notice(format!("the work is done, but its summary is lost: {error}"));
        }
    }
}
