//! `prc-lbm verify` and `prc-lbm report`.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use prc_lbm_verify::Outcome;
use prc_lbm_verify::record::{Section, Verdict};
use prc_lbm_verify::study::{Study, Suite};
use serde_json::{Value, json};

use crate::cli::Verify;
use crate::console::{Console, aligned};
use crate::failure::{Exit, Result};
use crate::folder::{Folder, Place};
use crate::report::{FILES, Report};
use crate::suite::shard::{self, Plan, Shard};
use crate::suite::{Runner, journal};
use crate::world::World;
use crate::{page, provenance, store};

pub fn verify(arguments: &Verify, console: Console, world: &World) -> Result<Exit> {
    let suite_name = arguments
        .suite
        .as_deref()
        .map(str::to_lowercase)
        .or(arguments.studies.is_empty().then(|| "quick".into()));
    let options = &arguments.options;
    let (place, title) = match (&suite_name, &arguments.studies[..]) {
        (Some(suite), _) => (options.folder(suite), format!("prc-lbm: {suite} verification")),
        (None, [study]) => {
            let id = Path::new(study).file_stem().unwrap_or_default().to_string_lossy();
            (options.folder_for(&format!("verify-{id}")), "prc-lbm: verification".into())
        }
        _ => (options.folder("verify"), "prc-lbm: verification".into()),
    };
    // Before anything can fail, so that no earlier result passes for this shard's.
    let shard = arguments.shard.map(|part| world.on_first(|| shard::begin(&place.path, part))).transpose()?;
    let mut studies = suite_name.as_deref().map_or(Ok(Vec::new()), |name| Study::bundled(Some(name)))?;
    let mut names: Vec<String> = studies.iter().map(|study| study.id().into()).collect();
    for name in &arguments.studies {
        studies.push(Study::load(name)?);
        // A merge may run in another directory.
        names.push(
            std::fs::canonicalize(name)
                .ok()
                .filter(|path| path.is_file())
                .map_or(name.clone(), |path| path.display().to_string()),
        );
    }
    let runner = Runner { suite: Arc::new(Suite::new(studies, &options.set)?), options, console, world };
    if let Some((folder, (index, count))) = shard.zip(arguments.shard) {
        let Some(folder) = folder else { return runner.serve().map(|()| Exit::Success) };
        let plan = Plan { title, studies: names, overrides: options.set.clone(), count };
        return run_shard(&runner, &place.path, folder, plan, index);
    }
    let earlier = arguments
        .compare
        .as_deref()
        .map(|path| store::read(path).map(|report| (report, path)))
        .transpose()?;
    let Some((mut report, mut folder, _)) = run_suite(&runner, &place, "verify", &title)? else {
        return Ok(Exit::Success);
    };
    if let Some((earlier, name)) = earlier {
        report.compare_with(&earlier, name);
    }
    report.publish(&mut folder)?;
    conclude(&report, &place.path, console)
}

type Finished = (Report, Folder, HashMap<usize, Outcome>);

/// Does every run and judges them. Ranks other than the first get nothing back.
pub(super) fn run_suite(runner: &Runner, place: &Place, kind: &str, title: &str) -> Result<Option<Finished>> {
    let started = Instant::now();
    let Some(mut folder) =
        runner.world.on_first(|| Folder::open(place, kind, &[&FILES[..], &[journal::FILE]].concat()))?
    else {
        return runner.serve().map(|()| None);
    };
    let (outcomes, resumed) = runner.execute(&runner.suite.runs(), &mut folder)?;
    let mut facts = provenance::facts(runner.options.kernel.unwrap_or_default());
    facts.push((
        "runs".into(),
        format!("{} in {:.0} s", outcomes.len() - resumed, started.elapsed().as_secs_f64()),
    ));
    facts.extend((resumed > 0).then(|| ("runs finished earlier".into(), resumed.to_string())));
    let report =
        Report { kind: kind.into(), title: title.into(), facts, sections: runner.suite.judge(&outcomes) };
    Ok(Some((report, folder, outcomes)))
}

fn run_shard(runner: &Runner, path: &Path, mut folder: Folder, plan: Plan, index: usize) -> Result<Exit> {
    let runs = shard::runs(&runner.suite, (index, plan.count));
    let (outcomes, _) = runner.execute(&runs, &mut folder)?;
    if outcomes.len() < runs.len() {
        return Ok(Exit::Failed);
    }
    let failed = outcomes.values().filter(|outcome| outcome.has_failed()).count();
    let text = format!(
        "shard {index}/{}: {} runs done, {failed} of them without a result; judge them all with `prc-lbm report {}`",
        plan.count,
        runs.len(),
        path.display()
    );
    let result = json!({ "shard": index, "shards": plan.count, "runs": runs.len(), "failed_runs": failed });
    let outcomes = outcomes.into_iter().map(|(run, outcome)| (runner.suite.key(run), outcome)).collect();
    let shard =
        Shard::new(plan, index, provenance::facts(runner.options.kernel.unwrap_or_default()), outcomes);
    folder.write(shard::FILE, |out| Ok(serde_json::to_writer(out, &shard)?))?;
    folder.discard(shard::UNFINISHED);
    folder.tidy()?;
    runner.console.result(&text, &result)?;
    Ok(Exit::Success)
}

pub fn report(path: &Path, compare: Option<&Path>, console: Console) -> Result<Exit> {
    // Shards that an earlier merge has taken in need not be read again, which another build could not do.
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    let [shards, unfinished] = [shard::FILE, shard::UNFINISHED].map(|file| shard::find(path, file));
    let is_merge =
        shards.iter().chain(&unfinished).any(|shard| modified(shard) >= modified(&path.join("report.csv")));
    let mut report = if is_merge { shard::merge(&shards, &unfinished)? } else { store::read(path)? };
    if let Some(earlier) = compare {
        report.compare_with(&store::read(earlier)?, earlier);
    }
    let mut folder = Folder::open(&path.into(), &report.kind, &[])?;
    if is_merge {
        report.publish(&mut folder)?
    } else {
        report.draw(&mut folder).and_then(|()| folder.sync())?
    }
    conclude(&report, path, console)
}

pub(super) fn conclude(report: &Report, path: &Path, console: Console) -> Result<Exit> {
    let line = |section: &Section| {
        vec![
            page::verdict_word(section.verdict()).into(),
            page::printable(&section.id),
            page::printable(if section.findings.is_empty() { &section.about } else { &section.title }),
        ]
    };
    let mut text = aligned(
        &report.sections.iter().filter(|_| report.findings().next().is_some()).map(line).collect::<Vec<_>>(),
    );
    for (section, finding) in report.findings().filter(|(_, finding)| finding.status == Verdict::Fail) {
        text += &format!(
            "failed: {}\n",
            page::printable(&format!("{}: {}", section.id, page::sentence(finding)))
        );
    }
    let endings = [
        report.verdict(),
        page::claims_sentence(report),
        Some(path.join("index.html").display().to_string()),
    ];
    text += &endings.into_iter().flatten().collect::<Vec<_>>().join("\n");
    let checks = report.findings().map(|(section, f)| {
        json!({
            "study": section.id, "check": f.check, "value": f.value, "limit": f.limit, "status": f.status,
            "rule": f.rule, "expected": f.expected, "claim": f.claim, "detail": f.detail,
        })
    });
    let (passed, failed) = (report.count(Verdict::Pass), report.count(Verdict::Fail));
    let status = match (passed, failed) {
        (_, 1..) => "fail",
        (0, _) if report.findings().next().is_some() => "reported",
        _ => "pass",
    };
    console.result(
        text.trim_start(),
        &json!({ "status": status, "passed": passed, "failed": failed, "checks": checks.collect::<Value>() }),
    )?;
    Ok(if failed > 0 { Exit::Failed } else { Exit::Success })
}
