//! Counts a table's rows by status and verdict, for the summary and the exit code.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::{Result, ensure};
use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use sensweep_model::{Method, Status, Verdict};

use super::task::Task;
use crate::exit::Exit;
use crate::table::Stored;
use crate::{signals, text};

const COLUMNS: [&str; 4] = ["status", "method", "mc_verdict", "message"];
const MOST_REASONS_KEPT: usize = 1000;
const MOST_REASONS_SHOWN: usize = 8;

const STATUSES: [&str; 3] = [Status::Ok.name(), Status::Invalid.name(), Status::Failed.name()];
const VERDICTS: [&str; 3] =
    [Verdict::Agrees.name(), Verdict::Inconclusive.name(), Verdict::Disagrees.name()];

#[derive(Default)]
pub struct Tally {
    /// By the word in the `status`, `method` or `mc_verdict` column.
    words: BTreeMap<String, Rows>,
    /// By status and message.
    reasons: BTreeMap<(String, String), Rows>,
}

/// How many rows are of a kind, and the position of the first.
#[derive(Clone, Copy)]
struct Rows {
    count: u64,
    first: u64,
}

impl Tally {
    /// Counts a batch that starts at this position.
    pub fn of(batch: &RecordBatch, start: u64) -> Self {
        let [statuses, methods, verdicts, messages] = COLUMNS.map(|c| batch[c].as_string::<i32>());
        let rows = statuses.iter().zip(methods).zip(verdicts).zip(messages);
        let mut kinds = BTreeMap::new();
        for (kind, position) in rows.zip(start..) {
            kinds.entry(kind).or_insert(Rows { count: 0, first: position }).count += 1;
        }
        let mut tally = Self::default();
        for ((((status, method), verdict), message), rows) in kinds {
            for word in [status, method, verdict].into_iter().flatten() {
                count(&mut tally.words, word.to_owned(), rows);
            }
            if let Some((status, message)) = status.zip(message) {
                count(&mut tally.reasons, (status.to_owned(), message.to_owned()), rows);
            }
        }
        tally
    }

    pub fn of_table(stored: &Stored) -> Result<Self> {
        let (mut tally, mut start) = (Self::default(), 0);
        for batch in stored.read(None, Some(&COLUMNS))? {
            signals::check()?;
            let batch = batch?;
            tally.add(Self::of(&batch, start));
            start += batch.num_rows() as u64;
        }
        Ok(tally)
    }

    pub fn add(&mut self, other: Self) {
        other.words.into_iter().for_each(|(word, rows)| count(&mut self.words, word, rows));
        other.reasons.into_iter().for_each(|(why, rows)| count(&mut self.reasons, why, rows));
    }

    fn count(&self, word: &str) -> u64 {
        self.words.get(word).map_or(0, |rows| rows.count)
    }

    /// The counts, and the reasons for rows that are not plainly `ok`, as indented lines.
    pub fn lines(&self, task: &Task) -> String {
        let mut lines = String::new();
        for (heading, words) in [("Jobs:", STATUSES), ("Monte Carlo:", VERDICTS)] {
            let counts: Vec<_> = (words.into_iter().filter(|word| self.count(word) > 0))
                .map(|word| format!("{} {word}", text::grouped(self.count(word))))
                .collect();
            if !counts.is_empty() {
                let _ = writeln!(lines, "  {heading:<13}{}", counts.join(", "));
            }
        }
        let mut explain = |rows: Rows, kind: &str, why: &str| {
            let (count, first) = (text::grouped(rows.count), task.describe(task.place(rows.first)));
            let (kind, why) = (text::printable(kind), text::printable(why));
            let _ = writeln!(lines, "  {count} {kind}: {why}\n      first at {first}");
        };
        if let Some(&rows) = self.words.get(Method::Simulation.name()) {
            explain(rows, "by simulation", "past the exact solver's size limit, so only estimated");
        }
        if let Some(&rows) = self.words.get(Verdict::Disagrees.name()) {
            explain(rows, "in doubt", "simulated and exact values differ by more than chance");
        }
        let mut reasons: Vec<_> = self.reasons.iter().collect();
        reasons.sort_by_key(|((status, _), rows)| {
            (status != Status::Failed.name(), std::cmp::Reverse(rows.count))
        });
        for ((status, why), rows) in reasons.iter().take(MOST_REASONS_SHOWN) {
            explain(**rows, if status == Status::Ok.name() { "need care" } else { status }, why);
        }
        if reasons.len() > MOST_REASONS_SHOWN {
            lines.push_str("  The `message` column has further reasons.\n");
        }
        lines
    }

    /// The sweep's exit. A shard whose jobs all happen to be invalid is no error.
    pub fn exit(&self, task: &Task) -> Result<Exit> {
        ensure!(self.count(Status::Invalid.name()) < task.sweep.len(), "no valid job in the sweep");
        let findings = self.count(Status::Failed.name()) + self.count(Verdict::Disagrees.name());
        Ok(if findings > 0 { Exit::Finding } else { Exit::Done })
    }
}

fn count<K: Ord>(counts: &mut BTreeMap<K, Rows>, key: K, rows: Rows) {
    if let Some(known) = counts.get_mut(&key) {
        *known = Rows { count: known.count + rows.count, first: known.first.min(rows.first) };
    } else if counts.len() < MOST_REASONS_KEPT {
        counts.insert(key, rows);
    }
}
