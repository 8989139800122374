//! `run`, `check` and `list`, as a user meets them.

mod common;

use approx::assert_abs_diff_eq;
use base64::prelude::{BASE64_STANDARD, Engine};
use common::*;

#[test]
fn every_field_format_holds_the_same_nodes() {
    let dir = Scratch::new();
    let summary = dir.run("run couette --set domain.cells=[5,3] --set output.fields=[\"vtk\",\"csv\",\"npy\"] --out o --json").expect(0, &[]).json();
    assert_eq!(summary, serde_json::from_str::<serde_json::Value>(&dir.text("o/summary.json")).unwrap());
    assert_eq!(summary["status"], "converged");
    for key in ["steps", "sweeps", "seconds", "mlups", "error_estimate", "mass_drift"] {
        assert!(summary[key].is_number(), "{key}");
    }
    assert!(dir.text("o/fields.csv").starts_with("x,y,density,ux,uy,pressure\n"));
    let [x, y, ux] = ["x", "y", "ux"].map(|column| dir.column("o/fields.csv", column));
    assert_abs_diff_eq!(
        &[x[0], x[1], y[1], y[5], ux[5]][..],
        &[0.025, 0.075, 1.0 / 6.0, 0.5, 0.5][..],
        epsilon = 1e-4
    );

    let npy = npyz::NpyFile::new(std::fs::File::open(dir.path("o/fields.npy")).unwrap()).unwrap();
    assert_eq!(npy.shape(), [3, 5, 6]);
    assert_eq!(npy.into_vec::<f64>().unwrap().into_iter().skip(3).step_by(6).collect::<Vec<_>>(), ux);

    let vti = dir.text("o/fields.vti");
    let vti = roxmltree::Document::parse(&vti).unwrap();
    let image = vti.descendants().find(|node| node.has_tag_name("ImageData")).unwrap();
    let numbers =
        |name| image.attribute(name).unwrap().split(' ').map(|n| n.parse().unwrap()).collect::<Vec<f64>>();
    assert_eq!(numbers("WholeExtent"), [0.0, 4.0, 0.0, 2.0, 0.0, 0.0]);
    assert_eq!(
        (&numbers("Origin")[..2], &numbers("Spacing")[..2]),
        (&[x[0], y[0]][..], &[0.05, 1.0 / 3.0][..])
    );
    let velocity = vti.descendants().find(|node| node.attribute("Name") == Some("velocity")).unwrap();
    let bytes = BASE64_STANDARD.decode(velocity.text().unwrap()).unwrap();
    assert_eq!(
        bytes[8..].as_chunks::<8>().0.iter().step_by(3).map(|&b| f64::from_le_bytes(b)).collect::<Vec<_>>(),
        ux
    );
}

#[test]
fn so_does_every_format_in_three_dimensions() {
    let dir = Scratch::new();
    dir.write("duct.toml", DUCT);
    let summary = dir.run("run duct.toml --out o --json").expect(0, &[]).json();
    assert_eq!(summary["obstacles"][0]["force"].as_array().unwrap().len(), 3);
    assert!(dir.text("o/fields.csv").starts_with("x,y,z,density,ux,uy,uz,pressure\n"));
    let [x, y, z, uz] = ["x", "y", "z", "uz"].map(|column| dir.column("o/fields.csv", column));
    assert_abs_diff_eq!(
        &[x[1], y[12], z[95], z[96]][..],
        &[0.25, 0.1875, 0.2 / 3.0, 0.2][..],
        epsilon = 1e-12
    );

    let npy = npyz::NpyFile::new(std::fs::File::open(dir.path("o/fields.npy")).unwrap()).unwrap();
    assert_eq!(npy.shape(), [9, 8, 12, 8]);
    assert_eq!(npy.into_vec::<f64>().unwrap().into_iter().skip(6).step_by(8).collect::<Vec<_>>(), uz);

    let vti = dir.text("o/fields.vti");
    assert!(vti.contains(r#"WholeExtent="0 11 0 7 0 8""#));
    let vti = roxmltree::Document::parse(&vti).unwrap();
    let velocity = vti.descendants().find(|node| node.attribute("Name") == Some("velocity")).unwrap();
    let bytes = BASE64_STANDARD.decode(velocity.text().unwrap()).unwrap();
    let values = bytes[8..].as_chunks::<8>().0.iter().map(|&b| f64::from_le_bytes(b));
    assert_eq!(values.skip(2).step_by(3).collect::<Vec<_>>(), uz);

    dir.run("run o/resolved-case.toml --threads 3 --out again").expect(0, &[]);
    dir.assert_same(["o", "again"], &["fields.vti", "walls.csv"]);
}

#[test]
fn the_resolved_case_repeats_the_run() {
    let dir = Scratch::new();
    dir.run(&format!("run {SMALL} --set scheme.gamma=auto --out a")).expect(0, &["converged"]);
    dir.run("run a/resolved-case.toml --threads 3 --out b").expect(0, &[]);
    dir.assert_same(["a", "b"], &["fields.vti", "centrelines.csv", "history.csv", "plots/streamlines.svg"]);
}

#[test]
fn automatic_choices_are_explained_everywhere_and_repeat() {
    let dir = Scratch::new();
    let case = "poiseuille --set reference=";
    let words = ["reference.velocity = ", "scheme.mach = ", "scheme.gamma = ", "two-rate"];
    dir.run(&format!("check {case}")).expect(0, &words);
    assert_eq!(dir.run(&format!("run {case} --out a")).expect(0, &words).stderr, "");
    assert!(words.iter().all(|word| dir.text("a/index.html").contains(word)));
    assert!(dir.text("a/summary.json").contains("\"reason\""));
    dir.run("run a/resolved-case.toml --out b").expect(0, &[]);
    dir.assert_same(["a", "b"], &["fields.vti", "history.csv"]);
    dir.run("check shallow-cavity").expect(0, &["warning", "walls slip"]);
}

#[test]
fn each_ending_has_its_status_and_its_reason() {
    let dir = Scratch::new();
    let run = |more: &str| dir.run(&format!("run {SMALL} --out o --json {more}"));
    run("--set run.steps=7").expect(0, &["\"completed\"", "time is not physical"]);
    run("--set run.max_steps=50 --set run.solver=march").expect(1, &["\"not-converged\"", "run.max_steps"]);
    run("--set run.tolerance=1e-20").expect(1, &["\"not-converged\"", "below round-off"]);
    run("--set scheme.mach=0.3").expect(0, &["density varies", "Ma = 0.3", "γ = 0.5"]);
    run("--set scheme.gama=1").expect(2, &["did you mean"]);
    run("--set fluid.reynolds=1e5 --set scheme.mach=0.3")
        .expect(3, &["\"diverged\"", "linearly unstable", "by step", "x = ", "domain.cells"]);
    assert!(!dir.path("o/fields.vti").exists(), "an earlier run's field would pass for this one's");
}

#[test]
fn foreign_files_are_never_replaced() {
    let dir = Scratch::new();
    for name in ["a/index.html", "b/manifest.txt", "c/notes.txt", "file"] {
        dir.write(name, "mine");
    }
    for folder in ["a", "b", "file"] {
        dir.run(&format!("run {SMALL} --out {folder}")).expect(2, &["output folder"]);
    }
    dir.run(&format!("run {SMALL} --out c")).expect(0, &[]);
    dir.write("c/fields.csv", "mine");
    dir.run(&format!("run {SMALL} --out c --set output.fields=csv")).expect(2, &["fields.csv"]);
    for name in ["a/index.html", "b/manifest.txt", "c/notes.txt", "c/fields.csv", "file"] {
        assert_eq!(dir.text(name), "mine");
    }
}

#[test]
fn users_text_stays_text() {
    let dir = Scratch::new();
    let case = dir
        .run("list cylinder")
        .stdout
        .replace("Cylinder in a channel", "<script>&")
        .replace("\"cylinder\"", "\"=1+1</text>\"");
    dir.write("case.toml", &case);
    dir.run("run case.toml --set domain.cells=[66,20] --set fluid.viscosity=0.01 --set run.steps=64 --out o")
        .expect(0, &[]);
    assert!(!dir.text("o/index.html").contains("<script") && !dir.text("o/report.md").contains("<script"));
    assert!(dir.csv("o/walls.csv").iter().any(|row| row["wall"] == "'=1+1</text>"));
    let plot = dir.text("o/plots/force-history.svg");
    assert!(
        roxmltree::Document::parse(&plot)
            .unwrap()
            .descendants()
            .any(|node| node.text().is_some_and(|text| text.trim() == "drag, =1+1</text>"))
    );
}

#[test]
fn check_and_list_run_nothing() {
    let dir = Scratch::new();
    let check = dir.run("check shallow-cavity --json").expect(0, &[]).json();
    assert_abs_diff_eq!(check["lattice"]["r"].as_f64().unwrap(), 0.2, epsilon = 1e-15);
    assert_abs_diff_eq!(check["spectral_radius_at_rest"].as_f64().unwrap(), 1.0, epsilon = 1e-6);
    dir.run("check stability-cavity --set fluid.reynolds=600")
        .expect(0, &["unstable even at rest", "scheme.gamma = "]);
    dir.run("list").expect(0, &["deep-cavity", "order-cavity", "wide"]);
    dir.run("completions bash").expect(0, &["--resume"]);
    assert!(!dir.path("reports").exists());
}

#[test]
fn a_resumed_time_series_equals_an_unbroken_one() {
    let dir = Scratch::new();
    let run = |more: &str| {
        dir.run(&format!("run vortex-street --set domain.cells=[66,20] --set fluid.viscosity=0.05 --set run.time= --set output.frames_every=50 {more}"))
    };
    run("--set run.steps=201 --out a").expect(0, &[]);
    run("--set run.steps=101 --out b --resume").expect(2, &["nothing to resume"]);
    run("--set run.steps=101 --out b").expect(0, &[]);
    run("--set run.steps=201 --out b --resume --threads 2").expect(0, &[]);
    dir.assert_same(
        ["a", "b"],
        &["fields.vti", "forces.csv", "series.pvd", "frames/0000000050.vti", "frames/0000000200.vti"],
    );
    assert_eq!(dir.text("b/series.pvd").matches("<DataSet").count(), 5);
}
