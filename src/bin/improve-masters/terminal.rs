//! Progress bars, timed phases and notices, all on standard error.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use improve_masters::{Event, Monitor};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use parking_lot::Mutex;

use crate::arguments::Global;

/// A phase shorter than this shows no bar.
const BAR_AFTER: Duration = Duration::from_millis(300);

struct Phase {
    name: &'static str,
    started: Instant,
    bar: ProgressBar,
}

pub struct Terminal {
    verbose: bool,
    quiet: bool,
    draws: bool,
    phase: Mutex<Option<Phase>>,
}

/// Text from a file or a file's name must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

impl Terminal {
    pub fn new(global: &Global) -> Terminal {
        let draws = !global.quiet && std::io::stderr().is_terminal();
        Terminal { verbose: global.verbose, quiet: global.quiet, draws, phase: Mutex::new(None) }
    }

    fn line(&self, text: &str) {
        let write = || drop(writeln!(std::io::stderr(), "{}", printable(text)));
        match &*self.phase.lock() {
            Some(phase) => phase.bar.suspend(write),
            None => write(),
        }
    }

    pub fn verbose(&self, text: &str) {
        if self.verbose {
            self.line(text);
        }
    }

    /// Begins a phase of unknown length.
    pub fn report_phase(&self, name: &'static str) {
        self.report(Event::Phase { name, total: 0 });
    }

    pub fn end_phase(&self) {
        let Some(phase) = self.phase.lock().take() else { return };
        phase.bar.finish_and_clear();
        self.verbose(&format!("{:>9.3} s  {}", phase.started.elapsed().as_secs_f64(), phase.name));
    }
}

impl Monitor for Terminal {
    fn report(&self, event: Event<'_>) {
        match event {
            Event::Phase { name, total } => {
                self.end_phase();
                let style =
                    ProgressStyle::with_template("{msg} [{bar:30}] {percent}% {elapsed}").expect("a valid template");
                let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
                let bar = bar.with_style(style.progress_chars("=> ")).with_message(name);
                *self.phase.lock() = Some(Phase { name, started: Instant::now(), bar });
            }
            Event::Advance(amount) if self.draws => {
                if let Some(Phase { started, bar, .. }) = &*self.phase.lock() {
                    if bar.is_hidden() && started.elapsed() > BAR_AFTER && bar.length() != Some(0) {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                    }
                    bar.inc(amount);
                }
            }
            Event::Notice(text) if !self.quiet => self.line(&format!("note: {text}")),
            _ => {}
        }
    }
}
