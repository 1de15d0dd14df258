//! Carries matched rows to their new windows, reading each source once from start to end.

use std::path::Path;

use anyhow::Result;
use arrow_array::cast::AsArray;
use arrow_array::{Array, Float64Array, Int64Array, RecordBatch, StringArray};

use super::buckets::Buckets;
use super::{Matches, Source};
use crate::signals;
use crate::sweep::store::Runs;
use crate::sweep::task::{Task, WINDOW_ROWS};
use crate::table::{Cell, Kind, RowBuilder, Stored};

// In a bucket a row is its position, and then a tag and a value for each column but the labels.
const NULL: u8 = 0;
const AS_ABOVE: u8 = 1;
const WHOLE: u8 = 2;
const REAL: u8 = 3;
const TEXT: u8 = 4;

/// The rows to take over, by window.
pub struct Transfer(Buckets);

impl Transfer {
    pub fn new(task: &Task, sources: &[Source], matches: &Matches, scratch: &Path) -> Result<Self> {
        let mut transfer = Self(Buckets::new(task.windows(), scratch));
        let mut buckets = matches.moves();
        let mut moves = Vec::new().into_iter().peekable();
        let mut first = 0;
        for source in sources {
            if source.outdated.is_some() {
                first += source.rows;
                continue;
            }
            for batch in Stored::open(&source.path)?.read(None, None)? {
                signals::check()?;
                let batch = batch?;
                let end = first + batch.num_rows() as u64;
                let mut rows = Vec::new();
                loop {
                    while let Some([number, position]) = moves.next_if(|m: &[u64; 2]| m[0] < end) {
                        rows.push((position, (number - first) as usize));
                    }
                    let Some(more) = moves.peek().is_none().then(|| buckets.next()).flatten()
                    else {
                        break;
                    };
                    moves = more?.into_iter().peekable();
                }
                transfer.put(task, &batch, rows)?;
                first = end;
            }
        }
        Ok(transfer)
    }

    /// Puts rows of a batch, each given as its new position and its place in the batch.
    fn put(&mut self, task: &Task, batch: &RecordBatch, mut rows: Vec<(u64, usize)>) -> Result<()> {
        let columns: Vec<_> = (task.layout.own_columns().iter())
            .map(|column| Values::new(column.kind(), &batch[column.name]))
            .collect();
        rows.sort_unstable();
        let (mut bytes, mut above) = (Vec::new(), Vec::new());
        for window in rows.chunk_by(|a, b| a.0 / WINDOW_ROWS == b.0 / WINDOW_ROWS) {
            bytes.clear();
            above.clear();
            above.resize(columns.len(), Cell::Null);
            for &(position, row) in window {
                bytes.extend(position.to_le_bytes());
                for (column, above) in columns.iter().zip(&mut above) {
                    let cell = column.get(row);
                    write_cell(&mut bytes, cell, *above);
                    *above = cell;
                }
            }
            self.0.push(window[0].0 / WINDOW_ROWS, &bytes)?;
        }
        Ok(())
    }

    /// One window's rows, in no set order, with the task's own labels.
    pub fn window(&self, task: &Task, window: u64) -> Result<(Runs, RecordBatch)> {
        let mut rows = RowBuilder::new(&task.layout);
        let mut positions = Runs::default();
        let places: Vec<_> = task.places(task.window(window)).collect();
        self.0.read(window, |mut bytes| {
            let mut cells = vec![Cell::Null; task.layout.own_columns().len()];
            while !bytes.is_empty() {
                let position = u64::from_le_bytes(take(&mut bytes));
                for cell in &mut cells {
                    *cell = read_cell(&mut bytes, *cell);
                }
                let place = places[(position % WINDOW_ROWS) as usize];
                let row = (task.layout.groups() > 0).then(|| task.row(place));
                let mut cells = cells.iter().copied();
                let labels = row.iter().flat_map(|row| task.labels(row));
                rows.push_cells(|_| cells.next().unwrap_or(Cell::Null), labels);
                positions.push(position);
            }
            Ok(())
        })?;
        Ok((positions, rows.finish()))
    }
}

enum Values<'a> {
    Text(&'a StringArray),
    Whole(&'a Int64Array),
    Real(&'a Float64Array),
}

impl<'a> Values<'a> {
    fn new(kind: Kind, array: &'a dyn Array) -> Self {
        match kind {
            Kind::Text => Self::Text(array.as_string()),
            Kind::Whole => Self::Whole(array.as_primitive()),
            Kind::Real => Self::Real(array.as_primitive()),
        }
    }

    fn get(&self, row: usize) -> Cell<'a> {
        match self {
            Self::Text(values) if values.is_valid(row) => Cell::Text(values.value(row)),
            Self::Whole(values) if values.is_valid(row) => Cell::Whole(values.value(row)),
            Self::Real(values) if values.is_valid(row) => Cell::Real(values.value(row)),
            _ => Cell::Null,
        }
    }
}

fn write_cell(bytes: &mut Vec<u8>, cell: Cell, above: Cell) {
    let mut tagged = |tag, word: [u8; 8]| {
        bytes.push(tag);
        bytes.extend(word);
    };
    match (cell, above) {
        (Cell::Null | Cell::Id(_), _) => bytes.push(NULL),
        (Cell::Real(a), Cell::Real(b)) if a.to_bits() == b.to_bits() => bytes.push(AS_ABOVE),
        (Cell::Real(number), _) => tagged(REAL, number.to_le_bytes()),
        _ if cell == above => bytes.push(AS_ABOVE),
        (Cell::Whole(count), _) => tagged(WHOLE, count.to_le_bytes()),
        (Cell::Text(text), _) => {
            tagged(TEXT, (text.len() as u64).to_le_bytes());
            bytes.extend(text.as_bytes());
        }
    }
}

fn read_cell<'a>(bytes: &mut &'a [u8], above: Cell<'a>) -> Cell<'a> {
    match take(bytes) {
        [AS_ABOVE] => above,
        [WHOLE] => Cell::Whole(i64::from_le_bytes(take(bytes))),
        [REAL] => Cell::Real(f64::from_le_bytes(take(bytes))),
        [TEXT] => {
            let length = u64::from_le_bytes(take(bytes)) as usize;
            let text = bytes.split_off(..length).and_then(|text| str::from_utf8(text).ok());
            Cell::Text(text.expect("a bucket holds what was put in"))
        }
        _ => Cell::Null,
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> [u8; N] {
    let (first, rest) = bytes.split_first_chunk().expect("a bucket holds whole rows");
    *bytes = rest;
    *first
}
