//! Counts a table's rows by status and verdict, for the summary and the exit code.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::{Result, ensure};
use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use sensweep_model::{Capture, Column, Method, Solver, Status, Verdict};
use sensweep_table::{Stored, text};

use super::rows::Task;
use crate::engine::context::Context;

const COLUMNS: [Column; 5] =
    [Column::Status, Column::Method, Column::McVerdict, Column::Message, Column::Note];
/// What rows on a short capture are counted under.
const SHORT: &str = "short";
const MOST_REASONS_KEPT: usize = 1000;
const MOST_REASONS_SHOWN: usize = 8;

#[derive(Default)]
pub struct Tally {
    /// By the word in the `status`, `method` or `mc_verdict` column.
    words: BTreeMap<String, Seen>,
    /// By what is the matter, and the words of the `message` or the `note`.
    reasons: BTreeMap<(Matter, String), Seen>,
}

/// Why a row is no plain exact result, the gravest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Matter {
    Failed,
    Disagrees,
    Invalid,
    Unsettled,
    Simulated,
    Approximate,
    Inconclusive,
    Capped,
    Noted,
}

impl Matter {
    /// What the words of a row's [`COLUMNS`] say is the matter with it, and why.
    fn all<'a>(
        words: [Option<&'a str>; 5],
        solver: &Solver,
    ) -> impl Iterator<Item = (Self, &'a str)> {
        const APART: &str = "simulated and exact values differ by more than chance";
        const WITHIN: &str = "within the tolerance; the column `residual` has each one's error";
        let [status, method, verdict, message, note] = words;
        // The note of a short capture comes last, and is told as a warning.
        let note =
            note.map(|it| it.trim_end_matches(Capture::TOO_SHORT).trim_end_matches(", and "));
        let note = note.filter(|note| !note.is_empty());
        // One note may have several parts, and is shown under the first heading that it suits.
        let of_exact = note.filter(|_| method == Some(Method::Exact.name()));
        let of_exact = of_exact.filter(|_| verdict != Some(Verdict::Inconclusive.name()));
        let capped = of_exact.filter(|note| note.contains("max_slots"));
        // Whatever its error, an answer is accepted if its note says that the solver got no further.
        let shortfall = note.filter(|_| solver.accepts(f64::INFINITY, note));
        let matters = [
            (status, Status::Failed.name(), Self::Failed, message),
            (verdict, Verdict::Disagrees.name(), Self::Disagrees, Some(APART)),
            (status, Status::Invalid.name(), Self::Invalid, message),
            (status, Status::Ok.name(), Self::Unsettled, message),
            (method, Method::Simulation.name(), Self::Simulated, note.or(Some("only estimated"))),
            (method, Method::Approximate.name(), Self::Approximate, shortfall.or(Some(WITHIN))),
            (verdict, Verdict::Inconclusive.name(), Self::Inconclusive, note),
            (verdict, Verdict::Agrees.name(), Self::Capped, capped),
            (status, Status::Ok.name(), Self::Noted, of_exact.filter(|_| capped.is_none())),
        ];
        let matters = matters.into_iter().filter(|(word, wanted, ..)| *word == Some(wanted));
        matters.filter_map(|(.., matter, why)| Some((matter, why?)))
    }

    fn heading(self) -> &'static str {
        match self {
            Self::Failed => Status::Failed.name(),
            Self::Disagrees => "in doubt",
            Self::Invalid => Status::Invalid.name(),
            Self::Unsettled => "need care",
            Self::Simulated => "by simulation",
            Self::Inconclusive => Verdict::Inconclusive.name(),
            Self::Capped => "cut short",
            Self::Approximate => Method::Approximate.name(),
            Self::Noted => "with a note",
        }
    }
}

/// How many rows are of a kind, and the position of the first.
#[derive(Clone, Copy)]
struct Seen {
    count: u64,
    first: u64,
}

impl Tally {
    /// Counts a batch that starts at this position.
    pub fn of(task: &Task, batch: &RecordBatch, start: u64) -> Self {
        // A label may have taken a column's name.
        let is_held = |column: &Column| task.layout.built_in().contains(column);
        let columns = COLUMNS.map(|it| is_held(&it).then(|| batch[it.name()].as_string::<i32>()));
        let kind = |row| columns.map(|it| it.filter(|it| it.is_valid(row)).map(|it| it.value(row)));
        let (mut kinds, mut row) = (BTreeMap::new(), 0);
        // Neighbours are mostly of one kind.
        while row < batch.num_rows() {
            let (first, own) = (start + row as u64, kind(row));
            let alike = 1 + (row + 1..batch.num_rows()).take_while(|&it| kind(it) == own).count();
            kinds.entry(own).or_insert(Seen { count: 0, first }).count += alike as u64;
            row += alike;
        }
        let mut tally = Self::default();
        for (kind, rows) in kinds {
            let short = kind[4].filter(|it| it.ends_with(Capture::TOO_SHORT)).and(Some(SHORT));
            for word in kind[..3].iter().chain([&short]).flatten() {
                count(&mut tally.words, (*word).to_owned(), rows);
            }
            for (matter, why) in Matter::all(kind, &task.solver) {
                count(&mut tally.reasons, (matter, why.to_owned()), rows);
            }
        }
        tally
    }

    /// Counts a row group that starts at this position.
    pub fn of_group(task: &Task, stored: &Stored, group: usize, mut start: u64) -> Result<Self> {
        let mut tally = Self::default();
        for batch in stored.read_built_in(group, &COLUMNS)? {
            let batch = batch?;
            tally.add(Self::of(task, &batch, start));
            start += batch.num_rows() as u64;
        }
        Ok(tally)
    }

    pub fn of_table(task: &Task, stored: &Stored, context: &Context) -> Result<Self> {
        let (mut tally, mut start) = (Self::default(), 0);
        for (group, rows) in stored.row_groups().enumerate() {
            context.check()?;
            tally.add(Self::of_group(task, stored, group, start)?);
            start += rows as u64;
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
        for (heading, column) in [("Jobs:", Column::Status), ("Monte Carlo:", Column::McVerdict)] {
            let counts: Vec<_> = (column.words().iter().filter(|word| self.count(word) > 0))
                .map(|word| format!("{} {word}", text::grouped(self.count(word))))
                .collect();
            if !counts.is_empty() {
                let _ = writeln!(lines, "  {heading:<13}{}", counts.join(", "));
            }
        }
        let mut reasons: Vec<_> = self.reasons.iter().collect();
        reasons.sort_by_key(|((matter, _), rows)| (*matter, std::cmp::Reverse(rows.count)));
        for ((matter, why), rows) in reasons.iter().take(MOST_REASONS_SHOWN) {
            let (count, first) = (text::grouped(rows.count), task.describe(task.place(rows.first)));
            let (heading, why) = (matter.heading(), text::printable(why));
            let _ = writeln!(lines, "  {count} {heading}: {why}\n      first at {first}");
        }
        if reasons.len() > MOST_REASONS_SHOWN {
            lines.push_str("  The columns `message` and `note` have further reasons.\n");
        }
        lines
    }

    /// The warning of a short capture, if any row needs it.
    pub fn warning(&self, task: &Task) -> Option<String> {
        let &Seen { count, first } = self.words.get(SHORT)?;
        let (rows, first) = (text::counted(count, "row"), task.describe(task.place(first)));
        Some(format!("{} ({rows}, first at {first})", Capture::TOO_SHORT))
    }

    /// Fails if the sweep has no valid job. A shard whose jobs all happen to be invalid is no error.
    pub fn check_validity(&self, task: &Task) -> Result<()> {
        ensure!(self.count(Status::Invalid.name()) < task.sweep.len(), "no valid job in the sweep");
        Ok(())
    }

    /// Whether a job failed, or its simulation disagrees.
    pub fn has_findings(&self) -> bool {
        self.count(Status::Failed.name()) + self.count(Verdict::Disagrees.name()) > 0
    }
}

fn count<K: Ord>(counts: &mut BTreeMap<K, Seen>, key: K, rows: Seen) {
    if let Some(known) = counts.get_mut(&key) {
        *known = Seen { count: known.count + rows.count, first: known.first.min(rows.first) };
    } else if counts.len() < MOST_REASONS_KEPT {
        counts.insert(key, rows);
    }
}
