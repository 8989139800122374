//! Flows that are stated as physics alone, and the warnings for those that are not.

mod common;

use std::collections::HashMap;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_kernel::Kernel;
use prc_lbm_verify::record::Verdict;
use prc_lbm_verify::study::{Family, Study, Suite};
use prc_lbm_verify::{Case, Compute, Run, Setup, Status};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const CREEPING_CAVITY: [&str; 2] = ["domain.cells=[64, 64]", "fluid.reynolds=0.01"];

fn holds(study: &str) -> bool {
    let suite = Suite::new(vec![Study::parse("study", study).unwrap()], &[]).unwrap();
    let outcomes: HashMap<_, _> =
        suite.runs().into_iter().map(|run| (run, suite.run(run, Kernel::Auto))).collect();
    suite.judge(&outcomes)[0].verdict() == Verdict::Pass
}

proptest! {
    #![proptest_config(Config { cases: 6, rng_seed: RngSeed::Fixed(2022), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_random_channel_is_within_half_a_per_cent(seed in 0..100_000u64) {
        let study = format!("case = 'couette'\nset = {{ draw = {seed} }}\ncheck = [{{ quantity = 'linf', max = 0.005 }}]");
        prop_assert!(holds(&study));
    }

    #[test]
    fn a_random_flow_converges_to_the_same_in_any_units(seed in 0..100_000u64, units: [u64; 2]) {
        for family in [Family::Channel, Family::Obstructed, Family::Cavity, Family::Array] {
            let [a, b] = units.map(|units| finished(&family.draw(seed, units), &[]));
            prop_assert_eq!(a.setup().case().mach(), b.setup().case().mach());
            prop_assert!(distance(&a, &b) < 1e-9, "{family:?}: {}", distance(&a, &b));
            prop_assert_eq!(warnings(&a), "");
        }
    }
}

#[test]
fn creeping_flow_is_right_whatever_the_reference_velocity() {
    for settings in
        [&[][..], &["reference.velocity=1e-3"], &["reference.velocity=1e3"], &["reference.velocity=1e-9"]]
    {
        assert_relative_eq!(mean_ux(&finished(SLIT, settings)), 6.667e-4, max_relative = 0.002);
    }
    let stated = finished(SLIT, &["reference.velocity=1e3", "scheme.mach=0.05"]);
    assert_relative_eq!(mean_ux(&stated), 6.667e-4, max_relative = 0.005);
    let [u, _] = finished("cavity", &CREEPING_CAVITY).flow().centrelines();
    assert_abs_diff_eq!(u.iter().map(|point| point[1]).fold(0.0, f64::min), -0.2077, epsilon = 3e-4);
}

#[test]
fn what_a_case_states_is_obeyed_and_the_fixed_defaults_stay() {
    let scheme = |settings: &[&str]| {
        let scheme = prepared("couette", settings).unwrap().case().resolved()["scheme"].clone();
        (scheme["mach"].as_f64().unwrap(), scheme["gamma"].as_f64().unwrap(), scheme["rates"].to_string())
    };
    assert_eq!(scheme(&["scheme.mach=0.01"]), (0.01, 1.0, "\"paper\"".into()));
    assert_eq!(scheme(&["run.steps=10"]), (0.05, 1.0, "\"paper\"".into()));
    assert_eq!(scheme(&["scheme.gamma=0.3"]).1, 0.3);
    assert_eq!(scheme(&["scheme.rates=wall-exact"]).2, "\"wall-exact\"");
    assert_eq!(scheme(&["scheme.mach=0.05", "scheme.rates=auto"]).2, "\"two-rate\"");
    assert_eq!(scheme(&["scheme.mach=auto", "run.steps=10"]).1, 1.0);
    let timed = Setup::new(Case::load("couette", &[]).unwrap().with_fixed_defaults()).unwrap();
    assert_eq!(
        (timed.case().mach(), timed.scheme().gamma(), timed.scheme().free_rates()),
        (0.05, 1.0, prc_lbm_kernel::FreeRates::planar([1.0; 4]))
    );
}

/// Nearly all of the pressure falls in a gap under the lid, of which the estimate knows nothing.
const THROTTLED: &str = r#"
domain = { size = [1, 1], cells = [48, 48] }
boundary = { top = { velocity = [1, 0] } }
fluid = { reynolds = 5 }
scheme = { gamma = 1 }
obstacle = [{ shape = "rectangle", min = [0.25, 0], max = [0.75, 0.9375] }]
"#;

#[test]
fn a_choice_that_proves_compressible_is_made_again_and_the_resolved_case_repeats_it() {
    let run = finished(THROTTLED, &[]);
    assert!(run.notes().iter().any(|note| note.contains("the density varied")), "{:?}", run.notes());
    assert!(!warnings(&run).contains("density"), "{}", warnings(&run));
    let again = finished(&run.setup().case().to_toml(), &[]);
    assert_eq!((distance(&run, &again), run.steps()), (0.0, again.steps()));
    assert!(again.sweeps() < run.sweeps());
}

#[test]
fn a_choice_that_diverges_is_made_again() {
    // The flow turns before it passes a slot, so the estimate misses a jet that is many times as fast as the inlet.
    let settings = [
        "domain={size=[2, 1], cells=[80, 40]}",
        "boundary.right={type='wall'}",
        "boundary.top={type='outlet'}",
        "fluid.reynolds=30",
        "obstacle=[{shape='rectangle', min=[0, 0.6], max=[1, 0.8]}, {shape='rectangle', min=[1.1, 0.6], max=[2, 0.8]}]",
    ];
    let run = finished(CHANNEL, &settings);
    assert!(run.notes().iter().any(|note| note.contains("found no steady state")), "{:?}", run.notes());
    assert_eq!(distance(&run, &finished(&run.setup().case().to_toml(), &[])), 0.0);
}

#[test]
fn a_run_resumes_with_the_parameters_of_its_checkpoint() {
    let whole = finished(THROTTLED, &[]);
    let mut checkpoint = Vec::new();
    whole.save(&mut checkpoint).unwrap();
    let mut resumed =
        Run::resume(prepared(THROTTLED, &[]).unwrap(), &Compute::default(), &checkpoint[..]).unwrap();
    assert_eq!(
        (resumed.finish(), resumed.setup().case().mach()),
        (Status::Converged, whole.setup().case().mach())
    );
    assert!(distance(&whole, &resumed) < 3e-6);
    let stated = prepared(THROTTLED, &["scheme.mach=0.01"]).unwrap();
    assert!(Run::resume(stated, &Compute::default(), &checkpoint[..]).is_err());
}

#[test]
fn a_study_that_refines_an_automatic_case_keeps_its_order() {
    assert!(holds(
        "case = 'kovasznay'\nreference = 'kovasznay'\nset = { scheme.mach = '', scheme.gamma = '' }\n\
         sweep = [{ refine = [2, 4] }]\ncheck = [{ quantity = 'l2_order', expect = 2, within = 0.15 }]"
    ));
}

#[test]
fn warnings_name_the_cost_and_a_remedy_that_removes_it() {
    let slipping = ["reference.velocity=1e-3", "scheme.mach=0.05"];
    let run = finished(SLIT, &slipping);
    assert_relative_eq!(mean_ux(&run), 1.175 * 6.667e-4, max_relative = 0.002);
    let warning = warnings(&run);
    assert!(warning.contains("walls slip") && warning.contains("17%"), "{warning}");
    assert_eq!(run.setup().warnings().concat(), warning);
    let remedy = warning.split("or set ").nth(1).unwrap().replace(" and ", ", ");
    let mended = finished(SLIT, &slipping.into_iter().chain(remedy.split(", ")).collect::<Vec<_>>());
    assert_relative_eq!(mean_ux(&mended), 6.667e-4, max_relative = 0.002);
    assert_eq!(warnings(&mended), "");

    assert!(prepared("shallow-cavity", &[]).unwrap().warnings()[0].contains("about 5"));
    let squeezed = finished(CHANNEL, &["scheme.mach=0.15"]);
    assert!(
        warnings(&squeezed).contains("density varies") && squeezed.setup().warnings()[0].contains("density")
    );
}

#[test]
fn a_singular_corner_raises_no_warning() {
    let run = finished("cavity", &["domain.cells=[128, 128]", "fluid.reynolds=10", "scheme.mach=0.05"]);
    assert!(run.json()["density_variation"].as_f64().unwrap() > 0.05);
    assert_eq!((warnings(&run), run.setup().warnings().len()), (String::new(), 0));
}

#[test]
fn a_divergence_is_traced_to_its_cause() {
    for (case, settings, cause) in [
        ("cavity", &[CREEPING_CAVITY[0], CREEPING_CAVITY[1], "scheme.mach=0.05"][..], "Ma is too high"),
        (
            "cavity",
            &["domain.cells=[32, 32]", "fluid.reynolds=100", "scheme={mach=0.1, gamma=0.05}"],
            "Ma/γ is 2",
        ),
        ("stability-cavity", &["fluid.reynolds=3000", "run.solver=march"], "unstable even at rest"),
    ] {
        let mut run = started(case, settings);
        assert_eq!(run.finish(), Status::Diverged);
        assert!(run.problem().unwrap().contains(cause), "{:?}", run.problem());
    }
}

#[test]
fn marching_does_not_settle_into_a_mode_that_flips() {
    let settings = ["domain.cells=[24, 17]", "scheme.gamma=1", "run.solver=march", "run.max_steps=400000"];
    assert!(distance(&finished("kovasznay", &settings), &finished("kovasznay", &settings[..2])) < 6e-8);
    // Sucked past a curved wall, the mode decays, but only over 10⁸ steps.
    let disc = "obstacle=[{shape='circle', centre=[2, 0.5], radius=0.2}]";
    let settings = [
        disc,
        "domain.cells=[64, 16]",
        "boundary.left.velocity=[-1, 0]",
        "run.solver=march",
        "run.max_steps=50000",
    ];
    assert!(distance(&finished(CHANNEL, &settings), &finished(CHANNEL, &settings[..3])) < 6e-6);
}

#[test]
fn a_channel_a_thousand_times_as_long_as_wide_survives_its_start() {
    let ends = "boundary={left={type='outlet', pressure=5e4}, right={type='outlet'}}";
    let run = finished(SLIT, &[ends, "fluid.force=[0, 0]", "domain={size=[0.1, 1e-4], cells=[2000, 24]}"]);
    assert_relative_eq!(mean_ux(&run), 5e5 * 1e-8 / 12e-3, max_relative = 0.005);
}

#[test]
fn outlets_that_cannot_be_meant_are_pointed_out() {
    let said = |settings: &[&str]| prepared(CHANNEL, settings).unwrap().warnings().concat();
    assert_eq!(said(&["fluid.force=[0, -10]"]), "");
    assert!(said(&["boundary.top={type='outlet', pressure=1}"]).contains("pressure jumps"));
    assert_eq!(said(&["boundary.top={type='outlet'}"]), "");
}

#[test]
fn a_flow_with_no_speed_or_no_friction_is_refused() {
    for (settings, words) in [
        (&["fluid={reynolds=1, force=[1, 0]}"][..], "fluid.viscosity"),
        (&["fluid.force=[0, 0]"], "reference.velocity"),
        (&["boundary.top={type='slip'}", "boundary.bottom={type='slip'}"], "holds this flow back"),
    ] {
        assert!(prepared(SLIT, settings).unwrap_err().contains(words), "{settings:?}");
    }
}
