//! The default solver where geometry or inertia make it hard: few sweeps, no fallback, and an honest stop.

mod common;

use common::*;
use prc_lbm_verify::study::Family;
use prc_lbm_verify::{Run, Status};

const DRIVEN: &str = r#"
boundary = { left = { type = "outlet", pressure = 1 }, right = { type = "outlet" } }
fluid = { viscosity = 1 }
"#;

/// Checks the sweeps, and the distance from a run with a much tighter tolerance.
#[track_caller]
fn solved_within(most_sweeps: f64, text: &str, settings: &[&str]) -> Run {
    let run = finished(text, settings);
    assert!(run.sweeps() <= most_sweeps, "{} sweeps: {:?}", run.sweeps(), run.notes());
    // Among many pores the pressure is so much larger than the speed that round-off can come first.
    let mut tight = started(text, &[settings, &["run.tolerance=1e-9"]].concat());
    if tight.finish() != Status::Converged {
        let floor = tight.problem().unwrap().split_once("limits this case to about ").unwrap().1;
        assert!(floor.split_once(';').unwrap().0.parse::<f64>().unwrap() < 1e-7, "{floor}");
    }
    let error = distance(&run, &tight);
    assert!(error <= 3e-6, "{error}");
    run
}

#[test]
fn thin_walls_cost_few_sweeps() {
    for end in ["1.2", "1.225"] {
        solved_within(1000.0, "baffle", &[&format!("obstacle.1.max=[{end}, 0.7]"), "scheme.mach=0.02"]);
    }
}

#[test]
fn so_do_a_long_channel_and_a_narrow_gap() {
    solved_within(600.0, CHANNEL, &["domain.size=[100, 1]", "domain.cells=[800, 8]", "fluid.reynolds=5"]);
    let throttled = |top: f64| {
        let block = format!("obstacle = [{{ shape = 'rectangle', min = [1.5, 0], max = [2.5, {top}] }}]");
        format!("domain = {{ size = [4, 1], cells = [128, 32] }}{DRIVEN}{block}")
    };
    solved_within(800.0, &throttled(0.9), &[]);
    // A gap of two nodes is solved as quickly, but its flow is 5% off.
    let mut run = started(&throttled(0.93), &[]);
    run.finish();
    assert!(run.sweeps() <= 800.0 && run.problem().unwrap().contains("is steady but fails its audit"));
}

#[test]
fn sweeps_do_not_grow_with_the_number_of_pores() {
    let folder = tempfile::tempdir().unwrap();
    let sweeps = [8, 16, 32].map(|pores: u32| {
        // Throats of one to three pixels, some of them missing, join square pores.
        let is_solid = |x: u32, y: u32| {
            let width = |salt: u32| (x / 12 * 7 + y / 12 * 13 + salt).wrapping_mul(2_654_435_761) >> 30;
            !((x % 12 < 5 && y % 12 < 5) || y % 12 < width(1).max(1) || x % 12 < width(2))
        };
        let (path, cells) = (folder.path().join(format!("{pores}.png")), 12 * pores);
        write_png(&path, [cells; 2], is_solid);
        let mask = format!("obstacle = [{{ shape = 'mask', file = '{}' }}]", path.display());
        let case = format!("domain = {{ size = [1, 1], cells = [{cells}, {cells}] }}{DRIVEN}{mask}");
        // An estimate of the speed may be far enough off for a second start, which is not the solver's work.
        let speed = format!("reference.velocity={}", 0.0036 / f64::from(pores * pores));
        solved_within(600.0, &case, &[&speed]).sweeps()
    });
    assert!(sweeps[2] <= 1.5 * sweeps[0], "{sweeps:?}");
}

#[test]
fn separated_flow_needs_no_fallback() {
    let run = solved_within(2500.0, "step", &["scheme=", "domain.cells=[200, 50]", "fluid.reynolds=200"]);
    assert_eq!(run.notes(), [""; 0]);
}

#[test]
fn creeping_flow_is_right_on_many_levels() {
    let disc = r#"
domain = { size = [1, 1], cells = [192, 192] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" } }
fluid = { viscosity = 1, force = [1, 0] }
obstacle = [{ shape = "circle", centre = [0.5, 0.5], radius = 0.2 }]
"#;
    let (fine, coarse) = (finished(disc, &[]), finished(disc, &["domain.cells=[48, 48]"]));
    approx::assert_relative_eq!(mean_ux(&fine), mean_ux(&coarse), max_relative = 0.01);
    assert!(fine.notes().is_empty() && fine.sweeps() < 500.0, "{} {:?}", fine.sweeps(), fine.notes());
}

#[test]
fn pores_of_many_widths_cost_few_sweeps() {
    let folder = tempfile::tempdir().unwrap();
    let waves =
        [[0.21, 0.05, 0.3], [-0.08, 0.23, 1.9], [0.15, -0.17, 4.0], [0.03, 0.11, 2.2], [0.33, 0.2, 5.1]];
    let is_solid = |x: u32, y: u32| {
        waves.map(|[a, b, phase]| (a * f64::from(x) + b * f64::from(y) + phase).sin()).iter().sum::<f64>()
            > 0.6
    };
    let path = folder.path().join("blobs.png");
    write_png(&path, [128; 2], is_solid);
    let mask = format!("obstacle = [{{ shape = 'mask', file = '{}' }}]", path.display());
    solved_within(700.0, &format!("domain = {{ size = [1, 1], cells = [128, 128] }}{DRIVEN}{mask}"), &[]);
}

#[test]
fn a_plate_across_stretched_cells_needs_no_fallback() {
    let case = Family::Obstructed.draw(61216, 0);
    assert_eq!(solved_within(1200.0, &case, &[]).notes(), [""; 0]);
}

#[test]
fn a_mean_flow_that_one_small_body_holds_back_is_not_called_steady_early() {
    let speck = r#"
domain = { size = [1, 1, 1], cells = [23, 23, 23] }
fluid = { viscosity = 0.1, force = [0.02, 0, 0] }
obstacle = [{ shape = "sphere", centre = [0.236, 0.1032, 0.3961], radius = 0.04 }]
"#;
    let sides = ["left", "right", "bottom", "top", "back", "front"]
        .map(|side| format!("boundary.{side}.type=periodic"));
    solved_within(1500.0, speck, &sides.each_ref().map(String::as_str));
}

const SLOT: &str = r#"
domain = { size = [4, 1], cells = [203, 51] }
boundary = { left = { type = "inlet", velocity = [1, 0] }, right = { type = "outlet" } }
fluid = { reynolds = 20 }
obstacle = [
    { shape = "rectangle", min = [1, 0], max = [1, 0.42] },
    { shape = "rectangle", min = [1, 0.58], max = [1, 1] },
]
"#;

#[test]
fn a_jet_that_is_far_faster_than_its_inlet_needs_no_fallback() {
    assert_eq!(solved_within(600.0, SLOT, &[]).notes(), [""; 0]);
}

#[test]
fn a_cycle_that_settles_beside_the_steady_state_is_soon_given_up() {
    let grid = ["domain.size=[3, 1]", "domain.cells=[174, 58]", "fluid.reynolds=10"];
    let gap = ["obstacle.1.max=[1, 0.445]", "obstacle.2.min=[1, 0.69]"];
    solved_within(2000.0, SLOT, &[&grid[..], &gap].concat());
}

#[test]
fn a_junction_needs_no_fallback() {
    let junction = r#"
domain = { size = [12, 9], cells = [240, 180] }
fluid = { viscosity = 0.005 }
obstacle = [
    { shape = "rectangle", min = [0, 1], max = [3, 9] },
    { shape = "rectangle", min = [4, 1], max = [12, 9] },
]
boundary.left = { type = "inlet", velocity = [1.5, 0], profile = "parabolic" }
boundary.right = { type = "outlet", pressure = 0.3 }
boundary.top = { type = "outlet" }
"#;
    assert_eq!(solved_within(2500.0, junction, &[]).notes(), [""; 0]);
}

#[test]
fn a_short_channel_between_two_pressures_needs_no_fallback() {
    let channel = r#"
domain = { size = [0.5, 1], cells = [16, 32] }
fluid = { viscosity = 0.005 }
boundary = { left = { type = "outlet", pressure = 0.02 }, right = { type = "outlet" } }
"#;
    assert_eq!(solved_within(1500.0, channel, &[]).notes(), [""; 0]);
}

#[test]
fn a_sharp_bend_needs_no_fallback() {
    let bend = r#"
domain = { size = [5, 12], cells = [100, 240] }
fluid = { viscosity = 0.00333 }
boundary = { left = { type = "inlet", mean_velocity = 1 }, top = { type = "outlet" } }
obstacle = [{ shape = "rectangle", min = [0, 1], max = [4, 12] }]
"#;
    assert_eq!(solved_within(3500.0, bend, &[]).notes(), [""; 0]);
}

#[test]
fn round_off_on_long_cells_ends_a_run_and_is_not_taken_for_a_stall() {
    let channel = r#"
domain = { size = [1000, 1], cells = [100, 16] }
fluid = { viscosity = 0.01 }
boundary = { left = { type = "inlet", mean_velocity = 1 }, right = { type = "outlet" } }
run = { tolerance = 1e-11, max_steps = 20000 }
"#;
    let mut run = started(channel, &[]);
    assert_eq!((run.finish(), run.notes().len()), (Status::NotConverged, 0));
    assert!(run.problem().unwrap().contains("round-off"), "{:?}", run.problem());
}

#[test]
fn drawn_flows_that_once_diverged_need_no_fallback() {
    let flows = [
        (Family::Junction, 9, "a coarse level would leave one node across a bend", 800.0),
        (Family::Junction, 3, "two inlets merge, and the first sound doubles their speed", 1200.0),
        (Family::Stream, 21, "outlets lie along a stream", 1000.0),
        (Family::Stream, 48, "two outlets meet", 1000.0),
        (Family::Stream, 7, "a fast stream runs along long cells", 4000.0),
        (Family::Thin, 40, "a throat lies on long cells", 2500.0),
    ];
    for (family, seed, what, sweeps) in flows {
        assert_eq!(solved_within(sweeps, &family.draw(seed, seed), &[]).notes(), [""; 0], "{what}");
    }
}
