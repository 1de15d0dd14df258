//! The jobs that were sent for an output, and where each stands in Slurm's queue.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use anyhow::{Context, Result};
use sensweep_table::text;
use serde::{Deserialize, Serialize};

use super::client::{self, QueueLine, SlurmId};
use super::folder::{self, Folder};
use super::obstacle::Obstacle;

/// The content of `jobs.json`.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub edition: String,
    pub jobs: Vec<SentJob>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SentJob {
    pub id: SlurmId,
    /// For an array, the shard that its task 0 stands for. The merge has none.
    pub first_shard: Option<u32>,
    /// The user's options for `sbatch`. Version 0.1.0 kept no note of them.
    pub options: Option<Vec<String>>,
}

impl Record {
    fn path(folder: &Folder) -> PathBuf {
        folder.root.join(folder::RECORD)
    }

    pub fn read(folder: &Folder) -> Result<Self> {
        let path = Self::path(folder);
        let name = folder::shown(&path);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::default()),
            bytes => bytes.with_context(|| format!("cannot read {name}"))?,
        };
        serde_json::from_slice(&bytes).with_context(|| {
            format!("{name} is damaged; remove it once squeue shows no job of this sweep")
        })
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        folder::write(&Self::path(folder), &serde_json::to_vec_pretty(self)?)
    }
}

pub struct Queue {
    pub record: Record,
    /// Each line that Slurm has, with the place of its job in the record.
    entries: Vec<(usize, QueueLine)>,
}

impl Queue {
    pub fn read(folder: &Folder) -> Result<Self> {
        let record = Record::read(folder)?;
        // Slurm gives ids out again, so a job is ours only if it also runs a script of ours.
        let root = folder.root.to_string_lossy();
        let root = root.lines().next().unwrap_or_default();
        let mut entries = Vec::new();
        for (at, job) in record.jobs.iter().enumerate() {
            let ours = client::queue(&job.id)?.into_iter().filter(|e| e.command.starts_with(root));
            entries.extend(ours.map(|entry| (at, entry)));
        }
        Ok(Self { record, entries })
    }

    /// The jobs that have work to do still.
    pub fn live(&self) -> Vec<&SentJob> {
        let is_live = |at| self.entries.iter().any(|(of, entry)| *of == at && entry.is_live());
        let jobs = self.record.jobs.iter().enumerate();
        jobs.filter(|(at, _)| is_live(*at)).map(|(_, job)| job).collect()
    }

    pub fn live_ids(&self) -> Vec<&SlurmId> {
        self.live().into_iter().map(|job| &job.id).collect()
    }

    pub fn live_merges(&self) -> Vec<&SlurmId> {
        self.live().into_iter().filter(|job| job.first_shard.is_none()).map(|job| &job.id).collect()
    }

    pub fn has_ending_jobs(&self) -> bool {
        self.entries.iter().any(|(_, entry)| entry.is_ending())
    }

    /// A warning, if waiting will not start some job, or may not.
    pub fn warning_of_stuck_jobs(&self) -> Option<String> {
        let stuck = self.entries.iter().filter_map(|(_, entry)| Some((entry.obstacle()?, entry)));
        let (obstacle, entry) = stuck.min_by_key(|&(obstacle, _)| obstacle)?;
        let (job, cause) = (entry.job, entry.cause());
        let cancel = client::cancel_command(&self.live_ids());
        let again = format!("`{cancel}`, and submit again with other options for sbatch");
        Some(match obstacle {
            Obstacle::Refused => {
                format!("warning: job {job} cannot start as it was sent ({cause}). Run {again}")
            }
            Obstacle::Held => format!(
                "warning: job {job} is held, and cannot start as it was sent ({cause}). Run \
                 `{cancel}` and submit again, which reuses its saved rows, or have it released"
            ),
            Obstacle::Doubtful(why) => format!(
                "warning: job {job} may never start ({cause}): {why}. If that lasts, run {again}"
            ),
        })
    }

    /// A warning, if the user asks for options that some job in the queue was not sent with.
    pub fn warning_of_other_options(&self, asked: &[String]) -> Option<String> {
        let differs = |job: &&SentJob| job.options.as_deref() != Some(asked);
        (!asked.is_empty() && self.live().iter().any(differs)).then(|| {
            format!(
                "warning: the jobs that are in the queue keep the options that they were sent \
                 with. To give them `{}`, run `{}` and submit again, which reuses their saved rows",
                text::printable(&asked.join(" ")),
                client::cancel_command(&self.live_ids())
            )
        })
    }

    /// The latest task of each shard that Slurm knows of, with its array's first shard.
    pub fn tasks(&self) -> BTreeMap<u32, (u32, &QueueLine)> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_by_key(|(at, entry)| (entry.is_live(), *at));
        let tasks = entries.into_iter().filter_map(|(at, entry)| {
            let first = self.record.jobs[*at].first_shard?;
            Some((first.checked_add(entry.task?)?, (first, entry)))
        });
        let mut latest = BTreeMap::new();
        latest.extend(tasks);
        latest
    }

    /// The latest merge, if Slurm knows of it.
    pub fn merge(&self) -> Option<&QueueLine> {
        let last = self.record.jobs.iter().rposition(|job| job.first_shard.is_none())?;
        self.entries.iter().find(|(at, _)| *at == last).map(|(_, entry)| entry)
    }
}
