//! The files of a definition as text.

use std::path::Path;

use crate::formats::Source;
use crate::{Error, ErrorKind, Result, Run, limits};

/// A file of a definition.
pub struct FileText {
    pub name: String,
    pub text: String,
    /// The first line that is indented with a tab. The text has blanks in their place.
    pub first_tab: Option<usize>,
}

/// Opens files, and remembers which.
pub struct Opener<'a> {
    pub run: &'a Run<'a>,
    pub opened: Vec<String>,
}

impl Opener<'_> {
    pub fn read(&mut self, path: &Path) -> Result<FileText> {
        let source = Source::open(path, self.run)?;
        let name = source.name().to_owned();
        if source.0.length > limits::DEFINITION_BYTES {
            let message = format!("a definition above the limit of {} MiB", limits::DEFINITION_BYTES >> 20);
            return Err(Error::new(ErrorKind::Limit, message).at(name));
        }
        let bytes = source.text()?;
        self.opened.push(name.clone());
        // A legacy code page can only show in comments, or else the syntax is wrong.
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "");
        let first_tab =
            text.lines().position(|line| line.trim_start_matches(' ').starts_with('\t')).map(|line| line + 1);
        Ok(FileText { name, first_tab, text: text.replace(['\t', '\u{a0}'], " ") })
    }

    pub fn read_if_there(&mut self, path: &Path) -> Result<Option<FileText>> {
        path.is_file().then(|| self.read(path)).transpose()
    }
}
