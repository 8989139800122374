//! The extension module `prc_lbm._native`, which the package in `python/` wraps.

mod arguments;
mod call;
mod page;
mod simulation;
mod values;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::provenance;
use values::{DivergedError, InputError};

/// Runs a command line as the `prc-lbm` program does, and gives its exit status.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::run(arguments))
}

/// Says which file this module is, and which Python has loaded it.
#[pyfunction]
fn loaded_from(file: PathBuf, python: OsString) {
    provenance::loaded_from(&file, python);
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", provenance::VERSION)?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add_class::<call::Call>()?;
    module.add_class::<page::Page>()?;
    module.add_class::<simulation::Simulation>()?;
    module.add("DivergedError", module.py().get_type::<DivergedError>())?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(loaded_from, module)?)
}
