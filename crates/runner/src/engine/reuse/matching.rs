//! Finds, for each job of a task, a stored row that still holds, and the rows that would be lost.
//!
//! The ids of both sides go into buckets by their hash, so that one bucket of stored rows at a
//! time fits in memory. Stored rows are numbered on through all the sources.

use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};
use rayon::prelude::*;
use sensweep_model::{Cell, Column, JobId, Method, Status};
use sensweep_table::{Cells, Stored, text};

use super::buckets::Buckets;
use super::source::{Source, Terms};
use crate::engine::context::Context;
use crate::engine::store::Output;
use crate::engine::task::{Estimate, Place, RowSet, Task};

const ROWS_PER_BUCKET: u64 = 1 << 17;

// A stored row is the record [id, id, traits, number], and a job is [id, id, traits, position].
// Below these flags, each distinct `Terms` has a bit: a row sets that of its source, and a job
// those under which its row holds.

/// The row has simulated values, or the job is to have them.
const SIMULATED: u64 = 1 << 63;
/// The row is another release's and is not exact, or the job has an exact route.
const IMPROVABLE: u64 = 1 << 62;
/// The row's file is to be replaced.
const REPLACED: u64 = 1 << 61;
/// A release has corrected the job's results since some source was written. Every row has it.
const CORRECTED: u64 = 1 << 60;
/// The row is approximate, and not within the tolerance. Every job has it.
const COARSE: u64 = 1 << 59;
/// The row is only simulated, and for another length than it now would be. Every job has it.
const OTHER_LENGTH: u64 = 1 << 58;
const TERMS_BITS: usize = 58;
const TERMS: u64 = (1 << TERMS_BITS) - 1;

/// Why a job's stored row does not hold, by the flag that both have.
const REASONS: [(u64, &str); 4] = [
    (IMPROVABLE, "they failed or were only simulated, and now have an exact route"),
    (CORRECTED, "a release has corrected their results since"),
    (COARSE, "they are approximate, and not within `tolerance`"),
    (OTHER_LENGTH, "they are only simulated, and would now run for another number of slots"),
];

pub struct Matches {
    /// The positions that are done already, or have a row to take over.
    pub covered: RowSet,
    /// The records [row's number, position], in buckets of consecutive numbers.
    moves: Buckets,
    /// Jobs that only a file to be replaced has.
    dropped: u64,
    /// Jobs whose simulated values only a file to be replaced has.
    blanked: u64,
    /// Jobs whose stored row no longer holds, by their place in [`REASONS`]. The last are those of
    /// other settings, or that lack a column that only solving gives.
    stale: [u64; REASONS.len() + 1],
    /// The lacking columns that could not be worked out for some job.
    unknown: Vec<Column>,
}

impl Matches {
    pub fn find(
        task: &Task,
        sources: &[Source],
        done: &RowSet,
        scratch: &Path,
        context: &Context,
    ) -> Result<Self> {
        let rows = sources.iter().fold(0, |sum: u64, source| sum.saturating_add(source.rows));
        ensure!(rows < 1 << 36, "a table claims more rows than it can have, so it is damaged");
        let buckets = || Buckets::new(rows.div_ceil(ROWS_PER_BUCKET), scratch);
        let (covered, moves, unknown) = (done.clone(), buckets(), Vec::new());
        let mut matches =
            Self { covered, moves, dropped: 0, blanked: 0, stale: Default::default(), unknown };
        if rows == 0 {
            return Ok(matches);
        }
        let mut sides = Sides {
            ours: Terms::of(&task.metadata),
            terms: Vec::new(),
            seen: RowSet::default(),
            seen_bits: (8 * rows).min(1 << 26),
            stored: buckets(),
            jobs: buckets(),
        };
        let mut first = 0;
        for source in sources {
            sides.add_source(task, source, first, context)?;
            first += source.rows;
        }
        matches.unknown = sides.add_jobs(task, context)?;
        for bucket in 0..sides.stored.count() {
            context.check()?;
            matches.join(&sides, bucket)?;
        }
        Ok(matches)
    }

    fn join(&mut self, sides: &Sides, bucket: u64) -> Result<()> {
        let mut rows = sides.stored.sorted_records::<4>(bucket)?;
        rows.dedup_by(|a, b| a[..3] == b[..3]);
        let mut wanted = vec![None; rows.len()];
        sides.jobs.read_records(bucket, |[high, low, job, position]| {
            let first = rows.partition_point(|row| (row[0], row[1]) < (high, low));
            let mut traits = None;
            for at in (first..rows.len()).take_while(|&at| rows[at][..2] == [high, low]) {
                let [.., row, number] = rows[at];
                (wanted[at], traits) = (Some(job), Some(traits.unwrap_or(0) | row & job));
                let holds = row & job & TERMS != 0 && row & job & IMPROVABLE == 0;
                if holds && self.covered.insert(position) {
                    self.moves.push_record(number / ROWS_PER_BUCKET, [number, position])?;
                }
            }
            if let Some(traits) = traits.filter(|_| !self.covered.contains(position)) {
                self.stale[REASONS.iter().take_while(|(flag, _)| traits & flag == 0).count()] += 1;
            }
            Ok(())
        })?;
        for (&[.., row, _], job) in rows.iter().zip(wanted).filter(|it| it.0[2] & REPLACED != 0) {
            match job {
                None => self.dropped += 1,
                // Exact values in place of simulated ones are no loss.
                Some(job) if row & job & IMPROVABLE != 0 => {}
                Some(job) => self.blanked += u64::from(row & !job & SIMULATED != 0),
            }
        }
        Ok(())
    }

    /// Fails if replacing the sources would lose something. `can_reuse` is whether the user's command
    /// takes tables to reuse.
    pub fn refuse_losses(
        &self,
        sources: &[Source],
        output: &Output,
        can_reuse: bool,
        context: &Context,
    ) -> Result<()> {
        let replaced = || sources.iter().filter(|source| source.replaced);
        let in_table = replaced().any(|source| source.path == output.table);
        let in_parts = replaced().any(|source| source.path != output.table);
        let held = [(in_table, &*output.table), (in_parts, &*output.parts)];
        let held: Vec<_> = held.into_iter().filter_map(|(is, path)| is.then_some(path)).collect();
        let whose = if in_table { "" } else { "the unfinished " };
        let (output, ways_out) = (text::path(&output.table), context.spelling.ways_out());
        if self.dropped > 0 {
            let rows = text::counted(self.dropped, "row");
            let refusal = format!("this would drop {rows} from {whose}{output}");
            ensure!(can_reuse, "{refusal}; {ways_out}");
            let keep = context.spelling.way_to_keep(&held);
            bail!(
                "{refusal}; to keep the rows that still hold, add `{keep}`. To keep none, {ways_out}"
            );
        }
        if self.blanked > 0 {
            let rows = text::counted(self.blanked, "row");
            bail!("this would blank the simulated values of {rows} in {whose}{output}; {ways_out}");
        }
        Ok(())
    }

    /// The jobs that have a stored row, and must be solved all the same.
    pub fn to_solve_again(&self) -> u64 {
        self.stale.iter().sum()
    }

    /// How many those are, and why.
    pub fn notes(&self, task: &Task, sources: &[Source]) -> Vec<String> {
        let unknown = self.unknown.iter().map(|column| format!("`{}`", column.name()));
        let why_stale = sources.iter().find_map(|it| it.staleness(task)).unwrap_or_else(|| {
            format!("only that gives them {}", unknown.collect::<Vec<_>>().join(", "))
        });
        let reasons = REASONS.map(|(_, why)| why).into_iter().chain([&*why_stale]);
        let note = |(rows, why)| {
            format!("{} must be solved again, as {why}", text::counted(rows, "stored row"))
        };
        self.stale.into_iter().zip(reasons).filter(|&(rows, _)| rows > 0).map(note).collect()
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
    ours: Terms,
    terms: Vec<Terms>,
    /// A filter that spares most jobs without a stored row the way through the buckets.
    seen: RowSet,
    seen_bits: u64,
    stored: Buckets,
    jobs: Buckets,
}

impl Sides {
    fn add_source(
        &mut self,
        task: &Task,
        source: &Source,
        first: u64,
        context: &Context,
    ) -> Result<()> {
        if !self.terms.contains(&source.terms) && self.terms.len() < TERMS_BITS {
            self.terms.push(source.terms.clone());
        }
        let bit = self.terms.iter().position(|terms| *terms == source.terms);
        let terms = bit.map_or(0, |bit| 1 << bit);
        // A job within the size limit is simulated, or fails, if its exact route gives up.
        let is_alike = source.terms.simulates_like(&self.ours);
        let inexact =
            if is_alike { terms } else { 0 } | if source.is_current { 0 } else { IMPROVABLE };
        let damaged =
            || format!("{} is damaged; {}", text::path(&source.path), context.spelling.ways_out());
        let mut numbers = first..first + source.rows;
        let stored = Stored::reopen(&source.path)?;
        let columns = [
            Column::JobId,
            Column::Status,
            Column::Method,
            Column::Message,
            Column::Note,
            Column::Residual,
            Column::McThroughput,
            Column::McSlots,
        ];
        for group in 0..stored.row_groups().len() {
            for batch in stored.read_built_in(group, &columns)? {
                context.check()?;
                let batch = batch?;
                let cells = columns.map(|it| batch.column_by_name(it.name()).map(Cells::of));
                for at in 0..batch.num_rows() {
                    let [id, status, method, message, note, residual, simulated, slots] =
                        cells.each_ref().map(|it| it.as_ref().map_or(Cell::Null, |it| it.get(at)));
                    let [high, low] =
                        halves(words(id).and_then(JobId::from_hex).with_context(damaged)?);
                    let is = |other: Method| method == Cell::Text(other.name());
                    let stands_in = || {
                        let slots = slots.number().unwrap_or(0.0) as u64;
                        source.terms.stands_in_like(&self.ours, slots, words(message).is_none())
                    };
                    let is_accurate = || {
                        task.solver.accepts(residual.number().unwrap_or(f64::INFINITY), words(note))
                    };
                    let standing = match status == Cell::Text(Status::Failed.name()) {
                        true => inexact,
                        _ if is(Method::Simulation) && is_alike && !stands_in() => {
                            inexact & !TERMS | OTHER_LENGTH
                        }
                        _ if is(Method::Simulation) => inexact,
                        _ if is(Method::Approximate) && !is_accurate() => COARSE,
                        _ => terms,
                    };
                    let traits = standing
                        | CORRECTED
                        | if source.replaced { REPLACED } else { 0 }
                        | if simulated == Cell::Null { 0 } else { SIMULATED };
                    let record = [high, low, traits, numbers.next().with_context(damaged)?];
                    self.seen.insert(low % self.seen_bits);
                    self.stored.push_record(high % self.stored.count(), record)?;
                }
            }
        }
        ensure!(numbers.is_empty(), damaged());
        Ok(())
    }

    /// Gives the lacking columns that do not follow for the first job that has such.
    fn add_jobs(&mut self, task: &Task, context: &Context) -> Result<Vec<Column>> {
        let mut unknown = Vec::new();
        for window in 0..task.windows() {
            context.check()?;
            let places: Vec<Place> = task.places(task.window(window)).collect();
            let all = || places.par_iter().filter_map(|&place| self.record(task, place)).collect();
            let records: Vec<_> = context.pool().install(all);
            for (record, is_complete) in records {
                self.jobs.push_record(record[0] % self.jobs.count(), record)?;
                if !is_complete && unknown.is_empty() {
                    let job = task.row(task.place(record[3])).job;
                    unknown.extend(self.terms.iter().flat_map(|terms| &terms.lacking));
                    unknown.retain(|column: &Column| !column.follows_for(&job));
                    unknown.dedup();
                }
            }
        }
        Ok(unknown)
    }

    /// A job's record if it may have a stored row, and whether any such row could be completed.
    fn record(&self, task: &Task, place: Place) -> Option<([u64; 4], bool)> {
        let job = task.row(place).job;
        let [high, low] = halves(job.id());
        if !self.seen.contains(low % self.seen_bits) {
            return None;
        }
        let size = Estimate::of(&job, &task.solver).size;
        let recipe = self.ours.recipe(&job, size);
        let mut traits = if recipe.simulation.is_some() { SIMULATED } else { 0 }
            | if recipe.exact { IMPROVABLE } else { 0 }
            | COARSE
            | OTHER_LENGTH;
        let mut is_complete = true;
        for (bit, theirs) in self.terms.iter().enumerate() {
            if theirs.is_corrected(&job, task) {
                traits |= CORRECTED;
                continue;
            }
            let can_complete = theirs.can_complete(&job, size);
            is_complete &= can_complete;
            traits |= u64::from(can_complete && theirs.recipe(&job, size) == recipe) << bit;
        }
        Some(([high, low, traits, place.position], is_complete))
    }
}

fn words(cell: Cell<'_>) -> Option<&str> {
    if let Cell::Text(text) = cell { Some(text) } else { None }
}

fn halves(id: JobId) -> [u64; 2] {
    [(id.to_u128() >> 64) as u64, id.to_u128() as u64]
}
