//! The few system calls that the standard library lacks.

/// Makes a file that outgrows `ulimit -f` a failed write, which is cleaned up, and not a fatal signal.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no code.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// Asks to be ended along with the parent, even if that is killed outright.
pub fn end_with_parent() {
    #[cfg(target_os = "linux")]
    // SAFETY: this option takes one integer and touches no memory.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM as libc::c_ulong);
    }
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
