//! Solves the jobs that are left. Each thread of the pool runs a [`worker`], while the calling
//! thread only watches: it saves finished rows on time, reports progress, and hears a cancel.

mod advance;
mod memory;
mod worker;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Result;
use sensweep_model::Outcome;

use advance::{Advance, Solving};
use worker::Workers;

use super::context::{Context, TICK};
use super::error::{Cancelled, attempt};
use super::event::{Event, Progress};
use super::store::Sink;
use super::task::{self, RowSet, Survey, Task};

const FIRST_SAVE_INTERVAL: Duration = Duration::from_secs(1);
const LAST_SAVE_INTERVAL: Duration = Duration::from_secs(20);
/// The overdue jobs that a run names. Its progress shows the rest.
const MOST_OVERDUE: usize = 3;
/// A lone job that takes less shows no progress.
pub const QUIET: Duration = Duration::from_secs(1);

/// The time between saves grows with the run, so that a crash costs a small share of it.
fn save_interval(elapsed: Duration) -> Duration {
    (elapsed / 20).clamp(FIRST_SAVE_INTERVAL, LAST_SAVE_INTERVAL)
}

/// Solves every job that is not `done`, and saves its row.
///
/// After a cancel or an error this saves the finished rows, and interrupts the jobs at work.
pub fn solve(
    task: &Arc<Task>,
    done: RowSet,
    survey: &Survey,
    sink: Arc<dyn Sink>,
    context: &Context,
) -> Result<()> {
    let workers = Arc::new(Workers::new(task, done, survey, &sink, context));
    let (report, reports) = mpsc::channel();
    let shared = Arc::clone(&workers);
    context.pool().spawn_broadcast(move |thread| {
        let end = attempt(|| shared.work(thread.index()));
        let _ = report.send(end.unwrap_or_else(|panicked| Err(panicked.into())));
    });

    let (start, threads) = (Instant::now(), context.machine.threads);
    let progress = || workers.advance().progress(task.rows(), survey, threads, start.elapsed());
    let (mut last_save, mut working, mut overdue) = (start, threads, 0);
    let mut watch = || {
        while working > 0 {
            match reports.recv_timeout(TICK) {
                Ok(end) => end.map(|()| working -= 1)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            context.check()?;
            if last_save.elapsed() >= save_interval(start.elapsed()) || sink.is_full() {
                last_save = Instant::now();
                workers.hand_in()?;
                sink.save()?;
            }
            if working > 0 {
                context.tell(Event::Progress(progress()));
                workers.take_news().into_iter().for_each(|news| context.tell(Event::Trouble(news)));
                for job in workers.take_overdue().take(MOST_OVERDUE - overdue) {
                    context.note(job.note(task));
                    overdue += 1;
                }
            }
        }
        Ok(())
    };
    let end: Result<()> = watch();
    if end.is_err() {
        context.abandoned().cancel();
    }
    context.tell(Event::Progress(Progress { is_over: true, ..progress() }));
    let saved = workers.hand_in().and(sink.close());
    // Of two errors, a failed write matters more than the cancel that led to it.
    match end {
        Err(error) if !error.is::<Cancelled>() => Err(error),
        end => saved.and(end),
    }?;
    match workers.memory.refused() {
        Some((count, largest)) => Err(task::too_large(task, count, largest, context)),
        None => Ok(()),
    }
}

/// Solves a task's first job inside the pool, where a large one can spread.
pub fn solve_first(task: Task, context: &Context) -> Result<Outcome> {
    let survey = Survey::before_run(&task, &RowSet::default(), context)?;
    survey.check_memory(&task, context)?;
    let (task, start, (report, reports)) = (Arc::new(task), Instant::now(), mpsc::channel());
    let (place, shared) = (task.place(0), Arc::clone(&task));
    context.pool().spawn(move || {
        let _ = report.send(attempt(|| shared.solver.solve(&shared.row(place).job)));
    });
    let mut solving = Some(Solving::now(place, survey.seconds));
    let progress = || Advance::default().progress(task.rows(), &survey, 1, start.elapsed());
    let mut watch = || loop {
        match reports.recv_timeout(TICK) {
            Err(RecvTimeoutError::Timeout) => context.check()?,
            outcome => return Ok(outcome??),
        }
        if start.elapsed() > QUIET {
            context.tell(Event::Progress(progress()));
        }
        if let Some(job) = solving.take_if(|job| job.is_overdue()) {
            context.note(job.note(&task));
        }
    };
    let outcome = watch();
    if start.elapsed() > QUIET {
        context.tell(Event::Progress(Progress { is_over: true, ..progress() }));
    }
    outcome
}
