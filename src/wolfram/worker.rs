//! Answering one request, in whichever process.

use std::io::{Read, Write};
use std::path::Path;

use parking_lot::{Mutex, RwLock};

use super::import::Importer;
use super::operations::Call;
use super::reply::{self, Printer};
use super::request::KernelRequest;
use crate::engine::{EXPENDABLE, all_cores, start_symbolica, usable_memory};
use crate::formats::abandon_outputs_and_exit;
use crate::{Engine, Error, ErrorKind, Result, Run, catch_panic};

/// Makes the program a worker for the LibraryLink library. The name of the request's file follows it.
pub const WORKER_ARGUMENT: &str = "--serve-wolfram";

/// Computes on this thread, and sends the replies. The last is a result or a failure, whatever the request holds.
pub fn answer(message: &[u8], engine: Engine, send: &(dyn Fn(Vec<u8>) + Sync), cancelled: &(dyn Fn() -> bool + Sync)) {
    let importer = RwLock::new(Importer::default());
    let outcome = catch_panic(|| {
        let request = KernelRequest::decode(message)?;
        let quiet = request.quiet()?;
        let print = |text: &str| {
            if !quiet {
                send(reply::print(&importer.read().readable(text)));
            }
        };
        let warn = |tag: &str, text: &str| send(reply::warning(tag, &importer.read().readable(text)));
        let printer = Printer::new(&print, cancelled);
        let run = Run::new(engine, request.threads()?.unwrap_or_else(all_cores), &printer).with_memory(usable_memory());
        let files = request.files()?;
        files.refuse_clashes()?;
        Call { request: &request, importer: &importer, run: &run, files: &files, warn: &warn }.perform()
    });
    send(outcome.map_or_else(
        |error| reply::failure(&Error::new(error.kind(), importer.read().readable(&error.to_string()))),
        reply::result,
    ));
}

/// The life of a worker process: it writes each reply after its length, and ends at once if `lifeline` does.
pub fn serve_as_worker(
    request: &Path,
    mut lifeline: impl Read + Send + 'static,
    replies: impl Write + Send,
) -> Result<()> {
    let message = std::fs::read(request).map_err(|error| Error::file(request.display(), error))?;
    std::thread::spawn(move || {
        let _ = std::io::copy(&mut lifeline, &mut std::io::sink());
        abandon_outputs_and_exit(0)
    });
    let engine = match std::env::var_os(EXPENDABLE) {
        Some(_) => start_symbolica(),
        None => Engine::flint().ok_or_else(|| Error::new(ErrorKind::Engine, "the worker program has no FLINT")),
    };
    let replies = Mutex::new(replies);
    let send = |reply: Vec<u8>| {
        let mut replies = replies.lock();
        // If the library has stopped listening, the lifeline ends this process.
        let _ = replies.write_all(&(reply.len() as u64).to_le_bytes()).and_then(|()| replies.write_all(&reply));
    };
    match engine {
        Ok(engine) => answer(&message, engine, &send, &|| false),
        Err(error) => send(reply::failure(&error)),
    }
    Ok(())
}
