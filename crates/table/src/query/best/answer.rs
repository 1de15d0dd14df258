//! The winners of a question, to be printed or saved.

use std::fs::File;
use std::sync::Arc;

use anyhow::Result;
use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use serde_json::json;

use crate::format::PREFIX;
use crate::read::{Batch, Cells, LIKELY_PLACES, Remark, Table, TableColumn, likely_places};
use crate::text;
use crate::write::Format;

/// The footer key that marks a table of winners. Its value is the table that the rows came from.
const MARK: &str = "best_of";
/// The keys that the winners keep: those of the sweep, and none that make a table its result.
const KEPT: [&str; 6] = ["units", "groups", "sweep", "overrides", "tables", "gives_threshold"];

/// What a [`Question`](super::Question) has found.
#[non_exhaustive]
pub struct Answer<'a> {
    pub(super) table: &'a Table,
    /// The positions of the winners, with the groups in the order in which they first occur. A
    /// design has that of the row in which its first objective is worst.
    pub winners: Vec<usize>,
    /// The `method` column, if some winner's metrics are not exact.
    pub method: Option<&'a TableColumn>,
    /// What to know of the winners.
    pub remarks: Vec<Remark>,
    /// For each group without a feasible row, how near it comes to having one.
    pub infeasible: Vec<String>,
    pub(super) worst: Vec<(TableColumn, Float64Array)>,
}

impl Answer<'_> {
    /// Adds `worst_COLUMN`, unless that is the name of a label.
    pub(super) fn add_worst(&mut self, column: &TableColumn, values: Vec<f64>) {
        let worst = column.at_its_worst();
        if self.table.column(&worst.name).is_none_or(|own| own.role == worst.role) {
            self.worst.push((worst, values.into()));
        }
    }

    /// The columns that a search for the worst case adds to the table's.
    pub fn worst_columns(&self) -> impl Iterator<Item = &TableColumn> {
        self.worst.iter().map(|(column, _)| column)
    }

    fn worst_values(&self, name: &str) -> Option<&Float64Array> {
        self.worst.iter().find(|(column, _)| column.name == name).map(|(_, values)| values)
    }

    /// The winners' values in these columns, which are the table's or [`Self::worst_columns`].
    pub fn take(&self, columns: &[&TableColumn]) -> Result<Batch> {
        let stored = columns.iter().copied().filter(|it| self.worst_values(&it.name).is_none());
        let mut batch = self.table.take(&Vec::from_iter(stored), &self.winners)?;
        for (position, column) in columns.iter().enumerate() {
            if let Some(values) = self.worst_values(&column.name) {
                batch.insert(position, Cells::Real(values.clone()));
            }
        }
        Ok(batch)
    }

    /// The winners with all their columns, and with the metadata that [`Self::write`] saves.
    #[doc(hidden)]
    pub fn rows(&self) -> Result<RecordBatch> {
        let (schema, arrays, _) = self.table.take_whole(&self.winners)?.into_parts();
        let stored = schema.fields().iter().map(|field| field.name()).zip(arrays);
        let stored = stored.filter(|(name, _)| self.worst_values(name).is_none());
        let worst = self.worst.iter().map(|it| (&it.0.name, Arc::new(it.1.clone()) as ArrayRef));
        let all = stored.chain(worst).map(|(name, array)| (name, array, true));
        let mut rows = RecordBatch::try_from_iter_with_nullable(all)?;

        let kept = KEPT.into_iter().filter_map(|key| Some((key, self.table.value(key)?.into())));
        let places =
            json!(likely_places(self.table.value(LIKELY_PLACES), &self.winners)).to_string();
        let pairs = kept.chain([(MARK, text::path(self.table.path())), (LIKELY_PLACES, places)]);
        rows.schema_metadata_mut().extend(pairs.map(|(key, it)| (format!("{PREFIX}{key}"), it)));
        Ok(rows)
    }

    /// Writes the winners with all their columns into an empty file, which is open for reading too.
    ///
    /// That table carries the sweep, so that a winner's job can be solved again. But it is not the
    /// sweep's result, and cannot be extended or checked as one.
    pub fn write(&self, file: File) -> Result<File> {
        let rows = self.rows()?;
        Format::any(rows.schema_ref())?.write(file, &[rows], &self.table.tables())
    }

    /// Whether a table is one that [`Self::write`] made.
    pub fn is_in(table: &Table) -> bool {
        table.value(MARK).is_some()
    }
}
