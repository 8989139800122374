//! Embeds the bundled cases, studies and tables, so that an installed binary runs from any directory.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let manifest = env::var("CARGO_MANIFEST_DIR").map_err(io::Error::other)?;
    // `bundled` holds links that `cargo package` follows. A checkout without link support has
    // plain files there, so it is read from the workspace instead.
    let linked = Path::new(&manifest).join("bundled");
    let root = if linked.join("verification").is_dir() { linked } else { Path::new(&manifest).join("../..") };
    let mut entries = Vec::new();
    for folder in [
        "bench-cases",
        "verification/cases",
        "verification/reference",
        "verification/scores",
        "verification/solvers",
        "verification/studies",
    ] {
        println!("cargo::rerun-if-changed={}", root.join(folder).display());
        for entry in fs::read_dir(root.join(folder))? {
            let path = entry?.path();
            if let (Some(name), Some("toml" | "csv" | "py")) =
                (path.file_name(), path.extension().and_then(|e| e.to_str()))
            {
                entries.push(format!("({folder:?}, {name:?}, include_str!({path:?})),\n"));
            }
        }
    }
    entries.sort();
    let out = env::var("OUT_DIR").map_err(io::Error::other)?;
    fs::write(Path::new(&out).join("bundled.rs"), format!("&[\n{}]", entries.concat()))
}
