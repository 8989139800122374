//! Python's values and ours. The package has made them plain: numbers, text, lists, dicts, and arrays as `.npy` bytes.

use numpy::{PyArray1, PyReadonlyArray1};
use prc_lbm_verify::record::Cell;
use prc_lbm_verify::{Error, ErrorKind, File, Kind, Snapshot, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyArithmeticError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyList, PyString};
use serde_json::Value as Json;

use crate::failure::Failure;

pyo3::create_exception!(
    prc_lbm,
    InputError,
    PyValueError,
    "Input that cannot be used. The message names the cause."
);
pyo3::create_exception!(
    prc_lbm,
    DivergedError,
    PyArithmeticError,
    "The flow diverged. The message says where, and what to change."
);

impl From<Failure> for PyErr {
    fn from(Failure(message): Failure) -> Self {
        InputError::new_err(message)
    }
}

pub fn raised(error: Error) -> PyErr {
    if error.kind() == ErrorKind::Diverged {
        DivergedError::new_err(error.to_string())
    } else {
        Failure::from(error).into()
    }
}

pub fn value(object: &Bound<PyAny>) -> PyResult<Value> {
    Ok(Value::from(if let Ok(table) = object.cast::<PyDict>() {
        Kind::Table(
            table.iter().map(|(key, item)| Ok((key.extract()?, value(&item)?))).collect::<PyResult<_>>()?,
        )
    } else if let Ok(list) = object.cast::<PyList>() {
        Kind::List(list.iter().map(|item| value(&item)).collect::<PyResult<_>>()?)
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        Kind::File(File::array(bytes.as_bytes()))
    } else if object.is_instance_of::<PyString>() {
        Kind::Text(
            object.extract().map_err(|_| InputError::new_err(format!("{object:?} is not valid Unicode")))?,
        )
    } else if object.is_instance_of::<PyBool>() {
        Kind::Flag(object.extract()?)
    } else {
        Kind::Number(object.extract()?)
    }))
}

pub fn from_json<'py>(py: Python<'py>, json: &Json) -> PyResult<Bound<'py, PyAny>> {
    match json {
        Json::Null => py.None().into_bound_py_any(py),
        Json::Bool(flag) => flag.into_bound_py_any(py),
        Json::Number(number) if number.is_f64() => number.as_f64().into_bound_py_any(py),
        Json::Number(number) => number.as_i128().into_bound_py_any(py),
        Json::String(text) => text.into_bound_py_any(py),
        Json::Array(items) => {
            items.iter().map(|item| from_json(py, item)).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Json::Object(entries) => {
            let table = PyDict::new(py);
            entries.iter().try_for_each(|(key, item)| table.set_item(key, from_json(py, item)?))?;
            Ok(table.into_any())
        }
    }
}

/// Each column of a table under its title: an array of numbers with NaN in its gaps, or a list of words.
pub fn columns<'py>(py: Python<'py>, header: &[String], rows: &[Vec<Cell>]) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    for (k, title) in header.iter().enumerate() {
        let numbers = rows.iter().map(|row| row[k].number().or((row[k] == "".into()).then_some(f64::NAN)));
        match numbers.collect() {
            Some(numbers) => columns.set_item(title, PyArray1::from_vec(py, numbers))?,
            None => columns.set_item(title, Vec::from_iter(rows.iter().map(|row| row[k].to_string())))?,
        }
    }
    Ok(columns)
}

/// The fields of a [`Snapshot`] as a dict, with flat arrays.
pub fn from_snapshot(py: Python<'_>, snapshot: Snapshot) -> PyResult<Bound<'_, PyDict>> {
    let (flow, array) = (PyDict::new(py), |values| PyArray1::from_vec(py, values));
    flow.set_item("size", snapshot.size)?;
    flow.set_item("origin", snapshot.origin)?;
    flow.set_item("cells", snapshot.cells)?;
    flow.set_item("velocity", Vec::from_iter(snapshot.velocity.into_iter().map(array)))?;
    flow.set_item("pressure", array(snapshot.pressure))?;
    flow.set_item("density", array(snapshot.density))?;
    flow.set_item("solid", PyArray1::from_vec(py, snapshot.solid))?;
    flow.set_item("reference", (snapshot.reference_velocity, snapshot.reference_pressure))?;
    Ok(flow)
}

/// The reverse.
pub fn snapshot(flow: &Bound<PyAny>) -> PyResult<Snapshot> {
    let array = |array: PyReadonlyArray1<f64>| array.as_array().to_vec();
    let (reference_velocity, reference_pressure) = flow.get_item("reference")?.extract()?;
    Ok(Snapshot {
        size: flow.get_item("size")?.extract()?,
        origin: flow.get_item("origin")?.extract()?,
        cells: flow.get_item("cells")?.extract()?,
        velocity: flow.get_item("velocity")?.extract::<Vec<_>>()?.into_iter().map(array).collect(),
        pressure: array(flow.get_item("pressure")?.extract()?),
        density: Vec::new(),
        solid: flow.get_item("solid")?.extract::<PyReadonlyArray1<bool>>()?.as_array().to_vec(),
        reference_velocity,
        reference_pressure,
    })
}
