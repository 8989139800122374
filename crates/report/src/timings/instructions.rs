//! Instructions per node update, counted by valgrind. Unlike a time, the count repeats whatever else
//! the machine is doing.

use std::io;
use std::process::Command;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::Setup;
use prc_lbm_verify::bench::COUNTED;

/// Names the work of a process that runs under valgrind.
pub const TASK: &str = "PRC_LBM_COUNT";
/// Larger grids take too long under valgrind, and run the same code.
const MOST_NODES: usize = 200_000;

/// Runs this program again under valgrind, with `task` in [`TASK`]. It must then take the counted
/// steps and print their node updates. There is no count without valgrind or for what is not counted,
/// and an error if valgrind fails.
pub fn count(setup: &Setup, kernel: Kernel, task: &str) -> io::Result<Option<f64>> {
    if kernel.resolved() == Kernel::Avx512 || setup.domain().nodes() > MOST_NODES {
        return Ok(None);
    }
    let folder = tempfile::tempdir()?;
    let output = Command::new("valgrind")
        .args(["--quiet", "--tool=callgrind", "--collect-atstart=no", "--callgrind-out-file=counts"])
        .arg(format!("--toggle-collect=*{COUNTED}*"))
        .arg(std::env::current_exe()?)
        .env(TASK, task)
        .current_dir(folder.path())
        .output();
    let output = match output {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        output => output?,
    };
    let counts = std::fs::read_to_string(folder.path().join("counts")).unwrap_or_default();
    let number = |text: &str| text.trim().parse::<f64>().ok().filter(|&x| x > 0.0);
    let total = counts.lines().find_map(|line| number(line.strip_prefix("totals:")?));
    match total.zip(number(&String::from_utf8_lossy(&output.stdout))) {
        Some((total, updates)) if output.status.success() => Ok(Some((1e3 * total / updates).round() / 1e3)),
        _ => Err(io::Error::other(format!("valgrind gave no count ({})", output.status))),
    }
}
