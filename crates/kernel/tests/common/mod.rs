//! Helpers that several test files share.
#![allow(dead_code)]

pub mod literal;
pub mod paper;

use prc_lbm_kernel::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2022), failure_persistence: None, ..Config::default() }
}

/// Every combination of choices, with parameters that stay stable for a few steps.
pub fn schemes() -> impl Strategy<Value = SchemeBuilder> {
    let hermite =
        paper_schemes().prop_map(|scheme| scheme.collision(Collision::Prch).forcing(Forcing::Balanced));
    prop_oneof![2 => paper_schemes(), 1 => hermite]
}

/// The same for the paper's two collisions.
pub fn paper_schemes() -> impl Strategy<Value = SchemeBuilder> {
    let r = prop_oneof![Just(1.0), 0.2..1.0, 1.0..4.0];
    let gamma = prop_oneof![Just(1.0), 0.05..1.0];
    let collision = prop_oneof![Just(Collision::Prc), Just(Collision::Prnr)];
    let corrections =
        prop_oneof![Just(Corrections::Full), Just(Corrections::NoDensityGradient), Just(Corrections::None)];
    let forcing = prop_oneof![Just(Forcing::Balanced), Just(Forcing::Paper)];
    let custom =
        proptest::array::uniform4(0.6..1.5).prop_map(|rates| Rates::ByOrder(FreeRates::planar(rates)));
    let rates = prop_oneof![Just(Rates::Paper), Just(Rates::WallExact), custom];
    let force = prop_oneof![Just([0.0; 2]), proptest::array::uniform2(-1e-3..1e-3)];
    (r, gamma, 0.15..0.8, collision, corrections, forcing, rates, force).prop_map(
        |(r, gamma, lambda, collision, corrections, forcing, rates, force)| {
            let scale = gamma * sound_speed(r).powi(2);
            Scheme::builder(scale * lambda)
                .aspect_ratio(r)
                .gamma(gamma)
                .collision(collision)
                .corrections(corrections)
                .forcing(forcing)
                .rates(rates)
                .force(force.map(|f| f * scale))
        },
    )
}

pub fn speed(scheme: &Scheme) -> f64 {
    0.1 * scheme.gamma() * scheme.sound_speed_squared().sqrt()
}

/// A density and velocity that differ at every node.
pub fn ripple(speed: f64, i: usize, j: usize) -> (f64, [f64; 2]) {
    let noise = |k: f64| (k * (i as f64 + 1.3) + 2.1 * k * k * (j as f64 + 0.7)).sin();
    (1.0 + 0.01 * noise(1.1), [speed * noise(1.7), speed * noise(2.9)])
}

pub fn rippled(builder: SimulationBuilder) -> Simulation {
    let mut simulation = builder.build().unwrap();
    let speed = speed(simulation.scheme());
    let depth = simulation.domain().lattice().dimensions() as f64 - 2.0;
    let flow = |[i, j, k]: [usize; 3]| {
        let (density, [u, v]) = ripple(speed, i + 7 * k, j);
        (density, [u, v, depth * ripple(speed, j, i + k).1[0]])
    };
    simulation.set_flow(flow).unwrap();
    simulation
}

pub fn cavity(nx: usize, ny: usize, lid: f64) -> DomainBuilder {
    Domain::builder(nx, ny).side(Side::Top, Boundary::moving_wall([lid, 0.0]))
}

pub fn velocity_distance(a: &Simulation, b: &Simulation) -> f64 {
    let pairs = (0..a.domain().rows()).flat_map(|row| a.row(row).into_iter().zip(b.row(row)));
    let distances = pairs.flat_map(|(a, b)| [0, 1, 2].map(|k| (a.velocity[k] - b.velocity[k]).abs()));
    distances.max_by(f64::total_cmp).unwrap()
}

pub fn populations(simulation: &Simulation) -> Vec<f64> {
    (0..simulation.domain().rows()).flat_map(|row| simulation.populations(row)).collect()
}

/// By Gauss-Jordan elimination.
pub fn solve(mut a: Vec<Vec<f64>>, mut b: Vec<f64>) -> Vec<f64> {
    let n = b.len();
    for k in 0..n {
        let pivot = (k..n).max_by(|&p, &q| a[p][k].abs().total_cmp(&a[q][k].abs())).unwrap();
        a.swap(k, pivot);
        b.swap(k, pivot);
        for row in (0..n).filter(|&row| row != k) {
            let factor = a[row][k] / a[k][k];
            (k..n).for_each(|column| a[row][column] -= factor * a[k][column]);
            b[row] -= factor * b[k];
        }
    }
    (0..n).map(|k| b[k] / a[k][k]).collect()
}
