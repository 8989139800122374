//! The crate as a program uses it: cases without files, observers, live simulations and warm starts.

mod common;

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use prc_lbm_verify::*;

const VORTEX: &str = r#"
domain = { size = [1, 1], cells = [32, 32] }
fluid = { viscosity = 0.01 }
reference = { velocity = 1 }
[boundary]
left.type = "periodic"
right.type = "periodic"
bottom.type = "periodic"
top.type = "periodic"
"#;

const CAVITY: &str = r#"
domain = { size = [1, 1], cells = [48, 48] }
boundary = { top = { velocity = [1, 0] } }
fluid = { reynolds = 100 }
"#;

fn live(text: &str, settings: &[&str]) -> Simulation {
    let case = Case::parse(text, &Vec::from_iter(settings.iter().map(|text| text.to_string()))).unwrap();
    Simulation::new(case, &Compute::default()).unwrap()
}

fn channel() -> Case {
    let mut case = Case::new([4.0, 1.0], [48, 12]);
    case.sides[0] = Edge::Inlet(Inflow::Velocity([1.0, 0.0, 0.0].into()), Profile::Parabolic);
    case.sides[1] = Edge::Outlet { pressure: 0.0.into(), mirrors: false };
    case.fluid.reynolds = Some(20.0);
    case.obstacles.push(Obstacle::new("post", Outline::Ball { centre: [1.0, 0.5, 0.0], radius: 0.2 }));
    case
}

#[test]
fn a_case_that_a_program_builds_is_the_case_of_its_file() {
    let mut run = Run::new(Setup::new(channel()).unwrap(), &Compute::default()).unwrap();
    assert_eq!(run.finish(), Status::Converged);
    let read = finished(
        CHANNEL,
        &["domain.cells=[48, 12]", "obstacle=[{shape='circle', centre=[1, 0.5], radius=0.2}]"],
    );
    assert_eq!(run.flow().snapshot(), read.flow().snapshot());
}

#[test]
fn what_a_program_sets_is_checked_like_a_file() {
    type Mistake = fn(&mut Case);
    let mistakes: [(Mistake, &str); 8] = [
        (|case| case.sides[1] = Edge::Outlet { pressure: f64::NAN.into(), mirrors: false }, "must be finite"),
        (|case| case.fluid.density = f64::NAN, "`fluid.density` must be a positive"),
        (|case| case.fluid.force = [0.0, 0.0, 1.0].into(), "`fluid.force` must be two values"),
        (|case| case.fluid.viscosity = Some(1.0), "not both"),
        (|case| case.cells[0] = 0, "`domain.cells` must be a whole number"),
        (|case| case.scheme.gamma = Setting::Given(2.0), "`scheme.gamma` must be above 0"),
        (|case| case.sides[3] = Edge::Wall([0.0, 1.0, 0.0].into()), "along the wall"),
        (|case| case.obstacles[0].outline = Outline::Polygon(Vec::new()), "corners"),
    ];
    for (mistake, cause) in mistakes {
        for mut case in [channel(), channel().changed(&[]).unwrap()] {
            mistake(&mut case);
            let error = Setup::new(case).unwrap_err();
            assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
        }
    }
}

#[test]
fn errors_have_kinds() {
    let mut huge = channel();
    huge.cells = [1_000_000, 1_000_000, 1];
    assert_eq!(Setup::new(huge).unwrap_err().kind(), ErrorKind::Memory);
    let resumed = Run::resume(Setup::new(channel()).unwrap(), &Compute::default(), &b"no checkpoint"[..]);
    assert_eq!(resumed.err().unwrap().kind(), ErrorKind::Checkpoint);
    let mut unstable = live(CAVITY, &["fluid.reynolds=1e7", "scheme.mach=0.9"]);
    assert_eq!(unstable.advance(10_000).unwrap_err().kind(), ErrorKind::Diverged);
}

#[test]
fn an_observer_sees_its_steps_and_can_stop_the_run() {
    struct EverySeventh(Vec<u64>);
    impl Observer<()> for EverySeventh {
        fn interval(&self) -> Option<u64> {
            Some(7)
        }

        fn observe(&mut self, run: &mut Run) -> Result<(), ()> {
            self.0.extend(run.is_due(self.interval()).then(|| run.steps()));
            Ok(())
        }
    }
    let (mut run, mut seen) = (started(CAVITY, &["run.steps=100"]), EverySeventh(Vec::new()));
    let mut stop = |run: &mut Run| {
        if run.steps() >= 21 {
            run.interrupt("enough");
        }
        Ok(())
    };
    assert_eq!(run.finish_with(&mut [&mut seen, &mut stop]), Ok(Status::Interrupted));
    assert_eq!(seen.0, [7, 14, 21]);
}

#[test]
fn a_simulation_takes_the_steps_of_a_timed_run() {
    let mut simulation = live(CAVITY, &["run.time=0.3"]);
    for _ in 0..30 {
        let steps = simulation.steps_for(0.01);
        simulation.advance(steps).unwrap();
    }
    let timed = prepared(CAVITY, &["run.time=0.3"]).unwrap();
    assert_abs_diff_eq!(simulation.time(), 0.3, epsilon = 0.5 * timed.time_at(1));
    let run = finished(&timed.case().to_toml(), &["run.time=", &format!("run.steps={}", simulation.steps())]);
    assert_eq!((simulation.steps(), simulation.flow().snapshot()), (run.steps(), run.flow().snapshot()));
}

#[test]
fn a_vortex_that_a_program_sets_decays_at_its_exact_rate() {
    let mut simulation = live(VORTEX, &[]);
    let speed = |[x, y, _]: [f64; 3]| -(TAU * x).cos() * (TAU * y).sin();
    let vortex = |point: &mut Point| {
        let [x, y, _] = point.position;
        point.velocity = [speed([x, y, 0.0]), -speed([y, x, 0.0]), 0.0];
        point.pressure = -0.25 * ((2.0 * TAU * x).cos() + (2.0 * TAU * y).cos());
    };
    simulation.change(vortex).unwrap();
    let steps = simulation.steps_for(1.0);
    simulation.advance(steps).unwrap();
    let (point, decay) = (simulation.flow().row(8)[0], (-2.0 * TAU * TAU * 0.01 * simulation.time()).exp());
    assert_relative_eq!(point.velocity[0], decay * speed(point.position), max_relative = 0.01);
}

#[test]
fn fields_read_as_they_were_set_and_a_refusal_changes_nothing() {
    let mut simulation = live(CHANNEL, &["fluid.force=[0.5, -3]", "boundary.right.pressure=1e3"]);
    simulation.advance(20).unwrap();
    let before = simulation.flow().snapshot();
    simulation.change(|_| {}).unwrap();
    for wrong in [f64::NAN, 1e3] {
        let late = |point: &mut Point| point.velocity[0] = if point.position[1] > 0.9 { wrong } else { 0.0 };
        assert!(simulation.change(late).is_err());
    }
    assert_eq!(simulation.flow().snapshot(), before);
    simulation.change(|point| (point.velocity[1], point.pressure) = (0.25, 1001.0)).unwrap();
    let point = simulation.flow().row(3)[5];
    assert_abs_diff_eq!(&[point.velocity[1], point.pressure][..], &[0.25, 1001.0][..], epsilon = 1e-10);
    assert_abs_diff_eq!(point.velocity[0], before.velocity[0][3 * 160 + 5], epsilon = 1e-12);
}

#[test]
fn a_warm_start_ends_in_the_cold_flow_from_any_grid_speed_or_level() {
    let post = "obstacle=[{shape='circle', centre=[1, 0.45], radius=0.2}]";
    let pairs: [(&str, &[&str], &[&str]); 3] = [
        (CAVITY, &["domain.cells=[20, 31]"], &["run.solver=anderson"]),
        (CAVITY, &["boundary.top.velocity=[1e-3, 0]"], &["fluid.reynolds=110"]),
        (
            CHANNEL,
            &["domain.cells=[60, 15]", "boundary.right.pressure=1e5"],
            &["domain.cells=[80, 20]", post],
        ),
    ];
    for (text, earlier, later) in pairs {
        let (guess, cold) = (finished(text, earlier).flow().snapshot(), finished(text, later));
        let mut warm =
            Run::starting_from(prepared(text, later).unwrap(), &Compute::default(), Some(guess.into()))
                .unwrap();
        assert_eq!((warm.finish(), warm.notes()), (Status::Converged, cold.notes()));
        assert!(distance(&warm, &cold) < 1e-5, "{later:?}");
        assert_abs_diff_eq!(warm.flow().row(9)[9].pressure, cold.flow().row(9)[9].pressure, epsilon = 1e-4);
    }
}

#[test]
fn a_guess_that_wrecks_a_run_is_dropped() {
    let settings = ["domain.cells=[24, 24]", "scheme={mach=0.05, gamma=0.3}"];
    let cold = finished(CAVITY, &settings);
    let mut guess = cold.flow().snapshot();
    guess.velocity[0].iter_mut().chain(&mut guess.pressure).for_each(|value| *value *= 1e4);
    let mut warm =
        Run::starting_from(prepared(CAVITY, &settings).unwrap(), &Compute::default(), Some(guess.into()))
            .unwrap();
    assert_eq!(warm.finish(), Status::Converged);
    assert!(warm.notes()[0].starts_with("the earlier flow led to no steady state"), "{:?}", warm.notes());
    assert_eq!(distance(&warm, &cold), 0.0);
}

#[test]
fn a_run_goes_through_its_solvers_in_order_and_says_so() {
    let hopeless = ["domain.cells=[24, 24]", "fluid.reynolds=1e7", "scheme={mach=0.2, gamma=0.1}"];
    let mut run = started(CAVITY, &hopeless);
    assert_eq!(run.finish(), Status::Diverged);
    let next = Vec::from_iter(run.notes().iter().map(|note| note.split_once("going on with ").unwrap().1));
    let expected = ["more cautious multigrid", "marching from the best state so far"];
    assert_eq!(next, expected);

    let mut run = started(CAVITY, &[&hopeless[..], &["run.solver=anderson"]].concat());
    assert_eq!((run.finish(), run.notes().len()), (Status::Diverged, 0));
    assert!(
        started(VORTEX, &[]).notes()[0].starts_with("Anderson mixing instead of multigrid: without a wall")
    );
}
