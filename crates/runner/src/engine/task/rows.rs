//! The rows that one table is to hold, and how to solve them.
//!
//! A job's *index* counts through the whole sweep, and its *position* through the table. They
//! differ only in a shard.

use std::collections::HashSet;
use std::ops::Range;

use anyhow::{Result, ensure};
use rayon::prelude::*;
use sensweep_grid::{Row, Sweep};
use sensweep_model::{Cost, Job, JobId, Method, Parameter, Solver};
use sensweep_table::{Layout, Metadata, Shard, text};
use xxhash_rust::xxh3::Xxh3;

use super::positions::WINDOW_ROWS;
use super::share::Share;
use crate::engine::context::Context;
use crate::engine::error::attempt;
use crate::engine::machine::Machine;

/// Parquet counts row groups in 15 bits.
const MAX_ROWS: u64 = WINDOW_ROWS * i16::MAX as u64;

/// How many of a sweep's landmarks are looked at, where its jobs are too many.
const MOST_LANDMARKS: u64 = 1 << 17;

/// Scheduling a job, and encoding and saving its row.
const ROW_SECONDS: f64 = 1.5e-6;

/// What a row takes while its window is decoded, put in order and encoded.
const ROW_BYTES: u64 = 1000;
/// More threads than this share the columns of a window instead.
const MOST_WINDOWS_AT_ONCE: u64 = 8;

// Sizes on disk, for estimates.
const FOOTER_BYTES: u64 = 18_000;
const STORED_ROW_BYTES: f64 = 90.0;
const SIMULATED_BYTES: f64 = 25.0;

pub struct Task {
    pub sweep: Sweep,
    pub metadata: Metadata,
    pub layout: Layout,
    pub solver: Solver,
    share: Share,
}

/// A job and its place in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub position: u64,
    pub index: u64,
}

/// What a job will take: its [`Cost`], and its row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub seconds: f64,
    pub bytes: u64,
    /// 0 for an invalid job.
    pub size: u64,
    pub method: Option<Method>,
    pub is_batched: bool,
}

impl Estimate {
    pub fn of(job: &Job, solver: &Solver) -> Self {
        Self::new(attempt(|| solver.cost(job)).ok())
    }

    /// A job has no cost if working that out panics. Solving it will too, and its row will say so.
    pub fn new(cost: Option<Cost>) -> Self {
        match cost {
            Some(Cost { seconds, bytes, size, method, is_batched, .. }) => {
                Self { seconds: seconds + ROW_SECONDS, bytes, size, method, is_batched }
            }
            None => Self { seconds: ROW_SECONDS, size: u64::MAX, ..Self::default() },
        }
    }
}

/// A solver with a sweep's settings.
pub fn solver(sweep: &Sweep) -> Solver {
    Solver::new()
        .max_size(sweep.max_size())
        .tolerance(sweep.tolerance())
        .monte_carlo(sweep.monte_carlo())
}

impl Task {
    pub fn new(sweep: Sweep, shard: Option<Shard>, context: &Context) -> Result<Self> {
        let (metadata, solver) = (Metadata::of(&sweep, shard), solver(&sweep));
        let landmarks = || sweep.landmarks(MOST_LANDMARKS);
        let seconds = |at| sweep.row(at).map_or(0.0, |row| Estimate::of(&row.job, &solver).seconds);
        let deal = || Share::new(sweep.len(), shard, landmarks, seconds, || context.check());
        let share = context.pool().install(deal)?;
        Ok(Self { layout: Layout::of(&sweep), sweep, metadata, solver, share })
    }

    /// Gives a shard the jobs with these ids, `besides` those that it has or in their place.
    pub fn take_jobs(
        &mut self,
        mut ids: HashSet<JobId>,
        besides: bool,
        context: &Context,
    ) -> Result<()> {
        let id = |index| self.sweep.row(index).map(|row| row.job.id());
        // A job may stand in a sweep twice. Where the shard has it already, it needs no other.
        let mut indices: Vec<_> = self.share.indices_from(0).collect();
        indices.retain(|&index| besides || id(index).is_some_and(|id| ids.contains(&id)));
        for id in indices.iter().filter_map(|&index| id(index)) {
            ids.remove(&id);
        }
        if !ids.is_empty() {
            let is_wanted =
                |&at: &u64| context.check().is_ok() && id(at).is_some_and(|id| ids.contains(&id));
            let wanted = (0..self.sweep.len()).into_par_iter().filter(is_wanted);
            indices.extend(context.pool().install(|| wanted.collect::<Vec<_>>()));
            context.check()?;
        }
        indices.sort_unstable();
        self.share.list(&indices);
        Ok(())
    }

    pub fn rows(&self) -> u64 {
        self.share.len()
    }

    /// Fails if the rows are more than a file can hold.
    pub fn check_rows(&self) -> Result<()> {
        ensure!(
            self.rows() <= MAX_ROWS,
            "one table holds at most {} rows, not {}; cut the sweep into shards with `sensweep run --shard`",
            text::grouped(MAX_ROWS),
            text::grouped(self.rows())
        );
        Ok(())
    }

    /// About the size of a table, or of checkpoints, with this many rows.
    pub fn file_bytes(&self, rows: u64) -> u64 {
        let settings = self.metadata.monte_carlo;
        let simulated = if settings.slots > 0 { settings.fraction } else { 0.0 };
        FOOTER_BYTES + (rows as f64 * (STORED_ROW_BYTES + simulated * SIMULATED_BYTES)) as u64
    }

    pub fn windows(&self) -> u64 {
        self.rows().div_ceil(WINDOW_ROWS)
    }

    /// The positions in a window.
    pub fn window(&self, window: u64) -> Range<u64> {
        window * WINDOW_ROWS..self.rows().min((window + 1) * WINDOW_ROWS)
    }

    /// The windows, in groups that fit in memory together.
    pub fn rounds(&self, machine: Machine) -> impl Iterator<Item = Range<u64>> {
        let at_once = (machine.memory / (2 * ROW_BYTES * WINDOW_ROWS)).min(machine.threads as u64);
        let (at_once, windows) = (at_once.clamp(1, MOST_WINDOWS_AT_ONCE), self.windows());
        (0..windows).step_by(at_once as usize).map(move |first| first..windows.min(first + at_once))
    }

    /// The memory that writing the table takes.
    pub fn writing_bytes(&self, machine: Machine) -> u64 {
        let windows = self.rounds(machine).next().map_or(0, |windows| windows.end);
        self.rows().min(windows * WINDOW_ROWS) * ROW_BYTES
    }

    pub fn places(&self, positions: Range<u64>) -> impl Iterator<Item = Place> {
        let indices = self.share.indices_from(positions.start);
        positions.zip(indices).map(|(position, index)| Place { position, index })
    }

    /// The table's part of [`Sweep::landmarks`].
    pub fn landmarks(&self) -> Vec<Place> {
        let place = |index| Some(Place { position: self.share.position_of(index)?, index });
        self.sweep.landmarks(MOST_LANDMARKS).into_iter().filter_map(place).collect()
    }

    pub fn place(&self, position: u64) -> Place {
        self.places(position..position + 1).next().expect("the position lies in the table")
    }

    pub fn row(&self, place: Place) -> Row {
        self.sweep.row(place.index).expect("a share holds only jobs of its sweep")
    }

    /// Names a job for people, by what varies in the sweep: `stages=3 traffic=slow`.
    pub fn describe(&self, place: Place) -> String {
        let row = self.row(place);
        let labels = self.metadata.labels.iter().zip(self.sweep.labels(&row));
        let mut words: Vec<_> = labels.map(|(group, label)| format!("{group}={label}")).collect();
        words.extend(row.table_row.map(|at| format!("(row {} of the job table)", at + 1)));
        // A range inside a case is no axis of its own, so compare with other jobs too.
        let beside = [place.index.saturating_sub(1), place.index + 1].map(|at| self.sweep.row(at));
        let inputs = |row: &Row| -> Vec<_> {
            let parameters = Parameter::ALL.iter().map(|&parameter| row.job.value(parameter));
            parameters.chain(self.sweep.mode_values(row)).collect()
        };
        let beside = beside.iter().flatten().filter(|other| other.labels == row.labels);
        let beside: Vec<_> = beside.map(inputs).collect();
        let modes = self.sweep.mode_columns().map(|(name, _)| name);
        let names = Parameter::ALL.iter().map(|parameter| parameter.name()).chain(modes);
        for (at, (name, value)) in names.zip(inputs(&row)).enumerate() {
            let on_axis =
                self.sweep.axes().iter().any(|axis| axis.len() > 1 && axis.name() == name);
            // Of `p_miss` and `p_detection`, which always change together, one is enough.
            let twin = Parameter::from_name(name).and_then(Parameter::rival).map(Parameter::name);
            let is_told = name == Parameter::PDetection.name()
                || self.sweep.axes().iter().any(|axis| axis.len() > 1 && Some(axis.name()) == twin);
            let in_case = !is_told && beside.iter().any(|other| other[at] != value);
            if let Some(value) = value.filter(|_| on_axis || in_case) {
                words.push(format!("{name}={value}"));
            }
        }
        if words.is_empty() {
            return format!("job {}", row.job.id());
        }
        text::printable(&words.join(" ")).into_owned()
    }

    /// Changes if a build of sensweep puts other jobs at the table's positions, so that checkpoints
    /// are never trusted by position across such a change.
    pub fn order_digest(&self) -> String {
        const SAMPLES: u64 = 61;
        let mut hash = Xxh3::new();
        self.share.exceptions().for_each(|index| hash.update(&index.to_le_bytes()));
        for position in (0..self.rows()).step_by((self.rows() / SAMPLES + 1) as usize) {
            hash.update(&self.row(self.place(position)).job.id().to_u128().to_le_bytes());
        }
        format!("{:016x}", hash.digest())
    }
}
