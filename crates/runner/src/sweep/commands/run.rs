//! `sensweep run`: solves what an output still lacks, and writes the table.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, bail};

use super::{Request, describe_table, stored_sweep};
use crate::exit::Exit;
use crate::signals::{self, Stopped};
use crate::sweep::completion::{Existing, Need};
use crate::sweep::machine::Limits;
use crate::sweep::store::Output;
use crate::sweep::task::Task;
use crate::table::Metadata;
use crate::text;

const RESUME: &str = "Run the same command again to resume.";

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
        let assessed = Task::new(sweep, request.shard).and_then(|task| {
            Ok((Need::assess(&task, &lock, machine, &request.existing)?, Arc::new(task)))
        });
        let (work, task) = match assessed {
            Ok((Need::Work(work), task)) => (work, task),
            Ok((Need::Nothing(tally), task)) => {
                let (rows, counts) = (text::grouped(task.rows()), tally.lines(&task));
                let table = describe_table(&output.table, task.rows());
                text::say(format!(
                    "Nothing to solve: reused {rows}.\n{counts}Up to date: {table}."
                ));
                return tally.exit(&task);
            }
            Err(error) => return Ok(stop(error.downcast()?, "before any work")),
        };
        let solved = work.survey.jobs;
        match work.perform(&task, &lock, machine) {
            Ok(tally) => {
                text::say(format_args!(
                    "Solved {} in {}, reused {}.\n{}Wrote {}.",
                    text::counted(solved, "job"),
                    text::duration(start.elapsed().as_secs_f64()),
                    text::grouped(task.rows() - solved),
                    tally.lines(&task),
                    describe_table(&output.table, task.rows()),
                ));
                tally.exit(&task)
            }
            Err(error) => match error.downcast() {
                Ok(stopped) => Ok(stop(stopped, &saved(&task, &output))),
                Err(error) => {
                    bail!("{error:#}\nThe run has ended {}. {RESUME}", saved(&task, &output))
                }
            },
        }
    }
}

fn stop(stopped: Stopped, when: &str) -> Exit {
    text::say(format_args!("{stopped} {when}.\n{RESUME}"));
    Exit::Code(stopped.exit_code())
}

fn saved(task: &Task, output: &Output) -> String {
    match output.rows_in_parts() {
        0 => "before any new row was saved".to_owned(),
        rows => {
            let (rows, all) = (text::grouped(rows), text::counted(task.rows(), "row"));
            format!("with {rows} of {all} saved in {}", text::path(&output.parts))
        }
    }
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
    let lock = Output::new(&path)?.lock()?;
    if let Need::Work(work) = Need::assess(&task, &lock, machine, &Existing::default())? {
        work.perform(&task, &lock, machine)?;
    }
    Ok(Solved { path, _folder: folder })
}
