//! The linear analysis, the baselines, the modes of a steady flow, and whether it would last.

mod common;

use std::f64::consts::PI;

use approx::assert_relative_eq;
use common::*;
use prc_lbm_kernel::{Collision, Rates, Scheme};
use prc_lbm_verify::{Advice, Case, Compute, Modes, VonNeumann};

const BOX: &str = r#"
domain = { size = [1, 1], cells = [32, 64] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" }, bottom = { type = "periodic" }, top = { type = "periodic" } }
reference = { velocity = 1 }
run = { steps = 20000 }
"#;

fn modes(case: &str, settings: &[&str]) -> Modes {
    let settings = Vec::from_iter(settings.iter().map(|text| text.to_string()));
    let case = if case.contains('\n') { Case::parse(case, &settings) } else { Case::load(case, &settings) };
    Modes::find(case.unwrap(), &Compute::default().threads(1), &mut |_| true).unwrap()
}

#[test]
fn a_flow_across_its_cells_and_a_fluid_just_below_its_limit_are_called_unstable() {
    let across = ["fluid.viscosity=0.0014047", "scheme.mach=0.17", "scheme.gamma=0.3"];
    let advice = |settings: &[&str]| Advice::new(&prepared(BOX, settings).unwrap());
    assert!(!advice(&[&across[..], &["initial.velocity=[0, 1]"]].concat()).stable_at_speed);
    // A finer grid bears the flow along x, but not one that turns.
    let finer =
        |start: &str| advice(&[&across[..], &["domain.cells=[48, 96]", start]].concat()).stable_at_speed;
    assert!(finer("initial.velocity=[1, 0]") && !finer("initial.type=taylor-green"));
    assert!(
        !advice(&["domain.cells=[30, 60]", "fluid.viscosity=0.03118", "scheme.mach=0.01"]).stable_at_rest
    );
}

#[test]
fn no_wave_of_a_fine_grid_grows_faster_than_the_search_says() {
    let flows = [
        (0.5, 0.032, Collision::Prc, [0.0; 2]),
        (0.3, 0.02, Collision::Prch, [0.05, 0.04]),
        (1.0, 0.01, Collision::Prnr, [0.2, -0.1]),
    ];
    for (r, lambda, collision, [u, v]) in flows {
        let scheme =
            Scheme::builder(lambda * r * r / 3.0).aspect_ratio(r).collision(collision).rates(Rates::Paper);
        let analysis = VonNeumann::new(&scheme.build().unwrap(), [u, v, 0.0]);
        let waves =
            (0..=53).flat_map(|i| (-53..53).map(move |j| [i, j, 0].map(|n| f64::from(n) * PI / 53.0)));
        let highest = waves.map(|k| analysis.radius_at(k)).fold(0.0, f64::max);
        assert!(highest > 1.00001 && analysis.spectral_radius() > highest - 1e-9, "{r}: {highest}");
    }
}

#[test]
fn a_baseline_solves_what_it_has_a_form_for_and_names_what_it_lacks() {
    for collision in ["bgk", "trt", "cumulant"].map(|name| format!("scheme.collision={name}")) {
        let run = finished(CHANNEL, &[&collision, "domain.cells=[64, 16]"]);
        assert_relative_eq!(run.summary().sides[0].mean_pressure.unwrap(), 1.6, max_relative = 0.02);
        assert!(
            prepared(CHANNEL, &[&collision, "scheme.gamma=0.5"])
                .unwrap_err()
                .contains("no form for a γ below 1")
        );
        assert!(
            prepared(CHANNEL, &[&collision, "scheme.rates=stable"]).unwrap_err().contains("no free rates")
        );
        assert_eq!(
            prepared(CHANNEL, &[&collision, "domain.cells=[32, 16]"]).is_ok(),
            collision.ends_with("cumulant")
        );
    }
}

#[test]
fn a_closed_box_has_the_modes_of_stokes_and_none_of_sound() {
    // The least eigenvalues of Stokes's operator in a unit square (Leriche and Labrosse, J. Comput. Phys. 200, 2004, 489).
    let found = modes("cavity", &["domain.cells=[24, 24]", "fluid.reynolds=0.01"]).modes;
    assert_relative_eq!(found[0].growth_rate, -5234.47, max_relative = 0.01);
    assert_relative_eq!(found[1].growth_rate, -9212.44, max_relative = 0.01);
    assert!(found.iter().all(|mode| mode.frequency < 1.0 && mode.growth_rate < -5000.0), "{:?}", found.len());
}

#[test]
fn a_wave_on_a_uniform_flow_has_its_true_frequency_and_no_alias() {
    let stream = ["run.steps=", "domain.cells=[24, 24]", "fluid.viscosity=0.01", "initial.velocity=[1, 0]"];
    let walls =
        ["boundary.bottom={type='wall', velocity=[1, 0]}", "boundary.top={type='wall', velocity=[1, 0]}"];
    let settings = [&stream[..], &walls].concat();
    let wave = modes(BOX, &settings).modes.into_iter().find(|mode| mode.frequency > 0.0).unwrap();
    // It is carried once through the box in a unit of time, which is nearly two turns in one application of the map.
    assert_relative_eq!(wave.frequency, 1.0, max_relative = 0.01);
}

#[test]
fn the_onset_of_kolmogorov_flow_is_that_of_its_long_waves() {
    // For the flow U sin(y) and a wave number of 1/4 along it, the onset is at U/ν = 1.5522, from the Orr–Sommerfeld
    // equation in 25 Fourier modes.
    let flow = [
        "run.steps=",
        "domain.cells=[96, 24]",
        "domain.size=[25.132741228718345, 6.283185307179586]",
        "reference.length=1",
    ];
    let found = modes(BOX, &[&flow[..], &["fluid.viscosity=1", "fluid.force=['sin(y)', 0]"]].concat());
    let onset = found.onset(&Compute::default().threads(1), &mut |_| true).unwrap();
    assert!(found.modes[0].growth_rate < 0.0);
    assert_relative_eq!(onset.reynolds.unwrap(), 1.5522, max_relative = 0.02);
}

#[test]
fn a_steady_run_says_whether_it_would_last() {
    let wake = ["run.time=", "domain.size=[16, 8]", "domain.cells=[160, 80]", "obstacle.1.centre=[4, 4]"];
    let summary = finished("free-cylinder", &wake).summary();
    assert_eq!(summary.lasts, Some(false));
    assert!(summary.warnings[0].contains("would not last") && summary.warnings[0].contains("run.time"));
    assert!((0.1..0.17).contains(&summary.lasting.unwrap().mode.unwrap().frequency));
    assert_eq!(
        finished("free-cylinder", &[&wake[..], &["fluid.reynolds=20"]].concat()).summary().lasts,
        Some(true)
    );

    let slow = finished(SLIT, &[]);
    assert!(
        slow.lasting()
            .is_some_and(|lasting| lasting.lasts == Some(true) && lasting.reason.contains("too slow"))
    );
    assert!(finished(SLIT, &["run.check_lasts=false"]).lasting().is_none());
    assert!(finished(SLIT, &["run.steps=10"]).lasting().is_none());
}

#[test]
fn a_layer_that_a_coarse_grid_would_miss_is_not_said_to_last() {
    let layer = r#"
domain = { size = [14.13, 60], origin = [0, -30], cells = [42, 180] }
fluid = { viscosity = 0.1, force = ["0.2*tanh(y)/cosh(y)^2", 0] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" }, top = { type = "wall", velocity = [1, 0] }, bottom = { type = "wall", velocity = [-1, 0] } }
"#;
    assert_eq!(finished(layer, &[]).summary().lasts, Some(false));
    let waves = [
        "run.steps=",
        "domain.cells=[128, 32]",
        "domain.size=[25.13, 6.283185307179586]",
        "fluid.viscosity=0.5",
        "fluid.force=['0.5*sin(y)', 0]",
    ];
    assert_ne!(finished(BOX, &waves).summary().lasts, Some(true));
}

#[test]
fn a_sound_wave_that_keeps_time_with_the_map_is_no_mode() {
    let post = r#"
domain = { size = [16, 2], origin = [-4, -1], cells = [256, 32] }
fluid = { reynolds = 50 }
obstacle = [{ shape = "circle", centre = [0, 0], radius = 0.5 }]
boundary = { left = { type = "inlet", velocity = [1, 0], profile = "parabolic" }, right = { type = "outlet" } }
"#;
    let frequencies = Vec::from_iter(modes(post, &[]).modes.iter().map(|mode| mode.frequency));
    assert!(frequencies.len() > 3 && frequencies.iter().all(|&frequency| frequency < 0.5), "{frequencies:?}");
}
