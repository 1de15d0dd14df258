//! The loop that each thread runs, and how the threads share out the jobs.
//!
//! A worker keeps its claimed jobs and finished rows on a desk that it does not lock while it
//! solves. So behind a slow job, others can take the jobs and the watcher can take the rows.
//!
//! Jobs that the solver can run side by side are taken as a *batch*.
//!
//! A large job spreads over the pool by itself. Workers are broadcast rather than spawned, so a
//! thread that waits inside such a job can never steal one and be lost to it. A worker with
//! nothing to do returns its thread to the pool, or helps the pool while it waits for memory.

use std::collections::{HashSet, VecDeque};
use std::iter::once;
use std::mem;
use std::sync::{Arc, Barrier, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use rayon::Yield;
use sensweep_grid::Row;
use sensweep_model::{Cell, Column, Outcome, Prepared, Status, Verdict};
use sensweep_table::RowBuilder;

use super::advance::{Advance, Solving};
use super::memory::{Memory, Room};
use crate::engine::context::{Cancel, Context};
use crate::engine::error::{Panicked, attempt};
use crate::engine::store::Sink;
use crate::engine::task::{Estimate, Place, RowSet, Runs, SMALL_BYTES, Survey, Task, WINDOW_ROWS};

/// Positions that a worker claims at once.
const CLAIM: u64 = 128;
/// The most jobs in a batch.
const BATCH_JOBS: usize = 64;
/// Past so many seconds a batch grows only by jobs that fill its first job's vector lanes.
const BATCH_SECONDS: f64 = 0.1;
const LANES: usize = 8;
/// Rows that a desk collects before they go to the sink.
const DESK_ROWS: usize = 1024;
/// Long jobs start first, so that no thread ends with one alone. For this long the first worker
/// leaves them to the others, so that a run has rows to show early.
const HEAD_START: Duration = Duration::from_secs(1);
const NAP: Duration = Duration::from_micros(100);
/// Kinds of trouble that are reported as they happen. The summary has the rest.
const MOST_NEWS: usize = 10;

pub struct Workers {
    task: Arc<Task>,
    sink: Arc<dyn Sink>,
    /// Positions that are done, or are among the long jobs.
    skipped: RowSet,
    next_position: Mutex<u64>,
    long_jobs: Mutex<VecDeque<Place>>,
    desks: Vec<Desk>,
    news: Mutex<News>,
    all_started: Barrier,
    start: Instant,
    pub memory: Memory,
    abandoned: Cancel,
}

/// Aligned so that two threads never write to one cache line.
#[repr(align(128))]
struct Desk {
    claimed: Mutex<VecDeque<Place>>,
    /// Taken once the user has heard that it is overdue.
    solving: Mutex<Option<Solving>>,
    finished: Mutex<Tray>,
}

struct Tray {
    rows: RowBuilder,
    positions: Runs,
    count: usize,
    advance: Advance,
}

#[derive(Default)]
struct News {
    told: HashSet<String>,
    fresh: Vec<String>,
}

impl Workers {
    pub fn new(
        task: &Arc<Task>,
        mut skipped: RowSet,
        survey: &Survey,
        sink: &Arc<dyn Sink>,
        context: &Context,
    ) -> Self {
        let machine = context.machine;
        let long_jobs = (survey.longest.iter().map(|job| job.1))
            .filter(|place| machine.threads > 1 && skipped.insert(place.position))
            .collect();
        let desk = || Desk {
            claimed: Mutex::default(),
            solving: Mutex::default(),
            finished: Mutex::new(Tray::new(task)),
        };
        Self {
            task: Arc::clone(task),
            sink: Arc::clone(sink),
            skipped,
            next_position: Mutex::new(0),
            long_jobs: Mutex::new(long_jobs),
            desks: std::iter::repeat_with(desk).take(machine.threads).collect(),
            news: Mutex::default(),
            all_started: Barrier::new(machine.threads),
            start: Instant::now(),
            memory: Memory::new(machine.memory),
            abandoned: context.abandoned().clone(),
        }
    }

    pub fn work(&self, me: usize) -> Result<()> {
        self.all_started.wait();
        let mut long_jobs_left = true;
        while !self.abandoned.is_cancelled() {
            if let Some((place, room)) = self.memory.release_one() {
                self.solve(me, place, Some(room))?;
            } else if let Some(place) = self.next_job(me, &mut long_jobs_left) {
                self.solve(me, place, None)?;
            } else if !self.memory.holds_any() {
                break;
            } else if rayon::yield_now() != Some(Yield::Executed) {
                std::thread::sleep(NAP);
            }
        }
        Ok(())
    }

    fn next_job(&self, me: usize, long_jobs_left: &mut bool) -> Option<Place> {
        if self.memory.is_crowded() {
            return None;
        }
        let long_job = || self.long_jobs.lock().unwrap().pop_front();
        if *long_jobs_left && (me > 0 || self.start.elapsed() >= HEAD_START) {
            match long_job() {
                None => *long_jobs_left = false,
                job => return job,
            }
        }
        let claimed = &self.desks[me].claimed;
        if let Some(place) = claimed.lock().unwrap().pop_front() {
            return Some(place);
        }
        let Some(mut more) = self.claim().or_else(|| self.take_from_others()) else {
            return long_job();
        };
        let first = more.pop_front();
        *claimed.lock().unwrap() = more;
        first
    }

    fn claim(&self) -> Option<VecDeque<Place>> {
        let positions = {
            let mut next = self.next_position.lock().unwrap();
            let start = self.skipped.first_absent(*next..self.task.rows());
            *next = self.task.rows().min(start + CLAIM);
            start..*next
        };
        let places = (!positions.is_empty()).then(|| self.task.places(positions))?;
        Some(places.filter(|place| !self.skipped.contains(place.position)).collect())
    }

    fn take_from_others(&self) -> Option<VecDeque<Place>> {
        self.desks.iter().find_map(|desk| {
            let mut claimed = desk.claimed.lock().unwrap();
            let half = claimed.len() / 2;
            (!claimed.is_empty()).then(|| claimed.split_off(half))
        })
    }

    /// Solves a job, with its batch if it has one, unless it has to wait for room.
    fn solve(&self, me: usize, place: Place, room: Option<Room>) -> Result<()> {
        let row = self.task.row(place);
        let (prepared, estimate) = self.prepare(&row);
        let Some(room) = room.or_else(|| self.memory.admit(place, estimate.bytes)) else {
            return Ok(());
        };
        if estimate.is_batched {
            return self.solve_batch(me, place, estimate);
        }
        *self.desks[me].solving.lock().unwrap() = Some(Solving::now(place, estimate.seconds));
        let outcome = prepared.and_then(|prepared| attempt(|| prepared.solve()));
        *self.desks[me].solving.lock().unwrap() = None;
        drop(room);
        self.keep(me, (place, &row), &outcome.map_err(|it| it.to_string()), estimate.seconds)?;
        self.desks[me].finished.lock().unwrap().advance.real_seconds =
            self.start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Solves a batch from among a job and those claimed after it, and leaves the others on the desk.
    /// It has only the room of that job.
    fn solve_batch(&self, me: usize, first: Place, its: Estimate) -> Result<()> {
        let desk = &self.desks[me];
        // Locked until the others are back, or a worker that looks for a job would find none and leave.
        let mut claimed = desk.claimed.lock().unwrap();
        let more = claimed.len().min(BATCH_JOBS - 1);
        let places = Vec::from_iter(once(first).chain(claimed.drain(..more)));
        let rows = Vec::from_iter(places.iter().map(|&place| self.task.row(place)));
        let (mut taken, mut prepared) =
            (Vec::with_capacity(rows.len()), Vec::with_capacity(rows.len()));
        let (mut left, mut seconds, mut alike) = (Vec::new(), 0.0, 0);
        for (&place, row) in places.iter().zip(&rows) {
            let (job, estimate) = self.prepare(row);
            // Jobs of one size have the same estimate.
            let is_alike = estimate.seconds == its.seconds;
            let fills_a_lane = is_alike && (alike == 0 || alike % LANES > 0);
            let fits = estimate.bytes <= its.bytes.max(SMALL_BYTES)
                && (fills_a_lane || seconds + estimate.seconds < BATCH_SECONDS);
            match job {
                Ok(job) if estimate.is_batched && fits => {
                    prepared.push(job);
                    taken.push((place, row, estimate.seconds));
                    seconds += estimate.seconds;
                    alike += usize::from(is_alike);
                }
                // A job that panics is left, and then fails alone.
                _ => left.push(place),
            }
        }
        left.iter().rev().for_each(|&place| claimed.push_front(place));
        drop(claimed);
        *desk.solving.lock().unwrap() = Some(Solving::now(first, seconds));
        let _ = attempt(|| Prepared::work_ahead(&mut prepared));
        let start = Instant::now();
        for (&(place, row, seconds), prepared) in taken.iter().zip(&prepared) {
            *desk.solving.lock().unwrap() = Some(Solving::since(start, place, seconds));
            let outcome = attempt(|| prepared.solve()).map_err(|it| it.to_string());
            self.keep(me, (place, row), &outcome, seconds)?;
        }
        *desk.solving.lock().unwrap() = None;
        desk.finished.lock().unwrap().advance.real_seconds = self.start.elapsed().as_secs_f64();
        Ok(())
    }

    fn prepare<'a>(&'a self, row: &'a Row) -> (Result<Prepared<'a>, Panicked>, Estimate) {
        let prepared = attempt(|| self.task.solver.prepare(&row.job));
        let cost = prepared.as_ref().ok().and_then(|prepared| attempt(|| prepared.cost()).ok());
        (prepared, Estimate::new(cost))
    }

    fn keep(
        &self,
        me: usize,
        (place, row): (Place, &Row),
        outcome: &Result<Outcome, String>,
        seconds: f64,
    ) -> Result<()> {
        // An interrupted job has not failed.
        if self.abandoned.is_cancelled() {
            return Ok(());
        }
        self.note_trouble(place, outcome);
        let mut finished = self.desks[me].finished.lock().unwrap();
        let same_window = finished.positions.window() == Some(place.position / WINDOW_ROWS);
        if !same_window || finished.count >= DESK_ROWS {
            finished.hand_in(&*self.sink)?;
        }
        finished.push(&self.task, place, row, outcome);
        finished.advance.jobs += 1;
        finished.advance.estimated_seconds += seconds;
        Ok(())
    }

    fn note_trouble(&self, place: Place, outcome: &Result<Outcome, String>) {
        let (what, why) = match outcome {
            Err(why) => ("failed", why.as_str()),
            Ok(outcome) if outcome.status() == Status::Failed => {
                ("failed", outcome.message().unwrap_or_default())
            }
            Ok(outcome)
                if outcome.simulated().and_then(|s| s.verdict) == Some(Verdict::Disagrees) =>
            {
                ("is in doubt", "its simulation disagrees with the exact values")
            }
            Ok(_) => return,
        };
        let mut news = self.news.lock().unwrap();
        if news.told.len() < MOST_NEWS && !news.told.contains(why) {
            news.told.insert(why.to_owned());
            news.fresh.push(format!("a job {what} ({}): {why}", self.task.describe(place)));
        }
    }

    /// Moves every finished row to the sink.
    pub fn hand_in(&self) -> Result<()> {
        let hand_in = |desk: &Desk| match desk.finished.lock() {
            Ok(mut finished) => finished.hand_in(&*self.sink),
            // Its worker has reported the panic, and may have left half a row.
            Err(_) => Ok(()),
        };
        self.desks.iter().try_for_each(hand_in)
    }

    pub fn advance(&self) -> Advance {
        self.desks.iter().filter_map(|desk| Some(desk.finished.lock().ok()?.advance)).sum()
    }

    /// The jobs that have fallen far behind their estimates since the last call.
    pub fn take_overdue(&self) -> impl Iterator<Item = Solving> {
        self.desks.iter().filter_map(|desk| desk.solving.lock().ok()?.take_if(|it| it.is_overdue()))
    }

    pub fn take_news(&self) -> Vec<String> {
        mem::take(&mut self.news.lock().unwrap().fresh)
    }
}

impl Tray {
    fn new(task: &Task) -> Self {
        let rows = RowBuilder::new(&task.layout);
        Self { rows, positions: Runs::default(), count: 0, advance: Advance::default() }
    }

    fn push(&mut self, task: &Task, place: Place, row: &Row, outcome: &Result<Outcome, String>) {
        match outcome {
            Ok(outcome) => self.rows.push(&task.sweep, row, |column| outcome.cell(column)),
            Err(why) => self.rows.push(&task.sweep, row, |column| match column {
                Column::JobId => Cell::Id(row.job.id()),
                Column::Parameter(parameter) => row.job.value(parameter).into(),
                Column::Status => Cell::Text(Status::Failed.name()),
                Column::Message => Cell::Text(why),
                _ => Cell::Null,
            }),
        }
        self.positions.push(place.position);
        self.count += 1;
    }

    fn hand_in(&mut self, sink: &dyn Sink) -> Result<()> {
        match mem::take(&mut self.count) {
            0 => Ok(()),
            _ => sink.add(mem::take(&mut self.positions), self.rows.finish()),
        }
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::cast::AsArray;
    use arrow_array::types::Int64Type;
    use sensweep_grid::Sweep;

    use super::*;

    #[test]
    fn a_job_that_panics_on_any_thread_gets_a_failed_row_and_spoils_no_other() {
        let file = b"monte_carlo.slots = 0\n[cases.kind]\nbad = { S = 3 }\ngood = { S = 4 }";
        let context = crate::engine::Engine::new().start().unwrap();
        let task = Task::new(Sweep::parse(file, "s.toml", &[]).unwrap(), None, &context).unwrap();
        let mut finished = Tray::new(&task);
        for place in task.places(0..2) {
            let row = task.row(place);
            let check = || assert!(place.index > 0, "out of bounds");
            let outcome = attempt(|| rayon::join(|| task.solver.solve(&row.job), check).0);
            finished.push(&task, place, &row, &outcome.map_err(|it| it.to_string()));
        }
        let rows = finished.rows.finish();
        let texts = |name: &str| Vec::from_iter(rows[name].as_string::<i32>());
        assert_eq!(texts("status"), [Some("failed"), Some("ok")]);
        assert_eq!(texts("message"), [Some("internal error in sensweep: out of bounds"), None]);
        assert_eq!(texts("kind"), [Some("bad"), Some("good")]);
        assert_eq!(rows["stages"].as_primitive::<Int64Type>().values(), &[3, 4]);
        assert!(rows["throughput"].is_null(0) && rows["throughput"].is_valid(1));
    }
}
