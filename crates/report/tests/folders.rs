//! Output folders that are shared, damaged or older than their checkpoint.

mod common;

use std::fs;

use common::*;

#[test]
fn cases_with_different_names_get_a_folder_each() {
    let dir = Scratch::new();
    let case = dir.run("list couette").stdout;
    let names = ["полость", "空腔", "été", "ete", "a+b", "a&b", "+", "&"];
    for (name, rows) in names.iter().zip(4..) {
        dir.write(&format!("{name}.toml"), &case);
        dir.run(&format!("run {name}.toml --set domain.cells=[4,{rows}]")).expect(0, &[]);
    }
    assert_eq!(fs::read_dir(dir.path("reports")).unwrap().count(), names.len());
    assert!(dir.path("reports/полость/summary.json").exists() && dir.path("reports/空腔").exists());
    dir.run("run a&b.toml --set domain.cells=[4,9] --resume").expect(0, &[]);
}

#[test]
fn a_checkpoint_resumes_without_its_manifest() {
    let dir = Scratch::new();
    let run =
        |more: &str| dir.run(&format!("run {SMALL} --set output.frames_every=20 {more}")).expect(0, &[]);
    run("--set run.steps=90 --out whole");
    for folder in ["empty", "lost"] {
        run(&format!("--set run.steps=50 --out {folder}"));
    }
    dir.write("alone/notes.txt", "mine");
    fs::copy(dir.path("lost/checkpoint.bin"), dir.path("alone/checkpoint.bin")).unwrap();
    dir.write("empty/manifest.txt", "");
    fs::remove_file(dir.path("lost/manifest.txt")).unwrap();
    for folder in ["alone", "empty", "lost"] {
        run(&format!("--set run.steps=90 --out {folder} --resume"));
        dir.assert_same(["whole", folder], &["fields.vti", "history.csv", "frames/0000000080.vti"]);
    }
    dir.assert_same(["whole", "lost"], &["series.pvd"]);
    assert_eq!(dir.text("alone/notes.txt"), "mine");
}

#[test]
fn the_series_names_the_frames_that_are_there() {
    let dir = Scratch::new();
    let run = |more: &str| dir.run(&format!("run {SMALL} --set output.frames_every=10 --out o {more}"));
    run("--set run.steps=30").expect(0, &[]);
    fs::copy(dir.path("o/checkpoint.bin"), dir.path("older.bin")).unwrap();
    run("--set run.steps=90 --resume").expect(0, &[]);
    fs::copy(dir.path("older.bin"), dir.path("o/checkpoint.bin")).unwrap();
    fs::remove_file(dir.path("o/frames/0000000020.vti")).unwrap();
    run("--set run.steps=50 --resume").expect(0, &[]);

    let series = dir.text("o/series.pvd");
    let series = roxmltree::Document::parse(&series).unwrap();
    let named = Vec::from_iter(series.descendants().filter_map(|node| node.attribute("file")));
    assert_eq!(named, [0, 10, 30, 40, 50].map(|step| format!("frames/{step:010}.vti")));
    assert_eq!(fs::read_dir(dir.path("o/frames")).unwrap().count(), named.len());
}

#[test]
fn the_partial_file_of_a_killed_run_is_cleared() {
    let dir = Scratch::new();
    let run = |more: &str| dir.run(&format!("run {SMALL} --out o {more}"));
    run("--set run.steps=10").expect(0, &[]);
    dir.write("o/.prc-lbm-partial", "half");
    run("--set run.steps=20 --resume").expect(0, &[]);
    assert!(!dir.path("o/.prc-lbm-partial").exists());
}

#[test]
fn replacing_another_case_s_results_draws_a_warning() {
    let dir = Scratch::new();
    let run = |name: &str| dir.run(&format!("run couette --set name={name}")).expect(0, &[]).stderr;
    assert_eq!([run("Alpha"), run("Alpha")], ["", ""]);
    assert!(run("Beta").contains("replace the results of `Alpha`"));
}

#[test]
fn inputs_of_one_name_get_a_folder_each_and_do_not_share_a_given_one() {
    let dir = Scratch::new();
    let case = dir.run("list couette").stdout;
    for folder in ["a", "b", "c"] {
        dir.write(&format!("{folder}/case.toml"), &case);
        std::iter::repeat_n(folder, 2)
            .for_each(|folder| drop(dir.run(&format!("run {folder}/case.toml")).expect(0, &[])));
    }
    assert_eq!(fs::read_dir(dir.path("reports")).unwrap().count(), 3);
    dir.run("run a/case.toml --out o").expect(0, &[]);
    let other = "run b/case.toml --set domain.cells=[4,9] --out o";
    dir.run(other).expect(2, &["another input, `../a/case.toml`", "--replace"]);
    dir.run(&format!("{other} --replace")).expect(0, &[]);
}

#[test]
fn a_run_leaves_what_it_reads() {
    let dir = Scratch::new();
    dir.run(&format!("run {SMALL} --set run.steps=10 --out o")).expect(0, &[]);
    // As Python saves an array.
    dir.write("o/mask.txt", "0 0 0\n0 1 0\n0 0 0\n");
    dir.write("o/manifest.txt", &(dir.text("o/manifest.txt") + "mask.txt\n"));
    let case = dir.text("o/resolved-case.toml")
        + "\n[[obstacle]] # mine\nshape = 'mask'\nfile = 'mask.txt'\nsolid = 1\n";
    dir.write("o/resolved-case.toml", &case);
    for more in ["", "--resume --set run.steps=20", ""] {
        dir.run(&format!("run o/resolved-case.toml --out o {more}")).expect(0, &[]);
        assert!(dir.text("o/resolved-case.toml") == case && dir.path("o/mask.txt").exists());
    }
    dir.write("o/walls.csv", "0 0 0\n0 1 0\n0 0 0\n");
    dir.run("run o/resolved-case.toml --out o --set obstacle.1.file=o/walls.csv")
        .expect(2, &["walls.csv is an input"]);
}

#[test]
fn a_move_that_was_cut_off_is_ended_by_the_next_command() {
    for moved in [&[][..], &["fields.vti", "summary.json"]] {
        let dir = Scratch::new();
        let run = |more: &str| dir.run(&format!("run {SMALL} {more}")).expect(0, &[]);
        run("--set run.steps=10 --set output.frames_every=5 --out o");
        run("--set run.steps=30 --out new");
        fs::rename(dir.path("new"), dir.path("o/unfinished")).unwrap();
        let mut marks = vec!["prc-lbm-unfinished", ".prc-lbm-whole"];
        if !moved.is_empty() {
            dir.text("o/manifest.txt")
                .lines()
                .skip(1)
                .for_each(|file| fs::remove_file(dir.path("o").join(file)).unwrap());
            moved.iter().for_each(|file| {
                fs::rename(dir.path("o/unfinished").join(file), dir.path("o").join(file)).unwrap()
            });
            marks.push(".prc-lbm-moving");
        }
        marks.iter().for_each(|mark| dir.write(&format!("o/unfinished/{mark}"), ""));
        dir.write(
            "o/unfinished/manifest.txt",
            &(dir.text("o/unfinished/manifest.txt") + &marks.join("\n") + "\n"),
        );
        let resumed = run("--set run.steps=40 --out o --resume --json").json();
        assert_eq!(resumed["steps"], 40);
        assert!(!dir.path("o/unfinished").exists() && !dir.path("o/series.pvd").exists());
    }
}

#[test]
fn shards_and_their_merge_respect_another_input_s_report() {
    let dir = Scratch::new();
    for name in ["a", "b"] {
        let cells = if name == "a" { 8 } else { 9 };
        dir.write(
            &format!("{name}.toml"),
            &format!("case = 'couette'\nshow = ['steps']\nset.domain.cells = [4, {cells}]"),
        );
    }
    dir.run("verify a.toml --out o").expect(0, &[]);
    dir.run("verify b.toml --shard 1/1 --out o").expect(2, &["another input"]);
    dir.run("verify b.toml --shard 1/1 --out o --replace").expect(0, &[]);
    dir.run("report o").expect(0, &[]);
    dir.run("verify a.toml --out o").expect(2, &["another input, `../b.toml`"]);
    dir.run("verify b.toml --shard 1/1 --out o").expect(0, &[]);
}

#[test]
fn an_axis_of_a_sample_is_no_folder_of_its_own() {
    let dir = Scratch::new();
    dir.write("rock.txt", "0 0 0\n0 1 0\n0 0 0\n");
    let run = |more: &str| dir.run(&format!("permeability rock.txt --voxel 1 --solid 1 {more}"));
    run("--axis all --out o").expect(0, &[]);
    run("--out o/x --sides wall").expect(2, &["a part of the results"]);
    run("--out p/x").expect(0, &[]);
    run("--axis all --out p").expect(2, &["results of another command"]);
}
