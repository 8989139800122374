//! One part of a suite, for job arrays. Checks span several runs, so only the merge can judge them.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use prc_lbm_verify::record::{Finding, Section, Verdict};
use prc_lbm_verify::study::{Study, Suite};
use prc_lbm_verify::{Change, Outcome, with_files_read};
use serde::{Deserialize, Serialize};

use super::journal;
use crate::failure::{Context, Failure, Result};
use crate::provenance::build_digest;
use crate::report::Report;
use crate::store::folder::{Folder, Input};

pub const FILE: &str = "shard.json";
/// Marks a shard from its start until it has its results.
pub const UNFINISHED: &str = "unfinished.txt";
const FORMAT: u32 = 1;
/// How far below a folder its shards are looked for.
const DEPTH: usize = 3;

/// What all the shards of one suite agree on.
#[derive(Serialize, Deserialize, PartialEq)]
pub struct Plan {
    pub title: String,
    #[serde(default)]
    pub suites: Vec<String>,
    pub studies: Vec<String>,
    pub overrides: Vec<String>,
    pub count: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Shard {
    format: u32,
    build: u64,
    plan: Plan,
    index: usize,
    facts: Vec<(String, String)>,
    outcomes: Vec<(u64, Outcome)>,
}

/// The runs of part `index`, from 1. They come longest first, so turns in order balance the parts.
pub fn runs(suite: &Suite, (index, count): (usize, usize)) -> Vec<usize> {
    suite.runs().into_iter().skip(index - 1).step_by(count).collect()
}

impl Shard {
    pub fn new(
        plan: Plan,
        index: usize,
        facts: Vec<(String, String)>,
        outcomes: Vec<(u64, Outcome)>,
    ) -> Self {
        Self { format: FORMAT, build: build_digest(), plan, index, facts, outcomes }
    }
}

/// Opens a shard's folder, and withdraws any earlier results from it.
pub fn begin(path: &Path, (index, count): (usize, usize)) -> Result<Folder> {
    let own = path.join(format!("shard-{index}-of-{count}"));
    let mut folder =
        Folder::open(&own.as_path().into(), "verify --shard", &[FILE, UNFINISHED, journal::FILE])?;
    folder.write_text(UNFINISHED, "This shard is at work, or has failed.\n")?;
    folder.keep(journal::FILE);
    folder.tidy()?;
    Ok(folder)
}

/// The files of a name in a folder and below it.
pub fn find(folder: &Path, file: &str) -> Vec<PathBuf> {
    fn below(folder: &Path, file: &str, depth: usize) -> Vec<PathBuf> {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten().filter(|_| depth > 0);
        let deeper = entries
            .filter(|entry| entry.path().is_dir())
            .flat_map(|entry| below(&entry.path(), file, depth - 1));
        Some(folder.join(file)).filter(|path| path.is_file()).into_iter().chain(deeper).collect()
    }
    let mut paths = below(folder, file, DEPTH);
    paths.sort();
    paths
}

fn load(path: &PathBuf) -> Result<Shard> {
    let reading = || format!("cannot read {}", path.display());
    let shard: Shard = serde_json::from_slice(&fs::read(path).context(reading)?).context(reading)?;
    if shard.format != FORMAT || shard.build != build_digest() {
        return Err(Failure(format!(
            "{} comes from another build of prc-lbm; merge it with that one",
            path.display()
        )));
    }
    Ok(shard)
}

/// Judges the suite from its shards. A missing one is a failure, and so are its runs.
pub fn merge(paths: &[PathBuf], unfinished: &[PathBuf]) -> Result<(Report, Input)> {
    let name = |marker: &PathBuf| {
        Some(marker.parent()?.file_name()?.to_string_lossy().replace("shard-", "").replace("-of-", "/"))
    };
    let mut missing: Vec<String> = unfinished.iter().filter_map(name).collect();
    let shards = paths.iter().map(load).collect::<Result<Vec<_>>>()?;
    let Some(first) = shards.first() else {
        let (kind, title) = ("verify".into(), "prc-lbm: verification".into());
        return Ok((
            Report { kind, title, facts: Vec::new(), sections: vec![missing_shards(missing)] },
            Input::default(),
        ));
    };
    if let Some(other) = shards.iter().position(|shard| shard.plan != first.plan) {
        return Err(Failure(format!(
            "{} and {} belong to different suites or splits; remove one",
            paths[0].display(),
            paths[other].display()
        )));
    }
    let Plan { title, suites, studies: names, overrides, count } = &first.plan;
    let studies = Vec::from_iter(names.iter().map(|name| name.as_str().into()));
    let (suite, files) = with_files_read(|| {
        Suite::new(Study::selected(suites, &studies, true)?, &Change::parse_all(overrides)?)
    });
    let suite = suite?;
    let input = Input::of_suite(&suite, suites.iter().chain(names).cloned(), files);
    let by_key: HashMap<u64, &Outcome> =
        shards.iter().flat_map(|shard| &shard.outcomes).map(|(key, outcome)| (*key, outcome)).collect();
    let outcomes = suite
        .runs()
        .into_iter()
        .filter_map(|run| Some((run, (*by_key.get(&suite.key(run))?).clone())))
        .collect();
    let mut sections = suite.judge(&outcomes);

    let absent = (1..=*count).filter(|&index| shards.iter().all(|shard| shard.index != index));
    missing.extend(absent.map(|index| format!("{index}/{count}")));
    if !missing.is_empty() {
        sections.insert(0, missing_shards(missing));
    }
    let mut report =
        Report { kind: "verify".into(), title: title.clone(), facts: first.facts.clone(), sections };
    report.add_score(&first.plan.suites, &first.plan.overrides);
    Ok((report, input))
}

fn missing_shards(mut missing: Vec<String>) -> Section {
    missing.sort();
    missing.dedup();
    let finding = Finding {
        check: "missing shards".into(),
        value: missing.len() as f64,
        limit: Some(0.0),
        status: Verdict::Fail,
        rule: "at most".into(),
        detail: format!("shard {}", missing.join(", ")),
        ..Finding::default()
    };
    let section = Section::new("shards", "Missing shards", "Run these parts, and merge again.");
    Section { findings: vec![finding], ..section }
}
