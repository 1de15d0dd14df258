//! The engine as its callers see it.

use std::fs::File;
use std::io::Read;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context as _, ensure};
use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use sensweep_grid::{Row, Sweep, SweepReader, Tables};
use sensweep_model::{Capture, Outcome};
use sensweep_table::{Check, Report, Shard, Table, read_job_cells, read_parts, text};

use super::completion;
use super::context::{Cancel, Context, Listener, Spelling};
use super::error::{Cancelled, Error, guarded};
use super::event::Event;
use super::holdings::Existing;
use super::machine::Machine;
use super::results::{Finished, Solved};
use super::store::Output;
use super::task::{self, Estimate, Task};
use super::{merge, schedule};

/// A job that takes less may be solved on the calling thread, where nothing can cancel it.
const QUICK_SECONDS: f64 = 0.2;

/// Settings for calls that solve. Each call blocks, and has threads of its own while it lasts.
#[derive(Clone)]
pub struct Engine {
    threads: Option<NonZeroUsize>,
    memory: Option<u64>,
    cancel: Cancel,
    spelling: Spelling,
    listener: Listener,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine with the cores and 80% of the memory that the process was granted.
    pub fn new() -> Self {
        let (cancel, spelling) = Default::default();
        Self { threads: None, memory: None, cancel, spelling, listener: Arc::new(|_| {}) }
    }

    /// Sets the number of threads.
    #[must_use]
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the bytes that jobs may use side by side.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Sets the flag that stops a call.
    #[must_use]
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Sets how messages name settings.
    #[must_use]
    pub fn spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Sets the receiver of events. It is called on the thread that called the engine.
    #[must_use]
    pub fn events(self, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self { listener: Arc::new(listener), ..self }
    }

    pub(crate) fn tell(&self, event: impl Into<Event>) {
        (self.listener)(event.into());
    }

    pub(crate) fn check_cancel(&self) -> Result<(), Cancelled> {
        self.cancel.check()
    }

    pub(crate) fn start(&self) -> anyhow::Result<Context> {
        let machine = Machine::granted(self.threads, self.memory);
        Context::start(machine, self.spelling, self.cancel.clone(), Arc::clone(&self.listener))
    }

    /// Tells the listener what is allowed in a sweep, but may not be meant. Gives a function that
    /// tells it the notes on the rows, once there are any.
    pub(crate) fn warn_of(&self, sweep: &Sweep) -> impl FnOnce() + use<'_> {
        let [warnings, notes] = task::doubts(sweep);
        let warnings = sweep.warnings().iter().cloned().chain(warnings);
        warnings.for_each(|warning| (self.listener)(Event::Warning(warning)));
        || notes.into_iter().for_each(|note| (self.listener)(Event::Note(note)))
    }

    /// A reader of sweeps that can take a job table, a band or a capture from a Parquet file.
    pub fn sweep_reader<'a>(&self, name: &str) -> SweepReader<'a> {
        let in_words = |error| format!("{error:#}");
        Sweep::reader(name)
            .parquet(move |path, wanted| read_job_cells(path, wanted).map_err(in_words))
            .parquet_parts(move |path, take| read_parts(path, take).map_err(in_words))
    }

    /// Reads a sweep file, and the files that it names. Each override is a `KEY=VALUE`.
    pub fn read_sweep(&self, path: &Path, overrides: &[String]) -> Result<Sweep, Error> {
        guarded(|| {
            let (name, mut bytes) = (text::path(path), Vec::new());
            File::open(path)
                .and_then(|file| {
                    file.take(Sweep::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)
                })
                .with_context(|| format!("cannot read {name}"))?;
            ensure!(!bytes.starts_with(b"PAR1"), "{name} is a Parquet table, not a sweep file");
            let reader = self.sweep_reader(&name).overrides(overrides);
            Ok(reader.folder(path.parent().unwrap_or(path)).parse(&bytes)?)
        })
    }

    /// Solves the jobs of a sweep that the output does not have yet, and writes its table.
    pub fn run(&self, run: Run) -> Result<Finished, Error> {
        let note = self.warn_of(&run.sweep);
        guarded(|| {
            let output = run.output.as_deref().map(|path| Output::new(path, self.spelling));
            let output = output.transpose()?;
            output.iter().try_for_each(|output| output.spare(run.sweep.files()))?;
            let context = self.start()?;
            let task = Task::new(run.sweep, run.shard, &context)?;
            Finished::new(completion::complete(task, output, &run.existing, &context)?, &context)
        })
        .inspect(|_| note())
    }

    /// Joins a sweep's shards into the table that one run would have written.
    pub(crate) fn merge(
        &self,
        shards: &[PathBuf],
        output: &Path,
        overwrite: bool,
    ) -> Result<Finished, Error> {
        guarded(|| {
            let (output, context) = (Output::new(output, self.spelling)?, self.start()?);
            Finished::new(merge::merge(shards, output, overwrite, &context)?, &context)
        })
    }

    /// Solves the first job of a sweep.
    pub fn solve(&self, sweep: &Sweep) -> Result<Solved, Error> {
        self.warn_of(sweep)();
        guarded(|| {
            let row = sweep.row(0).context("the sweep has no job")?;
            let context = self.start()?;
            let task = Task::new(sweep.clone(), None, &context)?;
            Ok(self.solved(sweep, &row, schedule::solve_first(task, &context)?))
        })
    }

    /// Solves it on the calling thread, in whichever Rayon pool that is in, and heeds no limit and
    /// no cancel. Gives `None` for a job that takes long enough to need them.
    pub fn solve_if_quick(&self, sweep: &Sweep) -> Result<Option<Solved>, Error> {
        guarded(|| {
            let (row, solver) =
                (sweep.row(0).context("the sweep has no job")?, task::solver(sweep));
            Ok((Estimate::of(&row.job, &solver).seconds < QUICK_SECONDS).then(|| {
                self.warn_of(sweep)();
                self.solved(sweep, &row, solver.solve(&row.job))
            }))
        })
    }

    fn solved(&self, sweep: &Sweep, row: &Row, outcome: Outcome) -> Solved {
        if outcome.note().is_some_and(|note| note.ends_with(Capture::TOO_SHORT)) {
            (self.listener)(Event::Warning(Capture::TOO_SHORT.to_owned()));
        }
        Solved::new(sweep, row, outcome)
    }

    /// Opens a result, finished or still being written, whichever program saved it last.
    pub fn open(&self, path: &Path) -> Result<Table, Error> {
        guarded(|| Ok(self.heard(Table::open(path)?)))
    }

    /// Takes rows of any Arrow frame as a table, which messages call `name`.
    pub fn table(
        &self,
        name: &str,
        schema: SchemaRef,
        batches: &[RecordBatch],
    ) -> Result<Table, Error> {
        guarded(|| Ok(self.heard(Table::from_batches(name, &schema, batches, &Tables::new())?)))
    }

    fn heard(&self, table: Table) -> Table {
        table.remarks().iter().for_each(|remark| (self.listener)(remark.clone().into()));
        table
    }

    /// Compares a stored result with a new one, or else with its own sweep solved again.
    pub fn check(
        &self,
        stored: &Table,
        new: Option<&Table>,
        check: Check,
    ) -> Result<Report, Error> {
        guarded(|| {
            let context = self.start()?;
            if let Some(new) = new {
                return context.pool().install(|| check.compare(stored, new));
            }
            Check::admit(stored)?;
            let folder =
                tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
            let new = completion::solve_again(stored, folder.path(), &context)?;
            let check = check.calling_new("its sweep, solved again");
            context.pool().install(|| check.compare(stored, &new))
        })
    }
}

/// A sweep, and where its rows go.
pub struct Run {
    pub(crate) sweep: Sweep,
    pub(crate) output: Option<PathBuf>,
    pub(crate) shard: Option<Shard>,
    pub(crate) existing: Existing,
}

impl Run {
    /// A run whose rows stay in memory.
    pub fn new(sweep: Sweep) -> Self {
        let existing = Existing { can_reuse: true, ..Existing::default() };
        Self { sweep, output: None, shard: None, existing }
    }

    /// Writes the rows to this file instead, resuming and extending what it holds.
    #[must_use]
    pub fn output(self, path: impl Into<PathBuf>) -> Self {
        Self { output: Some(path.into()), ..self }
    }

    /// Sets whether the output is replaced whatever it holds, with none of it reused.
    #[must_use]
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.existing.overwrite = overwrite;
        self
    }

    /// Also takes finished rows from this result, or from the `.parts` folder of an unfinished run.
    #[must_use]
    pub fn reuse(mut self, path: impl Into<PathBuf>) -> Self {
        self.existing.reuse.push(path.into());
        self
    }

    pub(crate) fn shard(self, shard: Option<Shard>) -> Self {
        Self { shard, ..self }
    }
}
