//! A run that is stopped and resumed leaves the files of an unbroken one.

mod common;

use std::collections::BTreeMap;
use std::fs;

use common::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::Value;

const CHANNEL: &str = r#"
domain = { size = [2, 1], cells = [20, 12] }
boundary = { left = { type = "inlet", velocity = [1, 0], profile = "parabolic" }, right = { type = "outlet" } }
fluid = { reynolds = 10 }
output = { fields = ["vtk", "csv", "npy"] }
obstacle = [{ shape = "circle", centre = [0.7, 0.45], radius = 0.2 }]
probe = [{ point = [1.5, 0.5] }]
"#;

/// It leaks, and has a second region of fluid.
const BOX: &str = r#"
domain = { size = [1, 1], cells = [16, 20] }
boundary = { top = { type = "wall", velocity = [1, 0] }, bottom = { type = "wall", velocity = [-1, 0] } }
fluid = { reynolds = 20 }
scheme = { gamma = 0.5, mach = 0.05 }
obstacle = [{ shape = "polygon", points = [[-1, 0.3], [2, 0.42], [2, 0.52], [-1, 0.4]] }]
"#;

/// The run's duration, its speed, its command and the date are all that may differ.
fn timeless(name: &str, bytes: Vec<u8>) -> Vec<u8> {
    let without_times = |json: &[u8]| {
        let mut value: Value = serde_json::from_slice(json).unwrap();
        (value["seconds"], value["mlups"]) = (Value::Null, Value::Null);
        value.to_string().into_bytes()
    };
    let line = |line: &str| match line {
        _ if line.contains("prc-lbm run") || line.to_lowercase().contains("date") => String::new(),
        _ if [["march", "anderson", "multigrid"], ["prc", "prch", "prnr"]]
            .iter()
            .all(|words| line.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word)))
            && !line.contains("prc-lbm") =>
        {
            let separator = ["<td", " | ", ","].into_iter().find(|text| line.contains(text)).unwrap();
            line.rsplitn(3, separator).last().unwrap().into()
        }
        _ => line.into(),
    };
    match name {
        "summary.json" => without_times(&bytes),
        "checkpoint.bin" => {
            // Four blocks, the first of them JSON, then a checksum. Each checksum covers the time.
            let length = |at: usize| usize::from_le_bytes(bytes[at..at + 8].try_into().unwrap());
            let (header_end, flow) = (20 + length(12), (0..4).fold(12, |at, _| at + 8 + length(at)) + 4);
            let header: Value = serde_json::from_slice(&bytes[20..header_end]).unwrap();
            let cells = header["physics"]["domain.cells"].as_array().unwrap().iter();
            let flow_end = flow + 8 * cells.map(|n| 3 * n.as_u64().unwrap() as usize).product::<usize>();
            let header = without_times(&bytes[20..header_end]);
            [&header, &bytes[header_end..flow - 4], &bytes[flow..flow_end]].concat()
        }
        "index.html" | "report.md" | "report.csv" | "sections.csv" | "tables/the-lattice.csv" => {
            String::from_utf8(bytes).unwrap().lines().map(line).collect::<Vec<_>>().join("\n").into()
        }
        _ => bytes,
    }
}

fn outputs(dir: &Scratch, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let read = |name: &str| timeless(name, fs::read(dir.path(folder).join(name)).unwrap());
    let manifest = dir.text(&format!("{folder}/manifest.txt"));
    manifest.lines().skip(1).map(|name| (name.into(), read(name))).collect()
}

#[derive(Debug, Clone, Copy)]
enum Stop {
    /// The step limit, at this share of the unbroken run's steps.
    Limit(f64),
    /// The clock, after this many stretches of work, each in a process of its own.
    Clock(usize),
}

/// `limit` is the key that ends the run at a step. Returns the unbroken run's summary.
fn assert_resumes(case: &str, settings: &str, limit: &str) -> Value {
    let dir = Scratch::new();
    dir.write("case.toml", case);
    let settings: String = settings.split_whitespace().map(|setting| format!(" --set {setting}")).collect();
    let command = format!("run case.toml {settings} --json --out");
    let summary = dir.run(&format!("{command} whole")).expect(0, &[]).json();
    let (steps, whole) = (summary["steps"].as_f64().unwrap(), outputs(&dir, "whole"));
    assert!(whole.len() > 15, "{:?}", whole.keys());

    let share = prop_oneof![1 => Just(0.0), 1 => Just(1.0), 5 => 0.0..1.0];
    let stop = prop_oneof![3 => share.prop_map(Stop::Limit), 1 => (1..5usize).prop_map(Stop::Clock)];
    let config =
        Config { cases: 8, max_shrink_iters: 8, rng_seed: RngSeed::Fixed(2022), ..Config::default() };
    let check = |stops: Vec<Stop>| {
        let _ = fs::remove_dir_all(dir.path("broken"));
        let (mut resume, mut reached) = ("", 0);
        for stop in stops {
            let (setting, times) = match stop {
                Stop::Limit(share) => {
                    (format!("{limit}={}", ((share * steps) as u64).max(reached).max(1)), 1)
                }
                Stop::Clock(times) => ("run.max_seconds=1e-9".into(), times),
            };
            for _ in 0..times {
                let ended = dir.run(&format!("{command} broken {resume} --set {setting}"));
                prop_assert!(ended.status <= 1, "{}", ended.stderr);
                (resume, reached) = ("--resume", ended.json()["steps"].as_u64().unwrap());
            }
        }
        dir.run(&format!("{command} broken --resume")).expect(0, &[]);
        let broken = outputs(&dir, "broken");
        let differ = |name: &&String| whole.get(*name) != broken.get(*name);
        let names: Vec<_> = whole.keys().chain(broken.keys()).filter(differ).collect();
        prop_assert!(names.is_empty(), "{names:?} differ");
        Ok(())
    };
    check(vec![Stop::Limit(1.0)]).unwrap();
    let mut runner = TestRunner::new(Config { failure_persistence: None, ..config });
    runner.run(&prop::collection::vec(stop, 1..=2), check).unwrap();
    summary
}

#[test]
fn a_run_of_fixed_length() {
    let summary = assert_resumes(CHANNEL, "run.steps=411 output.frames_every=70", "run.steps");
    assert!(summary["obstacles"][0]["drag_coefficient"].as_f64() > Some(1.0));
}

#[test]
fn marching() {
    let settings =
        "run.solver=march run.tolerance=1e-4 output.samples_every=50 scheme.mach=0.05 scheme.gamma=1";
    assert_resumes(CHANNEL, settings, "run.max_steps");
}

#[test]
fn anderson_mixing() {
    assert_resumes(
        BOX,
        "run.solver=anderson output.frames_every=250 output.samples_every=30",
        "run.max_steps",
    );
}

#[test]
fn multigrid_in_a_box_that_leaks() {
    assert_resumes(BOX, "run.solver=multigrid run.tolerance=1e-10", "run.max_steps");
}

#[test]
fn automatic_parameters() {
    assert_resumes(CHANNEL, "scheme.mach=auto run.checkpoint_every=40", "run.max_steps");
}

#[test]
fn three_dimensions() {
    assert_resumes(DUCT, "run.tolerance=1e-3", "run.max_steps");
}

/// At this Ma/γ, multigrid needs a second and more cautious attempt.
const NARROWS: &str = r#"
domain = { size = [8, 1], cells = [96, 8] }
boundary = { left = { type = "outlet", pressure = 1e3 }, right = { type = "outlet" } }
fluid = { viscosity = 1 }
scheme = { gamma = 0.01, mach = 5.6e-3 }
obstacle = [{ shape = "rectangle", min = [3.5, -1], max = [4.5, 0.6] }]
"#;

/// The density varies too much at the first choice of Ma.
const THROTTLED: &str = r#"
domain = { size = [1, 1], cells = [48, 48] }
boundary = { top = { velocity = [1, 0] } }
fluid = { reynolds = 5 }
scheme = { gamma = 1 }
obstacle = [{ shape = "rectangle", min = [0.25, 0], max = [0.75, 0.9375] }]
"#;

#[test]
fn a_search_that_falls_back() {
    assert_resumes_after_every_stretch(NARROWS, "more cautious");
}

#[test]
fn a_run_that_starts_again_with_other_parameters() {
    assert_resumes_after_every_stretch(THROTTLED, "starts again");
}

fn assert_resumes_after_every_stretch(case: &str, note: &str) {
    let dir = Scratch::new();
    dir.write("case.toml", case);
    dir.run("run case.toml --out whole").expect(0, &[note]);
    let stretch = "run case.toml --out broken --set run.max_seconds=1e-9";
    dir.run(stretch).expect(1, &[]);
    let stops = (0..200).take_while(|_| dir.run(&format!("{stretch} --resume")).status == 1).count();
    dir.run("run case.toml --out broken --resume").expect(0, &[]);
    assert!((3..200).contains(&stops) && outputs(&dir, "whole") == outputs(&dir, "broken"), "{stops} stops");
}
