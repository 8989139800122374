//! The few calls into the C library that the standard library does not offer.
#![allow(unsafe_code)]

use std::process::{Child, Command};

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

/// Whether this build needs AVX2 and the CPU lacks it. The standard library's test answers for the build.
#[allow(unused_unsafe, reason = "later versions of Rust make the call safe")]
pub fn lacks_avx2() -> bool {
    #[cfg(all(target_arch = "x86_64", target_feature = "avx2"))]
    // SAFETY: every x86-64 CPU has this instruction, which touches no memory.
    unsafe {
        use std::arch::x86_64::__cpuid_count;
        __cpuid_count(0, 0).eax < 7 || __cpuid_count(7, 0).ebx & 1 << 5 == 0
    }
    #[cfg(not(all(target_arch = "x86_64", target_feature = "avx2")))]
    false
}

/// Ends the process with a message, and runs no code of this build on the way.
pub fn refuse(message: &str, status: u8) -> ! {
    #[cfg(unix)]
    // SAFETY: the pointer and the length are those of one string, which the call only reads.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
    }
    #[cfg(not(unix))]
    eprint!("{message}");
    std::process::exit(status.into())
}

/// Keeps glibc from setting 64 MB of address space aside for each thread.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call takes two integers, and sets a limit under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
