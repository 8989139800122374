//! No sequence of commands and interruptions loses what cannot be had again, or leaves a mixture of two runs.
#![cfg(unix)]

mod common;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use common::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const CASE: &str =
    "domain = { size = [1, 1], cells = [12, 12] }\nboundary.top.velocity = [1, 0]\nrun.steps = 40\n";
/// Each command after the number of its input.
const COMMANDS: [(usize, &str); 6] = [
    (0, "run a/case.toml --set output.frames_every=20"),
    (0, "run a/case.toml --set fluid.reynolds=7 --set output.fields=[\"csv\"]"),
    (1, "run b/case.toml"),
    (2, "permeability a/rock.txt --voxel 1 --solid 1 --axis all"),
    (2, "permeability a/rock.txt --voxel 1 --solid 1 --set output.fields=[]"),
    (3, "permeability b/rock.txt --voxel 1 --solid 1"),
];

#[derive(Debug, Clone, Copy, PartialEq)]
enum End {
    Whole,
    Stopped,
    /// After so many milliseconds.
    Killed(u64),
}

type Files = BTreeMap<PathBuf, Vec<u8>>;

fn files_in(folder: &Path) -> Files {
    let (mut files, mut waiting) = (Files::new(), vec![folder.to_path_buf()]);
    while let Some(path) = waiting.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => waiting.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => {
                files.extend(fs::read(&path).map(|bytes| (path.strip_prefix(folder).unwrap().into(), bytes)))
            }
        }
    }
    files
}

fn inputs() -> Scratch {
    let dir = Scratch::new();
    for (folder, size) in [("a", 3), ("b", 5)] {
        dir.write(&format!("{folder}/case.toml"), &format!("{CASE}fluid.reynolds = {size}"));
        let row = |j: usize| {
            String::from_iter((0..16).map(|i| if i % 8 < size && j % 8 < 3 { "1 " } else { "0 " })) + "\n"
        };
        dir.write(&format!("{folder}/rock.txt"), &String::from_iter((0..16).map(row)));
    }
    dir.write("o/notes.txt", "mine");
    dir
}

/// The names of all files, with the content of those that hold no time and no path.
fn results(files: &Files) -> Vec<(&PathBuf, &[u8])> {
    let is_flow =
        |path: &Path| path.extension().is_some_and(|end| end == "vti") || path.ends_with("fields.csv");
    files.iter().map(|(path, bytes)| (path, if is_flow(path) { &bytes[..] } else { &[] })).collect()
}

fn check(steps: &[(usize, &str, End)]) -> Result<(), TestCaseError> {
    let (dir, mut owner, mut unfinished) = (inputs(), None, None);
    let given = [files_in(&dir.path("a")), files_in(&dir.path("b"))];
    // Nothing is known of a folder after a kill, but that the command can be done again.
    let mut is_known = true;
    for &(number, option, end) in steps {
        let ((input, command), before) = (COMMANDS[number], files_in(&dir.path("o")));
        let line = format!(
            "{command} --out o {option} {}",
            if end == End::Stopped { "--set run.max_seconds=1e-9" } else { "" }
        );
        if let End::Killed(milliseconds) = end {
            let mut child = dir.start(&line, || true);
            std::thread::sleep(std::time::Duration::from_millis(milliseconds));
            child.kill().and_then(|()| child.wait()).unwrap();
            is_known = false;
            let after = files_in(&dir.path("o"));
            let has_report = |files: &Files| files.keys().any(|path| path.ends_with("report.csv"));
            prop_assert!(owner.is_none() || has_report(&after), "{line}");
            continue;
        }
        let (ended, after) = (dir.run(&line), files_in(&dir.path("o")));
        let is_refused = ended.status == 2;
        if is_known && option.is_empty() {
            let would_lose = unfinished.is_some() || owner.is_some_and(|owner| owner != input);
            prop_assert_eq!(is_refused, would_lose, "{}: {}", line, ended.stderr);
        }
        prop_assert!(!is_refused || option != "--replace", "{line}: {}", ended.stderr);
        prop_assert!(!is_refused || !is_known || before == after, "{line} has changed the folder");
        if is_known && option == "--resume" && unfinished == Some(number) {
            prop_assert!(!is_refused, "{line}: {}", ended.stderr);
        }
        if ended.status == 1 {
            let is_kept = |(path, bytes): (&PathBuf, &Vec<u8>)| {
                path.starts_with("unfinished") || after.get(path) == Some(bytes)
            };
            prop_assert!(
                owner.is_none() || !is_known || option == "--resume" || before.iter().all(is_kept),
                "{line}"
            );
            unfinished = Some(number);
        } else if ended.status == 0 && (option != "--resume" || (is_known && unfinished == Some(number))) {
            let fresh = inputs();
            fresh.run(&format!("{command} --out o")).expect(0, &[]);
            let expected = files_in(&fresh.path("o"));
            prop_assert!(
                results(&after) == results(&expected),
                "{line}: {:?} for {:?}",
                after.keys(),
                expected.keys()
            );
            (owner, unfinished, is_known) = (Some(input), None, true);
        } else if ended.status == 0 {
            is_known &= before == after;
        }
    }
    prop_assert!(
        given == [files_in(&dir.path("a")), files_in(&dir.path("b"))] && dir.text("o/notes.txt") == "mine"
    );
    Ok(())
}

proptest! {
    #![proptest_config(Config { cases: 40, max_shrink_iters: 60, rng_seed: RngSeed::Fixed(28), failure_persistence: None, ..Config::default() })]

    #[test]
    fn commands_lose_nothing_and_mix_nothing(steps in proptest::collection::vec((
        0..COMMANDS.len(),
        proptest::sample::select(&["", "", "--resume", "--replace"][..]),
        prop_oneof![3 => Just(End::Whole), 2 => Just(End::Stopped), 1 => (5..150u64).prop_map(End::Killed)],
        any::<bool>(),
    ), 2..8)) {
        // Half of the steps repeat the command before them, as users do.
        let mut last = 0;
        check(&Vec::from_iter(steps.into_iter().map(|(number, option, end, repeats)| {
            last = if repeats { last } else { number };
            (last, option, end)
        })))?;
    }
}
