//! A place for finished rows, and the one that is only memory.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Mutex;

use anyhow::{Result, ensure};
use arrow_array::RecordBatch;
use arrow_select::interleave::interleave_record_batch;

use crate::engine::task::Runs;

/// Rows of one window, and the position of each.
#[derive(Default)]
pub struct Unordered {
    pub positions: Runs,
    pub batches: Vec<RecordBatch>,
}

impl Unordered {
    pub fn add(&mut self, positions: Runs, batch: RecordBatch) {
        self.positions.append(positions);
        self.batches.push(batch);
    }

    /// The rows at all these positions, in their order.
    pub fn in_order(self, positions: Range<u64>) -> Result<Vec<RecordBatch>> {
        const ABSENT: (usize, usize) = (usize::MAX, 0);
        let mut order = vec![ABSENT; (positions.end - positions.start) as usize];
        let places = (self.batches.iter().enumerate())
            .flat_map(|(batch, rows)| (0..rows.num_rows()).map(move |row| (batch, row)));
        for (position, place) in self.positions.iter().zip(places) {
            if positions.contains(&position) {
                order[(position - positions.start) as usize] = place;
            }
        }
        ensure!(!order.contains(&ABSENT), "saved rows have gone missing during the run");
        // Rows mostly come in long runs, which need no copy.
        const LONG_RUN: usize = 32;
        let runs = order.chunk_by(|a, b| (a.0, a.1 + 1) == *b);
        if runs.clone().count() * LONG_RUN <= order.len() {
            return Ok(runs.map(|run| self.batches[run[0].0].slice(run[0].1, run.len())).collect());
        }
        Ok(vec![interleave_record_batch(&Vec::from_iter(&self.batches), &order)?])
    }
}

/// Takes rows in any order, from any thread.
pub trait Sink: Send + Sync {
    /// Takes rows that lie in one window.
    fn add(&self, positions: Runs, batch: RecordBatch) -> Result<()>;

    /// Whether it should be saved ahead of time.
    fn is_full(&self) -> bool {
        false
    }

    /// Makes every row taken so far outlast a crash, if it can.
    fn save(&self) -> Result<()> {
        Ok(())
    }

    /// Saves for the last time. Threads that are still at work write no more after it.
    fn close(&self) -> Result<()> {
        self.save()
    }
}

/// Rows in memory, by window.
#[derive(Default)]
pub struct Collected(Mutex<HashMap<u64, Unordered>>);

impl Collected {
    pub fn take(&self, window: u64) -> Unordered {
        self.0.lock().unwrap().remove(&window).unwrap_or_default()
    }
}

impl Sink for Collected {
    fn add(&self, positions: Runs, batch: RecordBatch) -> Result<()> {
        if let Some(window) = positions.window() {
            self.0.lock().unwrap().entry(window).or_default().add(positions, batch);
        }
        Ok(())
    }
}
