//! Rows between Rust and Python: as Arrow streams, which copy nothing, and as Python's own values.

use std::ffi::CStr;
use std::io::Cursor;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{ArrowArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader, new_empty_array};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, DataType, SchemaRef};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyCapsule, PyDict, PyList, PyString};
use sensweep::study;
use sensweep_grid::{CellTable, Tables};
use sensweep_model::{Cell, Column};
use sensweep_table::{Cells, Table, frame_parts};

use crate::call::{Failure, guarded};
use crate::inputs;

/// The name that Arrow's PyCapsule interface gives a stream.
const STREAM: &CStr = c"arrow_array_stream";

/// A finished table.
#[pyclass(frozen, module = "sensweep._engine")]
pub struct Rows {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
    /// The sweep's job table, bands and captures, without which its jobs cannot be solved again.
    tables: Tables,
}

impl Rows {
    pub fn new(schema: SchemaRef, batches: Vec<RecordBatch>, tables: Tables) -> Self {
        Self { schema, batches, tables }
    }

    /// These columns of some batches, of which there is at least one.
    pub fn of(batches: Vec<RecordBatch>, names: &[String], tables: Tables) -> anyhow::Result<Self> {
        let places = names.iter().map(|name| batches[0].schema_ref().index_of(name));
        let places = places.collect::<Result<Vec<_>, _>>()?;
        let batches = batches.iter().map(|batch| batch.project(&places));
        let batches = batches.collect::<Result<Vec<_>, _>>()?;
        Ok(Self::new(batches[0].schema(), batches, tables))
    }

    fn row(&self, position: usize) -> Option<RecordBatch> {
        let mut rest = position;
        let holds = |batch: &&RecordBatch| {
            rest.checked_sub(batch.num_rows()).inspect(|&left| rest = left).is_none()
        };
        let batch = self.batches.iter().find(holds)?;
        batch.slice(rest, 1).with_schema(self.schema.clone()).ok()
    }

    pub fn to_table(&self, name: &str) -> Result<Table, Failure> {
        Table::from_batches(name, &self.schema, &self.batches, &self.tables)
            .map_err(|error| Failure::Input(format!("{error:#}")))
    }
}

#[pymethods]
impl Rows {
    /// Reads what `__reduce__` wrote.
    #[new]
    fn unpickle(rows: &[u8], tables: &[u8]) -> PyResult<Self> {
        guarded(|| {
            let reader = StreamReader::try_new(Cursor::new(rows), None).map_err(unfit)?;
            let (schema, batches) = (reader.schema(), reader.collect::<Result<_, _>>());
            let tables = Tables::from_bytes(tables).map_err(Failure::from)?;
            Ok(Self { schema, batches: batches.map_err(unfit)?, tables })
        })
    }

    /// Lets a worker of `multiprocessing` return a table.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let bytes = py.detach(|| {
            let mut writer = StreamWriter::try_new(Vec::new(), &self.schema)?;
            self.batches.iter().try_for_each(|batch| writer.write(batch))?;
            writer.into_inner()
        });
        (py.get_type::<Self>(), (bytes.map_err(unfit)?, self.tables.to_bytes()))
            .into_bound_py_any(py)
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    fn names(&self) -> Vec<&str> {
        self.schema.fields().iter().map(|field| field.name().as_str()).collect()
    }

    /// The name of the Python type in each column.
    fn kinds(&self) -> Vec<&str> {
        let kind = |data_type: &DataType| match Cells::of(&new_empty_array(data_type)) {
            _ if *data_type == DataType::Boolean => "bool",
            Cells::Whole(_) => "int",
            Cells::Real(_) => "float",
            Cells::Text(_) => "str",
        };
        self.schema.fields().iter().map(|field| kind(field.data_type())).collect()
    }

    /// What was given for the job of a row, as the keywords of `solve`.
    fn inputs<'py>(&self, py: Python<'py>, position: usize) -> PyResult<Bound<'py, PyDict>> {
        guarded(|| {
            let row = self.row(position).ok_or_else(|| PyIndexError::new_err(position))?;
            let find = || {
                let table = Table::of_row("the table", row, position, &self.tables)?;
                let sweep = table.sweep()?;
                Ok((table.places(&sweep, &[0])?[0], sweep))
            };
            let (index, sweep) = py.detach(|| study::guarded(find)).map_err(Failure::from)?;
            inputs::keywords(py, &sweep, index)
        })
    }

    fn column<'py>(&self, py: Python<'py>, at: usize) -> PyResult<Bound<'py, PyList>> {
        let list = PyList::empty(py);
        for batch in &self.batches {
            let array = batch.columns().get(at).ok_or_else(|| PyIndexError::new_err(at))?;
            match array.data_type() {
                DataType::Int64 => extend(&list, array.as_primitive::<Int64Type>()),
                DataType::Float64 => extend(&list, array.as_primitive::<Float64Type>()),
                DataType::Boolean => extend(&list, array.as_boolean()),
                DataType::Utf8 => extend(&list, array.as_string::<i32>()),
                _ => match Cells::of(array) {
                    Cells::Whole(counts) => extend(&list, &counts),
                    Cells::Real(numbers) => extend(&list, &numbers),
                    Cells::Text(texts) => extend(&list, &texts),
                },
            }?;
        }
        Ok(list)
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        export(py, self.schema.clone(), self.batches.clone())
    }
}

pub fn export(
    py: Python<'_>,
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
) -> PyResult<Bound<'_, PyCapsule>> {
    let reader = RecordBatchIterator::new(batches.into_iter().map(Ok), schema);
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM)
}

fn extend<'py>(
    list: &Bound<'py, PyList>,
    values: impl IntoIterator<Item: IntoPyObject<'py>>,
) -> PyResult<()> {
    values.into_iter().try_for_each(|value| list.append(value))
}

pub fn unfit(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// One row, keyed by column.
pub fn as_dict<'a, 'py>(
    py: Python<'py>,
    cells: impl Iterator<Item = (&'a str, Cell<'a>)>,
) -> PyResult<Bound<'py, PyDict>> {
    // Making and hashing the keys anew would take longer than a small job does.
    static KEYS: PyOnceLock<Vec<Py<PyString>>> = PyOnceLock::new();
    let key = |column: &Column| PyString::intern(py, column.name()).unbind();
    let keys = KEYS.get_or_init(py, || Column::all().iter().map(key).collect());
    let (row, mut built_in) = (PyDict::new(py), Column::all().iter().zip(keys).peekable());
    for (name, cell) in cells {
        let value = match cell {
            Cell::Null => py.None().into_bound(py),
            Cell::Whole(count) => count.into_bound_py_any(py)?,
            Cell::Real(number) => number.into_bound_py_any(py)?,
            Cell::Text(text) => text.into_bound_py_any(py)?,
            Cell::Flag(flag) => flag.into_bound_py_any(py)?,
            other => other.to_string().into_bound_py_any(py)?,
        };
        match built_in.next_if(|(column, _)| column.name() == name) {
            Some((_, key)) => row.set_item(key, value),
            None => row.set_item(name, value),
        }?;
    }
    Ok(row)
}

/// Another library's table, taken from the capsule that its `__arrow_c_stream__` gave.
pub struct Stream(FFI_ArrowArrayStream);

impl FromPyObject<'_, '_> for Stream {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let pointer = object.cast::<PyCapsule>()?.pointer_checked(Some(STREAM))?;
        // SAFETY: a capsule of this name holds a stream. It is left with an empty one to release.
        Ok(Self(unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) }))
    }
}

impl Stream {
    /// Hands its rows to `take`, a part at a time, for as long as that returns true.
    pub fn parts(self, name: &str, take: &mut dyn FnMut(CellTable) -> bool) -> Result<(), String> {
        let unread = |error| format!("cannot read {name}: {error}");
        for batch in ArrowArrayStreamReader::try_new(self.0).map_err(unread)? {
            let goes_on = frame_parts(name, &batch.map_err(unread)?, take);
            if !goes_on.map_err(|error| error.to_string())? {
                break;
            }
        }
        Ok(())
    }

    /// Reads to the end, unless `admit` refuses the number of rows so far. Call it without the
    /// GIL, which the other library's threads may need.
    pub fn read(
        self,
        name: &str,
        admit: impl Fn(u64) -> Result<(), Failure>,
    ) -> Result<(SchemaRef, Vec<RecordBatch>), Failure> {
        let unread = |error| Failure::Input(format!("cannot read {name}: {error}"));
        let reader = ArrowArrayStreamReader::try_new(self.0).map_err(unread)?;
        let (schema, mut batches, mut rows) = (reader.schema(), Vec::new(), 0);
        for batch in reader {
            let batch = batch.map_err(unread)?;
            rows += batch.num_rows() as u64;
            admit(rows)?;
            batches.push(batch);
        }
        Ok((schema, batches))
    }
}
