//! Writes the finished table from rows that come in any order, a few windows at a time.

use anyhow::{Context, Result, ensure};
use arrow_array::RecordBatch;
use arrow_select::interleave::interleave_record_batch;
use rayon::prelude::*;

use super::machine::Machine;
use super::store::{Lock, Part, Runs};
use super::summary::Tally;
use super::task::{Task, WINDOW_ROWS};
use crate::table::{Format, Stored};
use crate::{signals, text};

/// What a row takes while its window is decoded, put in order and encoded.
const ROW_BYTES: u64 = 1000;
/// More threads than this share the columns of a window instead.
const MOST_WINDOWS_AT_ONCE: u64 = 8;

/// The rows of one window, and the position of each.
#[derive(Default)]
pub struct Unordered {
    pub positions: Runs,
    pub batches: Vec<RecordBatch>,
}

/// Replaces the output's table with the rows that `gather` gives for each window.
pub fn write_table(
    task: &Task,
    lock: &Lock,
    machine: Machine,
    gather: impl Fn(u64) -> Result<Unordered> + Sync,
) -> Result<Tally> {
    let writing = || format!("cannot write {}", text::path(&lock.output.table));
    let format = Format::result(&task.metadata)?;
    let path = lock.work().join("table");
    let mut writer = format.create(&path).with_context(writing)?;
    let mut tally = Tally::default();
    let encode = |window| {
        let batch = in_order(task, window, gather(window)?)?;
        let tally = Tally::of(&batch, task.window(window).start);
        anyhow::Ok((format.encode_in_parallel(&[batch])?, tally))
    };
    for windows in rounds(task, machine) {
        signals::check()?;
        for (group, more) in windows.into_par_iter().map(encode).collect::<Result<Vec<_>>>()? {
            writer.append(group).with_context(writing)?;
            tally.add(more);
        }
    }
    writer.finish([]).and_then(|file| lock.replace_table(&file, &path)).with_context(writing)?;
    Ok(tally)
}

/// The task's windows, in groups that fit in memory together.
pub fn rounds(task: &Task, machine: Machine) -> impl Iterator<Item = std::ops::Range<u64>> {
    let at_once = (machine.memory / (2 * ROW_BYTES * WINDOW_ROWS)).min(machine.threads as u64);
    let (at_once, windows) = (at_once.clamp(1, MOST_WINDOWS_AT_ONCE), task.windows());
    (0..windows).step_by(at_once as usize).map(move |first| first..windows.min(first + at_once))
}

/// The memory that writing the table takes.
pub fn bytes(task: &Task, machine: Machine) -> u64 {
    let windows = rounds(task, machine).next().map_or(0, |windows| windows.end);
    task.rows().min(windows * WINDOW_ROWS) * ROW_BYTES
}

/// One window's rows, from every part that has some.
pub fn gather_from_parts(parts: &[Part], window: u64) -> Result<Unordered> {
    let mut rows = Unordered::default();
    for part in parts.iter().filter(|part| part.windows.contains(&window)) {
        let stored = Stored::open(&part.path)?;
        for group in (0..part.windows.len()).filter(|&group| part.windows[group] == window) {
            let positions = Part::positions(&stored, group);
            rows.positions.append(positions.with_context(|| {
                format!("{} was changed during the run", text::path(&part.path))
            })?);
            for batch in stored.read(Some(group), None)? {
                rows.batches.push(batch?);
            }
        }
    }
    Ok(rows)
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
    Ok(interleave_record_batch(&rows.batches.iter().collect::<Vec<_>>(), &order)?)
}
