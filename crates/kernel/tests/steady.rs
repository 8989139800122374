//! The steady solvers: the same answer, an honest estimate, and a clear end.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_kernel::*;

const SPEED: f64 = 0.02;

fn solve(
    scheme: SchemeBuilder,
    domain: &DomainBuilder,
    solver: Solver,
    tolerance: f64,
) -> (Simulation, SteadySearch, SteadyStatus) {
    let builder = Simulation::builder(scheme.build().unwrap(), domain.clone().build().unwrap());
    let mut simulation = builder.threads(1).build().unwrap();
    let mut search =
        SteadySearch::builder(SPEED).tolerance(tolerance).solver(solver).build(&simulation).unwrap();
    let status = search.run(&mut simulation);
    (simulation, search, status)
}

fn flows() -> Vec<(SchemeBuilder, DomainBuilder)> {
    let scheme = Scheme::builder(0.02).gamma(0.4);
    let disc = |x: f64| vec![Shape::circle([x, 0.45], 0.2).unwrap()];
    let inflow = Domain::builder(47, 19)
        .side(Side::Left, Boundary::inlet(|_| [SPEED, 0.0]))
        .side(Side::Right, Boundary::outlet(1e-4));
    vec![
        (scheme.aspect_ratio(0.5), cavity(23, 37, SPEED)),
        (scheme.aspect_ratio(1.6).collision(Collision::Prnr).rates(Rates::WallExact), cavity(31, 17, SPEED)),
        (scheme.force([1e-5, -1e-5]), cavity(3, 13, SPEED).periodic(0)),
        (scheme, cavity(4, 5, SPEED)),
        (
            scheme.force([2e-5, 5e-6]),
            Domain::builder(24, 24).periodic(0).periodic(1).obstacles([1.0; 2], disc(0.1)),
        ),
        (scheme.aspect_ratio(0.8), inflow.clone().obstacles([3.0, 1.0], disc(1.0))),
        (scheme, inflow.side(Side::Top, Boundary::slip())),
    ]
}

#[test]
fn every_solver_ends_within_three_tolerances_of_the_marched_state() {
    for (scheme, domain) in flows() {
        let (exact, _, status) = solve(scheme, &domain, Solver::March, 1e-11);
        assert_eq!(status, SteadyStatus::Converged, "{domain:?}");
        for solver in [Solver::March, Solver::Anderson, Solver::Multigrid, Solver::Auto] {
            for tolerance in [1e-3, 1e-5, 1e-8] {
                let (found, _, status) = solve(scheme, &domain, solver, tolerance);
                assert_eq!(status, SteadyStatus::Converged, "{solver:?} {domain:?}");
                let error = velocity_distance(&found, &exact) / SPEED;
                assert!(error <= 3.0 * tolerance, "{solver:?} is off by {error} at {tolerance}: {domain:?}");
                assert_abs_diff_eq!(found.mass_drift(), exact.mass_drift(), epsilon = tolerance);
            }
        }
    }
}

#[test]
fn a_slow_channel_does_not_stop_early() {
    let (scheme, domain) = (Scheme::builder(0.01), cavity(1, 64, SPEED).periodic(0));
    let (exact, ..) = solve(scheme, &domain, Solver::Multigrid, 1e-10);
    let (found, _, status) = solve(scheme, &domain, Solver::March, 1e-4);
    assert_eq!(status, SteadyStatus::Converged);
    assert!(velocity_distance(&found, &exact) / SPEED <= 3e-4);
}

#[test]
fn multigrid_needs_no_more_sweeps_on_a_finer_grid() {
    let sweeps = |n: usize| {
        let scheme = Scheme::builder(SPEED * n as f64 / 100.0).gamma(0.2);
        solve(scheme, &cavity(n, n, SPEED), Solver::Multigrid, 1e-8).1.sweeps()
    };
    let (coarse, fine) = (sweeps(64), sweeps(128));
    assert!(fine <= coarse && fine < 700.0, "{coarse} {fine}");
}

#[test]
fn a_tolerance_below_round_off_is_reported() {
    for solver in [Solver::March, Solver::Anderson, Solver::Auto] {
        let (simulation, _, status) = solve(Scheme::builder(0.05), &cavity(12, 12, SPEED), solver, 1e-20);
        assert_eq!(status, SteadyStatus::RoundOff);
        assert!(simulation.steps() < 20_000);
    }
}

#[test]
fn the_step_limit_is_not_convergence() {
    let mut simulation =
        Simulation::builder(Scheme::builder(0.01).build().unwrap(), cavity(16, 16, SPEED).build().unwrap())
            .build()
            .unwrap();
    let mut search =
        SteadySearch::builder(SPEED).solver(Solver::March).max_steps(333).build(&simulation).unwrap();
    assert_eq!((search.run(&mut simulation), simulation.steps()), (SteadyStatus::StepLimit, 333));
}

#[test]
fn an_attempt_that_diverges_says_so_and_leaves_its_best_state() {
    let (simulation, search, status) = solve(Scheme::builder(1e-6), &cavity(24, 24, 0.5), Solver::Auto, 1e-6);
    assert!(matches!(status, SteadyStatus::Diverged(_)), "{status:?}");
    assert_eq!((search.solver(), search.is_under_way()), (Solver::Multigrid, false));
    assert!(simulation.nodes().iter().all(|node| node.velocity[0].abs() < 0.5));
}

#[test]
fn tight_memory_shortens_the_history_and_then_means_marching() {
    let domain = cavity(16, 16, SPEED).build().unwrap();
    let least = |solver| Footprint::of(&Scheme::builder(0.05).build().unwrap(), &domain, 1).with(solver, 0.0);
    for (bytes, solver) in [
        (least(Solver::Multigrid), Solver::Multigrid),
        (least(Solver::Multigrid) - 1.0, Solver::Anderson),
        (least(Solver::Anderson), Solver::Anderson),
        (least(Solver::Anderson) - 1.0, Solver::March),
    ] {
        let mut simulation =
            Simulation::builder(Scheme::builder(0.05).build().unwrap(), domain.clone()).build().unwrap();
        let mut search = SteadySearch::builder(SPEED).memory_limit(bytes).build(&simulation).unwrap();
        assert_eq!((search.run(&mut simulation), search.solver()), (SteadyStatus::Converged, solver));
    }
}

#[test]
fn a_box_under_gravity_comes_to_rest_on_odd_and_even_steps() {
    let disc = vec![Shape::circle([0.47, 0.52], 0.2).unwrap()];
    for domain in [Domain::builder(4, 9), Domain::builder(15, 15).obstacles([1.0; 2], disc)] {
        let (mut simulation, ..) =
            solve(Scheme::builder(0.1).force([3e-6, -1e-5]), &domain, Solver::March, 1e-12);
        for _ in 0..2 {
            simulation.advance(1).unwrap();
            assert!(simulation.nodes().iter().flat_map(|node| node.velocity).all(|u| u.abs() < 1e-13));
        }
    }
}

#[test]
fn an_obstacle_takes_up_the_whole_body_force() {
    let (scheme, domain) = flows().remove(4);
    let (simulation, ..) = solve(scheme.aspect_ratio(0.6), &domain, Solver::Auto, 1e-10);
    let area = 0.6 * simulation.nodes().iter().filter(|node| !node.solid).count() as f64;
    for a in 0..2 {
        assert_relative_eq!(
            simulation.obstacle_forces()[0][a],
            area * simulation.scheme().force()[a],
            max_relative = 1e-7
        );
    }
}

#[test]
fn a_cavity_keeps_its_mass() {
    let mut simulation =
        Simulation::builder(Scheme::builder(0.02).build().unwrap(), cavity(32, 32, 0.05).build().unwrap())
            .build()
            .unwrap();
    simulation.advance(10_000).unwrap();
    assert!(simulation.mass_drift().abs() < 1e-14);
}

#[test]
fn a_search_refuses_speeds_that_are_no_speeds() {
    let (scheme, domain) = flows().remove(0);
    let simulation = Simulation::builder(scheme.build().unwrap(), domain.build().unwrap()).build().unwrap();
    assert!(SteadySearch::builder(SPEED).highest_speed(2.0 * SPEED).build(&simulation).is_ok());
    for speed in [f64::NAN, f64::INFINITY, -SPEED] {
        assert!(SteadySearch::builder(speed).build(&simulation).is_err());
        assert!(SteadySearch::builder(SPEED).highest_speed(speed).build(&simulation).is_err());
    }
}
