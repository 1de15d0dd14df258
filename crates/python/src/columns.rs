//! Python's lists as Arrow, for a table whose own library cannot export it.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, NullArray, RecordBatch, RecordBatchOptions,
    StringArray,
};
use arrow_schema::{Field, Schema};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::rows::{export, unfit};

/// The stream of these columns of equal length. Each has its name, the name of its values' type,
/// and the values. `pandas` says which of them are an index, as pyarrow would.
#[pyfunction]
pub fn stream_of<'py>(
    py: Python<'py>,
    columns: Vec<(String, String, Bound<PyList>)>,
    pandas: String,
) -> PyResult<Bound<'py, PyCapsule>> {
    let (mut fields, mut arrays) = (Vec::new(), Vec::new());
    for (name, kind, values) in &columns {
        let mut noted = HashMap::new();
        let array: ArrayRef = match &**kind {
            "int" => Arc::new(Int64Array::from(values.extract::<Vec<Option<_>>>()?)),
            "float" => Arc::new(Float64Array::from(values.extract::<Vec<Option<_>>>()?)),
            "bool" => Arc::new(BooleanArray::from(values.extract::<Vec<Option<_>>>()?)),
            "str" => Arc::new(StringArray::from(values.extract::<Vec<Option<String>>>()?)),
            "" => Arc::new(NullArray::new(values.len())),
            other => {
                noted.insert("ARROW:extension:name".to_owned(), other.to_owned());
                Arc::new(NullArray::new(values.len()))
            }
        };
        fields.push(Field::new(name, array.data_type().clone(), true).with_metadata(noted));
        arrays.push(array);
    }
    let schema = Schema::new_with_metadata(fields, [("pandas".to_owned(), pandas)].into());
    let rows = columns.first().map_or(0, |column| column.2.len());
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    let batch = RecordBatch::try_new_with_options(Arc::new(schema), arrays, &options);
    let batch = batch.map_err(unfit)?;
    export(py, batch.schema(), vec![batch])
}
