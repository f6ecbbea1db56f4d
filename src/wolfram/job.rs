//! A request in progress, as the LibraryLink library holds it.

use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;
use std::process::{ChildStdin, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::Mutex;

use super::request::KernelRequest;
use super::{WORKER_ARGUMENT, answer, reply};
use crate::engine::{self, EXPENDABLE, EngineChoice, Plan};
use crate::formats::remove_leftovers;
use crate::{Engine, Error, ErrorKind, Result, catch_panic, limits};

/// A notebook never sees Symbolica's banner, so it is told this once.
const TERMS: &str =
    "Using Symbolica without a key: for non-commercial use, on one core. \"Engine\" -> \"flint\" has no such limits.";
static TERMS_ARE_TOLD: AtomicBool = AtomicBool::new(false);

/// A computation that runs beside the kernel. Dropping it cancels it and waits for its thread.
pub struct Job {
    replies: Mutex<mpsc::Receiver<Vec<u8>>>,
    control: Arc<Control>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Control {
    cancelled: AtomicBool,
    /// The worker ends when this closes, as it also does when the kernel dies. It is never
    /// written to, because writing to a dead worker would raise a signal in the kernel.
    lifeline: Mutex<Option<ChildStdin>>,
}

impl Job {
    /// Begins to answer a request.
    pub fn start(request: Vec<u8>) -> Result<Job> {
        let (sender, replies) = mpsc::channel();
        let control = Arc::new(Control::default());
        let supervisor = Supervisor { sender, control: control.clone() };
        let thread = thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(move || {
            if let Err(error) = catch_panic(|| supervisor.run(&request)) {
                supervisor.send(reply::failure(&error));
            }
        });
        let thread =
            thread.map_err(|error| Error::new(ErrorKind::Internal, format!("cannot start a thread: {error}")))?;
        Ok(Job { replies: Mutex::new(replies), control, thread: Some(thread) })
    }

    /// The next reply, or [`waiting`](super::waiting) if none comes within `patience`.
    pub fn poll(&self, patience: Duration) -> Vec<u8> {
        self.replies.lock().recv_timeout(patience).unwrap_or_else(|error| match error {
            mpsc::RecvTimeoutError::Timeout => reply::waiting(),
            mpsc::RecvTimeoutError::Disconnected => {
                reply::failure(&Error::new(ErrorKind::Internal, "the job has ended"))
            }
        })
    }

    /// Asks the job to stop, and says whether it has within `patience`.
    pub fn cancel(&self, patience: Duration) -> bool {
        self.control.cancelled.store(true, Ordering::SeqCst);
        self.control.lifeline.lock().take();
        let replies = self.replies.lock();
        loop {
            if let Err(error) = replies.recv_timeout(patience) {
                return error == mpsc::RecvTimeoutError::Disconnected;
            }
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.cancel(Duration::ZERO);
        self.thread.take().map(JoinHandle::join);
    }
}

struct Supervisor {
    sender: mpsc::Sender<Vec<u8>>,
    control: Arc<Control>,
}

enum WorkerEnd {
    /// The worker has sent this last reply.
    Answered(Vec<u8>),
    /// The worker ended without an answer. `said` is the last line that it wrote to standard error.
    Lost { process: u32, status: Option<ExitStatus>, said: String },
}

impl Supervisor {
    fn send(&self, reply: Vec<u8>) {
        let _ = self.sender.send(reply);
    }

    fn is_cancelled(&self) -> bool {
        self.control.cancelled.load(Ordering::SeqCst)
    }

    fn run(&self, message: &[u8]) -> Result<()> {
        let request = KernelRequest::decode(message)?;
        let choice = request.engine()?;
        let threads = request.threads()?;
        let quiet = request.quiet()?;
        let tell = |text: &str| {
            if !quiet {
                self.send(reply::print(text));
            }
        };
        if let Some(flint) = Engine::flint().filter(|_| choice != EngineChoice::Symbolica && request.only_rearranges())
        {
            self.compute_here(message, flint);
            return Ok(());
        }
        let program = request.path("Worker")?.unwrap_or_default();
        let choice = if request.solves_a_family() { choice.for_definitions() } else { choice };
        let mut plan = choice.plan(threads)?;
        while !self.is_cancelled() {
            let is_symbolica = matches!(plan, Plan::Symbolica(_));
            match &plan {
                Plan::Flint(_, Some(notice)) => tell(notice),
                Plan::Symbolica(turn)
                    if turn.is_restricted() && !quiet && !TERMS_ARE_TOLD.swap(true, Ordering::Relaxed) =>
                {
                    tell(TERMS)
                }
                _ => {}
            }
            plan = match (self.run_worker(&program, message, is_symbolica), plan) {
                (Ok(WorkerEnd::Answered(last)), plan) => {
                    // The next call must find Symbolica free.
                    drop(plan);
                    self.send(last);
                    break;
                }
                (Ok(WorkerEnd::Lost { process, status, said }), _) => {
                    request.files()?.written().for_each(|output| remove_leftovers(output, process));
                    match status.and_then(engine::aborted).filter(|_| is_symbolica) {
                        Some(reason) => choice.without_symbolica(reason)?,
                        None => {
                            let status = status.map_or("an unknown status".to_owned(), |status| status.to_string());
                            return Err(Error::new(
                                ErrorKind::Internal,
                                format!("the worker process ended with {status}. {said}"),
                            ));
                        }
                    }
                }
                (Err(error), Plan::Symbolica(_)) => {
                    choice.without_symbolica(&format!("cannot run {}: {error}", program.display()))?
                }
                (Err(_), Plan::Flint(flint, _)) => {
                    self.compute_here(message, flint);
                    break;
                }
            };
        }
        Ok(())
    }

    fn compute_here(&self, message: &[u8], engine: Engine) {
        answer(message, engine.clone(), &|reply| self.send(reply), &|| self.is_cancelled());
        engine.release_thread();
    }

    /// An error means that the worker did not start.
    fn run_worker(&self, program: &Path, message: &[u8], symbolica: bool) -> io::Result<WorkerEnd> {
        let mut request = tempfile::NamedTempFile::with_prefix("improve-masters-")?;
        let mut errors = tempfile::tempfile()?;
        request.write_all(message)?;
        let mut command = Command::new(program);
        command
            .arg(WORKER_ARGUMENT)
            .arg(request.path())
            .env_remove(EXPENDABLE)
            .envs(symbolica.then_some((EXPENDABLE, "1")));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors.try_clone()?);
        prepare(&mut command, program);
        let mut child = command.spawn()?;
        *self.control.lifeline.lock() = child.stdin.take();
        if self.is_cancelled() {
            self.control.lifeline.lock().take();
        }

        let mut replies = BufReader::new(child.stdout.take().expect("piped above"));
        let mut last = None;
        while let Some(reply) = last.is_none().then(|| read_reply(&mut replies)).flatten() {
            if reply::is_last(&reply) { last = Some(reply) } else { self.send(reply) }
        }
        self.control.lifeline.lock().take();
        drop(replies);
        let status = child.wait().ok();
        Ok(last.map(WorkerEnd::Answered).unwrap_or_else(|| {
            let mut said = String::new();
            let _ = errors.rewind().and_then(|()| errors.take(1 << 16).read_to_string(&mut said));
            let said = said.lines().rfind(|line| line.starts_with(char::is_alphabetic)).unwrap_or_default().to_owned();
            WorkerEnd::Lost { process: child.id(), status, said }
        }))
    }
}

fn read_reply(replies: &mut impl Read) -> Option<Vec<u8>> {
    let mut length = [0; 8];
    let mut reply = Vec::new();
    replies.read_exact(&mut length).ok()?;
    let length = u64::from_le_bytes(length);
    reply.try_reserve_exact(length as usize).ok()?;
    (replies.take(length).read_to_end(&mut reply).ok()? as u64 == length).then_some(reply)
}

#[cfg(unix)]
fn prepare(command: &mut Command, program: &Path) {
    use std::os::unix::fs::PermissionsExt;
    // Ctrl-C in the kernel's terminal opens a menu, and must not end the worker.
    std::os::unix::process::CommandExt::process_group(command, 0);
    // Unpacking a paclet may drop the permission to run.
    if program.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 == 0) {
        let _ = std::fs::set_permissions(program, std::fs::Permissions::from_mode(0o755));
    }
}

#[cfg(windows)]
fn prepare(command: &mut Command, _program: &Path) {
    const CREATE_NO_WINDOW: u32 = 0x0800_0000;
    std::os::windows::process::CommandExt::creation_flags(command, CREATE_NO_WINDOW);
}
