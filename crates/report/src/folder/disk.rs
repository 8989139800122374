//! The steps by which data reaches the disk. Each reports its failure, and tests can make any of them fail.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Write,
    Sync,
    Close,
    Rename,
}

/// A file that is being written.
pub struct Output(pub File);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        begin(Step::Write).and_then(|()| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Output {
    /// Waits until the disk has all that was written.
    pub fn sync(&self) -> io::Result<()> {
        match begin(Step::Sync).and_then(|()| self.0.sync_all()) {
            // Some network and FUSE file systems cannot be asked.
            Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
            outcome => outcome,
        }
    }

    pub fn close(self) -> io::Result<()> {
        begin(Step::Close).and_then(|()| crate::system::close(self.0))
    }
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    begin(Step::Rename).and_then(|()| fs::rename(from, to))
}

/// Waits until the disk has a folder's list of names. Windows has no such call, and a folder that
/// may be entered but not read cannot be asked.
pub fn sync_folder(path: &Path) -> io::Result<()> {
    match File::open(path.join(".")) {
        _ if cfg!(windows) => Ok(()),
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Ok(()),
        folder => Output(folder?).sync(),
    }
}

#[cfg(not(test))]
fn begin(_: Step) -> io::Result<()> {
    Ok(())
}

#[cfg(test)]
use faults::begin;

#[cfg(test)]
pub mod faults {
    use std::cell::{Cell, RefCell};

    use super::*;

    thread_local! {
        static TAKEN: RefCell<Vec<Step>> = const { RefCell::new(Vec::new()) };
        static FAILING: Cell<Option<usize>> = const { Cell::new(None) };
    }

    pub(super) fn begin(step: Step) -> io::Result<()> {
        let fails = FAILING.get() == Some(TAKEN.with_borrow(Vec::len));
        TAKEN.with_borrow_mut(|taken| taken.push(step));
        if fails { Err(ErrorKind::QuotaExceeded.into()) } else { Ok(()) }
    }

    /// Does some work, of whose steps the one at `index` fails. Also returns the steps begun.
    pub fn failing_at<T>(index: Option<usize>, work: impl FnOnce() -> T) -> (T, Vec<Step>) {
        TAKEN.take();
        FAILING.set(index);
        let outcome = work();
        FAILING.set(None);
        (outcome, TAKEN.take())
    }
}
