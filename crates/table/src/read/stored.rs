//! One Parquet file, decoded so that no damage in it can cause a panic.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder, RowSelection,
};
use parquet::basic::Compression;
use sensweep_grid::{Sweep, Tables};
use sensweep_model::Column;

use super::column::TableColumn;
use super::convert::{self, Precision};
use super::footer::{self, Unusable, guarded};
use super::{Cells, bounds};
use crate::format::{Footer, checksum};
use crate::text;

/// The rows of one of our row groups.
const BATCH_ROWS: usize = 1 << 15;

/// A Parquet file whose footer has been read.
pub struct Stored {
    path: PathBuf,
    /// Held open, so that a run which ends meanwhile cannot take the file away. Its readers share
    /// one position in it, and so take turns.
    file: Mutex<Option<File>>,
    /// The fields with their text copied, and with it as views, which let a long label repeat at
    /// no cost.
    copies: ArrowReaderMetadata,
    views: ArrowReaderMetadata,
    intervals: Vec<String>,
}

/// How text is read.
#[derive(Clone, Copy)]
pub(super) enum Texts {
    Copies,
    Views,
}

impl Stored {
    /// Opens a file. If sensweep wrote it, this reads all of it, to verify its checksum.
    pub fn open(path: &Path) -> Result<Self> {
        let stored = Self::reopen(path)?;
        // A zeroed block of numbers decodes without complaint. Other programs' files have no
        // checksum, and a later format may have another kind.
        if stored.is_written_by_us() && stored.footer().check_version().is_ok() {
            let holds = checksum::holds(&stored.handle()?);
            let holds = holds.with_context(|| format!("cannot read {}", text::path(path)))?;
            ensure!(holds, Unusable::damaged(path, "its checksum does not match"));
        }
        Ok(stored)
    }

    /// Opens a file that was verified before, by its footer alone.
    pub fn reopen(path: &Path) -> Result<Self> {
        let cannot_open = || format!("cannot open {}", text::path(path));
        // Opening a named pipe would wait for a writer.
        ensure!(
            path.metadata().with_context(cannot_open)?.is_file(),
            Unusable::new(path, "is not a regular file", "; save the table to one first")
        );
        Self::of(File::open(path).with_context(cannot_open)?, path)
    }

    /// Takes an open file, which messages call `path`.
    pub(super) fn of(file: File, path: &Path) -> Result<Self> {
        let (footer, intervals) = footer::read(&file, path)?;
        let (copies, views) = guarded(path, || {
            // Parquet itself has one string type: the large, view and dictionary kinds of pandas
            // and polars are hints in the Arrow metadata.
            let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
            let copies = ArrowReaderMetadata::try_new(Arc::new(footer), options)?;
            let fields = copies.schema().fields().iter().map(|field| match field.data_type() {
                DataType::Utf8 => Field::clone(field).with_data_type(DataType::Utf8View),
                _ => Field::clone(field),
            });
            let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
            let options = ArrowReaderOptions::new().with_schema(schema);
            Ok((copies.clone(), ArrowReaderMetadata::try_new(copies.metadata().clone(), options)?))
        })?;
        Ok(Self { path: path.to_owned(), file: Mutex::new(Some(file)), copies, views, intervals })
    }

    /// Closes the file. It is opened again for each row group that is read.
    pub(super) fn release(&mut self) {
        self.file = Mutex::new(None);
    }

    fn turn(&self) -> MutexGuard<'_, Option<File>> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn handle(&self) -> Result<File> {
        (self.turn().as_ref().map_or_else(|| File::open(&self.path), File::try_clone))
            .with_context(|| format!("cannot open {}", text::path(&self.path)))
    }

    pub(super) fn copy_to(&self, to: &mut File) -> Result<()> {
        let (mut file, _turn) = (self.handle()?, self.turn());
        file.rewind()?;
        Ok(io::copy(&mut file, to).map(drop)?)
    }

    /// The path that it was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its fields, as they are stored.
    pub fn schema(&self) -> &Schema {
        self.copies.schema()
    }

    pub(super) fn footer(&self) -> Footer<'_> {
        Footer(self.copies.metadata().file_metadata())
    }

    /// One of our footer keys, named without its prefix.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.footer().value(key)
    }

    /// Whether sensweep was the last to save it.
    pub fn is_written_by_us(&self) -> bool {
        self.footer().is_written_by_us()
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.row_groups().map(|rows| rows as u64).sum()
    }

    /// The number of rows in each row group.
    pub fn row_groups(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.copies.metadata().row_groups().iter().map(|group| group.num_rows() as usize)
    }

    /// Each field as a column, or else why it cannot be read as one.
    pub(super) fn columns(&self) -> impl Iterator<Item = Result<TableColumn, (&str, String)>> {
        let labels = self.value("groups").and_then(|list| serde_json::from_str(list).ok());
        let (labels, mut names): (Vec<String>, _) = (labels.unwrap_or_default(), HashSet::new());
        let gives_threshold = self.footer().gives_threshold();
        let fields = self.schema().fields().iter().enumerate();
        fields.map(move |(place, field)| match names.insert(field.name()) {
            true => TableColumn::of(field, place, labels.contains(field.name()))
                .map(|column| column.with_given_threshold(gives_threshold))
                .ok_or_else(|| (&**field.name(), format!("holds {}", convert::describe(field)))),
            false => Err((&**field.name(), "has the name of an earlier one".to_owned())),
        })
    }

    /// The built-in columns that it holds with every digit.
    pub fn built_in(&self) -> impl Iterator<Item = Column> {
        let whole = self.columns().flatten().filter(|c| c.precision == Precision::Double);
        whole.filter_map(|column| column.built_in)
    }

    /// One row group's rows, in these of [`Self::built_in`], with the types of a result.
    pub fn read_built_in(
        &self,
        group: usize,
        wanted: &[Column],
    ) -> Result<impl Iterator<Item = Result<RecordBatch>> + use<'_>> {
        let is_wanted = |c: &TableColumn| c.built_in.is_some_and(|it| wanted.contains(&it));
        let columns: Vec<_> = self.columns().flatten().filter(is_wanted).collect();
        let fields: Vec<_> = columns.iter().map(|column| column.field).collect();
        let pages = self.read(group, &fields, None, Texts::Copies)?;
        Ok(pages.map(move |batch| {
            let batch = batch?;
            let arrays = columns.iter().zip(batch.columns());
            let arrays = arrays.map(|(c, array)| (&c.name, Cells::as_written(array, c.kind), true));
            Ok(RecordBatch::try_from_iter_with_nullable(arrays)?)
        }))
    }

    /// One row group's rows, with every field as it is stored.
    pub fn read_whole(&self, group: usize) -> Result<impl Iterator<Item = Result<RecordBatch>>> {
        self.read(group, &Vec::from_iter(0..self.schema().fields().len()), None, Texts::Copies)
    }

    /// Starts to read some fields of one row group: all its rows, or those `picked`, in order.
    pub(super) fn read(
        &self,
        group: usize,
        fields: &[usize],
        picked: Option<&[usize]>,
        texts: Texts,
    ) -> Result<Pages<'_>> {
        let layout = match texts {
            Texts::Copies => &self.copies,
            Texts::Views => &self.views,
        };
        let mask = ProjectionMask::roots(layout.parquet_schema(), fields.iter().copied());
        self.check_pages(group, &mask)?;
        let rows = layout.metadata().row_group(group).num_rows() as usize;
        let mut builder =
            ParquetRecordBatchReaderBuilder::new_with_metadata(self.handle()?, layout.clone())
                .with_row_groups(vec![group])
                .with_projection(mask)
                .with_batch_size(BATCH_ROWS);
        if let Some(picked) = picked {
            let ranges = picked.iter().map(|&row| row..row + 1);
            builder =
                builder.with_row_selection(RowSelection::from_consecutive_ranges(ranges, rows));
        }
        let reader = guarded(&self.path, || Ok(builder.build()?))?;
        Ok(Pages { stored: self, reader, rows_left: picked.map_or(rows, <[usize]>::len) })
    }

    pub(super) fn check_pages(&self, group: usize, mask: &ProjectionMask) -> Result<()> {
        let (file, _turn) = (self.handle()?, self.turn());
        let chunks = self.copies.metadata().row_group(group).columns().iter().enumerate();
        for (_, chunk) in chunks.filter(|&(leaf, _)| mask.leaf_included(leaf)) {
            ensure!(
                chunk.compression() != Compression::LZO,
                Unusable::new(&self.path, "is compressed with LZO", "; save it again with zstd")
            );
            guarded(&self.path, || bounds::check_pages(&file, chunk))?;
        }
        Ok(())
    }

    /// The sweep that the table was made from, with its job table and its bands.
    pub fn sweep(&self) -> Result<Sweep> {
        let name = text::path(&self.path);
        self.footer().check_version()?;
        let overrides = self.value("overrides").and_then(|list| serde_json::from_str(list).ok());
        let Some((text, overrides)): Option<(_, Vec<String>)> = self.value("sweep").zip(overrides)
        else {
            bail!(
                "{name} has no sweep, as happens when pandas or polars saves a table; use the \
                 result as sensweep wrote it"
            );
        };
        let tables = self.tables().with_context(|| {
            format!(
                "{name} lacks its sweep's job table or band files, which only a finished result \
                 holds, as sensweep saved it"
            )
        })?;
        let reader = Sweep::reader("the stored sweep").overrides(&overrides);
        Ok(reader.tables(tables).parse(text.as_bytes())?)
    }

    /// The tables of its sweep, unless it has lost them.
    pub(super) fn tables(&self) -> Option<Tables> {
        let Some(hash) = self.value("tables") else { return Some(Tables::new()) };
        self.attached_tables().filter(|tables| format!("{:032x}", tables.digest()) == hash)
    }

    fn attached_tables(&self) -> Option<Tables> {
        let (start, length) = self.value("tables_at")?.split_once('+')?;
        let (file, _turn) = (self.handle().ok()?, self.turn());
        let length = length.parse::<u64>().ok()?.min(file.metadata().ok()?.len());
        let mut bytes = vec![0; length as usize];
        checksum::read_at(&file, &mut bytes, start.parse().ok()?).ok()?;
        Tables::from_bytes(&bytes).ok()
    }
}

/// The batches of a row group.
pub(super) struct Pages<'a> {
    stored: &'a Stored,
    reader: ParquetRecordBatchReader,
    rows_left: usize,
}

impl Iterator for Pages<'_> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let _turn = self.stored.turn();
        let next = || {
            let batch = self.reader.next().transpose()?;
            let rows = batch.as_ref().map_or(0, RecordBatch::num_rows);
            ensure!(
                rows <= self.rows_left && (rows > 0 || self.rows_left == 0),
                "it does not hold as many rows as it claims"
            );
            self.rows_left -= rows;
            batch.map(|batch| spell_intervals(batch, &self.stored.intervals)).transpose()
        };
        guarded(&self.stored.path, next).transpose()
    }
}

fn spell_intervals(batch: RecordBatch, names: &[String]) -> Result<RecordBatch> {
    if names.is_empty() {
        return Ok(batch);
    }
    let (schema, mut arrays, rows) = batch.into_parts();
    let mut fields = schema.fields().to_vec();
    for (field, array) in fields.iter_mut().zip(&mut arrays) {
        if let Some(texts) = convert::intervals(array).filter(|_| names.contains(field.name())) {
            *field = Arc::new(Field::new(field.name(), DataType::Utf8, true));
            *array = Arc::new(texts);
        }
    }
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    Ok(RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options)?)
}
