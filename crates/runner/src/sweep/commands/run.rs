//! `sensweep run`: solves what an output still lacks, and writes the table.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use rayon::prelude::*;

use super::{Existing, Request, describe_table, stored_sweep, table_bytes};
use crate::exit::Exit;
use crate::signals::{self, Stopped};
use crate::sweep::machine::{Limits, Machine};
use crate::sweep::reuse::{Matches, Source, Transfer};
use crate::sweep::store::{Checkpoints, Holdings, Lock, Output, Part};
use crate::sweep::summary::Tally;
use crate::sweep::survey::Survey;
use crate::sweep::task::Task;
use crate::sweep::{assemble, schedule};
use crate::table::{Metadata, Stored};
use crate::text;

#[derive(clap::Args)]
pub struct Run {
    #[command(flatten)]
    request: Request,
}

impl Run {
    pub fn execute(self) -> Result<Exit> {
        let Self { request } = self;
        let start = Instant::now();
        let sweep = request.sweep.load()?;
        let output = request.output()?;
        let machine = request.limits.start_threads()?;
        let _watch = signals::watch();
        let lock = output.lock()?;
        let task = Arc::new(Task::new(sweep, request.shard)?);
        let (tally, solved) = match complete(&task, &lock, machine, &request.existing) {
            Ok(end) => end,
            Err(error) => return stop(&task, &output, error),
        };
        let table = describe_table(&output.table, task.rows());
        let (counts, time) = (tally.lines(&task), text::duration(start.elapsed().as_secs_f64()));
        let reused = text::grouped(task.rows() - solved.unwrap_or(0));
        text::say(match solved.map(|solved| text::counted(solved, "job")) {
            Some(solved) => {
                format!("Solved {solved} in {time}, reused {reused}.\n{counts}Wrote {table}.")
            }
            None => format!("Nothing to solve: reused {reused}.\n{counts}{table} is up to date."),
        });
        tally.exit(&task)
    }
}

/// Tells what is saved of a run that cannot go on.
fn stop(task: &Task, output: &Output, error: anyhow::Error) -> Result<Exit> {
    let Some(stopped) = error.downcast_ref::<Stopped>() else { return Err(error) };
    let parts = Part::list(&output.parts).unwrap_or_default();
    let rows: u64 = parts.iter().filter_map(|path| Some(Stored::open(path).ok()?.rows())).sum();
    let saved = match rows {
        0 => "before any new row was finished".to_owned(),
        _ => {
            let (rows, all) = (text::grouped(rows), text::counted(task.rows(), "row"));
            format!("with {rows} of {all} saved in {}", text::path(&output.parts))
        }
    };
    text::say(format_args!("{stopped} {saved}.\nRun the same command again to resume."));
    Ok(Exit::Code(stopped.exit_code()))
}

/// Makes the output the task's finished table. Also gives the number of jobs that it solved, or
/// `None` if the table was that already.
fn complete(
    task: &Arc<Task>,
    lock: &Lock,
    machine: Machine,
    existing: &Existing,
) -> Result<(Tally, Option<u64>)> {
    let output = &lock.output;
    task.check_rows()?;
    let mut holdings = Holdings::examine(task, output, existing.overwrite)?;
    if let Some(table) = &holdings.finished {
        // Checkpoints of another sweep may be the start of an extension, and stay for it.
        if holdings.others.is_empty() {
            Holdings::remove_parts(&output.parts)?;
        }
        return Ok((Tally::of_table(table)?, None));
    }

    // Nothing on disk changes until every reason to refuse has been looked at.
    for path in &existing.reuse {
        holdings.others.push(Source::named(task, path)?);
    }
    let matches = Matches::find(task, &holdings.others, &holdings.done, lock.work())?;
    matches.refuse_losses(&holdings.others, &output.table)?;
    output.check_writable()?;
    let survey = Survey::of(task, &matches.covered, machine)?;
    survey.check_validity(task)?;
    survey.check_memory(task, machine)?;
    holdings.clear_the_way(lock)?;
    announce(task, &holdings, &survey, output, machine);

    let checkpoints = Arc::new(Checkpoints::new(task, lock, holdings.parts.clone())?);
    let work = || {
        if matches.covered.len() > holdings.done.len() {
            let transfer = Transfer::new(task, &holdings.others, &matches, lock.work())?;
            save_reused(task, &transfer, &checkpoints, machine)?;
        }
        Holdings::remove_parts(&output.earlier())?;
        schedule::solve(task, matches.into_covered(), &survey, &checkpoints, machine)?;
        let parts = checkpoints.saved();
        assemble::write_table(task, lock, machine, |at| assemble::gather_from_parts(&parts, at))
    };
    let tally = work().map_err(|error| match error.is::<Stopped>() {
        true => error,
        false => anyhow::anyhow!(
            "{error:#}\nThe rows saved so far are safe. Mend the cause, and run the same command \
             again to resume."
        ),
    })?;
    Holdings::remove_parts(&output.parts)?;
    Ok((tally, Some(survey.jobs)))
}

fn announce(task: &Task, holdings: &Holdings, survey: &Survey, output: &Output, machine: Machine) {
    let mut reasons: Vec<_> = holdings.others.iter().filter_map(|source| source.outdated).collect();
    reasons.dedup();
    for why in reasons {
        text::say(format_args!("note: the rows of an earlier result are solved again, as {why}"));
    }
    let needed = table_bytes(&task.sweep, 2 * task.rows() - holdings.done.len());
    if let Some(free) = output.free_bytes().filter(|&free| free < needed) {
        let (needed, free) = (text::size(needed), text::size(free));
        text::say(format_args!(
            "warning: the run needs about {needed} of disk, and {free} is free"
        ));
    }
    if survey.jobs > 0 {
        let of = match survey.jobs < task.rows() {
            true => format!("{} of ", text::grouped(survey.jobs)),
            false => String::new(),
        };
        let shard = task.metadata.shard.map(|s| format!(" (shard {s})")).unwrap_or_default();
        text::say(format_args!(
            "Solving {of}{}{shard} on {}, with up to {} of memory.",
            text::counted(task.rows(), "job"),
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
            checkpoints.save(false)?;
        }
    }
    checkpoints.save(false)
}

/// A table in a temporary folder, which goes when this is dropped.
pub struct Solved {
    path: PathBuf,
    _folder: tempfile::TempDir,
}

impl Solved {
    pub fn path(&self) -> &Path {
        &self.path
    }
}

/// Solves the sweep, or the shard, that a stored table was made from. It reuses nothing.
pub fn solve_again(metadata: &Metadata, threads: Option<NonZeroUsize>) -> Result<Solved> {
    let machine = Limits { threads, memory: None }.start_threads()?;
    let _watch = signals::watch();
    let task = Arc::new(Task::new(stored_sweep(metadata)?, metadata.shard)?);
    let folder = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
    let path = folder.path().join("solved.parquet");
    complete(&task, &Output::new(&path)?.lock()?, machine, &Existing::default())?;
    Ok(Solved { path, _folder: folder })
}
