//! Reads result tables, whoever saved them last, and filters their rows.
//!
//! A table is a result file, the parts of a run that has not finished, or a copy that pandas,
//! polars or DuckDB saved, with other types and without metadata. All read alike from here on.

pub mod bounds;
mod cells;
mod column;
mod filter;
mod parts;
mod scan;
mod source;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub use cells::{Batch, Cell, Cells};
pub use column::{Column, Role};
pub use filter::Filter;
use source::Source;

pub use crate::table::Kind;
use crate::table::Metadata;
use crate::text;
pub use crate::text::printable;

/// An open table. Opening it reads no rows.
pub struct Table {
    path: PathBuf,
    /// At least one, all with the same fields.
    sources: Vec<Source>,
    columns: Vec<Column>,
    metadata: Option<Metadata>,
    is_unfinished: bool,
}

impl Table {
    /// Opens a file or a folder of parts. An output that does not exist yet stands for its parts.
    pub fn open(path: &Path) -> Result<Self> {
        let parts = parts::open(path)?;
        let is_unfinished = parts.is_some();
        let sources = match parts {
            Some(parts) => parts,
            None => vec![Source::open(path)?],
        };
        let first = &sources[0];
        let metadata = Metadata::read(first.footer())
            .with_context(|| format!("cannot read {}", text::path(path)))?;

        let mut names = HashSet::new();
        let fields = first.schema().fields().iter().filter(|field| names.insert(field.name()));
        let columns: Vec<_> = fields.filter_map(|field| Column::of(field)).collect();
        ensure!(
            columns.iter().any(|column| column.quantity.is_some()),
            "{} is not a sensweep result: it has none of a result's columns, such as `job_id` or \
             `throughput`",
            text::path(path)
        );
        Ok(Self { path: path.to_owned(), sources, columns, metadata, is_unfinished })
    }

    /// The path that the table was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn rows(&self) -> u64 {
        self.sources.iter().flat_map(Source::row_groups).map(|rows| rows as u64).sum()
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

    /// The sweep and settings that gave the table; `None` if another program saved it.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// The value of a key in the Parquet footer.
    pub fn footer(&self, key: &str) -> Option<&str> {
        let pairs = self.sources[0].footer().key_value_metadata()?;
        pairs.iter().find(|pair| pair.key == key)?.value.as_deref()
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column with exactly this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// The column that a user means: by name or by the paper's symbol, in any letter case.
    pub fn resolve(&self, typed: &str) -> Result<&Column> {
        let names: Vec<_> = self.columns.iter().map(|column| column.name.as_str()).collect();
        Ok(&self.columns[sensweep_grid::find_column(typed, &names)?])
    }
}
