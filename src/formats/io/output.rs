//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::host::interrupt::{Watch, uninterrupted};
use crate::{Error, Result};

/// Tables run to gigabytes, so they are written in pieces that make a system call cheap.
const BUFFER: usize = 1 << 20;

/// Removes the unfinished output for `path` that another process left behind when it was lost.
pub fn remove_leftovers(path: &Path, process: u32) {
    let prefix = temporary_prefix(process);
    let entries = target_of(path).ok().and_then(|target| fs::read_dir(target.parent()?).ok());
    for entry in entries.into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(&prefix) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// With the host, because the nodes of a cluster share directories and repeat process ids.
fn temporary_prefix(process: u32) -> String {
    format!(".improve-masters-{}-{process}-", gethostname::gethostname().to_string_lossy())
}

/// Through a link, so that the link survives.
fn target_of(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|_| std::path::absolute(path))
}

enum Sink {
    Plain(Box<dyn Write + Send>),
    Gzip(flate2::write::GzEncoder<File>),
    Zstd(zstd::Encoder<'static, File>),
}

/// A temporary file, and the file it is to become.
struct Pending {
    temporary: TempPath,
    file: File,
    target: PathBuf,
    watch: Watch,
}

/// A destination. A file is written beside its target and renamed by [`Output::commit`];
/// dropped before that, it leaves no trace.
pub struct Output {
    name: String,
    sink: BufWriter<Sink>,
    pending: Option<Pending>,
}

impl Output {
    /// A file, compressed if its name ends in `.gz` or `.zst`. A device or a pipe is written directly.
    pub fn create(path: &Path) -> Result<Output> {
        let name = path.display().to_string();
        let open = || -> io::Result<(Sink, Option<Pending>)> {
            let existing = fs::metadata(path).ok();
            if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
                return Ok((Sink::Plain(Box::new(File::options().write(true).open(path)?)), None));
            }
            let pending = Pending::new(path, existing)?;
            let file = pending.file.try_clone()?;
            let sink = match path.extension().and_then(|extension| extension.to_str()) {
                Some("gz") => Sink::Gzip(flate2::write::GzEncoder::new(file, flate2::Compression::new(4))),
                Some("zst") => {
                    let mut encoder = zstd::Encoder::new(file, 0)?;
                    encoder.include_checksum(true)?;
                    Sink::Zstd(encoder)
                }
                _ => Sink::Plain(Box::new(file)),
            };
            Ok((sink, Some(pending)))
        };
        let (sink, pending) = open().map_err(|error| Error::file(format!("cannot write {name}"), error))?;
        Ok(Output { name, sink: BufWriter::with_capacity(BUFFER, sink), pending })
    }

    /// Any stream, such as standard output. `name` is for messages.
    pub fn stream(name: &str, stream: impl Write + Send + 'static) -> Output {
        Output {
            name: name.to_owned(),
            sink: BufWriter::with_capacity(BUFFER, Sink::Plain(Box::new(stream))),
            pending: None,
        }
    }

    /// Writes a text.
    pub fn put(&mut self, text: &str) -> Result<()> {
        self.write_all(text.as_bytes()).map_err(|error| self.failure(error))
    }

    pub(in crate::formats) fn failure(&self, error: io::Error) -> Error {
        Error::file(format!("cannot write {}", self.name), error)
    }

    /// Puts the outputs in place, but only once every one of them is safely written.
    pub fn commit(outputs: impl IntoIterator<Item = Output>) -> Result<()> {
        let mut ready = Vec::new();
        for Output { name, sink, pending } in outputs {
            let finish = || {
                match sink.into_inner().map_err(io::IntoInnerError::into_error)? {
                    Sink::Plain(mut stream) => stream.flush(),
                    Sink::Gzip(encoder) => encoder.finish().map(drop),
                    Sink::Zstd(encoder) => encoder.finish().map(drop),
                }?;
                pending.as_ref().map_or(Ok(()), |pending| pending.file.sync_all())
            };
            finish().map_err(|error| Error::file(format!("cannot write {name}"), error))?;
            ready.extend(pending.map(|pending| (name, pending)));
        }
        let (ready, _watches): (Vec<_>, Vec<_>) =
            ready.into_iter().map(|(name, pending)| ((name, pending.temporary, pending.target), pending.watch)).unzip();
        uninterrupted(|| {
            ready.into_iter().try_for_each(|(name, temporary, target)| {
                temporary.persist(target).map_err(|failed| Error::file(format!("cannot write {name}"), failed.error))
            })
        })
    }
}

impl Pending {
    fn new(path: &Path, existing: Option<fs::Metadata>) -> io::Result<Pending> {
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let target = target_of(path)?;
        let directory = target.parent().ok_or(io::ErrorKind::InvalidInput)?;
        if !directory.is_dir() {
            return Err(io::Error::new(io::ErrorKind::NotFound, "its directory does not exist"));
        }

        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let prefix = temporary_prefix(std::process::id());
        let (watch, (file, temporary)) = Watch::new(|| {
            let made = tempfile::Builder::new().prefix(&prefix).make_in(directory, create)?;
            Ok((made.path().to_owned(), made.into_parts()))
        })?;
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Pending { temporary, file, target, watch })
    }
}

impl Sink {
    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Sink::Plain(stream) => stream,
            Sink::Gzip(encoder) => encoder,
            Sink::Zstd(encoder) => encoder,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
