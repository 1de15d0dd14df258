//! One Parquet file, decoded so that no damage in it can cause a panic.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail, ensure};
use arrow_array::RecordBatch;
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder, RowSelection,
};
use parquet::basic::Compression;
use parquet::file::metadata::ParquetStatisticsPolicy::SkipAll;
use parquet::file::metadata::{FileMetaData, ParquetMetaDataOptions, ParquetMetaDataReader};

use super::{bounds, printable};
use crate::table::{self, Metadata};
use crate::{panics, text};

const MAGIC: &[u8; 4] = b"PAR1";
/// A billion rows need about 100 MB.
const MAX_FOOTER_BYTES: u64 = 512 << 20;
const BATCH_ROWS: usize = 8192;

/// A Parquet file whose footer has been read.
pub struct Source {
    path: PathBuf,
    /// Held open, so that a run which ends meanwhile cannot take the file away. Its readers share
    /// one position in it, and so take turns.
    file: Mutex<Option<File>>,
    layout: ArrowReaderMetadata,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let cannot_open = || format!("cannot open {}", text::path(path));
        // Opening a named pipe would wait for a writer.
        ensure!(
            path.metadata().with_context(cannot_open)?.is_file(),
            "{} is not a regular file; save the table to one first",
            text::path(path)
        );
        let file = File::open(path).with_context(cannot_open)?;
        let footer = read_footer(&file, path)?;
        let layout = guarded(path, || decode_footer(&footer))?;
        guarded(path, || verify_checksum(&file, layout.metadata().file_metadata()))?;
        Ok(Self { path: path.to_owned(), file: Mutex::new(Some(file)), layout })
    }

    /// Closes the file. It is opened again for each row group that is read.
    pub fn release(&mut self) {
        self.file = Mutex::new(None);
    }

    pub fn schema(&self) -> &Schema {
        self.layout.schema()
    }

    pub fn footer(&self) -> &FileMetaData {
        self.layout.metadata().file_metadata()
    }

    /// The number of rows in each row group.
    pub fn row_groups(&self) -> impl Iterator<Item = usize> + '_ {
        self.layout.metadata().row_groups().iter().map(|group| group.num_rows() as usize)
    }

    /// Starts to read some fields of one row group: all its rows, or those `picked`, in order.
    pub fn read(&self, group: usize, fields: &[usize], picked: Option<&[usize]>) -> Result<Pages> {
        let file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let file = (file.as_ref().map_or_else(|| File::open(&self.path), File::try_clone))
            .with_context(|| format!("cannot open {}", text::path(&self.path)))?;
        let mask = ProjectionMask::roots(self.layout.parquet_schema(), fields.iter().copied());
        let metadata = self.layout.metadata().row_group(group);
        let rows = metadata.num_rows() as usize;
        for (_, chunk) in metadata.columns().iter().enumerate().filter(|c| mask.leaf_included(c.0))
        {
            use Compression::{SNAPPY, UNCOMPRESSED, ZSTD};
            let compression = chunk.compression();
            if !matches!(compression, UNCOMPRESSED | SNAPPY | ZSTD(_)) {
                let name = compression.to_string().to_lowercase();
                bail!(
                    "{} is compressed with {}; save it again with snappy, zstd or no compression",
                    text::path(&self.path),
                    name.split('(').next().unwrap_or_default()
                );
            }
            guarded(&self.path, || bounds::check_pages(&file, chunk))?;
        }
        let mut builder =
            ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.layout.clone())
                .with_row_groups(vec![group])
                .with_projection(mask)
                .with_batch_size(BATCH_ROWS);
        if let Some(picked) = picked {
            let ranges = picked.iter().map(|&row| row..row + 1);
            builder =
                builder.with_row_selection(RowSelection::from_consecutive_ranges(ranges, rows));
        }
        let reader = guarded(&self.path, || Ok(builder.build()?))?;
        Ok(Pages { reader, rows_left: picked.map_or(rows, <[usize]>::len) })
    }

    /// The next rows of a row group that [`Self::read`] began.
    pub fn next_batch(&self, pages: &mut Pages) -> Result<Option<RecordBatch>> {
        let _turn = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        guarded(&self.path, || {
            let batch = pages.reader.next().transpose()?;
            let rows = batch.as_ref().map_or(0, RecordBatch::num_rows);
            ensure!(
                rows <= pages.rows_left && (rows > 0 || pages.rows_left == 0),
                "it does not hold as many rows as it claims"
            );
            pages.rows_left -= rows;
            Ok(batch)
        })
    }
}

/// A position in a row group.
pub struct Pages {
    reader: ParquetRecordBatchReader,
    rows_left: usize,
}

fn read_footer(file: &File, path: &Path) -> Result<Vec<u8>> {
    let name = text::path(path);
    let size = file.metadata()?.len();
    let (mut head, mut tail) = ([0; 4], [0; 8]);
    let frame = (head.len() + tail.len()) as u64;
    if size >= frame {
        (file.read_exact_at(&mut head, 0))
            .and_then(|()| file.read_exact_at(&mut tail, size - 8))
            .with_context(|| format!("cannot read {name}"))?;
    }
    if &head != MAGIC {
        let is_sweep = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml"));
        let kind = if is_sweep { "looks like a sweep file" } else { "is not a Parquet file" };
        bail!("{name} {kind}; give the .parquet file that `sensweep run` writes");
    }
    let [a, b, c, d, magic @ ..] = tail;
    let length = u64::from(u32::from_le_bytes([a, b, c, d]));
    ensure!(
        &magic == MAGIC && length <= (size - frame).min(MAX_FOOTER_BYTES),
        "{name} is cut short or damaged: it has no Parquet footer; {DAMAGE_FIX}"
    );
    let mut footer = vec![0; length as usize];
    (file.read_exact_at(&mut footer, size - 8 - length))
        .with_context(|| format!("cannot read {name}"))?;
    Ok(footer)
}

fn decode_footer(footer: &[u8]) -> Result<ArrowReaderMetadata> {
    bounds::check_footer(footer)?;
    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(SkipAll)
        .with_encoding_stats_policy(SkipAll)
        .with_size_stats_policy(SkipAll);
    let metadata =
        Arc::new(ParquetMetaDataReader::decode_metadata_with_options(footer, Some(&options))?);
    let counts = metadata.row_groups().iter().map(|group| u32::try_from(group.num_rows()).ok());
    let rows = counts.map(|rows| rows.map(i64::from)).sum::<Option<i64>>();
    ensure!(rows == Some(metadata.file_metadata().num_rows()), "its row counts do not add up");

    // Parquet itself has one string type: the large, view and dictionary kinds of pandas and polars
    // are hints in the Arrow metadata. Views let a long label repeat without being copied.
    let plain = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let plain = ArrowReaderMetadata::try_new(metadata.clone(), plain)?;
    let fields = plain.schema().fields().iter().map(|field| match field.data_type() {
        DataType::Utf8 => Field::clone(field).with_data_type(DataType::Utf8View),
        _ => Field::clone(field),
    });
    let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
    Ok(ArrowReaderMetadata::try_new(metadata, ArrowReaderOptions::new().with_schema(schema))?)
}

/// A zeroed block of numbers decodes without complaint. Other programs' files have no checksum,
/// and a later format may have another kind.
fn verify_checksum(file: &File, footer: &FileMetaData) -> Result<()> {
    let is_ours = footer.created_by().is_some_and(|name| name.starts_with(table::CREATOR));
    if is_ours && Metadata::check_version(footer).is_ok() {
        ensure!(table::checksum_holds(file)?, "its checksum does not match");
    }
    Ok(())
}

const DAMAGE_FIX: &str = "restore it from a copy, or run its sweep again with --overwrite";

/// Runs the decoder, which panics on some damage, and makes any failure one message.
fn guarded<T>(path: &Path, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    let result = panics::catch(decode).unwrap_or_else(|_| bail!("its data cannot be decoded"));
    result.map_err(|cause| {
        let cause = cause.to_string();
        let cause = cause.rsplit("error: ").next().unwrap_or_default();
        anyhow!("{} is damaged: {}; {DAMAGE_FIX}", text::path(path), printable(cause))
    })
}
