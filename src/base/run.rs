//! What a long computation needs from its caller: threads, a place for progress, and a way to stop.

use std::collections::BTreeMap;
use std::thread;

use parking_lot::{Condvar, Mutex, RwLock};

use super::error::catch_panic;
use super::findings::SectorFindings;
use crate::{Engine, Error, ErrorKind, Result, limits};

/// The one name from above: programs match on the event that carries it.
#[allow(deprecated)]
type DeprecatedFindings = crate::search::SectorReport;

/// Something that happened during a computation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A phase begins, and the one before it ends.
    Phase {
        /// A verb for the user, such as "rewriting".
        name: &'static str,
        /// The sum of the [`Event::Advance`]s to come.
        total: u64,
    },
    /// That much more of the phase is done.
    Advance(u64),
    /// The search has finished a sector that was bad.
    Searched(&'a SectorFindings),
    /// As [`Event::Searched`], but sent only by the deprecated functions.
    #[deprecated = "the functions of `choice` send `Event::Searched`"]
    Sector(&'a DeprecatedFindings),
    /// Something the user should know, in one line.
    Notice(&'a str),
}

/// Receives progress and decides on cancellation. `()` ignores the first and never cancels.
pub trait Monitor: Sync {
    /// Called on the thread that started the computation.
    fn report(&self, _event: Event<'_>) {}

    /// Polled from any thread; true ends the computation with [`ErrorKind::Cancelled`].
    fn cancelled(&self) -> bool {
        false
    }

    /// What the user calls an option, such as `set`, that a message points to.
    fn option(&self, name: &str) -> String {
        format!("the option `{name}`")
    }
}

impl Monitor for () {}

/// The means of one computation. Results depend on none of them, unless memory runs out.
#[derive(Clone)]
pub struct Run<'a> {
    engine: Engine,
    threads: usize,
    monitor: &'a dyn Monitor,
    tells_findings: bool,
    sector_bytes: usize,
}

/// Results that each thread may finish ahead of the one being consumed. This hides the differences between tasks, and
/// bounds the results in memory.
const LOOKAHEAD: usize = 16;

struct Queue<R> {
    started: usize,
    consumed: usize,
    finished: BTreeMap<usize, Result<R>>,
}

impl<'a> Run<'a> {
    /// Uses up to `threads` threads, or one if the engine's licence says so.
    pub fn new(engine: Engine, threads: usize, monitor: &'a dyn Monitor) -> Run<'a> {
        let threads = if engine.allows_threads() { threads.max(1) } else { 1 };
        Run { engine, threads, monitor, tells_findings: true, sector_bytes: limits::SECTOR_BYTES }
    }

    /// Lets the limit on a sector follow the bytes that the process may use. A sector that needs more is reported as such.
    pub fn with_memory(self, bytes: usize) -> Run<'a> {
        Run { sector_bytes: (bytes / 4).min(usize::try_from(32u64 << 30).unwrap_or(usize::MAX)), ..self }
    }

    pub(crate) fn sector_bytes(&self) -> usize {
        self.sector_bytes
    }

    /// The error of a task whose `contents` do not fit the memory.
    pub(crate) fn out_of_memory(&self, contents: &str) -> Error {
        Error::out_of_memory(format!(
            "{contents} need more than {} MiB, a quarter of the memory",
            self.sector_bytes >> 20
        ))
    }

    /// A copy of this run with no more threads than can each hold `bytes`.
    pub(crate) fn for_tasks_of(&self, bytes: usize) -> Run<'a> {
        Run { threads: (self.sector_bytes / bytes.max(1)).clamp(1, self.threads), ..self.clone() }
    }

    /// [`Run::in_order`] for tasks that grow until they are done. The threads share the memory. A task that does not
    /// fit its share runs again with all of it while the others wait, so that no result depends on the threads.
    pub(crate) fn sharing_memory<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T, &Run<'a>) -> Result<R> + Sync,
        mut consume: impl FnMut(&T, Result<R>) -> Result<()>,
    ) -> Result<()> {
        let threads = self.threads.min(items.len()).max(1);
        let share = Run { sector_bytes: self.sector_bytes / threads, ..self.clone() };
        let memory = RwLock::new(());
        let within_memory = |item: &T| {
            let beside_others = memory.read();
            let result = work(item, &share);
            drop(beside_others);
            if threads == 1 || !result.as_ref().is_err_and(Error::is_out_of_memory) {
                return Ok(result);
            }
            let _alone = memory.write();
            Ok(work(item, self))
        };
        self.in_order(items, within_memory, |item, result| consume(item, result))
    }

    /// The arithmetic engine.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The number of threads that compute.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Tells the user something in one line.
    pub fn notice(&self, text: impl AsRef<str>) {
        self.report(Event::Notice(text.as_ref()));
    }

    pub(crate) fn option(&self, name: &str) -> String {
        self.monitor.option(name)
    }

    pub(crate) fn monitor(&self) -> &'a dyn Monitor {
        self.monitor
    }

    pub(crate) fn with_monitor<'m>(&self, monitor: &'m dyn Monitor) -> Run<'m> {
        Run { monitor, ..self.clone() }
    }

    /// A copy of this run that tells no notices and no sectors, for a step whose findings are not the final ones.
    pub(crate) fn without_findings(&self) -> Run<'a> {
        Run { tells_findings: false, ..self.clone() }
    }

    pub(crate) fn report(&self, event: Event<'_>) {
        if self.tells_findings || !matches!(event, Event::Searched(_) | Event::Notice(_)) {
            self.monitor.report(event);
        }
    }

    /// Gives an error if the monitor wants to stop.
    pub fn check_cancelled(&self) -> Result<()> {
        if self.monitor.cancelled() { Err(Error::new(ErrorKind::Cancelled, "interrupted")) } else { Ok(()) }
    }

    /// [`Run::in_order`], with its progress reported under a name.
    pub(crate) fn phase<T: Sync, R: Send>(
        &self,
        name: &'static str,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
        consume: impl FnMut(&T, R) -> Result<()>,
    ) -> Result<()> {
        self.weighted_phase(name, items, |_| 1, work, consume)
    }

    /// A [`Run::phase`] in which each item counts towards the progress with its weight.
    pub(crate) fn weighted_phase<T: Sync, R: Send>(
        &self,
        name: &'static str,
        items: &[T],
        weight: impl Fn(&T) -> u64,
        work: impl Fn(&T) -> Result<R> + Sync,
        mut consume: impl FnMut(&T, R) -> Result<()>,
    ) -> Result<()> {
        self.report(Event::Phase { name, total: items.iter().map(&weight).sum() });
        self.in_order(items, work, |item, result| {
            consume(item, result)?;
            self.report(Event::Advance(weight(item)));
            Ok(())
        })
    }

    /// Does `work` on each item in parallel, and consumes the results in order on this thread.
    pub(crate) fn in_order<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> Result<R> + Sync,
        mut consume: impl FnMut(&T, R) -> Result<()>,
    ) -> Result<()> {
        let work = |item: &T| self.check_cancelled().and_then(|()| work(item));
        let mut consume = |item: &T, result: Result<R>| consume(item, result?);
        let threads = self.threads.min(items.len());
        if threads <= 1 {
            return items.iter().try_for_each(|item| consume(item, work(item)));
        }

        let queue = Mutex::new(Queue { started: 0, consumed: 0, finished: BTreeMap::new() });
        let room = Condvar::new();
        let ready = Condvar::new();
        let worker = || {
            loop {
                let mut state = queue.lock();
                room.wait_while(&mut state, |q| {
                    q.started < items.len() && q.started >= q.consumed + LOOKAHEAD * threads
                });
                let index = state.started;
                let Some(item) = items.get(index) else { break };
                state.started += 1;
                drop(state);
                let result = catch_panic(|| work(item));
                queue.lock().finished.insert(index, result);
                ready.notify_one();
            }
            self.engine.release_thread();
        };
        thread::scope(|scope| {
            let spawn = |_| thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, worker).ok();
            let workers: Vec<_> = (0..threads).map_while(spawn).collect();
            if workers.is_empty() {
                return items.iter().try_for_each(|item| consume(item, work(item)));
            }
            let outcome = catch_panic(|| {
                items.iter().enumerate().try_for_each(|(index, item)| {
                    let mut state = queue.lock();
                    ready.wait_while(&mut state, |q| !q.finished.contains_key(&index));
                    let result = state.finished.remove(&index).expect("just waited for");
                    state.consumed += 1;
                    drop(state);
                    room.notify_one();
                    consume(item, result)
                })
            });
            queue.lock().started = items.len();
            room.notify_all();
            // A scope alone does not wait for thread-local destructors, and unloading a library must.
            workers.into_iter().for_each(|worker| drop(worker.join()));
            outcome
        })
    }
}

#[cfg(all(test, feature = "flint"))]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn tasks_together_never_hold_more_than_the_limit() {
        const LIMIT: usize = 1_000;
        let needs: Vec<usize> = (0..60).map(|task| task * 37 % 1_100).collect();
        for threads in [1, 3, 16] {
            let run = Run::new(Engine::flint().unwrap(), threads, &()).with_memory(4 * LIMIT);
            let held = AtomicUsize::new(0);
            let grow = |&need: &usize, run: &Run<'_>| {
                let taken = need.min(run.sector_bytes());
                assert!(held.fetch_add(taken, SeqCst) + taken <= LIMIT);
                thread::sleep(std::time::Duration::from_micros(200));
                held.fetch_sub(taken, SeqCst);
                if taken == need { Ok(()) } else { Err(run.out_of_memory("its rows")) }
            };
            let check = |&need: &usize, result: Result<()>| {
                assert_eq!(result.is_ok(), need <= LIMIT);
                Ok(())
            };
            run.sharing_memory(&needs, grow, check).unwrap();
        }
    }
}
