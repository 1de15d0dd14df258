//! `sensweep submit`: runs a sweep's shards as a Slurm job array, and merges them.
//!
//! Each call sets what the [`folder`] holds against what the [`queue`] holds, and sends the rest.
//! A shard is finished when its table is whole, whatever Slurm says of its task.

mod client;
mod dispatch;
mod folder;
mod obstacle;
mod options;
mod queue;
mod scripts;
mod wait;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail, ensure};
use sensweep_table::text;

use self::dispatch::{Dispatch, ranges};
use self::folder::Folder;
use self::options::SbatchOptions;
use self::queue::{Queue, Record, SentJob};
use crate::console::{self, say};
use crate::engine::Spelling;
use crate::engine::completion::{Need, Work};
use crate::engine::context::Context;
use crate::engine::holdings::Existing;
use crate::engine::machine::{MEMORY_SHARE, Machine};
use crate::engine::store::Output;
use crate::engine::task::Task;
use crate::exit::Exit;
use crate::signals::{self, Stopped};
use crate::sweep_file::SweepFile;

pub const EXAMPLES: &str = "\
Examples:
  sensweep submit big.toml --shards 32 -- --time=4:00:00 --cpus-per-task=8 --mem=16G
  sensweep submit big.toml --shards 200 --wait -- --partition=short --array=%20";

/// The merge names every shard on its command line, which the system limits.
const MOST_SHARDS: i64 = 50_000;
/// A login node has many cores, and many users.
const MOST_THREADS: usize = 4;

#[derive(clap::Args)]
pub struct Submit {
    #[command(flatten)]
    sweep: SweepFile,
    /// The number of shards, each one task of the array
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MOST_SHARDS))]
    shards: u32,
    /// The table to write [default: results/SWEEP.parquet]
    #[arg(short, long, value_name = "FILE.parquet")]
    output: Option<PathBuf>,
    /// Replace the output whatever it holds, and reuse none of it
    #[arg(long)]
    overwrite: bool,
    /// Show progress until the table is written, and exit with the sweep's code
    #[arg(long)]
    wait: bool,
    /// Print the scripts and their sbatch commands, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// Options for sbatch, such as --time=2:00:00 or --partition=short
    #[arg(last = true, value_name = "SBATCH_ARGS")]
    sbatch: Vec<String>,
}

impl Submit {
    pub fn execute(self) -> Result<Exit> {
        let options = SbatchOptions::parse(&self.sbatch)?;
        let threads = NonZeroUsize::new(Machine::granted(None, None).threads.min(MOST_THREADS));
        // The nodes' memory counts, not this machine's, and each task checks it.
        let engine =
            console::engine().threads(threads.unwrap_or(NonZeroUsize::MIN)).memory(u64::MAX);
        let sweep = self.sweep.load(&engine)?;
        engine.warn_of(&sweep)();
        let output =
            Output::new(&self.sweep.output(self.output.as_deref(), None), Spelling::Flags)?;
        output.spare(&[sweep.files(), std::slice::from_ref(&self.sweep.path)].concat())?;
        let (folder, context) = (Folder::new(&output, &sweep, self.shards)?, engine.start()?);
        let task = Task::new(sweep, None, &context)?;
        let submission = Submission { request: self, options, task, output, folder, context };
        match submission.send()? {
            Some(exit) => Ok(exit),
            None if submission.request.wait => submission.wait(),
            None => Ok(Exit::Done),
        }
    }
}

struct Submission {
    request: Submit,
    options: SbatchOptions,
    task: Task,
    /// The output as the user named it.
    output: Output,
    folder: Folder,
    context: Context,
}

impl Submission {
    /// Has the queue hold all that the output lacks. Gives an exit if there is nothing to wait for.
    fn send(&self) -> Result<Option<Exit>> {
        let Self { request, folder, .. } = self;
        // A first `submit` takes its turn later, so that one that is refused leaves no folder.
        let (is_first, take_turn) = (!folder.root.exists(), || folder.take_turn());
        let mut turn = (!is_first && !request.dry_run).then(take_turn).transpose()?;
        let _watch = signals::watch();
        let mut queue = self.queue()?;
        // Assessing locks the output, which would turn a merge away if it started just then.
        if queue.live_merges().is_empty() {
            match self.assess(request.overwrite)? {
                Need::Work(work) => self.forecast(&work),
                done => return self.conclude(done, "Nothing to submit", "Up to date:").map(Some),
            }
        }
        if is_first && !request.dry_run {
            turn = Some(take_turn()?);
            queue = self.queue()?;
        }
        let shards = self.unattended_shards(&queue)?;
        let has_merge = !queue.live_merges().is_empty();
        // A merge that has just succeeded has removed the shards.
        if has_merge && (shards.is_empty() || folder.is_merged()) {
            let jobs = client::joined(&queue.live_ids(), ", ");
            let state = wait::activity(&queue);
            say(format_args!("The sweep is already queued (job {jobs}): {state}."));
            self.warn_of(&queue);
            return Ok(request.dry_run.then_some(Exit::Done));
        }
        // Jobs that wait for each other must be on one cluster.
        let settled_on = queue.live_ids().first().and_then(|id| id.cluster.clone());
        let limits = client::Limits::of(settled_on.or_else(|| self.options.clusters()).as_deref());
        limits.admit(shards.len()).inspect_err(|_| folder.remove_if_unused(turn.take()))?;
        let reusable = if request.overwrite { Vec::new() } else { folder.reusable()? };
        let dispatch = Dispatch {
            folder,
            options: &self.options,
            limits,
            shards: &shards,
            task: scripts::task(folder, self.task.sweep.overrides(), &reusable)?,
            merge: scripts::merge(folder, request.overwrite)?,
        };
        if request.dry_run {
            console::print(&dispatch.describe(&queue))?;
            return Ok(Some(Exit::Done));
        }
        let jobs = dispatch.send(&queue).inspect_err(|_| folder.remove_if_unused(turn.take()))?;
        self.announce(&shards, &jobs);
        if queue.tasks().values().any(|(_, task)| task.is_live()) {
            // The line for scancel must name the new jobs too.
            Queue::read(folder).iter().for_each(|queue| self.warn_of(queue));
        }
        drop(turn);
        Ok(None)
    }

    /// Says what an earlier `submit` has left in the queue that this one cannot mend.
    fn warn_of(&self, queue: &Queue) {
        // The waiting has its own eye on stuck jobs.
        let stuck = || queue.warning_of_stuck_jobs().filter(|_| !self.request.wait);
        if let Some(warning) = queue.warning_of_other_options(&self.options.given).or_else(stuck) {
            say(warning);
        }
    }

    /// The jobs for this output. Fails if some are at work on another edition.
    fn queue(&self) -> Result<Queue> {
        let queue = wait::settled_queue(&self.folder)?;
        let live = queue.live_ids();
        ensure!(
            live.is_empty() || queue.record.edition == self.folder.edition,
            "jobs in the queue are writing {} from another version of the sweep, or with other \
             --set or --shards. Wait for them, choose another file with -o, or run `{}` and submit \
             again, which reuses their finished rows",
            text::path(&self.output.table),
            client::cancel_command(&live)
        );
        Ok(queue)
    }

    /// Refuses now what the merge would refuse after all the work.
    fn assess(&self, overwrite: bool) -> Result<Need> {
        let existing = Existing { overwrite, ..Existing::default() };
        let on = |output: &Output| {
            Need::assess(&self.task, Some(&output.lock(&self.context)?), &existing, &self.context)
        };
        if self.request.dry_run && !self.output.folder().exists() {
            // The lock would make the folder.
            let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
            return on(&Output::new(&scratch.path().join("table.parquet"), Spelling::Flags)?);
        }
        on(&self.output)
    }

    /// The shards that are neither finished nor in the queue.
    fn unattended_shards(&self, queue: &Queue) -> Result<Vec<u32>> {
        let tasks = queue.tasks();
        let mut shards = Vec::new();
        for shard in 0..self.folder.shards {
            signals::check()?;
            let is_queued = tasks.get(&shard).is_some_and(|(_, task)| task.is_live());
            shards.extend((!is_queued && !self.folder.is_finished(shard)).then_some(shard));
        }
        Ok(shards)
    }

    /// Says what to ask Slurm for.
    fn forecast(&self, work: &Work) {
        let survey = &work.survey;
        let bytes = survey.peak_bytes(&self.task, Machine { threads: 1, memory: 0 });
        say(format_args!(
            "{} in {}. A whole shard takes about {} on one core, and needs {} of memory.",
            text::counted(survey.jobs, "job"),
            text::counted(self.folder.shards.into(), "shard"),
            text::duration(survey.most_seconds.max(survey.seconds / f64::from(self.folder.shards))),
            text::size((bytes as f64 / MEMORY_SHARE) as u64),
        ));
    }

    fn announce(&self, shards: &[u32], jobs: &[SentJob]) {
        let ids: Vec<_> = jobs.iter().map(|job| &job.id).collect();
        let Some((merge, arrays)) = ids.split_last() else { return };
        let arrays = client::joined(arrays, ", ");
        let tasks = match shards {
            [] => String::new(),
            [shard] => format!("shard {shard} as job {arrays}, and "),
            _ => format!("shards {} as job {arrays}, and ", ranges(shards)),
        };
        say(format_args!(
            "Submitted {tasks}the merge as job {merge}.\n  Table: {}\n  Logs:  {}",
            text::path(&self.output.table),
            folder::shown(&self.folder.logs())
        ));
        if !self.request.wait {
            say("The same command with --wait shows progress.");
        }
    }

    fn wait(&self) -> Result<Exit> {
        let _watch = signals::watch();
        let Err(error) = wait::until_merged(&self.folder, self.task.rows()) else {
            let shards = text::counted(self.folder.shards.into(), "shard");
            let _turn = self.folder.take_turn()?;
            return self.conclude(self.assess(false)?, &format!("Merged {shards}"), "Wrote");
        };
        let stopped: Stopped = error.downcast()?;
        let record = Record::read(&self.folder)?;
        say(format_args!(
            "{stopped}. The jobs go on: the same command waits for them again, and `{}` ends them.",
            client::cancel_command(&record.jobs.iter().map(|job| &job.id).collect::<Vec<_>>())
        ));
        Ok(Exit::Code(stopped.exit_code()))
    }

    /// Sums the finished table up, and gives the exit that `run` would.
    fn conclude(&self, need: Need, heading: &str, verb: &str) -> Result<Exit> {
        let table = text::path(&self.output.table);
        let Need::Nothing(tally) = need else {
            bail!("{table} has changed since the merge, or the nodes run another release");
        };
        let (counts, rows) = (tally.lines(&self.task), text::counted(self.task.rows(), "row"));
        say(format_args!("{heading}.\n{counts}{verb} {table} ({rows})."));
        tally.check_validity(&self.task)?;
        Ok(Exit::of(tally.has_findings()))
    }
}
