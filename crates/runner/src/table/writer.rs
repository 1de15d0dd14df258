//! Writes Parquet. Any thread can encode a row group; the file only strings them together.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Error, Result};
use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, ArrowWriterOptions,
    compute_leaves,
};
use parquet::basic::{Compression, ZstdLevel};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use rayon::prelude::*;

use super::{Metadata, Role, Stored, checksum};

/// How the footer's `created_by` starts in a file that we wrote.
pub const CREATOR: &str = "sensweep version";

/// How one sweep's rows are encoded.
pub struct Format {
    schema: SchemaRef,
    properties: WriterProperties,
    encoders: ArrowRowGroupWriterFactory,
}

/// An encoded row group.
pub struct RowGroup(Vec<ArrowColumnChunk>);

impl Format {
    /// For a finished table: small, and with statistics that let readers skip row groups.
    pub fn result(metadata: &Metadata) -> Result<Self> {
        // pyarrow shows only the Arrow schema's metadata as such, and other readers the footer's.
        let pairs = metadata.pairs().into_iter().filter_map(|pair| Some((pair.key, pair.value?)));
        let schema = metadata.layout().schema().as_ref().clone().with_metadata(pairs.collect());
        let properties = common_properties(metadata)
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_statistics_enabled(EnabledStatistics::Chunk);
        Self::new(Arc::new(schema), properties.build())
    }

    /// For a checkpoint, which is read once: quick.
    pub fn checkpoint(metadata: &Metadata) -> Result<Self> {
        let properties = common_properties(metadata)
            .set_compression(Compression::UNCOMPRESSED)
            .set_statistics_enabled(EnabledStatistics::None);
        Self::new(metadata.layout().schema().clone(), properties.build())
    }

    fn new(schema: SchemaRef, properties: WriterProperties) -> Result<Self> {
        let (_, encoders) = open(io::sink(), &schema, &properties)?;
        Ok(Self { schema, properties, encoders })
    }

    /// Encodes batches as one row group, on this thread.
    pub fn encode(&self, batches: &[RecordBatch]) -> Result<RowGroup> {
        let columns = self.encoders.create_column_writers(0)?.into_iter().enumerate();
        columns
            .map(|column| self.encode_column(column, batches))
            .collect::<Result<_>>()
            .map(RowGroup)
    }

    /// As [`Self::encode`], with the help of idle threads.
    pub fn encode_in_parallel(&self, batches: &[RecordBatch]) -> Result<RowGroup> {
        let columns = self.encoders.create_column_writers(0)?.into_par_iter().enumerate();
        columns
            .map(|column| self.encode_column(column, batches))
            .collect::<Result<_>>()
            .map(RowGroup)
    }

    fn encode_column(
        &self,
        (column, mut encoder): (usize, ArrowColumnWriter),
        batches: &[RecordBatch],
    ) -> Result<ArrowColumnChunk> {
        for batch in batches {
            for leaf in compute_leaves(self.schema.field(column), batch.column(column))? {
                encoder.write(&leaf)?;
            }
        }
        Ok(encoder.close()?)
    }

    /// Starts a file, in place of any at this path.
    pub fn create(&self, path: &Path) -> Result<TableWriter> {
        let file = File::options().read(true).write(true).create(true).truncate(true).open(path)?;
        Ok(TableWriter(open(file, &self.schema, &self.properties).map_err(plain)?.0))
    }
}

fn common_properties(metadata: &Metadata) -> WriterPropertiesBuilder {
    let mut properties = WriterProperties::builder()
        .set_created_by(format!("{CREATOR} {}", env!("CARGO_PKG_VERSION")))
        .set_key_value_metadata(Some(metadata.pairs()))
        .set_offset_index_disabled(true);
    for column in metadata.layout().own_columns() {
        let repeats = matches!(
            column.role,
            Role::Parameter(_)
                | Role::Status
                | Role::Message
                | Role::Method
                | Role::McSlots
                | Role::McVerdict
        );
        properties = properties.set_column_dictionary_enabled(column.name.into(), repeats);
    }
    properties
}

fn open<W: io::Write + Send>(
    sink: W,
    schema: &SchemaRef,
    properties: &WriterProperties,
) -> Result<(SerializedFileWriter<W>, ArrowRowGroupWriterFactory), ParquetError> {
    let options = ArrowWriterOptions::new()
        .with_properties(properties.clone())
        .with_skip_arrow_metadata(schema.metadata().is_empty());
    ArrowWriter::try_new_with_options(sink, schema.clone(), options)?.into_serialized_writer()
}

/// A Parquet file that is being written.
pub struct TableWriter(SerializedFileWriter<File>);

impl TableWriter {
    pub fn append(&mut self, rows: RowGroup) -> Result<()> {
        let mut group = self.0.next_row_group().map_err(plain)?;
        for column in rows.0 {
            column.append_to_row_group(&mut group).map_err(plain)?;
        }
        group.close().map_err(plain)?;
        start_writeback(self.0.inner());
        Ok(())
    }

    /// Appends every row group of a file of the same format, without decoding it.
    pub fn append_file(&mut self, stored: &Stored) -> Result<()> {
        let file = File::open(&stored.path)?;
        for source in stored.footer().row_groups() {
            let mut group = self.0.next_row_group().map_err(plain)?;
            for column in source.columns() {
                let chunk = ColumnCloseResult {
                    bytes_written: column.compressed_size() as u64,
                    rows_written: source.num_rows() as u64,
                    metadata: column.clone(),
                    bloom_filter: None,
                    column_index: None,
                    offset_index: None,
                };
                group.append_column(&file, chunk).map_err(plain)?;
            }
            group.close().map_err(plain)?;
        }
        Ok(())
    }

    /// Ends the file with its footer, which takes these pairs too, and its checksum.
    pub fn finish(mut self, pairs: impl IntoIterator<Item = KeyValue>) -> Result<File> {
        for pair in pairs.into_iter().chain([Metadata::pair("checksum", checksum::PLACEHOLDER)]) {
            self.0.append_key_value_metadata(pair);
        }
        self.0.finish().map_err(plain)?;
        let file = self.0.inner().try_clone()?;
        checksum::fill_in(&file)?;
        Ok(file)
    }
}

/// Lets the disk work while we do, so that little is left to wait for when the file is synced.
#[cfg(target_os = "linux")]
fn start_writeback(file: &File) {
    use std::os::fd::AsRawFd;
    // SAFETY: the descriptor is open, and the call touches no memory. A failure shows at the sync.
    unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start_writeback(_: &File) {}

/// A full disk in the system's own words, without Parquet's wrapping.
fn plain(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => Error::from_boxed(cause),
        other => other.into(),
    }
}
