//! `prc-lbm verify`.

use std::path::Path;

use prc_lbm_verify::study::{SUITES, Suite};
use prc_lbm_verify::{Study, Value, with_files_read};
use serde_json::json;

use super::suites::{conclude, run_suite};
use crate::arguments::Verify;
use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::store::folder::{Folder, Input};
use crate::suite::Runner;
use crate::suite::peers::{Given, Peers};
use crate::suite::shard::{self, Plan, Shard};
use crate::world::World;
use crate::{provenance, store};

/// The suites that are asked for, and the other studies.
fn sorted_out(arguments: &Verify) -> (Vec<String>, Vec<Value>) {
    let is_suite = |study: &Value| {
        study.text().is_ok_and(|name| SUITES.contains(&&*name) && !Path::new(&name).is_file())
    };
    let (suites, names): (Vec<_>, Vec<_>) = arguments.studies.iter().cloned().partition(is_suite);
    let mut suites = Vec::from_iter(
        arguments.suite.iter().map(|name| name.to_lowercase()).chain(suites.iter().map(Value::to_string)),
    );
    if suites.is_empty() && names.is_empty() {
        suites.push(if arguments.solver.is_some() { "portable" } else { "quick" }.into());
    }
    (suites, names)
}

pub fn verify(arguments: &Verify, console: Console, world: &World) -> Result<Exit> {
    let ((suites, others), options) = (sorted_out(arguments), &arguments.options);
    // Another solver's report does not replace ours.
    let (suffix, whose) = if arguments.solver.is_some() { ("-solver", " of your solver") } else { ("", "") };
    let names = Vec::from_iter(
        suites.iter().cloned().chain(others.iter().map(|study| study.text().unwrap_or_default())),
    );
    let (name, kind) = match (&suites[..], &names[..]) {
        ([suite, ..], _) => (format!("{suite}{suffix}"), format!("{suite} ")),
        ([], [study]) => (
            format!("verify-{}{suffix}", Path::new(study).file_stem().unwrap_or_default().display()),
            String::new(),
        ),
        _ => (format!("verify{suffix}"), String::new()),
    };
    // A shard takes its folder before its input is read.
    let given = Input {
        names: names.iter().map(Into::into).collect(),
        files: names
            .iter()
            .filter_map(|name| Path::new(name).canonicalize().ok())
            .filter(|path| path.is_file())
            .collect(),
        ..Input::default()
    };
    let meeting = options.folder_for(&name, given);
    let title = format!("prc-lbm: {kind}verification{whose}");
    // Before anything can fail, so that no earlier result passes for this shard's.
    let shard = arguments
        .shard
        .map(|part| {
            world.on_first(|| {
                meeting.check_owner(&meeting.path).and_then(|()| shard::begin(&meeting.path, part))
            })
        })
        .transpose()?;
    let plan = Plan {
        title: title.clone(),
        suites,
        // A merge may run in another directory.
        studies: others.iter().map(|name| absolute(&name.to_string())).collect(),
        overrides: options.set.iter().map(ToString::to_string).collect(),
        count: arguments.shard.map_or(1, |(_, count)| count),
    };
    let (suite, files) = with_files_read(|| {
        let mut studies = Study::selected(&plan.suites, &others, arguments.solver.is_none())?;
        if let Some(command) = &arguments.solver {
            studies = studies.into_iter().map(|study| study.solved_by(command)).collect();
        }
        Suite::new(studies, &options.set)
    });
    let given = arguments
        .solver
        .as_ref()
        .map(|command| Given::parse(command, console.host, options.wording))
        .transpose()?;
    let runner = Runner {
        peers: Peers { given, seconds: arguments.time_limit, wording: options.wording },
        ..Runner::new(suite?, options, console, world)
    };
    if let Some((folder, (index, _))) = shard.zip(arguments.shard) {
        let Some(folder) = folder else { return runner.serve().map(|()| Exit::Success) };
        return run_shard(&runner, &meeting.path, folder, plan, index);
    }
    let place = options.folder_for(&name, Input::of_suite(&runner.suite, names, files));
    let earlier = arguments
        .compare
        .as_deref()
        .map(|path| store::read(path).map(|report| (report, path)))
        .transpose()?;
    let Some((mut report, folder, _)) = run_suite(&runner, &place, "verify", &title)? else {
        return Ok(Exit::Success);
    };
    report.facts.extend(arguments.solver.clone().map(|command| ("solver".into(), command)));
    report.add_score(&plan.suites, &plan.overrides);
    if let Some((earlier, name)) = earlier {
        report.compare_with(&earlier, name);
    }
    report.publish_if_kept(folder)?;
    conclude(report, &place.latest(), console)
}

fn absolute(name: &str) -> String {
    let path = std::fs::canonicalize(name).ok().filter(|path| path.is_file());
    path.map_or(name.into(), |path| path.display().to_string())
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
