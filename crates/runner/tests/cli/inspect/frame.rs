//! Tables that a test makes up, or loads, alters and saves again as other programs do.

use std::fs::File;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array, RecordBatch, StringArray, UInt32Array};
use arrow_select::take::take;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};

use crate::support::Sandbox;

#[derive(Clone, Default)]
pub struct Frame(Vec<(String, ArrayRef)>);

impl Frame {
    pub fn load(sandbox: &Sandbox, name: &str) -> Self {
        let file = File::open(sandbox.path(name)).unwrap();
        let reader = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
        let batch = reader.with_batch_size(1 << 20).build().unwrap().next().unwrap().unwrap();
        let names = batch.schema_ref().fields().iter().map(|field| field.name().clone());
        Self(names.zip(batch.columns().iter().cloned()).collect())
    }

    /// Saves the table without metadata, in row groups so small that every test crosses some.
    pub fn save(&self, sandbox: &Sandbox, name: &str) {
        self.save_with(sandbox, name, WriterProperties::builder());
    }

    pub fn save_with(&self, sandbox: &Sandbox, name: &str, properties: WriterPropertiesBuilder) {
        let columns = self.0.iter().map(|(name, array)| (name, array.clone(), true));
        let batch = RecordBatch::try_from_iter_with_nullable(columns).unwrap();
        let file = File::create(sandbox.path(name)).unwrap();
        let properties = properties.set_max_row_group_row_count(Some(5)).build();
        let mut writer = ArrowWriter::try_new(file, batch.schema(), Some(properties)).unwrap();
        writer.write(&batch).unwrap();
        writer.close().unwrap();
    }

    /// Replaces a column, or adds it.
    pub fn with(mut self, name: &str, array: impl Array + 'static) -> Self {
        match self.0.iter_mut().find(|(other, _)| other == name) {
            Some((_, old)) => *old = Arc::new(array),
            None => self.0.push((name.to_owned(), Arc::new(array))),
        }
        self
    }

    pub fn with_reals(self, name: &str, values: &[f64]) -> Self {
        self.with(name, Float64Array::from(values.to_vec()))
    }

    pub fn with_texts(self, name: &str, values: &[&str]) -> Self {
        self.with(name, StringArray::from(values.to_vec()))
    }

    pub fn keep(mut self, is_kept: impl Fn(&str) -> bool) -> Self {
        self.0.retain(|(name, _)| is_kept(name));
        self
    }

    /// These rows, in this order.
    pub fn rows(self, rows: impl IntoIterator<Item = u32>) -> Self {
        let rows = UInt32Array::from_iter_values(rows);
        Self(self.0.into_iter().map(|(name, a)| (name, take(&a, &rows, None).unwrap())).collect())
    }

    fn column(&self, name: &str) -> &ArrayRef {
        &self.0.iter().find(|(other, _)| other == name).unwrap().1
    }

    pub fn reals(&self, name: &str) -> Vec<Option<f64>> {
        self.column(name).as_primitive::<Float64Type>().iter().collect()
    }

    pub fn texts(&self, name: &str) -> Vec<Option<&str>> {
        self.column(name).as_string::<i32>().iter().collect()
    }

    pub fn change(self, name: &str, row: usize, change: impl Fn(f64) -> f64) -> Self {
        let mut values = self.reals(name);
        values[row] = values[row].map(change);
        self.with(name, Float64Array::from(values))
    }

    pub fn set_text(self, name: &str, row: usize, text: &str) -> Self {
        let mut values = self.texts(name);
        values[row] = Some(text);
        let values = StringArray::from(values);
        self.with(name, values)
    }
}
