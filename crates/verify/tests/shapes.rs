//! Shapes from files, inverted and turning ones, and the torques and flow rates that they give.

mod common;

use std::f64::consts::PI;
use std::fs;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_verify::Run;

type Triangle = [[f64; 3]; 3];

const DUCT: &str = r#"
domain = { size = [2, 1, 1], cells = [16, 8, 8] }
boundary = { left = { type = "inlet", velocity = [1, 0, 0] }, right = { type = "outlet" } }
fluid = { reynolds = 5 }
scheme = { mach = 0.004, gamma = 0.05, rates = "two-rate" }
run = { steps = 60 }
"#;

/// From the origin to (1, 1, 1). Half of its triangles face inwards.
fn cube() -> Vec<Triangle> {
    let face = |(axis, side): (usize, f64)| {
        let corner = |[s, t]: [f64; 2]| std::array::from_fn(|a| [side, s, t][(a + 3 - axis) % 3]);
        [[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]], [[0.0, 0.0], [1.0, 1.0], [0.0, 1.0]]]
            .map(|half| half.map(corner))
    };
    (0..3).flat_map(|axis| [(axis, 0.0), (axis, 1.0)]).flat_map(face).collect()
}

fn as_text(triangles: &[Triangle]) -> Vec<u8> {
    let vertex = |[x, y, z]: [f64; 3]| format!("VERTEX {x:E} {y} {z}\r\n");
    let facets = triangles.iter().map(|corners| {
        format!("facet\r\nouter loop\r\n{}endloop\r\nendfacet\r\n", corners.map(vertex).concat())
    });
    format!("solid a vertex of a cooling loop\r\n{}endsolid", String::from_iter(facets)).into()
}

fn as_binary(triangles: &[Triangle]) -> Vec<u8> {
    let facet = |corners: &Triangle| {
        [0.0; 3]
            .iter()
            .chain(corners.as_flattened())
            .flat_map(|&c| (c as f32).to_le_bytes())
            .chain([0; 2])
            .collect::<Vec<_>>()
    };
    [
        format!("{:80}", "solid, but binary").into(),
        (triangles.len() as u32).to_le_bytes().into(),
        triangles.iter().flat_map(facet).collect::<Vec<_>>(),
    ]
    .concat()
}

fn with_file<T>(bytes: &[u8], keys: &str, work: impl FnOnce(&str) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    work(&format!("obstacle = [{{ file = {:?}, {keys} }}]", file.path()))
}

fn side(run: &Run, name: &str, key: &str) -> f64 {
    run.json()["sides"][name][key].as_f64().unwrap()
}

#[test]
fn a_cube_from_any_stl_file_gives_the_flow_of_a_box() {
    let mut untidy = cube();
    untidy[3][1][0] += 3e-7;
    untidy.extend([untidy[7], [[0.5; 3]; 3]]);
    // The first has nodes on its faces, and rays through its edges.
    for (corners, place) in [
        (
            "min = [0.5625, 0.3125, 0.3125], max = [0.9375, 0.6875, 0.6875]",
            "scale = 0.375, offset = [0.5625, 0.3125, 0.3125]",
        ),
        (
            "min = [0.6, 0.2, 0.27], max = [0.9, 0.6, 0.77]",
            "scale = [0.4, 0.3, 0.5], angle = 90, offset = [0.9, 0.2, 0.27]",
        ),
    ] {
        let exact = finished(&format!("{DUCT}obstacle = [{{ shape = 'box', {corners} }}]"), &[]);
        let (binary, with) = (as_binary(&cube()), |more: &[Triangle]| as_text(&[&cube()[..], more].concat()));
        let (padded, uncounted) =
            ([&binary[..], &[0; 92]].concat(), [&binary[..80], &[0; 4], &binary[84..]].concat());
        for bytes in
            [with(&[]), binary, padded, uncounted, with(&untidy[12..]), with(&cube()[..2]), with(&cube())]
        {
            with_file(&bytes, &format!("shape = 'mesh', {place}"), |mesh| {
                let run = finished(&format!("{DUCT}{mesh}"), &[]);
                assert!(distance(&run, &exact) < 1e-8, "{place}: {}", distance(&run, &exact));
                assert_eq!(distance(&finished(&run.setup().case().to_toml(), &[]), &run), 0.0);
            });
        }
    }
    with_file(&as_text(&untidy), "shape = 'mesh', scale = 0.5", |mesh| {
        prepared(&format!("{DUCT}{mesh}"), &[]).unwrap()
    });
}

#[test]
fn a_surface_that_is_open_or_damaged_is_refused() {
    for (bytes, cause) in [
        (as_binary(&cube()[1..]), "not closed: 3 edges"),
        (as_binary(&cube())[..400].into(), "promises 12 triangles"),
        ([as_binary(&cube()), as_binary(&cube())].concat(), "room for 25"),
        (as_text(&cube())[..318].into(), "line"),
        (as_text(&cube()).strip_suffix(b"endsolid").unwrap().into(), "cut short"),
        (as_binary(&[[[f64::NAN; 3]; 3]]), "not finite"),
        (b"solid\nendsolid".into(), "without triangles"),
    ] {
        let error =
            with_file(&bytes, "shape = 'mesh'", |mesh| prepared(&format!("{DUCT}{mesh}"), &[]).unwrap_err());
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn every_form_of_an_aerofoil_file_gives_the_same_corners() {
    let expected = [[1.0, 0.8], [0.95, 0.5], [1.0, 0.3], [1.02, 0.55]];
    for text in [
        "NACA 0012\n 1.0 0.0\n 0.4 0.1\n 0.0 0.0\n 0.5 -.04\n 1.0 0.0\nfrom a table of 1949\n",
        "LEDNICER\n 3. 3.\n\n0 0\n0.4 0.1\n1 0\n\n0 0\n0.5 -0.04\n1 0\n",
        "1,0\n0.4,0.1\n0,0\n0.5,-4.0D-2\n",
        "2.5 HQ\n1.00000 0.00000 ! tail\n0.40000 0.10000\n0.00000 0.00000\n0.50000-0.04000 ! last\n999.0 999.0\n",
        "COUNTED\n3 3\n1 0\n0.4 0.1\n0 0\n0.5 -0.04\n1 0\n",
        "OLD\n1.0000 ......\n1.0000 (0.0000)\n0.4 0.1\n0 0\n0.5 -0.04\n1.0000 ......\n",
        "MSES\n-2 3 -2.5 3\n1.0 0.0 trailing edge\n0.4 0.1\n0 0\n0.5 -0.04\n",
        "1 0 0\n0.4 0 0.1\n0 0 0\n0.5 0 -0.04\n",
        "1 1 0\n2 0.4 0.1\n3 0 0\n4 0.5 -0.04\n",
        "x,y,z\n1,0,0\n0.4,0,0.1\n0,0,0\n0.5,0,-0.04\n",
        "Name,A\nChord(mm),1\n\nAirfoil surface,\nX(mm),Y(mm)\n1,0\n0.4,0.1\n0,0\n0.5,-0.04\n,\nCamber line,\nX(mm),Y(mm)\n0,0\n",
        "2412 12%\n1 0\n0.4 0.1\n0 0\n0.5 -0.04\n",
        "y;x\n0;1\n0,1;0,4\n0;0\n-0,04;0,5\n",
    ] {
        let keys = "shape = 'polygon', scale = 0.5, angle = 90, offset = [1, 0.3]";
        let setup =
            with_file(text.as_bytes(), keys, |foil| prepared(&format!("{CHANNEL}{foil}"), &[]).unwrap());
        let corners: Vec<[f64; 2]> =
            serde_json::from_value(setup.case().resolved()["obstacle"][0]["points"].clone()).unwrap();
        assert_abs_diff_eq!(corners.as_flattened(), expected.as_flattened(), epsilon = 1e-15);
    }
    for (text, cause) in [
        ("1,0\n#REF!,0.2\n0.4,0.1\n0,0", "line 2"),
        ("x\nO.0 0.1\n1 0\n0.4 0.1\n0 0", "line 2"),
        ("n/a,0.1\n1,0\n0.4,0.1\n0,0", "line 1"),
        ("x\n1 0\n0.4 O.1\n0 0\n0.5 -0.1", "line 3"),
        ("x\n3 4\n0 0\n.4 .1\n1 0\n0 0\n.5 -.1\n1 0", "but 6 follow"),
        ("x\n1 0\n0.4 0.1\n0 0\n999.0 999.0\n2 0\n1.5 0.1\n1.2 0", "several outlines"),
        ("x\n1 0\n.8 .1\n.5 .2\n.2 .1\n0 0\n.2 -.1\n.5 -.2\n.8 -.1\n100 0", "[100.0, 0.0] lies far"),
        ("1 0 0\n0.4 0.1 0\n0 0 1\n0.5 -0.04 0\n", "line 3"),
        ("x\n1 -0.01\n0.9 0.01\n0 0.1\n0 -0.1\n0.9 -0.01\n1 0.01", "crosses itself"),
    ] {
        let error = with_file(text.as_bytes(), "shape = 'polygon'", |foil| {
            prepared(&format!("{CHANNEL}{foil}"), &[]).unwrap_err()
        });
        assert!(error.contains(cause), "{error}");
    }
    let crossed = b"x\n1 -0.0004\n0.9 0.01\n0 0.1\n0 -0.1\n0.9 -0.01\n1 0.0004";
    with_file(crossed, "shape = 'polygon', offset = [1, 0.5]", |foil| {
        prepared(&format!("{CHANNEL}{foil}"), &[]).unwrap()
    });
}

#[test]
fn meshes_past_the_limit_are_refused_before_they_are_placed() {
    let shifted =
        |k: usize| cube().into_iter().map(move |corners| corners.map(|[x, y, z]| [x + 2.0 * k as f64, y, z]));
    with_file(
        &as_binary(&Vec::from_iter((0..4200).flat_map(shifted))),
        "shape = 'mesh', scale = 0.1",
        |one| {
            let mesh = one.strip_prefix("obstacle = [").and_then(|rest| rest.strip_suffix(']')).unwrap();
            let error =
                prepared(&format!("{DUCT}obstacle = [{}]", vec![mesh; 1000].join(",\n")), &[]).unwrap_err();
            assert!(error.contains("beyond the limit of 50000000"), "{error}");
        },
    );
}

#[test]
fn a_pipe_carries_the_flow_of_hagen_and_poiseuille() {
    let pipe = "domain = { size = [0.3, 1, 1], cells = [6, 20, 20] }\nfluid.viscosity = 1\n\
        obstacle = [{ shape = 'cylinder', from = [0, 0.5, 0.5], to = [0.3, 0.5, 0.5], radius = 0.47, invert = true }]\n";
    let periodic = finished(
        pipe,
        &["boundary.left.type=periodic", "boundary.right.type=periodic", "fluid.force=[1, 0, 0]"],
    );
    assert_relative_eq!(
        side(&periodic, "right", "flow_rate"),
        PI * 0.47f64.powi(4) / 8.0,
        max_relative = 0.01
    );
    assert!(periodic.json()["sides"]["top"]["mean_pressure"].is_null());
    let fed = finished(
        pipe,
        &[
            "boundary.left={ type = 'inlet', velocity = [1, 0, 0], profile = 'parabolic' }",
            "boundary.right.type=outlet",
        ],
    );
    assert_relative_eq!(side(&fed, "left", "flow_rate"), -PI * 0.47 * 0.47 / 2.0, max_relative = 0.005);
}

#[test]
fn sides_give_the_flow_rate_and_the_pressure_of_a_channel() {
    let run = finished(CHANNEL, &["domain.cells=[40, 20]", "fluid.density=3"]);
    assert_relative_eq!(side(&run, "left", "flow_rate"), -2.0 / 3.0, max_relative = 1e-5);
    assert_relative_eq!(side(&run, "right", "flow_rate"), 2.0 / 3.0, max_relative = 1e-5);
    assert_relative_eq!(side(&run, "left", "mean_pressure"), 8.0 * 3.0 * 4.0 / 20.0, max_relative = 0.005);
    assert_eq!([side(&run, "top", "flow_rate"), side(&run, "right", "mean_pressure")], [0.0; 2]);
}

#[test]
fn turning_surfaces_feel_the_exact_torque() {
    let torque = |run: &Run, k: usize| run.flow().loads()[k].torque;
    let plane = finished("taylor-couette", &["domain.cells=[48, 72]"]);
    assert_relative_eq!(torque(&plane, 0)[2], -0.156_596_3, max_relative = 0.005);
    assert_relative_eq!(torque(&plane, 1)[2], 0.156_596_3, max_relative = 0.005);
    // A sphere in a sphere: 8πμΩ/(1/a³ − 1/b³).
    let spheres = "domain = { size = [1, 1, 1], cells = [28, 28, 28] }\nfluid.viscosity = 2\nobstacle = [\
        { shape = 'sphere', centre = [0.5, 0.5, 0.5], radius = 0.25, angular_velocity = [1, -2, 0.5] },\
        { shape = 'sphere', centre = [0.5, 0.5, 0.5], radius = 0.48, invert = true }]\n";
    let exact = [1.0, -2.0, 0.5].map(|rate| -16.0 * PI * rate / (0.25f64.powi(-3) - 0.48f64.powi(-3)));
    assert_relative_eq!(&torque(&finished(spheres, &[]), 0)[..], &exact[..], max_relative = 0.02);
}

#[test]
fn a_torque_follows_its_pivot_and_counts_buoyancy() {
    let tank = "domain = { size = [1, 1], cells = [24, 24] }\nfluid = { viscosity = 1, force = [0, -10] }\n\
        obstacle = [{ shape = 'rectangle', min = [0.25, 0.25], max = [0.75, 0.5], pivot = [0.1, 0.9] }]\n";
    assert_relative_eq!(
        finished(tank, &[]).flow().loads()[0].torque[2],
        0.4 * 10.0 * 0.125,
        max_relative = 1e-6
    );
}

#[test]
fn a_body_across_a_periodic_side_has_the_torque_of_one_inside() {
    let torque = |x: f64| {
        let shear = "domain = { size = [1, 1], cells = [24, 24] }\nfluid.viscosity = 1\n\
            boundary = { left.type = 'periodic', right.type = 'periodic', top.velocity = [1, 0] }\n";
        let disc = format!(
            "obstacle = [{{ shape = 'circle', centre = [{x}, 0.4], radius = 0.21, angular_velocity = 3 }}]"
        );
        finished(&format!("{shear}{disc}"), &[]).flow().loads()[0].torque[2]
    };
    assert_relative_eq!(torque(0.0), torque(0.5), max_relative = 1e-5);
}

fn cuboid(min: [f64; 3], max: [f64; 3]) -> Vec<Triangle> {
    let placed = |corner: [f64; 3]| [0, 1, 2].map(|a| if corner[a] == 0.0 { min[a] } else { max[a] });
    cube().into_iter().map(|triangle| triangle.map(placed)).collect()
}

#[test]
fn bodies_that_overlap_in_one_file_are_united() {
    let junction = r#"
domain = { size = [4, 2, 1], cells = [40, 20, 20] }
fluid = { viscosity = 0.1 }
boundary = { left = { type = "outlet", pressure = 1 }, right = { type = "outlet" }, top = { type = "outlet" } }
"#;
    let tee =
        [cuboid([-1.0, 0.25, 0.25], [5.0, 0.75, 0.75]), cuboid([1.7, 0.3, 0.3], [2.3, 3.0, 0.7])].concat();
    let run = with_file(&as_text(&tee), "shape='mesh', invert=true", |mesh| finished(junction, &[mesh]));
    // Finer grids give these.
    assert_relative_eq!(side(&run, "left", "flow_rate"), -7.97e-3, max_relative = 0.08);
    assert_relative_eq!(side(&run, "top", "flow_rate"), 4.44e-3, max_relative = 0.08);
}

#[test]
fn rounding_does_not_decide_where_a_face_on_the_nodes_lies() {
    let drag =
        |obstacle: &str| finished(DUCT, &["domain.cells=[20, 10, 10]", obstacle]).flow().loads()[0].force[0];
    let expected = drag("obstacle=[{shape='box', min=[0.35, 0.25, 0.25], max=[0.75, 0.65, 0.65]}]");
    let stored = as_binary(&cuboid([0.35, 0.25, 0.25], [0.75, 0.65, 0.65]));
    assert_relative_eq!(with_file(&stored, "shape='mesh'", drag), expected, max_relative = 1e-4);
}

#[test]
fn a_pipe_has_its_wall_stress_wherever_its_ends_lie() {
    let pipe = r#"
domain = { size = [1, 1.1, 1.1], cells = [10, 22, 22] }
fluid = { viscosity = 1 }
boundary = { left = { type = "outlet", pressure = 1 }, right = { type = "outlet" } }
"#;
    for [from, to] in [[0, 1], [-100, 100]] {
        let ends = format!("from=[{from}, 0.55, 0.55], to=[{to}, 0.55, 0.55]");
        let run =
            finished(pipe, &[&format!("obstacle=[{{shape='cylinder', {ends}, radius=0.5, invert=true}}]")]);
        let stresses = Vec::from_iter(run.flow().walls().iter().map(|point| point.shear_stress));
        assert!(stresses.len() > 100);
        assert_abs_diff_eq!(&stresses[..], &vec![0.25; stresses.len()][..], epsilon = 0.005);
    }
}
