//! The kernels against the literal form, and the scheme's invariants and symmetries.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::paper::{self, Walls};
use common::*;
use prc_lbm_kernel::*;
use proptest::prelude::*;

fn walls() -> impl Strategy<Value = Walls> {
    proptest::array::uniform2(proptest::option::of(proptest::array::uniform2(-1.0..1.0)))
}

fn scaled(walls: Walls, speed: f64) -> Walls {
    walls.map(|axis| axis.map(|speeds| speeds.map(|u| u * speed)))
}

fn boxed([nx, ny]: [usize; 2], walls: Walls) -> Domain {
    let with_side = |domain: DomainBuilder, side: Side| match walls[side.axis()] {
        None => domain.side(side, Boundary::periodic()),
        Some(speeds) => {
            let speed = speeds[side as usize % 2];
            domain
                .side(side, Boundary::moving_wall(if side.axis() == 0 { [0.0, speed] } else { [speed, 0.0] }))
        }
    };
    Lattice::D2Q9.sides().fold(Domain::builder(nx, ny), with_side).build().unwrap()
}

fn assert_kernels_match_literal_form(scheme: Scheme, cells: [usize; 2], walls: Walls) {
    let walls = scaled(walls, speed(&scheme));
    let whole = |simulation: &Simulation| -> Vec<[f64; 9]> {
        populations(simulation)
            .chunks(9)
            .map(|f| std::array::from_fn(|q| f[q] + scheme.weights()[q]))
            .collect()
    };
    for kernel in Kernel::available() {
        let mut simulation = rippled(Simulation::builder(scheme, boxed(cells, walls)).kernel(kernel));
        let expected = (0..5).fold(whole(&simulation), |f, _| paper::step(&scheme, cells, walls, &f));
        simulation.advance(5).unwrap();
        assert_abs_diff_eq!(whole(&simulation).as_flattened(), expected.as_flattened(), epsilon = 1e-13);
    }
}

#[test]
fn every_width_matches_the_literal_form() {
    let scheme = Scheme::builder(0.01).aspect_ratio(0.6).gamma(0.3).force([1e-5, -2e-5]).build().unwrap();
    for width in (1..=19).chain([31, 33, 65]) {
        assert_kernels_match_literal_form(scheme, [width, 3], [Some([0.3, -0.5]), Some([0.0, 1.0])]);
        assert_kernels_match_literal_form(scheme, [width, 3], [None, None]);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_variant_matches_the_literal_form(scheme in paper_schemes(), nx in 1..20usize, ny in 1..7usize, walls in walls()) {
        assert_kernels_match_literal_form(scheme.build().unwrap(), [nx, ny], walls);
    }

    #[test]
    fn mass_is_kept_and_momentum_follows_the_force(scheme in schemes(), walls in walls()) {
        let scheme = scheme.build().unwrap();
        let mut simulation = rippled(Simulation::builder(scheme, boxed([9, 6], scaled(walls, speed(&scheme)))));
        let momentum = |s: &Simulation, a: usize| s.nodes().iter().map(|n| n.density() * n.velocity[a]).sum::<f64>() / 54.0;
        let before = [0, 1].map(|a| momentum(&simulation, a));
        simulation.advance(11).unwrap();
        assert_abs_diff_eq!(simulation.mass_drift(), 0.0, epsilon = 1e-15);
        for a in (0..2).filter(|_| walls == [None, None]) {
            let gained = 11.0 * scheme.force()[a] / scheme.gamma();
            assert_abs_diff_eq!(momentum(&simulation, a), before[a] + gained, epsilon = 1e-15);
        }
    }

    #[test]
    fn equilibrium_is_a_fixed_point(scheme in schemes(), density in 0.9..1.1, u in -1.0..1.0, v in -1.0..1.0) {
        let scheme = scheme.force([0.0; 2]).build().unwrap();
        let mut simulation = Simulation::builder(scheme, boxed([5, 3], [None, None])).build().unwrap();
        simulation.set_flow(|_| (density, [u * speed(&scheme), v * speed(&scheme), 0.0])).unwrap();
        let before = populations(&simulation);
        simulation.advance(3).unwrap();
        assert_abs_diff_eq!(&populations(&simulation)[..], &before[..], epsilon = 1e-15);
    }

    #[test]
    fn a_mirrored_flow_stays_mirrored(scheme in schemes(), walls in walls()) {
        let plain = scheme.build().unwrap();
        let (speed, [fx, fy, _]) = (speed(&plain), plain.force());
        let walls = scaled(walls, speed);
        let mirrored_walls = [walls[0].map(|[low, high]| [high, low]), walls[1].map(|speeds| speeds.map(|u| -u))];
        let mut original = rippled(Simulation::builder(plain, boxed([11, 6], walls)));
        let mut image = Simulation::builder(scheme.force([-fx, fy]).build().unwrap(), boxed([11, 6], mirrored_walls)).build().unwrap();
        image.set_flow(|[i, j, _]| { let (rho, [u, v]) = ripple(speed, 10 - i, j); (rho, [-u, v, 0.0]) }).unwrap();
        original.advance(9).unwrap();
        image.advance(9).unwrap();
        for j in 0..6 {
            for (a, b) in original.row(j).iter().zip(image.row(j).iter().rev()) {
                assert_abs_diff_eq!(&a.velocity[..], &[-b.velocity[0], b.velocity[1], 0.0][..], epsilon = 1e-14);
            }
        }
    }

    #[test]
    fn transposing_inverts_the_aspect_ratio(scheme in schemes(), walls in walls()) {
        let plain = scheme.build().unwrap();
        let (r, speed, [fx, fy, _], FreeRates { bulk, third: [k21, k12, _], even, .. }) = (plain.aspect_ratio(), speed(&plain), plain.force(), plain.free_rates());
        // The transposed lattice's unit of length is the old Δy.
        let transposed = scheme.aspect_ratio(1.0 / r).viscosity(plain.viscosity() / (r * r)).force([fy / r, fx / r]);
        let transposed = transposed.rates(Rates::ByOrder(FreeRates::planar([bulk, k12, k21, even]))).build().unwrap();
        let mut original = rippled(Simulation::builder(plain, boxed([7, 10], scaled(walls, speed))));
        let mut image = Simulation::builder(transposed, boxed([10, 7], scaled([walls[1], walls[0]], speed / r))).build().unwrap();
        image.set_flow(|[i, j, _]| { let (rho, [u, v]) = ripple(speed, j, i); (rho, [v / r, u / r, 0.0]) }).unwrap();
        original.advance(9).unwrap();
        image.advance(9).unwrap();
        for (k, a) in original.nodes().iter().enumerate() {
            let b = image.row(k % 7)[k / 7];
            assert_abs_diff_eq!(&a.velocity[..], &[r * b.velocity[1], r * b.velocity[0], 0.0][..], epsilon = 1e-14);
        }
    }
}

#[test]
fn the_velocity_holds_half_the_force() {
    let scheme = Scheme::builder(0.1).force([1e-5, 0.0]).build().unwrap();
    let mut simulation = Simulation::builder(scheme, boxed([4, 4], [None, None])).build().unwrap();
    assert_abs_diff_eq!(simulation.row(1)[1].velocity[0], 0.0, epsilon = 1e-20);
    simulation.advance(10).unwrap();
    assert_relative_eq!(simulation.row(1)[1].velocity[0], 1e-4, max_relative = 1e-13);
}

#[test]
fn impossible_parameters_cannot_be_built() {
    let scheme = Scheme::builder(0.1);
    let custom = Rates::ByOrder(FreeRates::planar([1.0, 2.0, 1.0, 1.0]));
    for bad in [
        scheme.gamma(0.0),
        scheme.gamma(1.1),
        scheme.viscosity(f64::NAN),
        scheme.aspect_ratio(-1.0),
        scheme.rates(custom),
    ] {
        assert!(matches!(bad.build(), Err(Error::OutOfRange { .. })), "{bad:?}");
    }
    assert!(Domain::builder(0, 4).build().is_err());
    assert!(Domain::builder(4, 4).side(Side::Left, Boundary::periodic()).build().is_err());
    assert!(Domain::builder(4, 4).side(Side::Top, Boundary::moving_wall([0.0, 0.1])).build().is_err());
    let huge = Domain::builder(1_000_000, 1_000_000).build().unwrap();
    assert!(lattice_bytes(huge.lattice(), huge.cells(), Precision::Double) > 7e13);
}
