//! Obstacles of any thickness and in any arrangement.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_kernel::*;
use proptest::prelude::*;

const SPEED: f64 = 1e-3;

fn creeping() -> SchemeBuilder {
    Scheme::builder(0.02).gamma(0.1).rates(Rates::TwoRate)
}

fn solved(scheme: SchemeBuilder, domain: &DomainBuilder, solver: Solver) -> Simulation {
    let builder = Simulation::builder(scheme.build().unwrap(), domain.clone().build().unwrap());
    let mut simulation = builder.threads(1).build().unwrap();
    let mut search = SteadySearch::builder(SPEED).tolerance(1e-8).solver(solver).build(&simulation).unwrap();
    assert_eq!(search.run(&mut simulation), SteadyStatus::Converged, "{solver:?}");
    simulation
}

#[test]
fn a_plate_without_thickness_is_the_same_wall_as_a_side() {
    let scheme = creeping().force([1e-6, 0.0]);
    let plate = vec![Shape::rectangle([0.0, 0.5], [1.0, 0.5]).unwrap()];
    let split = solved(scheme, &Domain::builder(4, 16).periodic(0).obstacles([1.0; 2], plate), Solver::Auto);
    let half = solved(scheme, &Domain::builder(4, 8).periodic(0), Solver::Auto);
    for j in 0..16 {
        assert_relative_eq!(split.row(j)[1].velocity[0], half.row(j % 8)[1].velocity[0], max_relative = 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn thin_walls_keep_every_bit_on_any_threads(ends in proptest::array::uniform4(-0.1..1.1), threads in 2..5usize, periodic: bool) {
        let plate = Shape::polygon(&[[ends[0], ends[1]], [ends[2], ends[3]], [ends[0], ends[1]]]).unwrap();
        let domain = Domain::builder(21, 40).periodic(1).obstacles([1.0; 2], vec![plate]);
        let domain = if periodic { domain.periodic(0) } else { domain.side(Side::Right, Boundary::outlet(0.0)) };
        let scheme = creeping().gamma(0.5).aspect_ratio(0.7).force([1e-5, 2e-5]).build().unwrap();
        let [one, several] = [(1, 1), (threads, 4)].map(|(threads, steps)| {
            let builder = Simulation::builder(scheme, domain.clone().build().unwrap());
            let mut simulation = rippled(builder.threads(threads).steps_per_pass(steps));
            simulation.advance(37).unwrap();
            simulation.nodes()
        });
        prop_assert_eq!(one, several);
    }

    #[test]
    fn nothing_passes_a_wall_at_any_angle(left in 0.2..0.7, right in 0.2..0.7, thickness in 0.0..0.01) {
        let wall = Shape::polygon(&[[0.0, left], [1.0, right], [1.0, right + thickness], [0.0, left]]).unwrap();
        let domain = cavity(13, 17, 0.05).obstacles([1.0; 2], vec![wall]).build().unwrap();
        let below = domain.region_at([0; 3]);
        let mut simulation = Simulation::builder(Scheme::builder(0.05).build().unwrap(), domain).build().unwrap();
        simulation.advance(200).unwrap();
        prop_assert!(simulation.row(16)[6].velocity[0] > 0.01);
        for (k, node) in simulation.nodes().into_iter().enumerate() {
            if simulation.domain().region_at([k % 13, k / 13, 0]) == below {
                prop_assert!(node.velocity.iter().all(|u| u.abs() < 1e-20), "{k}: {node:?}");
            }
        }
    }
}

#[test]
fn pixels_that_touch_at_a_corner_seal() {
    let diagonal: Vec<bool> = (0..64).map(|k| k % 8 == k / 8).collect();
    let mask = Shape::mask([0.0; 2], [1.0; 2], 8, &diagonal).unwrap();
    for cells in [5, 8, 24] {
        let domain = Domain::builder(cells, cells).obstacles([1.0; 2], vec![mask.clone()]).build().unwrap();
        assert_ne!(domain.region_at([0, cells - 1, 0]), domain.region_at([cells - 1, 0, 0]), "{cells}");
    }
}

#[test]
fn every_solver_gives_a_closed_pore_the_same_pressure() {
    let discs = [([0.35, 0.35], 0.17), ([0.65, 0.35], 0.16), ([0.35, 0.65], 0.16), ([0.65, 0.65], 0.16)];
    let discs = discs.map(|(centre, radius)| Shape::circle(centre, radius).unwrap()).to_vec();
    let domain = Domain::builder(32, 32).periodic(0).periodic(1).obstacles([1.0; 2], discs);
    let scheme = creeping().force([1e-6, 0.0]);
    let marched = solved(scheme, &domain, Solver::March);
    assert_eq!(marched.domain().regions().len(), 2);
    for solver in [Solver::Anderson, Solver::Multigrid] {
        for (a, b) in solved(scheme, &domain, solver).nodes().into_iter().zip(marched.nodes()) {
            assert_abs_diff_eq!(a.excess_density, b.excess_density, epsilon = 1e-7 * SPEED);
            assert_abs_diff_eq!(&a.velocity[..], &b.velocity[..], epsilon = 1e-7 * SPEED);
        }
    }
}

#[test]
fn a_turning_disc_drives_circular_couette_flow() {
    let (inner, outer) = (0.2, 0.45);
    let shapes =
        vec![Shape::circle([0.5; 2], inner).unwrap(), Shape::circle([0.5; 2], outer).unwrap().inverted()];
    let turning = Varying::new(false, move |[x, y, _]: [f64; 3], _| {
        [0.5 - y, x - 0.5, 0.0].map(|lever| lever * SPEED / inner)
    });
    let mount = |k: usize| Mount {
        pivot: [0.5, 0.5, 0.0],
        velocity: (k == 0).then(|| turning.clone()),
        is_permeable: false,
    };
    let domain = Domain::builder(65, 65).obstacles([1.0; 2], shapes).build().unwrap().with_mounts(mount);
    let mut simulation = Simulation::builder(creeping().build().unwrap(), domain).build().unwrap();
    assert_eq!(
        SteadySearch::builder(SPEED).build(&simulation).unwrap().run(&mut simulation),
        SteadyStatus::Converged
    );
    for i in 46..61 {
        let radius = (i as f64 + 0.5) / 65.0 - 0.5;
        let exact = SPEED * (outer * outer / radius - radius) / (outer * outer / inner - inner);
        assert_abs_diff_eq!(simulation.row(32)[i].velocity[1], exact, epsilon = 0.01 * SPEED);
    }
}
