//! The few calls into the C library that the standard library does not offer.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::File;
use std::io::{self, Write};
use std::process::{Child, Command};

use crate::failure::Exit;

/// Closes a file. Under a quota or on NFS, this is where a failed write may first show.
pub fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    {
        let descriptor = std::os::fd::IntoRawFd::into_raw_fd(file);
        // SAFETY: the descriptor is open, and `into_raw_fd` has made this its only owner.
        if unsafe { libc::close(descriptor) } != 0 {
            let error = io::Error::last_os_error();
            return if error.kind() == io::ErrorKind::Interrupted { Ok(()) } else { Err(error) };
        }
    }
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}

/// Gives a program a process group of its own. Our signals then miss it, so on Linux it also ends with the calling thread.
pub fn set_apart(command: &mut Command) {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    #[cfg(target_os = "linux")]
    // SAFETY: between fork and exec the closure makes one system call, with integers, and touches no memory.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(command, || {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            Ok(())
        });
    }
    #[cfg(not(unix))]
    let _ = command;
}

/// Ends a child that was [`set_apart`], and on Unix all that it has started.
pub fn end_with_group(child: &mut Child) {
    #[cfg(unix)]
    // SAFETY: the call takes two integers. The group has the child's number, which is not given out again while it has members.
    unsafe {
        libc::killpg(child.id() as libc::pid_t, libc::SIGKILL);
    }
    // It may have ended already.
    let _ = child.kill();
    let _ = child.wait();
}

/// Keeps glibc from setting 64 MB of address space aside for each thread.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes two integers, and sets a limit under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// The system's allocator, but a refusal ends the program with an error instead of an abort. Files
/// are renamed only once they are whole, so none is harmed.
pub struct Allocator;

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        // Neither call allocates.
        let message = "error: out of memory; use a smaller case or fewer threads, or raise the job's limit\n";
        let _ = io::stderr().write_all(message.as_bytes());
        std::process::exit(Exit::BadInput as i32);
    }
    memory
}

// SAFETY: every call goes to `System` with its arguments unchanged, so the caller's guarantees are
// the ones that `System` asks for. `granted` returns its pointer or ends the process; it never unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}
