//! `bench` and `compare`. No test here depends on how fast the machine is.

mod common;

use common::*;

const HISTORY: &str = include_str!("formats/bench-history.csv");

#[test]
fn each_run_lists_its_kernels_and_joins_the_history() {
    let dir = Scratch::new();
    let bench = format!("bench {SMALL} --seconds 0.01 --out o --json");
    let rows = dir.run(&bench).expect(0, &[]).json();
    let rows = rows.as_array().unwrap();
    for kernel in ["scalar", "wide", "auto"] {
        let row = rows.iter().find(|row| row["kernel"] == kernel).unwrap();
        assert!(
            row["case"] == "square-cavity"
                && row["threads"] == 1
                && row["instruction_set"].is_string()
                && row["mlups"].as_f64() > Some(0.0)
        );
    }
    dir.run(&format!("{bench} --kernel wide")).expect(0, &[]);
    assert_eq!((dir.csv("o/bench.csv").len(), dir.csv("o/bench-history.csv").len()), (1, rows.len() + 1));
    dir.run("compare o o").expect(0, &["0 of 1 slower"]);
}

#[test]
fn a_diverging_case_gives_no_speed() {
    Scratch::new()
        .run("bench stability-cavity --set domain.cells=[16,16] --set fluid.reynolds=1e5")
        .expect(2, &["diverged"]);
}

/// The stored history's latest run, with one column changed.
fn changed(dir: &Scratch, column: &str, change: impl Fn(&str) -> String) {
    let mut reader = csv::Reader::from_reader(HISTORY.as_bytes());
    let header = reader.headers().unwrap().clone();
    let mut writer = csv::Writer::from_path(dir.path("new.csv")).unwrap();
    writer.write_record(&header).unwrap();
    for record in reader.records().map(Result::unwrap) {
        writer
            .write_record(
                header
                    .iter()
                    .zip(&record)
                    .map(|(name, text)| if name == column { change(text) } else { text.into() }),
            )
            .unwrap();
    }
}

#[test]
fn compare_catches_a_fifth_more_time_and_nothing_less_than_the_noise() {
    let dir = Scratch::new();
    dir.write("old.csv", HISTORY);
    dir.run("compare old.csv").expect(0, &["0 of"]);
    for (time, status) in [(1.2, 1), (1.04, 0), (0.5, 0)] {
        changed(&dir, "best", |best| (best.parse::<f64>().unwrap() / time).to_string());
        dir.run("compare old.csv new.csv").expect(status, &[]);
    }
    changed(&dir, "cpu", |_| "another".into());
    dir.run("compare old.csv new.csv").expect(2, &["different CPUs"]);
    changed(&dir, "best", |_| "NaN".into());
    dir.run("compare old.csv new.csv").expect(2, &["no valid speed"]);
}
