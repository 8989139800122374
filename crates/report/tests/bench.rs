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
        .expect(2, &["diverged", "`prc-lbm check`"]);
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

/// Two runs of two cases, of which the second run takes twice as long.
fn slowing_history(dir: &Scratch) -> Vec<String> {
    dir.run(&format!("bench {SMALL} couette --kernel wide --seconds 0.01 --out o")).expect(0, &[]);
    let header = dir.text("o/bench.csv").lines().next().unwrap().to_string();
    let line = |row: &std::collections::HashMap<String, String>, run: &str, best: &str| {
        let cell = |name: &str| match name {
            "run" => run.to_string(),
            "best" => best.to_string(),
            "noise" => "0.01".into(),
            _ => format!("\"{}\"", row[name]),
        };
        header.split(',').map(cell).collect::<Vec<_>>().join(",")
    };
    let rows = dir.csv("o/bench.csv");
    let lines = rows
        .iter()
        .flat_map(|row| [line(row, "2026-02-01T00:00:00Z", "50"), line(row, "2026-01-01T00:00:00Z", "100")]);
    [header.clone()].into_iter().chain(lines).collect()
}

#[test]
fn a_history_is_read_in_the_order_of_time() {
    let dir = Scratch::new();
    dir.write("sorted.csv", &slowing_history(&dir).join("\n"));
    dir.run("compare sorted.csv").expect(1, &["2 of 2 slower", "-50.0%"]);
}

#[test]
fn only_the_same_resolved_case_is_paired() {
    let dir = Scratch::new();
    for (folder, more) in
        [("a", ""), ("b", "--set scheme.corrections=none"), ("c", "--set fluid.reynolds=21")]
    {
        dir.run(&format!("bench {SMALL} --kernel wide --seconds 0.01 --out {folder} {more}")).expect(0, &[]);
    }
    dir.run("compare a b").expect(2, &["same settings"]);
    dir.run("compare a c").expect(2, &["same settings"]);
}

#[test]
fn instructions_are_judged_on_any_cpu_and_noise_is_no_pass() {
    let dir = Scratch::new();
    let counted = |count: &str| {
        let mut lines = HISTORY.lines();
        format!("{},instructions_per_node\n", lines.next().unwrap())
            + &lines.map(|line| format!("{line},{count}\n")).collect::<String>()
    };
    dir.write("old.csv", &counted("100"));
    for (count, status, word) in
        [("100.01", 0, "NO SLOWDOWN"), ("101", 1, "+1.00%"), ("95", 0, "fewer instructions")]
    {
        dir.write("new.csv", &counted(count).replace("AMD", "Another"));
        dir.run("compare old.csv new.csv").expect(status, &[word]);
        dir.run("compare old.csv new.csv --instructions").expect(status, &[word]);
    }
    changed(&dir, "noise", |_| "0.3".into());
    dir.run("compare old.csv new.csv").expect(0, &["UNDECIDED"]);
    dir.run("compare old.csv new.csv --instructions").expect(2, &["no counts"]);
}

#[test]
fn two_builds_take_turns_until_there_is_an_interval() {
    let dir = Scratch::new();
    let against =
        |program: &str| dir.run(&format!("bench {SMALL} --against {program} --seconds 0.01 --out o --json"));
    std::fs::copy(env!("CARGO_BIN_EXE_prc-lbm"), dir.path("other.exe")).unwrap();
    // Whether one of them seems slower is for the machine to say.
    let rows = against("./other.exe").json();
    assert_eq!((&rows[0]["case"], rows[0]["pairs"].as_u64() >= Some(8)), (&"square-cavity".into(), true));
    assert!(rows[0]["ratio"][0].as_f64().unwrap() <= rows[0]["ratio"][1].as_f64().unwrap());
    against("./missing").expect(2, &["cannot time ./missing"]);
}

#[cfg(unix)]
#[test]
fn an_earlier_release_is_not_given_a_default_that_it_does_not_know() {
    use std::os::unix::fs::PermissionsExt;
    let dir = Scratch::new();
    dir.write("old", "#!/bin/sh\ngrep precision \"$2\" && exit 2\necho '[{\"mlups\": 1e-3}]'\n");
    std::fs::set_permissions(dir.path("old"), PermissionsExt::from_mode(0o755)).unwrap();
    let against =
        |more: &str| dir.run(&format!("bench {SMALL} --against ./old --seconds 0.01 --out o {more}"));
    against("").expect(0, &["faster"]);
    against("--set run.precision=single").expect(2, &["cannot time ./old"]);
}

#[test]
fn a_history_is_read_as_spreadsheets_save_it_and_keeps_added_columns() {
    let dir = Scratch::new();
    dir.write("plain.csv", HISTORY);
    let expected = dir.run("compare plain.csv --json").expect(0, &[]).json();
    let saved = |separator: u8, decimal: &str| {
        let mut writer = csv::WriterBuilder::new()
            .delimiter(separator)
            .terminator(csv::Terminator::CRLF)
            .from_writer(Vec::new());
        let records =
            csv::ReaderBuilder::new().has_headers(false).from_reader(HISTORY.as_bytes()).into_records();
        for (k, record) in records.map(Result::unwrap).enumerate() {
            let cell = |text: &str| {
                if text.parse::<f64>().is_ok() { text.replace('.', decimal) } else { text.into() }
            };
            writer
                .write_record(
                    record.iter().map(cell).chain([if k == 0 { "Note" } else { "two\nlines" }.into()]),
                )
                .unwrap();
        }
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
    };
    let utf16 = format!("\u{feff}{}", saved(b'\t', ".")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::create_dir(dir.path("o")).unwrap();
    for bytes in [utf16, format!("\u{feff}{};;\r\n", saved(b';', ",")).into_bytes()] {
        std::fs::write(dir.path("o/bench-history.csv"), bytes).unwrap();
        assert_eq!(dir.run("compare o/bench-history.csv --json").expect(0, &[]).json(), expected);
    }
    dir.run(&format!("bench {SMALL} --kernel wide --seconds 0.01 --out o")).expect(0, &[]);
    let rows = dir.csv("o/bench-history.csv");
    assert_eq!([&rows[0]["Note"], &rows[HISTORY.lines().count() - 1]["Note"]], ["two\nlines", ""]);
}

#[test]
fn a_drift_is_traced_to_its_commit_and_a_lost_row_or_a_new_compiler_is_named() {
    let dir = Scratch::new();
    type Timing = Option<(f64, &'static str)>;
    let write = |row: &dyn Fn(usize, &str) -> Timing| {
        let line = |(k, case): (usize, &str)| {
            let (speed, compiler) = row(k, case)?;
            let best = speed * (1.0 + 0.01 * (2.4 * k as f64).sin());
            Some(format!(
                "1,2026-03-{:02}T02:00:00Z,{case},prc,avx2,avx2,1,1,100,125,{best},{best},{best},{best},0.02,900,50,8,100,c{k:02},{compiler},cpu\n",
                k + 1
            ))
        };
        let header = "format,run,case,collision,kernel,instruction_set,threads,ranks,nx,ny,mlups,lower_quartile,upper_quartile,best,noise,yardstick,samples,steps_per_pass,operations_per_node,commit,compiler,cpu\n";
        dir.write(
            "h.csv",
            &(header.to_string()
                + &String::from_iter((0..24).flat_map(|k| [(k, "a"), (k, "b")]).filter_map(line))),
        );
    };
    write(&|k, case| {
        Some((if case == "a" { 300.0 * 0.96f64.powi((k as i32 - 13).max(0)) } else { 200.0 }, "old"))
    });
    dir.run("compare h.csv").expect(1, &["1 of 2 slower", "a drift of -3", "began at commit c14"]);
    assert!(dir.text("reports/trends/index.html").contains("History of a"));
    write(&|k, case| (k < 23 || case == "a").then_some((300.0, "old")));
    dir.run("compare h.csv").expect(0, &["UNDECIDED", "vanished"]);
    write(&|k, _| Some(if k < 23 { (300.0, "old") } else { (200.0, "new") }));
    dir.run("compare h.csv").expect(0, &["UNDECIDED", "compiler changed from old to new at commit c23"]);
}
