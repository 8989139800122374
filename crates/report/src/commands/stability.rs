//! `prc-lbm stability`.

use std::collections::BTreeSet;

use prc_lbm_verify::record::Verdict;
use prc_lbm_verify::study::{Study, Suite};
use prc_lbm_verify::{Case, Change, Criterion, Length, Outcome, Setup, winner, with_files_read};
use serde_json::{Value, json};

use super::suites::{conclude, run_suite};
use crate::arguments::{Options, Stability};
use crate::console::Console;
use crate::failure::{Context, Exit, Failure, Result};
use crate::present::digits::significant;
use crate::present::text::{aligned, printable};
use crate::store::folder::{Destination, Input};
use crate::suite::Runner;
use crate::world::World;

/// The paper's two collisions.
const PAPERS: [&str; 2] = ["prc", "prnr"];

pub fn stability(arguments: &Stability, console: Console, world: &World) -> Result<Exit> {
    match &arguments.case {
        Some(case) => of_case(case, arguments, console, world),
        None => bundled(&arguments.options, console, world),
    }
}

fn bundled(options: &Options, console: Console, world: &World) -> Result<Exit> {
    let suite = Suite::new(Study::bundled(Some("stability"))?, &options.set)?;
    let place = Destination {
        input: Input::of_suite(&suite, ["stability".into()], BTreeSet::new()),
        ..options.folder("stability")
    };
    let runner = Runner::new(suite, options, console, world);
    let Some((report, folder, _)) =
        run_suite(&runner, &place, "stability", "prc-lbm: stability of PRC and PRNR")?
    else {
        return Ok(Exit::Success);
    };
    report.publish_if_kept(folder)?;
    conclude(report, &place.latest(), console)
}

fn of_case(
    given: &prc_lbm_verify::Value,
    arguments: &Stability,
    console: Console,
    world: &World,
) -> Result<Exit> {
    let options = &arguments.options;
    if arguments.min_re.zip(arguments.max_re).is_some_and(|(low, high)| low >= high) {
        let [low, high] = ["min_re", "max_re"].map(|name| options.wording.option(name));
        return Err(Failure(format!("{low} must lie below {high}")));
    }
    let (stated, files) = with_files_read(|| Case::read(given, &options.set));
    let stated = stated?.with_fixed_defaults();
    let case = Setup::new(stated.clone())?.case().clone();
    // Each collision has its own corrections, unless the case states them.
    let mut shared = case.restated();
    shared.scheme.corrections = stated.scheme.corrections;
    let (collisions, default) = (collisions(arguments, &shared)?, Criterion::default());
    let criterion = Criterion {
        length: arguments
            .steps
            .map(Length::Steps)
            .or(arguments.time.map(Length::Time))
            .unwrap_or(default.length),
        speed: arguments.max_speed.unwrap_or(default.speed),
        range: [arguments.min_re, arguments.max_re],
        longer: Some(!arguments.no_longer),
    };
    let study = Study::stability_of(&shared, &collisions, criterion)?;
    let runner = Runner::new(Suite::new(vec![study], &[])?, options, console, world);
    let place =
        options.folder_for(&format!("stability-{}", case.id()), super::run::input(given, &case, files));
    let Some((mut report, folder, outcomes)) = run_suite(&runner, &place, "stability", case.name())? else {
        return Ok(Exit::Success);
    };
    report.sections[0].command = console.command.into();
    report.publish_if_kept(folder)?;
    if report.count(Verdict::Fail) > 0 {
        return conclude(report, &place.latest(), console);
    }
    let (text, result) = comparison(
        arguments,
        criterion,
        &Vec::from_iter((0..).zip(collisions).map(|(run, name)| (name, &outcomes[&run]))),
    );
    console.show(report);
    console.result(&format!("{criterion}\n{text}\n{}", console.page_in(&place.latest())), &result)?;
    Ok(Exit::Success)
}

/// The names of those to compare, each once, if the case can have them all. PRC and PRNR come first.
fn collisions(arguments: &Stability, case: &Case) -> Result<Vec<String>> {
    let asked =
        if arguments.collisions.is_empty() { &PAPERS.map(String::from)[..] } else { &arguments.collisions };
    let mut names = Vec::new();
    for name in asked {
        let change = Change::new("scheme.collision", Some(name.trim().into()));
        let setup = Case::read(&case.document()?, &[change]).and_then(Setup::new);
        let name = setup
            .context(|| format!("cannot compare `{}`", printable(name)))?
            .case()
            .collision_name()
            .to_string();
        names.extend((!names.contains(&name)).then_some(name));
    }
    if PAPERS.iter().all(|name| names.iter().any(|other| other == name)) {
        names.sort_by_key(|name| PAPERS.iter().position(|other| other == name).unwrap_or(PAPERS.len()));
    }
    Ok(names)
}

/// Each collision's limit, and the verdict on the first two, in words and as JSON.
fn comparison(
    arguments: &Stability,
    criterion: Criterion,
    outcomes: &[(String, &Outcome)],
) -> (String, Value) {
    let mut result = json!({ "criterion": { "max_speed": criterion.speed } });
    match criterion.length {
        Length::Time(time) => result["criterion"]["time"] = json!(time),
        Length::Steps(steps) => result["criterion"]["steps"] = json!(steps),
    }
    let titles = [
        "",
        "highest stable Re",
        "4 times as long",
        "over all trials",
        "growth rate",
        "error below",
        "remarks",
    ];
    let mut rows = vec![titles.map(String::from).to_vec()];
    for (collision, outcome) in outcomes {
        let brackets = ["", "_longer"].map(|suffix| bracket(outcome, suffix));
        let (remarks, longer) = (outcome.remarks(), (!arguments.no_longer).then_some(brackets[1]));
        let interval = ["stability_low", "stability_high"].map(|end| outcome.value(end));
        let [growth, error] = ["limit_growth", "limit_l2"].map(|name| outcome.value(name));
        result[collision] = json!({
            "max_reynolds": brackets[0], "max_reynolds_longer": longer, "interval": interval,
            "growth_rate": growth, "error": error, "remarks": remarks,
        });
        rows.push(vec![
            collision.to_uppercase(),
            in_words(brackets[0]),
            longer.map_or("not run".into(), in_words),
            in_words(interval),
            growth.map_or("unknown".into(), |growth| significant(growth, 2)),
            error.map_or("unknown".into(), |error| significant(100.0 * error, 2) + "%"),
            remarks.join("; "),
        ]);
    }
    let [(first, own), (second, other), ..] = outcomes else {
        return (aligned(&rows).trim_end().into(), result);
    };
    let ratio = own.stability_over(other).unwrap_or([0.0, f64::INFINITY]);
    let verdict = winner(ratio, [first, second]);
    (result["ratio"], result["verdict"]) = (json!(ratio), json!(verdict));
    let [first, second] = [first, second].map(|name| name.to_uppercase());
    let range = match ratio {
        [low, high] if high.is_finite() => {
            format!("{first}'s limit is {low:.2} to {high:.2} times {second}'s")
        }
        [0.0, _] => "The range searched does not tell the limits apart".into(),
        [low, _] => format!("{first}'s limit is at least {low:.2} times {second}'s"),
    };
    let outcome = match verdict {
        "tie" if !ratio.iter().all(|end| end.is_normal()) => {
            let length = if arguments.steps.is_some() { "steps" } else { "time" };
            let [low, high, length] =
                ["min_re", "max_re", length].map(|name| arguments.options.wording.option(name));
            format!("undecided, so widen {low} and {high}, or raise {length}")
        }
        "tie" => "a tie".into(),
        _ => format!("{} is more stable", verdict.to_uppercase()),
    };
    (format!("{}{range}: {outcome}.", aligned(&rows)), result)
}

fn bracket(outcome: &Outcome, suffix: &str) -> [Option<f64>; 2] {
    ["stable", "unstable"].map(|end| outcome.value(&format!("{end}_reynolds{suffix}")))
}

fn in_words(bracket: [Option<f64>; 2]) -> String {
    match bracket.map(|end| end.map(|reynolds| format!("{reynolds:.0$}", usize::from(reynolds < 100.0)))) {
        [Some(stable), Some(unstable)] => format!("{stable} to {unstable}"),
        [Some(stable), None] => format!("above {stable}"),
        [None, Some(unstable)] => format!("below {unstable}"),
        [None, None] => "unknown".into(),
    }
}
