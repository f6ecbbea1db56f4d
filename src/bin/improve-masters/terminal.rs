//! Progress bars, timed phases and notices, all on standard error.

use std::collections::BTreeSet;
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use improve_masters::{Event, Monitor};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use parking_lot::Mutex;

use crate::arguments::Global;

/// A phase shorter than this shows no bar. It would only flicker.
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
    /// Several steps may come upon the same thing, and it is told once.
    notices: Mutex<BTreeSet<String>>,
}

/// Text from a file or a file's name must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// By the clock, since one step of a phase, such as a hard sector, may take long.
fn show_later(bar: &ProgressBar) {
    let template =
        if bar.length() == Some(0) { "{msg} {pos} {elapsed}" } else { "{msg} [{bar:30}] {percent}% {elapsed}" };
    bar.set_style(ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> "));
    let bar = bar.downgrade();
    let _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(BAR_AFTER);
        if let Some(bar) = bar.upgrade().filter(|bar| !bar.is_finished()) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(BAR_AFTER);
        }
    });
}

impl Terminal {
    pub fn new(global: &Global) -> Terminal {
        let draws = !global.quiet && std::io::stderr().is_terminal();
        Terminal {
            verbose: global.verbose,
            quiet: global.quiet,
            draws,
            phase: Mutex::new(None),
            notices: Mutex::default(),
        }
    }

    fn line(&self, text: &str) {
        let write = || drop(writeln!(std::io::stderr(), "{}", printable(text)));
        match &*self.phase.lock() {
            Some(phase) => phase.bar.suspend(write),
            None => write(),
        }
    }

    pub fn is_verbose(&self) -> bool {
        self.verbose
    }

    pub fn verbose(&self, text: &str) {
        if self.verbose {
            self.line(text);
        }
    }

    pub fn end_phase(&self) {
        let Some(phase) = self.phase.lock().take() else { return };
        phase.bar.finish_and_clear();
        self.verbose(&format!("{:>9.3} s  {}", phase.started.elapsed().as_secs_f64(), phase.name));
    }
}

impl Monitor for Terminal {
    fn option(&self, name: &str) -> String {
        format!("--{name}")
    }

    fn report(&self, event: Event<'_>) {
        match event {
            Event::Phase { name, total } => {
                self.end_phase();
                let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden()).with_message(name);
                if self.draws {
                    show_later(&bar);
                }
                *self.phase.lock() = Some(Phase { name, started: Instant::now(), bar });
            }
            Event::Advance(amount) if self.draws => self.phase.lock().iter().for_each(|phase| phase.bar.inc(amount)),
            Event::Notice(text) if !self.quiet && self.notices.lock().insert(text.to_owned()) => {
                self.line(&format!("note: {text}"))
            }
            _ => {}
        }
    }
}
