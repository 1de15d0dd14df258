//! A table's rows into memory and back, with all that is known of them, for the Python package.

use anyhow::Result;
use arrow_array::RecordBatch;
use sensweep_grid::Tables;

use super::Table;
use super::places::{LIKELY_PLACES, likely_places};
use crate::format::PREFIX;

#[doc(hidden)]
impl Table {
    /// The rows at these positions, in one batch or more, with our metadata in their schema.
    pub fn copy(&self, rows: &[usize]) -> Result<Vec<RecordBatch>> {
        const BATCH_ROWS: usize = 1 << 15;
        let batches = rows.chunks(BATCH_ROWS).map(|rows| self.take_whole(rows));
        let mut batches = batches.collect::<Result<Vec<_>>>()?;
        // A count that was saved as a float is whole only in the batches where that loses nothing.
        if batches.is_empty() || batches.iter().any(|it| it.schema() != batches[0].schema()) {
            batches = vec![self.take_whole(rows)?];
        }
        let is_kept = |key: &str| {
            key.strip_prefix(PREFIX).is_some_and(|key| !["checksum", "tables_at"].contains(&key))
        };
        let pairs = self.files[0].footer().0.key_value_metadata().into_iter().flatten();
        let pairs = pairs.filter(|pair| is_kept(&pair.key));
        let pairs = pairs.filter_map(|pair| Some((pair.key.clone(), pair.value.clone()?)));
        let schema = batches[0].schema().as_ref().clone().with_metadata(pairs.collect());
        let schema = std::sync::Arc::new(schema);
        batches.into_iter().map(|batch| Ok(batch.with_schema(schema.clone())?)).collect()
    }

    /// A table of the one `row` that stood at a position of a copy.
    pub fn of_row(
        name: &str,
        mut row: RecordBatch,
        position: usize,
        tables: &Tables,
    ) -> Result<Self> {
        let (metadata, key) = (row.schema_metadata_mut(), format!("{PREFIX}{LIKELY_PLACES}"));
        let places = likely_places(metadata.get(&key).map(String::as_str), &[position]);
        metadata.insert(key, format!("{places:?}"));
        Self::from_batches(name, &row.schema(), &[row], tables)
    }

    /// Says whether the rows that were copied are those of a run that had not ended.
    pub fn unfinished(mut self, is_unfinished: bool) -> Self {
        self.is_unfinished = is_unfinished;
        self
    }

    /// The tables of its sweep, as far as it has them.
    pub fn tables(&self) -> Tables {
        self.files[0].tables().unwrap_or_default()
    }
}
