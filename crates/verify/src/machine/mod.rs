//! Facts about the computer.

mod memory;
mod turns;

pub(crate) use memory::PROGRAM;
pub use memory::{available_memory, limits_address_space, measure_memory_anew, share_memory_among};
use sysinfo::{CpuRefreshKind, RefreshKind, System};
pub(crate) use turns::Ledger;

/// The CPU's name. Virtual machines give many CPUs one name, so Linux's family and model follow it.
pub fn cpu_name() -> String {
    let system = System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing()));
    let brand = system.cpus().first().map_or(std::env::consts::ARCH, |cpu| cpu.brand().trim());
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        info.lines().filter_map(|line| line.split_once(':')).find(|f| f.0.trim() == name).map(|f| f.1.trim())
    };
    match (field("cpu family"), field("model")) {
        (Some(family), Some(model)) => format!("{brand} (family {family} model {model})"),
        _ => brand.into(),
    }
}

/// A number of bytes with a decimal prefix.
pub fn show_bytes(bytes: f64) -> String {
    bytesize::ByteSize(bytes as u64).display().si().to_string()
}

/// Million node updates per second. Padding and halos do not count.
pub(crate) fn mlups(nodes: usize, steps: f64, seconds: f64) -> f64 {
    if steps > 0.0 { nodes as f64 * steps / seconds / 1e6 } else { 0.0 }
}

/// Until its geometry is known, a grid with obstacles is taken to store at least this share of its nodes. One that would not fit even
/// so is refused before any work is spent on it.
pub(crate) const LEAST_STORED: f64 = 0.1;
