//! The rows that one table is to hold, and how to solve them.
//!
//! A job's *index* counts through the whole sweep, and its *position* through the table. They
//! differ only in a shard.

use std::ops::Range;

use anyhow::{Result, ensure};
use sensweep_grid::{Row, Sweep};
use sensweep_model::{Job, Method, Parameter, RESULTS_REVISION, Solver};
use xxhash_rust::xxh3::Xxh3;

use super::share::Share;
use crate::table::{FORMAT_VERSION, Layout, Metadata, Shard};
use crate::{panics, text};

/// Rows in a window: the stretch of a table that is put in order in memory, and then becomes one
/// row group. No row group of a checkpoint spans two windows.
pub const WINDOW_ROWS: u64 = 1 << 15;

/// Parquet counts row groups in 15 bits.
const MAX_ROWS: u64 = WINDOW_ROWS * i16::MAX as u64;

/// How many of a sweep's landmarks are looked at, where its jobs are too many.
const MOST_LANDMARKS: u64 = 1 << 17;

/// Scheduling a job, and encoding its row for a checkpoint and for the table.
const ROW_SECONDS: f64 = 3e-6;

// Sizes on disk, for estimates.
const FOOTER_BYTES: u64 = 18_000;
const TABLE_ROW_BYTES: f64 = 90.0;
const CHECKPOINT_ROW_BYTES: f64 = 150.0;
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

/// What a job will take: [`sensweep_model::Cost`], and its row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub seconds: f64,
    pub bytes: u64,
    /// 0 for an invalid job.
    pub size: u64,
    pub method: Option<Method>,
}

impl Estimate {
    pub fn of(job: &Job, solver: &Solver) -> Self {
        match panics::catch(|| solver.cost(job)) {
            Ok(cost) => Self {
                seconds: cost.seconds + ROW_SECONDS,
                bytes: cost.bytes,
                size: cost.size,
                method: cost.method,
            },
            // Solving the job will panic too, and its row will say so.
            Err(_) => Self { seconds: ROW_SECONDS, size: u64::MAX, ..Self::default() },
        }
    }
}

/// The metadata of a sweep's table, or of one shard's.
pub fn metadata_of(sweep: &Sweep, shard: Option<Shard>) -> Metadata {
    Metadata {
        format_version: FORMAT_VERSION,
        program_version: env!("CARGO_PKG_VERSION").to_owned(),
        results_revision: RESULTS_REVISION,
        sweep: sweep.text().to_owned(),
        overrides: sweep.overrides().to_vec(),
        groups: sweep.groups().iter().map(|group| group.name().to_owned()).collect(),
        monte_carlo: sweep.monte_carlo(),
        max_size: sweep.max_size(),
        jobs: sweep.len(),
        shard,
    }
}

impl Task {
    pub fn new(sweep: Sweep, shard: Option<Shard>) -> Result<Self> {
        let metadata = metadata_of(&sweep, shard);
        let solver = Solver::new().max_size(sweep.max_size()).monte_carlo(sweep.monte_carlo());
        let landmarks = || sweep.landmarks(MOST_LANDMARKS);
        let share = Share::new(sweep.len(), shard, landmarks, |index| {
            sweep.row(index).map_or(0.0, |row| Estimate::of(&row.job, &solver).seconds)
        })?;
        Ok(Self { layout: metadata.layout(), sweep, metadata, solver, share })
    }

    pub fn rows(&self) -> u64 {
        self.share.len()
    }

    /// Fails if the rows are more than a file can hold.
    pub fn check_rows(&self) -> Result<()> {
        ensure!(
            self.rows() <= MAX_ROWS,
            "one table holds at most {} rows, not {}; cut the sweep with --shard",
            text::grouped(MAX_ROWS),
            text::grouped(self.rows())
        );
        Ok(())
    }

    /// About the size of the finished table.
    pub fn table_bytes(&self) -> u64 {
        self.file_bytes(self.rows(), TABLE_ROW_BYTES)
    }

    /// About the size of checkpoints with this many rows.
    pub fn checkpoint_bytes(&self, rows: u64) -> u64 {
        self.file_bytes(rows, CHECKPOINT_ROW_BYTES)
    }

    fn file_bytes(&self, rows: u64, row_bytes: f64) -> u64 {
        let settings = self.metadata.monte_carlo;
        let simulated = if settings.slots > 0 { settings.fraction } else { 0.0 };
        FOOTER_BYTES + (rows as f64 * (row_bytes + simulated * SIMULATED_BYTES)) as u64
    }

    pub fn windows(&self) -> u64 {
        self.rows().div_ceil(WINDOW_ROWS)
    }

    /// The positions in a window.
    pub fn window(&self, window: u64) -> Range<u64> {
        window * WINDOW_ROWS..self.rows().min((window + 1) * WINDOW_ROWS)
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

    pub fn labels<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a str> {
        self.sweep.groups().iter().zip(&row.labels).map(|(group, &at)| &*group.labels()[at])
    }

    /// Names a job for people, by what varies in the sweep: `stages=3 traffic=slow`.
    pub fn describe(&self, place: Place) -> String {
        let row = self.row(place);
        let labels = self.metadata.groups.iter().zip(self.labels(&row));
        let mut words: Vec<_> = labels.map(|(group, label)| format!("{group}={label}")).collect();
        // A range inside a case is no axis of its own, so compare with other jobs too.
        let beside = [place.index.saturating_sub(1), place.index + 1].map(|at| self.sweep.row(at));
        for &parameter in Parameter::ALL {
            let value = row.job.value(parameter);
            let on_axis =
                self.sweep.axes().iter().any(|a| a.len() > 1 && a.name() == parameter.name());
            let in_case = (beside.iter().flatten())
                .any(|other| other.labels == row.labels && other.job.value(parameter) != value);
            if let Some(value) = value.filter(|_| on_axis || in_case) {
                words.push(format!("{}={value}", parameter.name()));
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
