//! Cases in three dimensions.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_verify::{Point, Run};

const DUCT: &str = r#"
domain = { size = [3, 1, 1.5], cells = [18, 10, 12] }
boundary = { left = { type = "inlet", velocity = [1, 0, 0], profile = "parabolic" }, right = { type = "outlet" } }
fluid = { reynolds = 5 }
"#;

fn at(run: &Run, point: [f64; 3]) -> Point {
    run.flow().at(&[point])[0]
}

#[test]
fn a_key_of_the_other_dimension_is_refused() {
    for (case, setting, words) in [
        (DUCT, "domain.cells=[18, 10]", "domain."),
        (DUCT, "fluid.force=[1, 0]", "three"),
        (DUCT, "probe=[{ point = [1, 0.5] }]", "three"),
        (DUCT, "obstacle=[{ shape = 'circle', centre = [1, 0.5], radius = 0.2 }]", "sphere"),
        (DUCT, "scheme.rates={ k21 = 0.5 }", "belongs to a 2D case"),
        (CHANNEL, "boundary.front={ type = 'slip' }", "belongs to a 3D case"),
        (CHANNEL, "fluid.force=[1, 0, 0]", "two"),
        (CHANNEL, "obstacle=[{ shape = 'sphere', centre = [1, 0.5, 0], radius = 0.2 }]", "circle"),
    ] {
        let error = prepared(case, &[setting]).unwrap_err();
        assert!(error.contains(words), "{setting}: {error}");
    }
}

#[test]
fn a_plane_flow_is_the_same_in_both_dimensions() {
    let scheme = "scheme={ mach = 0.02, gamma = 0.1, rates = 'two-rate' }";
    let circle = "obstacle=[{ shape = 'circle', centre = [1, 0.45], radius = 0.2 }]";
    let plane = finished(CHANNEL, &["domain.cells=[48, 16]", scheme, circle]);
    let (drag, wake) = (plane.flow().loads()[0].drag_coefficient, at(&plane, [1.6, 0.4, 0.5]));
    for kind in ["periodic", "slip"] {
        let sides = ["back", "front"].map(|side| format!("boundary.{side}={{ type = '{kind}' }}"));
        let settings = [
            "domain={ size = [4, 1, 0.25], cells = [48, 16, 2] }",
            "fluid.reynolds=20",
            "reference.area=0.25",
            "obstacle=[{ shape = 'cylinder', from = [1, 0.45, -1], to = [1, 0.45, 1], radius = 0.2 }]",
        ];
        let run = finished(DUCT, &[&settings[..], &[scheme, &sides[0], &sides[1]]].concat());
        let found = at(&run, [1.6, 0.4, 0.1]);
        assert_abs_diff_eq!(&found.velocity[..], &wake.velocity[..], epsilon = 5e-3);
        assert_relative_eq!(run.flow().loads()[0].drag_coefficient, drag, max_relative = 0.01);
    }
}

#[test]
fn the_flow_does_not_depend_on_which_axis_it_runs_along() {
    let along = |axis: usize| {
        let turned = |mut vector: [f64; 3]| {
            vector.rotate_right(axis);
            vector
        };
        let [inlet, outlet] = [["left", "right"], ["bottom", "top"], ["back", "front"]][axis];
        let text = format!(
            "domain = {{ size = {:?}, cells = {:?} }}
            boundary.{inlet} = {{ type = 'inlet', velocity = {:?}, profile = 'parabolic' }}
            boundary.{outlet} = {{ type = 'outlet' }}
            fluid.viscosity = 0.2
            reference.length = 1
            scheme = {{ mach = 0.01, gamma = 0.1, rates = 'two-rate' }}
            obstacle = [{{ shape = 'box', min = {:?}, max = {:?} }}]",
            turned([3.0, 1.0, 1.5]),
            turned([18.0, 10.0, 12.0]).map(|n| n as usize),
            turned([1.0, 0.0, 0.0]),
            turned([0.95, -1.0, 0.4]),
            turned([1.4, 0.52, 0.9]),
        );
        let run = finished(&text, &[]);
        let mut velocity = at(&run, turned([1.8, 0.3, 0.5])).velocity;
        velocity.rotate_left(axis);
        [velocity[0], velocity[1], velocity[2], run.flow().loads()[0].drag_coefficient / 100.0]
    };
    let expected = along(0);
    assert!(expected.iter().all(|value| value.abs() > 1e-3), "{expected:?}");
    for axis in [1, 2] {
        assert_abs_diff_eq!(&along(axis)[..], &expected[..], epsilon = 2e-5);
    }
}

#[test]
fn a_table_gives_the_inlet_that_it_samples() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("inlet.csv");
    let row = |k: i32| {
        let (y, z) = (f64::from(k / 61) / 40.0, f64::from(k % 61) / 60.0);
        format!("{},{y},{},0,0\n", 1.5 * z, 16.0 * y * (1.0 - y) * z * (1.0 - z))
    };
    let table = |rows: i32| format!("z,y,ux,uy,uz\n{}", String::from_iter((0..rows).map(row)));
    let inlet = format!("boundary.left={{ type = 'inlet', profile = '{}' }}", path.display());
    std::fs::write(&path, table(41 * 61)).unwrap();
    let [tabled, parabolic] =
        [&[inlet.as_str()][..], &[]].map(|set| at(&finished(DUCT, set), [1.0, 0.3, 0.4]));
    assert_abs_diff_eq!(&tabled.velocity[..], &parabolic.velocity[..], epsilon = 1e-3);

    std::fs::write(&path, table(41 * 61 - 1)).unwrap();
    assert!(prepared(DUCT, &[&inlet]).unwrap_err().contains("must form a grid"));
}

#[test]
fn automatic_parameters_give_the_drag_of_an_array_of_spheres() {
    let run = finished("sphere-array", &["domain.cells=[16, 20, 24]"]);
    let mean = run.flow().rows().flatten().map(|point| point.velocity[0]).sum::<f64>() / 7680.0;
    // Zick & Homsy (1982).
    assert_relative_eq!(1.0 / (6.0 * std::f64::consts::PI * 0.310175 * mean), 4.292, max_relative = 0.02);
    // The sphere takes up the force on all the fluid.
    assert_relative_eq!(run.flow().loads()[0].force[0], 0.875, max_relative = 0.01);
}

const BOX: &str = "domain = { size = [1, 1, 1], cells = [8, 9, 10] }\nfluid.viscosity = 0.05";

fn assert_uniform(sides: &[(&str, &str)], velocity: [f64; 3], tolerance: f64) {
    let side = |(name, kind): &(&str, &str)| match *kind {
        "periodic" => format!("boundary.{name}.type='periodic'"),
        _ => format!("boundary.{name}={{ type = '{kind}', velocity = {velocity:?} }}"),
    };
    let settings = Vec::from_iter(sides.iter().map(side));
    let run = finished(BOX, &Vec::from_iter(settings.iter().map(String::as_str)));
    for point in run.flow().rows().flatten() {
        assert_abs_diff_eq!(&point.velocity[..], &velocity[..], epsilon = tolerance);
    }
}

#[test]
fn a_uniform_flow_is_kept_by_walls_that_slide_together_and_by_oblique_inlets() {
    let walls = ["left", "right", "bottom", "top"].map(|name| (name, "wall"));
    assert_uniform(
        &[&walls[..], &[("back", "periodic"), ("front", "periodic")]].concat(),
        [0.0, 0.0, 1.0],
        3e-6,
    );
    let inlets = ["left", "right", "bottom", "top", "back", "front"].map(|name| (name, "inlet"));
    assert_uniform(&inlets, [1.0, 0.5, -0.3], 3e-6);
}

#[test]
fn a_slip_side_is_a_plane_of_symmetry_where_an_obstacle_meets_it() {
    let wake = |kind: &str| {
        let sides = ["back", "front"].map(|side| format!("boundary.{side}.type='{kind}'"));
        let cylinder =
            "obstacle=[{ shape = 'cylinder', from = [1, 0.45, 0], to = [1, 0.45, 0.3], radius = 0.22 }]";
        let run = finished(
            DUCT,
            &["domain={ size = [3, 1, 0.3], cells = [30, 12, 3] }", cylinder, &sides[0], &sides[1]],
        );
        at(&run, [1.35, 0.625, 0.05]).velocity
    };
    assert_abs_diff_eq!(&wake("slip")[..], &wake("periodic")[..], epsilon = 3e-6);
}

#[test]
fn buoyancy_is_the_weight_that_the_true_shape_displaces() {
    let pi = std::f64::consts::PI;
    for (shapes, volume) in [
        ("{ shape = 'box', min = [0.22, 0.22, 0.4], max = [0.78, 0.7, 0.6] }", 0.56 * 0.48 * 0.2),
        ("{ shape = 'sphere', centre = [0.4, 0.5, 0.55], radius = 0.3 }", 0.036 * pi),
        ("{ shape = 'cylinder', from = [-1, 0.5, 0.5], to = [2, 0.5, 0.5], radius = 0.2 }", 0.04 * pi),
        (
            "{ shape = 'box', min = [0.2, 0.2, 0.3], max = [0.6, 0.7, 0.6] }, { shape = 'box', min = [0.4, 0.2, 0.3], max = [0.8, 0.7, 0.6] }",
            0.09,
        ),
    ] {
        let run = finished(BOX, &["fluid.force=[0, 0, -1]", &format!("obstacle=[{shapes}]")]);
        let force =
            [0, 1, 2].map(|a| run.flow().loads().iter().map(|load| load.force[a] / volume).sum::<f64>());
        assert_abs_diff_eq!(&force[..], &[0.0, 0.0, 1.0][..], epsilon = 2e-3);
    }
}
