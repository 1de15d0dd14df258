//! Brings an output to a task's finished table: first every reason to refuse, and then the work.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::machine::Machine;
use super::reuse::{Matches, Source, Transfer};
use super::store::{Checkpoints, Holdings, Lock, Part};
use super::summary::Tally;
use super::survey::Survey;
use super::task::Task;
use super::{assemble, schedule};
use crate::{signals, text};

/// What to do with results that exist.
#[derive(clap::Args, Default)]
pub struct Existing {
    /// Replace the output whatever it holds, and reuse none of it
    #[arg(long)]
    pub overwrite: bool,
    /// Also take finished rows from this result, which is only read
    #[arg(long, value_name = "FILE.parquet")]
    pub reuse: Vec<PathBuf>,
}

pub enum Need {
    /// The output is the finished table already.
    Nothing(Tally),
    Work(Box<Work>),
}

/// What is left to do on an output that may be written.
pub struct Work {
    holdings: Holdings,
    matches: Matches,
    pub survey: Survey,
}

impl Need {
    /// Fails, with nothing changed, if the run would lose something or could not end.
    pub fn assess(task: &Task, lock: &Lock, machine: Machine, existing: &Existing) -> Result<Self> {
        let output = &lock.output;
        task.check_rows()?;
        let mut holdings = Holdings::examine(task, output, existing.overwrite)?;
        if let Some(table) = &holdings.finished {
            // Checkpoints of another sweep may be the start of an extension, and stay for it.
            if holdings.others.is_empty() {
                Holdings::remove_parts(&output.parts)?;
            }
            return Ok(Self::Nothing(Tally::of_table(table)?));
        }
        for path in &existing.reuse {
            holdings.others.push(Source::named(task, path)?);
        }
        let matches = Matches::find(task, &holdings.others, &holdings.done, lock.work())?;
        matches.refuse_losses(&holdings.others, &output.table)?;
        output.check_writable()?;
        let survey = Survey::of(task, &matches.covered, machine)?;
        survey.check_validity(task)?;
        survey.check_memory(task, machine)?;
        Ok(Self::Work(Box::new(Work { holdings, matches, survey })))
    }
}

impl Work {
    pub fn perform(self, task: &Arc<Task>, lock: &Lock, machine: Machine) -> Result<Tally> {
        let Self { mut holdings, matches, survey } = self;
        holdings.clear_the_way(lock)?;
        announce(task, &holdings, &matches, &survey, lock, machine);
        let checkpoints = Arc::new(Checkpoints::new(task, lock, holdings.parts)?);
        if matches.covered.len() > holdings.done.len() {
            let transfer = Transfer::new(task, &holdings.others, &matches, lock.work())?;
            save_reused(task, &transfer, &checkpoints, machine)?;
        }
        Holdings::remove_parts(&lock.output.earlier())?;
        schedule::solve(task, matches.into_covered(), &survey, &checkpoints, machine)?;

        let parts = checkpoints.saved();
        parts.par_iter().try_for_each(Part::verify)?;
        let gather = |window| assemble::gather_from_parts(&parts, window);
        let tally = assemble::write_table(task, lock, machine, gather)?;
        Holdings::remove_parts(&lock.output.parts)?;
        Ok(tally)
    }
}

fn announce(
    task: &Task,
    holdings: &Holdings,
    matches: &Matches,
    survey: &Survey,
    lock: &Lock,
    machine: Machine,
) {
    if matches.stale > 0 {
        let why = holdings.others.iter().find_map(|source| source.staleness(task));
        let why = why.as_deref().unwrap_or("they failed in another release");
        let rows = text::counted(matches.stale, "stored row");
        text::say(format_args!("note: {rows} must be solved again, as {why}"));
    }
    let needed = task.table_bytes() + task.checkpoint_bytes(task.rows() - holdings.done.len());
    if let Some(free) = lock.output.free_bytes().filter(|&free| free < needed) {
        let (needed, free) = (text::size(needed), text::size(free));
        text::say(format_args!("warning: the run needs about {needed} of disk; {free} is free"));
    }
    if survey.jobs > 0 {
        let some = (survey.jobs < task.rows()).then(|| text::grouped(survey.jobs) + " of ");
        text::say(format_args!(
            "Solving {}{}{} on {}, with up to {} of memory.",
            some.unwrap_or_default(),
            text::counted(task.rows(), "job"),
            task.metadata.shard.map(|shard| format!(" (shard {shard})")).unwrap_or_default(),
            text::counted(machine.threads as u64, "thread"),
            text::size(machine.memory),
        ));
    }
}

fn save_reused(
    task: &Task,
    transfer: &Transfer,
    checkpoints: &Checkpoints,
    machine: Machine,
) -> Result<()> {
    for windows in assemble::rounds(task, machine) {
        signals::check()?;
        windows.into_par_iter().try_for_each(|window| {
            let (positions, batch) = transfer.window(task, window)?;
            checkpoints.add(positions, batch)
        })?;
        if checkpoints.is_full() {
            checkpoints.save()?;
        }
    }
    checkpoints.save()
}
