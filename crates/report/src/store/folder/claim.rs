//! How a command takes over a folder without loss.
//!
//! Results of another input, and the checkpoint of an unfinished run, are refused unless the user gives them up. Finished
//! results stay while the next are made in a folder below them, the *stage*, and make way only once those are whole.

use std::fs;
use std::path::{Path, PathBuf};

use super::destination::OWNER;
use super::input::{STAMP, Stamp};
use super::{Destination, Folder, PARTIAL, Recognised, exists, is_among, manifest};
use crate::failure::{Context, Failure, Result};

pub const CHECKPOINT: &str = "checkpoint.bin";
const STAGE: &str = "unfinished";
/// A folder with this file holds work to go on from.
pub(super) const UNFINISHED: &str = "prc-lbm-unfinished";
/// A stage with this file is to replace all the earlier files but those that it lists. With the next, they are gone.
const WHOLE: &str = ".prc-lbm-whole";
const MOVING: &str = ".prc-lbm-moving";
/// Every finished result has this file.
const REPORT: &str = "report.csv";

impl Destination {
    fn stage(&self) -> Self {
        Self { path: self.path.join(STAGE), ..self.clone() }
    }

    /// Where the latest work lies.
    pub fn latest(&self) -> PathBuf {
        let stage = self.stage().path;
        if exists(&stage.join(UNFINISHED)) { stage } else { self.path.clone() }
    }

    /// Ends the move of a whole stage, if a command was cut off in it.
    pub fn settle(&self, kind: &str) -> Result<()> {
        if !exists(&self.stage().path.join(WHOLE)) {
            return Ok(());
        }
        Folder::open(self, kind, &[])?.take_over(Folder::open(&self.stage(), kind, &[])?)
    }

    /// Whether the command reads a file of this name, in the folder or in its latest work.
    pub fn reads(&self, name: &str) -> bool {
        [&self.path, &self.latest()].iter().any(|folder| is_among(&self.input.files, &folder.join(name)))
    }

    /// What a folder holds the results of, if that is not this input.
    fn other_input_in(&self, folder: &Path) -> Option<Vec<String>> {
        let (theirs, ours) = (Stamp::read(folder)?, self.input.stamp(&self.path));
        (!theirs.names.is_empty() && theirs.names != ours.names && theirs.digest != ours.digest)
            .then_some(theirs.names)
    }

    /// Refuses a folder with the results of another input.
    pub fn check_owner(&self, folder: &Path) -> Result<()> {
        let Some(names) = self.other_input_in(folder).filter(|_| !self.replaces) else { return Ok(()) };
        Err(Failure(format!(
            "{} holds the results of another input, `{}`; choose another {}, or give them up with {}",
            folder.display(),
            names.join("`, `").escape_debug(),
            self.wording.option("out"),
            self.wording.setting("replace", "True")
        )))
    }

    /// Refuses a folder that belongs to the results of the one above it.
    fn check_apart(&self) -> Result<()> {
        let path = self.path.canonicalize().unwrap_or_default();
        let Some((above, name)) = path.parent().zip(path.file_name()).filter(|_| !self.is_part) else {
            return Ok(());
        };
        let listed = manifest::names_in(above);
        if listed.contains(&format!("{}/{}", name.display(), manifest::FILE))
            || (name == STAGE && !listed.is_empty())
        {
            let (path, out) = (self.path.display(), self.wording.option("out"));
            return Err(Failure(format!(
                "{path} is a part of the results in the folder above it; choose that or another {out}"
            )));
        }
        Ok(())
    }

    /// Whether the latest work is of this input, and has left a file.
    pub fn goes_on_from(&self, file: &str) -> bool {
        exists(&self.latest().join(file)) && self.other_input_in(&self.latest()).is_none()
    }
}

impl Folder {
    /// Opens the folder in which a command works: that of the latest work if it `goes_on`, and otherwise an empty one.
    /// The place must be [settled](Destination::settle).
    pub fn claim(
        place: &Destination,
        kind: &str,
        expected: &[&str],
        goes_on: bool,
        known: impl Fn(&Path) -> Recognised,
    ) -> Result<Self> {
        place.check_apart()?;
        let open = |place: &Destination| {
            let mut folder = Self::reopen(place, kind, expected, &known(&place.path))?;
            folder.adopt_parts().map(|()| folder)
        };
        let (mut home, staged) = (open(place)?, place.stage());
        let mut stage = exists(&staged.path.join(manifest::FILE)).then(|| open(&staged)).transpose()?;
        let is_finished = |folder: &Self| {
            folder.holds(REPORT) && !folder.holds(UNFINISHED) && !known(&folder.path).is_interrupted
        };
        if !goes_on && !place.replaces {
            [&home]
                .into_iter()
                .chain(&stage)
                .try_for_each(|folder| folder.check_expendable(place, is_finished(folder)))?;
        }
        stage.take_if(|stage| !goes_on || !stage.holds(UNFINISHED)).map_or(Ok(()), Self::dissolve)?;
        if !goes_on && is_finished(&home) && !place.is_part {
            stage = Some(open(&staged)?);
        } else if !goes_on {
            home.remove(|_| true)?;
        }
        let mut folder = match stage {
            Some(stage) => Self { home: Some(home.into()), ..stage },
            None => home,
        };
        if !place.is_part {
            folder.write(STAMP, |out| Ok(serde_json::to_writer(out, &place.input.stamp(&place.path))?))?;
        }
        place.owner.iter().try_for_each(|owner| folder.write_text(OWNER, owner))?;
        Ok(folder)
    }

    /// Whether a file of ours has this name, here or in a part.
    fn holds(&self, name: &str) -> bool {
        self.files().any(|file| Path::new(file).ends_with(name) && exists(&self.path.join(file)))
    }

    fn check_expendable(&self, place: &Destination, is_finished: bool) -> Result<()> {
        // A run from the folder's own resolved case is of the same input.
        let named = place.input.names.iter().filter_map(|name| name.canonicalize().ok()).collect();
        let is_own = || self.files().any(|file| is_among(&named, &self.path.join(file)));
        if (self.holds(REPORT) || self.holds(UNFINISHED)) && !is_own() {
            place.check_owner(&self.path)?;
        }
        if is_finished || !self.holds(CHECKPOINT) {
            return Ok(());
        }
        let [resume, replace] = ["resume", "replace"].map(|name| self.wording.setting(name, "True"));
        Err(Failure(format!(
            "{} holds the checkpoint of an unfinished run; go on from it with its own command and {resume}, give it up with {replace}, or choose another {}",
            self.path.display(),
            self.wording.option("out")
        )))
    }

    /// Says that the folder holds work to go on from, until that is [published](Self::tidy) whole.
    pub fn mark_unfinished(&mut self) -> Result<()> {
        if self.current.contains(UNFINISHED) { Ok(()) } else { self.write_text(UNFINISHED, "") }
    }

    /// Makes the folder below it, which has a manifest of its own, a part of its results.
    pub fn add_part(&mut self, name: &str) -> Result<()> {
        let path = self.home.as_deref().unwrap_or(self).path.join(name);
        if exists(&path.join(STAMP)) {
            let (path, out) = (path.display(), self.wording.option("out"));
            return Err(Failure(format!(
                "{path} holds the results of another command; move it, or choose another {out}"
            )));
        }
        self.list([format!("{name}/{}", manifest::FILE)])
    }

    /// Lists the files of its parts as its own. A folder with a stamp is another command's.
    fn adopt_parts(&mut self) -> Result<()> {
        let is_theirs = |part: &str| exists(&self.path.join(part).join(STAMP));
        let parts = self
            .files()
            .filter_map(|file| file.strip_suffix(manifest::FILE))
            .filter(|part| part.ends_with('/'));
        let (theirs, ours): (Vec<_>, Vec<_>) = parts.map(String::from).partition(|part| is_theirs(part));
        let disowned = self.manifest.retain(|file| !theirs.iter().any(|part| file.starts_with(part)));
        disowned.context(|| format!("cannot write {}", self.path.display()))?;
        let files_of = |part: &String| {
            // One that a killed process left.
            let _ = fs::remove_file(self.path.join(part).join(PARTIAL));
            let names = manifest::names_in(&self.path.join(part)).into_iter().chain([manifest::FILE.into()]);
            Vec::from_iter(names.map(|name| format!("{part}{name}")))
        };
        let files = Vec::from_iter(ours.iter().flat_map(files_of));
        self.current.extend(files.clone());
        self.list(files)
    }

    /// Ends a result: syncs it, and removes our files from earlier processes, which would pass for part of it. Unless it
    /// is interrupted, it then takes the place of the results that it was made beside.
    pub fn tidy(&mut self) -> Result<()> {
        self.current.retain(|name| !name.ends_with(UNFINISHED));
        self.adopt_parts()?;
        if self.is_interrupted || self.home.is_some() {
            self.mark_unfinished()?;
        }
        self.sync()?;
        let current = self.current.clone();
        self.remove(|name| !current.contains(name))?;
        let Some(home) = self.home.take_if(|_| !self.is_interrupted) else { return Ok(()) };
        self.files().try_for_each(|name| home.check_free(name))?;
        self.write_text(WHOLE, &Vec::from_iter(home.files().filter(|file| home.reads(file))).join("\n"))?;
        self.sync()?;
        let stage = std::mem::replace(self, *home);
        self.take_over(stage)
    }

    /// Replaces its files with those of a stage. If that is cut off, the next command ends it.
    fn take_over(&mut self, mut stage: Self) -> Result<()> {
        let target = self.path.clone();
        let failed = || format!("cannot move the results into {}", target.display());
        if !stage.holds(MOVING) {
            let spared = fs::read_to_string(stage.path.join(WHOLE)).context(failed)?;
            self.remove(|file| !spared.lines().any(|name| name == file))?;
            self.sync()?;
            stage.write_text(MOVING, "")?;
            stage.sync()?;
        }
        let is_result =
            |file: &&str| ![UNFINISHED, WHOLE, MOVING].contains(file) && exists(&stage.path.join(file));
        let mut files = Vec::from_iter(stage.files().filter(is_result).map(String::from));
        files.sort_by_key(|file| file == REPORT);
        self.list(files.clone())?;
        for file in &files {
            let path = self.path.join(file);
            let parent = path.parent().unwrap_or(&self.path);
            fs::create_dir_all(parent)
                .and_then(|()| fs::rename(stage.path.join(file), &path))
                .context(failed)?;
            self.unsynced.insert(parent.into());
        }
        self.sync()?;
        stage.dissolve()
    }

    /// Removes all that is ours of a stage. Its marks go in the order in which what is left is never taken for work.
    fn dissolve(mut self) -> Result<()> {
        self.remove(|file| file == UNFINISHED)?;
        self.remove(|file| file == WHOLE)?;
        self.remove(|_| true)?;
        let path = self.path.clone();
        drop(self);
        fs::remove_file(path.join(manifest::FILE)).context(|| format!("cannot remove {}", path.display()))?;
        // It may hold files of the user's.
        let _ = fs::remove_dir(path);
        Ok(())
    }
}
