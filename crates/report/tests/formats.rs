//! Files stored in each released format still open whole. The samples in `formats/` are never
//! regenerated: a new format gets a new sample beside them.

mod common;

use std::fs;
use std::path::Path;

use approx::assert_relative_eq;
use common::*;

fn samples() -> Scratch {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            let target = to.join(entry.file_name());
            if entry.path().is_dir() {
                copy(&entry.path(), &target)
            } else {
                fs::copy(entry.path(), target).map(drop).unwrap()
            }
        }
    }
    let dir = Scratch::new();
    copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats"), &dir.path(""));
    dir
}

#[test]
fn a_timed_run_opens_as_its_release_left_it_and_goes_on() {
    // The sum of ux² and the drag coefficient at the stored step, as release 9312b04 gives them.
    for (case, stored, step, squares, drag) in [
        ("case-1", "checkpoint-1", 30, 35.47051375726894, 19.388030162201986),
        ("case-1", "checkpoint-2", 41, 62.16658085596502, 22.981864132453524),
        ("case-1-3d", "checkpoint-2-3d", 31, 17.30728878272318, -1.9556114532773219),
        ("case-1-3d-b", "checkpoint-2-3d-b", 31, 17.307359928084846, -1.955612811985574),
    ] {
        let dir = samples();
        let run = |more: &str| dir.run(&format!("run {case}.toml --json {more}")).expect(0, &[]).json();
        let ux = |folder: &str| dir.column(&format!("{folder}/fields.csv"), "ux");
        let opened = run(&format!("--out {stored} --resume --set run.steps={step}"));
        assert_relative_eq!(ux(stored).iter().map(|u| u * u).sum::<f64>(), squares, max_relative = 1e-12);
        assert_relative_eq!(
            opened["obstacles"][0]["drag_coefficient"].as_f64().unwrap(),
            drag,
            max_relative = 1e-12
        );

        // The stored steps had the release's boundary rules, so the two runs meet only as they forget their start.
        let later = "--set run.steps=4000 --set scheme.collision=".to_string()
            + opened["case"]["scheme"]["collision"].as_str().unwrap();
        run(&format!("--out {stored} --resume {later}"));
        // The release started from zero where the outlets' pressure was small, and a checkpoint keeps its level.
        let level = opened["case"]["reference"]
            .get("pressure")
            .map(|level| format!("--set reference.pressure={level}"));
        run(&format!("--out fresh {later} {}", level.unwrap_or_default()));
        approx::assert_abs_diff_eq!(&ux(stored)[..], &ux("fresh")[..], epsilon = 1e-9);
    }
}

/// Resumes the stored checkpoint of a kind, and holds its fields against a fresh run's.
#[track_caller]
fn assert_resumes(version: u8, kind: &str, words: &[&str], tolerances: [(&str, f64); 2]) {
    let (dir, resumed) = (samples(), format!("checkpoint-{version}-{kind}"));
    dir.run(&format!("run case-1-{kind}.toml --out fresh")).expect(0, &[]);
    dir.run(&format!("run case-1-{kind}.toml --out {resumed} --resume")).expect(0, words);
    for (column, epsilon) in tolerances {
        let [a, b] = ["fresh", &resumed].map(|folder| dir.column(&format!("{folder}/fields.csv"), column));
        approx::assert_abs_diff_eq!(&a[..], &b[..], epsilon = epsilon);
    }
}

#[test]
fn a_version_1_checkpoint_without_a_scheme_table_goes_on_to_the_right_flow() {
    assert_resumes(1, "no-scheme", &["starts again"], [("ux", 1e-3 * 0.02), ("pressure", 1e-3 * 3.2)]);
}

#[test]
fn a_version_1_checkpoint_with_automatic_parameters_goes_on_to_the_same_flow() {
    assert_resumes(1, "automatic", &[], [("ux", 1e-7), ("pressure", 1e-4)]);
}

#[test]
fn a_version_2_checkpoint_in_the_middle_of_multigrid_goes_on_to_the_same_flow() {
    assert_resumes(2, "automatic", &[], [("ux", 1e-7), ("pressure", 1e-4)]);
}

#[test]
fn a_version_1_report_with_headlines_and_whiskers_is_redrawn() {
    let dir = samples();
    dir.run("report report-1-headlines").expect(0, &["all 4 checks hold"]);
    let text = dir.text("report-1-headlines/report.md");
    assert!(text.find("![PRC's stability limit").unwrap() < text.find("## ").unwrap(), "{text}");
}

#[test]
fn version_1_rows_with_counts_are_compared() {
    samples().run("compare bench-counted.csv bench-counted.csv --instructions").expect(0, &["0 of 3 slower"]);
}

#[test]
fn a_version_1_study_and_its_report_agree() {
    let dir = samples();
    dir.run("report report-1").expect(0, &["all 2 checks hold"]);
    assert!(dir.text("report-1/index.html").contains("slope −2"));
    dir.run("verify study-1.toml --compare report-1").expect(0, &["0 checks changed"]);
}

#[test]
fn a_version_1_history_grows() {
    let dir = samples();
    dir.write("o/manifest.txt", "prc-lbm bench\nbench-history.csv\n");
    dir.write("o/bench-history.csv", &dir.text("bench-history.csv"));
    dir.run(&format!("bench {SMALL} --kernel wide --seconds 0.01 --out o")).expect(0, &[]);
    let (old, new) = (dir.csv("bench-history.csv"), dir.csv("o/bench-history.csv"));
    assert_eq!(new.len(), old.len() + 1);
    for (old, new) in old.iter().zip(&new) {
        // Columns that the stored rows lack stay empty for them.
        assert!(old.keys().all(|column| new.contains_key(column)));
        assert!(
            new.iter().all(|(column, cell)| cell == old.get(column).map_or("", String::as_str)),
            "{new:?}"
        );
    }
}

#[test]
fn a_permeability_goes_on_from_its_checkpoint_and_its_result_is_kept() {
    let dir = samples();
    let run = |more: &str| dir.run(&format!("permeability scan.png --voxel 1e-6 --solid 0 --json {more}"));
    let (whole, resumed) = (
        run("--out whole --sides wall").expect(0, &[]).json(),
        run("--out checkpoint-2-scan --resume").expect(0, &[]).json(),
    );
    let [whole, resumed] = [whole, resumed].map(|result| result["permeability"]["x"].as_f64().unwrap());
    assert_relative_eq!(resumed, whole, max_relative = 1e-4, epsilon = 0.0);
    // A result that is taken from the file has the stored time.
    std::fs::copy(dir.path("permeability-1.json"), dir.path("whole/permeability.json")).unwrap();
    let stored: serde_json::Value = serde_json::from_str(&dir.text("permeability-1.json")).unwrap();
    assert_eq!(run("--out whole --resume").expect(0, &[]).json()["axes"], stored["axes"]);
}

#[test]
fn a_checkpoint_that_ended_within_a_step_opens_and_goes_on_without_sound() {
    let dir = samples();
    let run = |more: &str| {
        dir.run(&format!("run case-1-formulas.toml --out checkpoint-2-formulas --resume --json {more}"))
            .expect(0, &[])
            .json()
    };
    assert_eq!(run("")["time"], 0.05);
    let squares: f64 = dir.column("checkpoint-2-formulas/fields.csv", "ux").iter().map(|u| u * u).sum();
    assert_relative_eq!(squares, 200.16954328061, max_relative = 1e-12);
    assert_relative_eq!(
        run("--set run.time=0.25")["sides"]["right"]["flow_rate"].as_f64().unwrap(),
        1.5,
        max_relative = 2e-3
    );
}
