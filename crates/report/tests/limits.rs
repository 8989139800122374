//! Real runs with too little memory, a full disk or a reader that has gone.
#![cfg(target_os = "linux")]

mod common;

use std::fs::File;
use std::process::Stdio;

use common::*;

const LARGE: &str = "square-cavity --set domain.cells=[768,768] --set run.max_steps=2 --threads 2";

fn within(dir: &Scratch, kilobytes: u32, arguments: &str) -> Ended {
    let mut shell = dir.command("sh", "-c");
    shell.args([&format!("ulimit -v {kilobytes}; exec \"$@\""), "sh", PROGRAM]).args(arguments.split(' '));
    shell.output().unwrap().into()
}

#[test]
fn a_run_takes_the_solver_that_fits_or_is_refused() {
    let dir = Scratch::new();
    let run = |kilobytes, more: &str| within(&dir, kilobytes, &format!("run {LARGE} --out o{more}"));
    run(330_000, "").expect(1, &["sweeps of multigrid"]);
    run(200_000, "").expect(1, &["marching instead of multigrid", "too little memory", "after 2 steps"]);
    run(200_000, " --set run.solver=multigrid").expect(2, &["too little memory"]);
    run(90_000, "").expect(2, &["768 × 768 cells would need", "domain.cells"]);
}

#[test]
fn a_history_that_would_not_fit_is_refused_at_the_start() {
    let long = "cylinder --set domain.cells=[66,20] --set run.steps=1e14 --set output.samples_every=1";
    Scratch::new().run(&format!("run {long}")).expect(2, &["history of forces", "output.samples_every"]);
}

#[test]
fn obstacles_that_name_one_mask_share_it() {
    let dir = Scratch::new();
    let mut encoder = png::Encoder::new(File::create(dir.path("mask.png")).unwrap(), 2048, 2048);
    encoder.set_depth(png::BitDepth::One);
    let pixels = Vec::from_iter((0..2048 * 256).map(|byte| if byte < 200 * 256 { 0 } else { 255 }));
    encoder.write_header().unwrap().write_image_data(&pixels).unwrap();
    // A copy for each would take 545 MB.
    let obstacles = "[[obstacle]]\nshape = 'mask'\nfile = 'mask.png'\n".repeat(130);
    dir.write("case.toml", &(dir.run("list couette").stdout + &obstacles));
    within(&dir, 200_000, "check case.toml --set domain.cells=[8,32]").expect(0, &["stability"]);
}

#[test]
fn the_survey_leaves_out_what_does_not_fit() {
    let dir = Scratch::new();
    within(&dir, 150_000, "bench --kernel wide --threads 1 --seconds 0.001 --out o")
        .expect(0, &["too little to time", "prc-2048"]);
    let cases = Vec::from_iter(dir.csv("o/bench-history.csv").into_iter().map(|row| row["case"].clone()));
    assert!(cases.contains(&"prc-512".into()) && !cases.contains(&"prc-2048".into()), "{cases:?}");
}

/// The most memory that a command held, as the kernel reports it.
fn peak_bytes(dir: &Scratch, arguments: &str) -> f64 {
    let mut child = dir.command(PROGRAM, arguments).stdout(Stdio::null()).spawn().unwrap();
    let mut peak = 0.0;
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        if let Some(line) = status.lines().find(|line| line.starts_with("VmHWM:")) {
            peak = 1024.0 * line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap();
        }
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    assert_ne!(child.wait().unwrap().code(), Some(2), "{arguments} was refused");
    peak
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn the_estimate_is_within_a_fifth_of_the_peak() {
    let dir = Scratch::new();
    dir.write("solid.toml", include_str!("../../../bench-cases/solves/mostly-solid.toml"));
    dir.write("pores.toml", include_str!("../../../bench-cases/solves/pores.toml"));
    let grain = |k: u32| {
        let centre = [0.7549, 0.5698, 0.4302].map(|step: f64| (step * f64::from(k)).fract());
        format!("[[obstacle]]\nshape = 'sphere'\ncentre = {centre:?}\nradius = 0.08\n")
    };
    let duct = "domain = { size = [1, 1, 1], cells = [60, 60, 60] }\nfluid = { viscosity = 1 }\n\
        boundary = { left = { type = 'outlet', pressure = 1 }, right = { type = 'outlet' } }\n";
    dir.write("grains.toml", &(duct.to_owned() + &String::from_iter((0..200).map(grain))));
    for case in [
        format!("{LARGE} --set run.solver=march"),
        "pores.toml --set domain.cells=[96,96,96] --set run.max_steps=40".into(),
        "grains.toml --set run.solver=march --set run.max_steps=40".into(),
        "square-cavity --set domain.cells=[500,500] --set run.max_steps=40 --set run.solver=anderson".into(),
        "cylinder --set domain.cells=[1100,205] --set run.max_steps=40".into(),
        "cube --set domain.cells=[56,56,56] --set run.max_steps=40".into(),
        "solid.toml --set domain.cells=[4096,512] --set run.max_steps=40".into(),
    ] {
        let checked = dir.run(&format!("check {} --json", case.replace("--threads 2", ""))).json();
        let estimate = checked["memory_bytes"]["solver"].as_f64().unwrap();
        let peak = peak_bytes(&dir, &format!("run {case} --out o --replace"));
        assert!((estimate / peak - 1.0).abs() < 0.2, "{case}: {estimate} against {peak}");
    }
}

#[test]
fn a_full_standard_output_is_an_error_and_a_closed_pipe_is_none() {
    let dir = Scratch::new();
    let run = format!("run {SMALL} --out o");
    for arguments in
        ["list", "list couette", "check couette", "completions bash", "--help", "--version", &run]
    {
        let full = File::options().write(true).open("/dev/full").unwrap();
        Ended::from(dir.command(PROGRAM, arguments).stdout(full).output().unwrap())
            .expect(2, &["standard output"]);
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = Ended::from(dir.command(PROGRAM, arguments).stdout(writer).output().unwrap());
        assert!(!ended.expect(0, &[]).stderr.contains("error"));
    }
}
