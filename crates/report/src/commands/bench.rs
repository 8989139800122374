//! `prc-lbm bench`.

use std::collections::BTreeSet;

use prc_lbm_kernel::{Kernel, Precision};
use prc_lbm_verify::bench::{Stopwatch, arithmetic_peak, memory_bandwidth, surveyed_kernels};
use prc_lbm_verify::machine::{available_memory, show_bytes};
use prc_lbm_verify::{Bundle, Case, Change, Setup};
use serde_json::json;

use crate::arguments::Options;
use crate::console::Console;
use crate::failure::{Exit, Failure, Result};
use crate::present::text::aligned;
use crate::timings::{self, Ledger, Row};
use crate::world::World;

/// Each kernel runs for this many seconds at a time, so that all share the machine's moods.
const TURN: f64 = 0.05;
const MIN_TURNS: usize = 3;
/// The sides of the survey's further grids.
const SIZES: [usize; 4] = [16, 48, 512, 1024];
/// The grids that take turns fill at most this share of the memory.
const GROUP_SHARE: f64 = 1.0 / 3.0;
/// The survey leaves out a grid that alone would fill more than this share.
const LARGEST_SHARE: f64 = 0.7;

struct Trial {
    setup: Setup,
    kernel: Kernel,
    threads: usize,
}

pub fn bench(
    cases: &[String],
    seconds: f64,
    options: &Options,
    console: Console,
    world: &World,
) -> Result<Exit> {
    let trials =
        if cases.is_empty() { survey(options, console, world)? } else { named(cases, options, world)? };
    let ledger = world.on_first(|| Ledger::open(&options.folder("bench")))?;

    let (mut rows, mut progress, mut waiting) = (Vec::new(), console.progress(), &trials[..]);
    while !waiting.is_empty() {
        // As many as fit are alive at once, and take turns.
        let bytes =
            |trials: &[Trial]| trials.iter().map(|trial| trial.setup.footprint().lattice()).sum::<f64>();
        let count = (2..=waiting.len())
            .take_while(|&count| !world.any(bytes(&waiting[..count]) > GROUP_SHARE * available_memory()))
            .last()
            .unwrap_or(1);
        let (group, done) = (&waiting[..count], rows.len() as f64);
        let mut show = |share: f64| {
            progress.show(
                (done + share * count as f64) / trials.len() as f64,
                &format!("timing {} kernels", trials.len()),
            )
        };
        rows.extend(time_in_turns(group, seconds, world, &mut show)?);
        waiting = &waiting[count..];
    }
    drop(progress);
    let Some(ledger) = ledger else { return Ok(Exit::Success) };

    let mut more = Vec::new();
    if cases.is_empty() && world.count() == 1 {
        let bandwidths = [1, cores()].map(memory_bandwidth);
        more.push(timings::figures::machine(
            &rows,
            bandwidths,
            arithmetic_peak(Kernel::Auto, Precision::Double)?,
        ));
    }
    ledger.record(&mut rows, console.command.into(), more)?;
    let table = timings::table(&rows).shown(|x, _, _| x.to_string());
    let text = aligned(&[vec![table.columns], table.rows].concat());
    console.result(
        &format!("{text}{}", options.folder("bench").path.join("index.html").display()),
        &json!(rows),
    )?;
    Ok(Exit::Success)
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

fn load(name: &str, settings: &[String], options: &Options) -> Result<Case> {
    let changes = [Change::parse_all(settings)?, options.set.clone()].concat();
    Ok(Case::read(&name.into(), &changes)?.with_fixed_defaults())
}

fn named(cases: &[String], options: &Options, world: &World) -> Result<Vec<Trial>> {
    let kernels = options
        .kernel
        .map_or_else(|| [Kernel::available(), vec![Kernel::Auto]].concat(), |kernel| vec![kernel]);
    let set_up = |name: &String| Ok(Setup::shared(load(name, &[], options)?, world.count())?);
    let setups = cases.iter().map(set_up).collect::<Result<Vec<_>>>()?;
    let trials = |setup: &Setup| {
        Vec::from_iter(kernels.iter().map(|&kernel| Trial {
            setup: setup.clone(),
            kernel,
            threads: options.threads.unwrap_or(1),
        }))
    };
    Ok(setups.iter().flat_map(trials).collect())
}

/// Every bundled case, more sizes and both collisions for full PRC, and thread scaling.
fn survey(options: &Options, console: Console, world: &World) -> Result<Vec<Trial>> {
    let mut left_out = BTreeSet::new();
    let mut set_up = |name: &str, id: &str, settings: &[String]| -> Result<Option<Setup>> {
        let case = load(name, settings, options)?;
        if world.any(case.lattice_bytes(world.count()) > LARGEST_SHARE * available_memory()) {
            left_out.insert(id.to_string());
            return Ok(None);
        }
        Ok(Some(Setup::shared(case, world.count())?.named(id)))
    };
    let (fastest, threads) =
        (options.kernel.unwrap_or(Kernel::Auto.resolved()), options.threads.unwrap_or(1));
    let sized = |n: usize| {
        vec![
            format!("domain.cells=[{n}, {n}]"),
            "domain.size=[2, 1]".into(),
            format!("fluid.reynolds={}", n.min(50)),
        ]
    };
    let bundled = Bundle::BenchCases.names().into_iter().map(|name| (name, name.to_string(), Vec::new()));
    let mut trials = Vec::new();
    for (name, id, settings) in bundled.chain(SIZES.map(|n| ("prc-2048", format!("prc-{n}"), sized(n)))) {
        for collision in &["prc", "prnr"][..1 + usize::from(name.starts_with("prc"))] {
            let settings = [settings.clone(), vec![format!("scheme.collision={collision}")]].concat();
            let Some(setup) = set_up(name, &id, &settings)? else { continue };
            let kernels =
                options.kernel.map_or_else(|| surveyed_kernels(setup.case()), |kernel| vec![kernel]);
            trials.extend(kernels.iter().map(|&kernel| Trial { setup: setup.clone(), kernel, threads }));
        }
    }
    let doublings =
        (1..).map(|power| (1 << power).min(cores())).take(cores().next_power_of_two().ilog2() as usize);
    for threads in doublings.filter(|_| options.threads.is_none() && world.count() == 1) {
        for name in ["prc-200x400", "prc-2048", "plain-200x400", "plain-2048"] {
            trials.extend(set_up(name, name, &[])?.map(|setup| Trial { setup, kernel: fastest, threads }));
        }
    }
    let available = show_bytes(available_memory());
    if trials.is_empty() {
        return Err(Failure(format!("no benchmark fits into the {available} of memory that is available")));
    } else if !left_out.is_empty() {
        let names = Vec::from_iter(left_out).join(", ");
        console.alert("warning", &format!("{available} of memory is too little to time {names}"));
    }
    Ok(trials)
}

fn time_in_turns(
    trials: &[Trial],
    seconds: f64,
    world: &World,
    show: &mut dyn FnMut(f64),
) -> Result<Vec<Row>> {
    let start = |trial: &Trial| {
        Ok((Stopwatch::new(&trial.setup, &world.compute(trial.kernel, Some(trial.threads)))?, 0.0))
    };
    let mut watches: Vec<(Stopwatch, f64)> = trials.iter().map(start).collect::<Result<_>>()?;
    let turns = ((seconds / TURN).ceil() as usize).max(MIN_TURNS);
    for turn in 1..=turns {
        let share = turn as f64 / turns as f64;
        for (watch, spent) in &mut watches {
            // A sample may be far longer than a turn, and then later turns are skipped.
            let samples_due = (share * MIN_TURNS as f64).ceil() as usize;
            while world.any(*spent < share * seconds || watch.samples() < samples_due) {
                *spent += watch.sample()?;
            }
        }
        show(share);
    }
    let row = |(trial, (watch, _)): (&Trial, &(Stopwatch, f64))| {
        Row::new(&trial.setup, trial.kernel, watch, world.count())
    };
    Ok(trials.iter().zip(&watches).map(row).collect())
}
