//! D3Q27: the kernels against the literal form, against D2Q9, and against themselves turned round.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::literal::{self, Walls};
use common::*;
use prc_lbm_kernel::*;
use proptest::prelude::*;

fn cuboid_schemes() -> impl Strategy<Value = Scheme> {
    let by_order = proptest::array::uniform6(0.6..1.5).prop_map(|[bulk, x, y, z, odd, even]| {
        Rates::ByOrder(FreeRates { bulk, third: [x, y, z], odd, even })
    });
    let named = proptest::sample::select(vec![Rates::Paper, Rates::WallExact, Rates::TwoRate, Rates::Stable]);
    let s = prop_oneof![Just(1.0), 0.3..3.0];
    (schemes(), s, prop_oneof![named, by_order], -1.0..1.0).prop_map(
        |(scheme, s, rates, tilt): (_, f64, _, f64)| {
            let plane = scheme.build().unwrap();
            let (r, [x, y, _]) = (plane.aspect_ratio(), plane.force());
            let scale = (r.min(s).min(1.0) / r.min(1.0)).powi(2);
            let scheme = scheme.aspect_ratios([r, s]).viscosity(scale * plane.viscosity()).rates(rates);
            scheme.force([x, y, tilt * x].map(|f| scale * f)).build().unwrap()
        },
    )
}

fn walls() -> impl Strategy<Value = Walls> {
    let pair = |normal: usize| {
        let wall = move || {
            (1..3usize, -1.0..1.0)
                .prop_map(move |(turn, u)| [0, 1, 2].map(|a| if a == (normal + turn) % 3 { u } else { 0.0 }))
        };
        proptest::option::of([wall(), wall()])
    };
    [pair(0), pair(1), pair(2)]
}

fn assert_kernels_match_literal_form(scheme: Scheme, cells: [usize; 3], walls: Walls) {
    let walls = walls.map(|ends| ends.map(|ends| ends.map(|wall| wall.map(|u| u * speed(&scheme)))));
    let boundary = |side: Side| match walls[side.axis()] {
        Some(ends) => Boundary::moving_wall(ends[side as usize % 2]),
        None => Boundary::periodic(),
    };
    let domain = Side::ALL
        .into_iter()
        .fold(DomainBuilder::new(scheme.lattice(), cells), |all, side| all.side(side, boundary(side)));
    let whole = |simulation: &Simulation| -> Vec<Vec<f64>> {
        let nodes = populations(simulation);
        let nodes = nodes.chunks(scheme.lattice().directions().len());
        nodes.map(|f| f.iter().zip(scheme.weights()).map(|(f, w)| f + w).collect()).collect()
    };
    let start = |kernel| rippled(Simulation::builder(scheme, domain.clone().build().unwrap()).kernel(kernel));
    let expected =
        (0..3).fold(whole(&start(Kernel::Scalar)), |f, _| literal::step(&scheme, cells, walls, &f));
    for kernel in Kernel::available() {
        let mut simulation = start(kernel);
        simulation.advance(3).unwrap();
        assert_abs_diff_eq!(&whole(&simulation).concat()[..], &expected.concat()[..], epsilon = 1e-12);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn every_baseline_matches_its_literal_form(
        collision in proptest::sample::select(vec![Collision::Bgk, Collision::Trt, Collision::Cumulant]),
        (viscosity, force, ratios) in (0.002..0.2, proptest::array::uniform3(-1e-4..1e-4), proptest::array::uniform2(0.5..2.0)),
        (is_planar, is_forced, is_stretched) in any::<(bool, bool, bool)>(),
        mut cells in [1..11usize, 1..4, 1..4],
        mut walls in walls(),
    ) {
        let ratios = if is_stretched && collision == Collision::Cumulant { ratios } else { [1.0; 2] };
        let (scheme, force) = (Scheme::builder(viscosity).collision(collision), force.map(|f| f * f64::from(is_forced)));
        let scheme = if is_planar {
            (cells[2], walls[2]) = (1, None);
            walls.iter_mut().flatten().flatten().for_each(|wall| wall[2] = 0.0);
            scheme.aspect_ratio(ratios[0]).force([force[0], force[1]])
        } else {
            scheme.aspect_ratios(ratios).force(force)
        };
        assert_kernels_match_literal_form(scheme.build().unwrap(), cells, walls);
    }

    #[test]
    fn every_variant_matches_the_literal_form(scheme in cuboid_schemes(), cells in [1..11usize, 1..4, 1..4], walls in walls()) {
        assert_kernels_match_literal_form(scheme, cells, walls);
    }

    #[test]
    fn the_same_literal_form_gives_d2q9(scheme in schemes(), lid in -1.0..1.0) {
        let walls = [None, Some([[0.0; 3], [lid, 0.0, 0.0]]), None];
        assert_kernels_match_literal_form(scheme.build().unwrap(), [5, 3, 1], walls);
    }

    #[test]
    fn a_given_flow_reads_back_and_is_a_fixed_point(scheme in cuboid_schemes(), u in [-1.0..1.0, -1.0..1.0, -1.0..1.0]) {
        let (velocity, periodic) = (u.map(|u| u * speed(&scheme)), (0..3).fold(Domain::builder_3d(3, 2, 2), DomainBuilder::periodic));
        let mut simulation = Simulation::builder(scheme, periodic.build().unwrap()).build().unwrap();
        simulation.set_flow(|_| (1.05, velocity)).unwrap();
        assert_abs_diff_eq!(&simulation.row(3)[1].velocity[..], &velocity[..], epsilon = 1e-15);
        let before = populations(&simulation);
        simulation.advance(3).unwrap();
        if scheme.force() == [0.0; 3] {
            assert_abs_diff_eq!(&populations(&simulation)[..], &before[..], epsilon = 1e-15);
        }
    }
}

#[test]
fn an_extruded_channel_has_the_plane_flow_and_its_forces() {
    // From step 16 on, the walls return their leak to the population at rest, which in 3D is not quite the plane one.
    assert_extrusion_matches(Boundary::mirror_outlet(1e-4), &[(15, 1e-13, 1e-9), (45, 1e-6, 1e-3)]);
    // This outlet takes its pressure from the stresses along all its tangents, so the two agree only to the grid's error.
    assert_extrusion_matches(Boundary::outlet(1e-4), &[(1500, 5e-4, 5e-3)]);
}

/// Each stage has its steps, the error of the velocities, and the relative error of the forces.
fn assert_extrusion_matches(outlet: Boundary, stages: &[(u64, f64, f64)]) {
    // With one rate for shear and bulk, and γ = 1, nothing couples the third axis to the others.
    let scheme = Scheme::builder(0.03).rates(Rates::TwoRate).force([0.0, 1e-6]);
    let open = |domain: DomainBuilder| {
        let inlet = Boundary::inlet(|y| [0.1 * y * (1.0 - y), 0.01 * y]);
        domain.side(Side::Left, inlet).side(Side::Right, outlet.clone()).side(Side::Top, Boundary::slip())
    };
    let flat =
        vec![Shape::circle([0.3, 0.55], 0.17).unwrap(), Shape::rectangle([0.7, 0.0], [0.7, 0.42]).unwrap()];
    let plane = open(Domain::builder(23, 17)).obstacles([1.0; 2], flat).build().unwrap();
    let mut plane = Simulation::builder(scheme.aspect_ratio(0.8).build().unwrap(), plane).build().unwrap();
    let rod = Shape::cylinder([0.3, 0.55, 0.0], [0.3, 0.55, 1.0], 0.17).unwrap();
    let shapes = vec![rod, Shape::cuboid([0.7, 0.0, 0.0], [0.7, 0.42, 1.0]).unwrap()];
    let deep = open(Domain::builder_3d(23, 17, 3)).periodic(2);
    let deep = deep.obstacles([1.0; 3], shapes).build().unwrap();
    let mut deep =
        Simulation::builder(scheme.aspect_ratios([0.8, 1.5]).build().unwrap(), deep).build().unwrap();
    for &(steps, speed, share) in stages {
        [&mut plane, &mut deep].into_iter().for_each(|simulation| simulation.advance(steps).unwrap());
        for (node, expected) in deep.nodes().iter().zip(plane.nodes().iter().cycle()) {
            assert_abs_diff_eq!(&node.velocity[..], &expected.velocity[..], epsilon = speed);
        }
        for (force, per_depth) in deep.obstacle_forces().iter().zip(plane.obstacle_forces()) {
            assert_relative_eq!(&force[..], &per_depth.map(|f| 3.0 * 1.5 * f)[..], max_relative = share);
        }
    }
}

#[test]
fn every_axis_can_take_every_role() {
    let solve = |turn: usize| {
        let turned = move |v: [f64; 3]| [0, 1, 2].map(|a| v[(a + 3 - turn) % 3]);
        let ([nx, ny, nz], h) = (turned([13.0, 7.0, 9.0]).map(|n| n as usize), turned([1.0, 1.3, 0.8]));
        // The unit of length is the cell's side along x.
        let scaled = move |v: [f64; 3]| turned(v).map(|c| c / h[0]);
        let scheme =
            Scheme::builder(0.02 / (h[0] * h[0])).aspect_ratios([h[1] / h[0], h[2] / h[0]]).gamma(0.5);
        let scheme = scheme
            .rates(Rates::TwoRate)
            .corrections(Corrections::NoDensityGradient)
            .force(scaled([0.0, 2e-5, 1e-5]));
        let shapes = vec![
            Shape::sphere(turned([0.4, 0.05, 0.5]), 0.21).unwrap(),
            Shape::cylinder(turned([0.7, 0.3, 0.1]), turned([0.8, 0.7, 0.6]), 0.11).unwrap(),
        ];
        let ([inlet, outlet], [wall, slip]) = (Side::ends(turn), Side::ends((turn + 2) % 3));
        let domain = Domain::builder_3d(nx, ny, nz)
            .side(inlet, Boundary::inlet_3d(move |_| scaled([0.02, 0.004, -0.003])))
            .side(outlet, Boundary::outlet(0.0))
            .side(wall, Boundary::moving_wall(scaled([0.01, 0.02, 0.0])))
            .side(slip, Boundary::slip())
            .periodic((turn + 1) % 3)
            .obstacles([1.0; 3], shapes);
        let mut simulation =
            Simulation::builder(scheme.build().unwrap(), domain.build().unwrap()).build().unwrap();
        simulation.advance(41).unwrap();
        let velocity = |k: usize| {
            let node =
                turned([k % 13, k / 13 % 7, k / 91].map(|index| index as f64)).map(|index| index as usize);
            let velocity = simulation.row(simulation.domain().row_of(node))[node[0]].velocity;
            [0, 1, 2].map(|a| h[0] * velocity[(a + turn) % 3])
        };
        Vec::from_iter((0..13 * 7 * 9).flat_map(velocity))
    };
    for turn in [1, 2] {
        assert_abs_diff_eq!(&solve(turn)[..], &solve(0)[..], epsilon = 1e-13);
    }
}

#[test]
fn every_solver_finds_the_same_flow() {
    let scheme = Scheme::builder(0.02).aspect_ratios([0.8, 1.25]).gamma(0.2).rates(Rates::TwoRate);
    let lid = Domain::builder_3d(13, 12, 10).side(Side::Top, Boundary::moving_wall([0.02, 0.0, 0.005]));
    let array = (0..3).fold(Domain::builder_3d(12, 14, 10), DomainBuilder::periodic);
    let array = array.obstacles([1.0; 3], vec![Shape::sphere([0.1, 0.5, 0.9], 0.35).unwrap()]);
    for (scheme, domain) in [(scheme, lid), (scheme.force([2e-5, 1e-5, 0.0]), array)] {
        let solve = |solver| {
            let builder = Simulation::builder(scheme.build().unwrap(), domain.clone().build().unwrap());
            let mut simulation = builder.build().unwrap();
            let mut search =
                SteadySearch::builder(0.02).tolerance(1e-8).solver(solver).build(&simulation).unwrap();
            assert_eq!(search.run(&mut simulation), SteadyStatus::Converged, "{solver:?}");
            (search.sweeps(), simulation)
        };
        let (marched, multigrid) = (solve(Solver::March), solve(Solver::Multigrid));
        assert!(multigrid.0 < 0.7 * marched.0, "{} against {}", multigrid.0, marched.0);
        for other in [multigrid.1, solve(Solver::Anderson).1] {
            assert!(velocity_distance(&other, &marched.1) < 3e-8 * 0.02);
        }
    }
}

#[test]
fn a_box_under_oblique_gravity_comes_to_rest() {
    let scheme = Scheme::builder(0.02).aspect_ratios([0.5, 2.0]).gamma(0.5).force([1e-6, -2e-6, 3e-6]);
    let domain =
        Domain::builder_3d(6, 7, 5).obstacles([1.0; 3], vec![Shape::sphere([0.5; 3], 0.27).unwrap()]);
    let mut simulation =
        Simulation::builder(scheme.build().unwrap(), domain.build().unwrap()).build().unwrap();
    let mut search = SteadySearch::builder(0.01).tolerance(1e-11).build(&simulation).unwrap();
    assert_eq!(search.run(&mut simulation), SteadyStatus::Converged);
    let velocities = (0..35).flat_map(|row| simulation.row(row)).flat_map(|node| node.velocity);
    assert!(velocities.map(f64::abs).fold(0.0, f64::max) < 1e-12);
}

#[test]
fn the_two_lattices_do_not_mix() {
    let plane = Scheme::builder(0.1);
    assert!(
        Simulation::builder(plane.build().unwrap(), Domain::builder_3d(4, 4, 4).build().unwrap())
            .build()
            .is_err()
    );
    assert!(plane.force([0.0, 0.0, 1e-6]).build().is_err());
    assert!(Domain::builder(4, 4).side(Side::Front, Boundary::wall()).build().is_err());
    assert!(
        Domain::builder(4, 4)
            .obstacles([1.0; 2], vec![Shape::sphere([0.5; 3], 0.2).unwrap()])
            .build()
            .is_err()
    );
}
