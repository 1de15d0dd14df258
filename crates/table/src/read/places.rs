//! Finds the rows of a table in its sweep.
//!
//! A whole result has each job at its index in the sweep. A shard, a checkpoint, a table of winners
//! or a copy does not, and its rows are known by their ids and their labels.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use anyhow::{Context, Result};
use sensweep_grid::{Row, Sweep};
use sensweep_model::{Cell, Column, Parameter};
use xxhash_rust::xxh3::xxh3_64;

use super::{Table, TableColumn};
use crate::text;

/// The footer key with the index that each row is likely to have, where that is not its position.
pub const LIKELY_PLACES: &str = "places";
/// A few minutes' search.
const MOST_SEARCHED: u64 = 100_000_000;
/// An id covers what a protocol or a band holds, and not its name.
const NAMED: [Parameter; 2] = [Parameter::Algorithm, Parameter::Band];

impl Table {
    /// The index in the table's `sweep` of the job of each of these rows.
    #[doc(hidden)]
    pub fn places(&self, sweep: &Sweep, rows: &[usize]) -> Result<Vec<u64>> {
        let found = self.search_places(sweep, rows, MOST_SEARCHED)?;
        let placed = |(place, row): (Option<u64>, &usize)| {
            place.with_context(|| {
                format!(
                    "row {} of {} is not found in its sweep; use the table as sensweep wrote it",
                    row + 1,
                    text::path(self.path())
                )
            })
        };
        found.into_iter().zip(rows).map(placed).collect()
    }

    /// The same, as far as the first `most` jobs and the likely places have them. Rows with one id
    /// and the same labels get different places, while the sweep has any.
    pub(super) fn search_places(
        &self,
        sweep: &Sweep,
        rows: &[usize],
        most: u64,
    ) -> Result<Vec<Option<u64>>> {
        if self.is_in_sweep_order() {
            return Ok(rows.iter().map(|&row| Some(row as u64)).collect());
        }
        let likely = likely_places(self.value(LIKELY_PLACES), rows);
        let identity = Identity::of(self, sweep)?;
        let (mut places, mut lost) = (Vec::new(), HashMap::<u64, Lost>::new());
        for (key, likely) in identity.of_rows(self, rows)?.into_iter().zip(likely) {
            let is_there = sweep.row(likely).is_some_and(|row| identity.of_job(&row) == key);
            if !is_there {
                lost.entry(key).or_default().rows.push(places.len());
            }
            places.push(is_there.then_some(likely));
        }
        if lost.is_empty() {
            return Ok(places);
        }
        let taken: HashSet<u64> = places.iter().flatten().copied().collect();
        let mut lacking = places.iter().filter(|place| place.is_none()).count();
        for (place, row) in (0..).zip(sweep.rows(0..most)) {
            let Some(alike) = lost.get_mut(&identity.of_job(&row)) else { continue };
            alike.seen_at = Some(place);
            if let Some(at) = alike.rows.pop_if(|_| !taken.contains(&place)) {
                (places[at], lacking) = (Some(place), lacking - 1);
            }
            if lacking == 0 {
                break;
            }
        }
        for Lost { rows, seen_at } in lost.into_values() {
            rows.into_iter().for_each(|at| places[at] = seen_at);
        }
        Ok(places)
    }
}

/// Where some rows stand in the sweep, unless rows before them are missing or have moved. `noted` is
/// the value of [`LIKELY_PLACES`].
pub fn likely_places(noted: Option<&str>, rows: &[usize]) -> Vec<u64> {
    let noted: Vec<u64> = noted.and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
    rows.iter().map(|&row| noted.get(row).copied().unwrap_or(row as u64)).collect()
}

/// The rows of one identity that are not at their likely places.
#[derive(Default)]
struct Lost {
    rows: Vec<usize>,
    seen_at: Option<u64>,
}

/// Hashes what tells a row from the others of its sweep, as far as the table has those columns.
struct Identity<'a> {
    sweep: &'a Sweep,
    /// The id, the names and the labels.
    columns: Vec<Option<&'a TableColumn>>,
}

impl<'a> Identity<'a> {
    fn of(table: &'a Table, sweep: &'a Sweep) -> Result<Self> {
        let id = table.built_in(Column::JobId).with_context(|| {
            let name = text::path(table.path());
            format!("{name} has no `job_id` to find its rows in its sweep by; keep that column")
        })?;
        let names = NAMED.map(|parameter| table.built_in(Column::Parameter(parameter)));
        let labels = sweep.label_columns().map(|(name, _)| table.column(name));
        Ok(Self { sweep, columns: [Some(id)].into_iter().chain(names).chain(labels).collect() })
    }

    fn of_job(&self, row: &Row) -> u64 {
        let names = NAMED.map(|parameter| Cell::from(row.job.value(parameter)));
        let cells = [Cell::Id(row.job.id())].into_iter().chain(names).chain(self.sweep.labels(row));
        hash(cells.zip(&self.columns).filter_map(|(cell, column)| column.and(Some(cell))))
    }

    fn of_rows(&self, table: &Table, rows: &[usize]) -> Result<Vec<u64>> {
        const AT_A_TIME: usize = 1 << 15;
        let (columns, mut keys) = (Vec::from_iter(self.columns.iter().flatten().copied()), vec![]);
        for rows in rows.chunks(AT_A_TIME) {
            let batch = table.take(&columns, rows)?;
            let cells = |row| batch.columns().iter().map(move |cells| cells.get(row));
            keys.extend((0..batch.len()).map(|row| hash(cells(row))));
        }
        Ok(keys)
    }
}

fn hash<'a>(cells: impl Iterator<Item = Cell<'a>>) -> u64 {
    let mut text = String::with_capacity(128);
    for cell in cells {
        // Another program may have saved a count as a float.
        let _ = write!(text, "{}\0", cell.number().map_or(cell, Cell::Real));
    }
    xxh3_64(text.as_bytes())
}
