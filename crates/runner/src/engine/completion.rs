//! Brings a task to its finished table: first every reason to refuse, and then the work.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context as _, Result, ensure};
use arrow_array::RecordBatch;
use rayon::prelude::*;
use sensweep_table::{Metadata, Table, text};

use super::context::Context;
use super::error::{Cancelled, Ended};
use super::event::Event;
use super::holdings::{self, Existing, Holdings};
use super::reuse::{Matches, Transfer};
use super::store::{Checkpoints, Collected, Lock, Output, Part, Sink, Unordered};
use super::task::{Survey, Tally, Task};
use super::{assemble, schedule};

pub enum Need {
    /// The output is the finished table already.
    Nothing(Tally),
    Work(Box<Work>),
}

/// What is left to do.
pub struct Work {
    holdings: Holdings,
    pub(super) matches: Matches,
    pub survey: Survey,
}

/// A task whose table is whole.
pub struct Completed {
    pub task: Arc<Task>,
    pub tally: Tally,
    /// Where the table is: in a file, or else in these batches.
    pub output: Option<Output>,
    pub batches: Vec<RecordBatch>,
    /// A sentence on what was done, and the word that leads to the table.
    pub headline: String,
    verb: &'static str,
    pub solved: u64,
}

/// Takes a task to its table, in a file or in memory.
pub fn complete(
    mut task: Task,
    output: Option<Output>,
    existing: &Existing,
    context: &Context,
) -> Result<Completed> {
    let start = Instant::now();
    let lock = output.map(|output| output.lock(context)).transpose()?;
    if let Some(lock) = lock.as_ref().filter(|_| !existing.overwrite) {
        holdings::keep_stored_share(&mut task, &lock.output, context)?;
    }
    let need = Need::assess(&task, lock.as_ref(), existing, context)?;
    need.meet(task, lock.as_ref(), start, context)
}

/// Solves the sweep, or the shard, that a table was made from, into a folder. It reuses nothing.
pub fn solve_again(stored: &Table, folder: &Path, context: &Context) -> Result<Table> {
    let name = text::path(stored.path());
    ensure!(
        !sensweep_table::Answer::is_in(stored),
        "{name} holds only the winners of a search; check the result that they came from"
    );
    let metadata = stored.metadata().with_context(|| {
        format!(
            "{name} holds no sweep to solve again, as happens when pandas or polars saves a \
             table; run the sweep, and name its result as the second file"
        )
    })?;
    ensure!(
        !stored.is_unfinished(),
        "the run that writes {name} has not finished; resume it, and then check its result"
    );
    let mut task = Task::new(stored.sweep()?, metadata.shard, context)?;
    let release = |of: &Metadata| (of.program_version.clone(), of.results_revision);
    if metadata.shard.is_some() && release(metadata) != release(&task.metadata) {
        holdings::take_share_of(&mut task, &[stored.path().to_owned()], false, context)?;
    }
    let lock = Output::new(&folder.join("solved.parquet"), context.spelling)?.lock(context)?;
    if let Need::Work(work) = Need::assess(&task, Some(&lock), &Existing::default(), context)? {
        work.write(&Arc::new(task), &lock, context)?;
    }
    Table::open(&lock.output.table)
}

impl Need {
    /// Fails, with nothing changed, if the run would lose something or could not end.
    pub fn assess(
        task: &Task,
        lock: Option<&Lock>,
        existing: &Existing,
        context: &Context,
    ) -> Result<Self> {
        task.check_rows()?;
        let output = lock.map(|lock| &lock.output);
        let holdings = Holdings::examine(task, output, existing, context)?;
        if let Some((table, output)) = holdings.finished.as_ref().zip(output) {
            // Checkpoints of another sweep may be the start of an extension, and stay for it.
            if holdings.others.is_empty() {
                Part::remove_all(&output.parts)?;
            }
            return Ok(Self::Nothing(Tally::of_table(task, table, context)?));
        }
        let scratch = lock.map_or_else(std::env::temp_dir, |lock| lock.work().to_owned());
        let matches = Matches::find(task, &holdings.others, &holdings.done, &scratch, context)?;
        if let Some(output) = output {
            matches.refuse_losses(&holdings.others, output, existing.can_reuse, context)?;
            output.check_writable()?;
        }
        let survey = Survey::before_run(task, &matches.covered, context)?;
        survey.check_validity(task, context)?;
        survey.check_memory(task, context)?;
        Ok(Self::Work(Box::new(Work { holdings, matches, survey })))
    }

    /// Does what is needed. An error says how many rows are saved.
    pub(super) fn meet(
        self,
        task: Task,
        lock: Option<&Lock>,
        start: Instant,
        context: &Context,
    ) -> Result<Completed> {
        let (task, output) = (Arc::new(task), lock.map(|lock| lock.output.clone()));
        let work = match self {
            Self::Nothing(tally) => {
                let headline = format!("Nothing to solve: reused {}.", text::grouped(task.rows()));
                let (batches, verb) = (Vec::new(), "Up to date:");
                return Ok(Completed { task, tally, output, batches, headline, verb, solved: 0 });
            }
            Self::Work(work) => work,
        };
        let solved = work.survey.jobs;
        let result = match lock {
            Some(lock) => work.write(&task, lock, context).map(|tally| (tally, Vec::new())),
            None => work.collect(&task, context),
        };
        let (tally, batches) = result.map_err(|error| unfinished(error, &task, output.as_ref()))?;
        let headline = format!(
            "Solved {} in {}, reused {}.",
            text::counted(solved, "job"),
            text::duration(start.elapsed().as_secs_f64()),
            text::grouped(task.rows() - solved),
        );
        Ok(Completed { task, tally, output, batches, headline, verb: "Wrote", solved })
    }
}

fn unfinished(error: anyhow::Error, task: &Task, output: Option<&Output>) -> anyhow::Error {
    let when = match output.map(|output| (output.rows_in_parts(), &output.parts)) {
        None => "with no row saved, as the run has no output file".to_owned(),
        Some((0, _)) => "before any new row was saved".to_owned(),
        Some((rows, parts)) => {
            let (rows, all) = (text::grouped(rows), text::counted(task.rows(), "row"));
            format!("with {rows} of {all} saved in {}", text::path(parts))
        }
    };
    match output {
        _ if error.is::<Cancelled>() => Cancelled { when }.into(),
        Some(_) => error.context(Ended { when }),
        None => error,
    }
}

impl Work {
    /// Solves what is left, and replaces the output's table.
    fn write(mut self, task: &Arc<Task>, lock: &Lock, context: &Context) -> Result<Tally> {
        let output = &lock.output;
        self.holdings.clear_the_way(output, context)?;
        let unsaved = task.rows() - self.holdings.done.len();
        let needed = task.file_bytes(task.rows()) + task.file_bytes(unsaved);
        if let Some(free) = output.free_bytes().filter(|&free| free < needed) {
            let (needed, free) = (text::size(needed), text::size(free));
            context.warn(format!("the run needs about {needed} of disk; {free} is free"));
        }
        self.announce(task, context);
        let transfer = self.transfer(task, lock.work(), context)?;
        let tally = match transfer {
            // Every row is in another table, so none needs a checkpoint.
            Some(transfer) if self.survey.jobs == 0 && self.holdings.parts.is_empty() => {
                assemble::write_table(task, lock, context, &[], |window| {
                    let (positions, batch) = transfer.window(task, window)?;
                    Ok(Unordered { positions, batches: vec![batch] })
                })?
            }
            transfer => {
                let parts = std::mem::take(&mut self.holdings.parts);
                let checkpoints = Arc::new(Checkpoints::new(task, lock, parts)?);
                save_reused(task, transfer, &*checkpoints, context)?;
                Part::remove_all(&output.earlier())?;
                let done = self.matches.into_covered();
                schedule::solve(task, done, &self.survey, checkpoints.clone(), context)?;
                let parts = checkpoints.saved();
                let verify = |part: &Part| context.check().map(|()| part.verify())?;
                context.pool().install(|| parts.par_iter().try_for_each(verify))?;
                let gather = |window| Part::gather(&parts, window);
                assemble::write_table(task, lock, context, &parts, gather)?
            }
        };
        Part::remove_all(&output.earlier())?;
        Part::remove_all(&output.parts)?;
        Ok(tally)
    }

    /// Solves what is left, and gives the table's rows.
    fn collect(self, task: &Arc<Task>, context: &Context) -> Result<(Tally, Vec<RecordBatch>)> {
        self.announce(task, context);
        let collected = Arc::new(Collected::default());
        let transfer = self.transfer(task, &std::env::temp_dir(), context)?;
        save_reused(task, transfer, &*collected, context)?;
        let done = self.matches.into_covered();
        schedule::solve(task, done, &self.survey, collected.clone(), context)?;
        assemble::collect_table(task, context, |window| Ok(collected.take(window)))
    }

    fn transfer(&self, task: &Task, scratch: &Path, context: &Context) -> Result<Option<Transfer>> {
        let has_rows = self.matches.covered.len() > self.holdings.done.len();
        let new = || Transfer::new(task, &self.holdings.others, &self.matches, scratch, context);
        has_rows.then(new).transpose()
    }

    fn announce(&self, task: &Task, context: &Context) {
        self.matches.notes(task, &self.holdings.others).into_iter().for_each(|it| context.note(it));
        let (jobs, machine) = (self.survey.jobs, context.machine);
        if jobs > 0 {
            let some = (jobs < task.rows()).then(|| text::grouped(jobs) + " of ");
            context.tell(Event::Started(format!(
                "Solving {}{}{} on {}, with up to {} of memory.",
                some.unwrap_or_default(),
                text::counted(task.rows(), "job"),
                task.metadata.shard.map(|shard| format!(" (shard {shard})")).unwrap_or_default(),
                text::counted(machine.threads as u64, "thread"),
                text::size(machine.memory),
            )));
        }
    }
}

fn save_reused(
    task: &Task,
    transfer: Option<Transfer>,
    sink: &dyn Sink,
    context: &Context,
) -> Result<()> {
    let Some(transfer) = transfer else { return Ok(()) };
    for windows in task.rounds(context.machine) {
        context.check()?;
        let add = |window| transfer.window(task, window).and_then(|(at, rows)| sink.add(at, rows));
        context.pool().install(|| windows.into_par_iter().try_for_each(add))?;
        if sink.is_full() {
            sink.save()?;
        }
    }
    sink.save()
}

impl Completed {
    pub fn summary(&self) -> String {
        let mut summary = format!("{}\n{}", self.headline, self.tally.lines(&self.task));
        if let Some(Output { table, .. }) = &self.output {
            let size = text::size(table.metadata().map_or(0, |file| file.len()));
            let (path, rows) = (text::path(table), text::counted(self.task.rows(), "row"));
            summary += &format!("{} {path} ({rows}, {size}).", self.verb);
        }
        summary.trim_end().to_owned()
    }
}
