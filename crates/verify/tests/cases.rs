//! Reading cases: the same result for every spelling, and a clear refusal of what cannot work.

mod common;

use std::fs;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_verify::{Advice, Bundle, Case, Run, Setup};

const CAVITY: &str = r#"name = "Höhle"
[domain]
size = [2.0, 1.0]
cells = [16, 16]
[boundary]
top = { type = "wall", velocity = [1.0, 0.0] }
[fluid]
reynolds = 10.0
[scheme]
collision = "prnr"
gamma = 0.5
"#;

fn from_bytes(bytes: &[u8]) -> Result<Setup, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("case.toml"), bytes).unwrap();
    prepared(folder.path().join("case.toml").to_str().unwrap(), &[])
}

#[track_caller]
fn assert_refused(result: Result<Setup, String>, words: &[&str]) {
    let message = result.expect_err("the case should be refused");
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} not all in:\n{message}");
}

#[test]
fn every_spelling_reads_the_same() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{CAVITY}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        CAVITY.replace('\n', "\r\n").into_bytes(),
        CAVITY.replace("prnr", "PRNR").replace("wall", "Wall").into_bytes(),
        CAVITY.replace(".0", "").replace("16]", "16.0]").into_bytes(),
    ] {
        assert_eq!(
            from_bytes(&bytes).unwrap().case().resolved(),
            from_bytes(CAVITY.as_bytes()).unwrap().case().resolved()
        );
    }
    assert!(from_bytes(&utf16(CAVITY, u16::to_le_bytes)).unwrap_err().contains("save it as UTF-8"));
}

#[test]
fn errors_point_at_the_line_and_say_what_to_change() {
    for (old, new, words) in [
        ("gamma", "gama", &["case.toml:11", "did you mean `gamma`"][..]),
        ("[fluid]", "[fluids]", &[":7", "did you mean `fluid`"]),
        ("reynolds = 10.0", "reynolds = 10.0\nviscosity = 0.1", &[":9", "not both"]),
        ("reynolds = 10.0", "", &["fluid.reynolds"]),
        ("0.5", "0,5", &[":11", "decimal comma"]),
        ("0.5", "\"0,5\"", &[":11", "decimal comma"]),
        ("[2.0, 1.0]", "[2,0, 1,0]", &[":3", "decimal comma"]),
        ("0.5", "\"0.5\"", &["no quotes"]),
        ("gamma ", "gamma\u{a0}", &[":11", "U+00A0"]),
        ("0.5", "0", &["scheme.gamma", "above 0 and at most 1"]),
        ("0.5", "1.5", &["scheme.gamma", "at most 1"]),
        ("gamma = 0.5", "mach = 1", &["scheme.mach", "below 1"]),
        ("2.0", "nan", &["domain.size", "positive"]),
        ("2.0", "-2", &["domain.size", "positive"]),
        ("[16, 16]", "[0, 16]", &["domain.cells", "whole number"]),
        ("[16, 16]", "[1000000, 1000000]", &[":4", "72.0 TB"]),
        ("[1.0, 0.0]", "[1.0, 0.1]", &[":6", "along the wall"]),
        ("[fluid]", "left = { type = \"periodic\" }\n[fluid]", &[":7", "boundary.right"]),
        ("[1.0, 0.0]", "[0, 0]", &["reference.velocity"]),
        ("[scheme]", "[reference]\nvelocity = 0.01\n[scheme]\nmach = 0.05", &["boundary.top", "Mach 5"]),
        ("\"wall\"", "\"outlet\"", &["unknown key `boundary.top.velocity`"]),
    ] {
        assert_refused(from_bytes(CAVITY.replace(old, new).as_bytes()), words);
    }
    assert_refused(from_bytes(b"name = \"H\xf6hle\"\n"), &["line 1", "UTF-8"]);
    assert_refused(from_bytes(&vec![b'#'; 2 << 20]), &["limit of 1 MB"]);
    assert_refused(prepared("shalow-cavity", &[]), &["did you mean `shallow-cavity`"]);
    assert_refused(prepared("couette", &["scheme.gama=1"]), &["--set", "did you mean `gamma`"]);
    assert_refused(prepared("couette", &["scheme.gamma=0,5"]), &["decimal comma"]);
    assert_refused(prepared("couette", &["gamma"]), &["KEY=VALUE"]);
}

#[test]
fn impossible_geometries_are_refused() {
    let coarse = "domain.cells=[110, 41]";
    let dam = r#"obstacle=[{shape="rectangle", min=[0.1, 0], max=[0.2, 2]}]"#;
    for (name, settings, reason) in [
        ("cylinder", &[coarse, "boundary.right={type=\"wall\"}"][..], "no way out"),
        ("cylinder", &[coarse, "obstacle.1.centre=[3, 0.2]"], "outside the domain"),
        ("cylinder", &[coarse, "obstacle.1.radius=0.004"], "too thin"),
        (
            "cylinder",
            &[coarse, r#"obstacle=[{shape="polygon", points=[[1, 0.1], [1.002, 0.1], [1, 0.102]]}]"#],
            "too thin",
        ),
        ("cylinder", &[coarse, dam], "blocked"),
        ("poiseuille", &[dam], "blocked"),
        ("cylinder", &[coarse, "obstacle.1.radius=9"], "no fluid"),
        ("cylinder", &[coarse, "probe.1.point=[5, 5]"], "inside the domain"),
    ] {
        assert_refused(prepared(name, settings), &[reason]);
    }
}

#[test]
fn units_convert_as_worked_by_hand() {
    let settings = [
        "domain.size=[0.1, 0.1]",
        "domain.cells=[50, 50]",
        "boundary.top.velocity=[0.01, 0]",
        "fluid={viscosity=1e-5, density=1000}",
        &format!("scheme={{mach={}}}", 0.05 * 3f64.sqrt()),
        "run={steps=40}",
    ];
    let run = finished("square-cavity", &settings);
    assert_relative_eq!(run.setup().case().reynolds(), 100.0, max_relative = 1e-12);
    assert_relative_eq!(run.setup().units().time, 0.01, max_relative = 1e-12);
    assert_relative_eq!(1.0 / run.setup().scheme().omega(), 0.575, max_relative = 1e-12);
    let corner = run.flow().row(49)[49];
    assert_relative_eq!(corner.pressure / (corner.density / 1000.0 - 1.0), 0.04 / 0.003, max_relative = 1e-9);
}

#[test]
fn a_resolved_case_reads_back_as_itself() {
    for name in [Bundle::Cases.names(), Bundle::BenchCases.names()].concat() {
        let case = Case::load(name, &[]).unwrap();
        assert_eq!(Case::parse(&case.to_toml(), &[]).unwrap().to_toml(), case.to_toml());
        let setup = Setup::new(case).unwrap();
        let again = Setup::new(Case::parse(&setup.case().to_toml(), &[]).unwrap()).unwrap();
        assert_eq!(again.case().resolved(), setup.case().resolved());
    }
}

#[test]
fn walls_lie_half_a_cell_out_and_feel_the_exact_stress() {
    let settings = [
        "domain.cells=[2, 8]",
        "scheme.gamma=0.3",
        "scheme.mach=1e-4",
        "fluid.reynolds=0.05",
        "fluid.density=3",
    ];
    let run = finished("couette", &settings);
    assert_abs_diff_eq!(0.05 * run.flow().row(0)[0].velocity[0], 0.003125, epsilon = 1e-9);
    let walls = run.flow().walls();
    assert_eq!(walls.len(), 4);
    for point in walls {
        assert_relative_eq!(
            point.shear_stress,
            if point.wall == "bottom" { 60.0 } else { -60.0 },
            max_relative = 1e-6
        );
    }
}

#[test]
fn an_inclined_wall_feels_half_the_force_on_the_channel() {
    let run = finished("inclined-channel", &["domain.cells=[64, 80]", "scheme.mach=0.02"]);
    let expected = 3.2f64.hypot(1.6) * 0.75 * (2.0 / 5f64.sqrt()) / 2.0;
    let walls = run.flow().walls();
    assert!(walls.len() > 100);
    walls
        .iter()
        .for_each(|point| assert_relative_eq!(point.shear_stress.abs(), expected, max_relative = 0.05));
}

#[test]
fn slip_sides_leave_a_uniform_flow_uniform_in_every_direction() {
    for (inlet, outlet, slips, velocity) in
        [("left", "right", ["top", "bottom"], [1.0, 0.0]), ("top", "bottom", ["left", "right"], [0.0, -1.0])]
    {
        let sides = format!(
            "boundary={{{inlet}={{type='inlet', velocity={velocity:?}}}, {outlet}={{type='outlet'}}, {}={{type='slip'}}, {}={{type='slip'}}}}",
            slips[0], slips[1]
        );
        let run = finished(
            "square-cavity",
            &[&sides, "domain.cells=[12, 20]", "fluid.reynolds=5", "scheme.gamma=0.5"],
        );
        for point in run.flow().rows().flatten() {
            assert_abs_diff_eq!(
                &[point.velocity[0], point.velocity[1], point.pressure][..],
                &[velocity[0], velocity[1], 0.0][..],
                epsilon = 1e-6
            );
        }
    }
}

#[test]
fn a_mask_and_a_tabled_profile_equal_their_analytic_forms() {
    let folder = tempfile::tempdir().unwrap();
    let (mask, profile) = (folder.path().join("step.png"), folder.path().join("inflow.csv"));
    write_png(&mask, [32, 4], |x, y| x < 4 && y >= 2);
    // An inlet brings the integral of its profile, so the table must be fine.
    let rows: String = (0..=40_000)
        .map(|k| f64::from(k) / 40_000.0)
        .map(|s| format!("{};{};0\n", 1.0 + s, 6.0 * s * (1.0 - s)))
        .collect();
    fs::write(&profile, format!("Position;Ux;Uy\n{}", rows.replace('.', ","))).unwrap();
    let coarse = ["domain.cells=[64, 20]", "fluid.reynolds=5", "scheme.gamma=0.5", "run.steps=300"];
    let own = [
        format!("obstacle=[{{shape='mask', file={mask:?}}}]"),
        format!("boundary.left={{type='inlet', profile={profile:?}}}"),
    ];
    let (analytic, tabled) =
        (finished("step", &coarse), finished("step", &[&coarse[..], &[&own[0], &own[1]]].concat()));
    for (a, b) in analytic.flow().rows().flatten().zip(tabled.flow().rows().flatten()) {
        assert_abs_diff_eq!(&a.velocity[..], &b.velocity[..], epsilon = 1e-9);
    }
    write_png(&mask, [1_100_000, 1], |_, _| true);
    assert_refused(prepared("step", &[&own[0]]), &["1100000 × 1", "1048576"]);
}

#[test]
fn each_piece_of_advice_mends_the_case() {
    let unstable = ["fluid.reynolds=600"];
    let advice = Advice::new(&prepared("stability-cavity", &unstable).unwrap());
    assert!(!advice.stable_at_rest && advice.spectral_radius_at_rest > 1.001);
    assert!(advice.remedies.len() >= 3, "{advice}");
    for remedy in &advice.remedies {
        let partial = remedy.strip_suffix(" (along the flow only)");
        let mended = prepared("stability-cavity", &[unstable[0], partial.unwrap_or(remedy)]).unwrap();
        assert!(Advice::along_the_flow(&mended).is_stable(), "{remedy}");
        assert_eq!(Advice::new(&mended).is_stable(), partial.is_none(), "{remedy}");
    }
}

#[test]
fn automatic_gamma_is_small_stable_and_one_for_a_timed_run() {
    let chosen = prepared("square-cavity", &["scheme.gamma=auto", "fluid.reynolds=1000"]).unwrap();
    assert!(chosen.scheme().gamma() <= 0.2 && Advice::along_the_flow(&chosen).is_stable());
    assert_eq!(
        prepared("square-cavity", &["scheme.gamma=auto", "run.steps=5"]).unwrap().scheme().gamma(),
        1.0
    );
}

#[test]
fn pictures_show_the_eddies_behind_an_obstacle_and_the_lines_of_a_narrow_channel() {
    let streamlines = |run: Run| run.section().figures.remove(0).series.split_off(1);
    let wake = streamlines(finished("cylinder", &["domain.cells=[220, 82]", "run.tolerance=1e-4"]));
    let is_eddy = |points: &[[f64; 3]]| {
        points.iter().all(|[x, y, _]| (0.24..0.36).contains(x) && (y - 0.2).abs() < 0.05)
    };
    assert!(wake.iter().filter(|line| is_eddy(&line.points)).count() >= 2);
    assert_eq!(streamlines(finished("couette", &[])).len(), 16);
}
