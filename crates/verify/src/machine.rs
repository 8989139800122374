//! Facts about the computer.

use std::sync::OnceLock;

use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

/// The bytes that this process may use, within its container's limit.
pub fn available_memory() -> f64 {
    static BYTES: OnceLock<f64> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let system = System::new_with_specifics(
            RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
        );
        let limit = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
        // An unknown system reports zero; the allocation itself then decides.
        if system.available_memory() == 0 { 1e12 } else { system.available_memory().min(limit) as f64 }
    })
}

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
