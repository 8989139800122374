//! Instructions per node update, counted by valgrind. Unlike a time, the count repeats whatever else
//! the machine is doing.

use std::process::Command;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::Setup;
use prc_lbm_verify::bench::COUNTED;

/// Names the work of a process that runs under valgrind.
pub const TASK: &str = "PRC_LBM_COUNT";
/// Larger grids take too long under valgrind, and run the same code.
const MOST_NODES: usize = 200_000;

/// Runs this program again under valgrind, with `task` in [`TASK`]. It must then take the counted
/// steps and print their node updates. None without valgrind, or for what valgrind cannot run.
pub fn count(setup: &Setup, kernel: Kernel, task: &str) -> Option<f64> {
    if kernel.resolved() == Kernel::Avx512 || setup.domain().nodes() > MOST_NODES {
        return None;
    }
    let folder = tempfile::tempdir().ok()?;
    let output = Command::new("valgrind")
        .args(["--tool=callgrind", "--collect-atstart=no", "--callgrind-out-file=counts"])
        .arg(format!("--toggle-collect=*{COUNTED}*"))
        .arg(std::env::current_exe().ok()?)
        .env(TASK, task)
        .current_dir(folder.path())
        .output()
        .ok()?;
    let counts = std::fs::read_to_string(folder.path().join("counts")).ok()?;
    let total: f64 = counts.lines().find_map(|line| line.strip_prefix("totals:"))?.trim().parse().ok()?;
    let updates: f64 = String::from_utf8_lossy(&output.stdout).trim().parse().ok()?;
    (output.status.success() && total > 0.0).then(|| (1e3 * total / updates).round() / 1e3)
}
