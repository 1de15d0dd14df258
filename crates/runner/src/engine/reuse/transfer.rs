//! Carries matched rows to their new windows, reading each source once from start to end, and
//! completes them there.
//!
//! A bucket holds pieces: some rows of one batch, with their positions as the last column, in
//! Arrow's own stream format and compressed.

use std::cell::LazyCell;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context as _, Result};
use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_select::take::take;
use rayon::prelude::*;
use sensweep_model::{Cell, Column, Quantity};
use sensweep_table::{Cells, RowBuilder, Stored};

use super::buckets::Buckets;
use super::{Matches, Source};
use crate::engine::context::Context;
use crate::engine::task::{Runs, Task, WINDOW_ROWS};

/// The rows to take over, by window.
pub struct Transfer(Buckets);

/// Whether a column is taken from the stored row. Names are not: a job keeps its id when its
/// protocol or its band is renamed.
fn is_carried(column: &Column) -> bool {
    match column {
        Column::JobId => false,
        Column::Parameter(parameter) => parameter.quantity() != Quantity::Name,
        _ => true,
    }
}

impl Transfer {
    pub fn new(
        task: &Task,
        sources: &[Source],
        matches: &Matches,
        scratch: &Path,
        context: &Context,
    ) -> Result<Self> {
        let mut transfer = Self(Buckets::new(task.windows(), scratch));
        let (mut buckets, mut moves) = (matches.moves(), Vec::new().into_iter().peekable());
        // The moves of the rows whose numbers lie below `end`, each as [number, position].
        let mut moves_below = |end: u64| {
            let mut below = Vec::new();
            loop {
                below.extend(std::iter::from_fn(|| moves.next_if(|it: &[u64; 2]| it[0] < end)));
                match moves.peek().is_none().then(|| buckets.next()).flatten() {
                    Some(more) => moves = more?.into_iter().peekable(),
                    None => return anyhow::Ok(below),
                }
            }
        };
        let mut first = 0;
        for source in sources {
            let stored = Stored::reopen(&source.path)?;
            let carried: Vec<_> = stored.built_in().filter(is_carried).collect();
            for group in 0..stored.row_groups().len() {
                for batch in stored.read_built_in(group, &carried)? {
                    context.check()?;
                    let batch = batch?;
                    let end = first + batch.num_rows() as u64;
                    let mut rows = moves_below(end)?;
                    rows.iter_mut().for_each(|row| *row = [row[1], row[0] - first]);
                    transfer.put(&batch, rows, context)?;
                    first = end;
                }
            }
        }
        Ok(transfer)
    }

    /// Puts rows of a batch, each given as its new position and its place in the batch.
    fn put(
        &mut self,
        batch: &RecordBatch,
        mut rows: Vec<[u64; 2]>,
        context: &Context,
    ) -> Result<()> {
        rows.sort_unstable();
        let windows = rows.par_chunk_by(|a, b| a[0] / WINDOW_ROWS == b[0] / WINDOW_ROWS);
        let pieces = windows.map(|rows| Ok((rows[0][0] / WINDOW_ROWS, encode(batch, rows)?)));
        let pieces: Vec<_> = context.pool().install(|| pieces.collect::<Result<_>>())?;
        pieces.iter().try_for_each(|(window, bytes)| self.0.push(*window, bytes))
    }

    /// One window's rows, in no set order, with the task's own labels and all its columns.
    pub fn window(&self, task: &Task, window: u64) -> Result<(Runs, RecordBatch)> {
        let (mut rows, mut positions) = (RowBuilder::new(&task.layout), Runs::default());
        let places: Vec<_> = task.places(task.window(window)).collect();
        self.0.read(window, |mut bytes| {
            while !bytes.is_empty() {
                let piece = decode(&mut bytes)?;
                let find = |column: Column| piece.column_by_name(column.name()).map(Cells::of);
                let stored: Vec<_> = task.layout.built_in().iter().copied().map(find).collect();
                let own = piece.column(piece.num_columns() - 1).as_primitive::<UInt64Type>();
                for (at, &position) in own.values().iter().enumerate() {
                    let row = task.row(places[(position % WINDOW_ROWS) as usize]);
                    let cell = |column| {
                        let place = task.layout.built_in().iter().position(|&it| it == column);
                        let cells = place.and_then(|place| stored[place].as_ref());
                        cells.map_or(Cell::Null, |cells| cells.get(at))
                    };
                    let recalled = LazyCell::new(|| task.solver.recall_row(&row.job, cell));
                    let mut stored = stored.iter();
                    rows.push(&task.sweep, &row, |column| match (stored.next(), column) {
                        (Some(Some(cells)), _) => cells.get(at),
                        (_, Column::JobId) => Cell::Id(row.job.id()),
                        (_, Column::Parameter(it)) if !column.is_derivable() => {
                            row.job.value(it).into()
                        }
                        _ => recalled.cell(column),
                    });
                    positions.push(position);
                }
            }
            Ok(())
        })?;
        Ok((positions, rows.finish()))
    }
}

fn encode(batch: &RecordBatch, rows: &[[u64; 2]]) -> Result<Vec<u8>> {
    let [positions, places] =
        [0, 1].map(|at| UInt64Array::from_iter_values(rows.iter().map(|row| row[at])));
    let mut columns: Vec<(&str, ArrayRef)> = Vec::new();
    for (field, array) in batch.schema_ref().fields().iter().zip(batch.columns()) {
        columns.push((field.name(), take(array, &places, None)?));
    }
    columns.push(("", Arc::new(positions)));
    let piece = RecordBatch::try_from_iter(columns)?;
    let mut writer = StreamWriter::try_new(Vec::new(), piece.schema_ref())?;
    writer.write(&piece)?;
    let packed = lz4_flex::compress_prepend_size(&writer.into_inner()?);
    Ok([&(packed.len() as u64).to_le_bytes(), &packed[..]].concat())
}

/// Reads the first piece, and leaves the rest.
fn decode(bytes: &mut &[u8]) -> Result<RecordBatch> {
    const CHANGED: &str = "a scratch file was changed during the run";
    let (length, rest) = bytes.split_first_chunk().context(CHANGED)?;
    let (packed, rest) =
        rest.split_at_checked(u64::from_le_bytes(*length) as usize).context(CHANGED)?;
    *bytes = rest;
    let stream = lz4_flex::decompress_size_prepended(packed).ok().context(CHANGED)?;
    Ok(StreamReader::try_new(&stream[..], None)?.next().context(CHANGED)??)
}
