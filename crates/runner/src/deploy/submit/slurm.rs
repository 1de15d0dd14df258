//! Calls Slurm's commands. It does without `sacct`, which many clusters lack.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::process::{Command, Stdio};
use std::{env, fmt};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::text;

const DEFAULT_ARRAY_SIZE: u32 = 1001;

/// Variables that would filter the queue, turn the merge into an array, or hand a task the grant of
/// the allocation in which `submit` happens to run.
const MISLEADING_PREFIXES: [&str; 8] = [
    "SQUEUE_",
    "SCANCEL_",
    "SBATCH_ARRAY_INX",
    "SBATCH_WAIT",
    "SLURM_ARRAY_",
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "SLURM_MEM_PER_",
];

const ENDED_STATES: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JobId {
    pub number: u64,
    /// Set where the job went to another cluster than the default.
    pub cluster: Option<String>,
}

impl JobId {
    pub fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|name| format!("--clusters={name}"))
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

/// A line of the queue: a job, or one task of an array.
pub struct Entry {
    pub job: u64,
    pub task: Option<u32>,
    pub state: String,
    pub reason: String,
    /// The script's path, up to any newline in it.
    pub command: String,
}

impl Entry {
    fn parse(line: &str) -> Option<Self> {
        let [job, task, state, reason, command] =
            line.splitn(5, '|').collect::<Vec<_>>().try_into().ok()?;
        Some(Self {
            job: job.trim().parse().ok()?,
            task: task.parse().ok(),
            state: text::printable(state).into_owned(),
            reason: text::printable(reason).into_owned(),
            command: command.to_owned(),
        })
    }

    /// Whether it has work to do still.
    pub fn is_live(&self) -> bool {
        !self.is_ending() && !ENDED_STATES.contains(&&*self.state)
    }

    /// Whether it is over, but may have a process that is saving its rows.
    pub fn is_ending(&self) -> bool {
        self.state == "COMPLETING"
    }

    pub fn is_pending(&self) -> bool {
        self.state == "PENDING"
    }
}

/// Queues a job. The arguments must ask for `--parsable`.
pub fn submit(arguments: &[OsString]) -> Result<JobId> {
    let answer = call("sbatch", arguments)?;
    if !answer.remarks.is_empty() {
        text::say(&answer.remarks);
    }
    // A site's wrapper may print lines of its own.
    let id = answer.output.lines().rev().find_map(|line| {
        let line = line.trim().trim_start_matches("Submitted batch job ");
        let (number, cluster) = line.split_once(';').map_or((line, None), |(n, c)| (n, Some(c)));
        Some(JobId { number: number.parse().ok()?, cluster: cluster.map(str::to_owned) })
    });
    id.with_context(|| {
        let output = text::printable(answer.output.trim());
        format!("sbatch printed `{output}` and no job id; see with squeue whether it queued a job")
    })
}

/// What Slurm still knows of these jobs, which are on one cluster.
pub fn queue(jobs: &[&JobId]) -> Result<Vec<Entry>> {
    let Some(first) = jobs.first() else { return Ok(Vec::new()) };
    let options = ["--noheader", "--all", "--array", "--states=all", "--format=%F|%K|%T|%r|%o"];
    let mut arguments = options.map(String::from).to_vec();
    arguments.push(format!("--jobs={}", joined(jobs, ",")));
    arguments.extend(first.cluster_option());
    match call("squeue", &arguments) {
        Ok(answer) => Ok(answer.output.lines().filter_map(Entry::parse).collect()),
        // Slurm forgets a job some minutes after its end.
        Err(error) if error.to_string().contains("Invalid job id") => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

pub fn cancel(jobs: &[&JobId]) -> Result<()> {
    if jobs.is_empty() {
        return Ok(());
    }
    call("scancel", &cancel_arguments(jobs)).map(drop)
}

/// The command with which a user cancels these jobs.
pub fn cancel_command(jobs: &[&JobId]) -> String {
    format!("scancel {}", text::printable(&cancel_arguments(jobs).join(" ")))
}

fn cancel_arguments(jobs: &[&JobId]) -> Vec<String> {
    let cluster = jobs.first().and_then(|job| job.cluster_option());
    cluster.into_iter().chain(jobs.iter().map(ToString::to_string)).collect()
}

pub fn joined(jobs: &[&JobId], separator: &str) -> String {
    jobs.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

/// The number of tasks that one array may have, or Slurm's default if the cluster does not tell.
pub fn array_size() -> u32 {
    let settings = call("scontrol", &["show", "config"]).map(|a| a.output).unwrap_or_default();
    let limit = |key| {
        let value = settings.split_once(key)?.1.trim_start_matches([' ', '=']);
        value.split([',', ' ', '\n']).next()?.parse().ok().filter(|&size: &u32| size > 0)
    };
    let size = limit("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
    limit("max_array_tasks").map_or(size, |tasks| tasks.min(size))
}

struct Answer {
    output: String,
    remarks: String,
}

fn call(program: &str, arguments: &[impl AsRef<OsStr>]) -> Result<Answer> {
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        if MISLEADING_PREFIXES.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    let finished = match command.args(arguments).stdin(Stdio::null()).output() {
        Err(error) if error.kind() == ErrorKind::NotFound => bail!(
            "cannot run {program}: it is not on the PATH. Submit from a login node of a Slurm \
             cluster; under another scheduler, use `sensweep run --shard` and `sensweep merge`"
        ),
        finished => finished.with_context(|| format!("cannot run {program}"))?,
    };
    let output = String::from_utf8_lossy(&finished.stdout).into_owned();
    let remarks = indented(&String::from_utf8_lossy(&finished.stderr));
    if !finished.status.success() {
        let words = if remarks.is_empty() { indented(&output) } else { remarks };
        bail!("{program} failed ({}):\n{words}", finished.status);
    }
    Ok(Answer { output, remarks })
}

/// Another program's words, set off from ours and safe to print.
pub fn indented(words: &str) -> String {
    words.lines().map(|line| format!("  {}", text::printable(line))).collect::<Vec<_>>().join("\n")
}
