//! Which program made a result, where and when.

use std::ffi::OsString;
use std::hash::{BuildHasher, DefaultHasher, Hasher, RandomState};
use std::path::Path;
use std::sync::OnceLock;
use std::time::SystemTime;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::machine::cpu_name;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const COMMIT: &str = env!("PRC_LBM_COMMIT");
pub const COMPILER: &str = env!("PRC_LBM_COMPILER");

/// Set where this code is a module of Python's, and the process's own file is the interpreter.
static MODULE: OnceLock<Module> = OnceLock::new();

struct Module {
    python: OsString,
    digest: u64,
}

/// Says which file this code was loaded from, and by which Python.
#[cfg(feature = "python")]
pub fn loaded_from(file: &Path, python: OsString) {
    // Now, since an upgrade may replace the file while it runs.
    MODULE.get_or_init(|| Module { python, digest: digest(file).unwrap_or_else(unique) });
}

/// The Python that has loaded this code, if one has.
pub fn python() -> Option<OsString> {
    MODULE.get().map(|module| module.python.clone())
}

/// The words that start this program once more.
pub fn own_program() -> std::io::Result<Vec<OsString>> {
    match python() {
        Some(python) => Ok(vec![python, "-m".into(), "prc_lbm".into()]),
        None => Ok(vec![std::env::current_exe()?.into()]),
    }
}

pub fn now() -> String {
    humantime::format_rfc3339_millis(SystemTime::now()).to_string()
}

pub fn facts(kernel: Kernel) -> Vec<(String, String)> {
    let facts = [
        ("version", VERSION.into()),
        ("commit", COMMIT.into()),
        ("compiler", COMPILER.into()),
        ("cpu", cpu_name()),
        ("kernel", format!("{} ({})", kernel.resolved(), kernel.instruction_set())),
        ("date", humantime::format_rfc3339_seconds(SystemTime::now()).to_string()),
    ];
    facts.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn digest(file: &Path) -> Option<u64> {
    let mut hasher = DefaultHasher::new();
    hasher.write(&std::fs::read(file).ok()?);
    Some(hasher.finish())
}

fn unique() -> u64 {
    RandomState::new().build_hasher().finish()
}

/// A digest of the running code's own file. If that cannot be read, one that matches no other.
pub fn build_digest() -> u64 {
    // On Linux this is the running image even after a rebuild has replaced the file.
    let own = || digest(Path::new("/proc/self/exe")).or_else(|| digest(&std::env::current_exe().ok()?));
    MODULE.get().map(|module| module.digest).or_else(own).unwrap_or_else(unique)
}
