//! Row groups that are encoded, and so can go into any file of their format as they are.

use std::fs::File;
use std::hash::Hash;
use std::io::BufWriter;
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::{Result, ensure};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::{FieldRef, Schema};
use bytes::Bytes;
use parquet::arrow::ArrowWriter;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use parquet::file::properties::WriterProperties;
use parquet::file::reader::ChunkReader;
use parquet::file::writer::SerializedFileWriter;
use xxhash_rust::xxh3::Xxh3;

/// An encoded row group.
#[derive(Clone, Default)]
pub struct RowGroup {
    rows: u64,
    /// Each with the offsets of its pages in those bytes.
    columns: Vec<(Bytes, ColumnChunkMetaData)>,
}

impl RowGroup {
    /// One row group of a file that sensweep has written and verified.
    #[doc(hidden)]
    pub fn read(path: &Path, group: usize) -> Result<Self> {
        let rows = Self::of_file(&File::open(path)?, group)?;
        ensure!(rows.rows > 0, "{} has no row group {group}", path.display());
        Ok(rows)
    }

    /// The columns of one field. They go through a file of their own, so they are just as
    /// [`Self::read`] would give them.
    pub(super) fn of_field(
        field: &FieldRef,
        arrays: impl Iterator<Item = ArrayRef>,
        properties: &WriterProperties,
    ) -> Result<Self> {
        let schema = Arc::new(Schema::new([field.clone()]));
        let mut writer = ArrowWriter::try_new(vec![], schema, Some(properties.clone()))?;
        for array in arrays {
            // Its type need only be stored as the field's is, as a large string is.
            writer.write(&RecordBatch::try_from_iter([(field.name(), array)])?)?;
        }
        Self::of_file(&Bytes::from(writer.into_inner()?), 0)
    }

    fn of_file(file: &impl ChunkReader, group: usize) -> Result<Self> {
        // pyarrow 19.0.0 cannot open a flat column that has size statistics, and nothing needs them.
        let options = ParquetMetaDataOptions::new()
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_encoding_stats_as_mask(false);
        let reader = ParquetMetaDataReader::new().with_metadata_options(Some(options));
        let footer = reader.parse_and_finish(file)?;
        let column = |column: &ColumnChunkMetaData| {
            let (start, length) = column.byte_range();
            let from_start = |offset: i64| offset - start as i64;
            let moved = (column.clone().into_builder())
                .set_data_page_offset(from_start(column.data_page_offset()))
                .set_dictionary_page_offset(column.dictionary_page_offset().map(from_start));
            Ok((file.get_bytes(start, length as usize)?, moved.build()?))
        };
        let group = footer.row_groups().get(group);
        let columns = group.iter().flat_map(|group| group.columns()).map(column);
        Ok(Self {
            rows: group.map_or(0, |group| group.num_rows() as u64),
            columns: columns.collect::<Result<_>>()?,
        })
    }

    /// The columns of them all, which have the same rows.
    pub(super) fn side_by_side(fields: Vec<Self>) -> Self {
        let rows = fields.first().map_or(0, |first| first.rows);
        Self { rows, columns: fields.into_iter().flat_map(|field| field.columns).collect() }
    }

    pub(super) fn append_to(
        self,
        file: &mut SerializedFileWriter<BufWriter<File>>,
    ) -> Result<(), ParquetError> {
        if self.rows == 0 {
            return Ok(());
        }
        let mut group = file.next_row_group()?;
        for (bytes, metadata) in self.columns {
            let written = ColumnCloseResult {
                bytes_written: bytes.len() as u64,
                rows_written: self.rows,
                metadata,
                bloom_filter: None,
                column_index: None,
                offset_index: None,
            };
            group.append_column(&bytes, written)?;
        }
        group.close().map(drop)
    }
}

/// The latest encoding of one field, with a hash of its values. Most columns of a sweep are the same
/// in every row group, and are encoded only once.
#[derive(Default)]
pub(super) struct Latest(Mutex<(u128, RowGroup)>);

impl Latest {
    pub(super) fn get_or_encode(
        &self,
        array: ArrayRef,
        encode: impl FnOnce(ArrayRef) -> Result<RowGroup>,
    ) -> Result<RowGroup> {
        let Some(hash) = hash(&array) else { return encode(array) };
        if let (known, encoded) = &*self.0.lock().unwrap()
            && *known == hash
        {
            return Ok(encoded.clone());
        }
        let encoded = encode(array)?;
        // A checkpoint's shorter row group seldom comes twice.
        let mut latest = self.0.lock().unwrap();
        if encoded.rows >= latest.1.rows {
            *latest = (hash, encoded.clone());
        }
        Ok(encoded)
    }
}

/// `None` unless the array's own buffers have all its values.
fn hash(array: &ArrayRef) -> Option<u128> {
    let (data, mut hash) = (array.to_data(), Xxh3::new());
    data.data_type().hash(&mut hash);
    let nulls = data.nulls().map(|nulls| nulls.inner().sliced());
    for buffer in data.buffers().iter().chain(&nulls) {
        hash.update(&buffer.len().to_le_bytes());
        hash.update(buffer);
    }
    hash.update([data.len(), data.offset()].map(usize::to_le_bytes).as_flattened());
    data.child_data().is_empty().then(|| hash.digest128())
}
