//! `prc-lbm stability`.

use std::collections::BTreeSet;

use prc_lbm_verify::record::Verdict;
use prc_lbm_verify::study::{Study, Suite};
use prc_lbm_verify::{Case, Outcome, Setup, winner, with_files_read};
use serde_json::{Value, json};

use super::suites::{conclude, run_suite};
use crate::arguments::{Options, Stability};
use crate::console::Console;
use crate::failure::{Exit, Failure, Result};
use crate::present::text::aligned;
use crate::store::folder::{Destination, Input};
use crate::suite::Runner;
use crate::world::World;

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
    let (setup, files) =
        with_files_read(|| Setup::new(Case::read(given, &options.set)?.with_fixed_defaults()));
    let case = setup?.case().clone();
    if arguments.min_re.zip(arguments.max_re).is_some_and(|(low, high)| low >= high) {
        let [low, high] = ["min_re", "max_re"].map(|name| options.wording.option(name));
        return Err(Failure(format!("{low} must lie below {high}")));
    }
    let criterion = format!(
        "A run is stable if it stays finite and below {} times the reference velocity for {} steps.",
        arguments.max_speed, arguments.steps
    );
    let study = Study::stability_of(
        &case,
        &criterion,
        (arguments.steps, arguments.max_speed),
        [arguments.min_re, arguments.max_re],
        !arguments.no_longer,
    )?;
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
    let (text, result) = comparison(arguments, [&outcomes[&0], &outcomes[&1]]);
    console.show(report);
    console.result(&format!("{criterion}\n{text}\n{}", console.page_in(&place.latest())), &result)?;
    Ok(Exit::Success)
}

/// The limits of PRC and of PRNR with the verdict, in words and as JSON.
fn comparison(arguments: &Stability, outcomes: [&Outcome; 2]) -> (String, Value) {
    let mut result = json!({ "criterion": { "steps": arguments.steps, "max_speed": arguments.max_speed } });
    let mut rows = vec![
        ["", "highest stable Re", "with 4 times the steps", "over all trials", "remarks"]
            .map(String::from)
            .to_vec(),
    ];
    for (outcome, collision) in outcomes.into_iter().zip(["prc", "prnr"]) {
        let brackets = ["", "_longer"].map(|suffix| bracket(outcome, suffix));
        let remarks = outcome.remarks();
        let longer = (!arguments.no_longer).then_some(brackets[1]);
        let interval = ["stability_low", "stability_high"].map(|end| outcome.value(end));
        result[collision] = json!({ "max_reynolds": brackets[0], "max_reynolds_longer": longer, "interval": interval, "remarks": remarks });
        rows.push(
            [collision.to_uppercase()]
                .into_iter()
                .chain([in_words(brackets[0]), longer.map_or("not run".into(), in_words), in_words(interval)])
                .chain([remarks.join("; ")])
                .collect(),
        );
    }
    let ratio = outcomes[0].stability_over(outcomes[1]).unwrap_or([0.0, f64::INFINITY]);
    let verdict = winner(ratio, ["prc", "prnr"]);
    (result["ratio"], result["verdict"]) = (json!(ratio), json!(verdict));
    let range = match ratio {
        [low, high] if high.is_finite() => format!("PRC's limit is {low:.2} to {high:.2} times PRNR's"),
        [0.0, _] => "The range searched does not tell the limits apart".into(),
        [low, _] => format!("PRC's limit is at least {low:.2} times PRNR's"),
    };
    let outcome = match verdict {
        "tie" if !ratio.iter().all(|end| end.is_normal()) => {
            let [low, high, steps] =
                ["min_re", "max_re", "steps"].map(|name| arguments.options.wording.option(name));
            format!("undecided, so widen {low} and {high}, or raise {steps}")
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
