//! A file that a case names: one on disk, or its content alone.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::machine::{available_memory, show_bytes};

const MEGABYTE: u64 = 1 << 20;
/// Reading a file takes up to this many times its size.
const MEMORY_PER_BYTE: f64 = 5.0;

/// A file on disk, or an array that a program gives in the place of one.
#[derive(Clone)]
pub struct File {
    /// For content in memory, the name under which it is saved beside a resolved case.
    pub(crate) path: PathBuf,
    pub(crate) content: Option<Arc<[u8]>>,
}

impl File {
    /// An array in NumPy's `.npy` form.
    pub fn array(bytes: &[u8]) -> Self {
        Self::in_memory("array", "npy", bytes)
    }

    /// Where it lies. An array has a name that holds a digest of its content.
    pub fn path(&self) -> &std::path::Path {
        &self.path
    }

    /// Its name holds a digest, so that equal names mean equal content.
    pub(crate) fn in_memory(stem: &str, extension: &str, bytes: &[u8]) -> Self {
        let digest = BuildHasherDefault::<DefaultHasher>::new().hash_one(bytes);
        Self { path: format!("{stem}-{digest:016x}.{extension}").into(), content: Some(bytes.into()) }
    }

    pub(crate) fn bytes(&self, megabytes: u64) -> Result<Cow<'_, [u8]>> {
        if let Some(content) = &self.content {
            return Ok(Cow::Borrowed(content));
        }
        super::inputs::note(&self.path);
        let failed = |error| Error::new(format!("cannot read {self}: {error}"));
        if self.path.is_dir() {
            return Err(Error::new(format!("{self} is a folder; name a file in it")));
        }
        let room = (available_memory() / MEMORY_PER_BYTE) as u64;
        let (file, limit) =
            (std::fs::File::open(&self.path).map_err(failed)?, room.min(megabytes * MEGABYTE));
        // A pipe does not know its length.
        let (length, mut bytes) = (file.metadata().map_or(0, |metadata| metadata.len()), Vec::new());
        if length <= limit {
            bytes.reserve_exact(length as usize);
            file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
        }
        match length.max(bytes.len() as u64) {
            size if size <= limit => Ok(bytes.into()),
            size if size > megabytes * MEGABYTE => {
                Err(Error::new(format!("{self} is larger than the limit of {megabytes} MB")))
            }
            _ => {
                let message =
                    format!("{self} is too large to read with {} of memory", show_bytes(available_memory()));
                Err(Error::new(message).of_kind(ErrorKind::Memory))
            }
        }
    }
}

impl<T: AsRef<OsStr>> From<T> for File {
    fn from(path: T) -> Self {
        Self { path: path.as_ref().into(), content: None }
    }
}

/// As messages call it.
impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.content.is_some() { f.write_str("the array") } else { write!(f, "{}", self.path.display()) }
    }
}

impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.path, f)
    }
}
