//! Geometry as it comes: thin walls, pores and pockets.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;

/// On ten times the cells along each axis, where the fin is four cells thick.
const REFINED_DRAG: f64 = 13.19;

#[test]
fn a_fin_thinner_than_a_cell_holds_as_a_polygon_and_as_a_mask() {
    let corners =
        "[[1, 0], [1.3, 0], [1.3, 0.2], [1.21, 0.2], [1.21, 0.7], [1.2, 0.7], [1.2, 0.2], [1, 0.2]]";
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("fin.png");
    write_png(&file, [400, 100], |x, y| ((100..130).contains(&x) && y >= 80) || (x == 120 && y >= 30));
    for shape in [format!("shape='polygon', points={corners}"), format!("shape='mask', file={file:?}")] {
        let run = finished(CHANNEL, &[&format!("obstacle=[{{{shape}}}]")]);
        assert_relative_eq!(run.flow().loads()[0].drag_coefficient, REFINED_DRAG, max_relative = 0.03);
    }
}

#[test]
fn each_face_of_a_plate_has_its_own_channel_and_its_own_stress() {
    let plate = "obstacle=[{name='plate', shape='rectangle', min=[0, 0.25], max=[4, 0.25]}]";
    let run = finished(CHANNEL, &[plate, "fluid.reynolds=2"]);
    let [below, above] = [0.125, 0.625].map(|y| run.flow().at(&[[2.0, y, 0.0]])[0].velocity[0]);
    assert_abs_diff_eq!(&[below, above][..], &[1.0, 1.0][..], epsilon = 0.01);
    let walls = run.flow().walls();
    let faces: Vec<_> =
        walls.iter().filter(|p| p.wall == "plate" && (1.0..3.0).contains(&p.position[0])).collect();
    assert_eq!(faces.len(), 160);
    for point in faces {
        let expected = if point.normal[1] > 0.0 { 2.0 / 0.75 } else { -2.0 / 0.25 };
        assert_relative_eq!(point.shear_stress, expected, max_relative = 0.02);
    }
}

#[test]
fn the_edges_of_an_orifice_lie_where_the_plates_end() {
    let plates = "obstacle=[{shape='rectangle', min=[2, 0], max=[2, 0.375]}, {shape='rectangle', min=[2, 0.625], max=[2, 1]}]";
    let [coarse, fine] = ["[96, 24]", "[384, 96]"].map(|cells| {
        finished(CHANNEL, &[plates, "fluid.reynolds=10", &format!("domain.cells={cells}")]).flow().loads()[0]
            .force[0]
    });
    assert_relative_eq!(coarse, fine, max_relative = 0.03);
}

const PACKING: &str = r#"
domain = { size = [1, 1], cells = [32, 32] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" }, top = { type = "periodic" }, bottom = { type = "periodic" } }
fluid = { viscosity = 1, force = [1, 0] }
reference = { velocity = 0.01 }
scheme = { mach = 0.0002 }
obstacle = [
    { shape = "circle", centre = [0.35, 0.35], radius = 0.17 }, { shape = "circle", centre = [0.65, 0.35], radius = 0.16 },
    { shape = "circle", centre = [0.35, 0.65], radius = 0.16 }, { shape = "circle", centre = [0.65, 0.65], radius = 0.16 },
    { shape = "circle", centre = [0.35, 0.35], radius = 0.05 }, { shape = "circle", centre = [0.66, 0.66], radius = 0.001 },
]
"#;

#[test]
fn a_closed_pore_and_buried_obstacles_change_nothing_for_any_solver() {
    let first = finished(PACKING, &[]);
    // Grids of up to 256² cells tend to this.
    assert_relative_eq!(mean_ux(&first), 0.00706, max_relative = 0.02);
    assert!(first.notes()[0].contains("closed pores"));
    for solver in ["march", "anderson"] {
        let other = finished(PACKING, &[&format!("run.solver={solver}")]);
        assert!(distance(&first, &other) < 1e-5);
        for (a, b) in points(&first).into_iter().zip(points(&other)) {
            assert_abs_diff_eq!(a.pressure, b.pressure, epsilon = 1e-4);
        }
    }
}

#[test]
fn a_pocket_on_an_inlet_is_a_wall() {
    let rectangle = |min: [f64; 2]| format!("{{shape='rectangle', min={min:?}, max=[0.3, 0.2]}}");
    let pocket =
        finished(CHANNEL, &[&format!("obstacle=[{}, {}]", rectangle([0.0, 0.1]), rectangle([0.2, 0.0]))]);
    let block = finished(CHANNEL, &[&format!("obstacle=[{}]", rectangle([0.0; 2]))]);
    assert!(distance(&pocket, &block) < 1e-5 && pocket.notes()[0].contains("pockets"));
}

#[test]
fn a_wall_of_no_thickness_can_block_a_channel() {
    let dam = "obstacle=[{shape='rectangle', min=[1.001, 0], max=[1.001, 1]}]";
    assert!(prepared(CHANNEL, &[dam]).unwrap_err().contains("blocked"));
}
