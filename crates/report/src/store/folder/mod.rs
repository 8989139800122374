//! An output folder that replaces only its own files, each one atomically and durably.

mod claim;
mod destination;
mod input;
mod manifest;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use prc_lbm_verify::Wording;

use crate::failure::{Context, Failure, Result};
pub use claim::CHECKPOINT;
pub(crate) use destination::is_inside;
pub use destination::{Destination, slug};
pub use input::Input;
use manifest::Manifest;
pub(crate) use manifest::sync;

const PARTIAL: &str = ".prc-lbm-partial";
const BUFFER_BYTES: usize = 1 << 16;

fn exists(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}

fn is_among(real_paths: &BTreeSet<PathBuf>, path: &Path) -> bool {
    path.canonicalize().is_ok_and(|path| real_paths.contains(&path))
}

/// What their content has shown to be ours, whatever the manifest says.
#[derive(Default)]
pub struct Recognised {
    pub files: Vec<String>,
    /// The folder's results as a whole, should the manifest be gone.
    pub results: bool,
    /// Its summary says so.
    pub is_interrupted: bool,
}

pub struct Folder {
    path: PathBuf,
    manifest: Manifest,
    /// Those of our files that this process wrote or wants kept.
    current: BTreeSet<String>,
    /// The manifest was lost, so a file that it does not list may be ours all the same.
    has_unlisted: bool,
    /// The folders with names that may not be on the disk yet.
    unsynced: BTreeSet<PathBuf>,
    wording: Wording,
    /// The real paths of what the command reads. None of them is replaced or removed.
    inputs: BTreeSet<PathBuf>,
    /// If this is a stage, the folder whose results it is to replace.
    home: Option<Box<Folder>>,
    /// Its results are not whole.
    pub is_interrupted: bool,
}

impl Folder {
    /// Opens the folder for one kind of result. It is refused now, before any work is done, if a
    /// file that is not ours has one of the `expected` names.
    pub fn open(place: &Destination, kind: &str, expected: &[&str]) -> Result<Self> {
        Self::reopen(place, kind, expected, &Recognised::default())
    }

    /// [`open`](Self::open) for a folder whose files may have been copied without their manifest.
    pub fn reopen(place: &Destination, kind: &str, expected: &[&str], known: &Recognised) -> Result<Self> {
        let path = &place.path;
        let refuse = |cause: &dyn std::fmt::Display| {
            Failure(format!(
                "cannot use {} as the output folder: {cause}; choose another with {}",
                path.display(),
                place.wording.option("out")
            ))
        };
        let is_new = !exists(&path.join(manifest::FILE));
        let is_foreign =
            |name: &&&str| !known.files.iter().any(|file| file == *name) && exists(&path.join(name));
        if let Some(name) = expected.iter().find(is_foreign).filter(|_| is_new && !known.results) {
            return Err(refuse(&format!("it holds a {name} that prc-lbm did not write")));
        }
        let made = path.ancestors().take_while(|folder| !exists(&folder.join("."))).count();
        let unsynced = path.ancestors().take(made + 1).map(PathBuf::from).collect();
        fs::create_dir_all(path).map_err(|error| refuse(&error))?;
        let mut manifest = Manifest::open(path, kind).map_err(|error| refuse(&error))?;
        // One that a killed process left.
        let _ = fs::remove_file(path.join(PARTIAL));
        manifest.add(known.files.clone()).map_err(|error| refuse(&error))?;
        let has_unlisted = manifest.was_empty && (known.results || (!is_new && !known.files.is_empty()));
        let folder = Self {
            path: path.clone(),
            manifest,
            current: BTreeSet::new(),
            has_unlisted,
            unsynced,
            wording: place.wording,
            inputs: place.input.files.clone(),
            home: None,
            is_interrupted: false,
        };
        expected.iter().try_for_each(|name| folder.check_free(name))?;
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Our files, of this process and of earlier ones.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.manifest.names().iter().map(String::as_str)
    }

    fn list(&mut self, names: impl IntoIterator<Item = String>) -> Result<()> {
        self.manifest
            .add(names)
            .context(|| format!("cannot write {}", self.path.join(manifest::FILE).display()))
    }

    /// Whether the command reads a file of this name, here or where its results will lie.
    pub fn reads(&self, name: &str) -> bool {
        is_among(&self.inputs, &self.path.join(name))
            || self.home.as_ref().is_some_and(|home| home.reads(name))
    }

    fn check_free(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if is_among(&self.inputs, &path) {
            let (path, out) = (path.display(), self.wording.option("out"));
            return Err(Failure(format!(
                "{path} is an input, and the results would replace it; move it, or choose another {out}"
            )));
        } else if self.has_unlisted || self.manifest.names().contains(name) || !exists(&path) {
            return Ok(());
        }
        Err(Failure(format!(
            "{} was not written by prc-lbm and will not be replaced; move it, or choose another {}",
            path.display(),
            self.wording.option("out")
        )))
    }

    /// Writes a file under a temporary name, and renames it once it is whole and on the disk.
    pub fn write(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.check_free(name)?;
        let path = self.path.join(name);
        let parent = path.parent().unwrap_or(&self.path);
        let attempt = || -> io::Result<File> {
            fs::create_dir_all(parent)?;
            // Its name is fixed, so that what a killed process has left can be removed.
            let partial = tempfile::Builder::new()
                .prefix(PARTIAL)
                .rand_bytes(0)
                .make_in(&self.path, |path| File::create_new(path))?;
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, partial.as_file());
            content(&mut out)?;
            sync(out.into_inner().map_err(io::IntoInnerError::into_error)?)?;
            self.manifest.add([name.into()])?;
            Ok(partial.persist(&path)?)
        };
        attempt().context(|| format!("cannot write {}", path.display()))?;
        self.unsynced.extend([parent.into(), self.path.clone()]);
        self.keep(name);
        Ok(())
    }

    pub fn write_text(&mut self, name: &str, text: &str) -> Result<()> {
        self.write(name, |out| out.write_all(text.as_bytes()))
    }

    /// Once this returns, all that was written outlasts a power cut.
    pub fn sync(&mut self) -> Result<()> {
        while let Some(folder) = self.unsynced.pop_last() {
            // Windows cannot open a folder, and nobody can open one that may be entered but not read.
            let synced = File::open(folder.join(".")).map_or(Ok(()), |folder| sync(&folder));
            synced.context(|| format!("cannot write {}", folder.join("").display()))?;
        }
        Ok(())
    }

    /// Spares one of our earlier files from [`tidy`](Self::tidy).
    pub fn keep(&mut self, name: &str) {
        self.current.insert(name.into());
    }

    /// Lets [`tidy`](Self::tidy) remove a file.
    pub fn discard(&mut self, name: &str) {
        self.current.remove(name);
    }

    /// Removes some of our files at once, and the folders that this leaves empty. Inputs stay.
    pub fn remove(&mut self, is_stale: impl Fn(&str) -> bool) -> Result<()> {
        let (path, inputs, current) = (&self.path, &self.inputs, &mut self.current);
        let stays = |name: &String| {
            let file = path.join(name);
            let is_held = |error: io::Error| error.kind() != io::ErrorKind::NotFound;
            if !is_stale(name) || is_among(inputs, &file) || fs::remove_file(&file).is_err_and(is_held) {
                return true;
            }
            let _ = file.ancestors().skip(1).take_while(|folder| folder != path).try_for_each(fs::remove_dir);
            current.remove(name);
            false
        };
        self.manifest
            .retain(stays)
            .context(|| format!("cannot write {}", path.join(manifest::FILE).display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_whole() {
        let dir = tempfile::tempdir().unwrap();
        let mut folder = Folder::open(&dir.path().into(), "run", &[]).unwrap();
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
        let _first = Folder::open(&dir.path().into(), "run", &[]).unwrap();
        assert!(
            Folder::open(&dir.path().into(), "run", &[])
                .is_err_and(|failure| failure.0.contains("another prc-lbm"))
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
        fs::write(out.join(manifest::FILE), "prc-lbm run\nstale\n../outside\n").unwrap();
        Folder::open(&out.as_path().into(), "run", &[]).unwrap().tidy().unwrap();
        assert_eq!(
            ["outside", "out/stale", "out/foreign"].map(|name| dir.path().join(name).exists()),
            [true, false, true]
        );
    }
}
