//! `verify`, `report` and `stability`.

mod common;

use common::*;

const STUDIES: &str = "verify channel-couette order-pressure-channel";

fn failing_studies(setting: &str) -> Vec<String> {
    let dir = Scratch::new();
    dir.run(&format!("verify --set {setting} --out o")).expect(1, &["FAIL"]);
    assert!(dir.text("o/junit.xml").contains("<failure"));
    dir.csv("o/results.csv")
        .into_iter()
        .filter(|row| row["status"] == "fail")
        .map(|row| row["study"].clone())
        .collect()
}

#[test]
fn the_quick_suite_fails_without_the_corrections() {
    let failing = failing_studies("scheme.corrections=none");
    assert!(
        ["wave-corrections", "order-taylor-green"].iter().all(|study| failing.contains(&study.to_string())),
        "{failing:?}"
    );
}

#[test]
fn the_quick_suite_fails_without_the_density_gradient() {
    assert!(
        failing_studies("scheme.corrections=no-density-gradient")
            .contains(&"wave-galilean-short".to_string())
    );
}

#[test]
fn a_report_is_redrawn_from_its_csv_files_alone() {
    let dir = Scratch::new();
    dir.run(&format!("{STUDIES} --out a")).expect(0, &["PASS"]);
    assert!(dir.text("a/results.csv").starts_with("study,check,value,limit,status,"));
    let page = dir.text("a/index.html");
    assert!(page.contains("<svg") && !page.contains("src=") && !page.contains("<link"));
    let junit = dir.text("a/junit.xml");
    let cases = roxmltree::Document::parse(&junit)
        .unwrap()
        .descendants()
        .filter(|node| node.has_tag_name("testcase"))
        .count();
    assert_eq!(cases, dir.csv("a/results.csv").len());

    for file in dir.text("a/manifest.txt").lines().filter(|file| file.ends_with(".csv")) {
        dir.write(&format!("b/{file}"), &dir.text(&format!("a/{file}")));
    }
    dir.run("report b").expect(0, &[]);
    dir.assert_same(["a", "b"], &["index.html", "report.md", "junit.xml"]);
    dir.write("b/results.csv", dir.text("a/results.csv").lines().next().unwrap());
    dir.run("report b").expect(2, &["results.csv", "0 of"]);
}

#[test]
fn changes_against_an_earlier_report_are_listed() {
    let dir = Scratch::new();
    dir.run("verify channel-couette --out a").expect(0, &[]);
    dir.run("verify channel-couette --out b --compare a").expect(0, &["0 checks changed"]);
    dir.run("verify channel-couette --out b --compare a --set run.tolerance=0.1 --set run.solver=march")
        .expect(1, &["1 checks changed"]);
    let change = &dir.csv("b/tables/changes-changes.csv")[0];
    assert_eq!([&change["status before"], &change["status now"]], ["pass", "FAIL"]);
}

#[test]
fn shards_merge_into_the_whole_and_a_missing_one_is_flagged() {
    let dir = Scratch::new();
    dir.run(&format!("{STUDIES} --out whole")).expect(0, &[]);
    for index in [1, 3] {
        dir.run(&format!("{STUDIES} --out parts --shard {index}/3")).expect(0, &[]);
    }
    dir.run("report parts").expect(1, &["missing shards", "shard 2/3"]);
    dir.run(&format!("{STUDIES} --out parts --shard 2/3")).expect(0, &[]);
    dir.run("report parts").expect(0, &["PASS"]);
    dir.assert_same(["whole", "parts"], &["results.csv", "tables/channel-couette-runs.csv"]);
    dir.run(&format!("{STUDIES} --shard 0/3")).expect(2, &["from 1 to N"]);
}

#[test]
fn stability_brackets_both_collisions() {
    let dir = Scratch::new();
    let stability = |more: &str| {
        dir.run(&format!("stability stability-cavity --set domain.cells=[16,16] --steps 1500 --json {more}"))
            .expect(0, &[])
            .json()
    };
    let limits = stability("");
    for collision in ["prc", "prnr"] {
        let end = |name: &str, k: usize| limits[collision][name][k].as_f64().unwrap();
        let ratio = end("max_reynolds", 1) / end("max_reynolds", 0);
        assert!(
            ratio > 1.0 && ratio <= 1.02 && end("max_reynolds_longer", 0) <= end("max_reynolds", 0),
            "{limits}"
        );
    }
    assert_eq!(stability("--min-re 5 --max-re 20")["prc"]["max_reynolds"], serde_json::json!([20.0, null]));
    assert!(
        stability("--min-re 1e4")["prnr"]["remarks"][0]
            .as_str()
            .unwrap()
            .starts_with("unstable over the whole range")
    );
}
