//! `prc-lbm verify` and `prc-lbm report`.

use std::collections::HashMap;
use std::path::Path;
use std::time::Instant;

use prc_lbm_verify::Outcome;
use prc_lbm_verify::record::{Section, Verdict};
use prc_lbm_verify::study::{SUITES, Suite};
use serde_json::{Value, json};

use crate::cli::Verify;
use crate::console::{Console, aligned};
use crate::failure::{Exit, Result};
use crate::folder::{Folder, Place};
use crate::report::{FILES, Report};
use crate::suite::peers::{Given, Peers};
use crate::suite::shard::{self, Plan, Shard};
use crate::suite::{Runner, journal};
use crate::world::World;
use crate::{page, provenance, store};

/// The inputs of so many failed runs of another solver are kept.
const KEPT_REQUESTS: usize = 20;

/// The suites that are asked for, and the other names.
fn sorted_out(arguments: &Verify) -> (Vec<String>, Vec<&String>) {
    let is_suite = |name: &&String| SUITES.contains(&name.as_str()) && !Path::new(name).is_file();
    let (suites, names): (Vec<_>, Vec<_>) = arguments.studies.iter().partition(is_suite);
    let mut suites = Vec::from_iter(arguments.suite.iter().chain(suites).map(|name| name.to_lowercase()));
    if suites.is_empty() && names.is_empty() {
        suites.push(if arguments.solver.is_some() { "portable" } else { "quick" }.into());
    }
    (suites, names)
}

pub fn verify(arguments: &Verify, console: Console, world: &World) -> Result<Exit> {
    let ((suites, others), options) = (sorted_out(arguments), &arguments.options);
    // Another solver's report does not replace ours.
    let (suffix, whose) = if arguments.solver.is_some() { ("-solver", " of your solver") } else { ("", "") };
    let (place, kind) = match (&suites[..], &others[..]) {
        ([suite, ..], _) => (options.folder(&format!("{suite}{suffix}")), format!("{suite} ")),
        ([], [study]) => {
            let id = Path::new(study).file_stem().unwrap_or_default().to_string_lossy();
            (options.folder_for(&format!("verify-{id}{suffix}")), String::new())
        }
        _ => (options.folder(&format!("verify{suffix}")), String::new()),
    };
    let title = format!("prc-lbm: {kind}verification{whose}");
    // Before anything can fail, so that no earlier result passes for this shard's.
    let shard = arguments.shard.map(|part| world.on_first(|| shard::begin(&place.path, part))).transpose()?;
    let plan = Plan {
        title: title.clone(),
        suites,
        // A merge may run in another directory.
        studies: others.iter().map(|name| absolute(name)).collect(),
        overrides: options.set.clone(),
        count: arguments.shard.map_or(1, |(_, count)| count),
    };
    let mut studies = shard::studies(&plan.suites, &others, arguments.solver.is_none())?;
    if let Some(command) = &arguments.solver {
        studies = studies.into_iter().map(|study| study.solved_by(command)).collect();
    }
    let given = arguments.solver.as_ref().map(|command| Given::parse(command, console.host)).transpose()?;
    let runner = Runner {
        peers: Peers { given, seconds: arguments.time_limit },
        ..Runner::new(Suite::new(studies, &options.set)?, options, console, world)
    };
    if let Some((folder, (index, _))) = shard.zip(arguments.shard) {
        let Some(folder) = folder else { return runner.serve().map(|()| Exit::Success) };
        return run_shard(&runner, &place.path, folder, plan, index);
    }
    let earlier = arguments
        .compare
        .as_deref()
        .map(|path| store::read(path).map(|report| (report, path)))
        .transpose()?;
    let Some((mut report, folder, _)) = run_suite(&runner, &place, "verify", &title)? else {
        return Ok(Exit::Success);
    };
    report.facts.extend(arguments.solver.clone().map(|command| ("solver".into(), command)));
    if let Some((earlier, name)) = earlier {
        report.compare_with(&earlier, name);
    }
    folder.into_iter().try_for_each(|mut folder| report.publish(&mut folder))?;
    conclude(report, &place.path, console)
}

fn absolute(name: &str) -> String {
    let path = std::fs::canonicalize(name).ok().filter(|path| path.is_file());
    path.map_or(name.into(), |path| path.display().to_string())
}

/// A host may want no folder.
type Finished = (Report, Option<Folder>, HashMap<usize, Outcome>);

/// Does every run and judges them. Ranks other than the first get nothing back.
pub(super) fn run_suite(runner: &Runner, place: &Place, kind: &str, title: &str) -> Result<Option<Finished>> {
    let (started, runs) = (Instant::now(), runner.suite.runs());
    let open = || Folder::open(place, kind, &[&FILES[..], &[journal::FILE]].concat());
    let Some(mut folder) = runner.world.on_first(|| runner.console.keeps_files().then(open).transpose())?
    else {
        return runner.serve().map(|()| None);
    };
    let (mut outcomes, resumed) = runner.execute(&runs, folder.as_mut())?;
    if let Some(folder) = &mut folder {
        keep_failed_requests(&runner.suite, &mut outcomes, folder)?;
    }
    let mut facts = provenance::facts(runner.options.kernel.unwrap_or_default());
    facts.push((
        "runs".into(),
        format!("{} in {:.0} s", outcomes.len() - resumed, started.elapsed().as_secs_f64()),
    ));
    facts.extend((resumed > 0).then(|| ("runs finished earlier".into(), resumed.to_string())));
    let mut sections = runner.suite.judge(&outcomes);
    if runner.console.command.is_empty() {
        sections.iter_mut().for_each(|section| section.command.clear());
    }
    Ok(Some((Report { kind: kind.into(), title: title.into(), facts, sections }, folder, outcomes)))
}

/// With its input, a user can repeat a failed run by hand.
fn keep_failed_requests(
    suite: &Suite,
    outcomes: &mut HashMap<usize, Outcome>,
    folder: &mut Folder,
) -> Result<()> {
    let mut failed = Vec::from_iter(
        outcomes.iter_mut().filter(|(run, outcome)| outcome.has_failed() && suite.peer(**run).is_some()),
    );
    failed.sort_unstable_by_key(|(run, _)| **run);
    for (&run, outcome) in failed.into_iter().take(KEPT_REQUESTS) {
        let (Ok(request), name) = (suite.request(run), format!("failed/run-{}.json", run + 1)) else {
            continue;
        };
        folder.write(&name, |out| writeln!(out, "{request:#}"))?;
        outcome.remark(format!("its RUN.json is {name}"));
    }
    Ok(())
}

fn run_shard(runner: &Runner, path: &Path, mut folder: Folder, plan: Plan, index: usize) -> Result<Exit> {
    let runs = shard::runs(&runner.suite, (index, plan.count));
    let (outcomes, _) = runner.execute(&runs, Some(&mut folder))?;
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
    conclude(report, path, console)
}

pub(super) fn conclude(report: Report, path: &Path, console: Console) -> Result<Exit> {
    let line = |section: &Section| {
        vec![
            page::verdict_word(section.verdict()).into(),
            page::printable(&section.id),
            page::printable(if section.findings.is_empty() { &section.about } else { &section.title }),
        ]
    };
    let is_listed =
        |section: &&Section| report.findings().next().is_some() && section.diagnoses().next().is_none();
    let mut text = aligned(&report.sections.iter().filter(is_listed).map(line).collect::<Vec<_>>());
    for (section, finding) in report.findings().filter(|(_, finding)| finding.status == Verdict::Fail) {
        text += &format!(
            "failed: {}\n",
            page::printable(&format!("{}: {}", section.id, page::sentence(finding)))
        );
    }
    let diagnoses = || report.sections.iter().flat_map(Section::diagnoses);
    for [cause, evidence, studies] in diagnoses() {
        text +=
            &format!("probable cause: {}\n", page::printable(&format!("{cause} ({studies}). {evidence}")));
    }
    let endings = [report.verdict(), page::claims_sentence(&report), Some(console.page_in(path))];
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
    let diagnosis = |[cause, evidence, studies]: [&str; 3]| json!({ "cause": cause, "evidence": evidence, "studies": Vec::from_iter(studies.split(", ")) });
    let result = json!({
        "status": status, "passed": passed, "failed": failed, "declined": report.declined(),
        "checks": checks.collect::<Value>(), "diagnoses": diagnoses().map(diagnosis).collect::<Value>(),
    });
    console.result(text.trim_start(), &result)?;
    console.show(report);
    Ok(if failed > 0 { Exit::Failed } else { Exit::Success })
}
