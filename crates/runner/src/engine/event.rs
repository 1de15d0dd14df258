//! What the engine tells its caller while it works.

use std::fmt;
use std::time::Duration;

use sensweep_table::{Remark, text};

/// Something to tell the user. Each text is safe to print, and has no heading such as `warning:`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// It is as it should be, but may surprise.
    Note(String),
    /// It may be wrong.
    Warning(String),
    /// A job has failed or is in doubt, and others are still to come. Its row says so too.
    Trouble(String),
    /// Solving begins. The text is a sentence on the jobs, the threads and the memory.
    Started(String),
    /// How far the solving is. It comes about 20 times a second.
    Progress(Progress),
}

impl From<Remark> for Event {
    fn from(remark: Remark) -> Self {
        match remark {
            Remark::Note(text) => Self::Note(text),
            Remark::Warning(text) => Self::Warning(text),
        }
    }
}

/// How far a run is. It displays as `1,200 of 4,800 jobs (25%), about 3.0 s left`.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub(super) done: u64,
    pub(super) total: u64,
    /// An estimate of the time to go, unless the run has outlasted it.
    pub(super) seconds_left: Option<f64>,
    pub(super) spent: Duration,
    pub(super) is_over: bool,
}

impl Progress {
    /// The rows that are finished, reused ones included.
    pub fn done(self) -> u64 {
        self.done
    }

    /// The rows of the whole table.
    pub fn total(self) -> u64 {
        self.total
    }

    /// Whether this is the last report, of a run that has ended or was stopped.
    pub fn is_over(self) -> bool {
        self.is_over
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (done, all) = (text::grouped(self.done), text::counted(self.total, "job"));
        write!(f, "{done} of {all} ({}%)", 100 * self.done / self.total.max(1))?;
        match self.seconds_left {
            _ if self.is_over => Ok(()),
            Some(left) => write!(f, ", about {} left", text::duration(left.ceil())),
            None => {
                let spent = text::duration(self.spent.as_secs_f64().ceil());
                write!(f, ", still working after {spent}, time left unknown")
            }
        }
    }
}
