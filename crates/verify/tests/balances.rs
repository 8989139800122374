//! Steady flows whose right answer follows from a balance or a symmetry, and the audit that guards them.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_verify::study::Family;
use prc_lbm_verify::{Run, Status};

fn flow_rate(run: &Run, side: &str) -> f64 {
    run.json()["sides"][side]["flow_rate"].as_f64().unwrap()
}

fn drag_and_lift(run: &Run) -> [f64; 2] {
    let load = &run.flow().loads()[0];
    [load.drag_coefficient, load.lift_coefficient]
}

#[test]
fn an_obstacle_wraps_round_any_number_of_periods() {
    let array = r#"
domain = { size = [1, 1], cells = [40, 40] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" } }
fluid = { viscosity = 1, force = [1, 0] }
obstacle = [{ shape = "circle", centre = [0.99, 0.5], radius = 0.2 }]
"#;
    let expected = mean_ux(&finished(array, &[]));
    assert_relative_eq!(expected, 0.00891, max_relative = 5e-3);
    for x in ["1.99", "-7.01"] {
        let run = finished(array, &[&format!("obstacle.1.centre=[{x}, 0.5]")]);
        assert_relative_eq!(mean_ux(&run), expected, max_relative = 1e-5);
    }
}

#[test]
fn a_parabola_fills_its_opening_however_that_is_described() {
    let duct = r#"
domain = { size = [1, 1.25, 1.25], cells = [8, 15, 15] }
fluid = { viscosity = 0.1 }
boundary = { left = { type = "inlet", velocity = [1, 0, 0], profile = "parabolic" }, right = { type = "outlet" } }
obstacle = [{ shape = "box", min = [-1, 0.125, 0.125], max = [4, 1.125, 1.125], invert = true }]
"#;
    for settings in [
        &[][..],
        &["obstacle=[]", "domain.size=[1, 1, 1]"],
        &["obstacle=[]", "domain.size=[1, 1, 1]", "boundary.top.type=slip"],
    ] {
        assert_relative_eq!(flow_rate(&finished(duct, settings), "right"), 4.0 / 9.0, max_relative = 1e-4);
    }
    let half = finished(CHANNEL, &["boundary.top.type=slip", "domain.cells=[40, 20]"]);
    assert_relative_eq!(half.flow().at(&[[0.05, 0.975, 0.0]])[0].velocity[0], 1.0, max_relative = 0.01);
}

#[test]
fn an_inlet_brings_its_integral_on_any_grid() {
    let slot = "obstacle=[{shape='rectangle', min=[0, 0], max=[1, 0.38]}, {shape='rectangle', min=[0, 0.62], max=[1, 1]}]";
    for (cells, profile, flow) in [(20, "uniform", 0.24), (30, "uniform", 0.24), (27, "parabolic", 0.16)] {
        let [cells, profile] =
            [format!("domain.cells=[60, {cells}]"), format!("boundary.left.profile={profile}")];
        let run = finished(CHANNEL, &[slot, &cells, &profile]);
        assert_relative_eq!(-flow_rate(&run, "left"), flow, max_relative = 1e-5);
    }
    // An outlet that meets the inlet takes nothing from it, on cells of any shape.
    let settings = ["domain.cells=[50, 20]", "boundary.left.profile=uniform", "boundary.top.type=outlet"];
    assert_relative_eq!(-flow_rate(&finished(CHANNEL, &settings), "left"), 1.0, max_relative = 1e-9);
}

#[test]
fn half_a_model_has_half_its_force() {
    let half = r#"
domain = { size = [2, 0.5], cells = [80, 20] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" }, bottom = { type = "slip" }, top = { type = "slip" } }
fluid = { viscosity = 1, force = [1, 0] }
obstacle = [{ shape = "polygon", points = [[0.5, 0], [1, -0.05], [1.5, 0], [1, 0.05]] }]
"#;
    assert_relative_eq!(finished(half, &[]).flow().loads()[0].force[0], 0.975, max_relative = 1e-4);
}

#[test]
fn drag_lies_along_a_flow_that_pressures_drive() {
    let fluid = "fluid = { viscosity = 0.05 }\nreference = { velocity = 1, length = 0.4 }\n";
    let [along_x, along_y] = [
        ("[4, 1], cells = [96, 24]", ["left", "right"], "[2, 0.5]"),
        ("[1, 4], cells = [24, 96]", ["top", "bottom"], "[0.5, 2]"),
    ]
    .map(|(size, [high, low], centre)| {
        let text = format!(
            "{fluid}domain = {{ size = {size} }}
            boundary = {{ {high} = {{ type = 'outlet', pressure = 3 }}, {low} = {{ type = 'outlet' }} }}
            obstacle = [{{ shape = 'circle', centre = {centre}, radius = 0.2 }}]"
        );
        drag_and_lift(&finished(&text, &[]))
    });
    assert_abs_diff_eq!(&along_y[..], &along_x[..], epsilon = 1e-4);
    assert_abs_diff_eq!(&along_y[..], &[7.3, 0.0][..], epsilon = 0.1);
}

#[test]
fn moving_a_block_a_little_moves_the_flow_a_little() {
    let probed = |end: f64| {
        let block = format!("obstacle=[{{shape='rectangle', min=[0.3, 0], max=[{end}, 0.6]}}]");
        let run =
            finished(CHANNEL, &["domain={size=[1.2, 1], cells=[48, 40]}", "fluid={viscosity=0.5}", &block]);
        run.flow().at(&[[1.15, 0.8, 0.0]])[0].velocity
    };
    assert_abs_diff_eq!(&probed(0.7)[..], &probed(0.700_1)[..], epsilon = 2e-3);
}

#[test]
fn a_wall_that_nears_its_nodes_stays_tight() {
    let drag = |inset: f64| {
        let ([x, y], [width, height]) =
            ([1.025 + inset, 0.325 + inset], [0.4, 0.35].map(|side| side - 2.0 * inset));
        let block =
            format!("obstacle=[{{shape='rectangle', min=[{x}, {y}], max=[{}, {}]}}]", x + width, y + height);
        drag_and_lift(&finished(CHANNEL, &["domain.cells=[80, 20]", "fluid.reynolds=0.5", &block]))[0]
    };
    assert_relative_eq!(drag(5e-5), drag(5e-3), max_relative = 0.1);
}

#[test]
fn plates_may_lie_on_a_side_or_just_above_a_body() {
    let plate = |y: f64| format!("{{shape='rectangle', min=[1, {y}], max=[2, {y}]}}");
    let on_the_side = format!("obstacle=[{}]", plate(0.0));
    let run = finished(CHANNEL, &["domain.cells=[80, 20]", "boundary.bottom.type=slip", &on_the_side]);
    assert!(drag_and_lift(&run)[0] > 0.1);
    let above = format!("obstacle=[{{shape='rectangle', min=[1, 0], max=[2, 0.3]}}, {}]", plate(0.3125));
    assert_relative_eq!(flow_rate(&finished(CHANNEL, &[&above]), "right"), 2.0 / 3.0, max_relative = 1e-4);
}

#[test]
fn the_corner_of_a_lid_on_long_cells_stays_calm() {
    let cavity = r#"
domain = { size = [1, 0.25], cells = [32, 32] }
boundary = { top = { velocity = [1, 0] } }
fluid = { viscosity = 0.0025 }
run = { time = 2 }
"#;
    let run = finished(cavity, &[]);
    assert_eq!(run.setup().case().collision_name(), "prch");
    assert!(points(&run).iter().all(|point| point.velocity[0].hypot(point.velocity[1]) < 1.0));
}

#[test]
fn a_flow_that_its_grid_cannot_resolve_is_not_called_converged() {
    for (settings, cause) in [
        (
            [
                "domain.cells=[128, 32]",
                "obstacle=[{shape='rectangle', min=[1.5, 0], max=[2.5, 0.97]}]",
                "fluid.reynolds=0.1",
            ],
            "gaps",
        ),
        (
            [
                "domain.cells=[16, 40]",
                "obstacle=[{shape='rectangle', min=[2.5, 0], max=[3, 0.5]}]",
                "fluid.reynolds=200",
            ],
            "ripples",
        ),
    ] {
        let mut run = started(CHANNEL, &settings);
        assert_eq!(run.finish(), Status::NotConverged, "{}", run.json()["audit"]);
        assert!(run.problem().unwrap().contains(cause), "{:?}", run.problem());
    }
}

#[test]
fn the_audit_leaves_resolved_flows_alone() {
    for family in [Family::Channel, Family::Obstructed, Family::Cavity] {
        let run = finished(&family.draw(2, 0), &[]);
        assert!(run.json()["audit"]["momentum_imbalance"].as_f64().unwrap() < 1e-3);
        assert_eq!(warnings(&run), "");
    }
}

#[test]
fn a_hopeless_case_is_refused_before_it_is_run() {
    let refusal = prepared(CHANNEL, &["domain.cells=[128, 32]", "fluid.reynolds=25000"]).err().unwrap();
    assert!(refusal.contains("turbulent"), "{refusal}");
}

#[test]
fn a_short_fast_slot_between_the_nodes_has_poiseuilles_flow() {
    let slot = r#"
domain = { size = [1, 1], cells = [20, 20] }
fluid = { viscosity = 0.0005 }
boundary = { left = { type = "outlet", pressure = 0.0166597 }, right = { type = "outlet" } }
obstacle = [{ shape = "rectangle", min = [-1, 0.23], max = [3, 0.72], invert = true }]
"#;
    assert_relative_eq!(flow_rate(&finished(slot, &[]), "right"), 0.32667, max_relative = 0.01);
}

#[test]
fn so_has_a_short_fast_pipe_once_its_wall_is_resolved() {
    let pipe = r#"
domain = { size = [0.5, 1, 1], cells = [8, 16, 16] }
fluid = { viscosity = 0.002 }
boundary = { left = { type = "outlet", pressure = 0.02163325 }, right = { type = "outlet" } }
obstacle = [{ shape = "cylinder", from = [-1, 0.51, 0.48], to = [5, 0.51, 0.48], radius = 0.43, invert = true }]
"#;
    for (cells, error) in [("domain.cells=[8, 16, 16]", 0.05), ("domain.cells=[12, 24, 24]", 0.015)] {
        assert_relative_eq!(flow_rate(&finished(pipe, &[cells]), "right"), 0.29044, max_relative = error);
    }
}

#[test]
fn a_short_fast_duct_between_outlets_has_the_flow_of_an_endless_one() {
    let duct = r#"
domain = { size = [0.5, 1, 1], cells = [8, 16, 16] }
fluid = { viscosity = 0.0007 }
boundary = { left = { type = "outlet", pressure = 0.00398358 }, right = { type = "outlet" } }
"#;
    assert_relative_eq!(flow_rate(&finished(duct, &[]), "right"), 0.4, max_relative = 0.025);
}

#[test]
fn a_sheared_flow_across_the_channel_passes_its_outlets_unchanged() {
    let channel = r#"
domain = { size = [0.25, 1], cells = [8, 32] }
fluid = { viscosity = 0.1 }
[boundary]
left = { type = "outlet" }
right = { type = "outlet" }
bottom = { type = "inlet", velocity = [0, 0.3] }
top = { type = "inlet", velocity = [1, 0.3] }
"#;
    let (run, exact) = (finished(channel, &[]), 2.25f64.exp_m1() / 3f64.exp_m1());
    for point in run.flow().at(&[[0.02, 0.75, 0.0], [0.23, 0.75, 0.0]]) {
        assert_relative_eq!(point.velocity[0], exact, max_relative = 0.005);
    }
}

#[test]
fn outlets_that_meet_share_a_uniform_flow_by_its_direction() {
    let sides = "boundary={left={type='inlet', velocity=[1, 0.1]}, bottom={type='inlet', velocity=[1, 0.1]}, right={type='outlet'}, top={type='outlet'}}";
    let run = finished(CHANNEL, &["domain={size=[2, 1], cells=[16, 8]}", sides]);
    assert_relative_eq!(flow_rate(&run, "top"), 0.2, max_relative = 1e-3);
}

#[test]
fn a_wake_along_y_has_the_strouhal_number_of_one_along_x() {
    let wake = |turned: bool| {
        let pair = |x: f64, y: f64| if turned { [y, x] } else { [x, y] };
        let [from, to] = if turned { ["bottom", "top"] } else { ["left", "right"] };
        let (size, cells, centre) = (pair(10.0, 4.0), pair(100.0, 40.0).map(|n| n as usize), pair(2.0, 1.7));
        let case = format!(
            "domain = {{ size = {size:?}, cells = {cells:?} }}
            fluid = {{ viscosity = 0.016 }}
            reference = {{ velocity = 1, length = 1 }}
            boundary = {{ {from} = {{ type = 'outlet', pressure = 1.6 }}, {to} = {{ type = 'outlet' }} }}
            obstacle = [{{ shape = 'circle', centre = {centre:?}, radius = 0.5 }}]
            scheme = {{ mach = 0.1 }}
            run = {{ time = 200 }}"
        );
        finished(&case, &[]).json()["obstacles"][0]["strouhal"].as_f64().unwrap()
    };
    assert_relative_eq!(wake(true), wake(false), max_relative = 1e-3);
}

#[test]
fn a_wall_may_slope_into_an_outlet_on_long_cells() {
    let slider = r#"
domain = { size = [20, 1], cells = [50, 40] }
boundary = { left = { type = "outlet" }, right = { type = "outlet" }, bottom = { velocity = [1, 0] } }
fluid = { viscosity = 1 }
obstacle = [{ shape = "polygon", points = [[0, 0.9], [20, 0.45], [20, 1], [0, 1]] }]
"#;
    let run = finished(slider, &[]);
    // By Reynolds's equation.
    assert_relative_eq!(&run.flow().loads()[0].force[..2], &[34.34, 313.8][..], max_relative = 0.01);
    assert!(run.sweeps() < 2000.0, "{}", run.sweeps());
}

#[test]
fn a_slanted_channel_has_its_pressure_wherever_it_crosses_the_outlet() {
    for (degrees, floor) in [(20.0_f64, 0.26), (20.0, 0.28), (30.0, 0.25), (45.0, 0.25)] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let [low, high] = [-1.0, 4.0].map(|x| floor + x * sin / cos);
        let slanted = format!(
            "domain = {{ size = [3, 5], cells = [48, 80] }}
            fluid = {{ viscosity = 0.006 }}
            boundary.left = {{ type = 'inlet', profile = 'parabolic', velocity = [{cos}, {sin}] }}
            boundary.right = {{ type = 'outlet' }}
            obstacle = [{{ shape = 'polygon', invert = true, points = [[-1, {low}], [4, {high}], [4, {}], [-1, {}]] }}]
            run = {{ time = 40 }}",
            high + 1.0 / cos,
            low + 1.0 / cos
        );
        let pressure = finished(&slanted, &[]).json()["sides"]["left"]["mean_pressure"].as_f64().unwrap();
        // Poiseuille's, over the length between the sides. The inlet's own error on 16 cells is a tenth.
        assert_relative_eq!(pressure, 8.0 * 0.006 * 3.0 / cos, max_relative = 0.2);
    }
}

#[test]
fn one_cell_between_two_outlets_is_a_channel() {
    let settings = [
        "domain={size=[0.0625, 1], cells=[1, 16]}",
        "boundary.left={type='outlet', pressure=0.5}",
        "fluid={viscosity=1}",
    ];
    assert_relative_eq!(flow_rate(&finished(CHANNEL, &settings), "right"), 2.0 / 3.0, max_relative = 0.005);
}

#[test]
fn a_thin_fluid_stays_at_rest_beside_an_outlet_and_round_a_body() {
    let pool = r#"
domain = { size = [1, 1], cells = [16, 16] }
boundary = { right = { type = "outlet" } }
fluid = { viscosity = 0.0005 }
reference = { velocity = 1 }
initial = { type = "taylor-green", amplitude = 1e-6 }
run = { time = 100 }
"#;
    let space = [
        "domain={size=[1, 1, 1], cells=[8, 8, 8]}",
        "boundary.top={type='outlet'}",
        "boundary.front={type='outlet'}",
    ];
    let closed = [
        "boundary={}",
        "domain.cells=[32, 32]",
        "obstacle=[{shape='circle', centre=[0.6, 0.46], radius=0.23}]",
        "scheme.mach=0.03",
    ];
    let steps = [
        "domain.cells=[24, 24]",
        "obstacle=[{shape='circle', centre=[0.945, 0.42], radius=0.23, staircase=true}]",
        "scheme.mach=0.05",
    ];
    // This wall passes a hundredth of a cell from its nodes.
    let grazing = [
        "obstacle=[{shape='rectangle', min=[-1, 0], max=[2, 0.593]}]",
        "fluid.viscosity=0.006",
        "scheme.mach=0.05",
    ];
    // λ is 0.035, just above the limit of the paper's scheme on these cells.
    let stretched = [
        "boundary={}",
        "domain={size=[26, 26], cells=[26, 52]}",
        "obstacle=[{shape='circle', centre=[13.3, 13.2], radius=8}]",
        "scheme={mach=1e-3, gamma=0.2, collision='prc', rates='paper'}",
        "fluid.viscosity=2.02",
        "run={steps=8000}",
    ];
    let opposite = ["boundary.left={type='outlet'}"];
    for settings in [&[][..], &opposite, &space, &closed, &steps, &grazing, &stretched] {
        let run = finished(pool, settings);
        let fastest =
            run.flow().rows().flatten().flat_map(|point| point.velocity).map(f64::abs).fold(0.0, f64::max);
        assert!(fastest < 1e-6, "{settings:?}: {fastest}");
    }
}

#[test]
fn a_probe_on_a_plate_reads_the_face_towards_lower_coordinates() {
    for cells in ["domain.cells=[64, 32]", "domain.cells=[68, 36]"] {
        let run = finished(CHANNEL, &[cells, "obstacle=[{shape='rectangle', min=[1, 0], max=[1, 0.5]}]"]);
        let flow = run.flow();
        let faces = Vec::from_iter(flow.walls().into_iter().filter(|wall| wall.normal[0] < -0.5));
        assert!(faces.len() > 4);
        for wall in faces {
            assert_relative_eq!(flow.at(&[wall.position])[0].pressure, wall.pressure, max_relative = 1e-6);
        }
    }
}

#[test]
fn a_wall_may_nearly_touch_a_node_across_a_long_cell() {
    for collision in ["scheme.collision=prc", "scheme.collision=prch"] {
        finished("cylinder", &["domain.cells=[110, 41]", "run.steps=3000", collision]);
    }
}
