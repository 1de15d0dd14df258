//! Shows how far a run is: a bar on a terminal, and an occasional plain line in a log.

use std::io::{self, IsTerminal};
use std::iter::Sum;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::sweep::survey::Survey;
use crate::text;

const FIRST_LINE: Duration = Duration::from_secs(5);
const LONGEST_SILENCE: Duration = Duration::from_secs(300);

/// The jobs finished so far, with the thread time that they were to take and that they took.
#[derive(Clone, Copy, Default)]
pub struct Advance {
    pub jobs: u64,
    pub estimated_seconds: f64,
    pub real_seconds: f64,
}

impl Sum for Advance {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |a, b| Self {
            jobs: a.jobs + b.jobs,
            estimated_seconds: a.estimated_seconds + b.estimated_seconds,
            real_seconds: a.real_seconds + b.real_seconds,
        })
    }
}

pub struct Progress {
    bar: Option<ProgressBar>,
    rows: u64,
    rows_before: u64,
    /// The estimate for all the jobs, on the clock.
    estimated_seconds: f64,
    start: Instant,
    next_line: Duration,
}

impl Progress {
    pub fn new(rows: u64, survey: &Survey, threads: usize) -> Self {
        let bar = io::stderr().is_terminal().then(|| {
            let style =
                ProgressStyle::with_template("[{wide_bar}] {msg}").expect("a valid template");
            ProgressBar::new(rows).with_style(style.progress_chars("=> "))
        });
        // A terminal too simple for a bar gets the lines.
        let bar = bar.filter(|bar| !bar.is_hidden());
        if bar.is_none() {
            let log = tracing_subscriber::fmt().with_writer(io::stderr).with_target(false);
            let _ =
                tracing::subscriber::set_global_default(log.log_internal_errors(false).finish());
        }
        Self {
            bar,
            rows,
            rows_before: rows - survey.jobs,
            estimated_seconds: survey.seconds / threads as f64,
            start: Instant::now(),
            next_line: FIRST_LINE,
        }
    }

    pub fn show(&mut self, advance: Advance, warnings: Vec<String>) {
        let (elapsed, rows) = (self.start.elapsed(), self.rows_before + advance.jobs);
        let line = || {
            let (done, all) = (text::grouped(rows), text::counted(self.rows, "job"));
            let left = match self.seconds_in_all(advance) - elapsed.as_secs_f64() {
                left if left > 0.0 => format!("about {} left", text::duration(left.ceil())),
                _ => "time left unknown".to_owned(),
            };
            format!("{done} of {all} ({}%), {left}", 100 * rows / self.rows)
        };
        if let Some(bar) = &self.bar {
            for warning in warnings {
                bar.suspend(|| text::say(format_args!("warning: {warning}")));
            }
            bar.set_position(rows);
            bar.set_message(line());
        } else {
            warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
            if elapsed >= self.next_line {
                tracing::info!("{}", line());
                self.next_line = elapsed + elapsed.min(LONGEST_SILENCE);
            }
        }
    }

    /// The estimate, corrected by how the finished jobs compare with theirs. Counting jobs would
    /// mislead, since one may take a million times as long as the next.
    fn seconds_in_all(&self, advance: Advance) -> f64 {
        const PRIOR_SECONDS: f64 = 0.1;
        self.estimated_seconds * (advance.real_seconds + PRIOR_SECONDS)
            / (advance.estimated_seconds + PRIOR_SECONDS)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
