//! Starting the engine. Symbolica may abort its process, so it runs in a copy of this one.

use std::path::Path;

use improve_masters::engine::{self, EXPENDABLE, EngineChoice, Plan};
use improve_masters::formats::remove_leftovers;
use improve_masters::workflow::Files;
use improve_masters::{Engine, Error, ErrorKind, Event, Monitor, Result, wolfram};

use super::child::{self, INTERRUPTED, handle_signals};
use crate::arguments::Global;

use crate::console::Stdout;
use crate::terminal::Terminal;

pub enum Start {
    Here(Engine, usize),
    DoneByChild(u8),
}

pub fn engine(
    choice: EngineChoice,
    global: &Global,
    files: &Files,
    stdout: &Stdout,
    terminal: &Terminal,
) -> Result<Start> {
    handle_signals();
    let asked = global.threads.map(usize::from);
    let threads = asked.unwrap_or_else(engine::all_cores);
    if std::env::var_os(EXPENDABLE).is_some() {
        return Ok(Start::Here(engine::start_symbolica()?, threads));
    }
    let mut plan = choice.plan(asked)?;
    loop {
        let turn = match plan {
            Plan::Symbolica(turn) => turn,
            Plan::Flint(engine, notice) => {
                super::memory::survive_aborts();
                notice.inspect(|notice| terminal.report(Event::Notice(notice)));
                return Ok(Start::Here(engine, threads));
            }
        };
        let mut child = match child::spawn(stdout) {
            Ok(child) => child,
            Err(error) => {
                plan = choice.without_symbolica(&format!("no process could be started for it ({error})"))?;
                continue;
            }
        };
        let (status, interrupted) =
            child::wait(&mut child).map_err(|error| Error::new(ErrorKind::Internal, error.to_string()))?;
        drop(turn);
        if status.code().is_none() || engine::aborted(status).is_some() {
            files.written().for_each(|output| remove_leftovers(output, child.id()));
            if interrupted {
                return Ok(Start::DoneByChild(INTERRUPTED));
            }
        }
        plan = match (engine::aborted(status), status.code()) {
            // What went through a pipe cannot be read or written a second time.
            (Some(reason), _) if files.has_streams() => {
                return Err(Error::new(
                    ErrorKind::Engine,
                    format!("Symbolica failed: {reason}; run again with --engine flint"),
                ));
            }
            (Some(reason), _) => choice.without_symbolica(reason)?,
            (None, Some(code)) => return Ok(Start::DoneByChild(code as u8)),
            (None, None) => {
                return Err(Error::new(ErrorKind::Engine, format!("the computation was ended by {status}")));
            }
        };
    }
}

/// Answers one request of the LibraryLink library, which reads the replies from standard output.
pub fn serve_the_kernel(request: &Path) -> Result<()> {
    handle_signals();
    wolfram::serve_as_worker(request, std::io::stdin(), Stdout::take_over()?.writer()?)
}
