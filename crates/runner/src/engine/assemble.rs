//! Makes the finished table from rows that come in any order, a few windows at a time.

use std::fs::File;

use anyhow::{Context as _, Result};
use arrow_array::RecordBatch;
use arrow_select::concat::concat_batches;
use rayon::prelude::*;
use sensweep_table::{Format, RowGroup, text};

use super::context::Context;
use super::store::{Lock, Part, Unordered};
use super::task::{Tally, Task};
use crate::os;

/// Replaces the output's table. A window that one of the `parts` has whole is copied as it is encoded,
/// and `gather` gives the rows of any other.
pub fn write_table(
    task: &Task,
    lock: &Lock,
    context: &Context,
    parts: &[Part],
    gather: impl Fn(u64) -> Result<Unordered> + Sync,
) -> Result<Tally> {
    let writing = || format!("cannot write {}", text::path(&lock.output.table));
    let format = Format::result(&task.metadata, &task.layout)?;
    let path = lock.work().join("table");
    let file = File::options().read(true).write(true).create(true).truncate(true).open(&path);
    let mut writer = format.start(file.with_context(writing)?).with_context(writing)?;
    let encode = |window| {
        let positions = task.window(window);
        if let Some((stored, group)) = Part::find_whole(parts, positions.clone())? {
            let tally = Tally::of_group(task, &stored, group, positions.start)?;
            return Ok((tally, RowGroup::read(stored.path(), group)?));
        }
        let (tally, rows) = in_order(task, window, gather(window)?)?;
        Ok((tally, format.encode_in_parallel(&rows)?))
    };
    let tally = each_window(task, context, encode, |group| {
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
    let order = |window| in_order(task, window, gather(window)?);
    let tally = each_window(task, context, order, |rows| {
        batches.push(rows);
        Ok(())
    })?;
    Ok((tally, batches))
}

/// `prepare`s some windows side by side, and meanwhile `take`s the ones before them in order.
fn each_window<T: Send>(
    task: &Task,
    context: &Context,
    prepare: impl Fn(u64) -> Result<(Tally, T)> + Sync,
    mut take: impl FnMut(T) -> Result<()> + Send,
) -> Result<Tally> {
    let (mut tally, mut ready) = (Tally::default(), Vec::new());
    for windows in task.rounds(context.machine) {
        context.check()?;
        let next = || windows.into_par_iter().map(&prepare).collect::<Result<Vec<_>>>();
        let (taken, next) = context.pool().join(|| ready.drain(..).try_for_each(&mut take), next);
        for (more, prepared) in taken.and(next)? {
            ready.push(prepared);
            tally.add(more);
        }
    }
    ready.into_iter().try_for_each(take)?;
    Ok(tally)
}

fn in_order(task: &Task, window: u64, rows: Unordered) -> Result<(Tally, RecordBatch)> {
    let batches = rows.in_order(task.window(window))?;
    let rows = concat_batches(batches[0].schema_ref(), &batches)?;
    Ok((Tally::of(task, &rows, task.window(window).start), rows))
}
