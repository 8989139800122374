//! `verify`, `report` and `stability`.

mod common;

use common::*;

const STUDIES: &str = "verify channel-couette order-pressure-channel";

/// Each of these studies is in the quick suite, and fails with the setting.
fn assert_quick_studies_fail(studies: &[&str], setting: &str) {
    let (dir, quick) = (Scratch::new(), prc_lbm_verify::Study::bundled(Some("quick")).unwrap());
    dir.run(&format!("verify {} --set {setting} --out o", studies.join(" "))).expect(1, &["FAIL"]);
    let junit = dir.text("o/junit.xml");
    let junit = roxmltree::Document::parse(&junit).unwrap();
    assert!(!junit.root_element().has_attribute("skipped"), "Jenkins's schema refuses that");
    let failure = junit.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.text().is_some() && failure.text() == failure.attribute("message"));
    let results = dir.csv("o/results.csv");
    for &name in studies {
        assert!(quick.iter().any(|study| study.id() == name), "{name}");
        assert!(results.iter().any(|row| row["study"] == name && row["status"] == "fail"), "{name}");
    }
}

#[test]
fn the_quick_suite_fails_without_the_corrections() {
    assert_quick_studies_fail(&["wave-corrections", "order-taylor-green"], "scheme.corrections=none");
}

#[test]
fn the_quick_suite_fails_without_the_density_gradient() {
    assert_quick_studies_fail(&["wave-each-correction"], "scheme.corrections=no-density-gradient");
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
        .expect(1, &["1 check and 48 figures of the runs changed"]);
    let change = &dir.csv("b/tables/changes-changes.csv")[0];
    assert_eq!([&change["status before"], &change["status now"]], ["pass", "FAIL"]);
}

#[test]
fn a_setting_that_voids_a_sweep_says_so_wherever_its_labels_stand() {
    let (dir, remark) = (Scratch::new(), "run has scheme.collision=prnr, whatever its label says");
    dir.run("verify channel-couette --out a --set scheme.collision=prnr").expect(0, &[remark]);
    let runs = dir.csv("a/tables/channel-couette-runs.csv");
    assert!(!runs.is_empty() && runs.iter().all(|run| run["remarks"].contains(remark)));
    assert!(dir.text("a/index.html").contains(&format!("Every {remark}")));
    dir.run("verify channel-couette --out a --set run.max_seconds=100").expect(0, &[]);
    assert!(!dir.text("a/index.html").contains("whatever its label"));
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
fn each_collision_gets_the_same_time_whatever_its_mach_number() {
    let dir = Scratch::new();
    let limits = |more: &str| {
        dir.run(&format!("stability cavity --set domain.cells=[16,16] --time 15 --no-longer --json {more}"))
    };
    let [slow, fast] = [0.05, 0.2].map(|mach| {
        limits(&format!("--collisions bgk,PRNR,prc --set scheme.mach={mach}")).expect(0, &[]).json()
    });
    let limit = |found: &serde_json::Value, name: &str| found[name]["max_reynolds"][0].as_f64().unwrap();
    assert!((limit(&slow, "bgk") / limit(&fast, "bgk") - 1.0).abs() < 0.25, "{slow} {fast}");
    let ratio = limit(&fast, "prc") / limit(&fast, "prnr");
    assert!(fast["ratio"][0].as_f64() < Some(ratio) && Some(ratio) < fast["ratio"][1].as_f64(), "{fast}");
    assert!(
        fast["criterion"]["time"] == 15.0
            && fast["bgk"]["error"].as_f64() > Some(0.01)
            && fast["bgk"]["growth_rate"].is_f64()
    );
    limits("--collisions prc,bgk --set domain.cells=[16,32]")
        .expect(2, &["BGK has no form for stretched cells"]);
    limits("--collisions prc,mrt").expect(2, &["mrt"]);
}

#[test]
fn modes_are_listed_and_drawn_and_a_search_without_an_onset_fails() {
    let dir = Scratch::new();
    let found = dir.run("modes couette --critical --json --out o").expect(1, &[]).json();
    let slowest = -0.2 * std::f64::consts::PI.powi(2);
    assert!((found["modes"][0]["growth_rate"].as_f64().unwrap() / slowest - 1.0).abs() < 0.005, "{found}");
    assert!(found["critical_reynolds"].is_null() && found["message"].is_string());
    let page = dir.text("o/index.html");
    assert!(page.contains("Mode 1") && page.contains("No onset was found"));
    dir.run("report o").expect(0, &[]);
    assert_eq!(dir.text("o/index.html"), page);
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
    let [low, high] = [0, 1].map(|end| limits["ratio"][end].as_f64().unwrap());
    let plain = limits["prc"]["max_reynolds"][0].as_f64().unwrap()
        / limits["prnr"]["max_reynolds"][0].as_f64().unwrap();
    assert!(
        low < plain && plain < high && (limits["verdict"] == "tie") == (low..=high).contains(&1.0),
        "{limits}"
    );
    let easy = stability("--min-re 5 --max-re 20");
    assert_eq!(
        (&easy["prc"]["max_reynolds"], &easy["verdict"]),
        (&serde_json::json!([20.0, null]), &"tie".into())
    );
    assert!(
        stability("--min-re 1e4")["prnr"]["remarks"][0]
            .as_str()
            .unwrap()
            .starts_with("unstable over the whole range")
    );
}

#[test]
fn a_second_job_array_that_fails_leaves_no_earlier_pass() {
    for second in ["--shard 1/2 --set scheme.gama=1", "--shard 1/3 --set scheme.gama=1"] {
        let dir = Scratch::new();
        for index in [1, 2] {
            dir.run(&format!("verify channel-couette --out o --shard {index}/2")).expect(0, &[]);
        }
        dir.run("report o").expect(0, &["PASS"]);
        for shard in [second.to_string(), second.replace("1/", "2/")] {
            dir.run(&format!("verify channel-couette --out o {shard}")).expect(2, &[]);
        }
        dir.run("report o").expect(1, &["missing shards"]);
        dir.run("report o").expect(1, &["FAIL"]);
    }
}

#[test]
fn only_a_measurement_against_a_limit_is_a_check() {
    let dir = Scratch::new();
    dir.write("study.toml", "case = 'couette'\nshow = ['sweeps']");
    let result = dir.run("verify study.toml --out o --json").expect(0, &[]).json();
    assert_eq!((&result["status"], &result["passed"]), (&"reported".into(), &0.into()));
    assert!(dir.text("o/report.md").contains("REPORTED") && !dir.text("o/report.md").contains("PASS"));
    assert_eq!(dir.run(&format!("{STUDIES} --out p --json")).json()["passed"], 4);
    let summary = dir.text("p/report.md");
    assert!(summary.find("| expected | observed |").unwrap() < summary.find("## ").unwrap());
    assert!(dir.text("p/orders.tex").contains("2 $\\pm$ "));
}

#[test]
fn a_peer_that_fails_is_skipped() {
    let dir = Scratch::new();
    let study = "case = 'cavity'\nmeasure = 'lbmpy'\ncheck = [{ quantity = 'seconds', max = 1 }]";
    dir.write("study.toml", study);
    // This program stands in for a Python that cannot run the script.
    let program = env!("CARGO_BIN_EXE_prc-lbm");
    let mut command = std::process::Command::new(program);
    command
        .args(["verify", "study.toml", "--out", "o"])
        .env("PRC_LBM_PYTHON", program)
        .current_dir(dir.path(""));
    assert!(command.output().unwrap().status.success());
    assert!(
        dir.text("o/report.md").contains("lbmpy did not finish")
            && dir.text("o/report.md").contains("REPORTED")
    );
}

#[test]
fn order_reads_anyones_table() {
    let dir = Scratch::new();
    dir.write(
        "t.csv",
        "My runs\nGrid;Cells;Cd_50%;Lift\nfine;40;1,010000000000;3\ncoarse;10;1,16;1\nmedium;20;1,04;2\n",
    );
    let found = dir.run("order t.csv --json").expect(0, &[]).json();
    assert_eq!(
        [&found[0]["quantity"], &found[0]["behaviour"], &found[1]["behaviour"]],
        ["Cd_50%", "asymptotic", "diverging"]
    );
    let figures = ["order", "extrapolated", "uncertainty"].map(|key| found[0][key].as_f64().unwrap());
    approx::assert_abs_diff_eq!(&figures[..], &[2.0, 1.0, 0.0125][..], epsilon = 1e-9);
    assert!(found[1]["uncertainty"].is_null());
    dir.run("order t.csv --latex").expect(0, &["Cd\\_50\\% & asymptotic", "$2.00$"]);
    dir.write("t.csv", "cells,a\n10,5.62\n20,5.58\n40,5.58\n80,5.58\n");
    assert_eq!(dir.run("order t.csv --json").json()[0]["uncertainty"], 0.005);
    dir.write("t.csv", "Drag on more cells\ncells drag [N]\n10 1.16D0\n20 1.04D0\n40 1.01D0\n");
    assert_eq!(dir.run("order t.csv --json").expect(0, &[]).json()[0]["quantity"], "drag [N]");
    for separator in [";", "\t", "|", " "] {
        let table = "spacing [mm],drag [N]\n0.4,1.16\n0.2,1.04\n0.1,1.01\n".replace(',', separator);
        dir.write("t.csv", &table);
        assert_eq!(dir.run("order t.csv --json").expect(0, &[]).json()[0]["quantity"], "drag [N]");
    }
    dir.write("t.csv", "grid,date,N,a,L2 error\n10x10,2026-01-31,100,1.16,0.104\n20x20,1 Feb 2026,400,1.04,0.101\n40x40,02-Feb-2026,1600,1.01,0.10025\n");
    dir.run("order t.csv").expect(0, &["stalled", "if they are totals"]);
    let found = dir.run("order t.csv --dimensions 2 --json").json();
    approx::assert_abs_diff_eq!(found[0]["order"].as_f64().unwrap(), 2.0, epsilon = 1e-9);
    assert_eq!(dir.run("order t.csv --errors --json").json()[0]["behaviour"], "stalled");
    dir.write(
        "t.csv",
        "cells,h,commit,a\n16,10.4,a3f9c21,1.91\n32,10.1,4821e07,1.92\n64,10.025,3f9c21a,1.93\n",
    );
    let found = dir.run("order t.csv --json").json();
    assert_eq!([&found[0]["quantity"], &found[1]["behaviour"]], ["h", "irregular"]);
    for (table, cause) in [
        ("N,h,Nu\n16,10.4,5.2\n32,10.1,5.05\n64,10.025,5.0125\n", "could give the grids"),
        ("cells (total),a\n100,1\n400,2\n1600,2.2\n", "along one side"),
        ("cells a b\n10  2\n20 1 3\n40 1 4\n", "number of words"),
        ("cells;a\n500;7\n1.000;4\n2.000;3\n", "thousands"),
        ("size,drag\n1,1\n", "`spacing`"),
        ("spacing,drag\n1,1\n2,2\n", "three grids"),
        ("spacing,drag\n1,1\n2,2\n2,3\n", "line 4"),
        ("spacing,drag\n1,1\n2,x\n3,3\n", "finite number"),
        ("spacing,drag\n0,1\n2,2\n3,3\n", "positive"),
    ] {
        dir.write("t.csv", table);
        dir.run("order t.csv").expect(2, &[cause]);
    }
}

#[test]
fn an_error_that_grows_is_noticed_although_its_order_holds() {
    let dir = Scratch::new();
    dir.write("s.toml", "case = \"manufactured\"\nshow = [\"l2\", \"seconds\"]\nsweep = [{ refine = [1, 2] }]\ncheck = [{ quantity = \"l2_order\", min = 1 }]");
    ["a", "b"].iter().for_each(|name| drop(dir.run(&format!("verify s.toml --out {name}")).expect(0, &[])));
    dir.run("compare a b").expect(0, &["NOTHING WORSE: 0 changes"]);
    let slipping = "verify s.toml --out c --set scheme.rates={k21=0.2,k12=0.2} --compare a --json";
    let changes = dir.run(slipping).expect(0, &[]).json()["changes"].clone();
    let grown = |change: &serde_json::Value| {
        change["figure"] == "L2 error; run 2"
            && change["now"].as_f64().unwrap() > 2.0 * change["before"].as_f64().unwrap()
    };
    assert!(changes.as_array().unwrap().iter().any(grown), "{changes}");
    dir.run("compare a b c").expect(1, &["WORSE", "L2 error; run 2", "step"]);
    assert!(dir.text("reports/trends/index.html").contains("date and commit"));
    assert!(dir.csv("reports/trends/tables/trends-changes.csv")[0]["since"].starts_with("commit "));
}
