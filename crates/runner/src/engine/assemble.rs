//! Makes the finished table from rows that come in any order, a few windows at a time.

use std::fs::File;

use anyhow::{Context as _, Result, ensure};
use arrow_array::RecordBatch;
use arrow_select::concat::concat_batches;
use arrow_select::interleave::interleave_record_batch;
use rayon::prelude::*;
use sensweep_table::{Format, text};

use super::context::Context;
use super::store::{Lock, Unordered};
use super::task::{Tally, Task};
use crate::os;

/// Replaces the output's table with the rows that `gather` gives for each window.
pub fn write_table(
    task: &Task,
    lock: &Lock,
    context: &Context,
    gather: impl Fn(u64) -> Result<Unordered> + Sync,
) -> Result<Tally> {
    let writing = || format!("cannot write {}", text::path(&lock.output.table));
    let format = Format::result(&task.metadata, &task.layout)?;
    let path = lock.work().join("table");
    let file = File::options().read(true).write(true).create(true).truncate(true).open(&path);
    let mut writer = format.start(file.with_context(writing)?).with_context(writing)?;
    let encode = |rows| format.encode_in_parallel(&rows);
    let tally = each_window(task, context, gather, encode, |group| {
        writer.append(group).with_context(writing)?;
        os::start_writeback(writer.file());
        Ok(())
    })?;
    writer.attach(task.sweep.tables()).with_context(writing)?;
    writer.finish(&[]).and_then(|file| lock.replace_table(&file, &path)).with_context(writing)?;
    Ok(tally)
}

/// The same table in memory, with a batch for each window.
pub fn collect_table(
    task: &Task,
    context: &Context,
    gather: impl Fn(u64) -> Result<Unordered> + Sync,
) -> Result<(Tally, Vec<RecordBatch>)> {
    let mut batches = Vec::new();
    let tally = each_window(task, context, gather, Ok, |rows| {
        batches.push(rows);
        Ok(())
    })?;
    Ok((tally, batches))
}

/// Puts each window in order and `prepare`s it, side by side, and `take`s them one after another.
fn each_window<T: Send>(
    task: &Task,
    context: &Context,
    gather: impl Fn(u64) -> Result<Unordered> + Sync,
    prepare: impl Fn(RecordBatch) -> Result<T> + Sync,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<Tally> {
    let mut tally = Tally::default();
    let work = |window| {
        let rows = in_order(task, window, gather(window)?)?;
        anyhow::Ok((Tally::of(task, &rows, task.window(window).start), prepare(rows)?))
    };
    for windows in task.rounds(context.machine) {
        context.check()?;
        let all = || windows.into_par_iter().map(work).collect::<Result<Vec<_>>>();
        for (more, prepared) in context.pool().install(all)? {
            take(prepared)?;
            tally.add(more);
        }
    }
    Ok(tally)
}

fn in_order(task: &Task, window: u64, rows: Unordered) -> Result<RecordBatch> {
    const ABSENT: (usize, usize) = (usize::MAX, 0);
    let positions = task.window(window);
    let mut order = vec![ABSENT; (positions.end - positions.start) as usize];
    let places = (rows.batches.iter().enumerate())
        .flat_map(|(batch, rows)| (0..rows.num_rows()).map(move |row| (batch, row)));
    for (position, place) in rows.positions.iter().zip(places) {
        if positions.contains(&position) {
            order[(position - positions.start) as usize] = place;
        }
    }
    ensure!(!order.contains(&ABSENT), "saved rows have gone missing during the run");
    // Rows mostly come in long runs, which are far quicker to copy whole.
    const LONG_RUN: usize = 32;
    let runs = order.chunk_by(|a, b| (a.0, a.1 + 1) == *b);
    if runs.clone().count() * LONG_RUN <= order.len() {
        let runs =
            Vec::from_iter(runs.map(|run| rows.batches[run[0].0].slice(run[0].1, run.len())));
        return Ok(concat_batches(runs[0].schema_ref(), &runs)?);
    }
    Ok(interleave_record_batch(&rows.batches.iter().collect::<Vec<_>>(), &order)?)
}
