//! What the kernel is told. Each reply is a whole WXF message: a list that starts with its kind.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::export::Wxf;
use crate::formats::report::{Detail, sector_text};
use crate::{Error, ErrorKind, Event, Monitor};

/// A phase that takes longer prints its progress this often. A notebook keeps every line, so more often would fill it.
const PROGRESS_EVERY: Duration = Duration::from_secs(2);

fn reply(kind: &str, items: impl IntoIterator<Item = Wxf>) -> Vec<u8> {
    [b"8:", &Wxf::list([Wxf::string(kind)].into_iter().chain(items)).0[..]].concat()
}

/// A job has begun, and has this number.
pub fn started(job: i64) -> Vec<u8> {
    reply("Started", [Wxf::integer(job)])
}

/// The job has nothing to say yet.
pub fn waiting() -> Vec<u8> {
    reply("Waiting", [])
}

/// The job has failed. The error's kind picks the package's message.
pub fn failure(error: &Error) -> Vec<u8> {
    let tag = match error.kind() {
        ErrorKind::Malformed => "malformed",
        ErrorKind::Inexact => "inexact",
        ErrorKind::Radical => "radical",
        ErrorKind::ZeroDenominator => "zeroden",
        ErrorKind::Inconsistent => "inconsistent",
        ErrorKind::Exchange => "exchange",
        ErrorKind::Limit => "limit",
        ErrorKind::File => "file",
        ErrorKind::Engine => "engine",
        ErrorKind::Argument => "badarg",
        ErrorKind::Version => "version",
        ErrorKind::Unlucky => "unlucky",
        ErrorKind::Cancelled | ErrorKind::Internal => "internal",
    };
    reply("Failure", [Wxf::string(tag), Wxf::string(&error.to_string())])
}

pub(super) fn result(parts: [Wxf; 2]) -> Vec<u8> {
    reply("Result", parts)
}

pub(super) fn print(text: &str) -> Vec<u8> {
    reply("Print", [Wxf::string(text)])
}

pub(super) fn warning(tag: &str, text: &str) -> Vec<u8> {
    reply("Warning", [Wxf::string(tag), Wxf::string(text)])
}

/// Whether nothing follows this reply.
pub(super) fn is_last(message: &[u8]) -> bool {
    let start = &message[..message.len().min(20)];
    ["Result", "Failure"].iter().any(|kind| memchr::memmem::find(start, &Wxf::string(kind).0) == Some(10))
}

struct Progress {
    name: &'static str,
    done: u64,
    total: u64,
    printed: Instant,
}

/// Turns events into lines to print.
pub(super) struct Printer<'a> {
    print: &'a (dyn Fn(&str) + Sync),
    cancelled: &'a (dyn Fn() -> bool + Sync),
    progress: Mutex<Progress>,
    /// Several steps may come upon the same thing, and it is told once.
    notices: Mutex<BTreeSet<String>>,
}

impl<'a> Printer<'a> {
    pub fn new(print: &'a (dyn Fn(&str) + Sync), cancelled: &'a (dyn Fn() -> bool + Sync)) -> Printer<'a> {
        Printer {
            print,
            cancelled,
            progress: Mutex::new(Progress { name: "", done: 0, total: 0, printed: Instant::now() }),
            notices: Mutex::default(),
        }
    }
}

impl Monitor for Printer<'_> {
    fn report(&self, event: Event<'_>) {
        let mut progress = self.progress.lock();
        match event {
            Event::Phase { name, total } => *progress = Progress { name, done: 0, total, ..*progress },
            Event::Advance(amount) => {
                progress.done += amount;
                if progress.printed.elapsed() > PROGRESS_EVERY {
                    (self.print)(&match (100 * progress.done).checked_div(progress.total) {
                        Some(share) => format!("{}: {}%", progress.name, share.min(100)),
                        None => format!("{}: step {}", progress.name, progress.done),
                    });
                    progress.printed = Instant::now();
                }
            }
            Event::Searched(sector) => (self.print)(&sector_text(sector, Detail::Full)),
            Event::Notice(text) if self.notices.lock().insert(text.to_owned()) => (self.print)(text),
            _ => {}
        }
    }

    fn option(&self, name: &str) -> String {
        let name = if name == "top" { "top-sectors" } else { name };
        let capitalised = name.split('-').map(|word| word[..1].to_uppercase() + &word[1..]);
        format!("the option \"{}\"", capitalised.collect::<String>())
    }

    fn cancelled(&self) -> bool {
        (self.cancelled)()
    }
}
