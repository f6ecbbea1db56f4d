//! The copy of this program that runs Symbolica, and the interrupts that have to reach it.

use std::io;
use std::process::{Child, Command, ExitStatus};

use improve_masters::engine::EXPENDABLE;
use improve_masters::formats::abandon_outputs_and_exit;
use parking_lot::Mutex;

use super::os;
use crate::console::Stdout;

/// The shells' convention for a program ended by Ctrl-C.
pub const INTERRUPTED: u8 = 130;

/// The child that is doing the work. It starts under this lock, so that no interrupt can miss it.
static WORKING: Mutex<Option<Working>> = Mutex::new(None);

struct Working {
    process: u32,
    interrupted: bool,
}

/// Makes an interrupt end the work cleanly, whether it is done here or in a child.
pub fn handle_signals() {
    os::survive_file_size_limit();
    // Without a handler, an interrupt leaves a temporary file behind but still harms no output.
    let _ = ctrlc::set_handler(|| match &mut *WORKING.lock() {
        None => abandon_outputs_and_exit(INTERRUPTED.into()),
        Some(child) => {
            child.interrupted = true;
            os::terminate(child.process);
        }
    });
}

/// Starts this program again with the same arguments.
pub fn spawn(stdout: &Stdout) -> io::Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.args(std::env::args_os().skip(1)).env(EXPENDABLE, "1").stdout(stdout.for_child()?);
    os::end_with_this_process(&mut command);
    let mut working = WORKING.lock();
    let child = command.spawn()?;
    *working = Some(Working { process: child.id(), interrupted: false });
    Ok(child)
}

/// How the child ended, and whether it had been interrupted.
pub fn wait(child: &mut Child) -> io::Result<(ExitStatus, bool)> {
    let status = child.wait()?;
    let passed_on = WORKING.lock().take().is_some_and(|child| child.interrupted);
    // Ctrl-C goes to both processes, and may end the child before it has a handler.
    Ok((status, passed_on || os::ended_by_interrupt(status)))
}
