//! Saves the winning rows as a table of their own.
//!
//! It holds no sweep: it is not that sweep's result, and must not be extended or checked as one.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use arrow_array::RecordBatch;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;

use crate::reader::Table;
use crate::text;

/// The footer key that marks these tables. Its value is the table that the rows came from.
const MARK: &str = "sensweep.best_of";
const UNITS: &str = "sensweep.units";

/// Fails if saving to `output` would destroy something other than an earlier answer.
pub fn check_output(table: &Table, output: &Path, overwrite: bool) -> Result<()> {
    let name = text::path(output);
    ensure!(
        output.extension().is_some_and(|end| end.eq_ignore_ascii_case("parquet")),
        "-o writes Parquet, so {name} must end in .parquet; for CSV or JSON, use --format and `>`"
    );
    let Ok(existing) = output.canonicalize() else { return Ok(()) };
    ensure!(
        table.path().canonicalize().ok() != Some(existing),
        "{name} is the table that is searched; choose another name with -o"
    );
    ensure!(
        overwrite || Table::open(output).is_ok_and(|earlier| earlier.footer(MARK).is_some()),
        "{name} exists, and `best` did not write it; choose another name with -o, or replace it \
         with --overwrite"
    );
    Ok(())
}

pub fn winners(table: &Table, rows: &[usize], output: &Path) -> Result<()> {
    let columns: Vec<_> = table.columns().iter().collect();
    let batch = table.take(&columns, rows)?;
    let arrays = columns.iter().zip(batch.columns());
    let records = RecordBatch::try_from_iter_with_nullable(
        arrays.map(|(column, cells)| (&column.name, cells.array(), true)),
    )?;
    let mut footer = vec![KeyValue::new(MARK.into(), text::path(table.path()))];
    footer.extend(table.footer(UNITS).map(|units| KeyValue::new(UNITS.into(), units.to_owned())));
    write(&records, footer, output).with_context(|| format!("cannot write {}", text::path(output)))
}

/// The file appears whole or not at all.
fn write(records: &RecordBatch, footer: Vec<KeyValue>, output: &Path) -> Result<()> {
    let folder = output.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let as_umask_allows = Permissions::from_mode(0o666);
    let file = tempfile::Builder::new().permissions(as_umask_allows).tempfile_in(folder)?;
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_key_value_metadata(Some(footer));
    let mut writer =
        ArrowWriter::try_new(file.as_file(), records.schema(), Some(properties.build()))?;
    writer.write(records)?;
    writer.close()?;
    file.as_file().sync_all()?;
    file.persist(output)?;
    Ok(())
}
