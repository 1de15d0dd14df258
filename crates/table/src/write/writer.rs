//! Writes Parquet. Any thread can encode a row group; the file only strings them together.

use std::fs::File;
use std::io::{self, BufWriter};
use std::iter::once;
use std::sync::Arc;

use anyhow::{Error, Result};
use arrow_array::{Array, RecordBatch};
use arrow_schema::{Schema, SchemaRef};
use arrow_select::concat::concat;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::{Compression, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use rayon::prelude::*;
use sensweep_grid::Tables;
use sensweep_model::{Column, Quantity};

use super::row_group::{Latest, RowGroup};
use crate::format::{CREATOR, Layout, Metadata, PREFIX, checksum, pair};

/// How a table's rows are encoded.
pub struct Format {
    schema: SchemaRef,
    /// The footer's keys and values.
    pairs: Vec<KeyValue>,
    properties: WriterProperties,
    /// For each field.
    latest: Vec<Latest>,
}

impl Format {
    /// For a finished table: small, and with statistics that let readers skip row groups.
    pub fn result(metadata: &Metadata, layout: &Layout) -> Result<Self> {
        // pyarrow shows only the Arrow schema's metadata as such, and other readers the footer's.
        let pairs = metadata.pairs(layout);
        let described = pairs.iter().cloned().filter_map(|pair| Some((pair.key, pair.value?)));
        let schema = layout.schema().as_ref().clone().with_metadata(described.collect());
        Ok(Self::new(Arc::new(schema), pairs))
    }

    /// For a checkpoint. Its row groups are those of a finished table, and its footer is shorter.
    pub fn checkpoint(metadata: &Metadata, layout: &Layout) -> Result<Self> {
        Ok(Self::new(layout.schema().clone(), metadata.pairs(layout)))
    }

    /// For rows of any shape. The footer takes our keys among the schema's metadata.
    pub fn any(schema: &Schema) -> Result<Self> {
        let ours = schema.metadata().iter().filter(|(key, _)| key.starts_with(PREFIX));
        let mut pairs: Vec<_> =
            ours.map(|(key, v)| KeyValue::new(key.clone(), v.clone())).collect();
        pairs.sort_by(|a, b| a.key.cmp(&b.key));
        Ok(Self::new(Arc::new(Schema::new(schema.fields().clone())), pairs))
    }

    fn new(schema: SchemaRef, pairs: Vec<KeyValue>) -> Self {
        let latest = schema.fields().iter().map(|_| Latest::default()).collect();
        Self { schema, pairs, properties: properties().build(), latest }
    }

    /// The columns, with the metadata that Arrow readers show.
    pub fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    /// Encodes batches as one row group, on this thread.
    pub fn encode(&self, batches: &[RecordBatch]) -> Result<RowGroup> {
        let fields = (0..self.latest.len()).map(|field| self.encode_field(field, batches));
        fields.collect::<Result<_>>().map(RowGroup::side_by_side)
    }

    /// Encodes a batch of a [`Layout`] as one row group, with the help of idle threads.
    pub fn encode_in_parallel(&self, batch: &RecordBatch) -> Result<RowGroup> {
        let encode = |field| self.encode_field(field, std::slice::from_ref(batch));
        let fields = (0..self.latest.len()).into_par_iter().map(encode);
        fields.collect::<Result<_>>().map(RowGroup::side_by_side)
    }

    /// The bytes do not depend on how the rows are divided into batches.
    fn encode_field(&self, field: usize, batches: &[RecordBatch]) -> Result<RowGroup> {
        let arrays: Vec<&dyn Array> = batches.iter().map(|it| it.column(field).as_ref()).collect();
        let described = &self.schema.fields()[field];
        let encode = |array| RowGroup::of_field(described, once(array), &self.properties);
        match concat(&arrays) {
            Ok(all) => self.latest[field].get_or_encode(all, encode),
            // There are none, or a caller's batches hold their texts in different ways.
            Err(_) => {
                let arrays = batches.iter().map(|it| it.column(field).clone());
                RowGroup::of_field(described, arrays, &self.properties)
            }
        }
    }

    /// Starts a table in an empty file, which must be open for reading too.
    pub fn start(&self, file: File) -> Result<TableWriter> {
        let options = ArrowWriterOptions::new()
            .with_properties(properties().set_key_value_metadata(Some(self.pairs.clone())).build())
            .with_skip_arrow_metadata(self.schema.metadata().is_empty());
        // Parquet's own buffer would make a system call for every 8 kB.
        let file = BufWriter::with_capacity(1 << 18, file);
        let writer = ArrowWriter::try_new_with_options(file, self.schema.clone(), options);
        Ok(TableWriter(writer.and_then(ArrowWriter::into_serialized_writer).map_err(plain)?.0))
    }

    /// Writes a whole table into such a file, with a row group for each batch that has rows.
    pub fn write(&self, file: File, batches: &[RecordBatch], tables: &Tables) -> Result<File> {
        let mut writer = self.start(file)?;
        for batch in batches.chunks(1) {
            writer.append(self.encode(batch)?)?;
        }
        writer.attach(tables)?;
        writer.finish(&[])
    }
}

fn properties() -> WriterPropertiesBuilder {
    let mut properties = WriterProperties::builder()
        .set_created_by(format!("{CREATOR} {}", env!("CARGO_PKG_VERSION")))
        .set_max_row_group_row_count(None)
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true);
    for &column in Column::all() {
        let repeats = match column {
            Column::JobId => false,
            Column::Parameter(_) => true,
            _ => matches!(column.quantity(), Quantity::Name | Quantity::Count),
        };
        properties = properties.set_column_dictionary_enabled(column.name().into(), repeats);
    }
    properties
}

/// A Parquet file that is being written.
pub struct TableWriter(SerializedFileWriter<BufWriter<File>>);

impl TableWriter {
    /// Adds a row group of the same format.
    pub fn append(&mut self, rows: RowGroup) -> Result<()> {
        rows.append_to(&mut self.0).map_err(plain)
    }

    /// Stores a sweep's job table and its bands' files, so that the result stands alone.
    ///
    /// They lie after the last row group, where other readers never look. In the footer, which
    /// every reader loads, a million jobs would pass pyarrow's limit.
    pub fn attach(&mut self, tables: &Tables) -> Result<()> {
        if !tables.is_empty() {
            let (start, bytes) = (self.0.bytes_written(), tables.to_bytes());
            self.0.write_all(&bytes)?;
            let place = format!("{start}+{}", bytes.len());
            self.0.append_key_value_metadata(pair("tables_at", place));
        }
        Ok(())
    }

    /// The file so far.
    pub fn file(&self) -> &File {
        self.0.inner().get_ref()
    }

    /// Ends the file with its footer, which takes these keys and values too, and its checksum.
    pub fn finish(mut self, pairs: &[(&str, &str)]) -> Result<File> {
        for (key, value) in pairs.iter().chain(&[("checksum", checksum::PLACEHOLDER)]) {
            self.0.append_key_value_metadata(pair(key, value));
        }
        self.0.finish().map_err(plain)?;
        let file = self.file().try_clone()?;
        checksum::fill_in(&file)?;
        Ok(file)
    }
}

/// A full disk in the system's own words, without Parquet's wrapping.
fn plain(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => match cause.downcast::<io::Error>() {
            Ok(cause) => (*cause).into(),
            Err(cause) => Error::from_boxed(cause),
        },
        other => other.into(),
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::cast::AsArray;
    use arrow_array::{ArrayRef, LargeStringArray, StringArray};
    use parquet::arrow::arrow_reader::ParquetRecordBatchReader;

    use super::*;

    #[test]
    fn batches_may_hold_their_texts_in_other_ways_than_the_schema() {
        let batch = |array: ArrayRef| RecordBatch::try_from_iter([("label", array)]).unwrap();
        let both = [
            batch(Arc::new(StringArray::from(vec!["a"]))),
            batch(Arc::new(LargeStringArray::from(vec!["b"]))),
        ];
        let format = Format::any(&both[0].schema()).unwrap();
        let mut writer = format.start(tempfile::tempfile().unwrap()).unwrap();
        for batches in [&both[..], &both[1..], &[]] {
            writer.append(format.encode(batches).unwrap()).unwrap();
        }
        let mut reader = ParquetRecordBatchReader::try_new(writer.finish(&[]).unwrap(), 9).unwrap();
        let rows = reader.next().unwrap().unwrap();
        assert_eq!(rows["label"].as_string(), &StringArray::from(vec!["a", "b", "b"]));
    }
}
