//! The finished runs of a suite, kept until it ends so that an interrupted one can go on.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;

use prc_lbm_verify::Outcome;
use prc_lbm_verify::study::Suite;
use serde::{Deserialize, Serialize};

use crate::failure::{Context, Result};
use crate::store::folder::{Folder, sync};

pub const FILE: &str = "runs.jsonl";

#[derive(Serialize, Deserialize)]
struct Line {
    /// The program and its kernel.
    build: String,
    /// The run's case and measure.
    key: u64,
    outcome: Outcome,
}

pub struct Journal {
    file: File,
    build: String,
}

impl Journal {
    /// Also returns the suite's runs that this very build has finished before.
    pub fn open(
        folder: &mut Folder,
        suite: &Suite,
        build: String,
    ) -> Result<(Self, HashMap<usize, Outcome>)> {
        let path = folder.path().join(FILE);
        let runs: HashMap<u64, usize> = suite.runs().into_iter().map(|run| (suite.key(run), run)).collect();
        // A line that a kill cut short does not parse, and is dropped with those of other builds.
        let bytes = fs::read(&path).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        let parsed = text.lines().filter_map(|text| Some((text, serde_json::from_str::<Line>(text).ok()?)));
        let kept: Vec<_> = parsed.filter(|(_, line)| line.build == build).collect();
        folder.write(FILE, |out| kept.iter().try_for_each(|(text, _)| writeln!(out, "{text}")))?;
        folder.sync()?;
        let done =
            kept.into_iter().filter_map(|(_, line)| Some((*runs.get(&line.key)?, line.outcome))).collect();
        let file = File::options()
            .append(true)
            .open(&path)
            .context(|| format!("cannot write {}", path.display()))?;
        Ok((Self { file, build }, done))
    }

    pub fn record(&mut self, key: u64, outcome: &Outcome) -> Result<()> {
        let line = serde_json::to_string(&Line { build: self.build.clone(), key, outcome: outcome.clone() });
        line.map_err(Into::into)
            .and_then(|line| self.file.write_all((line + "\n").as_bytes()))
            .and_then(|()| sync(&self.file))
            .context(|| format!("cannot write {FILE}"))
    }
}
