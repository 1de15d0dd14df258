//! Calls Slurm's commands. It does without `sacct`, which many clusters lack.

use std::ffi::{OsStr, OsString};
use std::io::{BufRead, BufReader, ErrorKind};
use std::process::{Child, Command, Stdio};
use std::{env, fmt, thread};

use anyhow::{Context, Result, bail, ensure};
use sensweep_table::text;
use serde::{Deserialize, Serialize};

use super::obstacle::Obstacle;
use crate::console::say;

const DEFAULT_ARRAY_SIZE: u32 = 1001;

/// Variables that would filter the queue, turn the merge into an array, take the words out of the
/// logs, or hand a task the grant of the allocation in which `submit` happens to run.
const MISLEADING_PREFIXES: [&str; 9] = [
    "SQUEUE_",
    "SCANCEL_",
    "SBATCH_ARRAY_INX",
    "SBATCH_ERROR",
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
pub struct SlurmId {
    pub number: u64,
    /// Set where the job went to another cluster than the default.
    pub cluster: Option<String>,
}

impl SlurmId {
    /// Reads `501` or `501;alpha`, or what `sbatch` prints if a site's wrapper drops `--parsable`:
    /// `Submitted batch job 501 on cluster alpha`.
    fn parse(line: &str) -> Option<Self> {
        let (number, cluster) = match line.split_once("Submitted batch job ") {
            Some((_, rest)) => {
                let cluster = rest.split_once(" on cluster ").map(|(_, name)| name);
                (rest.split(|c: char| !c.is_ascii_digit()).next()?, cluster)
            }
            None => line.split_once(';').map_or((line, None), |(id, name)| (id, Some(name))),
        };
        let cluster = cluster.and_then(|name| name.split_whitespace().next()).map(str::to_owned);
        Some(Self { number: number.trim().parse().ok()?, cluster })
    }

    pub fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|name| format!("--clusters={name}"))
    }
}

impl fmt::Display for SlurmId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

/// A line of the queue: a job, or one task of an array.
pub struct QueueLine {
    pub job: u64,
    pub task: Option<u32>,
    pub state: String,
    pub reason: String,
    /// The script's path, up to any newline in it.
    pub command: String,
}

impl QueueLine {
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

    /// Whether it is stopping. It may be saving its rows, and may be on its way back to pending.
    pub fn is_ending(&self) -> bool {
        self.state == "COMPLETING"
    }

    /// Whether it waits its turn, or is on its way back to that.
    pub fn is_pending(&self) -> bool {
        ["PENDING", "REQUEUED", "REQUEUE_FED"].contains(&&*self.state)
    }

    pub fn obstacle(&self) -> Option<Obstacle> {
        Obstacle::of(&self.state, &self.reason)
    }

    /// What it is doing, if it is live.
    pub fn doing(&self) -> &'static str {
        match &*self.state {
            _ if self.obstacle() == Some(Obstacle::Held) => "held",
            _ if self.is_pending() => "pending",
            "SUSPENDED" | "STOPPED" => "suspended",
            _ => "running",
        }
    }

    /// Why it is not running: the reason for pending, or else its state.
    pub fn cause(&self) -> &str {
        if self.is_pending() { &self.reason } else { &self.state }
    }
}

/// Queues a job. The arguments must ask for `--parsable`.
///
/// The words of `sbatch` are passed on as they come, since it retries for minutes on a full queue.
pub fn submit(arguments: &[OsString]) -> Result<SlurmId> {
    let mut sbatch = start("sbatch", arguments)?;
    let remarks = BufReader::new(sbatch.stderr.take().context("cannot hear sbatch")?);
    let finished = thread::scope(|scope| {
        scope.spawn(|| {
            for line in remarks.split(b'\n').map_while(Result::ok) {
                say(indented(&String::from_utf8_lossy(&line)));
            }
        });
        sbatch.wait_with_output().context("cannot run sbatch")
    })?;
    let output = String::from_utf8_lossy(&finished.stdout);
    if !finished.status.success() {
        bail!("{}", format!("sbatch failed ({})\n{}", finished.status, indented(&output)).trim());
    }
    // A site's wrapper may print lines of its own.
    output.lines().rev().find_map(SlurmId::parse).with_context(|| {
        let output = text::printable(output.trim());
        format!("sbatch printed `{output}` and no job id; see with squeue whether it queued a job")
    })
}

/// What Slurm still knows of a job. Asked about several at once, `squeue` would fetch every job of
/// the cluster from the controller.
pub fn queue(job: &SlurmId) -> Result<Vec<QueueLine>> {
    let options = ["--noheader", "--all", "--array", "--states=all", "--format=%F|%K|%T|%r|%o"];
    let mut arguments = options.map(String::from).to_vec();
    arguments.push(format!("--jobs={job}"));
    arguments.extend(job.cluster_option());
    match call("squeue", &arguments) {
        Ok(lines) => {
            Ok(lines.lines().filter_map(QueueLine::parse).filter(|e| e.job == job.number).collect())
        }
        // Slurm forgets a job some minutes after its end.
        Err(error) if error.to_string().contains("Invalid job id") => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

pub fn cancel(jobs: &[&SlurmId]) -> Result<()> {
    if jobs.is_empty() {
        return Ok(());
    }
    call("scancel", &cancel_arguments(jobs)).map(drop)
}

/// The command with which a user cancels these jobs.
pub fn cancel_command(jobs: &[&SlurmId]) -> String {
    format!("scancel {}", text::printable(&cancel_arguments(jobs).join(" ")))
}

fn cancel_arguments(jobs: &[&SlurmId]) -> Vec<String> {
    let cluster = jobs.first().and_then(|job| job.cluster_option());
    cluster.into_iter().chain(jobs.iter().map(ToString::to_string)).collect()
}

pub fn joined(jobs: &[&SlurmId], separator: &str) -> String {
    jobs.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

/// What a cluster allows.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The tasks of one array, or Slurm's default if the cluster does not tell.
    pub array_size: u32,
    /// `MaxJobCount`. The jobs in the whole queue, in which each task counts, stay below it.
    pub job_count: u32,
}

impl Limits {
    /// The tightest limits of these clusters, named as for `--clusters`, or those of the default.
    pub fn of(clusters: Option<&str>) -> Self {
        let Some(names) = clusters else { return Self::read(&["show", "config"]) };
        let each = |name| Self::read(&[&format!("--clusters={name}"), "show", "config"]);
        let all: Vec<_> = names.split(',').map(each).collect();
        let least = |limit: fn(&Self) -> u32| all.iter().map(limit).min().unwrap_or(u32::MAX);
        Self { array_size: least(|of| of.array_size), job_count: least(|of| of.job_count) }
    }

    fn read(arguments: &[&str]) -> Self {
        let settings = call("scontrol", arguments).unwrap_or_default();
        let limit = |key| {
            let value = settings.split_once(key)?.1.trim_start_matches([' ', '=']);
            value.split([',', ' ', '\n']).next()?.parse().ok().filter(|&size: &u32| size > 0)
        };
        let size = limit("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
        Self {
            array_size: limit("max_array_tasks").map_or(size, |tasks| tasks.min(size)),
            job_count: limit("MaxJobCount").unwrap_or(u32::MAX),
        }
    }

    /// Fails if even an empty queue could not hold this many tasks and their merge.
    pub fn admit(self, tasks: usize) -> Result<()> {
        let most = self.job_count.saturating_sub(2);
        ensure!(
            tasks <= most as usize,
            "{} and their merge cannot be queued: the cluster's MaxJobCount is {}, and each task \
             counts, as do other people's jobs. Give --shards well under {}",
            text::counted(tasks as u64, "shard"),
            text::grouped(self.job_count.into()),
            text::grouped(most.into())
        );
        Ok(())
    }
}

/// Runs a command to its end, and gives what it printed.
fn call(program: &str, arguments: &[impl AsRef<OsStr>]) -> Result<String> {
    let finished = start(program, arguments)?.wait_with_output();
    let finished = finished.with_context(|| format!("cannot run {program}"))?;
    let [output, remarks] =
        [&finished.stdout, &finished.stderr].map(|b| String::from_utf8_lossy(b));
    if !finished.status.success() {
        let words = indented(if remarks.is_empty() { &output } else { &remarks });
        bail!("{program} failed ({}):\n{words}", finished.status);
    }
    Ok(output.into_owned())
}

fn start(program: &str, arguments: &[impl AsRef<OsStr>]) -> Result<Child> {
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        if MISLEADING_PREFIXES.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    match command.spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound => bail!(
            "cannot run {program}: it is not on the PATH. Submit from a login node of a Slurm \
             cluster; under another scheduler, use `sensweep run --shard` and `sensweep merge`"
        ),
        child => child.with_context(|| format!("cannot run {program}")),
    }
}

/// Another program's words, set off from ours and safe to print.
pub fn indented(words: &str) -> String {
    words.lines().map(|line| format!("  {}", text::printable(line))).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_id_is_read_in_each_form_that_sbatch_prints() {
        let id =
            |cluster: Option<&str>| SlurmId { number: 501, cluster: cluster.map(str::to_owned) };
        for line in ["501", " 501\r", "Submitted batch job 501", "site: Submitted batch job 501."] {
            assert_eq!(SlurmId::parse(line), Some(id(None)), "{line}");
        }
        for line in ["501;alpha", "Submitted batch job 501 on cluster alpha"] {
            assert_eq!(SlurmId::parse(line), Some(id(Some("alpha"))), "{line}");
        }
        assert_eq!(SlurmId::parse("501 hours are left on your account"), None);
    }
}
