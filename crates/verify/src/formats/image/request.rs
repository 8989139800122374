//! What the user has said about an image.

use super::labels::Labels;

/// Where the user gives the options, and so how messages spell them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Keys {
    Flags,
    Keywords,
    /// In a case. A picture whose solid is not named is then a drawing.
    OfAMask,
}

/// How to read an image.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Request {
    pub solid: Option<Labels>,
    /// The values that are no part of the sample.
    pub outside: Option<Labels>,
    /// Those of a file without a header.
    pub voxels: Option<[usize; 3]>,
    /// The one to take from an `.npz` file.
    pub array: Option<String>,
    /// The image is to be the grid of so many ranks, whose memory must hold that too.
    pub grid_ranks: Option<usize>,
    pub keys: Keys,
}

impl Keys {
    /// An option, to which its value is appended.
    pub fn name(self, name: &str) -> String {
        match self {
            Self::Flags => format!("--{name}"),
            Self::OfAMask if name == "shape" => "voxels =".into(),
            _ => format!("{name} ="),
        }
    }

    pub fn list(self, name: &str, items: impl IntoIterator<Item = String>) -> String {
        let (key, items) = (self.name(name), Vec::from_iter(items));
        match self == Self::Flags || items.len() == 1 {
            true => format!("{key} {}", items.join(",")),
            false => format!("{key} [{}]", items.join(", ")),
        }
    }

    pub fn shape(self, voxels: [usize; 3]) -> String {
        self.list("shape", voxels[..if voxels[2] == 1 { 2 } else { 3 }].iter().map(usize::to_string))
    }

    pub fn text(self, name: &str, text: &str) -> String {
        let quote = if self == Self::Flags { "" } else { "\"" };
        format!("{} {quote}{text}{quote}", self.name(name))
    }
}
