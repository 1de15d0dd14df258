//! What a sweep gave to one job, as the keywords of `solve`.

use std::sync::Arc;

use arrow_array::builder::BooleanBufferBuilder;
use arrow_array::{ArrayRef, BooleanArray, RecordBatch};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use sensweep_grid::{Sweep, Tables, column_quantity, spelled};
use sensweep_model::{Band, Capture, Mode, ModeField, Protocol, Quantity, Sends, Value};

use crate::rows::{Rows, unfit};

/// The keywords for the job at an index. A capture's `data` is [`Rows`] of truth values.
pub fn keywords<'py>(py: Python<'py>, sweep: &Sweep, index: u64) -> PyResult<Bound<'py, PyDict>> {
    let keywords = PyDict::new(py);
    for (name, given) in sweep.given(index) {
        keywords.set_item(name, value(py, name, given)?)?;
    }
    let Some(row) = sweep.row(index) else { return Ok(keywords) };
    let mut protocols = sweep.protocols().iter().map(|sheet| sheet.protocol());
    if let Some(own) = protocols.find(|own| own.name() == row.job.protocol().name()) {
        keywords.set_item("protocols", named(own.name(), protocol(py, own)?)?)?;
    }
    if let Some(own) = row.job.band() {
        keywords.set_item("bands", named(own.name(), band(py, own)?)?)?;
    }
    Ok(keywords)
}

fn named<'py>(name: &str, keys: Bound<'py, PyDict>) -> PyResult<Bound<'py, PyDict>> {
    let all = PyDict::new(keys.py());
    all.set_item(name, keys)?;
    Ok(all)
}

fn value<'py>(py: Python<'py>, name: &str, value: Value) -> PyResult<Bound<'py, PyAny>> {
    match (spelled(value, name, column_quantity(name).unwrap_or(Quantity::Count)), value) {
        (Some(text), _) => text.into_bound_py_any(py),
        (None, Value::Whole(count)) => count.into_bound_py_any(py),
        (None, _) => value.as_f64().into_bound_py_any(py),
    }
}

fn protocol<'py>(py: Python<'py>, protocol: &Protocol) -> PyResult<Bound<'py, PyDict>> {
    let keys = PyDict::new(py);
    keys.set_item("start", &protocol.start().name)?;
    for own in protocol.modes() {
        keys.set_item(&own.name, mode(py, own)?)?;
    }
    Ok(keys)
}

/// Its keys, less those that have their defaults.
fn mode<'py>(py: Python<'py>, mode: &Mode) -> PyResult<Bound<'py, PyDict>> {
    let keys = PyDict::new(py);
    for &field in ModeField::ALL {
        let is_default = |it: &Value| field == ModeField::Slots && *it == Value::Whole(1);
        if let Some(given) = mode.value(field).filter(|it| !is_default(it)) {
            keys.set_item(field.name(), value(py, field.name(), given)?)?;
        }
    }
    let words = [
        ("test", mode.test.map(|test| test.name())),
        ("sends", (mode.sends != Sends::Never).then(|| mode.sends.name())),
        ("clear", mode.clear.as_deref()),
        ("alarm", mode.alarm.as_deref()),
        ("next", mode.next.as_deref()),
    ];
    for (key, word) in words.into_iter().filter(|(_, word)| word.is_some()) {
        keys.set_item(key, word)?;
    }
    Ok(keys)
}

fn band<'py>(py: Python<'py>, band: &Band) -> PyResult<Bound<'py, PyDict>> {
    let keys = PyDict::new(py);
    for &parameter in Band::PARAMETERS {
        let Some(values) = band.values(parameter) else { continue };
        let values = values.iter().map(|&it| value(py, parameter.name(), Value::Real(it)));
        keys.set_item(parameter.name(), values.collect::<PyResult<Vec<_>>>()?)?;
    }
    if let Some(recorded) = band.capture() {
        let capture = named_states(recorded).map_err(unfit)?;
        let keys_of_capture = PyDict::new(py);
        keys_of_capture
            .set_item("data", Rows::new(capture.schema(), vec![capture], Tables::new()))?;
        keys_of_capture.set_item("step", recorded.step())?;
        keys_of_capture.set_item("columns", Vec::from_iter(1..=recorded.names().len()))?;
        keys.set_item("capture", keys_of_capture)?;
    }
    Ok(keys)
}

/// A column for each channel, which is true where that is busy.
fn named_states(capture: &Capture) -> Result<RecordBatch, arrow_schema::ArrowError> {
    RecordBatch::try_from_iter(capture.names().enumerate().map(|(channel, name)| {
        let bytes = Vec::from_iter(capture.states(channel).iter().flat_map(|it| it.to_le_bytes()));
        let mut states = BooleanBufferBuilder::new(capture.rows());
        states.append_packed_range(0..capture.rows(), &bytes);
        (name, Arc::new(BooleanArray::new(states.finish(), None)) as ArrayRef)
    }))
}
