//! Joins shards into the table that one run would have written.
//!
//! Rows find their places by job id, as in extending a result. So only one shard is open at a
//! time, every job of the sweep is seen to have its row, and the rows of an earlier release are
//! completed or solved again.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context as _, Result, bail, ensure};
use sensweep_model::RESULTS_REVISION;
use sensweep_table::{Found, Metadata, Shard, Stored, text};

use super::completion::{Completed, Need};
use super::context::Context;
use super::holdings::Existing;
use super::store::{Output, Part};
use super::task::Task;

const MOST_NAMED: usize = 20;

pub fn merge(
    shards: &[PathBuf],
    output: Output,
    overwrite: bool,
    context: &Context,
) -> Result<Completed> {
    let start = Instant::now();
    if let Some(path) = shards.iter().find(|path| output.is(path)) {
        bail!("{} is the output, so it cannot be one of the shards too", text::path(path));
    }
    let (metadata, are_untouched) = read_shards(shards, context)?;
    let mut task = Task::new(Stored::reopen(&shards[0])?.sweep()?, None, context)?;
    let is_newer = task.metadata.results_revision < metadata.results_revision;
    task.metadata.results_revision = metadata.results_revision;
    let lock = output.lock(context)?;
    let existing = Existing { overwrite, reuse: shards.to_vec(), can_reuse: false };
    let need = Need::assess(&task, Some(&lock), &existing, context)?;
    if let Need::Work(work) = &need
        && work.survey.jobs > 0
    {
        let version = text::printable(&metadata.program_version);
        ensure!(
            !is_newer,
            "the shards lack rows, and hold results that sensweep {version} has corrected; merge \
             with that release, or run the shards again"
        );
        if let absent @ 1.. = work.survey.jobs - work.matches.to_solve_again() {
            let none = format!("no shard has a row for {}", text::counted(absent, "job"));
            let first = task.place(work.matches.covered.first_absent(0..task.rows()));
            let first = task.describe(first);
            ensure!(are_untouched, "{none} (first: {first}); has another program removed rows?");
            context.note(format!("{none}, as two releases dealt them differently; solving those"));
        }
    }
    let mut completed = need.meet(task, Some(&lock), start, context)?;
    let merged = format!("Merged {}.", text::counted(shards.len() as u64, "shard"));
    completed.headline = match completed.solved {
        0 => merged,
        _ => format!("{merged} {}", completed.headline),
    };
    Ok(completed)
}

/// The shards' metadata and whether sensweep saved them all, or else every reason why these files
/// are not the shards of one sweep.
fn read_shards(paths: &[PathBuf], context: &Context) -> Result<(Metadata, bool)> {
    let (mut faults, mut are_untouched) = (Vec::new(), true);
    // The sweeps met, each with its files. The one that most files are of counts as meant.
    let mut sweeps: Vec<(Metadata, Vec<(&Path, Shard)>)> = Vec::new();
    for path in paths {
        context.check()?;
        if let Some(count) = unmatched_pattern(path) {
            faults.extend((0..count).map(|index| missing(Shard { index, count }, path, "*")));
            continue;
        }
        match read_shard(path, context) {
            Err(fault) => faults.push(format!("{fault:#}")),
            Ok((metadata, shard, is_untouched)) => {
                are_untouched &= is_untouched;
                match sweeps.iter_mut().find(|(known, _)| difference(known, &metadata).is_none()) {
                    Some((_, files)) => files.push((path, shard)),
                    None => sweeps.push((metadata, vec![(path, shard)])),
                }
            }
        }
    }
    sweeps.sort_by_key(|(_, files)| std::cmp::Reverse(files.len()));
    if let Some(((meant, files), others)) = sweeps.split_first() {
        for (metadata, strays) in others {
            let (how, like) =
                (difference(meant, metadata).unwrap_or_default(), text::path(files[0].0));
            let fault =
                |path| format!("{} is from another sweep than {like}: {how}", text::path(path));
            faults.extend(strays.iter().map(|(path, _)| fault(path)));
        }
        faults.extend(gaps_and_repeats(files));
    }
    if !faults.is_empty() {
        bail!("cannot merge these shards:\n  {}", shortened(faults).join("\n  "));
    }
    Ok((sweeps.swap_remove(0).0, are_untouched))
}

fn read_shard(path: &Path, context: &Context) -> Result<(Metadata, Shard, bool)> {
    let name = text::path(path);
    let unfinished = || format!("{name} is unfinished; run that shard again to finish it");
    let is_parts = path.is_dir() && path.extension().is_some_and(|end| end == "parts");
    ensure!(!is_parts, unfinished());
    if !path.exists() {
        ensure!(!Output::new(path, context.spelling)?.parts.exists(), unfinished());
        bail!("{name} is missing: there is no such file");
    }
    match Found::at(path)? {
        Found::Result(stored, mut metadata) => {
            // The merge solves again whatever has been corrected since an earlier release.
            metadata.results_revision = metadata.results_revision.max(RESULTS_REVISION);
            // The sweep settles this, and an earlier release did not record it.
            metadata.monte_carlo.fixed_slots = true;
            ensure!(!Part::is_one(&stored), unfinished());
            let shard =
                metadata.shard.with_context(|| format!("{name} is a whole result, not a shard"))?;
            Ok((metadata, shard, stored.is_written_by_us()))
        }
        Found::Newer(why) => bail!("{name}: {why}"),
        Found::Unusable(why) => bail!("{name} {why}"),
    }
}

/// How two shards' sweeps differ, if they do.
fn difference(a: &Metadata, b: &Metadata) -> Option<&'static str> {
    let count = |metadata: &Metadata| metadata.shard.map(|shard| shard.count);
    [
        (a.sweep != b.sweep, "the sweep files differ"),
        (a.tables != b.tables, "the job tables or the bands' files differ"),
        (a.overrides != b.overrides, "--set or --no-monte-carlo differs"),
        (count(a) != count(b), "the number of shards differs"),
        (
            (a.results_revision, a.monte_carlo, a.max_size, a.tolerance)
                != (b.results_revision, b.monte_carlo, b.max_size, b.tolerance),
            "they were run by releases that give different results",
        ),
    ]
    .into_iter()
    .find_map(|(differs, how)| differs.then_some(how))
}

fn gaps_and_repeats(files: &[(&Path, Shard)]) -> Vec<String> {
    let mut faults = Vec::new();
    let mut seen = BTreeMap::new();
    for &(path, shard) in files {
        if let Some(first) = seen.insert(shard.index, path) {
            let (first, path) = (text::path(first), text::path(path));
            faults.push(format!("shard {shard} is repeated: {first} and {path}"));
        }
    }
    let (example, Shard { index: known, count }) = files[0];
    let absent = (0..count).filter(|index| !seen.contains_key(index));
    faults.extend(absent.map(|index| missing(Shard { index, count }, example, known)));
    faults
}

/// The `N` of `*-of-N.parquet`, which a shell passes on as it stands if no shard has finished.
fn unmatched_pattern(path: &Path) -> Option<u32> {
    let count = path.to_str()?.strip_suffix(".parquet")?.rsplit_once("*-of-")?.1.parse().ok()?;
    (!path.exists() && (1..=Shard::MAX_COUNT).contains(&count)).then_some(count)
}

/// Under the default names, a shard that has started can be told from one that has not. `example`
/// is such a name, with `its_index` where the shard's own would stand.
fn missing(shard: Shard, example: &Path, its_index: impl Display) -> String {
    let Shard { index, count } = shard;
    let name = example.to_string_lossy();
    let name = name.replace(&format!(".{its_index}-of-{count}."), &format!(".{index}-of-{count}."));
    match Path::new(&name) != example && Path::new(&format!("{name}.parts")).exists() {
        true => format!("shard {shard} is missing: it is unfinished; run it again"),
        false => format!("shard {shard} is missing"),
    }
}

fn shortened(mut faults: Vec<String>) -> Vec<String> {
    if faults.len() > MOST_NAMED {
        let more = faults.split_off(MOST_NAMED).len();
        faults.push(format!("and {} more", text::grouped(more as u64)));
    }
    faults
}
