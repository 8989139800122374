//! Only differences of pressure move the fluid, and outputs keep the case's level.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;

const PIPE: &str = r#"
domain = { size = [0.04, 0.01], cells = [80, 20] }
boundary = { left = { type = "inlet", velocity = [0.01, 0], profile = "parabolic" }, right = { type = "outlet" } }
fluid = { viscosity = 1e-6, density = 1000 }
probe = [{ point = [0.02, 0.005] }]
"#;

#[test]
fn the_level_changes_nothing_but_the_pressures_that_are_written() {
    assert_relative_eq!(
        mean_ux(&finished(PIPE, &["boundary.right.pressure=10"])),
        6.667e-3,
        max_relative = 1e-3
    );
    let bump = "obstacle=[{shape='circle', centre=[0.01, 0], radius=0.002}]";
    for scheme in ["scheme={}", "scheme.mach=0.02", "run.steps=200"] {
        let gauge = finished(PIPE, &[bump, scheme]);
        for level in [10.0, -3e4, 101325.0] {
            let raised = finished(PIPE, &[bump, scheme, &format!("boundary.right.pressure={level}")]);
            assert_eq!((distance(&gauge, &raised), gauge.flow().loads()), (0.0, raised.flow().loads()));
            let read = |run: &prc_lbm_verify::Run| {
                let (node, probe) = (run.flow().row(10)[5], run.flow().probes()[0].1[0]);
                [node.pressure, probe.pressure, run.flow().walls()[3].pressure, probe.density]
            };
            let [node, probe, wall, density] = read(&gauge);
            let expected = [node + level, probe + level, wall + level, density];
            assert_abs_diff_eq!(&read(&raised)[..], &expected[..], epsilon = 1e-9);
        }
    }
}

const TANK: &str = r#"
domain = { size = [1, 1], cells = [48, 64] }
boundary = { top = { velocity = [1e-5, 0] } }
fluid = { viscosity = 1e-6, density = 1000 }
obstacle = [{ shape = "circle", centre = [0.5, 0.4], radius = 0.2 }]
"#;

#[test]
fn gravity_adds_a_hydrostatic_pressure_and_buoyancy_and_no_flow() {
    let (weightless, heavy) = (finished(TANK, &[]), finished(TANK, &["fluid.force=[0, -9810]"]));
    assert_eq!(distance(&weightless, &heavy), 0.0);
    let [deep, shallow] = [0.1, 0.9].map(|y| heavy.flow().at(&[[0.1, y, 0.0]])[0].pressure);
    assert_relative_eq!(deep - shallow, 0.8 * 9810.0, max_relative = 1e-9);
    let displaced = std::f64::consts::PI * 0.04;
    assert_relative_eq!(heavy.flow().loads()[0].force[1], 9810.0 * displaced, max_relative = 0.005);
    assert_eq!(distance(&heavy, &finished(&heavy.setup().case().to_toml(), &[])), 0.0);
}

#[test]
fn a_force_and_a_pressure_along_a_channel_add_up() {
    let ends = "boundary={left={type='outlet', pressure=100000}, right={type='outlet', pressure=100000.04}}";
    assert_relative_eq!(mean_ux(&finished(SLIT, &[ends])), 0.5 * 6.667e-4, max_relative = 0.002);
    let balanced = finished(SLIT, &[&ends.replace(".04", ".08")]);
    assert_abs_diff_eq!(mean_ux(&balanced), 0.0, epsilon = 1e-12);
}

/// Hagen–Poiseuille flow at Re 30, on cells that are six times as long as wide.
const ROUND_PIPE: &str = r#"
domain = { size = [2e-3, 1.1e-3, 1.1e-3], cells = [10, 33, 33] }
boundary = { left = { type = "outlet", pressure = 1 }, right = { type = "outlet" } }
fluid = { viscosity = 1e-6, density = 1000 }
obstacle = [{ shape = "cylinder", from = [0, 0.55e-3, 0.55e-3], to = [2e-3, 0.55e-3, 0.55e-3], radius = 0.5e-3, invert = true }]
"#;

fn flow_rate(run: &prc_lbm_verify::Run) -> f64 {
    run.json()["sides"]["right"]["flow_rate"].as_f64().unwrap()
}

#[test]
fn a_wall_between_the_nodes_keeps_its_place_at_an_outlet() {
    let exact = std::f64::consts::PI * 0.5e-3f64.powi(4) * 500.0 / 8e-3;
    assert_relative_eq!(flow_rate(&finished(ROUND_PIPE, &[])), exact, max_relative = 0.005);

    // The walls cut their links at 0.1, 0.3, 0.7 and 0.9 of the way.
    for wall in [0.06e-3, 0.055e-3, 0.045e-3, 0.04e-3] {
        let slit = format!(
            "obstacle=[{{shape='rectangle', min=[-1, {wall}], max=[1, {}], invert=true}}]",
            1.1e-3 - wall
        );
        let plane = ["domain={size=[2e-3, 1.1e-3], cells=[20, 44]}", "boundary.left.pressure=0.01", &slit];
        let exact = 5.0 * (1.1e-3f64 - 2.0 * wall).powi(3) / 12e-3;
        assert_relative_eq!(flow_rate(&finished(ROUND_PIPE, &plane)), exact, max_relative = 0.002);
    }
}

#[test]
fn mirrors_keep_a_developed_flow_at_re_34() {
    let settings = ["domain.cells=[20, 22, 22]", "boundary.left.mirror=true", "boundary.right.mirror=true"];
    let exact = std::f64::consts::PI * 0.5e-3f64.powi(4) * 500.0 / 8e-3;
    assert_relative_eq!(flow_rate(&finished(ROUND_PIPE, &settings)), exact, max_relative = 0.01);
}

#[test]
fn the_pressure_on_a_curved_wall_follows_its_turning_and_the_force() {
    // Taylor-Couette flow has u = a r + b/r, and dp/dr = u²/r.
    let (a, b) = (-5.0 * 0.04 / 0.1625, 5.0 * 0.04 * 0.2025 / 0.1625);
    let exact = |r: f64| (a * r).powi(2) / 2.0 + 2.0 * a * b * r.ln() - (b / r).powi(2) / 2.0;
    let mean = |run: &prc_lbm_verify::Run, wall: &str| {
        let points = Vec::from_iter(run.flow().walls().into_iter().filter(|point| point.wall == wall));
        points.iter().map(|point| point.pressure).sum::<f64>() / points.len() as f64
    };
    let turning =
        finished(include_str!("../../../verification/cases/taylor-couette.toml"), &["domain.cells=[64, 96]"]);
    let rise = mean(&turning, "housing") - mean(&turning, "rotor");
    assert_relative_eq!(rise, exact(0.45) - exact(0.2), max_relative = 0.005);

    // With a stated Mach number the lattice itself carries the weight.
    let heavy = finished(
        TANK,
        &[
            "fluid.force=[0, -1e-6]",
            "boundary.top.velocity=[1e-9, 0]",
            "reference.velocity=1e-5",
            "scheme.mach=0.001",
        ],
    );
    let heads =
        Vec::from_iter(heavy.flow().walls().iter().map(|point| point.pressure / 1e-6 + point.position[1]));
    let on_the_body = &heads[heads.len() - 50..];
    assert_abs_diff_eq!(on_the_body, &[on_the_body[0]; 50][..], epsilon = 1e-4);
}
