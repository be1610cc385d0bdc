//! Standard streams that were closed when the process started, as by `>&-`.
//!
//! Rust's runtime opens `/dev/null` in their place, so that output would be lost with no error. A
//! constructor, which runs before the runtime does, notes which they were.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

/// For standard input, and for standard output.
static IS_CLOSED: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];

#[cfg(unix)]
#[allow(unsafe_code)]
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static NOTE_CLOSED: extern "C" fn() = {
    extern "C" fn note() {
        for (descriptor, is_closed) in (0..).zip(&IS_CLOSED) {
            // SAFETY: this only asks about a descriptor, and fails if there is none.
            is_closed
                .store(unsafe { libc::fcntl(descriptor, libc::F_GETFD) } < 0, Ordering::Relaxed);
        }
    }
    note
};

pub fn check_input() -> io::Result<()> {
    check(0, "it is closed")
}

pub fn check_output() -> io::Result<()> {
    check(1, "cannot write to standard output: it is closed")
}

fn check(descriptor: usize, problem: &str) -> io::Result<()> {
    if IS_CLOSED[descriptor].load(Ordering::Relaxed) {
        Err(io::Error::other(problem))
    } else {
        Ok(())
    }
}
