//! Solves the jobs that are left. Each thread of the Rayon pool runs a [`worker`], while the
//! calling thread only watches: it saves finished rows on time, shows progress, and hears signals.

mod memory;
mod progress;
mod worker;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

pub use memory::SMALL_BYTES;
use progress::Progress;
use worker::Workers;

use super::machine::Machine;
use super::store::{Checkpoints, RowSet};
use super::survey::{self, Survey};
use super::task::Task;
use crate::{panics, signals};

const TICK: Duration = Duration::from_millis(50);
const FIRST_SAVE_INTERVAL: Duration = Duration::from_secs(1);
const LAST_SAVE_INTERVAL: Duration = Duration::from_secs(20);

/// The time between saves grows with the run, so that a crash costs a small share of it.
fn save_interval(elapsed: Duration) -> Duration {
    (elapsed / 20).clamp(FIRST_SAVE_INTERVAL, LAST_SAVE_INTERVAL)
}

/// Solves every job that is not `done`, and saves its row.
///
/// A job cannot be interrupted. After a signal or an error this returns at once, with the
/// finished rows saved, and leaves it to the end of the process to stop the threads.
pub fn solve(
    task: &Arc<Task>,
    done: RowSet,
    survey: &Survey,
    checkpoints: &Arc<Checkpoints>,
    machine: Machine,
) -> Result<()> {
    let mut progress = Progress::new(task.rows(), survey, machine.threads);
    let workers = Arc::new(Workers::new(task, done, survey, checkpoints, machine));
    let (report, reports) = mpsc::channel();
    let shared = Arc::clone(&workers);
    rayon::spawn_broadcast(move |thread| {
        let end = panics::catch(|| shared.work(thread.index()));
        let _ = report.send(end.unwrap_or_else(|why| Err(anyhow!("internal error: {why}"))));
    });

    let start = Instant::now();
    let mut last_save = start;
    let mut watch = || {
        let mut working = machine.threads;
        while working > 0 {
            match reports.recv_timeout(TICK) {
                Ok(end) => end.map(|()| working -= 1)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            signals::check()?;
            let interval = save_interval(start.elapsed());
            if last_save.elapsed() >= interval || checkpoints.is_full() {
                last_save = Instant::now();
                workers.hand_in()?;
                checkpoints.save()?;
            }
            if working > 0 {
                progress.show(workers.advance(), workers.take_news());
            }
        }
        Ok(())
    };
    let end: Result<()> = watch();
    workers.stop.store(true, Ordering::Relaxed);
    drop(progress);
    let saved = workers.hand_in().and(checkpoints.close());
    // Of two errors, a failed write matters more than the signal that led to it.
    match end {
        Err(error) if !error.is::<signals::Stopped>() => Err(error),
        end => saved.and(end),
    }?;
    match workers.memory.refused() {
        Some((count, largest)) => Err(survey::too_large(task, count, largest, machine)),
        None => Ok(()),
    }
}
