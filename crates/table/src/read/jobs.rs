//! Hands a Parquet file, a folder of them or an Arrow frame to a sweep, as its job table, a band
//! or a capture.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::parquet_to_arrow_schema;
use sensweep_grid::{CellColumn, CellTable};
use sensweep_model::Capture;

use super::Stored;
use super::frame::{self, FrameColumn};
use super::stored::Texts;
use crate::text;

/// A frame's rows as a table for a sweep, which messages call `name`.
pub fn job_cells(name: &str, schema: &Schema, batches: &[RecordBatch]) -> Result<CellTable> {
    let rows = batches.iter().map(RecordBatch::num_rows).sum::<usize>();
    CellTable::check_rows(name, rows as u64)?;
    let arrays =
        |place| Ok(Some(batches.iter().map(|batch| batch.column(place).clone()).collect()));
    table(name, frame::columns(schema, rows, arrays)?)
}

/// The same for a Parquet file, of which only the `wanted` columns are read. A folder stands for
/// the files in it, in the order of their names.
pub fn read_job_cells(path: &Path, wanted: &dyn Fn(&str) -> bool) -> Result<CellTable> {
    let name = text::path(path);
    let (mut whole, mut rows) = (None::<Vec<FrameColumn>>, 0);
    for part in parts(path)? {
        let stored = Stored::open(&part)?;
        rows += stored.rows();
        CellTable::check_rows(&name, rows)?;
        let mut more = read_columns(&stored, wanted)?;
        let Some(columns) = &mut whole else {
            whole = Some(more);
            continue;
        };
        let differs =
            || format!("the columns of {} are not those of the others", text::path(&part));
        for column in columns {
            let same = more.iter().position(|other| other.name == column.name);
            column.append(more.remove(same.with_context(differs)?));
        }
        ensure!(more.is_empty(), differs());
    }
    table(&name, whole.with_context(|| format!("the folder {name} holds no Parquet file"))?)
}

/// Hands over a frame's rows a part at a time, for as long as `take` returns true. So a long capture
/// takes little memory.
pub fn frame_parts(
    name: &str,
    batch: &RecordBatch,
    take: &mut dyn FnMut(CellTable) -> bool,
) -> Result<bool> {
    const PART_ROWS: usize = 1 << 13;
    for start in (0..batch.num_rows()).step_by(PART_ROWS) {
        let part = batch.slice(start, PART_ROWS.min(batch.num_rows() - start));
        if !take(job_cells(name, batch.schema_ref(), &[part])?) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The same for a Parquet file, or a folder of them.
pub fn read_parts(path: &Path, take: &mut dyn FnMut(CellTable) -> bool) -> Result<()> {
    let (name, mut rows, mut first) = (text::path(path), 0, None);
    for part in parts(path)? {
        let stored = Stored::open(&part)?;
        rows += stored.rows();
        let most = Capture::MAX_ROWS;
        ensure!(rows <= most as u64, "{name} is past the limit for a capture, of {most} rows");
        let schema = schema_as_saved(&stored);
        let names = Vec::from_iter(schema.fields().iter().map(|field| field.name().clone()));
        let same = *first.get_or_insert_with(|| names.clone()) == names;
        ensure!(same, "the columns of {} are not those of the others", text::path(&part));
        for group in 0..stored.row_groups().len() {
            for batch in stored.read_whole(group)? {
                let batch = batch?;
                let arrays = |place| Ok(Some(vec![batch.column(place).clone()]));
                if !take(table(&name, frame::columns(&schema, batch.num_rows(), arrays)?)?) {
                    return Ok(());
                }
            }
        }
    }
    Ok(())
}

fn table(name: &str, columns: Vec<FrameColumn>) -> Result<CellTable> {
    Ok(CellTable::new(name, columns.iter().map(CellColumn::from).collect())?)
}

/// The file itself, or a folder's files less the marks and checksums that Spark and Dask leave.
fn parts(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let list = || fs::read_dir(path)?.map(|entry| Ok(entry?.file_name())).collect();
    let listed: std::io::Result<Vec<_>> = list();
    let mut names = listed.with_context(|| format!("cannot list {}", text::path(path)))?;
    names.retain(|name| !matches!(name.as_encoded_bytes(), [b'.' | b'_', ..]));
    // Dask does not pad its numbers, and `part.10` follows `part.9`.
    names.sort_by_cached_key(|name| {
        let runs =
            name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        let key = |run: &[u8]| match run[0] {
            b'0'..=b'9' => (b'0', run.len(), run.to_vec()),
            other => (other, 0, Vec::new()),
        };
        runs.map(key).collect::<Vec<_>>()
    });
    let parts: Vec<_> = names.iter().map(|name| path.join(name)).collect();
    if let Some(inner) = parts.iter().find(|part| part.is_dir()) {
        bail!(
            "{} is a folder within the table's, and its name may hold a column: save the table \
             without partitions",
            text::path(inner)
        );
    }
    Ok(parts)
}

fn read_columns(stored: &Stored, wanted: &dyn Fn(&str) -> bool) -> Result<Vec<FrameColumn>> {
    let read = |place: usize| {
        // The index is quoted if it is left out.
        let name = stored.schema().field(place).name();
        if !wanted(name) && !name.starts_with("__") {
            return Ok(None);
        }
        let mut arrays: Vec<ArrayRef> = Vec::new();
        for group in 0..stored.row_groups().len() {
            for batch in stored.read(group, &[place], None, Texts::Views)? {
                arrays.push(batch?.column(0).clone());
            }
        }
        Ok(Some(arrays))
    };
    frame::columns(&schema_as_saved(stored), stored.rows() as usize, read)
}

/// The file's fields with what its writer noted of them, since Parquet stores a duration or a
/// pandas period as a bare integer.
fn schema_as_saved(stored: &Stored) -> Schema {
    let footer = stored.footer().0;
    let saved = parquet_to_arrow_schema(footer.schema_descr(), footer.key_value_metadata());
    let saved = saved.unwrap_or_else(|_| stored.schema().clone());
    let field = |(plain, saved): (&Arc<Field>, &Arc<Field>)| match saved.data_type() {
        DataType::Duration(_) => Field::clone(saved),
        _ => Field::clone(plain).with_metadata(saved.metadata().clone()),
    };
    let fields = stored.schema().fields().iter().zip(saved.fields()).map(field);
    Schema::new_with_metadata(fields.collect::<Vec<_>>(), saved.metadata().clone())
}
