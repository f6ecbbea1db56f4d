//! Running out of memory is an error like any other, and leaves no file behind.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use improve_masters::formats::abandon_outputs;

struct Checked;

#[global_allocator]
static ALLOCATOR: Checked = Checked;

fn give_up(message: &[u8]) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if IS_ENDING.swap(true, Ordering::SeqCst) {
        std::thread::sleep(std::time::Duration::from_secs(5));
    } else {
        abandon_outputs();
        let _ = std::io::stderr().write_all(message);
    }
    #[cfg(unix)]
    // SAFETY: this ends the process, and runs no other code.
    unsafe {
        libc::_exit(crate::ERROR.into())
    }
    #[cfg(not(unix))]
    std::process::exit(crate::ERROR.into())
}

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { give_up(b"error: out of memory; fewer threads need less\n") } else { memory }
}

// SAFETY: each call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Checked {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}

/// FLINT and GMP abort when they get no memory. Not for a process that runs Symbolica, whose abort its parent must see.
pub fn survive_aborts() {
    #[cfg(unix)]
    {
        extern "C" fn aborted(_: libc::c_int) {
            give_up(b"error: the arithmetic library stopped, as it does when it is out of memory\n")
        }
        // SAFETY: the handler allocates nothing, and does not return.
        unsafe { libc::signal(libc::SIGABRT, aborted as *const () as libc::sighandler_t) };
    }
}
