//! Real runs that are stopped, killed or refused their writes.
#![cfg(unix)]

mod common;

use std::time::Duration;

use common::*;

const SLOW: &str =
    "run square-cavity --set domain.cells=[40,40] --set scheme.gamma=1 --set run.tolerance=1e-9";

#[test]
fn a_march_that_is_killed_again_and_again_ends_on_the_same_bits() {
    let dir = Scratch::new();
    let march = format!("{SLOW} --set run.solver=march");
    dir.run(&format!("{march} --out a")).expect(0, &[]);
    let saving = format!("{march} --set run.checkpoint_every=37 --out b");
    let stamp = || dir.path("b/checkpoint.bin").metadata().and_then(|metadata| metadata.modified()).ok();
    // Saving takes most of these runs' time, so most kills land in the middle of it.
    for (turn, microseconds) in (0..12u64).map(|turn| (turn, turn * 7919 % 9000)) {
        let before = stamp();
        let child =
            dir.start(&format!("{saving} {}", if turn > 0 { "--resume" } else { "" }), || stamp() != before);
        std::thread::sleep(Duration::from_micros(microseconds));
        assert_eq!(signal(child, "KILL").status, -1);
    }
    dir.run(&format!("{march} --out b --resume")).expect(0, &[]);
    dir.assert_same(["a", "b"], &["fields.vti", "history.csv"]);
}

#[test]
fn signals_and_the_clock_leave_results_and_a_checkpoint() {
    let dir = Scratch::new();
    let endless = format!("{SLOW} --set run.steps=1e12 --json");
    for name in ["INT", "TERM"] {
        let child =
            dir.start(&format!("{endless} --out {name}"), || dir.path(name).join("manifest.txt").exists());
        let stopped = signal(child, name).expect(1, &["\"interrupted\"", "--resume"]).json();
        assert!(
            ["fields.vti", "centrelines.csv", "index.html"]
                .iter()
                .all(|file| dir.path(name).join(file).exists())
        );
        let later = dir
            .run(&format!("{endless} --out {name} --resume --set run.max_seconds=1e-3"))
            .expect(1, &["max_seconds"])
            .json();
        assert!(later["steps"].as_u64() > stopped["steps"].as_u64());
    }
}

#[test]
fn the_other_solvers_resume_to_the_same_steady_state() {
    let dir = Scratch::new();
    dir.run(&format!("{SLOW} --out whole")).expect(0, &[]);
    for solver in ["anderson", "multigrid"] {
        dir.run(&format!("{SLOW} --set run.solver={solver} --set run.max_steps=100 --out {solver}"))
            .expect(1, &[]);
        dir.run(&format!("{SLOW} --set run.solver={solver} --out {solver} --resume")).expect(0, &[]);
        let [a, b] =
            ["whole", solver].map(|folder| dir.column(&format!("{folder}/centrelines.csv"), "value"));
        approx::assert_abs_diff_eq!(&a[..], &b[..], epsilon = 1e-8);
    }
}

#[test]
fn the_last_good_checkpoint_survives_a_failed_write_and_a_divergence() {
    let dir = Scratch::new();
    let unstable = "run stability-cavity --set domain.cells=[32,32] --set fluid.reynolds=400 --out o";
    dir.run(&format!("{unstable} --set run.steps=20")).expect(0, &[]);
    let good = std::fs::read(dir.path("o/checkpoint.bin")).unwrap();

    let mut limited = dir.command("sh", "-c");
    limited.args(["ulimit -f 20; exec \"$@\"", "sh", PROGRAM]).args(unstable.split(' ')).args([
        "--resume",
        "--set",
        "run.steps=40",
    ]);
    Ended::from(limited.output().unwrap()).expect(2, &["cannot write", "checkpoint.bin"]);
    dir.run(&format!("{unstable} --set run.steps=100000 --resume")).expect(3, &[]);
    assert!(std::fs::read(dir.path("o/checkpoint.bin")).unwrap() == good);
}

#[test]
fn an_interrupted_suite_goes_on_without_repeating_its_runs() {
    let dir = Scratch::new();
    let speeds: Vec<_> = (1..=30).map(|k| format!("0.{k:03}")).collect();
    let study = "case = 'square-cavity'\nshow = ['u_min']\n[set]\ndomain.cells = [32, 32]\nscheme.gamma = 1\nrun.steps = 4000\n";
    dir.write("study.toml", &format!("{study}[[sweep]]\nscheme.mach = [{}]", speeds.join(", ")));
    let verify = "verify study.toml --threads 1 --out o";
    let interrupt = |journal: &str| {
        let lines = || std::fs::read_to_string(dir.path(journal)).map_or(0, |text| text.lines().count());
        signal(dir.start(verify, || lines() >= 2), "INT").expect(1, &["the run is missing"]);
    };
    interrupt("o/runs.jsonl");
    dir.run(verify).expect(0, &["resuming"]);
    for other in ["--kernel scalar", "--set fluid.reynolds=50"] {
        let finished = dir.text("o/index.html");
        interrupt("o/unfinished/runs.jsonl");
        assert!(dir.text("o/index.html") == finished);
        assert!(!dir.run(&format!("{verify} {other}")).expect(0, &[]).stderr.contains("resuming"));
    }
    interrupt("o/unfinished/runs.jsonl");
    dir.run(verify).expect(0, &["resuming"]);
    assert!(!dir.path("o/unfinished").exists());
}
