//! Estimates the jobs that are left, without solving any.
//!
//! Up to some number, each is looked at. Beyond it, a sample would miss a few large jobs among many
//! small ones. Those are among the sweep's [landmarks](sensweep_grid::Sweep::landmarks), so each
//! landmark counts for itself, and a sample stands for the other jobs.

use anyhow::{Result, bail};
use rayon::prelude::*;
use sensweep_model::Method;
use sensweep_table::text;
use xxhash_rust::xxh3::xxh3_64;

use super::positions::RowSet;
use super::rows::{Estimate, Place, Task};
use crate::engine::context::Context;
use crate::engine::machine::Machine;

/// With more jobs left than this, a sample stands for them.
const MOST_COUNTED: u64 = 200_000;
const SAMPLE: u64 = 50_000;
/// Jobs that take less than this on average are not worth that, before a run. A small sample stands for them.
const SHORT_SECONDS: f64 = 1e-4;
const SMALL_SAMPLE: u64 = 1000;
/// Positions that one thread looks at in one go.
const STRETCH: u64 = 1024;
/// A job that takes less is never worth starting out of turn.
const LONG_SECONDS: f64 = 0.02;
const LONG_JOBS_PER_THREAD: usize = 32;

/// What the program needs beside its jobs and its windows.
pub const OWN_BYTES: u64 = 25_000_000;
/// A job that needs less starts without asking for room.
pub const SMALL_BYTES: u64 = 1_000_000;

#[derive(Clone, Default)]
pub struct Survey {
    pub jobs: u64,
    /// Whether the figures below are scaled up from a sample.
    pub sampled: bool,
    /// Time on one thread.
    pub seconds: f64,
    pub exact: u64,
    pub simulated: u64,
    pub invalid: u64,
    /// The time of the longest job.
    pub most_seconds: f64,
    /// The longest jobs that are solved alone, with their seconds, longest first.
    pub longest: Vec<(f64, Place)>,
    /// The jobs that need the most memory with their bytes, largest first: one for each thread.
    pub largest: Vec<(u64, Place)>,
    /// Jobs that need more memory than there is.
    pub too_large: u64,
}

impl Survey {
    pub fn of(task: &Task, done: &RowSet, context: &Context) -> Result<Self> {
        let sample = (task.rows() - done.len() > MOST_COUNTED).then_some(SAMPLE);
        context.pool().install(|| Self::take(task, done, sample, context))
    }

    /// As [`Self::of`], unless that would take a good part of the time that the jobs do.
    pub fn before_run(task: &Task, done: &RowSet, context: &Context) -> Result<Self> {
        if task.rows() - done.len() > 10 * SMALL_SAMPLE {
            let rough =
                context.pool().install(|| Self::take(task, done, Some(SMALL_SAMPLE), context))?;
            if rough.exact > 0 && rough.seconds < rough.jobs as f64 * SHORT_SECONDS {
                return Ok(rough);
            }
        }
        Self::of(task, done, context)
    }

    /// From a sample of this size, or from all jobs.
    fn take(task: &Task, done: &RowSet, sample: Option<u64>, context: &Context) -> Result<Self> {
        let machine = context.machine;
        let left = task.rows() - done.len();
        let look = |positions: std::ops::Range<u64>| {
            let mut survey = Self::default();
            let first = done.first_absent(positions.clone());
            if first < positions.end && context.check().is_ok() {
                for place in
                    task.places(first..positions.end).filter(|p| !done.contains(p.position))
                {
                    survey.add(place, Estimate::of(&task.row(place).job, &task.solver), machine);
                }
            }
            survey
        };
        let both = |a: Self, b: Self| a.join(b, machine);
        let mut survey = if let Some(size) = sample {
            let each = |positions: &[u64]| {
                positions.par_iter().map(|&at| look(at..at + 1)).reduce(Self::default, both)
            };
            let landmarks: Vec<_> = task.landmarks().iter().map(|place| place.position).collect();
            let mut sample: Vec<_> = (0..size).map(|at| pick(task, at, size)).collect();
            sample.retain(|position| landmarks.binary_search(position).is_err());
            let (known, mut others) = (each(&landmarks), each(&sample));
            others.scale_to(left - known.jobs);
            Self { sampled: true, ..both(known, others) }
        } else {
            let stretch = |at: u64| at * STRETCH..task.rows().min((at + 1) * STRETCH);
            let all = (0..task.rows().div_ceil(STRETCH)).into_par_iter().map(stretch);
            all.map(look).reduce(Self::default, both)
        };
        context.check()?;
        survey.keep_extremes(machine);
        Ok(survey)
    }

    fn add(&mut self, place: Place, estimate: Estimate, machine: Machine) {
        self.jobs += 1;
        self.seconds += estimate.seconds;
        self.most_seconds = self.most_seconds.max(estimate.seconds);
        self.exact += u64::from(estimate.method == Some(Method::Exact));
        self.simulated += u64::from(estimate.method == Some(Method::Simulation));
        self.invalid += u64::from(estimate.size == 0);
        self.too_large += u64::from(estimate.bytes > machine.memory);
        if estimate.seconds >= LONG_SECONDS && !estimate.is_batched {
            self.longest.push((estimate.seconds, place));
        }
        if estimate.bytes >= SMALL_BYTES {
            self.largest.push((estimate.bytes, place));
        }
    }

    fn join(mut self, other: Self, machine: Machine) -> Self {
        self.jobs += other.jobs;
        self.seconds += other.seconds;
        self.most_seconds = self.most_seconds.max(other.most_seconds);
        self.exact += other.exact;
        self.simulated += other.simulated;
        self.invalid += other.invalid;
        self.too_large += other.too_large;
        self.longest.extend(other.longest);
        self.largest.extend(other.largest);
        if self.longest.len() + self.largest.len() > 4 * LONG_JOBS_PER_THREAD * machine.threads {
            self.keep_extremes(machine);
        }
        self
    }

    fn keep_extremes(&mut self, machine: Machine) {
        self.longest.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        self.longest.dedup();
        self.longest.truncate(LONG_JOBS_PER_THREAD * machine.threads);
        self.largest.sort_by(|a, b| b.0.cmp(&a.0).then(a.1.cmp(&b.1)));
        self.largest.dedup();
        self.largest.truncate(machine.threads);
    }

    fn scale_to(&mut self, jobs: u64) {
        let factor = jobs as f64 / self.jobs.max(1) as f64;
        self.jobs = jobs;
        self.seconds *= factor;
        for count in [&mut self.exact, &mut self.simulated, &mut self.invalid, &mut self.too_large]
        {
            *count = (*count as f64 * factor).round() as u64;
        }
    }

    /// Time on the clock. A lone long job is taken to gain little from more than two threads.
    pub fn wall_seconds(&self, machine: Machine) -> f64 {
        (self.seconds / machine.threads as f64)
            .max(self.most_seconds / machine.threads.min(2) as f64)
    }

    pub fn peak_bytes(&self, task: &Task, machine: Machine) -> u64 {
        let side_by_side =
            self.largest.iter().fold(OWN_BYTES, |sum, job| sum.saturating_add(job.0));
        let alone = self.largest.first().map_or(0, |job| job.0).saturating_add(OWN_BYTES);
        side_by_side.min(machine.memory).max(alone).max(OWN_BYTES + task.writing_bytes(machine))
    }

    /// Fails if a job needs more memory than the run may use.
    pub fn check_memory(&self, task: &Task, context: &Context) -> Result<()> {
        match self.largest.first() {
            Some(&largest) if self.too_large > 0 => {
                Err(too_large(task, self.too_large, largest, context))
            }
            _ => Ok(()),
        }
    }

    /// Fails if the whole sweep has no valid job, with the first one's reason.
    pub fn check_validity(&self, task: &Task, context: &Context) -> Result<()> {
        if !self.sampled && self.invalid == task.sweep.len() {
            let outcome =
                context.pool().install(|| task.solver.solve(&task.row(task.place(0)).job));
            if outcome.status() == sensweep_model::Status::Invalid {
                bail!("no valid job in the sweep: {}", outcome.message().unwrap_or_default());
            }
        }
        Ok(())
    }
}

/// A position in one of so many equal stretches, at random so that no period of the grid hides.
fn pick(task: &Task, stretch: u64, stretches: u64) -> u64 {
    let bound = |at: u64| (u128::from(at) * u128::from(task.rows()) / u128::from(stretches)) as u64;
    bound(stretch) + xxh3_64(&stretch.to_le_bytes()) % (bound(stretch + 1) - bound(stretch))
}

/// The error for jobs that cannot fit, given the largest of them.
pub fn too_large(
    task: &Task,
    count: u64,
    (bytes, place): (u64, Place),
    context: &Context,
) -> anyhow::Error {
    anyhow::anyhow!(
        "{} cannot fit in {} of memory: the largest ({}) needs {}. Raise {}, or set max_size \
         under [solver] below {} to simulate that job instead",
        text::counted(count, "job"),
        text::size(context.machine.memory),
        task.describe(place),
        text::size(bytes),
        context.spelling.memory(),
        Estimate::of(&task.row(place).job, &task.solver).size,
    )
}
