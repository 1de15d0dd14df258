//! Pairs the rows of two tables by job, and lines their columns up.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use sensweep_model::{Cell, Column, JobId};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::read::{Cells, Filter, Role, Table, TableColumn};
use crate::text;

/// Something of the stored table, and then of the new one.
pub type Both<T> = [T; 2];
pub const STORED: usize = 0;
pub const NEW: usize = 1;

/// Which rows of two tables hold the same job.
pub struct Pairs<'a> {
    pub tables: Both<&'a Table>,
    /// In the stored table's order.
    pub rows: Vec<Both<usize>>,
    /// The rows of each table that the other lacks.
    pub unpaired: Both<Vec<usize>>,
    /// How many pairs have different labels.
    pub relabelled: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RowKey {
    job: JobId,
    /// A hash of the labels in the groups that both tables have.
    labels: u64,
    row: usize,
}

impl<'a> Pairs<'a> {
    pub fn of(stored: &'a Table, new: &'a Table) -> Result<Self> {
        let is_shared_label = |column: &&TableColumn| {
            let is_label = |it: &TableColumn| it.role == Role::Label || it.takes_own_names();
            is_label(column) && new.column(&column.name).is_some_and(is_label)
        };
        let labels: Vec<_> = stored.columns().iter().filter(is_shared_label).collect();
        let (stored_keys, new_keys) = rayon::join(|| keys(stored, &labels), || keys(new, &labels));

        let mut rows = Vec::new();
        let by_label = |key: &RowKey| (key.job, key.labels);
        let left = pair_off([stored_keys?, new_keys?], by_label, &mut rows);
        let alike = rows.len();
        let left = left.map(|mut keys| {
            keys.sort_unstable_by_key(|key| (key.job, key.row));
            keys
        });
        let unpaired = pair_off(left, |key| key.job, &mut rows).map(|keys| {
            let mut rows: Vec<_> = keys.iter().map(|key| key.row).collect();
            rows.sort_unstable();
            rows
        });
        rows.sort_unstable();
        Ok(Self { tables: [stored, new], relabelled: rows.len() - alike, rows, unpaired })
    }

    /// A built-in column in each table that has it.
    pub fn built_in(&self, column: Column) -> Both<Option<&'a TableColumn>> {
        self.tables.map(|table| table.built_in(column))
    }

    /// A column's two values for each pair.
    pub fn numbers(&self, columns: Both<Option<&TableColumn>>) -> Result<Numbers<'_>> {
        let mut numbers = Numbers { pairs: self, values: Default::default() };
        numbers.read(columns)?;
        Ok(numbers)
    }

    pub fn words(&self, columns: Both<Option<&TableColumn>>) -> Result<Words<'_>> {
        let mut spellings = vec![None];
        let mut known: HashMap<String, u32> = HashMap::new();
        let mut latest = 0;
        let mut code = |cells: &Cells, row| {
            let Some(word) = cells.text(row) else { return 0 };
            if spellings[latest as usize].as_deref() != Some(word) {
                latest = known.get(word).copied().unwrap_or_else(|| {
                    known.insert(word.to_owned(), spellings.len() as u32);
                    spellings.push(Some(word.to_owned()));
                    spellings.len() as u32 - 1
                });
            }
            latest
        };
        let mut codes = [Vec::new(), Vec::new()];
        for side in [STORED, NEW] {
            load(self.tables[side], columns[side], &mut code, &mut codes[side])?;
        }
        Ok(Words { pairs: self, codes, spellings })
    }

    fn line_up<T: Copy>(&self, pair: usize, columns: &Both<Vec<T>>, absent: T) -> Both<T> {
        [STORED, NEW]
            .map(|side| columns[side].get(self.rows[pair][side]).copied().unwrap_or(absent))
    }
}

/// A numeric column of both tables. NaN stands for null, and for an absent column.
pub struct Numbers<'a> {
    pairs: &'a Pairs<'a>,
    values: Both<Vec<f64>>,
}

impl Numbers<'_> {
    /// Reads another column into the same memory. For a large table, new pages from the system would
    /// cost as much as comparing them.
    pub fn read(&mut self, columns: Both<Option<&TableColumn>>) -> Result<&Self> {
        let number = |cells: &Cells, row| cells.number(row).unwrap_or(f64::NAN);
        let read =
            |side: usize, values| load(self.pairs.tables[side], columns[side], number, values);
        let [stored, new] = &mut self.values;
        let (stored, new) = rayon::join(|| read(STORED, stored), || read(NEW, new));
        stored.and(new).map(|()| &*self)
    }

    pub fn get(&self, pair: usize) -> Both<f64> {
        self.pairs.line_up(pair, &self.values, f64::NAN)
    }
}

/// A text column of both tables.
pub struct Words<'a> {
    pairs: &'a Pairs<'a>,
    codes: Both<Vec<u32>>,
    spellings: Vec<Option<String>>,
}

impl Words<'_> {
    pub fn get(&self, pair: usize) -> Both<Option<&str>> {
        let codes = self.pairs.line_up(pair, &self.codes, 0);
        codes.map(|code| self.spellings[code as usize].as_deref())
    }
}

/// Puts a whole column in `values`, which are left empty if there is none.
fn load<T>(
    table: &Table,
    column: Option<&TableColumn>,
    mut read: impl FnMut(&Cells, usize) -> T,
    values: &mut Vec<T>,
) -> Result<()> {
    values.clear();
    if let Some(column) = column {
        for batch in table.scan(&[column], &Filter::default())? {
            let batch = batch?;
            values.extend((0..batch.len()).map(|row| read(batch.column(0), row)));
        }
    }
    Ok(())
}

/// The sorted keys of a table's rows.
fn keys(table: &Table, labels: &[&TableColumn]) -> Result<Vec<RowKey>> {
    let name = text::path(table.path());
    ensure!(table.rows() > 0, "nothing was compared: {name} has no rows");
    let id = table.built_in(Column::JobId).with_context(|| {
        format!(
            "{name} has no `job_id` column, by which rows are matched; save it with that column"
        )
    })?;
    let mut keys = Vec::new();
    for batch in table.scan(&[&[id], labels].concat(), &Filter::default())? {
        let batch = batch?;
        for row in 0..batch.len() {
            let job = batch.column(0).text(row).and_then(JobId::from_hex).with_context(|| {
                format!("row {} of {name} has no `job_id` of 32 hex digits", keys.len() + 1)
            })?;
            let labels = batch.columns()[1..].iter().fold(0, |hash, cells| match cells.get(row) {
                Cell::Text(text) => xxh3_64_with_seed(text.as_bytes(), hash),
                cell => xxh3_64_with_seed(&cell.number().unwrap_or(f64::NAN).to_le_bytes(), hash),
            });
            keys.push(RowKey { job, labels, row: keys.len() });
        }
    }
    keys.sort_unstable();
    Ok(keys)
}

/// Walks two lists that are sorted by `identity`, pairs equal keys, and returns the others.
fn pair_off<I: Ord>(
    keys: Both<Vec<RowKey>>,
    identity: impl Fn(&RowKey) -> I,
    pairs: &mut Vec<Both<usize>>,
) -> Both<Vec<RowKey>> {
    let mut left = [Vec::new(), Vec::new()];
    let [stored, mut new] = keys.map(|keys| keys.into_iter().peekable());
    for key in stored {
        while let Some(extra) = new.next_if(|other| identity(other) < identity(&key)) {
            left[NEW].push(extra);
        }
        match new.next_if(|other| identity(other) == identity(&key)) {
            Some(other) => pairs.push([key.row, other.row]),
            None => left[STORED].push(key),
        }
    }
    left[NEW].extend(new);
    left
}
