//! What `submit` keeps beside an output.
//!
//! | Path in `OUT.shards/` | Holds |
//! |---|---|
//! | `jobs.json` | The jobs that were sent last. |
//! | `lock` | Makes two `submit`s take turns. |
//! | `EDITION/` | The frozen sweep and its tables, the scripts, `logs/`, and each shard until it is merged. |
//! | `EDITION/merged` | Exists once the last merge sent has written the table. |
//!
//! An *edition* is named by a hash of all that decides a shard's rows, so that an edited sweep, or
//! another number of shards, never meets the files of an earlier one.
//!
//! `logs/shard-7.log` and `logs/merge.log` hold the output of every attempt. Task 7 of an array that
//! starts at shard 1,001 writes `shard-1001+7.log`. Under a path with a backslash, all tasks share
//! `shard-all.log`.

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use sensweep_grid::{Sweep, Tables};
use sensweep_table::{Found, Metadata, Shard, text};
use xxhash_rust::xxh3::xxh3_64;

use crate::console::say;
use crate::engine::Spelling;
use crate::engine::store::Output;
use crate::os::{self, FileLock};
use crate::signals;

const LOCK: &str = "lock";
pub const RECORD: &str = "jobs.json";
pub const SWEEP: &str = "sweep.toml";
pub const TABLES: &str = "tables.bin";
pub const TASK_SCRIPT: &str = "task.sh";
pub const MERGE_SCRIPT: &str = "merge.sh";
pub const MERGED: &str = "merged";
pub const MERGE_LOG: &str = "merge.log";

/// More files than this would not fit on a task's command line.
const MOST_REUSED: usize = 10_000;

pub struct Folder {
    /// The table to write. Like the other paths it is absolute, as the jobs need it.
    pub output: Output,
    pub root: PathBuf,
    pub edition: String,
    pub shards: u32,
    metadata: Metadata,
    /// The job table and the bands' files, as they were when the sweep was read.
    pub tables: Tables,
}

impl Folder {
    pub fn new(output: &Output, sweep: &Sweep, shards: u32) -> Result<Self> {
        let (metadata, tables) = (Metadata::of(sweep, None), sweep.tables().clone());
        let output = Output::new(&resolved(&output.table)?, Spelling::Flags)?;
        let mut root = output.table.clone().into_os_string();
        root.push(".shards");
        let Metadata { program_version, results_revision, sweep, overrides, .. } = &metadata;
        let identity = serde_json::to_vec(&(
            program_version,
            results_revision,
            sweep,
            overrides,
            &metadata.tables,
        ))?;
        let edition = format!("{shards}-{:016x}", xxh3_64(&identity));
        Ok(Self { output, root: root.into(), edition, shards, metadata, tables })
    }

    pub fn path(&self) -> PathBuf {
        self.root.join(&self.edition)
    }

    pub fn logs(&self) -> PathBuf {
        self.path().join("logs")
    }

    /// Whether the path has a backslash, which makes Slurm take `%a` in a log's name as it stands.
    pub fn defeats_patterns(&self) -> bool {
        self.root.to_string_lossy().contains('\\')
    }

    /// The name of a task's log, given its index or the pattern for that.
    pub fn task_log(&self, first_shard: u32, task: impl Display) -> String {
        match first_shard {
            _ if self.defeats_patterns() => "shard-all.log".to_owned(),
            0 => format!("shard-{task}.log"),
            _ => format!("shard-{first_shard}+{task}.log"),
        }
    }

    pub fn shard(&self, index: u32) -> PathBuf {
        self.path().join(format!("shard.{index}-of-{}.parquet", self.shards))
    }

    /// Waits for any other `submit` to this output, on whichever login node it runs.
    pub fn take_turn(&self) -> Result<FileLock> {
        let path = self.root.join(LOCK);
        let writing = || format!("cannot write {}", shown(&self.root));
        loop {
            let turn = fs::create_dir_all(&self.root)
                .and_then(|()| File::options().append(true).create(true).open(&path))
                .map(FileLock::new)
                .with_context(writing)?;
            // On a file system without locks, the output's own lock gives the warning.
            while matches!(turn.try_lock(&self.root), Err(TryLockError::WouldBlock)) {
                signals::check()?;
                thread::sleep(Duration::from_millis(50));
            }
            // A `submit` that was refused meanwhile has removed the file.
            if os::is_at(turn.file(), &path).with_context(writing)? {
                return Ok(turn);
            }
        }
    }

    /// Whether the merge that was sent last has written the table.
    pub fn is_merged(&self) -> bool {
        // Listing the folder makes a network file system look again.
        entries(&self.path()).iter().any(|path| path.ends_with(MERGED))
    }

    /// Whether a shard's table is whole, and of this very sweep.
    pub fn is_finished(&self, index: u32) -> bool {
        let mut expected = self.metadata.clone();
        expected.shard = Some(Shard { index, count: self.shards });
        let Ok(Found::Result(stored, found)) = Found::at(&self.shard(index)) else { return false };
        stored.is_written_by_us() && found == expected
    }

    /// The files that may hold rows of this sweep already: the output, its checkpoints, and what
    /// other editions have left.
    pub fn reusable(&self) -> Result<Vec<PathBuf>> {
        let mut candidates = vec![self.output.table.clone()];
        candidates.extend(entries(&self.output.parts));
        for edition in entries(&self.root).iter().filter(|path| **path != self.path()) {
            for path in entries(edition) {
                let is_parts = path.extension().is_some_and(|end| end == "parts");
                candidates.extend(if is_parts { entries(&path) } else { vec![path] });
            }
        }
        let mut tables = Vec::new();
        for path in candidates {
            signals::check()?;
            let is_table = || matches!(Found::at(&path), Ok(Found::Result(..)));
            if tables.len() < MOST_REUSED && is_table() {
                tables.push(path);
            }
        }
        Ok(tables)
    }

    /// Freezes the sweep, and clears the way for these shards and for a new merge.
    pub fn prepare(&self, shards: &[u32]) -> Result<()> {
        let logs = self.logs();
        fs::create_dir_all(&logs).with_context(|| format!("cannot write {}", shown(&logs)))?;
        let tables = (!self.tables.is_empty()).then(|| (TABLES, self.tables.to_bytes()));
        for (name, bytes) in tables.into_iter().chain([(SWEEP, self.metadata.sweep.clone().into())])
        {
            let frozen = self.path().join(name);
            if !fs::read(&frozen).is_ok_and(|found| found == bytes) {
                write(&frozen, &bytes)?;
            }
        }
        for path in shards.iter().map(|&index| self.shard(index)) {
            if matches!(Found::at(&path), Ok(Found::Unusable(_))) {
                let name = shown(&path);
                say(format_args!("warning: {name} is damaged, and will be solved again"));
                remove(&path)?;
            }
        }
        remove(&self.path().join(MERGED))
    }

    /// Removes what [`Self::prepare`] and the scripts added, if no job has ever been sent.
    pub fn remove_if_unused(&self, turn: Option<FileLock>) {
        // Only an empty folder goes: a task that has run has left its log.
        let is_used =
            || fs::remove_dir(self.logs()).is_err_and(|e| e.kind() != ErrorKind::NotFound);
        if turn.is_none() || self.root.join(RECORD).exists() || is_used() {
            return;
        }
        for name in [SWEEP, TABLES, TASK_SCRIPT, MERGE_SCRIPT] {
            let _ = fs::remove_file(self.path().join(name));
        }
        let _ = fs::remove_dir(self.path());
        let _ = fs::remove_file(self.root.join(LOCK));
        drop(turn);
        let _ = os::remove_folder(&self.root);
    }
}

/// Replaces a file in one step, so that neither a job nor a crash sees half of it.
pub fn write(path: &Path, content: &[u8]) -> Result<()> {
    let draft = path.with_extension("new");
    let steps = || -> io::Result<()> {
        let mut file = File::create(&draft)?;
        file.write_all(content)?;
        os::sync(&file)?;
        fs::rename(&draft, path)
    };
    steps().with_context(|| format!("cannot write {}", shown(path)))
}

/// A path for people: from the current folder, if it lies under that.
pub fn shown(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    text::path(path.strip_prefix(here).unwrap_or(path))
}

fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        result => result.with_context(|| format!("cannot remove {}", shown(path))),
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// One absolute name for a file, however it was spelled and whether or not its folder exists yet.
fn resolved(path: &Path) -> Result<PathBuf> {
    let mut real = PathBuf::new();
    for part in std::path::absolute(path).context("cannot find the current folder")?.components() {
        if part == std::path::Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
            real = real.canonicalize().unwrap_or(real);
        }
    }
    Ok(real)
}
