//! Input as UTF-8 text that can be read at any offset, however it was packed or encoded.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::table::Store;
use crate::{Error, ErrorKind, Result, Run, limits};

/// Unpacked text up to this size stays in memory; more goes to a temporary file. Definitions, lists and samples then
/// never touch the disk.
const IN_MEMORY: u64 = 8 << 20;
/// Bytes that are unpacked or scanned at a time: enough to make a system call cheap, and few enough for the cache.
const CHUNK: usize = 256 << 10;

/// One input. gzip, zstd and UTF-16 are recognised by their content.
#[derive(Clone)]
pub struct Source(pub(in crate::formats) Arc<Contents>);

pub(in crate::formats) struct Contents {
    pub name: String,
    pub length: u64,
    bytes: Bytes,
    /// Text that we wrote from the kernel's rules, one to a line. Its columns mean nothing to the user.
    generated: bool,
}

enum Bytes {
    Memory(Vec<u8>),
    File(File, Option<SystemTime>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Compression {
    None,
    Gzip,
    Zstd,
    Utf16 { big_endian: bool },
}

fn packing(start: &[u8]) -> Compression {
    match start {
        [0x1f, 0x8b, ..] => Compression::Gzip,
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Compression::Zstd,
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Compression::Utf16 { big_endian: false },
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Compression::Utf16 { big_endian: true },
        _ => Compression::None,
    }
}

/// Takes off one layer of packing.
fn unpacked<'a>(mut reader: Box<dyn Read + 'a>) -> io::Result<Box<dyn Read + 'a>> {
    let mut start = Vec::new();
    reader.by_ref().take(4).read_to_end(&mut start)?;
    let packing = packing(&start);
    let reader = io::Cursor::new(start).chain(reader);
    Ok(match packing {
        Compression::None => Box::new(reader),
        Compression::Gzip => Box::new(flate2::read::MultiGzDecoder::new(reader)),
        Compression::Zstd => Box::new(zstd::Decoder::new(reader)?),
        Compression::Utf16 { big_endian } => {
            let encoding = if big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
            Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(reader))
        }
    })
}

struct CountingReader<'a, R>(R, &'a Cell<u64>);

impl<R: Read> Read for CountingReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&length| self.1.set(self.1.get() + length as u64))
    }
}

impl Source {
    /// Opens a file, or standard input for `-`. A large plain file is read in place, so it must
    /// not be changed while the source lives; replacing it is harmless.
    pub fn open(path: &Path, run: &Run<'_>) -> Result<Source> {
        if path == Path::new("-") {
            return Source::from_reader("standard input", io::stdin().lock(), run);
        }
        let name = path.display().to_string();
        let failed = |error: io::Error| Error::file(&name, error);
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if metadata.is_file() && metadata.len() > IN_MEMORY {
            let mut start = [0; 4];
            read_at(&file, 0, &mut start).map_err(failed)?;
            if packing(&start) == Compression::None {
                return Ok(Source::new(name, metadata.len(), Bytes::File(file, metadata.modified().ok()), false));
            }
            io::Seek::rewind(&mut &file).map_err(failed)?;
        }
        Source::from_reader(&name, file, run)
    }

    /// Reads a stream to its end. `name` is for messages.
    pub fn from_reader(name: &str, reader: impl Read, run: &Run<'_>) -> Result<Source> {
        let unreadable = |error: io::Error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::file(name, "the compressed data end early: is the file truncated?"),
            _ => Error::file(name, error),
        };
        let no_room =
            |error| Error::file(name, format!("cannot unpack into {}: {error}", std::env::temp_dir().display()));
        let packed = Cell::new(0);
        let text = unpacked(Box::new(CountingReader(reader, &packed))).and_then(unpacked).map_err(unreadable)?;
        let mut text = io::BufReader::with_capacity(CHUNK, text);
        let mut memory = Vec::new();
        let mut file = None;
        let mut length = 0;
        loop {
            run.check_cancelled()?;
            let chunk = text.fill_buf().map_err(unreadable)?;
            if chunk.is_empty() {
                let bytes = file.map_or(Bytes::Memory(memory), |file| Bytes::File(file, None));
                return Ok(Source::new(name.to_owned(), length, bytes, false));
            }
            length += chunk.len() as u64;
            let allowed = packed
                .get()
                .saturating_mul(limits::COMPRESSION_RATIO)
                .clamp(limits::UNPACKED_FREELY, limits::UNPACKED_BYTES);
            if length > allowed {
                let ratio = limits::COMPRESSION_RATIO;
                let gigabytes = limits::UNPACKED_BYTES >> 30;
                let message = format!(
                    "unpacks past the limit of {ratio} times its size or {gigabytes} GiB; unpack it yourself if it is a table"
                );
                return Err(Error::new(ErrorKind::Limit, message).at(name));
            }
            if file.is_none() && length > IN_MEMORY {
                let spool: &mut File = file.insert(tempfile::tempfile().map_err(no_room)?);
                spool.write_all(&std::mem::take(&mut memory)).map_err(no_room)?;
            }
            match &mut file {
                Some(file) => file.write_all(chunk).map_err(no_room)?,
                None => memory.extend_from_slice(chunk),
            }
            let taken = chunk.len();
            text.consume(taken);
        }
    }

    /// Plain text in memory. `name` is for messages.
    pub fn from_text(name: &str, text: impl Into<Vec<u8>>) -> Source {
        let text = text.into();
        Source::new(name.to_owned(), text.len() as u64, Bytes::Memory(text), false)
    }

    /// Text with one rule to a line, from the second on, which messages name by number.
    pub(crate) fn generated(name: &str, text: Vec<u8>) -> Source {
        Source::new(name.to_owned(), text.len() as u64, Bytes::Memory(text), true)
    }

    fn new(name: String, length: u64, bytes: Bytes, generated: bool) -> Source {
        Source(Arc::new(Contents { name, length, bytes, generated }))
    }

    /// The whole text of the source.
    pub(crate) fn text(&self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        self.0.append(0, self.0.length as usize, &mut text).map(|()| text)
    }

    /// The bytes of its text.
    pub(crate) fn length(&self) -> u64 {
        self.0.length
    }

    /// The name of the source in messages.
    pub fn name(&self) -> &str {
        &self.0.name
    }
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        match std::os::windows::fs::FileExt::seek_read(file, &mut buffer[done..], offset + done as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            length => done += length,
        }
    }
    Ok(())
}

impl Contents {
    /// The line and column are counted only when an error needs them, by reading up to the offset again.
    fn line_and_column(&self, offset: u64) -> Result<(u64, u64)> {
        let mut line = 1;
        let mut column = 1;
        let mut previous = 0;
        let mut chunk = Vec::new();
        for start in (0..offset).step_by(CHUNK) {
            chunk.clear();
            self.append(start, CHUNK.min((offset - start) as usize), &mut chunk)?;
            for &byte in chunk.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&chunk) {
                match byte {
                    b'\n' if previous == b'\r' => {}
                    b'\n' | b'\r' => (line, column) = (line + 1, 1),
                    0x80..=0xbf => {}
                    _ => column += 1,
                }
                previous = byte;
            }
        }
        Ok((line, column))
    }
}

impl Store for Contents {
    fn append(&self, start: u64, length: usize, text: &mut Vec<u8>) -> Result<()> {
        text.try_reserve(length).map_err(|_| Error::new(ErrorKind::Limit, "out of memory").at(&self.name))?;
        match &self.bytes {
            Bytes::Memory(bytes) => text.extend_from_slice(&bytes[start as usize..][..length]),
            Bytes::File(file, modified) => {
                let end = text.len();
                text.resize(end + length, 0);
                let read = read_at(file, start, &mut text[end..]);
                if modified.is_some() && file.metadata().and_then(|now| now.modified()).ok() != *modified {
                    return Err(Error::file(&self.name, "the file changed while it was being read"));
                }
                read.map_err(|error| Error::file(&self.name, error))?;
            }
        }
        Ok(())
    }

    fn place(&self, offset: u64) -> String {
        match self.line_and_column(offset) {
            Ok((1, _)) if self.generated => self.name.clone(),
            Ok((line, _)) if self.generated => format!("{}, number {}", self.name, line - 1),
            Ok((line, column)) => format!("{}:{line}:{column}", self.name),
            Err(_) => self.name.clone(),
        }
    }
}
