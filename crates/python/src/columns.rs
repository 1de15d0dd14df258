//! Python's lists and NumPy's arrays as Arrow, for a table whose own library cannot export it.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Float32Array, Float64Array, Int8Array, Int64Array, NullArray,
    RecordBatch, RecordBatchOptions, StringArray, UInt8Array,
};
use arrow_schema::{Field, Schema};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::rows::{export, unfit};

/// The stream of these columns of equal length. Each has its name, the name of its values' type,
/// and the values: a list, or the little-endian bytes of a NumPy type. `pandas` says which of them are an index, as pyarrow would.
#[pyfunction]
pub fn stream_of<'py>(
    py: Python<'py>,
    columns: Vec<(String, String, Bound<PyAny>)>,
    pandas: String,
) -> PyResult<Bound<'py, PyCapsule>> {
    let (mut fields, mut arrays) = (Vec::new(), Vec::new());
    for (name, kind, values) in &columns {
        let mut noted = HashMap::new();
        let bytes = || values.extract::<&[u8]>();
        let array: ArrayRef = match &**kind {
            "u1" => Arc::new(UInt8Array::from(bytes()?.to_vec())),
            "i1" => Arc::new(Int8Array::from(unpacked(bytes()?, i8::from_le_bytes))),
            "f4" => Arc::new(Float32Array::from(unpacked(bytes()?, f32::from_le_bytes))),
            "f8" => Arc::new(Float64Array::from(unpacked(bytes()?, f64::from_le_bytes))),
            "int" => Arc::new(Int64Array::from(values.extract::<Vec<Option<_>>>()?)),
            "float" => Arc::new(Float64Array::from(values.extract::<Vec<Option<_>>>()?)),
            "bool" => Arc::new(BooleanArray::from(values.extract::<Vec<Option<_>>>()?)),
            "str" => Arc::new(StringArray::from(values.extract::<Vec<Option<String>>>()?)),
            "" => Arc::new(NullArray::new(values.len()?)),
            other => {
                noted.insert("ARROW:extension:name".to_owned(), other.to_owned());
                Arc::new(NullArray::new(values.len()?))
            }
        };
        fields.push(Field::new(name, array.data_type().clone(), true).with_metadata(noted));
        arrays.push(array);
    }
    let schema = Schema::new_with_metadata(fields, [("pandas".to_owned(), pandas)].into());
    let rows = arrays.first().map_or(0, |array| array.len());
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    let batch = RecordBatch::try_new_with_options(Arc::new(schema), arrays, &options);
    let batch = batch.map_err(unfit)?;
    export(py, batch.schema(), vec![batch])
}

fn unpacked<T, const N: usize>(bytes: &[u8], read: fn([u8; N]) -> T) -> Vec<T> {
    bytes.as_chunks().0.iter().copied().map(read).collect()
}
