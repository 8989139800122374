//! Threads, blocking, ranks and restarts change no bit.

mod common;

use std::sync::{Arc, Barrier, Mutex};

use common::*;
use prc_lbm_kernel::*;

fn scheme() -> Scheme {
    Scheme::builder(0.02).aspect_ratio(0.7).gamma(0.5).force([1e-6, 2e-6]).build().unwrap()
}

fn scheme_for(domain: &Domain) -> Scheme {
    match domain.lattice() {
        Lattice::D2Q9 => scheme(),
        _ => scheme().to_builder().aspect_ratios([0.7, 1.2]).build().unwrap(),
    }
}

fn cuboids([nx, ny, nz]: [usize; 3]) -> [DomainBuilder; 3] {
    let shapes = || {
        vec![
            Shape::sphere([0.3, 0.9, 0.1], 0.27).unwrap(),
            Shape::cuboid([0.7, 0.2, 0.4], [0.7, 0.8, 0.9]).unwrap(),
        ]
    };
    let closed = Domain::builder_3d(nx, ny, nz).side(Side::Front, Boundary::moving_wall([0.02, 0.01, 0.0]));
    let open = closed
        .clone()
        .side(Side::Left, Boundary::inlet(|y| [0.05 * y * (1.0 - y), 0.0]))
        .side(Side::Right, Boundary::outlet(0.0));
    [
        closed,
        open.clone().obstacles([1.0; 3], shapes()),
        open.periodic(1).periodic(2).obstacles([1.0; 3], shapes()),
    ]
}

fn domains() -> Vec<Domain> {
    let shapes =
        || vec![Shape::circle([0.3, 0.9], 0.17).unwrap(), Shape::rectangle([0.9, 0.3], [1.1, 0.52]).unwrap()];
    let channel = Domain::builder(37, 23)
        .side(Side::Left, Boundary::inlet(|y| [0.05 * y * (1.0 - y), 0.0]))
        .side(Side::Right, Boundary::outlet(0.0))
        .side(Side::Bottom, Boundary::slip());
    let periodic = Domain::builder(37, 23).periodic(0).periodic(1);
    let all = [
        cavity(37, 23, 0.02),
        periodic.clone(),
        periodic.obstacles([1.0; 2], shapes()),
        channel.obstacles([1.0; 2], shapes()),
    ];
    stored_both_ways(all.into_iter().chain(cuboids([9, 6, 23])))
}

fn stored_both_ways(domains: impl IntoIterator<Item = DomainBuilder>) -> Vec<Domain> {
    let built = domains.into_iter().map(|domain| domain.build().unwrap());
    built
        .flat_map(|domain| {
            [Storage::Dense, Storage::Sparse].map(|storage| domain.clone().with_storage(storage))
        })
        .collect()
}

fn after_51_steps(builder: SimulationBuilder) -> (Vec<f64>, Vec<[f64; 3]>) {
    let mut simulation = rippled(builder);
    simulation.advance(51).unwrap();
    (populations(&simulation), simulation.obstacle_forces())
}

#[test]
fn threads_and_blocking_change_no_bit() {
    let local = |domain: &Domain| {
        scheme_for(domain).to_builder().corrections(Corrections::NoDensityGradient).build().unwrap()
    };
    for (domain, scheme) in domains()
        .into_iter()
        .flat_map(|domain| [(domain.clone(), scheme_for(&domain)), (domain.clone(), local(&domain))])
    {
        let run = |threads, depth| {
            after_51_steps(Simulation::builder(scheme, domain.clone()).threads(threads).steps_per_pass(depth))
        };
        let expected = run(1, 1);
        for (threads, depth) in
            [1, 2, 3, 7, 32].into_iter().flat_map(|threads| [1, 2, 4, 16].map(|depth| (threads, depth)))
        {
            assert!(run(threads, depth) == expected, "{threads} threads, {depth} steps per pass: {domain:?}");
        }
    }
}

#[test]
fn threads_ranks_and_blocking_change_no_bit_in_single_precision() {
    for domain in domains() {
        let scheme = scheme_for(&domain).to_builder().precision(Precision::Single).build().unwrap();
        let builder = || Simulation::builder(scheme, domain.clone());
        let expected = after_51_steps(builder().threads(1).steps_per_pass(1));
        assert!(after_51_steps(builder().threads(3).steps_per_pass(4)) == expected, "{domain:?}");
        assert_same_with_scheme(scheme, &domain, &[3], after_51_steps);
    }
}

#[test]
fn tiles_change_no_bit() {
    // Rows this long are cut into tiles from two steps per pass on, and not for one.
    for domain in stored_both_ways(cuboids([330, 24, 8])) {
        let run = |depth| {
            let mut simulation = rippled(
                Simulation::builder(scheme_for(&domain), domain.clone()).threads(1).steps_per_pass(depth),
            );
            simulation.advance(9).unwrap();
            // One cycle takes the smoother through the tiles too.
            SteadySearch::builder(0.02)
                .solver(Solver::Multigrid)
                .build(&simulation)
                .unwrap()
                .advance(&mut simulation);
            populations(&simulation)
        };
        let expected = run(1);
        assert!(run(2) == expected && run(4) == expected, "{domain:?}");
    }
}

#[test]
fn every_solver_stops_on_the_same_step_with_any_threads() {
    for solver in [Solver::March, Solver::Anderson, Solver::Multigrid] {
        let run = |threads| {
            let mut simulation =
                Simulation::builder(scheme(), domains().remove(0)).threads(threads).build().unwrap();
            let mut search =
                SteadySearch::builder(0.02).tolerance(1e-3).solver(solver).build(&simulation).unwrap();
            assert_eq!(search.run(&mut simulation), SteadyStatus::Converged);
            (search.checks().to_vec(), populations(&simulation))
        };
        let expected = run(1);
        for threads in [2, 3, 7, 32] {
            assert!(run(threads) == expected, "{solver:?} on {threads} threads");
        }
    }
}

#[test]
fn a_restart_changes_no_bit() {
    for domain in domains() {
        let mut unbroken = rippled(Simulation::builder(scheme_for(&domain), domain.clone()));
        unbroken.advance(201).unwrap();
        let mut first = rippled(Simulation::builder(scheme_for(&domain), domain.clone()));
        first.advance(101).unwrap();
        let mut second = Simulation::builder(scheme_for(&domain), domain.clone()).threads(3).build().unwrap();
        (0..domain.rows()).for_each(|j| second.set_populations(j, &first.populations(j)).unwrap());
        second.set_origin(first.steps(), first.initial_excess_density());
        second.set_wall_returns(first.wall_returns());
        second.advance(100).unwrap();
        assert!(populations(&second) == populations(&unbroken));
    }
}

/// Ranks that are threads of this process.
struct Team {
    rank: usize,
    shared: Arc<(Barrier, Mutex<Vec<Vec<f64>>>)>,
}

impl Team {
    fn everyones(&self, mine: &[f64]) -> Vec<Vec<f64>> {
        let (barrier, board) = &*self.shared;
        board.lock().unwrap()[self.rank] = mine.to_vec();
        barrier.wait();
        let all = board.lock().unwrap().clone();
        barrier.wait();
        all
    }
}

impl Ranks for Team {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.shared.1.lock().unwrap().len()
    }

    fn shift(&self, outgoing: &[f64], _: Option<usize>, incoming: &mut [f64], from: Option<usize>) {
        let all = self.everyones(outgoing);
        if let Some(from) = from {
            incoming.copy_from_slice(&all[from]);
        }
    }

    fn sum(&self, values: &mut [f64]) {
        let all = self.everyones(values);
        values
            .iter_mut()
            .enumerate()
            .for_each(|(k, value)| *value = all.iter().map(|theirs| theirs[k]).sum());
    }
}

/// Runs `work` on so many ranks, some with two threads, and holds each one's result against that of one process.
fn assert_same_on_ranks<T: PartialEq + Sync>(
    domain: &Domain,
    counts: &[usize],
    work: impl Fn(SimulationBuilder) -> T + Sync,
) {
    assert_same_with_scheme(scheme_for(domain), domain, counts, work);
}

fn assert_same_with_scheme<T: PartialEq + Sync>(
    scheme: Scheme,
    domain: &Domain,
    counts: &[usize],
    work: impl Fn(SimulationBuilder) -> T + Sync,
) {
    let builder = || Simulation::builder(scheme, domain.clone());
    let (expected, work) = (&work(builder()), &work);
    for &count in counts {
        let shared = Arc::new((Barrier::new(count), Mutex::new(vec![Vec::new(); count])));
        std::thread::scope(|scope| {
            for rank in 0..count {
                let team = Arc::new(Team { rank, shared: shared.clone() });
                let builder = builder().ranks(team).threads(1 + rank % 2).steps_per_pass(2);
                scope.spawn(move || assert!(work(builder) == *expected, "{count} ranks: {domain:?}"));
            }
        });
    }
}

#[test]
fn ranks_change_no_bit() {
    domains().iter().for_each(|domain| assert_same_on_ranks(domain, &[2, 3, 7], after_51_steps));
    // These are cut across y alone, and across both y and z.
    for domain in stored_both_ways(cuboids([9, 13, 11])) {
        assert_same_on_ranks(&domain, &[2, 4, 6], after_51_steps);
    }
}

#[test]
fn multigrid_on_ranks_takes_the_same_cycles_and_saves_the_same_state() {
    let cycles = |builder: SimulationBuilder| {
        let mut simulation = builder.build().unwrap();
        let builder = SteadySearch::builder(0.02).solver(Solver::Multigrid);
        let (mut search, mut state) = (builder.clone().build(&simulation).unwrap(), Vec::new());
        (0..2).for_each(|_| assert_eq!(search.advance(&mut simulation), SteadyStatus::Running));
        search.save(&simulation, &mut state).unwrap();
        let mut search = builder.restore(&simulation, &mut &state[..]).unwrap();
        assert_eq!(search.advance(&mut simulation), SteadyStatus::Running);
        (search.checks().to_vec(), state, populations(&simulation))
    };
    let plate =
        vec![Shape::rectangle([0.4, 0.1], [0.41, 0.7]).unwrap(), Shape::circle([0.7, 0.9], 0.13).unwrap()];
    let periodic = Domain::builder(70, 67).periodic(0).periodic(1).obstacles([1.0; 2], plate);
    for domain in stored_both_ways([cavity(75, 61, 0.02), periodic]) {
        assert_same_on_ranks(&domain, &[2, 5], cycles);
    }
    for domain in stored_both_ways(cuboids([13, 30, 19])) {
        assert_same_on_ranks(&domain, &[4], cycles);
    }
}

#[test]
fn divergence_is_found_at_the_same_step_and_place() {
    let scheme = Scheme::builder(1e-6).build().unwrap();
    let run = |threads, depth| {
        let builder = Simulation::builder(scheme, cavity(37, 23, 0.55).build().unwrap());
        builder.threads(threads).steps_per_pass(depth).build().unwrap().advance(100_000).unwrap_err()
    };
    assert_eq!(run(1, 1), run(3, 2));
    assert_eq!(run(1, 1), run(1, 16));
}
