//! How far a run is, and how long it has to go.

use std::iter::Sum;
use std::time::{Duration, Instant};

use sensweep_table::text;

use crate::engine::event::Progress;
use crate::engine::task::{Place, Survey, Task};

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

impl Advance {
    /// The time left is the survey's estimate, corrected by how the finished jobs compare with
    /// theirs. Counting jobs would mislead, since one may take a million times as long as the next.
    pub fn progress(self, rows: u64, survey: &Survey, threads: usize, spent: Duration) -> Progress {
        const PRIOR_SECONDS: f64 = 0.1;
        let pace = (self.real_seconds + PRIOR_SECONDS) / (self.estimated_seconds + PRIOR_SECONDS);
        let left = survey.seconds / threads as f64 * pace - spent.as_secs_f64();
        let (done, seconds_left) = (rows - survey.jobs + self.jobs, (left > 0.0).then_some(left));
        Progress { done, total: rows, seconds_left, spent, is_over: false }
    }
}

/// A job that is being solved.
pub struct Solving {
    place: Place,
    start: Instant,
    estimated_seconds: f64,
}

impl Solving {
    pub fn now(place: Place, estimated_seconds: f64) -> Self {
        Self::since(Instant::now(), place, estimated_seconds)
    }

    pub fn since(start: Instant, place: Place, estimated_seconds: f64) -> Self {
        Self { place, start, estimated_seconds }
    }

    /// Whether it has taken so long that a user may think the run has hung.
    pub fn is_overdue(&self) -> bool {
        const LEAST_SECONDS: f64 = 5.0;
        const FACTOR: f64 = 4.0;
        self.start.elapsed().as_secs_f64() > LEAST_SECONDS.max(FACTOR * self.estimated_seconds)
    }

    pub fn note(&self, task: &Task) -> String {
        format!(
            "still working on {} after {}, although it was estimated at {}",
            task.describe(self.place),
            text::duration(self.start.elapsed().as_secs_f64()),
            text::duration(self.estimated_seconds)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_far_past_its_estimate_is_overdue_and_its_run_shows_the_time_spent() {
        let is_overdue = |spent, estimated_seconds| {
            let start = Instant::now() - Duration::from_secs(spent);
            Solving { place: Place { position: 0, index: 0 }, start, estimated_seconds }
                .is_overdue()
        };
        assert!(is_overdue(6, 1.0) && !is_overdue(1, 0.001) && !is_overdue(6, 3.0));

        let survey = Survey { jobs: 1, seconds: 2.0, ..Survey::default() };
        let line = |spent| Advance::default().progress(1, &survey, 1, Duration::from_secs(spent));
        assert!(line(1).to_string().ends_with("about 1.0 s left"));
        assert!(line(40).to_string().ends_with("still working after 40 s, time left unknown"));
    }
}
