//! What an output and the tables named for reuse hold before a run, sorted by what the run can do with it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use arrow_array::cast::AsArray;
use sensweep_model::{Column, JobId};
use sensweep_table::{Found, Metadata, Stored, text};

use super::context::Context;
use super::reuse::Source;
use super::store::{Output, Part, rename_durably};
use super::task::{RowSet, Runs, Task};

/// What to do with results that exist.
#[derive(Default)]
pub struct Existing {
    /// Replace the output whatever it holds, and reuse none of it that `reuse` does not name.
    pub overwrite: bool,
    /// Results, or checkpoints, to take finished rows from. Other outputs' are only read.
    pub reuse: Vec<PathBuf>,
    /// Whether the user can add to `reuse`, so that a refusal may advise that.
    pub can_reuse: bool,
}

#[derive(Default)]
pub struct Holdings {
    /// The table, if it is this very task's and needs no work.
    pub finished: Option<Box<Stored>>,
    /// This task's checkpoints, and the positions that they hold.
    pub parts: Vec<Part>,
    pub done: RowSet,
    /// Tables and checkpoints of another sweep, or of another version of this one.
    pub others: Vec<Source>,
    pub damaged: Vec<PathBuf>,
    /// Checkpoints that overwriting gives up, or whose rows are saved twice.
    unwanted: Vec<PathBuf>,
}

impl Holdings {
    /// Looks, and changes nothing. With `overwrite`, only this task's own checkpoints count, and what
    /// is named for reuse.
    pub fn examine(
        task: &Task,
        output: Option<&Output>,
        existing: &Existing,
        context: &Context,
    ) -> Result<Self> {
        let mut holdings = Self::default();
        let mut named = Vec::new();
        for path in &existing.reuse {
            named.extend(Output::files_of(path)?.into_iter().map(|file| (file != *path, file)));
        }
        if let Some(output) = output {
            if !existing.overwrite && output.table.exists() {
                holdings.examine_table(task, &output.table, context)?;
            }
            // The run moves its output's checkpoints, so each must be known by that one path alone.
            let own: HashSet<_> = output.checkpoints()?.iter().map(|path| real(path)).collect();
            let reused = named.extract_if(.., |(_, file)| own.contains(&real(file)));
            let reused: HashSet<_> = reused.map(|(_, file)| real(&file)).collect();
            let is_reused = |path: &Path| reused.contains(&real(path));
            holdings.examine_checkpoints(task, output, existing.overwrite, is_reused, context)?;
        }
        if holdings.finished.is_none() {
            for (is_checkpoint, file) in named {
                holdings.others.extend(Source::named(task, &file, is_checkpoint, context)?);
            }
        }
        Ok(holdings)
    }

    fn examine_checkpoints(
        &mut self,
        task: &Task,
        output: &Output,
        overwrite: bool,
        is_reused: impl Fn(&Path) -> bool,
        context: &Context,
    ) -> Result<()> {
        let order = task.order_digest();
        for path in output.checkpoints()? {
            context.check()?;
            match Found::at(&path) {
                Ok(Found::Result(stored, metadata))
                    if path.starts_with(&output.parts)
                        && is_of(task, &stored, &metadata)
                        && Part::has_order(&stored, &order) =>
                {
                    self.add_part(&stored);
                }
                Ok(Found::Unusable(_)) => self.damaged.push(path),
                // Only a look without the lock can meet a run that is ending.
                Err(_) if !path.exists() => {}
                _ if overwrite && !is_reused(&path) => self.unwanted.push(path),
                Ok(Found::Result(stored, metadata)) => self.others.push(match overwrite {
                    true => Source::new(task, &stored, &metadata, context),
                    false => Source::replaced(task, &stored, &metadata, context)?,
                }),
                Ok(Found::Newer(why)) => bail!("cannot resume from {}: {why}", text::path(&path)),
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn examine_table(&mut self, task: &Task, path: &Path, context: &Context) -> Result<()> {
        let (name, ways_out) = (text::path(path), context.spelling.ways_out());
        match Found::at(path)? {
            Found::Result(stored, metadata) if is_finished(task, &stored, &metadata) => {
                self.finished = Some(stored);
            }
            Found::Result(stored, metadata) => {
                self.others.push(Source::replaced(task, &stored, &metadata, context)?);
            }
            Found::Newer(why) => bail!("cannot extend {name}: {why}, or {ways_out}"),
            Found::Unusable(why) => bail!("{name} {why}; {ways_out}"),
        }
        Ok(())
    }

    fn add_part(&mut self, stored: &Stored) {
        let path = stored.path().to_owned();
        let groups = (0..stored.row_groups().len()).map(|at| Part::positions(stored, at));
        let Some(groups) = groups.collect::<Option<Vec<_>>>() else {
            return self.damaged.push(path);
        };
        let positions = || groups.iter().flat_map(Runs::iter);
        if positions().any(|position| self.done.contains(position)) {
            return self.unwanted.push(path);
        }
        for position in positions() {
            self.done.insert(position);
        }
        self.parts.push(Part { path, windows: groups.iter().filter_map(Runs::window).collect() });
    }

    /// Leaves only this task's checkpoints in the parts folder. Those of another sweep are set
    /// aside, where the next run finds them if this one stops before it has copied their rows.
    pub fn clear_the_way(&mut self, output: &Output, context: &Context) -> Result<()> {
        for path in &self.damaged {
            context.warn(format!("{} is damaged; its rows will be solved again", text::path(path)));
        }
        self.damaged.iter().chain(&self.unwanted).try_for_each(|path| Part::remove(path))?;
        let earlier = output.earlier();
        let mut last = Part::list(&earlier)?.pop();
        for source in self.others.iter_mut().filter(|it| it.path.starts_with(&output.parts)) {
            let aside = Part::next_path(&earlier, last.as_ref());
            rename_durably(&source.path, &aside)
                .with_context(|| format!("cannot move {}", text::path(&source.path)))?;
            source.path.clone_from(&aside);
            last = Some(aside);
        }
        Ok(())
    }
}

/// One name for a file, however it was spelled.
fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn is_of(task: &Task, stored: &Stored, metadata: &Metadata) -> bool {
    stored.is_written_by_us()
        && *metadata == task.metadata
        && stored.schema().fields() == task.layout.schema().fields()
}

/// A checkpoint that was copied to the table's place has the same metadata, but not the order.
fn is_finished(task: &Task, stored: &Stored, metadata: &Metadata) -> bool {
    is_of(task, stored, metadata) && stored.rows() == task.rows() && !Part::is_one(stored)
}

/// Lets a shard keep the jobs that its output has rows for.
///
/// Jobs are dealt by their estimated cost, so another release may have dealt them otherwise. A
/// finished shard then stays as it was dealt, and an unfinished one takes today's jobs as well.
/// `merge` solves whatever falls between the two.
pub fn keep_stored_share(task: &mut Task, output: &Output, context: &Context) -> Result<()> {
    if task.metadata.shard.is_none() {
        return Ok(());
    }
    let (order, mut files) = (task.order_digest(), Vec::new());
    let (mut is_dealt_alike, mut has_table) = (true, false);
    for path in output.checkpoints()?.into_iter().chain([output.table.clone()]) {
        context.check()?;
        let Ok(Found::Result(stored, mut metadata)) = Found::at(&path) else { continue };
        is_dealt_alike &= is_finished(task, &stored, &metadata) || Part::has_order(&stored, &order);
        metadata.program_version.clone_from(&task.metadata.program_version);
        metadata.results_revision = task.metadata.results_revision;
        metadata.monte_carlo.fixed_slots = task.metadata.monte_carlo.fixed_slots;
        if metadata == task.metadata && stored.is_written_by_us() {
            has_table |= !Part::is_one(&stored);
            files.push(path);
        }
    }
    match is_dealt_alike || files.is_empty() {
        true => Ok(()),
        false => take_share_of(task, &files, !has_table, context),
    }
}

/// Makes the jobs of these files a shard's own, `besides` those that it was dealt or in their place.
pub fn take_share_of(
    task: &mut Task,
    files: &[PathBuf],
    besides: bool,
    context: &Context,
) -> Result<()> {
    let mut ids = HashSet::new();
    for path in files {
        let stored = Stored::reopen(path)?;
        for group in 0..stored.row_groups().len() {
            for batch in stored.read_built_in(group, &[Column::JobId])? {
                let batch = batch?;
                let texts = batch.column(0).as_string::<i32>();
                ids.extend(texts.iter().flatten().filter_map(JobId::from_hex));
            }
        }
    }
    task.take_jobs(ids, besides, context)
}
