//! The few system calls that the standard library lacks.

use std::process::{Command, ExitStatus};

/// Makes a file that outgrows `ulimit -f` a failed write, which is cleaned up, and not a fatal signal.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no code.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Has freed memory kept for the next sector, since fetching it from the system again takes a tenth of the time.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these set two integers of the allocator.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 16 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
    }
}

/// Has the child ended along with this process, even if this is killed outright.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn end_with_this_process(command: &mut Command) {
    #[cfg(target_os = "linux")]
    // SAFETY: between fork and exec this makes only system calls, which take integers and touch no memory.
    unsafe {
        let parent = libc::getpid();
        std::os::unix::process::CommandExt::pre_exec(command, move || {
            // An inherited handler would swallow the signal, since its thread is not inherited.
            libc::signal(libc::SIGTERM, libc::SIG_DFL);
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM as libc::c_ulong);
            if libc::getppid() != parent {
                libc::_exit(1);
            }
            Ok(())
        });
    }
}

/// Whether a process was ended by one of the signals that ask it to stop.
#[cfg_attr(not(unix), allow(unused_variables))]
pub fn ended_by_interrupt(status: ExitStatus) -> bool {
    #[cfg(unix)]
    return matches!(
        std::os::unix::process::ExitStatusExt::signal(&status),
        Some(libc::SIGINT | libc::SIGTERM | libc::SIGHUP)
    );
    #[cfg(not(unix))]
    false
}

/// Asks a child to clean up and end. On Windows, Ctrl-C reaches it by itself.
#[cfg_attr(not(unix), allow(unused_variables))]
pub fn terminate(child: u32) {
    #[cfg(unix)]
    // SAFETY: sending a signal touches no memory.
    unsafe {
        libc::kill(child as libc::pid_t, libc::SIGTERM);
    }
}
