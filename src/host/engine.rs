//! Choosing an engine without putting the calling process at risk.
//!
//! An unlicensed Symbolica aborts its process if another runs on the machine: at its start, or at
//! any later moment, since it gives up and retakes its port every second. No check beforehand can
//! rule that out. So Symbolica only ever runs in a child process, which may be lost, and the
//! check here just spares the attempt when it is bound to fail.

use std::fs::{File, TryLockError};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::process::ExitStatus;
use std::time::Duration;

pub use super::memory::usable_memory;
use crate::{Engine, Error, ErrorKind, Result};

/// Set for a child process that may start Symbolica, because its parent will survive it.
pub const EXPENDABLE: &str = "IMPROVE_MASTERS_EXPENDABLE";

/// The port by which an unlicensed Symbolica notices another instance.
const SYMBOLICA_PORT: u16 = 12011;
const BUSY: &str = "another unlicensed Symbolica is running on this machine";

/// The engine that the user asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EngineChoice {
    /// Symbolica if it can start and give the threads asked for, otherwise FLINT
    #[default]
    Auto,
    /// Symbolica; without a key: non-commercial, one instance and one core per machine
    Symbolica,
    /// FLINT
    Flint,
}

crate::base::named::names!(EngineChoice {
    Auto: ["auto"], "Symbolica if it can start and give the threads asked for, otherwise FLINT";
    Symbolica: ["symbolica"], "Symbolica; without a key: non-commercial, one instance and one core per machine";
    Flint: ["flint"], "FLINT";
});

/// What to do about a choice.
pub enum Plan {
    /// Use FLINT, and tell the user why if it is a fallback.
    Flint(Engine, Option<String>),
    /// Start Symbolica in a child process, and keep the turn until it ends.
    Symbolica(Turn),
}

/// Keeps other runs of this program from starting Symbolica at the same moment.
pub struct Turn {
    _lock: Option<File>,
    restricted: bool,
}

impl EngineChoice {
    /// Decides, given the number of threads if the user named one.
    pub fn plan(self, threads: Option<usize>) -> Result<Plan> {
        match (self, Engine::flint()) {
            (EngineChoice::Flint, Some(flint)) => return Ok(Plan::Flint(flint, None)),
            (EngineChoice::Flint, None) => return Err(Error::new(ErrorKind::Engine, "this build has no FLINT")),
            (EngineChoice::Auto, Some(flint)) if !Engine::HAS_SYMBOLICA => return Ok(Plan::Flint(flint, None)),
            _ => {}
        }
        if !Engine::HAS_SYMBOLICA {
            return self.without_symbolica("this build does not include it");
        }
        if std::env::var_os("SYMBOLICA_LICENSE").is_some() {
            return Ok(Plan::Symbolica(Turn { _lock: None, restricted: false }));
        }
        if threads.is_some_and(|threads| threads > 1) {
            return self.without_symbolica("without a key it may use only one core");
        }
        Turn::take().map_or_else(|| self.without_symbolica(BUSY), |turn| Ok(Plan::Symbolica(turn)))
    }

    /// The choice for work on a definition. That needs little of an engine and gains from every
    /// core, so Symbolica is started only if it is asked for by name or is the only one.
    pub fn for_definitions(self) -> EngineChoice {
        if self == EngineChoice::Auto && Engine::flint().is_some() { EngineChoice::Flint } else { self }
    }

    /// FLINT if the choice allows it, and otherwise an error that gives the reason.
    pub fn without_symbolica(self, reason: &str) -> Result<Plan> {
        match Engine::flint() {
            Some(flint) if self == EngineChoice::Auto => {
                Ok(Plan::Flint(flint, Some(format!("using FLINT, not Symbolica: {reason}"))))
            }
            Some(_) => Err(Error::new(
                ErrorKind::Engine,
                format!("cannot use Symbolica: {reason}; choose the engine flint or auto"),
            )),
            None => Err(Error::new(ErrorKind::Engine, format!("cannot use Symbolica: {reason}"))),
        }
    }
}

/// Starts Symbolica in this process, which must be one that may be lost.
pub fn start_symbolica() -> Result<Engine> {
    Engine::symbolica().ok_or_else(|| Error::new(ErrorKind::Engine, "this build does not include Symbolica"))
}

/// Why a child that ran Symbolica was lost, if it ended by an abort.
pub fn aborted(status: ExitStatus) -> Option<&'static str> {
    #[cfg(unix)]
    let aborted = std::os::unix::process::ExitStatusExt::signal(&status) == Some(libc::SIGABRT);
    #[cfg(not(unix))]
    let aborted = status.code() == Some(0xC000_0409_u32 as i32);
    aborted.then_some("it stopped its process, as it does when a second instance starts or memory runs out")
}

/// The number of threads when the user names none.
pub fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Turn {
    /// Whether Symbolica will run without a key.
    pub fn is_restricted(&self) -> bool {
        self.restricted
    }

    fn take() -> Option<Turn> {
        let path = std::env::temp_dir().join("improve-masters-symbolica.lock");
        // It may be another user's, so it is never written to. Without it, the port alone decides.
        let lock = File::create_new(&path).ok().or_else(|| path.is_file().then(|| File::open(&path).ok()).flatten());
        if lock.as_ref().is_some_and(|lock| matches!(lock.try_lock(), Err(TryLockError::WouldBlock))) {
            return None;
        }
        let port = std::env::var("SYMBOLICA_PORT").ok().and_then(|port| port.parse().ok()).unwrap_or(SYMBOLICA_PORT);
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, port));
        // Knock before binding: holding the port at the wrong moment would abort the other program.
        let free = TcpStream::connect_timeout(&address, Duration::from_millis(50)).is_err()
            && TcpListener::bind(address).is_ok();
        free.then_some(Turn { _lock: lock, restricted: true })
    }
}
