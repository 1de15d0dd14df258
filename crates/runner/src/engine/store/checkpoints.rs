//! Saves finished rows as parts, which they reach in any order.
//!
//! A window whose rows all come between two saves is put in order at once. Its row group is then that of
//! the finished table, and so is encoded only once.

use std::collections::BTreeMap;
use std::fs::File;
use std::mem;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, RwLock};

use anyhow::{Context, Result};
use arrow_array::RecordBatch;
use sensweep_table::{Format, RowGroup, Stored, TableWriter, text};

use super::output::{Lock, rename_durably};
use super::part::Part;
use super::sink::{Sink, Unordered};
use crate::engine::task::{Runs, Task, WINDOW_ROWS};
use crate::os;

/// The most rows that wait for the rest of their windows.
const MOST_WAITING: u64 = 3 * WINDOW_ROWS / 2;
/// Row groups at which a part is full. Its footer is read again for each window.
const PART_GROUPS: usize = 64;
/// With this many parts, a save adds to the last one if it can.
const FEW_PARTS: usize = 64;
/// The size up to which a part is worth writing again, with new rows added.
const REWRITE_BYTES: u64 = 8 << 20;

/// Takes rows from any thread, which also does the encoding, and saves them when told to.
pub struct Checkpoints {
    task: Arc<Task>,
    format: Format,
    order: String,
    folder: PathBuf,
    work: PathBuf,
    /// Held for reading while rows pass from `waiting` to `open`, so that a save misses none.
    /// It says whether rows are still taken.
    passing: RwLock<bool>,
    /// Rows that are not yet encoded, by window.
    waiting: Mutex<BTreeMap<u64, Unordered>>,
    open: Mutex<Option<OpenPart>>,
    saved: Mutex<Vec<Part>>,
}

struct OpenPart {
    path: PathBuf,
    writer: TableWriter,
    groups: Vec<Runs>,
}

impl Checkpoints {
    /// Goes on from the parts that are saved already, which are sorted by number.
    pub fn new(task: &Arc<Task>, lock: &Lock, saved: Vec<Part>) -> Result<Self> {
        Ok(Self {
            task: Arc::clone(task),
            format: Format::checkpoint(&task.metadata, &task.layout)?,
            order: task.order_digest(),
            folder: lock.output.parts.clone(),
            work: lock.work().to_owned(),
            passing: RwLock::new(true),
            waiting: Mutex::default(),
            open: Mutex::default(),
            saved: Mutex::new(saved),
        })
    }

    fn write(&self, open: &Mutex<Option<OpenPart>>, mut rows: Unordered) -> Result<()> {
        let window = self.task.window(rows.positions.window().unwrap_or_default());
        if rows.positions.len() == window.end - window.start {
            rows = Unordered { positions: window.clone().into(), batches: rows.in_order(window)? };
        }
        let group = self.format.encode(&rows.batches)?;
        let mut open = open.lock().unwrap();
        // After a failed write the file is beyond use, and is not put back.
        let mut part = match open.take() {
            Some(part) => part,
            None => {
                let first = rows.positions.iter().next().unwrap_or_default();
                let path = self.work.join(format!("rows-from-{first}"));
                let mut options = File::options();
                let file =
                    options.read(true).write(true).create(true).truncate(true).open(&path)?;
                OpenPart { writer: self.format.start(file)?, path, groups: Vec::new() }
            }
        };
        part.writer.append(group)?;
        os::start_writeback(part.writer.file());
        part.groups.push(rows.positions);
        *open = Some(part);
        Ok(())
    }

    /// Saves a new part. If there are `few` already, a small last part is replaced by one that has
    /// the new rows too: one rename, so that a reader never sees a row twice.
    fn save_among(&self, few: usize) -> Result<()> {
        let (waiting, open) = {
            let _none_passing = self.passing.write().unwrap();
            let open = Mutex::new(self.open.lock().unwrap().take());
            (mem::take(&mut *self.waiting.lock().unwrap()), open)
        };
        waiting.into_values().try_for_each(|rows| self.write(&open, rows))?;
        let Some(mut part) = open.into_inner().unwrap() else { return Ok(()) };

        let mut saved = self.saved.lock().unwrap();
        let replaced = saved.last().filter(|last| {
            saved.len() >= few
                && last.windows.len() + part.groups.len() <= PART_GROUPS
                && last.path.metadata().is_ok_and(|file| file.len() <= REWRITE_BYTES)
                && last.verify().is_ok()
        });
        let path = match replaced {
            Some(last) => {
                let stored = Stored::reopen(&last.path)?;
                for group in 0..last.windows.len() {
                    part.groups.push(Part::known_positions(&stored, group)?);
                    part.writer.append(RowGroup::read(&last.path, group)?)?;
                }
                last.path.clone()
            }
            None => Part::next_path(&self.folder, saved.last().map(|last| &last.path)),
        };
        let positions: Vec<_> = part.groups.iter().map(Runs::to_string).collect();
        let pairs = [("order", &*self.order), ("positions", &positions.join(";"))];
        os::sync(&part.writer.finish(&pairs)?)?;
        rename_durably(&part.path, &path)?;
        saved.retain(|other| other.path != path);
        saved.push(Part { path, windows: part.groups.iter().filter_map(Runs::window).collect() });
        Ok(())
    }

    fn failure(&self) -> String {
        format!("cannot save rows in {}", text::path(&self.folder))
    }

    pub fn saved(&self) -> Vec<Part> {
        self.saved.lock().unwrap().clone()
    }
}

impl Sink for Checkpoints {
    fn add(&self, positions: Runs, batch: RecordBatch) -> Result<()> {
        let Some(window) = positions.window() else { return Ok(()) };
        let taking = self.passing.read().unwrap();
        if !*taking {
            return Ok(());
        }
        let mut ready = Vec::new();
        {
            let mut waiting = self.waiting.lock().unwrap();
            let rows = waiting.entry(window).or_default();
            rows.add(positions, batch);
            if rows.positions.len() == self.task.window(window).count() as u64 {
                ready.extend(waiting.remove(&window));
            }
            while waiting.values().map(|rows| rows.positions.len()).sum::<u64>() > MOST_WAITING {
                ready.extend(waiting.pop_first().map(|(_, rows)| rows));
            }
        }
        let write = |rows| self.write(&self.open, rows);
        ready.into_iter().try_for_each(write).with_context(|| self.failure())
    }

    fn is_full(&self) -> bool {
        self.open.lock().unwrap().as_ref().is_some_and(|part| part.groups.len() >= PART_GROUPS)
    }

    fn save(&self) -> Result<()> {
        self.save_among(FEW_PARTS).with_context(|| self.failure())
    }

    fn close(&self) -> Result<()> {
        *self.passing.write().unwrap() = false;
        self.save()
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use sensweep_grid::Sweep;
    use sensweep_table::RowBuilder;

    use super::*;
    use crate::engine::Engine;
    use crate::engine::holdings::{Existing, Holdings};
    use crate::engine::store::Output;

    #[test]
    fn a_long_run_adds_to_its_last_part_unless_that_is_damaged() {
        let text = b"[grid]\nS = [1, 2, 3, 4]\n[monte_carlo]\nslots = 0";
        let context = Engine::new().start().unwrap();
        let task = Task::new(Sweep::parse(text, "s", &[]).unwrap(), None, &context).unwrap();
        let task = Arc::new(task);
        let folder = tempfile::tempdir().unwrap();
        let output = Output::new(&folder.path().join("t.parquet"), context.spelling).unwrap();
        let lock = output.lock(&context).unwrap();
        let checkpoints = Checkpoints::new(&task, &lock, Vec::new()).unwrap();
        let save = |position| {
            let (mut rows, mut positions) = (RowBuilder::new(&task.layout), Runs::default());
            let row = task.row(task.place(position));
            let outcome = task.solver.solve(&row.job);
            rows.push(&task.sweep, &row, |column| outcome.cell(column));
            positions.push(position);
            let batch = rows.finish();
            checkpoints
                .add(positions, batch.clone())
                .and_then(|()| checkpoints.save_among(1))
                .unwrap();
            (position, batch)
        };
        let saved = [2, 0, 3].map(save);

        let holdings =
            Holdings::examine(&task, Some(&output), &Existing::default(), &context).unwrap();
        assert_eq!((holdings.parts.len(), holdings.done.len()), (1, 3));
        let rows = Part::gather(&holdings.parts, 0).unwrap();
        assert!(rows.positions.iter().zip(rows.batches).eq(saved.into_iter().rev()));

        let mut bytes = fs::read(&holdings.parts[0].path).unwrap();
        bytes[40] ^= 1;
        fs::write(&holdings.parts[0].path, bytes).unwrap();
        save(1);
        let holdings =
            Holdings::examine(&task, Some(&output), &Existing::default(), &context).unwrap();
        assert_eq!((holdings.damaged.len(), holdings.done.len()), (1, 1));
    }
}
