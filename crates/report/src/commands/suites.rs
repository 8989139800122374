//! What `verify`, `stability` and `report` share: doing the runs of a suite, and telling its verdict.

use std::collections::HashMap;
use std::path::Path;
use std::time::Instant;

use prc_lbm_verify::Outcome;
use prc_lbm_verify::record::{Cell, DECLINED, SCHEMES};
use prc_lbm_verify::record::{Section, Verdict};
use prc_lbm_verify::study::Suite;
use serde_json::{Value, json};

use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::present::digits::precise;
use crate::present::text::{aligned, printable};
use crate::publish::FILES;
use crate::report::Report;
use crate::store::folder::{Destination, Folder, Recognised};
use crate::suite::{Runner, journal};
use crate::{page, provenance};

/// The inputs of so many failed runs of another solver are kept.
const KEPT_REQUESTS: usize = 20;

/// A host may want no folder.
type Finished = (Report, Option<Folder>, HashMap<usize, Outcome>);

/// Does every run and judges them. Ranks other than the first get nothing back.
pub(super) fn run_suite(
    runner: &Runner,
    place: &Destination,
    kind: &str,
    title: &str,
) -> Result<Option<Finished>> {
    let (started, runs) = (Instant::now(), runner.suite.runs());
    let expected = [&FILES[..], &[journal::FILE]].concat();
    let open = || {
        place.settle(kind)?;
        let mut folder = Folder::claim(place, kind, &expected, place.goes_on_from(journal::FILE), |_| {
            Recognised::default()
        })?;
        folder.mark_unfinished().map(|()| folder)
    };
    let Some(mut folder) = runner.world.on_first(|| runner.console.keeps_files().then(open).transpose())?
    else {
        return runner.serve().map(|()| None);
    };
    runner.suite.warnings().iter().for_each(|warning| runner.console.alert("warning", warning));
    let (mut outcomes, resumed) = runner.execute(&runs, folder.as_mut())?;
    if let Some(folder) = &mut folder {
        folder.is_interrupted = outcomes.len() < runs.len();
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

/// The table of a study that holds nothing against a limit, since its numbers are then all that it has to say.
fn unjudged_runs(section: &Section) -> Option<String> {
    let is_unjudged = !section.findings.is_empty()
        && section
            .findings
            .iter()
            .all(|f| f.status == Verdict::Info && f.claim.is_empty() && f.check != DECLINED);
    let table = section.tables.first().filter(|_| is_unjudged)?.shown(|value, _, _| precise(value));
    let lines = [&table.names]
        .into_iter()
        .chain(&table.rows)
        .map(|row| row.iter().map(|text| printable(text)).collect());
    Some(aligned(&Vec::from_iter(lines)) + "\n")
}

/// A study's status, and each of its runs with its settings, figures and scheme.
fn study(section: &Section) -> Value {
    let tables = || {
        section.tables.first().into_iter().chain(section.tables.iter().filter(|table| table.title == SCHEMES))
    };
    let run = |k: usize| {
        let cells =
            tables().flat_map(|table| table.names.iter().zip(table.rows.get(k).into_iter().flatten()));
        let entry = |cell: &Cell| {
            cell.number().map_or(json!(Some(cell.text()).filter(|text| !text.is_empty())), Value::from)
        };
        Value::Object(cells.map(|(name, cell)| (name.clone(), entry(cell))).collect())
    };
    let runs = Vec::from_iter((0..section.tables.first().map_or(0, |table| table.rows.len())).map(run));
    json!({ "study": section.id, "status": page::section_status(section).to_lowercase(), "runs": runs })
}

pub(super) fn conclude(report: Report, path: &Path, console: Console) -> Result<Exit> {
    let line = |section: &Section| {
        vec![
            page::section_status(section).into(),
            printable(&section.id),
            printable(if section.findings.is_empty() { &section.about } else { &section.title }),
        ]
    };
    let changes = report.changes();
    let is_listed = |section: &&Section| {
        (report.findings().next().is_some() || changes.is_some()) && section.diagnoses().next().is_none()
    };
    let mut text = String::from_iter(
        report
            .sections
            .iter()
            .filter(|_| report.kind == "verify" && report.score().is_none())
            .filter_map(unjudged_runs),
    );
    text += &aligned(&report.sections.iter().filter(is_listed).map(line).collect::<Vec<_>>());
    for (section, finding) in report.findings().filter(|(_, finding)| finding.status == Verdict::Fail) {
        text += &format!("failed: {}\n", printable(&format!("{}: {}", section.id, page::sentence(finding))));
    }
    let diagnoses = || report.sections.iter().flat_map(Section::diagnoses);
    for [cause, evidence, studies] in diagnoses() {
        text += &format!("probable cause: {}\n", printable(&format!("{cause} ({studies}). {evidence}")));
    }
    let endings = [
        report.verdict(),
        report.score().map(String::from),
        page::claims_sentence(&report),
        Some(console.page_in(path)),
    ];
    text += &endings.into_iter().flatten().collect::<Vec<_>>().join("\n");
    let checks = report.findings().map(|(section, f)| {
        json!({
            "study": section.id, "check": f.check, "value": f.value, "limit": f.limit, "status": f.status,
            "rule": f.rule, "expected": f.expected, "claim": f.claim, "detail": f.detail, "tolerance_used": f.tolerance_used(),
        })
    });
    let (passed, failed) = (report.count(Verdict::Pass), report.count(Verdict::Fail));
    let status = match (passed, failed) {
        (_, 1..) => "fail",
        (0, _) if report.findings().next().is_some() => "reported",
        _ => "pass",
    };
    let diagnosis = |[cause, evidence, studies]: [&str; 3]| json!({ "cause": cause, "evidence": evidence, "studies": Vec::from_iter(studies.split(", ")) });
    let mut result = json!({
    "status": status, "passed": passed, "failed": failed, "declined": report.declined(),
        "checks": checks.collect::<Value>(), "diagnoses": diagnoses().map(diagnosis).collect::<Value>(),
    });
    result["studies"] =
        report.sections.iter().filter(|section| !section.findings.is_empty()).map(study).collect();
    if let Some(changes) = changes {
        result["changes"] = changes;
    }
    console.result(text.trim_start(), &result)?;
    console.show(report);
    Ok(if failed > 0 { Exit::Failed } else { Exit::Success })
}
