//! The program `improve-masters`.

#![deny(unsafe_code)]

mod arguments;
mod commands;
mod console;
mod manual;
mod process;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use arguments::{Apply, Arguments, Command, Insert};
use clap::Parser;
use console::{Console, Stdout};
use improve_masters::formats::{Output, is_definition};
use improve_masters::workflow::{Reading, Session};
use improve_masters::{Error, ErrorKind, Result, Run, catch_panic, limits, wolfram};
use process::os;
use process::start::{self, Start};
use terminal::Terminal;

/// The exit status when bad denominators remain or two tables differ.
const NOT_GOOD: u8 = 1;
/// The exit status after an error.
const ERROR: u8 = 2;

fn main() -> ExitCode {
    // A panic is reported once, as an error.
    std::panic::set_hook(Box::new(|_| {}));
    let thread = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(|| catch_panic(run));
    let failed = |cause: String| Error::new(ErrorKind::Internal, format!("cannot run a thread: {cause}"));
    let outcome = thread
        .map_err(|error| failed(error.to_string()))
        .and_then(|thread| thread.join().map_err(|_| failed("panic".into()))?);
    ExitCode::from(outcome.unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {}", terminal::printable(&error.to_string()));
        ERROR
    }))
}

fn run() -> Result<u8> {
    if let [_, flag, request] = &std::env::args_os().collect::<Vec<_>>()[..]
        && flag == wolfram::WORKER_ARGUMENT
    {
        return start::serve_the_kernel(request.as_ref()).map(|()| 0);
    }
    let Arguments { command, global } = Arguments::parse();
    let stdout = Stdout::take_over()?;
    match command {
        Command::Completions { shell } => return stdout.print(&manual::completions(shell)).map(|()| 0),
        Command::Man => return stdout.print(&manual::man_page()).map(|()| 0),
        _ => {}
    }
    let files = command.files();
    files.refuse_clashes()?;

    let terminal = Terminal::new(&global);
    let is_for_definition = match &command {
        Command::Sectors(sectors) => is_definition(&sectors.files[0]),
        Command::Relations(relations) => !relations.quick,
        Command::Apply(Apply { computing, .. }) | Command::Insert(Insert { computing, .. }) => {
            !computing.definition.is_empty()
        }
        other => matches!(other, Command::Choose(_) | Command::Reduce(_)),
    };
    if is_for_definition {
        os::keep_freed_memory();
    }
    let choice = if is_for_definition { global.engine.for_definitions() } else { global.engine };
    let (engine, threads) = match start::engine(choice, &global, &files, &stdout, &terminal)? {
        Start::Here(engine, threads) => (engine, threads),
        Start::DoneByChild(status) => return Ok(status),
    };
    let run = Run::new(engine, threads, &terminal).with_memory(improve_masters::engine::usable_memory());
    terminal.verbose(&format!("engine {}, threads {}", run.engine().name(), run.threads()));
    let reading = Reading { renames: global.family, family_first: global.family_first, settings: global.set };
    let open_stdout = || Ok(Output::stream("standard output", stdout.writer()?));
    let session = Session { run: &run, files: &files, reading, stdout: Some(&open_stdout) };
    let console = Console { session, is_quiet: global.quiet, terminal: &terminal, stdout: &stdout };
    let good = commands::perform(&console, &command, is_for_definition);
    terminal.end_phase();
    Ok(if good? { 0 } else { NOT_GOOD })
}
