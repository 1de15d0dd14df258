//! Sends shards as job arrays and a merge after them: all of these jobs, or none.
//!
//! The merge starts however the tasks end, so nothing stays pending. If a shard is unfinished, the
//! merge names it and exits with 2.

use std::collections::BTreeMap;
use std::ffi::OsString;

use anyhow::Result;
use sensweep_table::text;

use super::client::{self, Limits, SlurmId};
use super::folder::{self, Folder, MERGE_LOG};
use super::options::SbatchOptions;
use super::queue::{Queue, Record, SentJob};
use super::scripts::Script;
use crate::console::say;
use crate::shell::quoted;
use crate::{os, signals};

pub struct Dispatch<'a> {
    pub folder: &'a Folder,
    pub options: &'a SbatchOptions,
    pub limits: Limits,
    /// The shards to send, in order.
    pub shards: &'a [u32],
    pub task: Script,
    pub merge: Script,
}

impl Dispatch<'_> {
    /// Each script, after the commands that would send it.
    pub fn describe(&self, queue: &Queue) -> String {
        let line = |arguments: Vec<OsString>| {
            let words: Vec<_> = arguments.iter().map(quoted).collect();
            format!("# sbatch {}\n", text::printable(&words.join(" ")))
        };
        let mut after: Vec<_> = queue.live_ids().iter().map(ToString::to_string).collect();
        let mut description = String::new();
        for (first, tasks) in self.arrays() {
            description += &line(self.array_arguments(first, &tasks, None));
            after.push("ARRAY_ID".to_owned());
        }
        if !self.shards.is_empty() {
            description += &format!("{}\n", self.task.text);
        }
        description + &line(self.merge_arguments(&after, None)) + &self.merge.text
    }

    /// Gives the new jobs, of which the merge is the last. It takes the place of any in the queue.
    pub fn send(&self, queue: &Queue) -> Result<Vec<SentJob>> {
        self.folder.prepare(self.shards)?;
        for script in [&self.task, &self.merge] {
            folder::write(&script.path, script.text.as_bytes())?;
        }
        let jobs: Vec<_> = queue.live().into_iter().cloned().collect();
        let earlier = jobs.len();
        let mut record = Record { edition: self.folder.edition.clone(), jobs };
        if let Err(error) = self.send_jobs(&mut record) {
            let sent: Vec<_> = record.jobs[earlier..].iter().map(|job| &job.id).collect();
            withdraw(&sent, "which would have had no merge");
            signals::check()?;
            return Err(error);
        }
        withdraw(&queue.live_merges(), "the earlier merge");
        Ok(record.jobs.split_off(earlier))
    }

    /// Records each job at once, so that a `submit` that is killed midway is not doubled either.
    fn send_jobs(&self, record: &mut Record) -> Result<()> {
        let cluster = |record: &Record| record.jobs.first().and_then(|job| job.id.cluster_option());
        let job = |id, first_shard| SentJob {
            id,
            first_shard,
            options: Some(self.options.given.clone()),
        };
        for (first, tasks) in self.arrays() {
            signals::check()?;
            let id = client::submit(&self.array_arguments(first, &tasks, cluster(record)))?;
            record.jobs.push(job(id, Some(first)));
            record.write(self.folder)?;
        }
        let after: Vec<_> = record.jobs.iter().map(|job| job.id.to_string()).collect();
        let id = client::submit(&self.merge_arguments(&after, cluster(record)))?;
        record.jobs.push(job(id, None));
        record.write(self.folder)
    }

    /// Each array's first shard and its tasks. Slurm limits a task's index, not just their number.
    fn arrays(&self) -> BTreeMap<u32, Vec<u32>> {
        let size = self.limits.array_size;
        let mut arrays = BTreeMap::<_, Vec<_>>::new();
        for shard in self.shards {
            arrays.entry(shard - shard % size).or_default().push(shard % size);
        }
        arrays
    }

    fn array_arguments(&self, first: u32, tasks: &[u32], cluster: Option<String>) -> Vec<OsString> {
        let limit = self.options.at_once.map(|most| format!("%{most}")).unwrap_or_default();
        let mut arguments = self.defaults("", &self.folder.task_log(first, "%a"));
        arguments.extend(self.options.for_tasks.iter().chain(&cluster).map(Into::into));
        arguments.push(format!("--array={}{limit}", ranges(tasks)).into());
        arguments.push(self.task.path.clone().into());
        arguments.extend((first > 0).then(|| first.to_string().into()));
        arguments
    }

    fn merge_arguments(&self, after: &[String], cluster: Option<String>) -> Vec<OsString> {
        let mut arguments = self.defaults("-merge", MERGE_LOG);
        arguments.extend(self.options.for_merge.iter().chain(&cluster).map(Into::into));
        if !after.is_empty() {
            // Under `afterok`, one failed task would leave the merge pending for ever.
            arguments.push(format!("--dependency=afterany:{}", after.join(":")).into());
        }
        arguments.push(self.merge.path.clone().into());
        arguments
    }

    /// The options that the user's own, coming later, override.
    ///
    /// `--signal` is not among them: Slurm sends it up to a minute early, which would end a short
    /// task as it starts, and the SIGTERM at the time limit leaves time enough.
    fn defaults(&self, suffix: &str, log: &str) -> Vec<OsString> {
        let stem = self.folder.output.table.file_stem().unwrap_or_default().to_string_lossy();
        let name = stem.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_");
        let fixed = ["--parsable", "--nodes=1", "--open-mode=append", "--kill-on-invalid-dep=yes"];
        let mut arguments = fixed.map(OsString::from).to_vec();
        arguments.push(format!("--job-name=sensweep-{name}{suffix}").into());
        let (special, escaped) = match self.folder.defeats_patterns() {
            true => (b'\\', br"\\"),
            false => (b'%', b"%%"),
        };
        let logs = self.folder.logs();
        let logs = os::bytes(logs.as_os_str())
            .split(|&byte| byte == special)
            .collect::<Vec<_>>()
            .join(&escaped[..]);
        arguments.push(os::from_bytes([b"--output=", &*logs, b"/", log.as_bytes()].concat()));
        arguments
    }
}

fn withdraw(jobs: &[&SlurmId], what: &str) {
    match client::cancel(jobs) {
        Ok(()) if jobs.is_empty() => {}
        Ok(()) => say(format_args!("Cancelled job {}, {what}.", client::joined(jobs, ", "))),
        Err(error) => say(format_args!(
            "warning: {error:#}\nCancel the job yourself: {}",
            client::cancel_command(jobs)
        )),
    }
}

/// Sorted numbers as Slurm writes them: `0-3,7`.
pub fn ranges(numbers: &[u32]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}
