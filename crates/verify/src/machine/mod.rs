//! Facts about the computer.

mod memory;
mod turns;

pub use memory::{available_memory, limits_address_space, share_memory_among};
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
    let power = (bytes.max(1.0).log10() / 3.0).floor().min(6.0);
    format!(
        "{:.1} {}",
        bytes / 1000f64.powf(power),
        ["B", "kB", "MB", "GB", "TB", "PB", "EB"][power as usize]
    )
}
