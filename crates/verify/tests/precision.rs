//! Runs in single precision, and on a sparse lattice.

mod common;

use common::*;
use prc_lbm_verify::{Compute, Run, Status};

const SINGLE: &str = "run.precision=single";

const COUETTE: &str = r#"
domain = { size = [1, 1], cells = [8, 8] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" }, top = { type = "wall", velocity = [1, 0] } }
fluid = { reynolds = 1 }
"#;

/// The largest difference of a velocity component, over the reference velocity.
fn distance(a: &Run, b: &Run) -> f64 {
    let pairs = points(a).into_iter().zip(points(b));
    let largest =
        pairs.flat_map(|(a, b)| [0, 1, 2].map(|k| (a.velocity[k] - b.velocity[k]).abs())).fold(0.0, f64::max);
    largest / a.json()["case"]["reference"]["velocity"].as_f64().unwrap()
}

#[test]
fn single_precision_reaches_its_own_default_tolerance_by_every_solver() {
    let exact = finished(CHANNEL, &["domain.cells=[64, 16]", "run.tolerance=1e-9"]);
    for solver in ["march", "anderson", "multigrid"] {
        let run = finished(CHANNEL, &["domain.cells=[64, 16]", SINGLE, &format!("run.solver={solver}")]);
        assert_eq!((run.summary().precision, run.setup().case().run.tolerance), ("single", 1e-4));
        assert!(distance(&exact, &run) < 3e-4, "{solver}");
    }
}

#[test]
fn a_tolerance_beyond_single_precision_is_named_and_its_floor_is_true() {
    // A uniform force rounds alike at all nodes, so across a fine slit it leaves the largest error.
    for (case, cells) in [("cavity", "domain.cells=[64, 64]"), ("poiseuille", "domain.cells=[8, 256]")] {
        let (exact, mut run) = (
            finished(case, &[cells, "run.tolerance=1e-9"]),
            started(case, &[cells, SINGLE, "run.tolerance=1e-8"]),
        );
        assert_eq!(run.finish(), Status::NotConverged);
        assert!(run.problem().unwrap().contains("beyond single precision"), "{:?}", run.problem());
        let floor = run.history().iter().map(|entry| entry.error_estimate).fold(1.0, f64::min);
        assert!(distance(&exact, &run) < floor && floor < 1e-3, "{case}: {floor:e}");
    }
}

#[test]
fn a_fine_parallel_flow_that_round_off_halts_is_not_called_converged() {
    let settings = ["domain.size=[1, 64]", "domain.cells=[8, 512]", "fluid.reynolds=500"];
    let (exact, mut run) =
        (finished(COUETTE, &settings), started(COUETTE, &[&settings[..], &[SINGLE]].concat()));
    assert_eq!(run.finish(), Status::NotConverged);
    assert!((3e-4..run.error_estimate().unwrap()).contains(&distance(&exact, &run)));
}

#[test]
fn a_sparse_run_resumes_bit_for_bit_in_either_precision_and_goes_on_in_the_other() {
    let cells = "domain.cells=[24, 24, 24]";
    for precision in [SINGLE, "run.precision=double"] {
        let (unbroken, mut first, mut saved) =
            (finished("rock", &[cells, precision]), started("rock", &[cells, precision]), Vec::new());
        assert_eq!(unbroken.summary().storage, "sparse");
        (0..3).for_each(|_| assert_eq!(first.advance(), Status::Running));
        first.save(&mut saved).unwrap();
        let resumed = |precision: &str| {
            let mut run = Run::resume(
                prepared("rock", &[cells, precision]).unwrap(),
                &Compute::default().threads(2),
                &saved[..],
            )
            .unwrap();
            assert_eq!(run.finish(), Status::Converged);
            run
        };
        assert_eq!(distance(&unbroken, &resumed(precision)), 0.0);
        let other = resumed(if precision == SINGLE { "run.precision=double" } else { SINGLE });
        assert!(distance(&unbroken, &other) < 1e-3);
    }
}
