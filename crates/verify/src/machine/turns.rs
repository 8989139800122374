//! Lets the runs of a suite wait for each other where they do not fit into memory together.

use std::sync::{Condvar, Mutex, PoisonError};

/// The bytes that runs have set aside.
pub(crate) struct Ledger {
    taken: Mutex<u64>,
    freed: Condvar,
}

/// Gives its bytes back when it is dropped.
pub(crate) struct Reservation<'a> {
    ledger: &'a Ledger,
    bytes: u64,
}

impl Ledger {
    pub const fn new() -> Self {
        Self { taken: Mutex::new(0), freed: Condvar::new() }
    }

    /// Waits until `bytes` more fit into `limit`, or until no other run holds any.
    pub fn reserve(&self, bytes: f64, limit: f64) -> Reservation<'_> {
        let taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        let must_wait = |taken: &mut u64| *taken > 0 && *taken as f64 + bytes > limit;
        *self.freed.wait_while(taken, must_wait).unwrap_or_else(PoisonError::into_inner) += bytes as u64;
        Reservation { ledger: self, bytes: bytes as u64 }
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self.ledger.taken.lock().unwrap_or_else(PoisonError::into_inner) -= self.bytes;
        self.ledger.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use super::*;

    #[test]
    fn runs_share_the_limit_and_one_beyond_it_has_the_memory_alone() {
        let (ledger, held) = (Ledger::new(), AtomicU64::new(0));
        let run = |bytes: u64| {
            let _room = ledger.reserve(bytes as f64, 10.0);
            let others = held.fetch_add(bytes, SeqCst);
            std::thread::yield_now();
            held.fetch_sub(bytes, SeqCst);
            others == 0 || others + bytes <= 10
        };
        std::thread::scope(|scope| {
            for bytes in [3, 4, 6, 7, 12] {
                scope.spawn(move || assert!((0..500).all(|_| run(bytes))));
            }
        });
    }
}
