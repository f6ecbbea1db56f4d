//! What the commands share: standard output, and the summary.

use std::fmt::Display;
use std::io::Write;
use std::process::Stdio;

use filedescriptor::{FileDescriptor, StdioDescriptor};
use improve_masters::formats::report::{Detail, Report};
use improve_masters::workflow::Session;
use improve_masters::{Error, Result};
use itertools::Itertools;

use crate::arguments::Telling;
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

/// The session of one command, and the place for its summary.
pub struct Console<'a> {
    pub session: Session<'a>,
    pub is_quiet: bool,
    pub terminal: &'a Terminal,
    pub stdout: &'a Stdout,
}

fn as_lines(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).join("")
}

impl Console<'_> {
    /// A line for each file that was asked for.
    pub fn written_lines(&self) -> impl Iterator<Item = String> {
        let files = self.session.files.written().filter(|path| path.is_file());
        files.map(|path| format!("Wrote {}.", path.display()))
    }

    /// Prints the result of a command that writes no file.
    pub fn print_lines(&self, items: impl IntoIterator<Item = impl Display>) -> Result<()> {
        self.stdout.print(&as_lines(items))
    }

    /// By now the outputs are in place, so a failure to print is no failure of the command.
    fn summary(&self, text: &str) {
        self.terminal.end_phase();
        if self.is_quiet {
            return;
        }
        if self.session.files.writes_stdout() {
            let _ = std::io::stderr().write_all(printable(text).as_bytes());
        } else if let Err(error) = self.stdout.print(&printable(text)) {
            self.session.run.notice(format!("the work is done, but its summary is lost: {error}"));
        }
    }

    pub fn summary_lines(&self, lines: impl IntoIterator<Item = impl Display>) {
        self.summary(&as_lines(lines));
    }

    /// Sums up the findings, and says whether they are good.
    pub fn conclude(&self, report: &Report<'_>, telling: &Telling) -> bool {
        if !telling.json {
            self.summary(&report.text(if telling.full { Detail::Full } else { Detail::Short }));
        }
        if telling.strict { report.findings.is_strictly_good() } else { report.findings.is_good() }
    }
}
