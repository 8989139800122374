//! Records the commit and the compiler, which results carry.

use std::env;
use std::process::Command;

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let output =
        Command::new(program).args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().into())
}

fn main() {
    let git = |arguments: &[&str]| output("git", arguments);
    // A packaged crate may lie inside some other repository.
    let is_checkout = git(&["ls-files", "--error-unmatch", "build.rs"]).is_some();
    let mut commit =
        git(&["rev-parse", "--short=10", "HEAD"]).filter(|_| is_checkout).unwrap_or("unknown".into());
    if is_checkout {
        if git(&["status", "--porcelain", "--untracked-files=no", "--", ".."])
            .is_some_and(|changes| !changes.is_empty())
        {
            commit += "-modified";
        }
        let log = git(&["rev-parse", "--git-path", "logs/HEAD"]);
        for path in log.iter().map(String::as_str).chain(["src", "../kernel/src", "../verify/src"]) {
            println!("cargo::rerun-if-changed={path}");
        }
    }
    let compiler = env::var("RUSTC").ok().and_then(|rustc| output(&rustc, &["--version"]));
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-env=PRC_LBM_COMMIT={commit}");
    println!("cargo::rustc-env=PRC_LBM_COMPILER={}", compiler.unwrap_or("unknown".into()));
}
