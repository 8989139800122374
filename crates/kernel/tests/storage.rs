//! A sparse lattice and one of single precision give the flow of a dense one of double precision.

mod common;

use std::sync::Arc;

use common::*;
use prc_lbm_kernel::*;
use proptest::prelude::*;

/// A force that differs from node to node and from step to step.
#[derive(Debug)]
struct Swirl;

impl ForceField for Swirl {
    fn changes(&self) -> bool {
        true
    }

    fn visit_rows(&self, x: &[f64], rows: &[[f64; 2]], step: f64, visit: &mut dyn FnMut(usize, [&[f64]; 3])) {
        for (index, [y, _]) in rows.iter().enumerate() {
            let line = Vec::from_iter(x.iter().map(|x| 1e-6 * (7.0 * x + 3.0 * y + 0.1 * step).sin()));
            visit(index, [&line, &line, &vec![0.0; x.len()]]);
        }
    }
}

fn side(kind: usize, axis: usize) -> Boundary {
    let along = |axis: usize| [0, 1].map(|a| if a == axis { 0.002 } else { 0.0 });
    match kind {
        0 => Boundary::wall(),
        1 => Boundary::moving_wall(along((axis + 1) % 2)),
        2 => Boundary::slip(),
        3 => Boundary::inlet(move |_| along(axis)),
        4 => Boundary::outlet(1e-5),
        _ => Boundary::mirror_outlet(0.0),
    }
}

/// Drawn voxels, with a curved body and a thin plate or without, between sides of every kind.
fn flows() -> impl Strategy<Value = (Scheme, Domain)> {
    let cells = (1usize..40, 1usize..7, prop_oneof![Just(None), (1usize..6).prop_map(Some)]);
    let voxels = proptest::collection::vec(proptest::bool::weighted(0.35), 5 * 6 * 13);
    let choices = (proptest::array::uniform6(0usize..6), any::<[bool; 3]>(), any::<[bool; 2]>());
    (schemes(), cells, voxels, choices).prop_map(
        |(scheme, (nx, ny, nz), mut voxels, (kinds, periodic, [has_bodies, swirls]))| {
            let (lattice, d) = if nz.is_some() { (Lattice::D3Q27, 3) } else { (Lattice::D2Q9, 2) };
            let mut domain = DomainBuilder::new(lattice, [nx, ny, nz.unwrap_or(1)]);
            for (&which, kind) in Side::ALL[..2 * d].iter().zip(kinds) {
                let axis = which.axis();
                domain =
                    domain.side(which, if periodic[axis] { Boundary::periodic() } else { side(kind, axis) });
            }
            let pixels = [nx.min(13), ny, nz.unwrap_or(1)];
            voxels.truncate(pixels.iter().product());
            let bodies = match lattice {
                Lattice::D2Q9 => [Shape::circle([0.3, 0.6], 0.21), Shape::rectangle([0.7, 0.1], [0.7, 0.8])],
                _ => [Shape::sphere([0.3, 0.6, 0.5], 0.21), Shape::cuboid([0.7, 0.1, 0.2], [0.7, 0.8, 0.9])],
            };
            let mask = Shape::voxels(lattice, [[0.0; 3], [1.0; 3]], pixels, voxels.into());
            let shapes = [mask].into_iter().chain(bodies.into_iter().filter(|_| has_bodies));
            domain = domain.obstacles([1.0; 3], shapes.map(Result::unwrap).collect());
            let domain = domain.build().unwrap();
            let r = scheme.build().unwrap().aspect_ratio();
            let scheme = if d == 3 { scheme.aspect_ratios([r, 1.0]) } else { scheme };
            (scheme.build().unwrap(), if swirls { domain.with_force(Arc::new(Swirl)) } else { domain })
        },
    )
}

/// All that can be read off a simulation after a few steps.
fn outcome(scheme: Scheme, domain: Domain) -> Option<Vec<f64>> {
    let mut simulation = rippled(Simulation::builder(scheme, domain));
    simulation.advance(6).ok()?;
    simulation.advance_part(0.3).ok()?;
    let sides = simulation.side_exchanges().into_iter().flat_map(SideExchange::to_array);
    let loads = simulation.obstacle_loads().into_iter().flatten().flatten();
    let velocities = simulation.nodes().into_iter().flat_map(|node| node.velocity);
    Some(populations(&simulation).into_iter().chain(sides).chain(loads).chain(velocities).collect())
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    let size = a.iter().fold(0.01, |size, value| value.abs().max(size));
    a.iter().zip(b).map(|(a, b)| (a - b).abs() / size).max_by(f64::total_cmp).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn storage_and_precision_change_only_the_round_off((scheme, domain) in flows()) {
        prop_assume!(domain.fluid_nodes() > 0);
        let expected = outcome(scheme, domain.clone().with_storage(Storage::Dense));
        prop_assume!(expected.is_some());
        let single = scheme.to_builder().precision(Precision::Single).build().unwrap();
        for (scheme, storage, limit) in [(scheme, Storage::Sparse, 1e-12), (single, Storage::Dense, 3e-5), (single, Storage::Sparse, 3e-5)] {
            let found = outcome(scheme, domain.clone().with_storage(storage)).unwrap();
            let distance = distance(expected.as_ref().unwrap(), &found);
            prop_assert!(distance < limit, "{distance:e}, {storage:?}, {:?}", scheme.precision());
        }
    }
}

#[test]
fn every_kernel_runs_in_single_precision() {
    let plane = Scheme::builder(0.02).aspect_ratio(0.7).gamma(0.5);
    let lid = Boundary::moving_wall([0.02, 0.0]);
    let cube = Domain::builder_3d(21, 5, 4).side(Side::Top, lid);
    for (scheme, domain) in [(plane, cavity(37, 9, 0.02)), (plane.aspect_ratios([0.7, 1.2]), cube)] {
        let run = |precision, kernel| {
            let scheme = scheme.precision(precision).build().unwrap();
            let mut simulation =
                rippled(Simulation::builder(scheme, domain.clone().build().unwrap()).kernel(kernel));
            simulation.advance(30).unwrap();
            populations(&simulation)
        };
        let expected = run(Precision::Double, Kernel::Scalar);
        for kernel in Kernel::available() {
            let distance = distance(&expected, &run(Precision::Single, kernel));
            assert!((1e-9..3e-6).contains(&distance), "{kernel}: {distance:e}");
        }
    }
}

/// A wide pipe in a box that is mostly solid, which has coarse levels.
fn pipe() -> Domain {
    let pipe = Shape::cylinder([-1.0, 0.4, 0.45], [2.0, 0.6, 0.5], 0.3).unwrap().inverted();
    let sides = Domain::builder_3d(24, 36, 36)
        .side(Side::Left, Boundary::outlet(1e-4))
        .side(Side::Right, Boundary::outlet(0.0));
    sides.obstacles([1.0; 3], vec![pipe]).build().unwrap()
}

#[test]
fn a_mostly_solid_domain_is_sparse_and_multigrid_takes_the_same_cycles_on_it() {
    assert_eq!(
        [pipe().storage(), cavity(8, 8, 0.1).build().unwrap().storage()],
        [Storage::Sparse, Storage::Dense]
    );
    let scheme = Scheme::builder(0.05).aspect_ratios([1.0; 2]).gamma(0.5).build().unwrap();
    let [dense, sparse] = [Storage::Dense, Storage::Sparse].map(|storage| {
        let mut simulation = Simulation::builder(scheme, pipe().with_storage(storage)).build().unwrap();
        let mut search = SteadySearch::builder(1e-3).solver(Solver::Multigrid).build(&simulation).unwrap();
        (0..3).for_each(|_| assert_eq!(search.advance(&mut simulation), SteadyStatus::Running));
        assert!(search.sweeps() > simulation.steps() as f64 + 10.0);
        simulation.project(true).unwrap();
        simulation
    });
    assert!(velocity_distance(&dense, &sparse) < 1e-11);
}
