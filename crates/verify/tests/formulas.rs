//! Formulas, manufactured solutions, openings, and flows in time from their physics alone.

mod common;

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_verify::*;
use proptest::prelude::*;

const BOX: &str = r#"
domain = { size = [1, 1], cells = [12, 12] }
fluid = { viscosity = 0.1 }
boundary = { top = { type = "wall", velocity = [1, 0] } }
"#;
const TRAVELLING: [&str; 3] = ["constants.a=\"2*x + 3*y - 4*t\"", "run.time=0.2", "domain.cells=[14, 40]"];

fn value(text: &str) -> f64 {
    Formula::parse(&[text]).unwrap().at([2.0, 3.0, 5.0], 7.0)[0]
}

#[track_caller]
fn assert_refused(case: &str, settings: &[&str], words: &[&str]) {
    let message = prepared(case, settings).unwrap_err();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn a_formula_follows_the_rules_of_arithmetic() {
    for (text, expected) in [
        ("-x^2", -4.0),
        ("2^3^2", 512.0),
        ("x**-1", 0.5),
        ("1/2*y", 1.5),
        ("z - y - x", 0.0),
        ("1.5e-1*t + .5", 1.55),
        ("log(exp(y))", 3.0),
        ("mod(-t, z) + max(x, y) + abs(-1)", 7.0),
        ("if(x < y, 1, sqrt(-1))", 1.0),
        ("atan2(1, -1)", 0.75 * PI),
    ] {
        assert_relative_eq!(value(text), expected, max_relative = 1e-14);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(29), failure_persistence: None, ..ProptestConfig::with_cases(3000) })]

    #[test]
    fn no_text_makes_the_parser_panic(text in r"(x|t|pi|sin|if|let|[-+*/^(),.<=!;e ]|[0-9]|π|−|\*\*){0,14}") {
        if let Err(error) = Formula::parse(&[&text]) {
            prop_assert!(error.to_string().contains("formula"), "{error}");
        }
    }
}

#[test]
fn a_mistake_in_a_formula_is_named_with_its_place() {
    let deep = format!("{}x{}", "(".repeat(60), ")".repeat(60));
    for (text, words) in [
        ("2x", &["character 1", "needs its `*`"][..]),
        ("sinn(x)", &["character 1", "`sin`"]),
        ("x*(1 - x", &["character 3", "never closed"]),
        ("z", &["no z"]),
        ("sin(t)", &["no steady state"]),
        ("sqrt(x - 0.5)", &["not finite at x = 0, y = 1"]),
        (&deep, &["nested"]),
        (&"x+".repeat(3000), &["4000"]),
    ] {
        assert_refused(BOX, &[&format!("boundary.top.velocity=[\"{text}\", 0]")], words);
    }
    assert_refused(
        BOX,
        &["boundary.top.velocity=[\"sqrt(0.3 - t)\", 0]", "run.time=1"],
        &["not finite", "t = "],
    );
}

#[test]
fn a_solution_that_no_force_could_make_exact_is_refused() {
    assert_refused("manufactured", &["exact.velocity=[\"x\", \"y\"]"], &["divergence of 2"]);
    assert_refused("manufactured", &["boundary.top={ type = \"slip\" }"], &["does not fit `boundary.top`"]);
    assert_refused("manufactured", &["fluid.force=[1, 0]"], &["derives its own force"]);
}

#[test]
fn every_solver_finds_the_same_manufactured_flow_wherever_the_origin_lies() {
    let error = |settings: &[&str]| finished("manufactured", settings).summary().errors.unwrap().l2;
    let first = error(&[]);
    assert!(first < 0.003, "{first}");
    let moved = [
        "domain.origin=[5, -3]",
        "constants.a=\"2*x + 3*y - 1\"",
        "constants.b=\"4*x - y - 22\"",
        "exact.pressure=\"0.2*cos(2*x - 10)*sin(3*y + 10)\"",
    ];
    for settings in [&["run.solver=march"][..], &["run.solver=anderson"], &moved] {
        assert_relative_eq!(error(settings), first, max_relative = 1e-4);
    }
}

#[test]
fn a_force_that_varies_drives_kolmogorovs_flow() {
    let case = r#"
domain = { size = [1, 1], cells = [8, 64] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" }, bottom = { type = "periodic" }, top = { type = "periodic" } }
fluid = { viscosity = 0.1, density = 3, force = ["0.3*(2*pi)^2*sin(2*pi*y)", 0] }
"#;
    for point in points(&finished(case, &[])) {
        assert_abs_diff_eq!(point.velocity[0], (2.0 * PI * point.position[1]).sin(), epsilon = 3e-3);
    }
}

#[test]
fn neither_threads_nor_a_checkpoint_change_a_bit_of_a_flow_in_time() {
    let surge = ["boundary.left.velocity=[\"1 + sin(9*t)\", 0]", "run.time=0.2", "domain.cells=[24, 40]"];
    for (case, settings) in [("manufactured", TRAVELLING), (CHANNEL, surge)] {
        let whole = finished(case, &settings);
        let mut first = Run::new(prepared(case, &settings).unwrap(), &Compute::default().threads(3)).unwrap();
        let mut stored = Vec::new();
        struct Saver<'a>(&'a mut Vec<u8>);
        impl Observer<Error> for Saver<'_> {
            fn interval(&self) -> Option<u64> {
                Some(13)
            }
            fn observe(&mut self, run: &mut Run) -> Result<(), Error> {
                if run.steps() == 13 {
                    run.save(&mut *self.0).unwrap();
                }
                Ok(())
            }
        }
        first.finish_with(&mut [&mut Saver(&mut stored)]).unwrap();
        let mut resumed =
            Run::resume(prepared(case, &settings).unwrap(), &Compute::default(), &stored[..]).unwrap();
        resumed.finish();
        assert!(points(&whole) == points(&first) && points(&whole) == points(&resumed), "{case}");
    }
}

#[test]
fn a_run_ends_at_its_time_and_goes_on_from_there() {
    let case = "domain = { size = [1, 1], cells = [4, 4] }\nfluid = { viscosity = 1, force = [\"2\", 0] }\nreference = { velocity = 1 }
boundary = { left = { type = \"periodic\" }, right = { type = \"periodic\" }, bottom = { type = \"slip\" }, top = { type = \"slip\" } }";
    for time in [1e-9, 1e-4, 0.31] {
        let mut stored = Vec::new();
        let first = finished(case, &[&format!("run.time={time:e}")]);
        first.save(&mut stored).unwrap();
        let longer = prepared(case, &[&format!("run.time={:e}", 2.0 * time)]).unwrap();
        let mut second = Run::resume(longer, &Compute::default(), &stored[..]).unwrap();
        second.finish();
        for (run, time) in [(first, time), (second, 2.0 * time)] {
            assert_eq!(run.summary().time, time);
            assert_relative_eq!(mean_ux(&run), 2.0 * time, max_relative = 1e-6);
        }
    }
}

#[test]
fn a_sudden_start_has_no_sound() {
    let run = finished(CHANNEL, &["domain.cells=[64, 16]", "run.time=1", "probe=[{ point = [0.2, 0.5] }]"]);
    assert_relative_eq!(run.summary().sides[1].flow_rate, 2.0 / 3.0, max_relative = 2e-3);
    // The pressure only falls as the boundary layers grow. With sound it would swing by many times its size.
    let pressures = Vec::from_iter(run.samples().iter().step_by(20).skip(1).map(|row| row[4]));
    assert!(
        pressures.len() > 10 && pressures.windows(2).all(|pair| pair[1] < 1.02 * pair[0]),
        "{pressures:?}"
    );
}

#[test]
fn a_time_that_sound_cannot_keep_up_with_is_named() {
    let warnings = |settings: &[&str]| prepared(CHANNEL, settings).unwrap().warnings().concat();
    assert!(warnings(&["run.time=1e-5"]).contains("too short"));
    assert!(warnings(&["run.time=1", "scheme.mach=0.05"]).contains("too short"));
    assert_eq!(warnings(&["run.time=1"]), "");
}

#[test]
fn only_a_symmetric_wake_is_disturbed_and_its_seed_decides_how() {
    let strength =
        |case: &str, settings: &[&str]| prepared(case, settings).unwrap().case().initial.disturbance;
    assert_eq!(strength("free-cylinder", &[]), Some(0.01));
    assert_eq!(strength("free-cylinder", &["fluid.reynolds=10"]), None);
    assert_eq!(strength("vortex-street", &[]), None);
    let lift = |setting: &str| {
        let small =
            ["domain={ size = [8, 6], cells = [40, 30] }", "obstacle.1.centre=[3, 3]", "run.time=1", setting];
        finished("free-cylinder", &small).summary().obstacles[0].lift_coefficient
    };
    let lifts = [0, 1, 2, 3].map(|seed| lift(&format!("initial.seed={seed}")));
    assert!(lifts.iter().any(|&lift| lift > 1e-5) && lifts.iter().any(|&lift| lift < -1e-5), "{lifts:?}");
    assert_abs_diff_eq!(lift("initial.disturbance=0"), 0.0, epsilon = 1e-7);
}

#[test]
fn an_inlet_by_its_flow_rate_is_developed_and_the_walls_take_the_drop_of_pressure() {
    let case = r#"
domain = { size = [1, 1, 2], cells = [6, 12, 24] }
boundary = { left = { type = "inlet", flow_rate = 3 }, right = { type = "outlet", pressure = 50 } }
fluid = { viscosity = 1 }
"#;
    // The series for a duct with sides of 1 and 2 gives Q = 0.114341 G/μ.
    let (sides, drop) = (finished(case, &[]).summary().sides, 3.0 / 0.114341);
    assert_relative_eq!(sides[1].flow_rate, 3.0, max_relative = 1e-5);
    assert_relative_eq!(sides[0].mean_pressure.unwrap() - 50.0, drop, max_relative = 0.015);
    assert_relative_eq!(
        sides[2..].iter().map(|side| side.force[0]).sum::<f64>(),
        2.0 * drop,
        max_relative = 0.015
    );
}

#[test]
fn the_floor_of_a_box_carries_the_weight_of_its_fluid() {
    let sides = finished(BOX, &["fluid.force=[0, -7]", "boundary.top.velocity=[1e-3, 0]"]).summary().sides;
    assert_relative_eq!(sides.iter().map(|side| side.force[1]).sum::<f64>(), -7.0, max_relative = 1e-6);
    assert_relative_eq!(sides[2].force[1], -3.5, max_relative = 1e-4);
}

#[test]
fn openings_that_cannot_be_are_refused() {
    assert_refused("manifold", &["opening.2.max=[5.2, 1]"], &["overlaps"]);
    assert_refused("manifold", &["opening.2.max=[1, 0.5]"], &["a point of the top side"]);
    assert_refused("manifold", &["opening.2.max=[0.51, 1]"], &["narrower than a cell"]);
}

#[test]
fn outlets_add_no_inertia_and_what_they_share_moves_nothing() {
    let case = r#"
domain = { size = [1, 1], cells = [16, 16] }
fluid = { viscosity = 0.01 }
run = { time = 1 }
boundary = { left = { type = "outlet", pressure = "1 + 100*sin(t)" }, right = { type = "outlet", pressure = "100*sin(t)" }, top = { type = "slip" }, bottom = { type = "slip" } }
"#;
    for settings in [&[][..], &["boundary.left.mirror=true", "boundary.right.mirror=true"]] {
        let run = finished(case, settings);
        assert_relative_eq!(mean_ux(&run), 1.0, max_relative = 0.005);
        assert_abs_diff_eq!(
            run.flow().at(&[[0.5, 0.5, 0.0]])[0].pressure,
            0.5 + 100.0 * 1f64.sin(),
            epsilon = 0.02
        );
    }
}

#[test]
fn a_developed_inlet_follows_a_sliding_wall() {
    let case = r#"
domain = { size = [1, 1], cells = [20, 40] }
fluid = { viscosity = 0.1 }
boundary = { left = { type = "inlet", flow_rate = 1 }, right = { type = "outlet" }, top = { type = "wall", velocity = [1, 0] } }
exact = { velocity = ["y + 3*y*(1 - y)", 0] }
"#;
    let errors = finished(case, &[]).summary().errors.unwrap();
    assert!(errors.l2 < 0.005, "{errors:?}");
}

#[test]
fn a_step_that_is_cut_short_keeps_the_inlets_flow_rate() {
    for time in [0.05, 0.05002, 0.05004] {
        let run = finished("manifold", &["domain.cells=[24, 4]", &format!("run.time={time}")]);
        assert_relative_eq!(run.summary().openings[0].flow_rate, -1.0, max_relative = 1e-9);
    }
}

#[test]
fn a_wall_without_stress_has_no_relative_error() {
    let vortex = "exact.velocity=[\"sin(pi*x)*cos(pi*y)\", \"-cos(pi*x)*sin(pi*y)\"]";
    assert_eq!(finished("manufactured", &[vortex]).summary().errors.unwrap().wall_stress_l2, None);
}

#[test]
fn a_run_starts_from_the_fields_of_another_grid() {
    let folder = tempfile::tempdir().unwrap();
    let row = |k: usize| {
        let [x, y] = [k % 10, k / 10].map(|index| (index as f64 + 0.5) / 10.0);
        format!("{x},{y},{y},0\n")
    };
    std::fs::write(
        folder.path().join("fields.csv"),
        "x,y,ux,uy\n".to_string() + &String::from_iter((0..100).map(row)),
    )
    .unwrap();
    let from = format!("initial.from='{}'", folder.path().display());
    let sides = ["boundary.left={ type = \"periodic\" }", "boundary.right={ type = \"periodic\" }"];
    for point in points(&finished(BOX, &[&from, "run.time=0.05", sides[0], sides[1]])) {
        assert_abs_diff_eq!(point.velocity[0], point.position[1], epsilon = 5e-3);
    }
}
