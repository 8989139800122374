//! What counts as stable, and what a run that is tells of a longer one.

use prc_lbm_kernel::Simulation;

use crate::error::{Error, Result};
use crate::random::Random;
use crate::solve::case::{Duration, Resolved};
use crate::solve::compute::Compute;
use crate::solve::flow::Flow;
use crate::solve::run::{Run, Status};
use crate::solve::setup::Setup;

const STEPS_PER_LOOK: u64 = 256;
/// Four times the most that a criterion in steps may ask for.
const MOST_STEPS: u64 = 4_000_000_000;
/// A twin's populations differ by this share of their weights times Ma, which is far above round-off and still linear.
const TWIN_DISTANCE: f64 = 1e-8;
/// Its distance is set back to that so many times in a run.
const RENEWALS: u64 = 16;
/// The run against which an error is taken has so many times the cells along each axis.
const FINER: usize = 2;

/// How long a run must last.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Length {
    /// In the reference length over the reference velocity.
    Time(f64),
    /// In steps, as the paper has it. A lower Ma or a larger γ then gets less time.
    Steps(u64),
}

/// What counts as stable.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Criterion {
    /// How long a run stays finite.
    pub length: Length,
    /// The speed that it stays below, over the reference one.
    pub speed: f64,
    /// The Reynolds numbers to search between.
    pub range: [Option<f64>; 2],
    /// Whether a limit is checked with runs four times as long, or else with runs half as long. By default it is the first if a
    /// disturbance still grows at the limit.
    pub longer: Option<bool>,
}

impl Default for Criterion {
    fn default() -> Self {
        Self { length: Length::Time(20.0), speed: 3.0, range: [None; 2], longer: None }
    }
}

impl Length {
    pub(super) fn times(self, factor: f64) -> Self {
        match self {
            Self::Time(time) => Self::Time(factor * time),
            Self::Steps(steps) => Self::Steps((factor * steps as f64).ceil() as u64),
        }
    }

    pub(crate) fn steps(self, case: &Resolved) -> u64 {
        match self {
            Self::Time(time) => (time * case.length / case.velocity / case.clock().step).ceil() as u64,
            Self::Steps(steps) => steps,
        }
    }
}

impl std::fmt::Display for Criterion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "A run is stable if it stays finite and below {} times the reference velocity for ",
            self.speed
        )?;
        match self.length {
            Length::Time(time) => write!(f, "a time of {time} L/U."),
            Length::Steps(steps) => write!(f, "{steps} steps."),
        }
    }
}

/// Puts a twin at a distance from a run, in the direction that it has or else in one that is drawn. Returns the distance that it had.
pub(crate) fn renew_twin(
    twin: &mut Simulation,
    run: &Simulation,
    mach: f64,
    mut draw: Option<Random>,
) -> Result<f64> {
    let (rows, weights) =
        (0..run.domain().rows(), &run.scheme().weights()[..run.domain().lattice().directions().len()]);
    let difference = |row: usize| {
        let pairs = twin.populations(row).into_iter().zip(run.populations(row)).zip(weights.iter().cycle());
        Vec::from_iter(pairs.map(|((own, other), weight)| {
            draw.as_mut().map_or(own - other, |random| weight * random.between(-1.0, 1.0))
        }))
    };
    let differences = Vec::from_iter(rows.clone().map(difference));
    let squares = differences
        .iter()
        .flatten()
        .zip(weights.iter().cycle())
        .map(|(change, weight)| change * change / weight);
    let distance = (squares.sum::<f64>() / run.domain().nodes() as f64).sqrt() / (TWIN_DISTANCE * mach);
    for (row, changes) in rows.zip(differences) {
        let values = run.populations(row).into_iter().zip(changes).map(|(f, change)| f + change / distance);
        twin.set_populations(row, &Vec::from_iter(values))?;
    }
    Ok(distance)
}

impl Criterion {
    /// A case in time gets this length, so that its drives go on changing.
    fn planned(&self, mut case: Resolved) -> Result<Setup> {
        let steps = self.length.steps(&case);
        if steps > MOST_STEPS {
            return Err(Error::new(format!("each run would take {steps:.1e} steps; give it less time")));
        } else if case.duration != Duration::Steady {
            case.duration = Duration::Steps(steps);
        }
        Setup::planned(case, 1)
    }

    pub(crate) fn holds(&self, case: Resolved, compute: &Compute) -> Result<bool> {
        self.holds_from(case, None, compute)
    }

    pub(super) fn holds_from(&self, case: Resolved, noise: Option<u64>, compute: &Compute) -> Result<bool> {
        let setup = self.planned(case)?;
        self.survives(&setup, &mut compute.start_disturbed(&setup, noise)?, compute)
    }

    fn survives(&self, setup: &Setup, simulation: &mut Simulation, compute: &Compute) -> Result<bool> {
        let until = self.length.steps(setup.case());
        while simulation.steps() < until {
            compute.go_on()?;
            let diverged = simulation.advance(STEPS_PER_LOOK.min(until - simulation.steps())).is_err();
            if diverged || Flow::new(setup, simulation).extremes()[1] >= self.speed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The rate in U/L at which a small disturbance grows in the last quarter of a stable run. A twin of the run carries it.
    pub(crate) fn growth_rate(&self, case: Resolved, compute: &Compute) -> Result<Option<f64>> {
        let setup = self.planned(case)?;
        let (case, mut run, mut twin) = (setup.case(), compute.start(&setup)?, compute.start(&setup)?);
        let (stretch, mut growth) = ((self.length.steps(case) / RENEWALS).max(1), 0.0);
        renew_twin(&mut twin, &run, case.mach, Some(Random::new(0)))?;
        for count in 1..=RENEWALS {
            compute.go_on()?;
            if run.advance(stretch).is_err() || twin.advance(stretch).is_err() {
                return Ok(None);
            }
            let factor = renew_twin(&mut twin, &run, case.mach, None)?;
            growth += if 4 * count > 3 * RENEWALS { factor.ln() } else { 0.0 };
        }
        Ok(Some(growth / ((RENEWALS / 4 * stretch) as f64 * case.clock().step * case.velocity / case.length)))
    }

    /// The L2 distance of the velocity at the end of a run from that on a finer grid, whose scheme is chosen for accuracy.
    pub(crate) fn error(&self, case: Resolved, compute: &Compute) -> Result<Option<f64>> {
        let setup = self.planned(case)?;
        let (case, mut run) = (setup.case(), compute.start(&setup)?);
        if !self.survives(&setup, &mut run, compute)? {
            return Ok(None);
        }
        let mut fine = case.with_scheme(1.0, case.mach).with_open_scheme();
        case.axes().for_each(|a| fine.cells[a] *= FINER);
        (fine.duration, fine.open.collision) = (Duration::Time(run.steps() as f64 * case.clock().step), true);
        fine.initial.disturbance = case.initial.disturbance.or(Some(0.0));
        let Ok(mut fine) = Setup::planned(fine, 1).and_then(|fine| Run::new(fine, compute)) else {
            return Ok(None);
        };
        let status = fine.finish_with(&mut [&mut |_: &mut Run| compute.go_on()])?;
        Ok((status == Status::Completed)
            .then(|| Flow::new(&setup, &run).distance_from(&fine.flow().snapshot())))
    }
}
