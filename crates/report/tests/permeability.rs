//! `prc-lbm permeability`, on images that are made here.

mod common;

use approx::assert_relative_eq;
use common::*;
use serde_json::Value;

/// Writes raw bytes in which 1 is solid, and returns the start of the command for them.
fn scan(dir: &Scratch, [nx, ny, nz]: [usize; 3], is_solid: impl Fn([usize; 3]) -> bool) -> String {
    let voxels = (0..nx * ny * nz).map(|n| u8::from(is_solid([n % nx, n / nx % ny, n / nx / ny])));
    std::fs::write(dir.path("scan.raw"), Vec::from_iter(voxels)).unwrap();
    format!("permeability scan.raw --shape {nx},{ny},{nz} --solid 1 --json")
}

fn grains([i, j, k]: [usize; 3]) -> bool {
    let wave = |a: usize, b: usize, phase: f64| (0.5 * a as f64 + 0.3 * b as f64 + phase).sin();
    wave(i, j, 0.0) + wave(j, k, 1.0) + wave(k, i, 2.0) + wave(2 * j, i, 0.5) > -0.2
}

fn along(result: &Value, axis: &str) -> f64 {
    result["permeability"][axis].as_f64().unwrap()
}

#[test]
fn a_slit_and_a_duct_have_their_exact_permeability() {
    let (dir, is_wall) = (Scratch::new(), |k: usize| !(1..=20).contains(&k));
    let command = scan(&dir, [6, 22, 1], |[_, j, _]| is_wall(j));
    for (options, height) in
        [("--voxel 1e-6", 1e-6), ("--voxel 4e-6,1e-6 --periodic", 1e-6), ("--voxel 1,3", 3.0)]
    {
        let slit = dir.run(&format!("{command} {options}")).expect(0, &[]).json();
        assert_relative_eq!(
            along(&slit, "x"),
            (20.0f64 * height).powi(2) / 12.0 * 20.0 / 22.0,
            max_relative = 2e-3,
            epsilon = 0.0
        );
        assert_relative_eq!(slit["tortuosity"]["x"].as_f64().unwrap(), 1.0, max_relative = 1e-4);
        assert_eq!(
            (slit["porosity"].as_f64(), &slit["warnings"]),
            (Some(20.0 / 22.0), &Value::Array(Vec::new()))
        );
    }
    let duct = dir
        .run(&(scan(&dir, [20, 20, 4], |_| false) + " --voxel 1 --axis z --sides wall"))
        .expect(0, &[])
        .json();
    assert_relative_eq!(along(&duct, "z"), 0.035_144_25 * 400.0, max_relative = 5e-3);
}

#[test]
fn the_end_faces_act_as_mirrors() {
    let dir = Scratch::new();
    let walled = |[i, j, k]: [usize; 3]| j == 12 || k == 10 || grains([i.min(27 - i), j, k]);
    let tight = " --voxel 1 --set run.tolerance=1e-9";
    let open =
        dir.run(&(scan(&dir, [14, 13, 11], walled) + tight + " --sides wall")).expect(0, &["throat"]).json();
    let doubled = dir.run(&(scan(&dir, [28, 13, 11], walled) + tight + " --periodic")).expect(0, &[]).json();
    assert_relative_eq!(along(&open, "x"), along(&doubled, "x"), max_relative = 1e-7);
}

#[test]
fn no_solver_collision_or_relaxation_time_moves_the_result_beyond_its_tolerance() {
    let dir = Scratch::new();
    let command = scan(&dir, [20, 14, 12], grains) + " --voxel 2e-6 --out o";
    let exact = along(&dir.run(&format!("{command} --set run.tolerance=1e-9")).expect(0, &[]).json(), "x");
    let mach = dir.run("check o/resolved-case.toml --json").json()["lattice"]["mach"].as_f64().unwrap();
    for setting in [
        "scheme.collision=prc",
        "run.solver=march",
        "run.solver=anderson",
        &format!("scheme.mach={:e}", mach / 10.0),
    ] {
        let result = dir.run(&format!("{command} --set {setting}")).expect(0, &[]).json();
        assert_relative_eq!(along(&result, "x"), exact, max_relative = 1e-4, epsilon = 0.0);
    }
    dir.run("run o/resolved-case.toml --out again").expect(0, &["porosity"]);
    dir.assert_same(["o", "again"], &["fields.vti", "history.csv"]);
}

#[test]
fn a_large_pore_on_a_narrow_path_does_not_end_the_run_early() {
    let dir = Scratch::new();
    let is_pore =
        |v: [usize; 3]| v[1..] == [3, 9] || v.iter().map(|&c| (c as f64 - 9.3).powi(2)).sum::<f64>() < 50.0;
    let command = scan(&dir, [28, 20, 20], |voxel| !is_pore(voxel)) + " --periodic --voxel";
    for voxel in ["1", "1,1,4"] {
        let [usual, tight] = ["", "--set run.tolerance=1e-9"]
            .map(|more| dir.run(&format!("{command} {voxel} {more}")).expect(0, &[]).json());
        assert_relative_eq!(along(&usual, "x"), along(&tight, "x"), max_relative = 1e-4);
        assert!(usual["sweeps"].as_f64().unwrap() < 1000.0, "{}", usual["sweeps"]);
    }
}

#[test]
fn oblique_layers_have_a_tensor_of_rank_one() {
    let dir = Scratch::new();
    let command = scan(&dir, [24, 24, 1], |[i, j, _]| (i + 24 - j) % 24 < 8);
    let result = dir.run(&format!("{command} --voxel 1 --periodic --axis all")).expect(0, &[]).json();
    let tensor: [[f64; 2]; 2] = serde_json::from_value(result["tensor"].clone()).unwrap();
    // Half of what a slit of 16/√2 in a period of 24/√2 has, less what its steps take.
    assert_relative_eq!(
        tensor.as_flattened(),
        &[128.0 / 12.0 * 16.0 / 24.0 / 2.0; 4][..],
        max_relative = 0.1
    );
    assert_relative_eq!(tensor.as_flattened(), &[tensor[0][0]; 4][..], max_relative = 2e-4);
    assert!(
        dir.path("reports/scan-all/y/fields.vti").exists()
            && dir.text("reports/scan-all/index.html").contains("Tensor")
    );
}

#[test]
fn pores_that_touch_at_a_corner_give_zero_and_a_pinhole_a_warning() {
    let dir = Scratch::new();
    let command = scan(&dir, [40, 40, 1], |[i, j, _]| (i < 20) == (j < 20));
    let result = dir.run(&format!("{command} --voxel 1 --axis all")).expect(0, &["no path", "corner"]).json();
    assert_eq!(
        [along(&result, "x"), along(&result, "y"), result["connected_porosity"].as_f64().unwrap()],
        [0.0; 3]
    );
    let command = scan(&dir, [40, 40, 1], |[i, j, _]| if i < 20 { j < 20 } else { j >= 22 });
    dir.run(&format!("{command} --voxel 1")).expect(0, &["only 2 voxels wide"]);
    dir.run(&format!("{command} --voxel 1 --axis z")).expect(2, &["no z axis"]);
    dir.run(&format!("{} --voxel 1", command.replace("--solid 1", "")))
        .expect(2, &["--solid 0 for a porosity of 0.4750", "--solid 1 for a porosity of 0.5250"]);
}

#[test]
fn what_lies_outside_the_sample_does_not_count() {
    let dir = Scratch::new();
    let solve = |size: usize, options: &str, value: &dyn Fn(usize, usize, usize) -> u8| {
        let voxels = (0..size * size * 8).map(|n| value(n % size, n / size % size, n / size / size));
        std::fs::write(dir.path("core.raw"), Vec::from_iter(voxels)).unwrap();
        dir.run(&format!(
            "permeability core.raw --shape {size},{size},8 --voxel 1 --solid 1 --json {options}"
        ))
    };
    let posts = |i: usize, j: usize| u8::from(i % 6 < 2 && j % 6 < 3);
    let bare = solve(12, "--axis z", &|i, j, _| posts(i, j)).expect(0, &[]).json();
    let is_inside = |i: usize, j: usize, k: usize| (6..18).contains(&i) && (6..18).contains(&j) && k > 1;
    let framed =
        solve(20, "--axis z --outside 2", &|i, j, k| if is_inside(i, j, k) { posts(i, j) } else { 2 });
    let framed = framed.expect(0, &[]).json();
    assert_relative_eq!(along(&framed, "z"), along(&bare, "z"), max_relative = 1e-3);
    assert_eq!(framed["porosity"], bare["porosity"]);

    // An empty round core is a pipe, whose permeability is its area over 8π.
    let pipe = |i: usize, j: usize, _| 2 * u8::from((i as f64 - 23.5).hypot(j as f64 - 23.5) > 20.0);
    let found = solve(48, "--axis z --outside 2 --sides wall", &pipe).expect(0, &[]).json();
    assert_relative_eq!(along(&found, "z"), 20.0 * 20.0 / 8.0, max_relative = 0.02);
    assert_eq!(
        [&found["porosity"], &found["connected_porosity"]]
            .map(|share| format!("{:.9}", share.as_f64().unwrap())),
        ["1.000000000"; 2]
    );
    solve(48, "--outside 2", &pipe).expect(2, &["section varies"]);
    solve(48, "--outside 3", &pipe).expect(2, &["no voxel has the value of --outside 3"]);
}

#[test]
fn a_resumed_result_counts_what_is_now_outside() {
    let dir = Scratch::new();
    // Each corner has 3 × 3 voxels, so no margin is cut off and the flow is the same either way.
    let is_corner = |n: usize| [n % 12, n / 12 % 12].iter().all(|k| !(3..9).contains(k));
    std::fs::write(dir.path("core.raw"), Vec::from_iter((0..576).map(|n| 2 * u8::from(is_corner(n)))))
        .unwrap();
    let solve = |labels: &str| {
        let command = "permeability core.raw --shape 12,12,4 --voxel 1 --axis z --out o --json";
        along(&dir.run(&format!("{command} {labels}")).expect(0, &[]).json(), "z")
    };
    let whole = solve("--solid 2");
    assert_relative_eq!(solve("--solid 1 --outside 2 --resume"), whole / 0.75, max_relative = 1e-3);
    assert_relative_eq!(solve("--solid 2 --resume"), whole, max_relative = 1e-3);
}

#[test]
fn a_voxel_has_the_size_that_its_file_states() {
    let dir = Scratch::new();
    let run = |keys: &str, options: &str| {
        dir.write(
            "slit.nrrd",
            &format!(
                "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 2 3\nencoding: ascii\n{keys}\n\n1 1 0 0 0 0"
            ),
        );
        dir.run(&format!("permeability slit.nrrd --solid 1 --json {options}"))
    };
    let microns = "spacings: 2 5\nunits: \"um\" \"microns\"";
    assert_eq!(run(microns, "").expect(0, &[]).json()["voxel"], serde_json::json!([2e-6, 5e-6]));
    run(microns, "--voxel 2e-6").expect(2, &["not equal", "--voxel 2e-6,5e-6"]);
    run(microns, "--voxel 1,1").expect(0, &["the file states voxels of 2e-6 × 5e-6 m"]);
    run("spacings: 0.004 0.004", "").expect(2, &["without a unit", "--voxel 4e-6 if those are millimetres"]);
    run("# silent", "").expect(2, &["states no size"]);
}

#[test]
fn a_resumed_sample_writes_the_fields_that_it_lacked() {
    let dir = Scratch::new();
    let command = scan(&dir, [6, 8, 1], |[_, j, _]| j == 0) + " --voxel 1 --out o";
    dir.run(&format!("{command} --set output.fields=[]")).expect(0, &[]);
    dir.run(&format!("{command} --resume")).expect(0, &[]);
    assert!(dir.path("o/fields.vti").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_need_not_be_utf_8() {
    use std::os::unix::ffi::OsStrExt;
    let (dir, name) = (Scratch::new(), std::ffi::OsStr::from_bytes(b"gr\xe8s.txt"));
    std::fs::write(dir.path("").join(name), "1 1\n0 0\n0 0\n").unwrap();
    Ended::from(dir.command(PROGRAM, "permeability --voxel 1 --solid 1").arg(name).output().unwrap())
        .expect(0, &["converged"]);
}

#[test]
fn an_interrupted_sample_goes_on_to_the_same_result() {
    let dir = Scratch::new();
    let command = scan(&dir, [60, 50, 1], |voxel| grains(voxel) && voxel[0] % 9 > 1 && voxel[1] % 8 > 1)
        + " --voxel 1 --axis all";
    let whole = dir.run(&format!("{command} --out whole")).expect(0, &[]).json();
    let pieces =
        (0..200).map(|_| dir.run(&format!("{command} --out parts --resume --set run.max_seconds=1e-9")));
    assert!((3..200).contains(&pieces.take_while(|piece| piece.status == 1).count()));
    let parts: Value = serde_json::from_str(&dir.text("parts/permeability.json")).unwrap();
    assert!(
        ["permeability", "sweeps", "error_estimate"].iter().all(|key| parts[key] == whole[key]),
        "{parts}"
    );
}

#[test]
fn a_permeability_is_the_mediums_and_not_its_sleeves() {
    let dir = Scratch::new();
    let is_in_a_disc = |[i, j, _]: [usize; 3]| ((i % 32) as f64 - 15.5).hypot((j % 32) as f64 - 15.5) < 4.0;
    let of = |cells: usize, more: &str| {
        along(
            &dir.run(&(scan(&dir, [cells, cells, 1], is_in_a_disc) + " --voxel 1" + more))
                .expect(0, &[])
                .json(),
            "x",
        )
    };
    // Sangani & Acrivos (1982) give 65.3 for round discs.
    for cells in [64, 128] {
        assert_relative_eq!(of(cells, ""), 65.3, max_relative = 0.01);
    }
    assert_relative_eq!(of(64, " --sides wall"), 40.9, max_relative = 0.005);
}
