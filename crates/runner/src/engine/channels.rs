//! Solves the jobs of some rows again, for their channels.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Instant;

use anyhow::{Result, ensure};
use rayon::prelude::*;
use sensweep_model::{ChannelOutcome, Job, Solver};
use sensweep_table::{Channels, Table, text};

use super::context::{Context, TICK};
use super::error::attempt;
use super::event::{Event, Progress};
use super::schedule::QUIET;
use super::task::Estimate;

pub fn table(channels: &Channels, context: &Context) -> Result<Table> {
    let (solver, done, start) = (channels.solver(), AtomicU64::new(0), Instant::now());
    let show_progress = |is_over| {
        let (done, total, spent) =
            (done.load(Ordering::Relaxed), channels.count(), start.elapsed());
        let seconds_left =
            (done > 0).then(|| spent.as_secs_f64() * (total - done) as f64 / done as f64);
        if spent > QUIET {
            context.tell(Event::Progress(Progress { done, total, seconds_left, spent, is_over }));
        }
    };
    let (threads, memory) = (context.machine.threads, context.machine.memory);
    let table = channels.table(|jobs| {
        let (report, reports) = mpsc::channel();
        context.pool().in_place_scope(|scope| {
            let (solver, done) = (&solver, &done);
            scope.spawn(move |_| {
                _ = report.send(attempt(|| solve(solver, jobs, threads, memory, done)))
            });
            loop {
                show_progress(false);
                context.check().inspect_err(|_| context.abandoned().cancel())?;
                match reports.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) => {}
                    solved => return solved??,
                }
            }
        })
    });
    show_progress(true);
    table
}

/// The jobs run side by side, unless the largest leave no room for that.
fn solve(
    solver: &Solver,
    jobs: &[Job],
    threads: usize,
    memory: u64,
    done: &AtomicU64,
) -> Result<Vec<Vec<ChannelOutcome>>> {
    let largest = jobs.par_iter().map(|job| Estimate::of(job, solver).bytes).max().unwrap_or(0);
    ensure!(
        largest <= memory,
        "a job needs about {}, and only {} is allowed; allow more memory, or choose other rows",
        text::size(largest),
        text::size(memory)
    );
    let one = |job| {
        let channels = solver.channels(job);
        done.fetch_add(1, Ordering::Relaxed);
        channels
    };
    Ok(match largest <= memory / threads as u64 {
        true => jobs.par_iter().map(one).collect(),
        false => jobs.iter().map(one).collect(),
    })
}
