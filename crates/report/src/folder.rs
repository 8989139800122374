//! An output folder that replaces only its own files, each one atomically.
//!
//! `manifest.txt` lists those files. It is also the lock that keeps a second process out.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Component, Path, PathBuf};

use crate::failure::{Context, Failure, Result};

const MANIFEST: &str = "manifest.txt";
const PARTIAL: &str = ".prc-lbm-partial";

/// Text as a file name.
pub fn slug(text: &str) -> String {
    let spelled = text.to_lowercase().replace('γ', "gamma").replace('ω', "omega").replace('∞', "inf");
    let words =
        spelled.split(|c: char| !(c.is_ascii_alphanumeric() || c == '_')).filter(|word| !word.is_empty());
    let slug: String = words.collect::<Vec<_>>().join("-").chars().take(80).collect();
    if slug.is_empty() { "unnamed".into() } else { slug }
}

/// Whether a name read from a file stays inside its folder.
pub fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

pub struct Folder {
    path: PathBuf,
    manifest: File,
    header: String,
    ours: BTreeSet<String>,
    /// Those that this process wrote or wants kept.
    current: BTreeSet<String>,
}

impl Folder {
    /// Opens the folder for one kind of result. It is refused now, before any work is done, if a
    /// file that is not ours has one of the `expected` names.
    pub fn open(path: &Path, kind: &str, expected: &[&str]) -> Result<Self> {
        let unusable = || format!("cannot use {} as the output folder", path.display());
        let refuse = |cause: &str| Failure(format!("{}: {cause}; choose another with --out", unusable()));
        let is_new = fs::symlink_metadata(path.join(MANIFEST)).is_err();
        if let Some(name) =
            expected.iter().find(|name| is_new && fs::symlink_metadata(path.join(name)).is_ok())
        {
            return Err(refuse(&format!("it holds a {name} that prc-lbm did not write")));
        }
        fs::create_dir_all(path).context(unusable)?;
        let mut manifest = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path.join(MANIFEST))
            .context(unusable)?;
        // Some cluster file systems have no locks, which is no reason to refuse them.
        if let Err(TryLockError::WouldBlock) = manifest.try_lock() {
            return Err(refuse("another prc-lbm is writing there"));
        }
        let (mut listing, header) = (String::new(), format!("prc-lbm {kind}"));
        manifest.read_to_string(&mut listing).context(unusable)?;
        let ours: BTreeSet<String> =
            listing.lines().skip(1).filter(|name| is_inside(name)).map(String::from).collect();
        match listing.lines().next().map(|first| first.strip_prefix("prc-lbm ")) {
            None => writeln!(manifest, "{header}").context(unusable)?,
            Some(None) => return Err(refuse(&format!("it holds a {MANIFEST} that prc-lbm did not write"))),
            Some(Some(other)) if other != kind => {
                return Err(refuse(&format!("it belongs to `prc-lbm {other}`")));
            }
            Some(Some(_)) => {}
        }
        let folder = Self { path: path.into(), manifest, header, ours, current: BTreeSet::new() };
        expected.iter().try_for_each(|name| folder.check_free(name))?;
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Our files, of this process and of earlier ones.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.ours.iter().map(String::as_str)
    }

    fn check_free(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if self.ours.contains(name) || fs::symlink_metadata(&path).is_err() {
            return Ok(());
        }
        Err(Failure(format!(
            "{} was not written by prc-lbm and will not be replaced; move it, or choose another --out",
            path.display()
        )))
    }

    /// Writes a file under a temporary name, and renames it once it is whole.
    pub fn write(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.write_file(name, false, content)
    }

    /// [`write`](Self::write) for a file that must also survive a power cut.
    pub fn write_durably(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.write_file(name, true, content)
    }

    pub fn write_text(&mut self, name: &str, text: &str) -> Result<()> {
        self.write(name, |out| out.write_all(text.as_bytes()))
    }

    fn write_file(
        &mut self,
        name: &str,
        durable: bool,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.check_free(name)?;
        let (path, partial) = (self.path.join(name), self.path.join(PARTIAL));
        let attempt = || {
            fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
            // One that a killed process left.
            let _ = fs::remove_file(&partial);
            let mut out = BufWriter::with_capacity(1 << 16, File::create_new(&partial)?);
            content(&mut out)?;
            out.flush()?;
            if durable {
                out.get_ref().sync_all()?;
            }
            if !self.ours.contains(name) {
                (&self.manifest).write_all(format!("{name}\n").as_bytes())?;
            }
            fs::rename(&partial, &path)
        };
        attempt()
            .inspect_err(|_| drop(fs::remove_file(&partial)))
            .context(|| format!("cannot write {}", path.display()))?;
        self.ours.insert(name.into());
        self.keep(name);
        Ok(())
    }

    /// Spares one of our earlier files from [`tidy`](Self::tidy).
    pub fn keep(&mut self, name: &str) {
        if self.ours.contains(name) {
            self.current.insert(name.into());
        }
    }

    /// Lets [`tidy`](Self::tidy) remove a file.
    pub fn discard(&mut self, name: &str) {
        self.current.remove(name);
    }

    /// Removes our files from earlier processes, which would pass for part of this result.
    pub fn tidy(&mut self) -> Result<()> {
        if self.ours == self.current {
            return Ok(());
        }
        self.ours.retain(|name| {
            self.current.contains(name)
                || fs::remove_file(self.path.join(name))
                    .is_err_and(|error| error.kind() != io::ErrorKind::NotFound)
        });
        let listing: String =
            [&self.header].into_iter().chain(&self.ours).map(|line| format!("{line}\n")).collect();
        // In place, because the lock belongs to this very file.
        let rewritten = self.manifest.set_len(0).and_then(|()| self.manifest.write_all(listing.as_bytes()));
        rewritten.context(|| format!("cannot write {}", self.path.join(MANIFEST).display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_whole() {
        let dir = tempfile::tempdir().unwrap();
        let mut folder = Folder::open(dir.path(), "run", &[]).unwrap();
        folder.write_text("state", "old").unwrap();
        let failed = folder.write("state", |out| {
            out.write_all(b"half of the n").and(Err(io::ErrorKind::StorageFull.into()))
        });
        assert!(failed.unwrap_err().0.contains("cannot write"));
        assert_eq!(fs::read_to_string(dir.path().join("state")).unwrap(), "old");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 2);
    }

    #[test]
    fn a_second_writer_is_kept_out() {
        let dir = tempfile::tempdir().unwrap();
        let _first = Folder::open(dir.path(), "run", &[]).unwrap();
        assert!(
            Folder::open(dir.path(), "run", &[]).is_err_and(|failure| failure.0.contains("another prc-lbm"))
        );
    }

    #[test]
    fn tidying_removes_only_our_own_stale_files() {
        let dir = tempfile::tempdir().unwrap();
        let out = dir.path().join("out");
        fs::create_dir(&out).unwrap();
        for name in ["outside", "out/stale", "out/foreign"] {
            fs::write(dir.path().join(name), "").unwrap();
        }
        fs::write(out.join(MANIFEST), "prc-lbm run\nstale\n../outside\n").unwrap();
        Folder::open(&out, "run", &[]).unwrap().tidy().unwrap();
        assert_eq!(
            ["outside", "out/stale", "out/foreign"].map(|name| dir.path().join(name).exists()),
            [true, false, true]
        );
    }
}
