//! Which program made a result, where and when.

use std::hash::{DefaultHasher, Hasher};
use std::time::SystemTime;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::machine::cpu_name;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
pub const COMMIT: &str = env!("PRC_LBM_COMMIT");
pub const COMPILER: &str = env!("PRC_LBM_COMPILER");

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

/// A digest of the running program's own file. If that cannot be read, one that matches no other.
pub fn build_digest() -> u64 {
    let mut hasher = DefaultHasher::new();
    // On Linux this is the running image even after a rebuild has replaced the file.
    let image = std::fs::read("/proc/self/exe").or_else(|_| std::env::current_exe().and_then(std::fs::read));
    hasher.write(&image.unwrap_or_else(|_| now().into_bytes()));
    hasher.finish()
}
