//! Where results go: file names from titles, and a default folder for each case or study.

use std::fs;
use std::path::{Component, Path, PathBuf};

use prc_lbm_verify::Wording;

use super::input::{Input, Stamp};

/// Holds the name of the case or study that a default folder is for.
pub const OWNER: &str = "name.txt";
const MAX_LETTERS: usize = 80;
/// File systems allow 255, and a digest may follow.
const MAX_BYTES: usize = 200;

/// Words in lower case with dashes between them. Letters other than ASCII stay if `keeps` them.
fn words(text: &str, keeps: fn(char) -> bool) -> String {
    let spelled = text.to_lowercase().replace('γ', "gamma").replace('ω', "omega").replace('∞', "inf");
    // In a Greek word, γ and ω are letters like the others.
    let is_greek = text.chars().any(|c| keeps(c) && ('α'..='ψ').contains(&c) && c != 'γ');
    let text = if is_greek { text.to_lowercase() } else { spelled };
    let words = text.split(|c: char| !(c.is_ascii_alphanumeric() || c == '_' || keeps(c)));
    let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    let name: String = joined[..joined.floor_char_boundary(MAX_BYTES)].chars().take(MAX_LETTERS).collect();
    if name.is_empty() { "unnamed".into() } else { name }
}

/// A title as a file name in ASCII.
pub fn slug(text: &str) -> String {
    words(text, |_| false)
}

/// An output folder.
#[derive(Clone, Default)]
pub struct Destination {
    pub path: PathBuf,
    /// What a default folder is named after.
    pub owner: Option<String>,
    pub input: Input,
    /// The user gives up what it holds.
    pub replaces: bool,
    /// It holds a part of its parent's results.
    pub is_part: bool,
    /// How messages spell the option that chooses another.
    pub wording: Wording,
}

impl From<&Path> for Destination {
    fn from(path: &Path) -> Self {
        Self { path: path.into(), ..Self::default() }
    }
}

impl Destination {
    /// The folder of an input's name under `parent`. Where two inputs give the same one, as `a/case.toml` and
    /// `b/case.toml` or `aoa+5` and `aoa-5` do, the first to run keeps it and the other's ends in a digest.
    pub fn named(parent: &Path, name: &str, input: &Input) -> PathBuf {
        let plain = words(name, |c| !c.is_ascii() && !c.is_whitespace() && !c.is_control());
        let marked = |text: &str| parent.join(format!("{plain}-{:08x}", crc32fast::hash(text.as_bytes())));
        let is_other_s = |path: &Path| {
            fs::read_to_string(path.join(OWNER)).is_ok_and(|owner| owner != name)
                || Stamp::read(path)
                    .is_some_and(|stamp| !stamp.names.is_empty() && stamp.names != input.stamp(path).names)
        };
        let last = marked(&format!("{name} {:?}", input.stamp(parent).names));
        let choices = [parent.join(&plain), marked(name)];
        let used = [&last, &choices[1]].into_iter().find(|path| path.exists() && !is_other_s(path));
        used.or_else(|| choices.iter().find(|path| !is_other_s(path))).unwrap_or(&last).clone()
    }

    /// That of a part of the latest work.
    pub fn part(&self, name: &str) -> Self {
        Self { path: self.latest().join(name), owner: None, is_part: true, ..self.clone() }
    }
}

/// Whether a name read from a file stays inside its folder.
pub fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}
