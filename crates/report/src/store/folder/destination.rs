//! Where results go: file names from titles, and a default folder for each case or study.

use std::fs;
use std::path::{Component, Path, PathBuf};

use prc_lbm_verify::Wording;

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
pub struct Destination {
    pub path: PathBuf,
    /// What a default folder is named after.
    pub(super) owner: Option<String>,
    /// How messages spell the option that chooses another.
    pub(super) wording: Wording,
}

impl From<&Path> for Destination {
    fn from(path: &Path) -> Self {
        Self { path: path.into(), owner: None, wording: Wording::Flags }
    }
}

impl Destination {
    /// The folder of a user's name under `parent`. Where two names give the same one, as `aoa+5` and
    /// `aoa-5` do, the first to run keeps it and the other's ends in a digest.
    pub fn named(parent: &Path, name: &str) -> Self {
        let plain = words(name, |c| !c.is_ascii() && !c.is_whitespace() && !c.is_control());
        let marked = parent.join(format!("{plain}-{:08x}", crc32fast::hash(name.as_bytes())));
        let is_taken = fs::read_to_string(parent.join(&plain).join(OWNER)).is_ok_and(|owner| owner != name);
        let path = if is_taken || marked.exists() { marked } else { parent.join(plain) };
        Self { path, owner: Some(name.into()), wording: Wording::Flags }
    }

    pub fn worded(self, wording: Wording) -> Self {
        Self { wording, ..self }
    }
}

/// Whether a name read from a file stays inside its folder.
pub fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}
