//! Finds, for each job of a task, a stored row that still holds, and the rows that would be lost.
//!
//! The ids of both sides go into buckets by their hash, so that one bucket of stored rows at a
//! time fits in memory. Stored rows are numbered on through all the sources.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use rayon::prelude::*;
use sensweep_model::{JobId, Status};

use super::buckets::Buckets;
use super::source::{Settings, Source};
use crate::sweep::store::{RowSet, WAYS_OUT};
use crate::sweep::task::{Estimate, Place, Task};
use crate::table::Stored;
use crate::{signals, text};

const ROWS_PER_BUCKET: u64 = 1 << 17;

// A stored row is the record [id, id, traits, number], and a job is [id, id, traits, position].
// Below these flags, each distinct `Settings` has a bit: a row sets that of its source, and a job
// those under which it comes out the same.
const SIMULATED: u64 = 1 << 63;
const REPLACED: u64 = 1 << 62;
const SETTINGS_BITS: usize = 62;

pub struct Matches {
    /// The positions that are done already, or have a row to take over.
    pub covered: RowSet,
    /// The records [row's number, position], in buckets of consecutive numbers.
    moves: Buckets,
    /// Jobs that only a file to be replaced has.
    dropped: u64,
    /// Jobs whose simulated values only a file to be replaced has.
    blanked: u64,
    /// Jobs whose row in a file to be replaced no longer holds.
    pub stale: u64,
}

impl Matches {
    pub fn find(task: &Task, sources: &[Source], done: &RowSet, scratch: &Path) -> Result<Self> {
        let rows = sources.iter().fold(0, |sum: u64, source| sum.saturating_add(source.rows));
        ensure!(rows < 1 << 36, "a table claims more rows than it can have, so it is damaged");
        let buckets = || Buckets::new(rows.div_ceil(ROWS_PER_BUCKET), scratch);
        let mut matches =
            Self { covered: done.clone(), moves: buckets(), dropped: 0, blanked: 0, stale: 0 };
        if rows == 0 {
            return Ok(matches);
        }
        let mut sides = Sides {
            settings: Vec::new(),
            seen: RowSet::default(),
            seen_bits: (8 * rows).min(1 << 26),
            stored: buckets(),
            jobs: buckets(),
        };
        let mut first = 0;
        for source in sources {
            sides.add_source(source, first)?;
            first += source.rows;
        }
        sides.add_jobs(task)?;
        (0..sides.stored.count()).try_for_each(|bucket| matches.join(&sides, bucket))?;
        Ok(matches)
    }

    fn join(&mut self, sides: &Sides, bucket: u64) -> Result<()> {
        signals::check()?;
        let mut rows = sides.stored.sorted_records::<4>(bucket)?;
        rows.dedup_by(|a, b| a[..3] == b[..3]);
        let mut wanted = vec![None; rows.len()];
        sides.jobs.read_records(bucket, |[high, low, job, position]| {
            let first = rows.partition_point(|row| (row[0], row[1]) < (high, low));
            for at in (first..rows.len()).take_while(|&at| rows[at][..2] == [high, low]) {
                let [.., row, number] = rows[at];
                wanted[at] = Some((job, position));
                if row & job & !SIMULATED != 0 && self.covered.insert(position) {
                    self.moves.push_record(number / ROWS_PER_BUCKET, [number, position])?;
                }
            }
            Ok(())
        })?;
        for (row, job) in rows.iter().zip(wanted).filter(|(row, _)| row[2] & REPLACED != 0) {
            match job {
                None => self.dropped += 1,
                Some((job, position)) => {
                    self.blanked += u64::from(row[2] & !job & SIMULATED != 0);
                    self.stale += u64::from(!self.covered.contains(position));
                }
            }
        }
        Ok(())
    }

    /// Fails if replacing the sources would lose something.
    pub fn refuse_losses(&self, sources: &[Source], output: &Path) -> Result<()> {
        let in_table = sources.iter().any(|source| source.replaced && source.path == output);
        let whose = if in_table { "" } else { "the unfinished " };
        let output = text::path(output);
        if self.dropped > 0 {
            let rows = text::counted(self.dropped, "row");
            bail!("this would drop {rows} from {whose}{output}; {WAYS_OUT}");
        }
        if self.blanked > 0 {
            let rows = text::counted(self.blanked, "row");
            bail!("this would blank the simulated values of {rows} in {whose}{output}; {WAYS_OUT}");
        }
        Ok(())
    }

    /// Frees the scratch space, and keeps only the positions.
    pub fn into_covered(self) -> RowSet {
        self.covered
    }

    /// Each row to take over, as its number and its new position, by number.
    pub(super) fn moves(&self) -> impl Iterator<Item = Result<Vec<[u64; 2]>>> {
        (0..self.moves.count()).map(|bucket| self.moves.sorted_records(bucket))
    }
}

struct Sides {
    settings: Vec<Settings>,
    /// A filter that spares most jobs without a stored row the way through the buckets.
    seen: RowSet,
    seen_bits: u64,
    stored: Buckets,
    jobs: Buckets,
}

impl Sides {
    fn add_source(&mut self, source: &Source, first: u64) -> Result<()> {
        if !self.settings.contains(&source.settings) && self.settings.len() < SETTINGS_BITS {
            self.settings.push(source.settings);
        }
        let bit = self.settings.iter().position(|settings| *settings == source.settings);
        let usable = bit.filter(|_| source.outdated.is_none()).map_or(0, |bit| 1 << bit);
        let damaged = || format!("{} is damaged; {WAYS_OUT}", text::path(&source.path));
        let mut numbers = first..first + source.rows;
        let columns = ["job_id", "status", "mc_throughput"];
        for batch in Stored::open(&source.path)?.read(None, Some(&columns))? {
            signals::check()?;
            let batch: RecordBatch = batch?;
            let [ids, statuses, simulated] = columns.map(|name| batch.column_by_name(name));
            let ids = ids.and_then(|ids| ids.as_string_opt::<i32>()).with_context(damaged)?;
            let statuses = statuses.and_then(|statuses| statuses.as_string_opt::<i32>());
            for (at, id) in ids.iter().enumerate() {
                let [high, low] = halves(id.and_then(JobId::from_hex).with_context(damaged)?);
                let failed = statuses.is_some_and(|all| all.value(at) == Status::Failed.name());
                let traits = if failed && source.retry_failed { 0 } else { usable }
                    | if source.replaced { REPLACED } else { 0 }
                    | if simulated.is_some_and(|all| all.is_valid(at)) { SIMULATED } else { 0 };
                let number = numbers.next().with_context(damaged)?;
                self.seen.insert(low % self.seen_bits);
                self.stored.push_record(high % self.stored.count(), [high, low, traits, number])?;
            }
        }
        ensure!(numbers.is_empty(), damaged());
        Ok(())
    }

    fn add_jobs(&mut self, task: &Task) -> Result<()> {
        let ours = Settings::of(&task.metadata);
        for window in 0..task.windows() {
            signals::check()?;
            let places: Vec<Place> = task.places(task.window(window)).collect();
            let record = |&place: &Place| {
                let job = task.row(place).job;
                let [high, low] = halves(job.id());
                self.seen.contains(low % self.seen_bits).then(|| {
                    let size = Estimate::of(&job, &task.solver).size;
                    let recipe = ours.recipe(job.id(), size);
                    let same = (self.settings.iter().enumerate())
                        .filter(|(_, theirs)| theirs.recipe(job.id(), size) == recipe)
                        .fold(0, |bits, (bit, _)| bits | 1 << bit);
                    let simulated = if recipe.simulation.is_some() { SIMULATED } else { 0 };
                    [high, low, same | simulated, place.position]
                })
            };
            for record in places.par_iter().filter_map(record).collect::<Vec<_>>() {
                self.jobs.push_record(record[0] % self.jobs.count(), record)?;
            }
        }
        Ok(())
    }
}

fn halves(id: JobId) -> [u64; 2] {
    [(id.to_u128() >> 64) as u64, id.to_u128() as u64]
}
