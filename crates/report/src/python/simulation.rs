//! A simulation that Python steps, reads and changes.

use std::sync::Mutex;

use numpy::PyReadonlyArray1;
use prc_lbm_verify::Case;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arguments::Arguments;
use super::call::{Call, in_own_pool, locked};
use super::values::{from_snapshot, raised, snapshot};
use crate::arguments::Command;
use crate::world::World;

/// Signals are looked for after about so many updates of nodes.
const UPDATES_PER_TURN: u64 = 4_000_000;

/// Its lock is only ever taken without the interpreter's, so that two threads cannot wait for each other.
#[pyclass(frozen, module = "prc_lbm._native")]
pub struct Simulation(Mutex<prc_lbm_verify::Simulation>);

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python, arguments: Arguments) -> PyResult<Self> {
        let (case, options) = (arguments.document("case")?, arguments.options()?);
        let compute = World::ALONE.compute(options.kernel.unwrap_or_default(), options.threads);
        prc_lbm_verify::machine::measure_memory_anew();
        let work = || prc_lbm_verify::Simulation::new(Case::read(&case, &options.set)?, &compute);
        Ok(Self(py.detach(|| in_own_pool(work))?.map_err(raised)?.into()))
    }

    fn warnings(&self, py: Python) -> Vec<String> {
        py.detach(|| {
            let simulation = locked(&self.0);
            simulation.flow().setup().time_warning().into_iter().collect()
        })
    }

    /// The cells along each axis, the steps so far, and the time.
    fn state(&self, py: Python) -> (Vec<usize>, u64, f64) {
        py.detach(|| {
            let simulation = locked(&self.0);
            let case = simulation.flow().setup().case();
            (case.cells[..case.dimensions()].into(), simulation.steps(), simulation.time())
        })
    }

    fn take_over(&self, py: Python, flow: &Bound<PyAny>) -> PyResult<()> {
        let flow = snapshot(flow)?;
        py.detach(|| locked(&self.0).take_over(&flow)).map_err(raised)
    }

    fn steps_for(&self, py: Python, time: f64) -> u64 {
        py.detach(|| locked(&self.0).steps_for(time))
    }

    fn advance(&self, py: Python, mut steps: u64) -> PyResult<()> {
        let turn =
            (UPDATES_PER_TURN / self.state(py).0.iter().product::<usize>() as u64).max(1).next_power_of_two();
        while steps > 0 {
            py.detach(|| locked(&self.0).advance(turn.min(steps))).map_err(raised)?;
            steps = steps.saturating_sub(turn);
            py.check_signals()?;
        }
        Ok(())
    }

    fn flow<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        from_snapshot(py, py.detach(|| locked(&self.0).flow().snapshot()))
    }

    /// Takes flat arrays for the three components and the pressure, where there are any.
    fn set_fields(&self, py: Python, arrays: [Option<PyReadonlyArray1<f64>>; 4]) -> PyResult<()> {
        let mut arrays =
            arrays.map(|array| array.map_or(Vec::new(), |array| array.as_array().to_vec()).into_iter());
        let change = |point: &mut prc_lbm_verify::Point| {
            let fields = point.velocity.iter_mut().chain([&mut point.pressure]);
            fields.zip(&mut arrays).for_each(|(field, array)| *field = array.next().unwrap_or(*field));
        };
        py.detach(|| locked(&self.0).change(change)).map_err(raised)
    }

    /// Starts the run to the steady state, from the arguments' `start` if they have one.
    fn solve(&self, py: Python, arguments: Arguments, wants: Vec<String>) -> PyResult<Call> {
        let (case, present) = py.detach(|| locked(&self.0).steady_start());
        let (start, options) = (arguments.start()?.or(present).map(Into::into), arguments.options()?);
        Call::start(
            Command::Run { case: case.document().map_err(raised)?, resume: false, start, options },
            &wants,
        )
    }
}
