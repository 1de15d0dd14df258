//! A table that rows may come from, and the rule for when a row still holds.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use sensweep_grid::column_quantity;
use sensweep_model::{Column, Job, MonteCarlo, Parameter, RESULTS_REVISION, Value};
use sensweep_table::{Found, Metadata, Stored, text};

use crate::engine::context::Context;
use crate::engine::task::Task;

#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    pub rows: u64,
    pub terms: Terms,
    /// Whether the run will remove the file, so that a row not taken over is lost.
    pub replaced: bool,
    /// Whether this release wrote it, with all that the task's size limit and tolerance allow, and so
    /// can do no better with a job that it failed or only simulated.
    pub is_current: bool,
}

/// What a table's rows were made under, beside their jobs.
#[derive(Clone, PartialEq)]
pub struct Terms {
    revision: u32,
    monte_carlo: MonteCarlo,
    max_size: u64,
    /// The task's columns that the rows lack, or hold with too few digits.
    pub lacking: Vec<Column>,
}

/// How one job is solved. Equal recipes give equal rows.
#[derive(PartialEq)]
pub struct Recipe {
    pub exact: bool,
    pub simulation: Option<Simulation>,
}

/// The settings that a simulation's digits depend on.
#[derive(PartialEq)]
pub struct Simulation {
    seed: u64,
    slots: u64,
    precision: Option<f64>,
    cap: u64,
}

impl Terms {
    pub fn of(metadata: &Metadata) -> Self {
        let &Metadata { results_revision: revision, monte_carlo, max_size, .. } = metadata;
        Self { revision, monte_carlo, max_size, lacking: Vec::new() }
    }

    /// The recipe for a job of this size, which is 0 if it is invalid, and `u64::MAX` if it has no
    /// exact route.
    pub fn recipe(&self, job: &Job, size: u64) -> Recipe {
        // A replay heeds no size limit, and its simulation always heeds `max_slots`.
        let is_replay = job.value(Parameter::PuModel) == Some(Value::Name("replay"));
        let exact = size <= self.max_size || is_replay && size < u64::MAX;
        let cap = if is_replay { self.monte_carlo.max_slots } else { self.monte_carlo.cap() };
        let validates = || self.monte_carlo.validates(job.id());
        let simulated = size > 0 && if exact { validates() } else { self.monte_carlo.slots > 0 };
        Recipe { exact, simulation: simulated.then(|| Simulation { cap, ..self.simulation() }) }
    }

    fn simulation(&self) -> Simulation {
        let MonteCarlo { seed, slots, precision, .. } = self.monte_carlo;
        Simulation { seed, slots, precision, cap: self.monte_carlo.cap() }
    }

    /// Whether a job's row has been corrected between these terms and the task's.
    pub fn is_corrected(&self, job: &Job, task: &Task) -> bool {
        // A merge of a later release's shards keeps their revision, whose corrections are unknown.
        let ours = task.metadata.results_revision;
        self.revision != ours
            && (ours != RESULTS_REVISION || task.solver.corrects(job, self.revision))
    }

    /// Whether the columns that a job's row lacks can be worked out from it.
    pub fn can_complete(&self, job: &Job, size: u64) -> bool {
        size == 0 || self.lacking.iter().all(|column| column.follows_for(job))
    }

    /// Whether a simulation under these terms is one under the others too.
    pub fn simulates_like(&self, other: &Self) -> bool {
        self.simulation() == other.simulation()
    }

    /// Whether a simulation of so many slots, which stood in for an exact answer under these terms,
    /// is the one that the others would make. One that grew until it settled does not hang on the cap.
    pub fn stands_in_like(&self, other: &Self, slots: u64, is_settled: bool) -> bool {
        let cap = other.monte_carlo.stand_in_cap();
        self.monte_carlo.stand_in_cap() == cap || is_settled && slots <= cap
    }

    /// Names the setting that differs from other terms.
    fn change_from(&self, other: &Self) -> Option<&'static str> {
        let (ours, theirs) = (self.monte_carlo, other.monte_carlo);
        let changes = [
            (ours.slots != theirs.slots, "`slots`"),
            (ours.seed != theirs.seed, "`seed`"),
            (ours.precision != theirs.precision, "`precision`"),
            (ours.cap() != theirs.cap(), "`max_slots`"),
            (ours.fraction != theirs.fraction, "`fraction`"),
            (self.max_size != other.max_size, "`max_size`"),
        ];
        changes.into_iter().find_map(|(changed, name)| changed.then_some(name))
    }
}

impl Source {
    /// A table that is only read.
    pub fn new(task: &Task, stored: &Stored, metadata: &Metadata, context: &Context) -> Self {
        if !stored.is_written_by_us() {
            context.warn(format!(
                "another program has saved {}; any value changed in it is taken as it stands",
                text::path(stored.path())
            ));
        }
        let held: Vec<_> = stored.built_in().collect();
        let mut lacking = task.layout.built_in().to_vec();
        lacking.retain(|column| !held.contains(column));
        Self {
            path: stored.path().to_owned(),
            rows: stored.rows(),
            terms: Terms { lacking, ..Terms::of(metadata) },
            replaced: false,
            is_current: stored.is_written_by_us()
                && metadata.program_version == task.metadata.program_version
                && metadata.results_revision == task.metadata.results_revision
                && metadata.max_size >= task.metadata.max_size
                && metadata.tolerance >= task.metadata.tolerance,
        }
    }

    /// The change of a setting that keeps a task from taking over all of its rows, if there is one.
    pub fn staleness(&self, task: &Task) -> Option<String> {
        let change = Terms::of(&task.metadata).change_from(&self.terms);
        change.map(|name| format!("{name} has changed"))
    }

    /// A table that the run is told to reuse. A damaged one is left out if it `is_checkpoint`.
    pub fn named(
        task: &Task,
        path: &Path,
        is_checkpoint: bool,
        context: &Context,
    ) -> Result<Option<Self>> {
        match Found::at(path)? {
            Found::Result(stored, metadata) => {
                Ok(Some(Self::new(task, &stored, &metadata, context)))
            }
            Found::Unusable(why) if is_checkpoint => {
                context.warn(format!("{} {why}, and is left out", text::path(path)));
                Ok(None)
            }
            Found::Newer(why) => bail!("cannot reuse {}: {why}", text::path(path)),
            Found::Unusable(why) => bail!("cannot reuse {}: it {why}", text::path(path)),
        }
    }

    /// A table that the run will replace. Fails if it has something that the run cannot give.
    pub fn replaced(
        task: &Task,
        stored: &Stored,
        metadata: &Metadata,
        context: &Context,
    ) -> Result<Self> {
        let (path, ways_out) = (text::path(stored.path()), context.spelling.ways_out());
        ensure!(
            metadata.results_revision <= task.metadata.results_revision,
            "{path} holds results that sensweep {} has corrected; upgrade sensweep, or {ways_out}",
            text::printable(&metadata.program_version)
        );
        // In a copy, a column such as `old.p_miss` may be the user's and not a mode's.
        let is_ours = |name: &String| match Column::from_name(name) {
            None if stored.is_written_by_us() && column_quantity(name).is_some() => true,
            None => {
                metadata.labels.contains(name) || task.sweep.mode_columns().any(|it| it.0 == name)
            }
            Some(_) => true,
        };
        if let Some(field) = stored.schema().fields().iter().find(|field| !is_ours(field.name())) {
            let name = text::printable(field.name());
            bail!("this run would drop the column `{name}` from {path}; {ways_out}");
        }
        Ok(Self { replaced: true, ..Self::new(task, stored, metadata, context) })
    }
}
