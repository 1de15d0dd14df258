//! Opens a file to take rows over from it, which needs more trust than showing them does.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::Schema;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::file::metadata::ParquetMetaData;

use super::writer::CREATOR;
use super::{Metadata, checksum};
use crate::reader::bounds;
use crate::{panics, text};

const BATCH_ROWS: usize = 8192;
const MAX_FOOTER_BYTES: u64 = 256 << 20;

/// What a file turns out to be.
pub enum Found {
    /// Ours, with every byte as we wrote it.
    Intact(Stored, Metadata),
    /// Saved by another program, which kept our metadata and may have changed the rows.
    Resaved(Stored, Metadata),
    /// Of a later format. The error names it.
    Newer(anyhow::Error),
    /// Anything else, with the reason as a predicate: "is damaged".
    Unusable(&'static str),
}

/// A Parquet file whose footer has been read. It keeps no file open.
pub struct Stored {
    pub path: PathBuf,
    footer: ArrowReaderMetadata,
}

impl Found {
    /// Reads the whole file, to verify its checksum. Fails only where the system cannot read it.
    pub fn at(path: &Path) -> Result<Self> {
        const DAMAGED: &str = "is damaged";
        let reading = || format!("cannot read {}", text::path(path));
        if !path.metadata().with_context(reading)?.is_file() {
            return Ok(Self::Unusable("is not a regular file"));
        }
        let intact = File::open(path).and_then(|f| checksum::holds(&f)).with_context(reading)?;
        let stored = match if intact { Stored::open(path) } else { Stored::open_warily(path) } {
            Ok(stored) => stored,
            Err(error) if intact => return Err(error),
            Err(_) => return Ok(Self::Unusable("is not a sensweep result, or is damaged")),
        };
        let footer = stored.footer().file_metadata();
        if let Err(error) = Metadata::check_version(footer) {
            return Ok(Self::Newer(error));
        }
        Ok(match Metadata::read(footer) {
            Ok(Some(metadata)) if intact => Self::Intact(stored, metadata),
            _ if stored.is_written_by_us() => Self::Unusable(DAMAGED),
            Ok(Some(metadata)) if stored.check_pages().is_ok() => Self::Resaved(stored, metadata),
            Ok(None) => Self::Unusable("is not a sensweep result"),
            Ok(Some(_)) | Err(_) => Self::Unusable(DAMAGED),
        })
    }
}

impl Stored {
    pub fn open(path: &Path) -> Result<Self> {
        let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
        let footer = guarded(path, || Ok(ArrowReaderMetadata::load(&File::open(path)?, options)?))?;
        Ok(Self { path: path.to_owned(), footer })
    }

    /// The decoder allocates whatever a damaged file tells it to, so this checks the sizes first.
    fn open_warily(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let mut length = [0; 4];
        let end = file.metadata()?.len().checked_sub(8).context("the file has no footer")?;
        file.read_exact_at(&mut length, end)?;
        let length = u64::from(u32::from_le_bytes(length));
        ensure!(length <= end.min(MAX_FOOTER_BYTES), "the file has no footer");
        let mut footer = vec![0; length as usize];
        file.read_exact_at(&mut footer, end - length)?;
        guarded(path, || bounds::check_footer(&footer))?;
        Self::open(path)
    }

    fn check_pages(&self) -> Result<()> {
        let file = File::open(&self.path)?;
        let mut chunks = self.footer().row_groups().iter().flat_map(|group| group.columns());
        guarded(&self.path, || chunks.try_for_each(|chunk| bounds::check_pages(&file, chunk)))
    }

    pub fn is_written_by_us(&self) -> bool {
        self.footer().file_metadata().created_by().is_some_and(|name| name.starts_with(CREATOR))
    }

    pub fn footer(&self) -> &ParquetMetaData {
        self.footer.metadata()
    }

    /// One of our footer keys, named without its prefix.
    pub fn value(&self, key: &str) -> Option<&str> {
        Metadata::value(self.footer().file_metadata(), key)
    }

    pub fn schema(&self) -> &Schema {
        self.footer.schema()
    }

    pub fn rows(&self) -> u64 {
        self.footer().file_metadata().num_rows().max(0) as u64
    }

    /// The rows of one row group, or of all, in those of the named columns that the file has.
    pub fn read(
        &self,
        group: Option<usize>,
        columns: Option<&[&str]>,
    ) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<>> {
        let mut reader: Box<dyn RecordBatchReader> = guarded(&self.path, || {
            let file = File::open(&self.path)?;
            let mut builder =
                ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.footer.clone())
                    .with_batch_size(BATCH_ROWS);
            if let Some(group) = group {
                builder = builder.with_row_groups(vec![group]);
            }
            if let Some(names) = columns {
                let places = names.iter().filter_map(|name| self.schema().index_of(name).ok());
                let mask = ProjectionMask::roots(builder.parquet_schema(), places);
                builder = builder.with_projection(mask);
            }
            Ok(Box::new(builder.build()?))
        })?;
        let path = self.path.clone();
        Ok(std::iter::from_fn(move || {
            guarded(&path, || Ok(reader.next().transpose()?)).transpose()
        }))
    }
}

/// The Parquet decoder panics on some kinds of damage.
fn guarded<T>(path: &Path, read: impl FnOnce() -> Result<T>) -> Result<T> {
    (panics::catch(read).unwrap_or_else(|_| Err(anyhow!("the file is damaged"))))
        .with_context(|| format!("cannot read {}", text::path(path)))
}
