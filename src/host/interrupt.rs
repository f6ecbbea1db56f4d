//! Ending the process on an interrupt, without leaving half-written files behind.

use std::collections::BTreeSet;
use std::path::PathBuf;

use parking_lot::Mutex;

/// Temporary files that a signal handler has to remove, since it ends the process without destructors.
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Removes every unfinished output and ends the process. Outputs being committed are finished first.
pub fn abandon_outputs_and_exit(status: i32) -> ! {
    let unfinished = UNFINISHED.lock();
    unfinished.iter().for_each(|path| drop(std::fs::remove_file(path)));
    std::process::exit(status)
}

/// Removes every unfinished output, for a thread that cannot allocate. It may hold the lock itself, so it does not wait long.
pub fn abandon_outputs() {
    if let Some(unfinished) = (0..1000).find_map(|_| {
        UNFINISHED.try_lock().or_else(|| {
            std::thread::sleep(std::time::Duration::from_millis(1));
            None
        })
    }) {
        unfinished.iter().for_each(|path| drop(std::fs::remove_file(path)));
        std::mem::forget(unfinished);
    }
}

/// Does `work` with no interrupt in the middle.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _held = UNFINISHED.lock();
    work()
}

/// While it lives, an interrupt removes a file.
pub(crate) struct Watch(PathBuf);

impl Watch {
    /// Watches the file that `create` makes, from its first moment.
    pub fn new<T>(create: impl FnOnce() -> std::io::Result<(PathBuf, T)>) -> std::io::Result<(Watch, T)> {
        let mut unfinished = UNFINISHED.lock();
        let (path, created) = create()?;
        unfinished.insert(path.clone());
        Ok((Watch(path), created))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        UNFINISHED.lock().remove(&self.0);
    }
}
