//! Follows the jobs to their end, and says what went wrong if they wrote no table.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use indicatif::{ProgressBar, ProgressStyle};
use sensweep_table::{Stored, text};

use super::client;
use super::dispatch::ranges;
use super::folder::{self, Folder, MERGE_LOG, MERGED};
use super::queue::{Queue, Record};
use crate::console::say;
use crate::engine::Spelling;
use crate::engine::store::Output;
use crate::signals;

/// The pause between two looks at the files, which grows with the wait.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// The gap between two looks at the queue, which doubles, to spare the cluster's controller.
const SHORTEST_GAP: Duration = Duration::from_secs(2);
const LONGEST_GAP: Duration = Duration::from_secs(60);
const LONGEST_SILENCE: Duration = Duration::from_secs(300);
/// Twice the time that Slurm gives a job to end by default.
const LONGEST_ENDING: Duration = Duration::from_secs(60);
/// A busy controller often fails to answer once.
const MOST_FAILED_LOOKS: u32 = 10;
const MOST_SHARDS_NAMED: usize = 10;
const LOG_LINES: usize = 5;

/// When to look at the queue.
struct Looks {
    next: Instant,
    gap: Duration,
}

impl Looks {
    fn from_now() -> Self {
        Self { next: Instant::now(), gap: SHORTEST_GAP }
    }

    /// Whether it is time for one, which then counts as taken.
    fn take(&mut self) -> bool {
        let is_due = Instant::now() >= self.next;
        if is_due {
            *self = Self { next: Instant::now() + self.gap, gap: LONGEST_GAP.min(2 * self.gap) };
        }
        is_due
    }
}

/// The queue, once the tasks that are just ending have let go of their shards.
pub fn settled_queue(folder: &Folder) -> Result<Queue> {
    let (start, mut looks) = (Instant::now(), Looks::from_now());
    loop {
        if looks.take() {
            let queue = Queue::read(folder)?;
            if !queue.has_ending_jobs() || start.elapsed() > LONGEST_ENDING {
                return Ok(queue);
            }
        }
        pause(start)?;
    }
}

/// Returns when the merge has written the table, and fails when no job is left that could.
///
/// A job that is being requeued shows as `COMPLETING`, or for a moment as `PREEMPTED` or
/// `NODE_FAIL`. So the jobs count as over only when two looks in a row have found them so.
pub fn until_merged(folder: &Folder, rows: u64) -> Result<()> {
    let (mut progress, mut looks) = (Meter::new(rows), Looks::from_now());
    let (mut failures, mut seemed_over, mut seemed_merged) = (0, false, false);
    loop {
        if !seemed_merged && folder.path().join(MERGED).exists() {
            (seemed_merged, looks) = (true, Looks::from_now());
        }
        if looks.take() {
            match Queue::read(folder) {
                Err(error) if failures == MOST_FAILED_LOOKS => {
                    return Err(error.context("lost sight of the jobs, which go on"));
                }
                Err(_) => failures += 1,
                // Another `submit` has sent jobs meanwhile.
                Ok(queue) if queue.record != Record::read(folder)? => looks = Looks::from_now(),
                Ok(queue) if queue.live().is_empty() && folder.is_merged() => return Ok(()),
                Ok(queue) if !queue.live().is_empty() || queue.has_ending_jobs() => {
                    (failures, seemed_over) = (0, false);
                    progress.learn(&queue);
                }
                Ok(queue) if seemed_over => return Err(explain(folder, &queue)),
                Ok(_) => {
                    (seemed_over, looks) = (true, Looks::from_now());
                    looks.take();
                }
            }
        }
        progress.show(folder);
        pause(progress.start)?;
    }
}

fn pause(start: Instant) -> Result<()> {
    const STEP: Duration = Duration::from_millis(50);
    let end = Instant::now() + (start.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
    while Instant::now() < end {
        signals::check()?;
        thread::sleep(STEP);
    }
    Ok(())
}

/// A bar on a terminal, and an occasional plain line in a log.
struct Meter {
    bar: Option<ProgressBar>,
    rows: u64,
    /// The rows of each shard that has been seen finished.
    finished: BTreeMap<u32, u64>,
    /// What the jobs were doing at the last look at the queue.
    activity: Option<String>,
    /// The last warning of stuck jobs.
    warning: Option<String>,
    start: Instant,
    next_line: Duration,
}

impl Meter {
    fn new(rows: u64) -> Self {
        let style =
            ProgressStyle::with_template("[{bar:10}] {wide_msg}").expect("a valid template");
        let bar = ProgressBar::new(rows).with_style(style.progress_chars("=> "));
        let bar = (io::stderr().is_terminal() && !bar.is_hidden()).then_some(bar);
        let (start, next_line) = (Instant::now(), Duration::ZERO);
        Self {
            bar,
            rows,
            finished: BTreeMap::new(),
            activity: None,
            warning: None,
            start,
            next_line,
        }
    }

    fn learn(&mut self, queue: &Queue) {
        self.activity = Some(activity(queue));
        let is_new = |warning: &String| self.warning.as_ref() != Some(warning);
        if let Some(warning) = queue.warning_of_stuck_jobs().filter(is_new) {
            self.warning = Some(warning.clone());
            match &self.bar {
                Some(bar) => bar.println(warning),
                None => say(warning),
            }
        }
    }

    fn show(&mut self, folder: &Folder) {
        let Some(activity) = self.activity.clone() else { return };
        let elapsed = self.start.elapsed();
        if self.bar.is_none() && elapsed < self.next_line {
            return;
        }
        let saved: u64 = (0..folder.shards).map(|shard| self.saved_rows(folder, shard)).sum();
        let line = format!(
            "{} of {}, {} of {}; {activity}",
            text::grouped(saved),
            text::counted(self.rows, "job"),
            self.finished.len(),
            text::counted(folder.shards.into(), "shard")
        );
        match &self.bar {
            Some(bar) => {
                bar.set_position(saved);
                bar.set_message(line);
            }
            None => say(line),
        }
        self.next_line = elapsed + elapsed.clamp(4 * SHORTEST_PAUSE, LONGEST_SILENCE);
    }

    fn saved_rows(&mut self, folder: &Folder, shard: u32) -> u64 {
        if let Some(&rows) = self.finished.get(&shard) {
            return rows;
        }
        let path = folder.shard(shard);
        match Stored::reopen(&path) {
            Ok(table) => *self.finished.entry(shard).or_insert(table.rows()),
            Err(_) => {
                Output::new(&path, Spelling::Flags).map_or(0, |output| output.rows_in_parts())
            }
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// `2 running, 6 pending (Resources)`.
pub fn activity(queue: &Queue) -> String {
    let live = queue.tasks().into_values().map(|(_, task)| task).filter(|task| task.is_live());
    let live: Vec<_> = live.collect();
    let that_are = |doing| live.iter().filter(move |task| task.doing() == doing);
    let waiting = ["pending", "held", "suspended"].into_iter().filter_map(|doing| {
        let cause = that_are(doing).next()?.cause();
        Some(format!(", {} {doing} ({cause})", that_are(doing).count()))
    });
    match queue.merge().filter(|merge| merge.is_live() && merge.doing() != "running") {
        _ if !live.is_empty() => {
            format!("{} running{}", that_are("running").count(), waiting.collect::<String>())
        }
        Some(merge) => format!("merge {} ({})", merge.doing(), merge.cause()),
        None if queue.has_ending_jobs() => "completing".to_owned(),
        None => "merging".to_owned(),
    }
}

fn explain(folder: &Folder, queue: &Queue) -> anyhow::Error {
    let unfinished: Vec<_> = (0..folder.shards).filter(|&at| !folder.is_finished(at)).collect();
    let mut words = format!("{} was not written, as ", folder::shown(&folder.output.table));
    if unfinished.is_empty() {
        let state = queue.merge().map(|merge| format!(" ({})", merge.state)).unwrap_or_default();
        let _ = writeln!(words, "the merge did not finish{state}.");
        words += &last_lines(&folder.logs().join(MERGE_LOG));
    } else {
        let (some, all) = (unfinished.len(), text::counted(folder.shards.into(), "shard"));
        let _ = writeln!(words, "{some} of {all} did not finish: {}.", ranges(&unfinished));
        let tasks = queue.tasks();
        let known = unfinished.iter().filter_map(|shard| Some((shard, tasks.get(shard)?.1)));
        for (shard, task) in known.take(MOST_SHARDS_NAMED) {
            let _ = writeln!(words, "  shard {shard}: {}", task.state);
        }
        // Slurm may have forgotten the tasks, but the record tells where each one wrote.
        let firsts = || queue.record.jobs.iter().filter_map(|job| job.first_shard);
        let mut logs = unfinished.iter().filter_map(|&shard| {
            let first = firsts().filter(|&first| first <= shard).max()?;
            Some(last_lines(&folder.logs().join(folder.task_log(first, shard - first))))
        });
        words += &logs.find(|lines| !lines.is_empty()).unwrap_or_else(|| {
            let logs = folder::shown(&folder.logs());
            format!("They left no log in {logs}. If they started, can the nodes write there?\n")
        });
    }
    anyhow!("{words}Finished rows are saved, and the same command runs only what is unfinished.")
}

fn last_lines(log: &Path) -> String {
    let content = String::from_utf8_lossy(&fs::read(log).unwrap_or_default()).into_owned();
    let lines: Vec<_> = content.lines().collect();
    if lines.is_empty() {
        return String::new();
    }
    let end = lines[lines.len().saturating_sub(LOG_LINES)..].join("\n");
    format!("{} ends:\n{}\n", folder::shown(log), client::indented(&end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_minute_has_five_looks_at_the_queue_and_each_later_one_has_one() {
        let (mut looks, mut seconds) = (Looks::from_now(), vec![0]);
        while seconds.len() < 8 {
            seconds.push(seconds[seconds.len() - 1] + looks.gap.as_secs());
            looks.next = Instant::now();
            assert!(looks.take());
        }
        assert_eq!(seconds, [0, 2, 6, 14, 30, 62, 122, 182]);
    }
}
