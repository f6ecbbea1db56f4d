//! What the commands share: standard output, and the summary.

use std::io::Write;
use std::process::Stdio;

use filedescriptor::{FileDescriptor, StdioDescriptor};
use improve_masters::{Error, Result, workflow};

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

/// A request from the command line.
pub struct Session<'a> {
    pub shared: workflow::Session<'a>,
    pub is_quiet: bool,
    pub terminal: &'a Terminal,
    pub stdout: &'a Stdout,
}

impl<'a> std::ops::Deref for Session<'a> {
    type Target = workflow::Session<'a>;

    fn deref(&self) -> &workflow::Session<'a> {
        &self.shared
    }
}

impl Session<'_> {
    /// A line for each file that was asked for.
    pub fn written_lines(&self) -> impl Iterator<Item = String> {
        let files = self.files.written().filter(|path| path.is_file());
        files.map(|path| format!("Wrote {}.", path.display()))
    }

    /// By now the outputs are in place, so a failure to print is no failure of the command.
    pub fn summary(&self, text: &str) {
        self.terminal.end_phase();
        if self.is_quiet {
            return;
        }
        if self.files.writes_stdout() {
            let _ = std::io::stderr().write_all(printable(text).as_bytes());
        } else if let Err(error) = self.stdout.print(&printable(text)) {
            self.run.notice(format!("the work is done, but its summary is lost: {error}"));
        }
    }
}
