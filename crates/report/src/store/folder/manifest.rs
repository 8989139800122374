//! The list of the files in a folder that are ours. It is also the lock that keeps a second process out.

use std::collections::BTreeSet;
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::destination::is_inside;

pub const FILE: &str = "manifest.txt";

pub struct Manifest {
    file: File,
    header: String,
    names: BTreeSet<String>,
    /// It had lost even its first line.
    pub was_empty: bool,
}

/// Waits until the disk has all that was written. Some network and FUSE file systems cannot be asked.
pub fn sync(file: &File) -> io::Result<()> {
    let cannot_ask =
        |error: &io::Error| matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported);
    file.sync_all().or_else(|error| if cannot_ask(&error) { Ok(()) } else { Err(error) })
}

fn names(listing: &str) -> BTreeSet<String> {
    listing.lines().skip(1).filter(|name| is_inside(name)).map(String::from).collect()
}

/// Those of a folder that nothing is writing to.
pub fn names_in(folder: &Path) -> BTreeSet<String> {
    names(&std::fs::read_to_string(folder.join(FILE)).unwrap_or_default())
}

impl Manifest {
    pub fn open(folder: &Path, kind: &str) -> io::Result<Self> {
        // Not for appending: Windows would then refuse to shorten it.
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(folder.join(FILE))?;
        // Some cluster file systems have no locks, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another prc-lbm is writing there"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        // A power cut can leave zeros, and an editor a byte-order mark.
        let listing = String::from_utf8_lossy(&bytes).replace(['\0', '\u{feff}'], "");
        let (header, first) = (format!("prc-lbm {kind}"), listing.lines().next().unwrap_or_default());
        let was_empty = listing.trim().is_empty() || (header != listing && header.starts_with(&listing));
        if !was_empty && first != header {
            return Err(io::Error::other(match first.starts_with("prc-lbm ") {
                true => format!("it belongs to `{first}`"),
                false => format!("it holds a {FILE} that prc-lbm did not write"),
            }));
        }
        let mut manifest = Self { file, header, names: names(&listing), was_empty };
        if was_empty || !bytes.ends_with(b"\n") {
            manifest.rewrite()?;
        }
        Ok(manifest)
    }

    pub fn names(&self) -> &BTreeSet<String> {
        &self.names
    }

    /// Once this returns, the names outlast a power cut.
    pub fn add(&mut self, names: impl IntoIterator<Item = String>) -> io::Result<()> {
        let new = BTreeSet::from_iter(names.into_iter().filter(|name| !self.names.contains(name)));
        if !new.is_empty() {
            self.file.write_all(String::from_iter(new.iter().map(|name| format!("{name}\n"))).as_bytes())?;
            sync(&self.file)?;
            self.names.extend(new);
        }
        Ok(())
    }

    pub fn retain(&mut self, keeps: impl FnMut(&String) -> bool) -> io::Result<()> {
        let count = self.names.len();
        self.names.retain(keeps);
        if self.names.len() < count { self.rewrite() } else { Ok(()) }
    }

    /// In place, because the lock belongs to this very file, and so that it is never empty.
    fn rewrite(&mut self) -> io::Result<()> {
        let listing: String =
            [&self.header].into_iter().chain(&self.names).map(|line| format!("{line}\n")).collect();
        self.file.seek(SeekFrom::Start(0))?;
        self.file.write_all(listing.as_bytes())?;
        self.file.set_len(listing.len() as u64)?;
        sync(&self.file)
    }
}
