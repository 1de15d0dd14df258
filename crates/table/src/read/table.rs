//! An open table: one file, or the parts of a run.

use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};
use arrow_array::RecordBatch;
use arrow_schema::Schema;
use sensweep_grid::{Sweep, Tables};
use sensweep_model::{Column, Job, Metric, Parameter};

use super::{Filter, Stored, TableColumn, convert, parts};
use crate::format::Metadata;
use crate::text::{self, printable};
use crate::write::Format;

/// The columns that tell a table of channels. The second name serves where a label has the first.
pub(crate) const CHANNEL_NAMES: [&str; 2] = ["channel", "channel_number"];
pub(crate) const TIME_SHARE: &str = "time_share";

/// Something for the user to hear of, which is no error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remark {
    /// It is as it should be, but may surprise.
    Note(String),
    /// It may be wrong.
    Warning(String),
}

impl Remark {
    /// Its words, without a heading.
    pub fn text(&self) -> &str {
        let (Self::Note(text) | Self::Warning(text)) = self;
        text
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Note(text) => write!(f, "note: {text}"),
            Self::Warning(text) => write!(f, "warning: {text}"),
        }
    }
}

/// An open table.
pub struct Table {
    path: PathBuf,
    /// At least one, all with the same fields.
    pub(super) files: Vec<Stored>,
    columns: Vec<TableColumn>,
    /// The names of the columns that cannot be read, each with the reason as a predicate.
    unread: Vec<(String, String)>,
    metadata: Option<Metadata>,
    pub(super) is_unfinished: bool,
    /// Whether its rows were in memory, where anything may have been done to them.
    is_copy: bool,
    remarks: Vec<Remark>,
    /// Kept, since the sweep may have a job table of millions of rows to read.
    varies_detection: OnceLock<bool>,
}

impl Table {
    /// Opens a file or a folder of parts. An output that does not exist yet stands for its parts.
    pub fn open(path: &Path) -> Result<Self> {
        let mut remarks = Vec::new();
        match parts::open(path, &mut remarks)? {
            Some(parts) => Ok(Self { is_unfinished: true, ..Self::of(path, parts, remarks)? }),
            None => Self::of(path, vec![Stored::open(path)?], remarks),
        }
    }

    /// A table of rows in memory, which messages call `name`. `tables` are those of the sweep in
    /// the schema's metadata.
    pub fn from_batches(
        name: &str,
        schema: &Schema,
        batches: &[RecordBatch],
        tables: &Tables,
    ) -> Result<Self> {
        let file = tempfile::tempfile().context("cannot make a temporary file; set TMPDIR")?;
        let file = Format::any(schema).and_then(|format| format.write(file, batches, tables));
        let file = file.with_context(|| format!("cannot copy {name} to a temporary file"))?;
        Self::from_file(name, file)
    }

    pub(crate) fn from_file(name: &str, file: File) -> Result<Self> {
        let files = vec![Stored::of(file, name.as_ref())?];
        Ok(Self { is_copy: true, ..Self::of(name.as_ref(), files, Vec::new())? })
    }

    fn of(path: &Path, files: Vec<Stored>, mut remarks: Vec<Remark>) -> Result<Self> {
        let name = text::path(path);
        let metadata =
            files[0].footer().metadata().with_context(|| format!("cannot read {name}"))?;
        let (mut columns, mut unread) = (Vec::new(), Vec::new());
        for column in files[0].columns() {
            match column {
                // The index of a pandas frame, which pandas itself does not count as a column.
                Ok(column) if column.name.starts_with("__index_level_") => {}
                Ok(column) => columns.push(column),
                Err((column, why)) => {
                    remarks.push(Remark::Warning(cannot_read(column, &why, path)));
                    unread.push((column.to_owned(), why));
                }
            }
        }
        ensure!(
            columns.iter().any(|column| column.built_in.is_some()),
            "{name} is not a sensweep result: it has none of a result's columns, such as `job_id` \
             or `throughput`"
        );
        let (path, is_unfinished, varies_detection) = (path.to_owned(), false, OnceLock::new());
        let mut table = Self {
            path,
            files,
            columns,
            unread,
            metadata,
            is_unfinished,
            is_copy: false,
            remarks,
            varies_detection,
        };
        for place in 0..table.columns.len() {
            let column = &table.columns[place];
            let is_label = table.metadata().is_some_and(|it| it.labels.contains(&column.name));
            if let Some(numbers) = column.as_numbers().filter(|_| !is_label)
                && table.spells_numbers(column)?
            {
                table.columns[place] = numbers;
            }
        }
        Ok(table)
    }

    /// After a trip through CSV, polars and DuckDB take a column of nulls for text.
    fn spells_numbers(&self, column: &TableColumn) -> Result<bool> {
        for batch in self.scan(&[column], &Filter::default())? {
            let batch = batch?;
            let mut texts = (0..batch.len()).filter_map(|row| batch.column(0).text(row));
            if texts.any(|text| convert::spelled_number(text).is_none()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What opening it has shown: damaged parts, and columns that cannot be read.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    /// The path that the table was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.files.iter().map(Stored::rows).sum()
    }

    /// Whether these are the parts of a run that has not ended.
    pub fn is_unfinished(&self) -> bool {
        self.is_unfinished
    }

    /// Why the table lacks some of its sweep's rows, if it is known to.
    pub fn why_partial(&self) -> Option<String> {
        if self.is_unfinished {
            return Some("the run has not finished".to_owned());
        }
        let metadata = self.metadata().filter(|metadata| metadata.jobs > self.rows())?;
        Some(format!("the table is shard {} of a sweep", metadata.shard?))
    }

    /// The settings that gave the table; `None` if another program saved it without them.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// Whether it is known to be from a release that took `pu_interference` for
    /// `pu_interference_max`, even where the radio stops hopping.
    pub(crate) fn predates_worst_channel(&self) -> bool {
        self.metadata().is_some_and(|metadata| metadata.results_revision == 1)
    }

    /// The sweep that the table was made from. It fails if the table has lost it.
    pub fn sweep(&self) -> Result<Sweep> {
        let name = text::path(&self.path);
        ensure!(
            !self.holds_channels(),
            "{name} holds channels, and has no sweep; use the result that they came from"
        );
        self.files[0].sweep()
    }

    /// The jobs of the rows at these positions, as far as its sweep is known and has them.
    pub(crate) fn jobs(&self, rows: &[usize]) -> Result<Vec<Option<Job>>> {
        /// A few seconds' search.
        const MOST_SEARCHED: u64 = 4_000_000;
        let has_ids = !rows.is_empty() && self.built_in(Column::JobId).is_some();
        let Some(Ok(sweep)) = has_ids.then(|| self.sweep()) else { return Ok(Vec::new()) };
        let places = self.search_places(&sweep, rows, MOST_SEARCHED)?;
        Ok(places.into_iter().map(|place| Some(sweep.row(place?)?.job)).collect())
    }

    /// Whether each of its sweep's jobs is known to stand at its own index.
    pub(crate) fn is_in_sweep_order(&self) -> bool {
        let is_whole = self.metadata().is_some_and(|metadata| metadata.jobs == self.rows());
        is_whole && self.files[0].is_written_by_us() && !self.is_unfinished && !self.is_copy
    }

    /// Whether its rows are the channels of jobs, whoever saved it last.
    pub fn holds_channels(&self) -> bool {
        let has = |name: &str| self.column(name).is_some();
        has(TIME_SHARE) && CHANNEL_NAMES.into_iter().any(has) && !has(Metric::Utilization.name())
    }

    /// Writes the bytes of its file, or of its first part.
    #[doc(hidden)]
    pub fn copy_to(&self, to: &mut File) -> Result<()> {
        self.files[0].copy_to(to)
    }

    /// Whether its sweep varies `p_detection`, which people then expect to see in place of `p_miss`.
    /// The rows cannot tell, since a job is the same whichever of the two it was given.
    pub fn varies_detection(&self) -> bool {
        let ask = || self.sweep().is_ok_and(|sweep| sweep.varies(Parameter::PDetection));
        *self.varies_detection.get_or_init(ask)
    }

    /// One of our footer keys, named without its prefix.
    pub(crate) fn value(&self, key: &str) -> Option<&str> {
        self.files[0].value(key)
    }

    /// The columns that can be read.
    pub fn columns(&self) -> &[TableColumn] {
        &self.columns
    }

    /// The names of those that cannot.
    pub(crate) fn unread(&self) -> impl Iterator<Item = &str> {
        self.unread.iter().map(|(name, _)| &**name)
    }

    /// The column with exactly this name.
    pub fn column(&self, name: &str) -> Option<&TableColumn> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// A built-in column, if the table has it, and not just a label of its name.
    pub fn built_in(&self, column: Column) -> Option<&TableColumn> {
        self.columns.iter().find(|other| other.built_in == Some(column))
    }

    /// The column that a user means: by name or by the paper's symbol, in any letter case.
    pub fn resolve(&self, typed: &str) -> Result<&TableColumn> {
        let names = self.columns.iter().map(|column| &*column.name).chain(self.unread());
        let place = sensweep_grid::find_column(typed, &names.collect::<Vec<_>>())?;
        let Some(place) = place.checked_sub(self.columns.len()) else {
            return Ok(&self.columns[place]);
        };
        let (name, why) = &self.unread[place];
        bail!("{}; save it as numbers or as text", cannot_read(name, why, &self.path))
    }

    /// The columns that a user means by these names, once each.
    pub fn resolve_all(&self, names: &[String]) -> Result<Vec<&TableColumn>> {
        let mut columns = Vec::new();
        for name in names {
            let column = self.resolve(name)?;
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        Ok(columns)
    }
}

fn cannot_read(column: &str, why: &str, path: &Path) -> String {
    format!(
        "the column `{}` of {} {why}, so it cannot be read",
        printable(column),
        text::path(path)
    )
}
