//! Records the commit and the compiler, which results carry.

use std::env;
use std::path::Path;
use std::process::Command;

/// All that goes into the program, from the workspace's root.
const SOURCES: [&str; 13] = [
    ".cargo",
    "Cargo.lock",
    "Cargo.toml",
    "bench-cases",
    "crates/kernel/Cargo.toml",
    "crates/kernel/src",
    "crates/report/Cargo.toml",
    "crates/report/build.rs",
    "crates/report/src",
    "crates/verify/Cargo.toml",
    "crates/verify/build.rs",
    "crates/verify/src",
    "verification",
];

fn output(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().into())
}

fn git(root: &Path, arguments: &[&str]) -> Option<String> {
    output(Command::new("git").current_dir(root).args(arguments))
}

/// None outside a checkout of this project. A new file counts as a change, since it may be bundled.
pub fn commit(root: &Path) -> Option<String> {
    // A packaged crate may lie inside some other repository.
    git(root, &["ls-files", "--error-unmatch", "crates/report/build.rs"])?;
    let changes =
        git(root, &[&["status", "--porcelain", "--untracked-files=all", "--"], &SOURCES[..]].concat())?;
    let mark = if changes.is_empty() { "" } else { "-modified" };
    Some(git(root, &["rev-parse", "--short=10", "HEAD"])? + mark)
}

fn main() {
    let root = Path::new("../..");
    let commit =
        commit(root).filter(|_| git(Path::new("."), &["ls-files", "--error-unmatch", "build.rs"]).is_some());
    if commit.is_some() {
        let log = git(root, &["rev-parse", "--git-path", "logs/HEAD"]);
        for path in log.iter().map(String::as_str).chain(SOURCES) {
            println!("cargo::rerun-if-changed={}", root.join(path).display());
        }
    }
    let compiler = env::var("RUSTC").ok().and_then(|rustc| output(Command::new(rustc).arg("--version")));
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-env=PRC_LBM_COMMIT={}", commit.unwrap_or("unknown".into()));
    println!("cargo::rustc-env=PRC_LBM_COMPILER={}", compiler.unwrap_or("unknown".into()));
}
