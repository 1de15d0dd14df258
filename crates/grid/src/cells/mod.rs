//! Tables of cells, as a CSV file, a Parquet file or a data frame holds them.

mod codec;
mod column;
pub(crate) mod csv;
pub(crate) mod header;
pub(crate) mod marks;
pub(crate) mod record;
mod tables;

use std::sync::Arc;

pub(crate) use sensweep_model::Cell;

pub use self::column::{CellColumn, CellKind};
pub(crate) use self::tables::TableRole;
pub use self::tables::Tables;
use crate::error::{Error, Mistake, excerpt};
use crate::limits;

/// A table whose rows are jobs, or the channels of a band.
///
/// ```
/// use sensweep_grid::{CellColumn, CellTable, Sweep, Tables};
///
/// let stages = CellColumn::wholes("stages", [Some(1), Some(4)]);
/// let times = CellColumn::texts("Ts", [Some("100us"), None]);
/// let tables = Tables::new().with_jobs(CellTable::new("the designs", vec![stages, times])?);
/// let sweep = Sweep::reader("study").tables(tables).parse(b"[grid]\nN = [2, 4, 8]")?;
/// assert_eq!(sweep.len(), 6);
/// # Ok::<(), sensweep_grid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CellTable {
    pub(crate) name: String,
    pub(crate) columns: Vec<CellColumn>,
    pub(crate) rows: usize,
    /// How the table was written, if it comes from a CSV file.
    pub(crate) dialect: Option<Arc<Dialect>>,
    /// Whether a sweep has read it before, so that a bare number is surely in SI units.
    pub(crate) is_canonical: bool,
}

/// What a CSV file shows beside its cells.
#[derive(Debug)]
pub(crate) struct Dialect {
    pub delimiter: u8,
    /// The code page that was guessed for a file that is not in Unicode.
    pub code_page: Option<&'static str>,
    /// The line on which each row starts.
    pub lines: Vec<u32>,
    /// The rows with fewer cells than the header, each with how many it has.
    pub short_rows: Vec<(usize, usize)>,
    /// What may have been misread, each with its line.
    pub warnings: Vec<(u32, String)>,
}

impl CellTable {
    /// The most rows that a table may have.
    pub const MAX_ROWS: usize = limits::TABLE_ROWS;

    /// A table of these columns. Messages call it `name`.
    ///
    /// # Errors
    ///
    /// When the columns differ in length, are too many, or have more than [`Self::MAX_ROWS`] rows.
    pub fn new(name: &str, columns: Vec<CellColumn>) -> Result<Self, Error> {
        if columns.len() > limits::COLUMNS {
            return Err(too_many_columns(name).into());
        }
        let mut read = columns.iter().filter(|column| column.unread_type().is_none());
        let first = read.next();
        let rows = first.map_or(0, CellColumn::len);
        if let Some((first, other)) = first.zip(read.find(|column| column.len() != rows)) {
            let cause = format!(
                "in {name}, `{}` has {rows} rows and `{}` has {}",
                excerpt(first.name()),
                excerpt(other.name()),
                other.len()
            );
            return Err(Mistake::new(cause, "give each column a cell for each row").into());
        }
        Self::check_rows(name, rows as u64)?;
        Ok(Self { name: name.to_owned(), columns, rows, dialect: None, is_canonical: false })
    }

    /// Refuses a table by its number of rows alone, before any of them is read.
    ///
    /// # Errors
    ///
    /// When they are more than [`Self::MAX_ROWS`].
    pub fn check_rows(name: &str, rows: u64) -> Result<(), Error> {
        if rows > Self::MAX_ROWS as u64 { Err(too_many_rows(name).into()) } else { Ok(()) }
    }

    /// The same rows, as the canonical columns that a sweep has made of them.
    pub(crate) fn canonical(&self, columns: Vec<CellColumn>) -> Self {
        let (name, dialect) = (self.name.clone(), self.dialect.clone());
        Self { name, columns, rows: self.rows, dialect, is_canonical: true }
    }

    /// A row as its author counts: by the file's lines, as a spreadsheet does, or else from 1.
    pub(crate) fn row_number(&self, row: usize) -> usize {
        self.dialect.as_ref().map_or(row + 1, |dialect| dialect.lines[row] as usize)
    }

    /// Where a cell is, for a message.
    pub(crate) fn place(&self, row: usize, column: &str) -> String {
        let counted = if self.dialect.is_some() { "" } else { " (counted from 1)" };
        let (number, column) = (self.row_number(row), excerpt(column));
        format!("{}, row {number}{counted}, column `{column}`", self.name)
    }
}

fn too_many_rows(name: &str) -> Mistake {
    Mistake::new(
        format!(
            "{name} has more than {} rows, which is the limit for a table",
            CellTable::MAX_ROWS
        ),
        "split it, or move the values that repeat into [grid], which is crossed with the rows",
    )
}

fn too_many_columns(place: &str) -> Mistake {
    Mistake::new(
        format!("{place} has more than {} columns, which is the limit", limits::COLUMNS),
        "leave out those that the sweep does not use, and check that rows are not columns",
    )
}

pub(crate) fn cell_too_long(place: &str) -> Mistake {
    Mistake::new(
        format!("{place} has a cell longer than the limit of {} MiB", limits::CELL_BYTES >> 20),
        "shorten it, and look for a stray quote",
    )
}
