//! The signals that the program answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};

/// Past a file-size limit, a write should fail with a message rather than kill.
pub fn survive_file_limits() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
}

/// Notices Ctrl-C, SIGTERM and SIGUSR1. A second Ctrl-C ends the program at once.
pub struct StopSignal(pub Arc<AtomicBool>);

impl StopSignal {
    pub fn watch() -> Self {
        let flag = Arc::new(AtomicBool::new(false));
        // If a handler cannot be set, the signal keeps its default of ending the program.
        let _ = signal_hook::flag::register_conditional_default(SIGINT, flag.clone());
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register(signal, flag.clone());
        }
        // Launchers pass this one on without killing the job soon after.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGUSR1, flag.clone());
        Self(flag)
    }

    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
